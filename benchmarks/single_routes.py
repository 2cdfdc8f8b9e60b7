"""Times one call for each trip between points, beside OSRM, and a batch between points beside one between nodes.

    .venv/bin/python benchmarks/single_routes.py EXTRACT.osm.pbf OSRM_PYTHON [--epsilon E]

OSRM_PYTHON is an interpreter that has osrm-bindings. The two take turns, and the best turn counts, in processor time on
one thread. tchlib has the synthetic rush hour, and loads its file anew for each turn. OSRM has no traffic.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import print_table, require_same, timed
from road_places import houses

import tchlib

TRIPS, BATCH, TURNS = 2000, 50_000, 5
SCATTER = 0.00005  # degrees, a few metres


def answer(hierarchy: Any, trip: list[list[float]], has_line: bool) -> tuple[float, float]:
    route = hierarchy.route(*(tchlib.Point(lat=lat, lon=lon) for lat, lon in trip), "08:00")
    if has_line:
        route.to_geojson()
    return route.travel_time, route.distance


def row(task: str, seconds: float, other: str, others: float) -> dict[str, str]:
    beside = f"{other}: {1e6 * others:.0f} µs"
    return {"task": task, "tchlib": f"{1e6 * seconds:.0f} µs", "beside": beside, "speed": f"{others / seconds:.2f}×"}


def single_calls(file: Path, graph: Any, ask_osrm: Callable[..., Any]) -> Iterator[dict[str, str]]:
    places = houses(graph, 2 * TRIPS, SCATTER)
    expected = tchlib.load(file).earliest_arrival(places[::2], places[1::2], "08:00") - 8 * 3600
    require_same(graph.earliest_arrival(places[:200:2], places[1:200:2], "08:00") - 8 * 3600, expected[:100], "a batch")
    trips = places.to_numpy().reshape(-1, 2, 2)[expected < np.inf].tolist()
    for task, has_line in ("route, with time and distance", False), ("and its GeoJSON", True):
        seconds = []
        for _ in range(TURNS):
            hierarchy = tchlib.load(file)
            ours, own = timed(lambda: [answer(hierarchy, trip, has_line) for trip in trips])  # noqa: B023
            theirs, others = ask_osrm(trips, has_line)
            seconds.append([own, others])
        require_same(np.array(ours)[:, 0], expected[expected < np.inf], task)
        if not 0.9 < np.median(np.array(ours)[:, 1] / np.maximum(np.array(theirs)[:, 1], 1)) < 1.1:
            raise SystemExit("the distances are not those of OSRM")
        own, others = np.min(seconds, axis=0) / len(trips)
        yield row(task, own, "OSRM", others)


def batches(file: Path, graph: Any) -> dict[str, str]:
    hierarchy, points = tchlib.load(file), houses(graph, 2 * BATCH, SCATTER)
    nodes = np.random.default_rng(0).choice(graph.nodes, 2 * BATCH)
    seconds = [
        [
            timed(lambda ends=ends: hierarchy.earliest_arrival(ends[:BATCH], ends[BATCH:], "08:00", threads=1))[1]
            for ends in (points, nodes)
        ]
        for _ in range(3)
    ]
    own, others = np.min(seconds, axis=0) / BATCH
    return row("earliest_arrival in a batch", own, "between nodes", others)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extract", type=Path)
    parser.add_argument("osrm_python")
    parser.add_argument("--epsilon", type=float, default=0.0)
    options = parser.parse_args()
    graph = tchlib.read_road(options.extract, rush_hour=True, simplify=True)
    with tempfile.TemporaryDirectory() as folder:
        tchlib.build(graph, options.epsilon).save(file := Path(folder, "roads.tch"))
        command = [options.osrm_python, Path(__file__).with_name("osrm_routes.py"), options.extract, folder]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:

            def ask_osrm(*request: object) -> Any:
                print(json.dumps(request), file=peer.stdin, flush=True)
                return json.loads(peer.stdout.readline())

            ask_osrm([], False)  # which waits for its build
            print_table([*single_calls(file, graph, ask_osrm), batches(file, graph)])


if __name__ == "__main__":
    main()
