"""What changes do to a road, by trying the rows one after the other at each time. Nothing here uses the library.

A row has a `kind` and a `value`, and holds from `start` to `end`: once if it is `dated`, else in every period.
"""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from soak.map_reference import MapReference, with_accident
from soak.road_reference import NUDGE, TOLERANCE

JUST_AFTER = 2e-9  # seconds; a car that is so close to a change meets it


class ChangedRoad:
    def __init__(self, rows, period):
        self.rows, self.period = rows, period
        dates = [row[side] for row in rows if row["dated"] for side in ("start", "end")]
        self.last_date = max((time for time in dates if time is not None), default=-math.inf)

    def rows_at(self, time):
        def holds(row):
            if row["dated"]:
                return (row["start"] is None or row["start"] <= time) and (row["end"] is None or time < row["end"])
            return row["start"] is None or (time - row["start"]) % self.period < row["end"] - row["start"]

        return [row for row in self.rows if holds(row)]

    def spans(self, time, bends=()):
        """From this time on, between all times at which something changes, until all has repeated."""
        own = [
            row[side] for row in self.rows if not row["dated"] and row["start"] is not None for side in ("start", "end")
        ]
        dates = [row[side] for row in self.rows if row["dated"] for side in ("start", "end") if row[side] is not None]
        phases, day = np.unique(np.mod([0, *own, *bends], self.period)), time // self.period * self.period
        while True:
            cuts = np.unique(
                [*(day + phases), day + self.period, *(own for own in dates if day < own < day + self.period)]
            )
            yield from pairwise([max(time, day), *cuts[cuts > max(time, day)].tolist()])
            day += self.period

    def speed(self, usual, time):
        """In km/h."""
        for row in self.rows_at(time):
            value = row["value"]
            usual = {"speed": value, "speed_factor": usual * value, "speed_cap": min(usual, value)}[row["kind"]]
        return usual

    def drive(self, metres, speeds, time):
        """The car changes its speed mid-road. `speeds` has the km/h from each time of the period on."""
        starts, last_move = [start for start, _ in speeds], time
        for start, end in self.spans(time, starts):
            middle = (start + end) / 2
            speed = self.speed(speeds[np.searchsorted(starts, middle % self.period, "right") - 1][1], middle) / 3.6
            if speed > 0 and metres <= (end - start + JUST_AFTER * (metres > 0)) * speed:
                return start + metres / speed
            metres, last_move = metres - (end - start) * speed, end if speed else last_move
            if start > max(last_move, self.last_date) + self.period:
                return math.inf

    def open_from(self, time):
        return self.drive(0, [[0, 1]], time)

    def enter(self, metres, points, time):
        """The change holds for a car that enters in its time, and the car waits wherever that pays."""
        x, y = np.array(points, float).T
        best = math.inf
        for start, end in self.spans(time, x):
            if start >= best or start > max(time, self.last_date) + self.period:
                return best
            scale, least = 1.0, 0.0  # it takes the greater of `least` and so many times the usual time
            for row in self.rows_at((start + end) / 2):
                value = row["value"]
                if value == 0 or row["kind"] == "speed":
                    scale, least = 0, metres / value * 3.6 if value else math.inf
                elif row["kind"] == "speed_factor":
                    scale, least = scale / value, least / value
                else:
                    least = max(least, metres / value * 3.6)
            first, last = scale * np.interp([start, end], x, y, period=self.period)
            best = min(best, start + max(first, least), end + max(last, least))
            if min(first, last) < least < max(first, last):
                best = min(best, start + (end - start) * (least - first) / (last - first) + least)


class ChangedMapReference(MapReference):
    """Each row has the `pairs` of nodes that it is about."""

    def __init__(self, case, rows):
        super().__init__(case)
        self.roads = {
            pair: ChangedRoad([row for row in rows if pair in row["pairs"]], case["period"]) for pair in self.segments
        }

    def _wait(self, time, closed, segment):
        """A car at a sign does not drive on into a closure."""
        for _ in range(30):
            before, time = time, super()._wait(time, closed, segment)
            time = self.roads[segment].open_from(time) if closed and time < math.inf else time
            if time in (before, math.inf):
                return time
        return math.inf

    def _travel(self, segment, share, time):
        (way, length, before, whole), road = self.segments[segment], self.roads[segment]
        points, has_times = way.get("traffic"), self.case["traffic"] == "travel_times"
        if not road.rows:
            return super()._travel(segment, share, time)
        if points and has_times and len({value for _, value in points}) > 1:
            own = [[(x + before / whole * y) % road.period, y * share * length / whole] for x, y in points]
            return road.enter(share * length, own, time)
        if segment in self.shut:
            speeds = [[0, 0]]
        elif points:
            speeds = [[0, whole / points[0][1] * 3.6]] if has_times else with_accident(points, way.get("accident"))
        else:
            speeds = [[0, whole / (60 * way["ferry"]) * 3.6 if "ferry" in way else way["speed"]]]
        return road.drive(share * length, speeds, time)


class ChangedEdgesReference:
    """Dijkstra's search on a road case. Each row has the ids of its `edges`."""

    def __init__(self, case, rows):
        self.nodes, self.leaving = (
            np.unique([[edge["tail"], edge["head"]] for edge in case["edges"]]),
            defaultdict(list),
        )
        for edge in case["edges"]:
            road = ChangedRoad([row for row in rows if edge["id"] in row["edges"]], case["period"])
            self.leaving[edge["tail"]].append((edge, road))

    def envelope(self, source, departure):
        """The least and the greatest arrival that count as right, at each of `nodes`."""
        return self.arrivals(source, departure, -NUDGE) - TOLERANCE, self.arrivals(source, departure, NUDGE) + TOLERANCE

    def arrivals(self, source, departure, nudge):
        found, queue = {}, [(departure, source)]
        while queue:
            time, node = heapq.heappop(queue)
            if node not in found and time < math.inf:
                found[node] = time
                for edge, road in self.leaving[node]:
                    if edge["head"] not in found:
                        cross = road.drive if "length" in edge else road.enter
                        then = cross(edge.get("length", math.nan), edge["points"], time + nudge)
                        heapq.heappush(queue, (max(then, time), edge["head"]))
        return np.array([found.get(node, math.inf) for node in self.nodes.tolist()])
