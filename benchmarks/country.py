"""Imports ever larger extracts with the synthetic rush hour, simplified, as ATCHs, and asks their files for routes.

    .venv/bin/python benchmarks/country.py EXTRACT.osm.pbf ... [--beside OTHER_PYTHON] [--speeds TABLE ...]

The import is the command `import-road`, in processor time. A timer interrupts it ten times a second, and the longest
wait for that is how long Ctrl-C may take. The first route counts the wall clock in a new process, from `load` on.
OTHER_PYTHON has another version of tchlib. With tables of speeds, each extract has one in place of the rush hour.
"""

import argparse
import json
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import peak_megabytes, print_table, require_same, timed

import tchlib

TRIPS_CHECKED, TRIPS_TIMED, TURNS = 100, 2000, 5


def importing(*arguments: str) -> dict[str, float]:
    from tchlib.cli import main

    heeded = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: heeded.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.1, 0.1)
    if main(["import-road", *arguments, "--simplify", "--epsilon", "0.01"]):
        raise SystemExit("the import failed")
    signal.setitimer(signal.ITIMER_REAL, 0)
    clocks = {"processor": time.process_time(), "wall": heeded[-1] - heeded[0]}
    return clocks | {"peak": peak_megabytes(), "deaf": np.diff(heeded).max()}


def first_route(file: str, *degrees: str) -> float:
    lat, lon, end_lat, end_lon = map(float, degrees)
    trip = tchlib.Point(lat=lat, lon=lon), tchlib.Point(lat=end_lat, lon=end_lon), "08:00"
    return timed(lambda: tchlib.load(file).route(*trip).distance, wall=True)[1]


def checking(file: str, extract: str, speeds: str) -> dict[str, Any]:
    """Between points, against Dijkstra's search on the extract."""
    hierarchy, random = tchlib.load(file), np.random.default_rng(0)
    trips = *random.choice(hierarchy.nodes, (2, TRIPS_TIMED)), random.uniform(0, hierarchy.period, TRIPS_TIMED)
    seconds = timed(lambda: hierarchy.earliest_arrival(*trips, threads=1), 3)[1]
    sources, targets = (hierarchy.snap(nodes[:TRIPS_CHECKED])[["lat", "lon"]] + 1e-4 for nodes in trips[:2])
    departures, graph = trips[2][:TRIPS_CHECKED], tchlib.read_road(extract, simplify=True, **traffic(speeds))
    expected, others = timed(lambda: graph.earliest_arrival(sources, targets, departures))
    require_same(hierarchy.earliest_arrival(sources, targets, departures), expected, extract)
    longest = np.where(expected < np.inf, expected - departures, 0).argmax()
    return {
        "junctions": len(graph.nodes),
        "query": seconds / TRIPS_TIMED,
        "dijkstra": others / TRIPS_CHECKED,
        "with a path": int(np.isfinite(expected).sum()),
        "trip": [*sources.iloc[longest], *targets.iloc[longest]],
    }


def traffic(speeds: str) -> dict[str, Any]:
    return {"speeds": speeds} if speeds else {"rush_hour": True}


def in_process_of(python: str, step: Any, *arguments: object) -> Any:
    command = [python, "-W", "ignore", __file__, step.__name__, *map(str, arguments)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def rows(options: argparse.Namespace, file: Path) -> Iterator[dict[str, str]]:
    pythons = {"this": sys.executable} | ({"other": options.beside} if options.beside else {})
    for extract, speeds in zip(options.extracts, options.speeds or [""] * len(options.extracts), strict=True):
        for version, python in pythons.items():
            flags = ["--speeds", speeds] if speeds else ["--rush-hour"]
            built = in_process_of(python, importing, extract, *flags, "-o", file)
            if version == "this":
                checked = in_process_of(python, checking, file, extract, speeds)
            first = min(in_process_of(python, first_route, file, *checked["trip"]) for _ in range(TURNS))
            count, size = checked["junctions"], file.stat().st_size
            searches = f"{1e6 * checked['query']:,.0f} µs; Dijkstra {1e3 * checked['dijkstra']:,.0f} ms"
            yield {
                "extract": f"{Path(extract).name}, {version}",
                "junctions": f"{count:,}",
                "processor time": f"{built['processor']:.1f} s, {1e6 * built['processor'] / count:.0f} µs each",
                "wall clock": f"{built['wall']:.0f} s",
                "peak memory": f"{built['peak']:,.0f} MB",
                "file": f"{size / 1e6:,.0f} MB, {size / count:.0f} bytes each",
                "Ctrl-C within": f"{built['deaf']:.1f} s",
                "first route": f"{first:.2f} s",
                "query": f"{searches}; {checked['with a path']} trips with a path agree" * (version == "this"),
            }


def main() -> None:
    steps = {step.__name__: step for step in (importing, first_route, checking)}
    if sys.argv[1:] and sys.argv[1] in steps:
        print(json.dumps(steps[sys.argv[1]](*sys.argv[2:])))
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extracts", nargs="+")
    parser.add_argument("--beside", metavar="OTHER_PYTHON")
    parser.add_argument("--speeds", nargs="+", metavar="TABLE")
    with tempfile.TemporaryDirectory() as folder:
        print_table(rows(parser.parse_args(), Path(folder, "roads.tch")))


if __name__ == "__main__":
    main()
