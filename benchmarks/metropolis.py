"""Times whole cities' timetables: what a build costs, and each question beside its baseline.

    .venv/bin/python benchmarks/metropolis.py DATA [CITY ...] [--keep FOLDER]

DATA has the folders gtfs and metro. Journeys are compared with nigiri's if pynigiri is installed, arrival times with
Connection Scan, and times to all stops with Dijkstra's search. Builds are timed by the wall clock, on two threads.
Questions run on one thread, in turns, and each one's best pass counts.
"""

import argparse
import importlib.util
import math
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import in_own_process, peak_megabytes, print_table, require_same, timed
from transit import compiled_connection_scan

import tchlib
from tchlib._core.search.batches import run_rows

CITIES = {
    "new_york": ("*/nyc_*.zip", "2026-09-23"),
    "mexico_city": ("metro/mexico_city.zip", "2024-12-03"),
    "brooklyn": ("gtfs/nyc_bus_brooklyn_2026.zip", "2026-09-17"),
    "rnv_mannheim": ("gtfs/rnv_mannheim.zip", "2016-11-03"),
}
TRIPS, FEW_TRIPS, PASSES = 300, 20, 5

Timing = tuple[Callable[[], Any], int]  # some work, and how many questions it asks


def read(data: Path, city: str) -> Any:
    warnings.simplefilter("ignore", tchlib.TchlibWarning)
    return tchlib.read_gtfs(sorted(data.glob(CITIES[city][0])), CITIES[city][1])


def file_of(folder: Path, city: str, labels: bool) -> Path:
    return folder / f"{city}{'' if labels else '-no-labels'}.tch"


def measure_build(data: Path, city: str, labels: bool, folder: Path) -> dict[str, str]:
    started, path = time.perf_counter(), file_of(folder, city, labels)
    graph, import_time = timed(lambda: read(data, city), wall=True)
    tchlib.build(graph, threads=2, labels=labels).save(path)
    return {
        "network": city + " without labels" * (not labels),
        "import + build and save": f"{import_time:.0f} + {time.perf_counter() - started - import_time:.0f} s",
        "peak": f"{peak_megabytes():,.0f} MB",
        "file": f"{path.stat().st_size / 1e6:,.0f} MB",
    }


def questions(router: Any, trips: list[tuple[str, str, int]], points: list[tchlib.Point]) -> dict[str, Timing]:
    few, (sources, targets, departures) = trips[:FEW_TRIPS], map(list, zip(*trips, strict=True))

    def each(question: Callable[..., Any], some: list[Any]) -> Timing:
        return lambda: [question(*trip) for trip in some], len(some)

    return {
        "journeys": each(lambda *trip: [journey.legs for journey in router.journeys(*trip)], trips),
        "journeys, arrive-by": each(lambda a, b, time: router.journeys(a, b, arrive_by=time + 7200), trips[:100]),
        "route": each(router.route, trips[:100]),
        "route between points": each(router.route, list(zip(points, points[1:], departures, strict=False))),
        "earliest_arrival": (partial(router.earliest_arrival, sources, targets, departures, threads=1), len(trips)),
        "travel_times_from": each(lambda source, _, time: router.travel_times_from(source, time), few),
        "matrix row of 10": (partial(router.matrix, sources[:100], targets[:10], "08:00", threads=1), 100),
        "whole-day profile": each(lambda source, target, _: router.profile(source, target).points, few[:5]),
    }


def baselines(graph: Any, feeds: list[Path], trips: list[tuple[str, str, int]]) -> dict[str, tuple[str, Timing]]:
    network, (sources, targets, departures) = graph._engine.network, map(list, zip(*trips, strict=True))
    scan, ends = compiled_connection_scan()(network), [network.ids.positions(ids) for ids in (sources, targets)]
    arrivals = partial(scan.earliest_arrivals, *ends, departures)
    numbered, dijkstra = graph._engine.edge_network, graph._engine.edge_searches.pool.take()
    places = numbered.places(np.array(sources[:FEW_TRIPS], object), True), numbered.places(graph.nodes, False)
    times = partial(run_rows, [dijkstra], *places, None, departures[:FEW_TRIPS], math.inf)
    found = {"earliest_arrival": ("Connection Scan", (arrivals, len(trips)))}
    found["travel_times_from"] = "Dijkstra", (times, FEW_TRIPS)
    if importlib.util.find_spec("pynigiri"):
        from nigiri_peer import Nigiri

        nigiri = Nigiri(feeds, network.calendar.date.isoformat())
        asked = [nigiri.query(source, target, network.calendar.moment(time)) for source, target, time in trips]
        found["journeys"] = "nigiri", (lambda: [nigiri.journeys(query) for query in asked], len(trips))
    return found


def measure_questions(data: Path, city: str, folder: Path) -> list[dict[str, str]]:
    graph, random = read(data, city), np.random.default_rng(0)
    network = graph._engine.network
    stops = random.choice(np.unique(network.schedule.call_stop), (2, TRIPS))
    trips = list(zip(*graph.nodes[stops].tolist(), (60 * random.integers(360, 1200, TRIPS)).tolist(), strict=True))
    points = [tchlib.Point(lat=lat + 0.001, lon=lon) for lat, lon in network.coordinates[stops[0, :50]]]
    routers = {"graph": graph} | {
        name: tchlib.load(file_of(folder, city, name == "labels")) for name in ("no labels", "labels")
    }
    ours = {name: questions(router, trips, points) for name, router in routers.items()}
    theirs = baselines(graph, sorted(data.glob(CITIES[city][0])), trips)

    rows = []
    for question in ours["graph"]:
        peer, timing = theirs.get(question, (None, None))
        timings = {name: asked[question] for name, asked in ours.items()} | ({peer: timing} if peer else {})
        answers, best = {}, dict.fromkeys(timings, math.inf)
        for _ in range(PASSES):
            for name, (work, count) in timings.items():
                answers[name], seconds = timed(work)
                best[name] = min(best[name], seconds / count)
        check_answers(f"{city}: {question}", answers)
        row = {"network": city, "question": question} | {name: f"{best[name] * 1e6:,.0f} µs" for name in routers}
        gains = " / ".join(f"{best[peer] / best[name]:.1f}×" for name in routers) if peer else ""
        rows.append(row | {"baseline": f"{peer}: {best[peer] * 1e6:,.0f} µs" if peer else "", "gains": gains})
    return rows


def check_answers(what: str, answers: dict[str, Any]) -> None:
    """nigiri has rules of its own, such as whole minutes and walks that chain, so its journeys may differ."""
    for name, found in answers.items():
        for own, expected in zip(found, answers["graph"], strict=True) if name != "nigiri" else ():
            if isinstance(expected, np.ndarray | float):
                require_same(own, expected, f"{what}, {name}")
            elif own != expected:
                raise SystemExit(f"{what}: {name} differs from the graph")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("cities", nargs="*", help=f"default: {', '.join(CITIES)}")
    parser.add_argument("--keep", type=Path, help="keep the files here, and do not build those that are there")
    options = parser.parse_intermixed_args()
    if unknown := set(options.cities) - set(CITIES):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    cities = options.cities or list(CITIES)

    compiled_connection_scan()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        builds = [(city, labels) for city in cities for labels in (True, False)]
        missing = [build for build in builds if not file_of(folder, *build).exists()]
        print_table(in_own_process(measure_build, options.data, *build, folder) for build in missing)
        print()
        print_table(row for city in cities for row in in_own_process(measure_questions, options.data, city, folder))


if __name__ == "__main__":
    main()
