"""Timetables with first and last legs on roads. The roads' own answers are judged by the other kinds of case."""

import math
import warnings
from datetime import datetime
from functools import cache
from itertools import pairwise, product

import numpy as np
import pandas as pd

import tchlib

from soak import random_timetables
from soak.routers import routers_of
from soak.table_checks import check_rides_in_tables, check_tables
from soak.timetable_checks import TimetableChecks, feed_of
from support.gtfs_expected import Expected
from support.gtfs_feeds import EXPECTED_WARNINGS, METRE
from support.gtfs_reference import Reference
from support.street_reference import STOP_TO_STREET, metres

NO_LIMIT = 20 * 3600


def road_access(random):
    """A crowded feed beside a ladder of roads. The limit binds, or there is traffic, or both."""
    case = random_timetables.crowded_feed(random)
    stops = [row for row in case["tables"]["stops"] if not row.get("location_type")]
    norths = [(row["stop_lat"] - 50) / METRE for row in stops]
    rungs = np.linspace(min(norths) - 1500, max(norths) + 1500, random.integers(3, 9))

    def near_a_stop(spread):
        row = stops[random.integers(len(stops))]
        north, east = random.uniform(-spread, spread), random.uniform(-400, 400)
        return {"lat": row["stop_lat"] + north * METRE, "lon": row["stop_lon"] + east * METRE}

    def roads():
        nodes = [(50 + north * METRE, 8 + east * METRE) for north in rungs for east in (random.uniform(-200, 20), 600)]
        pairs = [(i, i + 2) for i in range(len(nodes) - 2)] + [(i, i + 1) for i in range(0, len(nodes), 2)]
        edges, has_traffic, speed = [], random.random() < 0.6, random.choice([2, 5, 12])
        for tail, head in [*pairs, *(pair[::-1] for pair in pairs)]:
            moments = (case["trips"][0]["at"] + 600 * np.arange(-2, 12)) % 86400
            jams = [[int(moment), float(speed * random.choice([0.3, 1, 2]))] for moment in sorted(moments)]
            edges.append({"ends": [tail, head], "speeds": jams if has_traffic else [[0, float(speed)]]})
        return {"nodes": [{"lat": lat, "lon": lon} for lat, lon in nodes], "edges": edges}

    for trip, end in product(case["trips"], ("from", "to")):
        trip[end] = near_a_stop(1400) if random.random() < 0.7 else trip[end]
    return case | {
        "roads": {end: roads() for end in [["first"], ["last"], ["first", "last"]][random.integers(3)]},
        "limit": int(random.choice([400, 1200, NO_LIMIT])),
        "parking": [near_a_stop(300) for _ in range(random.choice([0, 0, 3]))],
        "parking_time": int(random.choice([0, 0, 90])),
    }


def check_road_access(case, folder, judge):
    feed = feed_of(case["tables"], folder / "feed").write()
    warnings.filterwarnings("ignore", EXPECTED_WARNINGS + "|.*(within the access radius|like minutes|of no use)")
    roads = {end: _roads_of(own) for end, own in case["roads"].items()}
    parking = [tchlib.Point(**place) for place in case["parking"]] or None
    terms = {"limit": case["limit"], "parking": parking, "parking_time": case["parking_time"]}
    reference, transit = (read(feed, case["day"], **case["options"]) for read in (Reference, tchlib.read_gtfs))
    expected = ExpectedWithRoads(reference, roads, **terms)
    try:
        graph = transit.with_access(**roads, **terms)
    except tchlib.InputError:
        return judge.holds("with_access", "graph", not all(legs.hubs for legs in expected.legs.values()))
    routers = routers_of(graph, case["builds"][:1], folder)
    checks = TimetableChecks(reference, routers, judge)
    checks.expected = expected
    trips = [
        (*(tchlib.Point(**end) if isinstance(end, dict) else end for end in (trip["from"], trip["to"])), trip["at"])
        for trip in case["trips"]
        if trip["at"] < reference.end_of_days
    ]
    # In traffic, a leg that keeps within the limit at one time may not at an earlier one.
    is_steady = all(len(edge["speeds"]) == 1 for own in case["roads"].values() for edge in own["edges"])
    for trip in trips:
        checks.single_trip(*trip)
    if is_steady or case["limit"] == NO_LIMIT:
        for trip in trips[:2]:
            checks.latest_departures(*trip)
            checks.alternatives(*trip)
            checks.profiles(*trip, is_windowed=True, epsilon=0)
    places = [*dict.fromkeys(place for trip in trips[:2] for place in trip[:2]), graph.nodes[0]]
    for _, _, time in trips[:1]:
        check_tables(dict(list(routers.items())[:2]), judge, places, time)
        check_rides_in_tables(graph, judge, places, time)
    return None


def _roads_of(roads):
    nodes = pd.DataFrame(roads["nodes"]).rename_axis("id").reset_index()
    lengths = [metres(*nodes.loc[edge["ends"], ["lat", "lon"]].to_numpy()) for edge in roads["edges"]]
    edges = pd.DataFrame([edge["ends"] for edge in roads["edges"]], columns=["source", "target"])
    speeds = [(*edge["ends"], time, 3.6 * speed) for edge in roads["edges"] for time, speed in edge["speeds"]]
    table = pd.DataFrame(speeds, columns=["source", "target", "time", "speed"])
    with warnings.catch_warnings(action="ignore"):
        return tchlib.read_road(edges.assign(length=lengths, speed=30), coordinates=nodes, speeds=table)


class Legs:
    """Those at one end. `hubs` are pairs of a point and the seconds between it and each stop."""

    def __init__(self, reference, roads, is_first, limit, parking, parking_time):
        self.reference, self.roads, self.limit = reference, roads, limit
        self.has_car_parks, self.parking_time, self.hubs = bool(parking), parking_time, []
        for point in filter(self.reaches, parking or ()):
            pairs = {stop: ((point.lat, point.lon), stop)[:: 1 if is_first else -1] for stop in reference.position}
            walks = {stop: reference.walk_with_point(*pair) + parking_time for stop, pair in pairs.items()}
            self.hubs += [(point, walks)] * (min(walks.values()) < math.inf)
        for stop, position in () if parking else reference.position.items():
            for (lat, lon), *inside in reference.doors.get(stop, [(position, 0, 0)]):
                gap = roads.snap([point := tchlib.Point(lat=lat, lon=lon)]).distance[0]
                if gap <= STOP_TO_STREET and inside[not is_first] < math.inf:
                    walk = math.ceil(gap / reference.walk_speed) * (gap >= 1) + inside[not is_first]
                    self.hubs.append((point, {stop: walk + parking_time}))

    @cache  # noqa: B019
    def reaches(self, point):
        return self.roads.snap([point]).distance[0] < math.inf

    def end(self, origin, destination, start):
        if start == math.inf or not (self.reaches(origin) and self.reaches(destination)):
            return math.inf
        clock = datetime.fromtimestamp(self.reference.start + start, self.reference.zone)
        then = 3600 * clock.hour + 60 * clock.minute + clock.second
        seconds = self.roads.earliest_arrival(origin, destination, then) - then
        return start + math.ceil(seconds - 1e-6) if seconds <= self.limit + 1e-6 else math.inf


class ExpectedWithRoads(Expected):
    def __init__(self, reference, roads, limit, parking, parking_time):
        super().__init__(reference)
        self.legs = {
            end: Legs(reference, own, end == "first", limit, *((parking, parking_time) if i == 0 else (None, 0)))
            for i, (end, own) in enumerate(roads.items())
        }

    def arrival(self, origin, destination, departure, rides=math.inf):
        arrivals = [super().arrival(origin, destination, departure, rides)]
        leaves_point, reaches_point = (isinstance(place, tchlib.Point) for place in (origin, destination))
        if (last := self.legs.get("last")) and reaches_point:
            alighted = self._search(origin, departure, rides)[1]
            at_stops = [(stop, when) for (stop, _), when in alighted.items()]
            for own in [at_stops] + [[(stop, departure)] for stop in self._platforms(origin)]:
                for hub, walks in last.hubs:
                    start = min((when + walks.get(stop, math.inf) for stop, when in own), default=math.inf)
                    arrivals.append(last.end(hub, destination, start))
        if "first" in self.legs and leaves_point:
            arrivals += [departure + self._by_road(origin, departure)[stop] for stop in self._platforms(destination)]
        for end, legs in self.legs.items() if leaves_point and reaches_point else ():
            before, after = (0, legs.parking_time)[:: 1 if end == "first" else -1]
            arrivals += [] if legs.has_car_parks else [legs.end(origin, destination, departure + before) + after]
        return min((when for when in arrivals if when <= self.reference.end), default=math.inf)

    def check_each(self, journeys, origin, destination, departure, options):
        clock = self.reference.clock
        assert [(journey.rides, clock(journey.arrival)) for journey in journeys] == options
        for journey in journeys:
            assert clock(journey.departure) == departure
            if all(leg.kind != "road" for leg in journey.legs):
                self.reference.check(journey, origin, destination)
                continue
            times = [clock(time) for leg in journey.legs for time in (leg.departure, leg.arrival)]
            assert times == sorted(times) and departure <= times[0] and times[-1] <= clock(journey.arrival)
            for before, after in pairwise(journey.legs):
                assert before.destination == after.origin or (after.kind == "ride" and after.stays_seated)
            for leg in (leg for leg in journey.legs if leg.kind == "road"):
                ends = [tchlib.Point(lat=lat, lon=lon) for lat, lon in (leg.coordinates[0], leg.coordinates[-1])]
                assert leg in (journey.legs[0], journey.legs[-1])
                assert any(legs.end(*ends, clock(leg.departure)) == clock(leg.arrival) for legs in self.legs.values())

    def _platforms(self, place):
        return [] if isinstance(place, tchlib.Point) else self.reference.stops_of(place)

    @cache  # noqa: B019
    def _by_road(self, origin, departure):
        seconds, first = dict.fromkeys(self.reference.position, math.inf), self.legs.get("first")
        for hub, walks in first.hubs if first else ():
            leg = first.end(origin, hub, departure) - departure
            seconds |= {stop: min(seconds[stop], leg + walk) for stop, walk in walks.items()}
        return seconds

    def _first_walks(self, origin, departure):
        by_road = self._by_road(origin, departure)
        return {stop: min(walk, by_road[stop]) for stop, walk in self._walks(origin).items()}
