"""Times import, build and queries on real GTFS feeds, beside Dijkstra and Connection Scan.

    .venv/bin/python benchmarks/transit.py DATA/gtfs [FEED ...] [--threads N] [--epsilon E] [--no-hierarchy]

Each FEED is a zip in that folder, with its queries and their answers in FEED.answers.csv. Every method must give
those answers. Builds are timed by the wall clock; imports and queries run on one thread, and count processor time.
"""

import argparse
import csv
import importlib
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import tchlib
from tchlib.importers.gtfs import read_gtfs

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


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result, and the least processor time in seconds."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return result, min(times)


def peak_memory() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e3):,.0f} MB"


def measure(feed: Path, options: argparse.Namespace) -> dict[str, str]:
    import gtfs_kit  # here, so that neither reader pays for importing it

    warnings.simplefilter("ignore", tchlib.TchlibWarning)
    with open(feed.with_suffix(".answers.csv"), newline="") as file:
        origins, destinations, departures, arrivals = zip(*list(csv.reader(file))[1:], strict=True)
    network, import_time = timed(lambda: read_gtfs(feed, min(departures)[:10], stay_seated=False))
    atlas = network._atlas
    row = {"feed": feed.stem, "connections": f"{atlas.facts()['connections']:,}"}
    row |= {"import": f"{import_time:.1f} s", "import peak": peak_memory()}

    ids = np.array(origins, object), np.array(destinations, object)
    seconds = atlas.departures(departures)
    expected = [atlas.arrivals(arrival) if arrival else np.inf for arrival in arrivals]

    def per_query(name: str, batch: Callable[[], Any], repeats: int) -> float:
        answers, duration = timed(batch, repeats)
        if not np.array_equal(answers, expected):
            raise SystemExit(f"{feed.stem}: {name} gives {np.sum(answers != np.array(expected))} wrong answers")
        row[name] = f"{duration / len(seconds) * 1e3:.3f} ms"
        return duration

    scan, positions = compiled_connection_scan()(atlas), [atlas.ids.positions(some) for some in ids]
    per_query("Dijkstra", lambda: network.earliest_arrival(*ids, seconds, threads=1), 1)
    scan_time = per_query("Connection Scan", lambda: scan.earliest_arrivals(*positions, seconds), 5)
    pairs = np.column_stack(positions)[:: max(len(seconds) // PROFILE_PAIRS, 1)].tolist()
    row["profile scan"] = f"{timed(lambda: [scan.profile(*pair) for pair in pairs], 2)[1] / len(pairs) * 1e3:.2f} ms"

    if options.hierarchy:
        started = time.perf_counter()
        built = tchlib.build(network, options.epsilon, threads=options.threads)
        row |= {"build": f"{time.perf_counter() - started:.1f} s", "build peak": peak_memory()}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "transit.tch"
            built.save(path)
            row["file"] = f"{path.stat().st_size / 1e6:.1f} MB"
            hierarchy = tchlib.load(path)
            query_time = per_query("hierarchy", lambda: hierarchy.earliest_arrival(*ids, seconds, threads=1), 5)
        row["against the scan"] = f"{scan_time / query_time:.2f}×"
    row["gtfs_kit.read_feed"] = f"{timed(lambda: gtfs_kit.read_feed(feed, 'km'))[1]:.1f} s"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("feeds", nargs="*", help="default: all that have answers")
    parser.add_argument("--threads", type=int, default=2, help="for the build")
    parser.add_argument("--epsilon", type=float, default=0.0)
    parser.add_argument("--no-hierarchy", dest="hierarchy", action="store_false", help="time the baselines only")
    options = parser.parse_intermixed_args()
    names = options.feeds or sorted(path.name.split(".")[0] for path in options.folder.glob("*.answers.csv"))
    if not names:
        parser.error(f"{options.folder} has no *.answers.csv")

    compiled_connection_scan()
    # A process for each feed, so that the peak memory is its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for number, name in enumerate(names):
            row = pool.submit(measure, options.folder / f"{name}.zip", options).result()
            if number == 0:
                print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
            print(f"| {' | '.join(row.values())} |", flush=True)


if __name__ == "__main__":
    main()
