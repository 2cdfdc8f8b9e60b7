"""Times builds and queries on road graphs, beside Dijkstra, and beside KaTCH if its two programs are given.

    .venv/bin/python benchmarks/roads.py GRAPH.tpgr.xz ... [--epsilon E ...] [--katch RUN_ORDERING RUN_TCH_EA_QUERY]

Each graph has its queries beside it, in NAME.answers.csv. Every row must be matched to 1 ms, and every path must add
up to its arrival. The `uniform` rows are timed. Builds count the wall clock, and queries run on one thread.
"""

import argparse
import functools
import lzma
import re
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import answers_for, in_own_process, name_of, peak_megabytes, print_table, query_time, require_same, timed
from numpy.typing import NDArray

import tchlib
from tchlib._core.search.base import Places

COLUMNS = "graph", "method", "build", "peak memory", "file", "query", "path", "against Dijkstra"
DIJKSTRA_QUERIES = 100


def build_and_save(path: Path, epsilon: float, threads: int, file: Path) -> dict[str, str]:
    graph = tchlib.read_road(path)
    hierarchy, seconds = timed(lambda: tchlib.build(graph, epsilon, threads=threads), wall=True)
    row = {"build": f"{seconds:.1f} s", "peak memory": f"{peak_megabytes():,.0f} MB"}
    hierarchy.save(file)
    return row | {"file": f"{file.stat().st_size / 1e6:,.1f} MB"}


def check_paths(graph: tchlib.Graph, hierarchy: tchlib.Hierarchy, rows: NDArray[Any]) -> None:
    function_of, arrivals = functools.cache(graph.edge_function), []
    for source, target, now in rows[["source", "target", "departure"]].tolist():
        route = hierarchy.route(source, target, now)
        for edge in route.edges if route else ():
            now += function_of(edge)(now)
        arrivals.append(now if route else np.inf)
    require_same(arrivals, rows["arrival"], f"the paths of {hierarchy!r}")


def time_with_path(hierarchy: tchlib.Hierarchy, rows: NDArray[Any]) -> float:
    """Seconds for a query whose path is unpacked into arrays, before any Python objects are made of it."""
    search = hierarchy._engine.edge_searches.pool.take()
    trips = [(Places([source]), Places([target]), departure) for source, target, departure, *_ in rows.tolist()]
    return timed(lambda: [search.path_between(*trip)[0] for trip in trips], 5)[1] / len(rows)


def run_katch(path: Path, rows: NDArray[Any], programs: list[str], threads: int, folder: Path) -> dict[str, Any]:
    graph, hierarchy, demands = folder / "graph.tpgr", folder / "graph.btch", folder / "trips.demands"
    with (lzma.open if path.suffix == ".xz" else open)(path, "rb") as packed, graph.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    trips = (struct.pack("<IIddI", *row[:2], 10 * row[2], 10 * row[3], 0) for row in rows.tolist())  # tenths of seconds
    demands.write_bytes(b"demands\r\n" + struct.pack("<I", len(rows)) + b"".join(trips) + struct.pack("<I", 0x07162534))

    def output_of(*command: Any) -> str:
        return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout

    def milliseconds(output: str, variant: str) -> float:
        return float(re.findall(rf"{variant} route extraction\) += (\S+) msec", output)[0])

    build = timed(lambda: output_of(programs[0], graph, hierarchy, threads), wall=True)[1]
    outputs = [output_of(programs[1], hierarchy, demands) for _ in range(3)]
    query, with_path = (min(milliseconds(text, variant) for text in outputs) for variant in ("without", "including"))
    row = {"method": "KaTCH", "build": f"{build:.1f} s", "file": f"{hierarchy.stat().st_size / 1e6:,.1f} MB"}
    return row | {"query": query / 1e3, "path": (with_path - query) / 1e3}


def measure(path: Path, options: argparse.Namespace) -> Iterator[dict[str, str]]:
    graph, rows = tchlib.read_road(path), answers_for(path)
    uniform = rows[rows["kind"] == "uniform"]
    dijkstra = query_time(graph, uniform[:DIJKSTRA_QUERIES], 1)

    def complete(row: dict[str, Any]) -> dict[str, str]:
        times = {name: f"{row[name] * 1e6:,.0f} µs" for name in ("query", "path") if name in row}
        ratio = {"graph": name_of(path), "against Dijkstra": f"{dijkstra / row['query']:,.1f}×"}
        return dict.fromkeys(COLUMNS, "") | row | times | ratio

    yield complete({"method": "Dijkstra", "query": dijkstra})
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "roads.tch")
        for epsilon in options.epsilon:
            row = in_own_process(build_and_save, path, epsilon, options.threads, file)
            hierarchy = tchlib.load(file)
            query_time(hierarchy, rows, 1)
            check_paths(graph, hierarchy, rows)
            query = query_time(hierarchy, uniform)
            row |= {"method": f"ATCH, ε = {epsilon:g}" if epsilon else "TCH", "query": query}
            yield complete(row | {"path": time_with_path(hierarchy, uniform) - query})
        if options.katch:
            yield complete(run_katch(path, uniform, options.katch, options.threads, Path(folder)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("graphs", nargs="+", type=Path)
    parser.add_argument("--epsilon", nargs="+", type=float, default=[0, 0.01])
    parser.add_argument("--threads", type=int, default=2, help="for builds")
    parser.add_argument("--katch", nargs=2, metavar=("RUN_ORDERING", "RUN_TCH_EA_QUERY"))
    options = parser.parse_args()
    print_table(row for path in options.graphs for row in measure(path, options))


if __name__ == "__main__":
    main()
