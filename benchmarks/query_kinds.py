"""Times every kind of query on a graph and on its hierarchies, to show that building never makes one slower.

    .venv/bin/python benchmarks/query_kinds.py EXTRACT.osm.pbf
    .venv/bin/python benchmarks/query_kinds.py FEED.zip --date 2026-06-02

Roads have the synthetic rush hour, and are simplified. Times are processor time on one thread, for one trip or for one
call with many, and the best of the turns counts. Each hierarchy's answers are checked against the graph's.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measuring import in_words, print_table, require_same, timed

import tchlib

AT, BY, WINDOW, NEAR, SIDE = "08:00", "09:00", ("08:00", "08:10"), 300, 100


class Kind(NamedTuple):
    ask: Callable[[Any], Any]  # of a graph or hierarchy, for numbers
    trips: int = 1


def singly(ask: Callable[..., Any], trips: list[Any]) -> Kind:
    return Kind(lambda router: list(starmap(partial(ask, router), trips)), len(trips))


def seconds_of(route: Any) -> float:
    return route.travel_time if route else np.inf


def single_trips(graph: Any, ids: list[Any], points: list[tchlib.Point]) -> dict[str, Kind]:
    trips, between_points = (list(zip(ends[:SIDE], ends[SIDE:], strict=True)) for ends in (ids, points))
    around = [graph.isochrone(source, AT, limit=NEAR).nodes.tolist() for source in ids[:SIDE]]
    short = [(source, near[len(near) // 2]) for source, near in zip(ids, around, strict=False)]
    kinds = {
        "earliest_arrival": singly(lambda r, *ends: r.earliest_arrival(*ends, AT), trips),
        "the same within five minutes": singly(lambda r, *ends: r.earliest_arrival(*ends, AT), short),
        "latest_departure": singly(lambda r, *ends: r.latest_departure(*ends, BY), trips),
        "route between points": singly(lambda r, *ends: seconds_of(r.route(*ends, AT)), between_points),
        "route with arrive_by": singly(lambda r, *ends: seconds_of(r.route(*ends, arrive_by=BY)), between_points),
        "route_via": singly(lambda r, a, b: sum(map(seconds_of, r.route_via([a, b, a], AT) or [None])), trips),
        "profile": singly(lambda r, *ends: r.profile(*ends)([AT, BY]), trips[:3]),
        "profile of an hour": singly(lambda r, *ends: r.profile(*ends, window=(AT, BY))([AT, BY]), trips[:10]),
        "travel_times_from": singly(lambda r, source, _: r.travel_times_from(source, AT), trips[:20]),
        "isochrone of five minutes": singly(lambda r, source, _: len(r.isochrone(source, AT, limit=NEAR)), trips),
    }
    if graph.is_timetable:
        kinds["journeys"] = singly(lambda r, *ends: sum(map(seconds_of, r.journeys(*ends, AT))), trips)
    return kinds


def many_trips(graph: Any, ids: list[Any], points: list[tchlib.Point]) -> dict[str, Kind]:
    def matrix(rows: int, columns: int, **options: Any) -> Kind:
        return Kind(lambda router: router.matrix(ids[:rows], ids[-columns:], threads=1, **options))

    def table(**options: Any) -> Kind:
        return Kind(lambda r: r.travel_time_table(points[:SIDE], threads=1, **options).iloc[:, 2].to_numpy())

    def accessibility(router: Any) -> Any:
        jobs = {"jobs": np.ones(len(points))}
        return router.accessibility(points, None, jobs, AT, cutoffs=[900], threads=1)["jobs"]

    kinds = {
        "a batch of 100 trips": Kind(lambda r: r.earliest_arrival(points[:SIDE], points[SIDE:], AT, threads=1)),
        "matrix, 1 × 100": matrix(1, SIDE, departure=AT),
        "matrix, 100 × 1": matrix(SIDE, 1, departure=AT),
        "matrix, 100 × 100": matrix(SIDE, SIDE, departure=AT),
        "the same within five minutes": matrix(SIDE, SIDE, departure=AT, limit=NEAR),
        "the same for 10 departures": matrix(SIDE, SIDE, departures=8 * 3600 + 60 * np.arange(10)),
        "table, 100 × 100": table(departure=AT),
        "table with arrive_by": table(arrive_by=BY),
        "table with arrive_by, within five minutes": table(arrive_by=BY, limit=NEAR),
        "table over a window": table(window=WINDOW),
        "accessibility within 15 minutes": Kind(accessibility),
    }
    if graph.is_timetable:
        return kinds | {"table with details": table(departure=AT, details=True)}
    return kinds | {"distance_matrix": Kind(lambda r: r.distance_matrix(points[:SIDE], points[SIDE:], AT, threads=1))}


def rows(graph: Any, hierarchies: dict[str, Any], turns: int) -> Iterator[dict[str, str]]:
    ids = np.random.default_rng(0).choice(graph.nodes, 2 * SIDE, replace=False).tolist()
    points = [tchlib.Point(lat=lat + 1e-4, lon=lon) for lat, lon in graph.snap(ids)[["lat", "lon"]].to_numpy()]
    for name, kind in [*single_trips(graph, ids, points).items(), *many_trips(graph, ids, points).items()]:
        runs = [[timed(partial(kind.ask, own)) for own in (graph, *hierarchies.values())] for _ in range(turns)]
        for found, _ in runs[0][1:]:
            require_same(found, runs[0][0][0], name)
        plain, *others = 1e6 * np.min([[seconds for _, seconds in turn] for turn in runs], axis=0) / kind.trips
        cells = (f"{in_words(own)}, {plain / own:,.{int(plain < 10 * own)}f}×" for own in others)
        yield {"query": name, "graph": in_words(plain)} | dict(zip(hierarchies, cells, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("input", type=Path)
    parser.add_argument("--date", help="for a feed")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    if options.date:
        graph = tchlib.read_gtfs(options.input, options.date)
        hierarchies = {"with labels": tchlib.build(graph), "without": tchlib.build(graph, labels=False)}
    else:
        graph = tchlib.read_road(options.input, rush_hour=True, simplify=True)
        hierarchies = {"TCH": tchlib.build(graph), "ATCH": tchlib.build(graph, 0.01)}
    print_table(rows(graph, hierarchies, options.turns))


if __name__ == "__main__":
    main()
