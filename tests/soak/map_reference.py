"""Dijkstra's search on a town with signs, where a car remembers its last segments. Nothing here uses the library."""

import heapq
import math
from collections import defaultdict
from itertools import count, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from support.osm_files import STEP
from support.street_reference import metres

DAY = 86400
LEAVING, PASSING, ARRIVING = range(3)


class Spot(NamedTuple):
    """At the share `along` of the segment from one node to another, or at a node, whose share is None."""

    tail: int
    head: int
    along: float | None
    is_directed: bool = False  # then a vehicle there faces the head


def degrees(node):
    return round(node[2] * STEP, 7), round(node[1] * STEP, 7)


class MapReference:
    def __init__(self, case, turning_places=()):
        self.turning_places = set(turning_places)  # besides junctions, dead ends and barriers
        self.case, self.ways = case, {way["id"]: way for way in case["ways"]}
        self.position = {node[0]: degrees(node) for way in case["ways"] for node in way["nodes"]}
        self.segments, self.leaving, self.neighbours = {}, defaultdict(list), defaultdict(set)
        for way in case["ways"]:
            for nodes in (ids := [node[0] for node in way["nodes"]], ids[::-1])[: 2 - way["oneway"]]:
                lengths = [metres(self.position[a], self.position[b]) for a, b in pairwise(nodes)]
                for i, (a, b) in enumerate(pairwise(nodes)):
                    self.segments[a, b] = way, lengths[i], sum(lengths[:i]), sum(lengths)
                    self.leaving[a].append((a, b))
                    self.neighbours[a].add(b)
                    self.neighbours[b].add(a)
        self.barriers = {way["nodes"][1][0]: way["barrier"] for way in case["ways"] if "barrier" in way}
        self.against_barriers = {  # the segments into one that it lets pass
            (way["nodes"][{":forward": 2, ":backward": 0}[side]][0], way["nodes"][1][0])
            for way in case["ways"]
            if (side := way.get("barrier_side"))
        }
        self.shut = {tuple(pair) for way in case["ways"] for pair in way.get("shut", ())}
        self.signals = set(case["signals"]) if case["signal_delay"] else set()
        self.bans = [ban for restriction in case["restrictions"] for ban in self._bans_of(restriction)]
        self.beginnings = {path[:size] for path, _ in self.bans for size in range(2, len(path))}

    def spot(self, place):
        nodes = [node[0] for node in self.ways[place["way"]]["nodes"]]
        segment, along = divmod(place["along"] * (len(nodes) - 1), 1)
        if not along:
            return Spot(nodes[int(segment)], nodes[int(segment)], None)
        return Spot(nodes[int(segment)], nodes[int(segment) + 1], along)

    def coordinates(self, spot):
        start, end = np.array([self.position[spot.tail], self.position[spot.head]])
        return (start + (spot.along or 0) * (end - start)).tolist()

    def has_pockets(self):
        """Whether some other road can only be reached, or left, by one for local traffic."""
        public = [segment for segment in self.segments if not self._is_local(segment)]
        if len(public) == len(self.segments):
            return False
        turns, waiting = nx.DiGraph(), [(segment,) for segment in public]
        turns.add_nodes_from(waiting)
        while waiting:
            for onward, hours, _ in self._turns(history := waiting.pop()):
                if "always" not in hours and onward[-1] in public:
                    waiting += [onward] * (onward not in turns)
                    turns.add_edge(history, onward)
        main = max(nx.strongly_connected_components(turns), key=len, default=())
        return len(main) < 2 or {history[-1] for history in main} != set(public)

    def search(self, source, targets, departure, obeys_local=True):
        """For each target, the earliest arrival and its metres."""
        best = [(departure, 0.0) if target == source else (math.inf, math.inf) for target in targets]
        queue, done, order = [], set(), count()

        def drive(history, phase, time, length, start=0.0):
            segment = history[-1]
            for i, target in enumerate(targets):
                end = dict(self._through(target)).get(
                    segment, 1.0 if target == Spot(segment[1], segment[1], None) else -1
                )
                if start <= end and (phase != ARRIVING or self._is_inside(target)):
                    there = self._cross(segment, start, end, time), length + (end - start) * self.segments[segment][1]
                    best[i] = min(best[i], there)
            length += (1 - start) * self.segments[segment][1]
            heapq.heappush(queue, (self._cross(segment, start, 1, time), length, next(order), history, phase))

        def enter(history, phase, time, length, hours=(), delay=0):
            way = self.segments[history[-1]][0]
            if not (obeys_local and "local" in way):
                phases = {} if phase == ARRIVING else {PASSING: []}
            elif phase == PASSING:
                phases = {ARRIVING: [], PASSING: [way["local"]] * (way["local"] == "always" or has_sign(history[-1]))}
            else:
                phases = {phase: []}
            for after, more in phases.items():
                rules = self._waits_before(way, [*hours, *more])
                if (then := self._wait(time + delay, rules, history[-1])) < math.inf:
                    drive(history, after, then, length)

        def has_sign(segment):
            return segment[0] < 100 or segment[0] in self.barriers or segment[0] in self.signals

        first = LEAVING if obeys_local and self._is_inside(source) else PASSING
        for segment, along in self._through(source):
            drive((segment,), first, departure, 0.0, along)
        for segment in self.leaving[source.tail] if source.along is None else ():
            enter((segment,), first, departure, 0.0)
        while queue:
            time, length, _, history, phase = heapq.heappop(queue)
            if (history, phase) not in done and time < math.inf:
                done.add((history, phase))
                for onward, hours, delay in self._turns(history):
                    enter(onward, phase, time, length, hours, delay)
        return [found if found[0] < math.inf else (math.inf, math.inf) for found in best]

    def _turns(self, history):
        """What the car remembers after each, the hours at which it is banned, and its delay."""
        before, node = history[-1]
        for segment in self.leaving[node]:
            turns_back, path = segment[1] == before, (*history, segment)
            is_mid_road = len(self.neighbours[node]) == 2 and len(self.leaving[node]) == 2
            is_mid_road &= node not in self.turning_places
            if turns_back and ((is_mid_road and node not in self.barriers) or self._has_turned_back(history)):
                continue
            hours = [hours for banned, hours in self.bans if path[-len(banned) :] == banned]
            if node in self.barriers and not turns_back and history[-1] not in self.against_barriers:
                hours.append(self.barriers[node])
            endings = (path[i:] for i in range(len(path)))
            memory = next((own for own in endings if own in self.beginnings or self._is_return(own)), (segment,))
            yield memory, hours, self.case["u_turn_delay"] * turns_back

    def _has_turned_back(self, history):
        """On the via ways of a ban, where a second U-turn would only make the ban forget the car."""
        return any(self._is_return(history[i:]) for i in range(len(history)))

    def _is_return(self, path):
        """Whether it is the beginning of a ban, and then some of the same via segments in reverse."""
        return any(
            path[:size] in self.beginnings
            and path[size:] == tuple(own[::-1] for own in path[size - 1 : 0 : -1])[: len(path) - size]
            for size in range(2, len(path))
        )

    def _bans_of(self, restriction):
        if not set(restriction["ways"]) <= self.ways.keys():
            return []
        node, path = restriction["via"], []
        for i, number in enumerate(restriction["ways"]):
            nodes = [own[0] for own in self.ways[number]["nodes"]]
            nodes = nodes if nodes[-(i == 0)] == node else nodes[::-1]
            own = list(pairwise(nodes))
            path += own[-1:] if i == 0 else own[:1] if i == len(restriction["ways"]) - 1 else own
            node = nodes[-1]
        if not all(segment in self.segments for segment in path[:-1]):
            return []
        others = [segment for segment in self.leaving[path[-1][0]] if segment != path[-1]]
        return [((*path[:-1], last), restriction["hours"]) for last in (others if restriction["only"] else path[-1:])]

    def _through(self, spot):
        both = [((spot.tail, spot.head), spot.along), ((spot.head, spot.tail), 1 - (spot.along or 0))]
        return [(segment, along) for segment, along in both[: 2 - spot.is_directed] if segment in self.segments]

    def _is_local(self, segment):
        return "local" in self.segments[segment][0]

    def _is_inside(self, spot):
        own = [segment for segment, _ in self._through(spot)] or [pair for pair in self.segments if spot.tail in pair]
        return all(map(self._is_local, own))

    def _waits_before(self, way, others):
        """A car that waits for any sign also waits for an accident."""
        rules = [*others, *([way["closed"]] if "closed" in way else [])]
        if rules and way.get("traffic") and (accident := way.get("accident")) and not accident[2]:
            rules.append([0, 6 * (self.case["period"] == DAY), accident[0] // 60, accident[1] // 60])
        return rules

    def _wait(self, time, closed, segment):
        if "always" in closed:
            return math.inf
        for minute in range(int(time // 60), int(time + self.case["period"]) // 60 + 2) if closed else ():
            if not self.holds(closed, minute):
                return max(time, 60.0 * minute)
        return math.inf if closed else time

    def holds(self, all_hours, minute):
        of_week = minute % (self.case["period"] // 60) + 1440 * self.case["day"]
        days = (of_week // 1440, of_week % 1440), ((of_week // 1440 - 1) % 7, of_week % 1440 + 1440)
        return any(a <= day <= b and start <= at < end for a, b, start, end in all_hours for day, at in days)

    def _cross(self, segment, start, end, time):
        closed = self._waits_before(self.segments[segment][0], [])
        if start == end or (time := self._wait(time, closed, segment)) == math.inf:
            return time
        delay = self.case["signal_delay"] * (end == 1 and segment[1] in self.signals)
        return self._travel(segment, end - start, time) + delay

    def _travel(self, segment, share, time):
        way, length, before, whole = self.segments[segment]
        if segment in self.shut:
            return math.inf
        driven, points, period = share * length, way.get("traffic"), self.case["period"]
        if not points:
            return time + (driven / whole * 60 * way["ferry"] if "ferry" in way else driven / way["speed"] * 3.6)
        if self.case["traffic"] == "speeds":
            return drive(with_accident(points, way.get("accident")), period, driven, time)
        x, y = np.array(points, float).T  # by the car that has taken the same share of its time on the way to get here
        return time + driven / whole * float(np.interp(time, x + before / whole * y, y, period=period))


def with_accident(points, accident):
    if not accident:
        return points
    start, end, speed = accident
    then = [points[-1], *(point for point in points if point[0] <= end)][-1][1]
    return sorted([*(point for point in points if not start <= point[0] <= end), [start, speed], [end, then]])


def drive(points, period, length, time):
    first = time // period * period
    slots = [(first + lap * period + start, speed / 3.6) for lap in (-1, 0, 1, 2) for start, speed in points]
    for (_, speed), (end, _) in pairwise(slots):
        if end > time:
            if length <= (end - time) * speed:
                return time + length / speed
            length, time = length - (end - time) * speed, end
    raise AssertionError("no road takes a whole period")
