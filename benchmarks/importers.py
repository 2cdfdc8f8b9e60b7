"""Time from a file to a graph.

python benchmarks/importers.py rnv.osm.pbf
python benchmarks/importers.py nyc_bus_brooklyn_2026.zip --date 2026-09-17
"""

import argparse
import statistics
import time
import warnings
from pathlib import Path
from typing import Any

from measuring import in_own_process, peak_megabytes

import tchlib

_CLASSES = {"motorway": 110, "trunk": 90, "primary": 60, "secondary": 50, "tertiary": 45, "residential": 30}


def hourly_speeds() -> bytes:
    """A made-up table in which every class changes its speed every hour."""
    rows = (f"{name},{hour},{speed - 7 * hour % 13}" for name, speed in _CLASSES.items() for hour in range(24))
    return "\n".join(["highway,hour,speed", *rows]).encode()


def measure(path: Path, title: str, repeats: int, **options: Any) -> None:
    walls, cpus = [], []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        graph = tchlib.read_road(path, **options)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    sizes = f"{len(graph.nodes):>10,} {graph.edge_count:>10,}"
    print(f"{path.name:20} {title:16} {sizes} {statistics.median(walls):8.2f} {statistics.median(cpus):8.2f}")


def read_feed_once(reader: str, path: Path, date: str) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and the process's peak megabytes. Loading gtfs-kit counts for neither reader."""
    import gtfs_kit

    warnings.simplefilter("ignore")
    wall, cpu = time.perf_counter(), time.process_time()
    if reader == "gtfs_kit.read_feed":
        gtfs_kit.read_feed(path, dist_units="km")
    else:
        tchlib.read_gtfs(path, date)
    peak = peak_megabytes()
    return time.perf_counter() - wall, time.process_time() - cpu, peak


def measure_feed(path: Path, date: str, repeats: int) -> None:
    """Each run has a process of its own, so that its peak is its own. The last line is the target."""
    medians = {}
    for reader in ("gtfs_kit.read_feed", "tchlib.read_gtfs"):
        runs = [in_own_process(read_feed_once, reader, path, date) for _ in range(repeats)]
        medians[reader] = [statistics.median(column) for column in zip(*runs, strict=True)]
    wall, cpu, _ = medians["gtfs_kit.read_feed"]
    medians["2 × read_feed + 2 s, 2 GB"] = [2 * wall + 2, 2 * cpu + 2, 2000]
    for title, (wall, cpu, peak) in medians.items():
        print(f"{path.name:28} {title:26} {wall:8.2f} {cpu:8.2f} {peak:8,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--repeats", type=int, default=3, help="the median of so many runs counts")
    parser.add_argument("--date", help="the files are GTFS feeds, and this is the day to import")
    arguments = parser.parse_args()
    if arguments.date:
        print(f"{'feed':28} {'reader':26} {'wall s':>8} {'CPU s':>8} {'peak MB':>8}")
        for path in arguments.files:
            measure_feed(path, arguments.date, arguments.repeats)
        return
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
