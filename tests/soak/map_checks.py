"""Asks every kind of query between places on the roads of a town with signs, simplified or not."""

import warnings
from itertools import pairwise, product

import numpy as np
import pandas as pd

import tchlib

from soak.map_reference import MapReference
from soak.path_checks import check_alternatives, check_bulk
from soak.road_graphs import ODD_UNITS
from soak.routers import routers_of
from soak.step_checks import check_nearest, check_polyline, check_same_steps, check_steps, check_times_on_the_way
from soak.table_checks import check_tables
from support import osm_files
from support.street_reference import metres

TOLERANCE = 1e-4  # seconds, and metres; a point's coordinates do not tell its place more exactly
DAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"]


def check_map(case, folder, judge, reference=None):
    """Returns its checks, if any place is on a road."""
    if not case["ways"]:
        return None
    reference, routers = reference or MapReference(case), routers_for(case, folder)
    spots = [reference.spot(place) for place in case["places"] if place["way"] in reference.ways]
    points = [tchlib.Point(lat=lat, lon=lon) for lat, lon in map(reference.coordinates, spots)]
    gaps = np.nan_to_num(routers["graph"].snap(points).distance.to_numpy(), nan=np.inf)
    for name, router in routers.items():
        found = np.nan_to_num(router.snap(points).distance.to_numpy(), nan=np.inf)
        judge.between("snap", name, found, gaps - TOLERANCE, gaps + TOLERANCE)
    if reference.shut:
        _check_closures(routers, graph_of(case, folder, False, with_closures=False), points, case["times"], judge)
    stays = np.flatnonzero(gaps < TOLERANCE)  # the others lie on islands, or on a ferry near a road
    if not len(stays):
        return None
    checks = MapChecks(case, reference, routers, judge, [spots[i] for i in stays], [points[i] for i in stays])
    checks.ask_everything(case["times"])
    return checks


def routers_for(case, folder):
    routers = {}
    for simplify, builds in (False, case["builds"][:1]), (True, case["builds"][1:]):
        (own := folder / str(simplify)).mkdir()
        built = routers_of(graph_of(case, own, simplify), builds, own)
        routers |= {"simplified " * simplify + name: router for name, router in built.items()}
    return routers


def _check_closures(routers, open_roads, points, times, judge):
    """They move no point, also one beside its road, and make no trip quicker. This needs no reference."""
    points = points + [tchlib.Point(lat=point.lat + 2e-4, lon=point.lon - 1e-4) for point in points]
    position = ["lat", "lon", "distance"]  # each import has its own segments
    spots = open_roads.snap(points)[position].fillna(0).to_numpy()
    before = open_roads.matrix(points, points, departures=times)
    closed = routers["graph"].matrix(points, points, departures=times)
    judge.between("closure", "graph", closed, before - TOLERANCE, np.inf)
    for name, router in routers.items():
        judge.between("closure", name, router.snap(points)[position].fillna(0).to_numpy(), spots - 1e-7, spots + 1e-7)
        found = router.matrix(points, points, departures=times)
        judge.between("closure", name, found, closed - TOLERANCE, closed + TOLERANCE)


class MapChecks:
    def __init__(self, case, reference, routers, judge, spots, points):
        self.reference, self.routers, self.judge, self.spots, self.points = reference, routers, judge, spots, points
        self.has_pockets, self.column = reference.has_pockets(), [[point] for point in points]
        hours = [way.get(key) for way in reference.ways.values() for key in ("closed", "barrier", "local")]
        self.may_wait = any(isinstance(own, list) for own in hours + [ban["hours"] for ban in case["restrictions"]])
        self.may_wait |= any(way["accident"][2] == 0 for way in case["ways"] if way.get("accident"))

    def ask_everything(self, times):
        for time in times:
            self.leaving_at(time)
        self.latest_departures(times[0] + 300)
        self.profiles(times[0])
        for name, router in list(self.routers.items())[::3]:
            check_bulk(name, router, self.judge, self.points, times[0], TOLERANCE)
            check_nearest(name, router, self.points, self.judge, TOLERANCE)
            for pair in list(pairwise(self.points))[:2]:
                for route in check_alternatives(name, router, self.judge, *pair, times[0], TOLERANCE):
                    self._check_line(name, route, pair)
        self.steps(times[0])
        check_tables(dict(list(self.routers.items())[::4]), self.judge, self.points[:3], times[0], TOLERANCE)

    def leaving_at(self, time):
        least, most, lengths = np.moveaxis([self.bounds(source, time) for source in self.spots], 1, 0)
        asked = {"source": np.arange(len(self.spots))[:, None], "target": np.arange(len(self.spots)), "time": time}
        first = self.routers["graph"].earliest_arrival(self.column, self.points, time, threads=1)
        self.judge.between("earliest_arrival", "graph", first, least, most, **asked)
        for name, router in self.routers.items():
            pairs = list(product(self.points, repeat=2))
            routes = [router.route(*pair, time) for pair in pairs]
            for query, found in {
                "earliest_arrival": router.earliest_arrival(self.column, self.points, time, threads=1),
                "matrix": time + router.matrix(self.points, self.points, time, threads=1),
                "route": np.reshape([route.arrival if route else np.inf for route in routes], first.shape),
            }.items():
                self.judge.between(query, name, found, first - TOLERANCE, first + TOLERANCE, **asked)
            for route, pair in zip(routes, pairs, strict=True):
                self._check_line(name, route, pair)
            of_routes = np.reshape([route.distance if route else np.inf for route in routes], first.shape)
            found = router.distance_matrix(self.points, self.points, time, threads=1)
            self.judge.equal("distance_matrix", name, np.isinf(found), np.isinf(first), **asked)
            if not self.may_wait:  # or else ways of different lengths tie
                self.judge.between(
                    "distance_matrix", name, found, of_routes - TOLERANCE, of_routes + TOLERANCE, **asked
                )
            if not (self.may_wait or self.has_pockets):
                self.judge.between("distance", name, of_routes, lengths - TOLERANCE, lengths + TOLERANCE, **asked)

    def steps(self, time):
        plain, simplified = self.routers["graph"], self.routers["simplified graph"]
        for pair in pairwise(self.points):
            if route := simplified.route(*pair, time):
                check_same_steps("simplified graph", route, plain.route(*pair, time), self.judge)
                check_steps("simplified graph", route, self.judge, TOLERANCE, self.may_wait)
                check_polyline("simplified graph", route, self.judge)
                if not self.has_pockets:
                    check_times_on_the_way("simplified graph", simplified, route, pair, self.judge, 10 * TOLERANCE)

    def latest_departures(self, deadline):
        graph = self.routers["graph"]
        is_reached = graph.earliest_arrival(self.column, self.points, 0, threads=1) < np.inf
        for name, router in self.routers.items():
            found = router.latest_departure(self.column, self.points, deadline, threads=1)
            leaves = np.where(is_reached, found, 0) + router.period * 9  # no departure is negative
            early, late = (
                graph.earliest_arrival(self.column, self.points, leaves + nudge, threads=1) - router.period * 9
                for nudge in (-TOLERANCE, 0.01)
            )
            is_right = np.where(is_reached, (early <= deadline + 1e-6) & (late > deadline), found == -np.inf)
            self.judge.holds("latest_departure", name, is_right, found=found, early=early, late=late)

    def profiles(self, start):
        times = start + np.arange(0.37, 900, 23.1)
        for source, target in list(pairwise([*self.points, self.points[0]]))[:3]:
            expected = self.routers["graph"].earliest_arrival(source, target, times, threads=1) - times
            for (name, router), window in zip(self.routers.items(), [None, (start, start + 900)] * 9, strict=False):
                found = router.profile(source, target, window=window)(times)
                self.judge.between("profile", name, found, expected - TOLERANCE, expected + TOLERANCE, departure=times)

    def bounds(self, source, time):
        """Behind a road for local traffic, more is allowed than the reference knows, but no more than everything."""
        most, lengths = np.array(self.reference.search(source, self.spots, time)).T
        least = np.array(self.reference.search(source, self.spots, time, False))[:, 0] if self.has_pockets else most
        return least - TOLERANCE, most + TOLERANCE, lengths

    def _check_line(self, name, route, pair):
        if route:
            ends = [metres(route.coordinates[-side], (pair[side].lat, pair[side].lon)) for side in (0, 1)]
            drawn = sum(metres(*segment) for segment in pairwise(route.coordinates))
            is_right = max(*ends, abs(drawn - route.distance)) < 0.001 and len(route.nodes) == len(route.times)
            self.judge.holds("line", name, is_right, pair=str(pair), line=str(route.coordinates), told=route.distance)


def graph_of(case, folder, simplify, with_closures=True):
    warnings.filterwarnings("ignore", f".*(hours have no value|no traffic data|are not applied)|{ODD_UNITS}")
    options = {name: case[name] for name in ("period", "signal_delay", "u_turn_delay")} | case.get("options", {})
    options |= {"day": DAYS[case["day"]]} if case["period"] == 86400 else {}
    day = "Mon " * (case["period"] > 86400)
    rows = [
        {"way": way["id"], "time": day + _clock(x // 60), "value": y}
        for way in case["ways"]
        for x, y in way.get("traffic", ())
    ]
    for way in (way for way in case["ways"] if "accident" in way and way.get("traffic")):
        start, end, speed = way["accident"]
        rows.append({"way": way["id"], "time": f"{day}{_clock(start // 60)}-{_clock(end // 60)}", "value": speed})
    for source, target in (pair for way in case["ways"] for pair in way.get("shut", ()) if with_closures):
        rows.append({"source": source, "target": target, "time": day + "00:00", "value": 0})
    if rows:
        kind = "travel_times" if case["traffic"] == "travel_times" else "speeds"
        options[kind] = pd.DataFrame(rows).rename(columns={"value": kind[:-1]})
    return tchlib.read_road(_write_map(case, folder), simplify=simplify, **options)


def _clock(minutes):
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def when(key, value, hours, condition=""):
    if hours == "always":
        return {key: value}
    days, clocks = f"{DAYS[hours[0]]}-{DAYS[hours[1]]}", "-".join(map(_clock, hours[2:]))
    return {f"{key}:conditional": f"{value} @ ({days} {clocks}{condition})"}


def _write_map(case, folder):
    tags_of = {node: {"highway": "traffic_signals"} for node in case["signals"]}
    elements = []
    for way in case["ways"]:
        tags = {"maxspeed": way["speed"], "oneway": "yes" if way["oneway"] else None} | way.get("tags", {})
        tags |= when("access", "destination", way["local"]) if "local" in way else {}
        if "closed" in way:  # the more specific key overrules the other while it holds
            tags |= when("motor_vehicle", "no", way["closed"])
        if "ferry" in way:
            tags |= {"highway": None, "route": "ferry", "duration": f"00:{way['ferry']:02}"}
        if "barrier" in way:
            rule = when("access" + way.get("barrier_side", ""), "no", way["barrier"])
            tags_of.setdefault(way["nodes"][1][0], {}).update(rule, barrier="gate")
        elements.append(osm_files.way(way["id"], [node[0] for node in way["nodes"]], tags))
    for number, ban in enumerate(case["restrictions"], 1):
        first, *middle, last = ban["ways"]
        kind = "no_u_turn" if first == last else f"{'only' if ban['only'] else 'no'}_left_turn"
        via = (middle, "way") if middle else (ban["via"], "node")
        tags = when(ban.get("key", "restriction"), kind, ban["hours"]) | ban.get("tags", {})
        elements.append(osm_files.restriction(number, None, first, via[0], last, tags, via[1]))
    nodes = {node[0]: node for way in case["ways"] for node in way["nodes"]}
    return osm_files.write(folder, *(osm_files.node(*nodes[i], tags_of.get(i)) for i in sorted(nodes)), *elements)
