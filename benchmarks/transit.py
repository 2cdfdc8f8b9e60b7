"""Times import, build and queries on real GTFS feeds, beside the plain graph and Connection Scan.

    .venv/bin/python benchmarks/transit.py DATA/gtfs [FEED ...] [--threads N] [--epsilon E]

Each FEED is a zip in that folder, with its queries and their answers in FEED.answers.csv. Every method must give
those answers. Imports and builds are timed by the wall clock; queries run on one thread, and count processor time.
"""

import argparse
import csv
import importlib
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from measuring import in_own_process, peak_megabytes, print_table, timed

import tchlib

BUILD = Path(__file__).resolve().parents[1] / "build" / "benchmarks"
PROFILE_PAIRS = 50


def compiled_connection_scan() -> Any:
    """The class ConnectionScan, compiled first if its source has changed."""
    from Cython.Build import cythonize
    from setuptools import Distribution, Extension

    source = str(Path(__file__).with_name("connection_scan.pyx"))
    extension = Extension("connection_scan", [source], extra_compile_args=["-std=c++17", "-O3", "-g0", "-fno-wrapv"])
    modules = cythonize([extension], build_dir=str(BUILD), quiet=True)
    command = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(BUILD)
    command.ensure_finalized()
    command.run()
    sys.path.append(str(BUILD))
    return importlib.import_module("connection_scan").ConnectionScan


def measure(feed: Path, options: argparse.Namespace) -> dict[str, str]:
    warnings.simplefilter("ignore", tchlib.TchlibWarning)
    with open(feed.with_suffix(".answers.csv"), newline="") as file:
        origins, destinations, departures, arrivals = zip(*list(csv.reader(file))[1:], strict=True)
    graph, import_time = timed(lambda: tchlib.read_gtfs(feed, min(departures)[:10], stay_seated=False), wall=True)
    network = graph._engine.network
    row = {"feed": feed.stem, "connections": f"{network.facts()['connections']:,}"}
    row |= {"import": f"{import_time:.1f} s"}

    ids = np.array(origins, object), np.array(destinations, object)
    seconds = network.calendar.departures(departures)
    expected = [network.calendar.arrivals(arrival) if arrival else np.inf for arrival in arrivals]

    def per_query(name: str, batch: Callable[[], Any], repeats: int) -> float:
        answers, duration = timed(batch, repeats)
        if not np.array_equal(answers, expected):
            raise SystemExit(f"{feed.stem}: {name} gives {np.sum(answers != np.array(expected))} wrong answers")
        row[name] = f"{duration / len(seconds) * 1e6:,.1f} µs"
        return duration

    scan, positions = compiled_connection_scan()(network), [network.ids.positions(some) for some in ids]
    per_query("graph", lambda: graph.earliest_arrival(*ids, seconds, threads=1), 3)
    scan_time = per_query("Connection Scan", lambda: scan.earliest_arrivals(*positions, seconds), 5)
    pairs = np.column_stack(positions)[:: max(len(seconds) // PROFILE_PAIRS, 1)].tolist()
    scans, profile_scan_time = timed(lambda: [scan.profile(*pair) for pair in pairs], 2)

    built, build_time = timed(lambda: tchlib.build(graph, options.epsilon, threads=options.threads), wall=True)
    row |= {"build": f"{build_time:.1f} s", "peak": f"{peak_megabytes():,.0f} MB"}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "transit.tch"
        built.save(path)
        row["file"] = f"{path.stat().st_size / 1e6:,.0f} MB"
        hierarchy, named = tchlib.load(path), network.ids.values[np.array(pairs)].tolist()
        query_time = per_query("hierarchy", lambda: hierarchy.earliest_arrival(*ids, seconds, threads=1), 5)
        profiles, profile_time = timed(lambda: [hierarchy.profile(*pair) for pair in named], 3)
        route_time = timed(lambda: [hierarchy.route(*pair, "08:00") for pair in named], 2)[1]
    for (departures, arrivals, *_), profile in zip(scans, profiles, strict=True):
        leaving = np.asarray(departures) < network.calendar.end_of_days
        departures, arrivals = np.asarray(departures)[leaving], np.asarray(arrivals)[leaving]
        if not np.array_equal(departures + profile(departures), arrivals):
            raise SystemExit(f"{feed.stem}: the profiles differ")
    return row | {
        "gain": f"{scan_time / query_time:.1f}×",
        "profile scan": f"{profile_scan_time / len(pairs) * 1e3:.2f} ms",
        "profile": f"{profile_time / len(pairs) * 1e3:.2f} ms",
        "profile gain": f"{profile_scan_time / profile_time:.0f}×",
        "route": f"{route_time / len(pairs) * 1e3:.2f} ms",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("feeds", nargs="*", help="default: all that have answers")
    parser.add_argument("--threads", type=int, default=2, help="for the build")
    parser.add_argument("--epsilon", type=float, default=0.0)
    options = parser.parse_intermixed_args()
    names = options.feeds or sorted(path.name.split(".")[0] for path in options.folder.glob("*.answers.csv"))
    if not names:
        parser.error(f"{options.folder} has no *.answers.csv")

    compiled_connection_scan()
    print_table(in_own_process(measure, options.folder / f"{name}.zip", options) for name in names)


if __name__ == "__main__":
    main()
