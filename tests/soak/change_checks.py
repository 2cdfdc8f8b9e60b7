"""Asks every kind of query of changed roads, in every form in which a user can hold them."""

import datetime
import itertools
import math
import pickle
import warnings
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

import tchlib

from soak import map_checks, road_graphs
from soak.change_reference import ChangedEdgesReference, ChangedMapReference
from soak.map_reference import degrees
from soak.path_checks import check_alternatives, check_bulk
from soak.road_reference import TOLERANCE
from soak.routers import hierarchy_of
from soak.table_checks import check_tables

MONDAY = datetime.datetime(2026, 6, 1)


def check_changed_town(case, folder, judge):
    if not case["ways"] or any(len(way["nodes"]) < 2 for way in case["ways"] + case["added"]):  # as shrinking leaves it
        return
    ends = Counter(way["nodes"][end][0] for way in case["ways"] for end in (0, -1))
    added = [way for way in case["added"] if min(ends[node[0]] for node in way["nodes"]) > 2]
    town = case | {"ways": case["ways"] + added}
    rows = [row | {"pairs": _pairs_of(row, town["ways"])} for call in case["calls"] for row in call["rows"]]
    reference, routers = ChangedMapReference(town, rows), {}
    spots = [reference.spot(place) for place in case["places"] if place["way"] in {way["id"] for way in case["ways"]}]
    points = [tchlib.Point(lat=lat, lon=lon) for lat, lon in map(reference.coordinates, spots)]
    steps = [lambda roads: roads.with_segments(_edge_table(added))] * bool(added) + _steps(case, _names_in_town)
    if added and not any(row.get("way", 0) >= 900 or "square" in row or "nodes" in row for row in rows):
        steps.append(steps.pop(0))
    for simplify, builds in (False, case["builds"][:1]), (True, case["builds"][1:]):
        graph = map_checks.graph_of(case, folder, simplify)
        before = graph.snap(points).fillna(-1).to_numpy()
        for name, router in _changed(graph, builds, steps, folder).items():
            routers["simplified " * simplify + name] = router
            judge.between("snap", name, router.snap(points).fillna(-1).to_numpy(), before - 1e-7, before + 1e-7)
    stays = np.flatnonzero(graph.snap(points).distance < map_checks.TOLERANCE)
    if not len(stays):
        return
    spots, points = [spots[i] for i in stays], [points[i] for i in stays]
    checks = ChangeChecks(routers, judge, points, map_checks.TOLERANCE)
    bounds = map_checks.MapChecks(town, reference, routers, judge, spots, points).bounds
    for time in case["times"]:
        checks.leaving_at(time, *np.moveaxis([bounds(spot, time)[:2] for spot in spots], 1, 0))
    checks.many_routes(case["times"][0])
    checks.arriving_by(case["times"][0] + 300)
    checks.profiles(case["times"][0], 900)
    check_tables(dict(list(routers.items())[1::3]), judge, points[:3], case["times"][0] + checks.zero, checks.tolerance)


def check_changed_edges(case, folder, judge):
    number_of = {edge["id"]: number for number, edge in enumerate(case["edges"])}
    rows = [row | {"edges": {edge["id"] for edge in row["edges"]}} for call in case["calls"] for row in call["rows"]]
    reference = ChangedEdgesReference(case, rows)
    trips = [trip for trip in case["trips"] if np.isin(trip[:2], reference.nodes).all()]
    if not trips:
        return

    def names(row):
        return [{"segment": number_of[edge["id"]]} for edge in row["edges"] if edge["id"] in number_of]

    graph = road_graphs.graph_of(case | {"kind": case["base"]}, folder)
    routers = _changed(graph, case["builds"][:2], _steps(case, names), folder)
    places = np.unique([trip[:2] for trip in trips[:3]])
    checks, columns = ChangeChecks(routers, judge, places.tolist(), TOLERANCE), np.searchsorted(reference.nodes, places)

    def envelope(source, time):
        return np.array(reference.envelope(source, time))[:, columns]

    for _, _, time in trips[:4]:
        checks.leaving_at(time, *np.moveaxis([envelope(place, time) for place in places.tolist()], 1, 0))
    checks.many_routes(trips[0][2] + 0.37)
    checks.arriving_by(trips[0][2] + 0.37, envelope)
    checks.profiles(trips[0][2], case["period"] / 5, envelope)


class ChangeChecks:
    """Its times count from MONDAY, which the routers call `zero`. Without an `envelope`, the graph is the judge."""

    def __init__(self, routers, judge, places, tolerance):
        self.routers, self.judge, self.places, self.tolerance = routers, judge, places, tolerance
        self.column, self.zero = [[place] for place in places], routers["graph"].to_seconds(MONDAY)

    def leaving_at(self, time, least, most):
        asked = {"source": np.arange(len(self.places))[:, None], "target": np.arange(len(self.places)), "time": time}
        for name, router in self.routers.items():
            zero, pairs = router.to_seconds(MONDAY), list(itertools.product(self.places, repeat=2))
            routes = [router.route(*pair, time + zero) for pair in pairs]
            for query, found in {
                "route": np.reshape([route.arrival if route else np.inf for route in routes], least.shape) - zero,
                "earliest_arrival": router.earliest_arrival(self.column, self.places, time + zero, threads=1) - zero,
                "matrix": time + router.matrix(self.places, self.places, time + zero, threads=1),
            }.items():
                self.judge.between(query, name, found, least, most, **asked)
            ends = router.segments()[["source", "target"]]
            for route in filter(None, routes):
                sources, targets = ends.loc[route.segments].to_numpy().T.tolist()
                is_whole = sources[1:] == targets[:-1] and set(route.nodes[1:-1]) <= set(sources)
                self.judge.holds("segments", name, is_whole, route=str((route.nodes, route.segments)))

    def many_routes(self, time):
        for name, router in self.routers.items():
            fresh = pickle.loads(pickle.dumps(router))
            if getattr(engine := fresh._engine, "recipe", None) and not fresh._engine.stored:
                engine.rebuilds.kept = ()  # so that the paths get a hierarchy for their hours alone
            departure = time + router.to_seconds(MONDAY)
            check_bulk(name, fresh, self.judge, self.places, departure, self.tolerance, ties_may_differ=True)
            check_alternatives(name, router, self.judge, self.places[0], self.places[-1], departure, self.tolerance)

    def arriving_by(self, deadline, envelope=None):
        envelope = envelope or self._by_graph
        for name, router in self.routers.items():
            zero = router.to_seconds(MONDAY)
            found = router.latest_departure(self.column[:2], self.places, deadline + zero, threads=1) - zero
            for (i, j), latest in np.ndenumerate(found):
                early = envelope(self.places[i], max(latest, -200 * router.period))[int(latest == -math.inf), j]
                late = envelope(self.places[i], latest + 0.01)[1, j] if latest > -math.inf else math.inf
                is_right = (early <= deadline) == (latest > -math.inf) and late > deadline
                self.judge.holds(
                    "latest_departure", name, is_right, source=i, target=j, found=latest, early=early, late=late
                )

    def profiles(self, start, length, envelope=None):
        envelope, period = envelope or self._by_graph, self.routers["graph"].period
        for target, window in list(enumerate([(start, start + length), (-self.zero, period - self.zero)], 1))[
            : len(self.places) - 1
        ]:
            times = np.append(
                np.linspace(*window, 9)[:-1] + 0.37,
                (start + np.arange(0.37, length, length / 9) - window[0]) % period + window[0],
            )
            least, most = np.array([envelope(self.places[0], time)[:, target] for time in times]).T - times
            for name, router in self.routers.items():
                zero = router.to_seconds(MONDAY)
                profile = router.profile(self.places[0], self.places[target], window=[end + zero for end in window])
                self.judge.between("profile", name, profile(times + zero), least, most, departure=times, target=target)

    def _by_graph(self, source, time):
        nudged = time + self.zero + np.array([[-self.tolerance], [self.tolerance]])
        found = self.routers["graph"].earliest_arrival(source, self.places, nudged, threads=1) - self.zero
        return found + np.array([[-self.tolerance], [self.tolerance]])


def _changed(graph, builds, steps, folder):
    """A small network would soon be built anew by itself, so some are kept from that, and others made to."""
    warnings.filterwarnings("ignore", ".*rows match nothing")

    def after(steps, roads, work=None):
        for step in steps:
            roads = step(roads)
        if work is not None and steps:
            roads._engine.rebuilds.recipe = roads._engine.recipe._replace(work=work)
        return roads

    def reloaded(hierarchy):
        hierarchy.save(path := folder / f"{len(list(folder.iterdir()))}.tch")
        tchlib.verify(path, routes=3)
        return tchlib.load(path)

    routers = {"graph": after(steps, graph)}
    for build in builds if steps else ():
        name, hierarchy = f"hierarchy with epsilon {build['epsilon']}", reloaded(hierarchy_of(graph, build))
        routers[f"changed {name}"] = after(steps, hierarchy, math.inf)
        routers[f"unpickled {name}"] = pickle.loads(pickle.dumps(after(steps, hierarchy, 0)))
        routers[f"rebuilt {name}"] = reloaded(tchlib.build(after(steps, hierarchy), build["epsilon"], threads=1))
        if len(steps) > 1:
            halfway = tchlib.build(after(steps[:-1], hierarchy), build["epsilon"], threads=1)
            routers[f"rebuilt and changed {name}"] = after(steps[-1:], reloaded(halfway), math.inf)
    return routers


def _steps(case, names):
    def when(row):
        return {
            side: row[side] if row[side] is None or not row["dated"] else MONDAY + datetime.timedelta(seconds=row[side])
            for side in ("start", "end")
        }

    def text(time):
        return road_graphs.clock(time) if isinstance(time, int | float) else time

    def step(call):
        own = call["times_in_rows"]
        rows = [
            name | {row["kind"]: row["value"]} | ({side: text(time) for side, time in when(row).items()} if own else {})
            for row in call["rows"]
            for name in names(row)
        ]
        return lambda roads: roads.with_traffic(
            pd.DataFrame(rows), **({} if own or not rows else when(call["rows"][0]))
        )

    return [step(call) for call in case["calls"]]


def _square(east, north, half):
    (south, west), (top, right) = (degrees([0, east + side, north + side]) for side in (-half, half))
    return shapely.box(west, south, right, top)


def _names_in_town(row):
    if "square" in row:
        return [{"geometry": _square(*row["square"])}]
    if "nodes" in row:
        return [dict(zip(("source", "target"), row["nodes"], strict=True))]
    return [{key: row[key] for key in ("way", "direction") if key in row}]


def _pairs_of(row, ways):
    def is_named(way, ends, direction):
        if "square" in row:
            return _square(*row["square"]).intersects(shapely.LineString([degrees(node)[::-1] for node in ends]))
        if "nodes" in row:
            return [node[0] for node in ends] == row["nodes"]
        return way["id"] == row["way"] and row.get("direction", direction) == direction

    return {
        (ends[0][0], ends[1][0])
        for way in ways
        for direction, nodes in (("forward", way["nodes"]), ("backward", way["nodes"][::-1]))
        for ends in pairwise(nodes)
        if is_named(way, ends, direction)
    }


def _edge_table(ways):
    return pd.DataFrame(
        {"source": way["nodes"][0][0], "target": way["nodes"][1][0], "way": way["id"]}
        | {"speed": way["speed"], "oneway": way["oneway"]}
        for way in ways
    )
