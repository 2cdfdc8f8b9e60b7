"""Shows what each of the road query's refinements gains, by leaving it out of an exact TCH.

.venv/bin/python benchmarks/refinements.py GRAPH.tpgr.xz ...
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from measuring import answers_for, name_of, print_table, query_time
from numpy.typing import NDArray

import tchlib
from tchlib._core.contraction.ordering import order_nodes
from tchlib._core.settings import settings_for
from tchlib._core.stored.layout import MINIMA
from tchlib._core.threads import ThreadPool


def measure(path: Path) -> dict[str, str]:
    graph, rows = tchlib.read_road(path), answers_for(path)
    tch, trips = tchlib.build(graph), rows[rows["kind"] == "uniform"]
    all_day = {name: array for name, array in tch._stored.arrays.items() if name != MINIMA}
    unbounded = tch._stored.arrays["arcs"].copy()
    unbounded.view(np.float32)[1::2] = 0
    with ThreadPool(None) as pool:
        average_order = order_nodes(
            graph._edges, pool, lambda done: None, settings_for(tch._engine.backend).most_pairs, sampled=False
        )

    def made_of(arrays: dict[str, NDArray[Any]]) -> tchlib.Hierarchy:
        return tchlib.Hierarchy(tch._engine.network, tch._engine.backend, arrays, tch._stored.facts)

    variants = {
        "all": tch,
        "order from average weights": tchlib.build(graph, order=graph.nodes[average_order]),
        "no interval minima": made_of(all_day),
        "no interval minima, no validity": made_of(all_day | {"valid": np.full_like(all_day["valid"], 2**64 - 1)}),
        "no interval minima, no goal direction": made_of(all_day | {"arcs": unbounded}),
    }
    return {"graph": name_of(path)} | {name: f"{query_time(it, trips) * 1e6:.0f} µs" for name, it in variants.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("graphs", nargs="+", type=Path)
    print_table(map(measure, parser.parse_args().graphs))


if __name__ == "__main__":
    main()
