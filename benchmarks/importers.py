"""Time from a road file to a graph: python benchmarks/importers.py rnv.osm.pbf"""

import argparse
import statistics
import time
import warnings
from pathlib import Path
from typing import Any

import tchlib

_CLASSES = {"motorway": 110, "trunk": 90, "primary": 60, "secondary": 50, "tertiary": 45, "residential": 30}


def hourly_speeds() -> bytes:
    """A made-up table in which every class changes its speed every hour."""
    rows = (f"{name},{hour},{speed - 7 * hour % 13}" for name, speed in _CLASSES.items() for hour in range(24))
    return "\n".join(["highway,hour,speed", *rows]).encode()


def measure(path: Path, label: str, repeats: int, **options: Any) -> None:
    walls, cpus = [], []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        graph = tchlib.read_road(path, **options)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    sizes = f"{len(graph.nodes):>10,} {graph.edge_count:>10,}"
    print(f"{path.name:20} {label:16} {sizes} {statistics.median(walls):8.2f} {statistics.median(cpus):8.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--repeats", type=int, default=3, help="the median of so many runs counts")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", tchlib.TchlibWarning)
    print(f"{'file':20} {'options':16} {'nodes':>10} {'edges':>10} {'wall s':>8} {'CPU s':>8}")
    for path in arguments.files:
        measure(path, "none", arguments.repeats)
        if ".osm" in path.suffixes:
            measure(path, "simplify", arguments.repeats, simplify=True)
            measure(path, "rush hour", arguments.repeats, rush_hour=True)
            measure(path, "hourly speeds", arguments.repeats, speeds=hourly_speeds())


if __name__ == "__main__":
    main()
