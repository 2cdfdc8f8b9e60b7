"""Imports an extract with a table of speeds, with this version of tchlib and with another.

    .venv/bin/python benchmarks/week.py OTHER_PYTHON EXTRACT.osm.pbf SPEEDS.csv [--epsilon E]

The command counts the wall clock, on all cores. The versions may obey different signs, so this one's answers are
checked against its own Dijkstra search.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import print_table, require_same, timed
from versions import Version

import tchlib

READING = "import sys, tchlib; tchlib.read_road(sys.argv[1], speeds=sys.argv[2])"


def run(*command: object) -> tuple[float, float]:
    """Its seconds, and its peak in megabytes, which is never less than that of this process."""
    (_, status, usage), seconds = timed(lambda: os.wait4(subprocess.Popen(list(map(str, command))).pid, 0), wall=True)
    if status:
        raise SystemExit(f"this failed: {command}")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def importing(python: str, options: argparse.Namespace, file: Path) -> dict[str, str]:
    _, reading = run(python, "-P", "-c", READING, options.extract, options.speeds)
    arguments = options.extract, "--speeds", options.speeds, "--epsilon", options.epsilon, "-o", file
    seconds, peak = run(python, "-P", "-m", "tchlib", "import-road", *arguments)
    sizes = {"peak memory": peak, "of reading alone": reading, "file": file.stat().st_size / 1e6}
    return {"command": f"{seconds:.0f} s"} | {title: f"{size:,.0f} MB" for title, size in sizes.items()}


def query_times(pythons: list[str], files: list[Path], turns: int = 5) -> list[float]:
    versions = [Version(python) for python in pythons]
    for version, file in zip(versions, files, strict=True):
        version.ask("open", None, None, file)
    seconds = [[version.ask("query", 0, 0)[1] for version in versions] for _ in range(turns)]
    for version in versions:
        version.close()
    return np.min(seconds, axis=0).tolist()


def check(file: Path, options: argparse.Namespace, count: int = 300) -> None:
    graph, random = tchlib.read_road(options.extract, speeds=options.speeds), np.random.default_rng(0)
    trips = *random.choice(graph.nodes, (2, count)), random.uniform(0, graph.period, count)
    require_same(tchlib.load(file).earliest_arrival(*trips), graph.earliest_arrival(*trips), file.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other_python")
    parser.add_argument("extract", type=os.path.abspath)
    parser.add_argument("speeds", type=os.path.abspath)
    parser.add_argument("--epsilon", type=float, default=0.01)
    options = parser.parse_args()
    pythons = {"other": options.other_python, "this": sys.executable}
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, f"{name}.tch") for name in pythons}
        rows = [{"version": name} | importing(pythons[name], options, files[name]) for name in pythons]
        times = query_times(list(pythons.values()), list(files.values()))
        check(files["this"], options)
    print_table(row | {"query": f"{1e6 * seconds:.0f} µs"} for row, seconds in zip(rows, times, strict=True))


if __name__ == "__main__":
    main()
