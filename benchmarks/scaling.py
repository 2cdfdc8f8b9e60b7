"""How time and memory grow with the input: each step at a usual size, and at ten times that size.

    python benchmarks/scaling.py mannheim.tpgr.xz
    python benchmarks/scaling.py rnv.osm.pbf --speeds week.csv --epsilon 0.01

The speeds are a wide table whose first column names the ways.
The large graph is ten copies of the given one, each linked to the next by a few roads in both directions.
Each size has a process of its own. Times are CPU seconds on one thread.
"""

import argparse
import itertools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from measuring import in_own_process, peak_megabytes

import tchlib

_LINKS = 8  # between a copy and the next
_QUERIES = 2000
_ID_STEP = 10**11  # beyond all of OpenStreetMap's ids


def write_copies(source: Path, count: int, path: Path) -> None:
    graph = tchlib.read_road(source)
    tchlib.write_tpgr(graph, path)
    header, *lines = path.read_text().splitlines()
    nodes, edges, points = map(int, header.split()[:3])
    rows = [line.split(maxsplit=2) for line in lines]
    junctions = (
        np.random.default_rng(0).integers(nodes, size=(count - 1, _LINKS)) + nodes * np.arange(count - 1)[:, None]
    )
    links = 2 * junctions.size
    with path.open("w") as file:
        print(count * nodes, count * edges + links, count * points + links, header.split()[3], file=file)
        for shift in range(0, count * nodes, nodes):
            file.writelines(f"{int(tail) + shift} {int(head) + shift} {rest}\n" for tail, head, rest in rows)
        for junction in junctions.ravel():
            file.write(
                f"{junction} {junction + nodes} 1 0 18000\n{junction + nodes} {junction} 1 0 18000\n"
            )  # half an hour


def write_copies_of_a_map(source: Path, speeds: Path, count: int, path: Path) -> None:
    """Side by side, with the table beside them. Each copy's speeds come a little later, so that no two are alike."""
    import osmium
    import pandas as pd

    graph, table = tchlib.read_road(source, rush_hour=True), pd.read_csv(speeds, index_col=0)
    random = np.random.default_rng(0)
    reached = max((graph.isochrone(node, 0) for node in random.choice(graph.nodes, 5).tolist()), key=len)
    junctions = random.choice(reached.nodes, (count - 1, _LINKS)).tolist()
    with osmium.SimpleWriter(path) as writer:
        for kind, copy in itertools.product([osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION], range(count)):
            shift = copy * _ID_STEP
            for own in osmium.FileProcessor(source, kind):
                if isinstance(own, osmium.osm.Node):
                    changes: dict[str, Any] = {"location": (own.lon + copy, own.lat)}
                elif isinstance(own, osmium.osm.Way):
                    changes = {"nodes": [node.ref + shift for node in own.nodes]}
                else:
                    changes = {"members": [(part.type, part.ref + shift, part.role) for part in own.members]}
                writer.add(own.replace(id=own.id + shift, **changes))
            for i, node in enumerate(junctions[copy] if kind == osmium.osm.WAY and copy < count - 1 else ()):
                ends, tags = [node + shift, node + shift + _ID_STEP], {"highway": "trunk", "maxspeed": "130"}
                writer.add(osmium.osm.mutable.Way(id=shift + _ID_STEP - _LINKS + i, nodes=ends, tags=tags))
    copies = [pd.DataFrame(np.roll(table, i, 1), table.index + i * _ID_STEP, table.columns) for i in range(count)]
    pd.concat(copies).to_csv(path.with_suffix(".csv"))


def measure(path: Path, epsilon: float) -> dict[str, float]:
    figures: dict[str, float] = {}

    def timed(title: str, step: Callable[[], Any], scale: float = 1) -> Any:
        start = time.process_time()
        result = step()
        figures[title] = scale * (time.process_time() - start)
        return result

    file, random = path.with_suffix(".tch"), np.random.default_rng(0)
    speeds = path.with_suffix(".csv") if path.suffix == ".pbf" else None
    graph = timed("read, s", lambda: tchlib.read_road(path, speeds=speeds))
    figures["peak of reading, MB"] = peak_megabytes()
    built = timed("build, s", lambda: tchlib.build(graph, epsilon, threads=1))
    figures["peak memory, MB"] = peak_megabytes()
    timed("save, s", lambda: built.save(file))
    figures["file, MB"] = file.stat().st_size / 1e6
    timed("load and first query, ms", lambda: tchlib.load(file).earliest_arrival(*graph.nodes[:2], 0), 1e3)
    timed("verify, s", lambda: tchlib.verify(file, routes=0))
    trips = *random.choice(graph.nodes, (2, _QUERIES)), random.uniform(0, graph.period, _QUERIES)
    arrivals = timed("query, µs", lambda: built.earliest_arrival(*trips, threads=1), 1e6 / _QUERIES)
    figures["trips with a path, %"] = 100 * np.isfinite(arrivals).mean()
    return {"nodes": len(graph.nodes), "edges": graph.edge_count} | figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("graph", type=Path)
    parser.add_argument("--speeds", type=Path, help="for an OpenStreetMap extract")
    parser.add_argument("--epsilon", type=float, default=0.0)
    parser.add_argument("--factor", type=int, default=10)
    arguments = parser.parse_args()
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (1, arguments.factor):
            path = Path(folder, f"{count}.pbf" if arguments.speeds else f"{count}.tpgr")
            if arguments.speeds:
                in_own_process(write_copies_of_a_map, arguments.graph, arguments.speeds, count, path)
            else:
                in_own_process(write_copies, arguments.graph, count, path)
            results.append(in_own_process(measure, path, arguments.epsilon))
    usual, large = results
    print(f"{'':26} {'usual':>12} {'large':>12} {'ratio':>6}")
    for title in usual:
        print(f"{title:26} {usual[title]:12,.2f} {large[title]:12,.2f} {large[title] / usual[title]:6.1f}")


if __name__ == "__main__":
    main()
