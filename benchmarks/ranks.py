"""Plots query time by Dijkstra rank: how many nodes are reached before the target.

.venv/bin/python benchmarks/ranks.py GRAPH.tpgr.xz ... -o ranks.png
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from measuring import name_of, require_same, timed

import tchlib

SOURCES = 100


def draw(path: Path, axes: Axes) -> None:
    graph, random = tchlib.read_road(path), np.random.default_rng(0)
    tch = tchlib.build(graph)
    routers = {"Dijkstra": graph, "ATCH, ε = 0.01": tchlib.build(graph, 0.01, order=tch.order), "TCH": tch}
    ranks = 2 ** np.arange(4, int(np.log2(len(graph.nodes))) + 1)
    sources, departures = random.choice(graph.nodes, SOURCES), random.uniform(0, graph.period, SOURCES)
    to_all = (graph.travel_times_from(*start) for start in zip(sources, departures, strict=True))
    targets = np.array([graph.nodes[np.argsort(times)[ranks - 1]] for times in to_all]).T
    expected = graph.earliest_arrival(sources, targets, departures)
    for name, router in routers.items():
        runs = [timed(partial(router.earliest_arrival, sources, row, departures, threads=1), 2) for row in targets]
        require_same([arrivals for arrivals, _ in runs], expected, name)
        axes.plot(ranks, [seconds / SOURCES * 1e6 for _, seconds in runs], marker="o", markersize=3, label=name)
    axes.set_xscale("log", base=2)
    axes.set(yscale="log", title=name_of(path), xlabel="Dijkstra rank")
    axes.grid(alpha=0.3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("graphs", nargs="+", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    options = parser.parse_args()
    figure = Figure((3.2 * len(options.graphs) + 0.5, 3.4), layout="constrained")
    panels = figure.subplots(1, len(options.graphs), sharey=True, squeeze=False)[0]
    for path, axes in zip(options.graphs, panels, strict=True):
        draw(path, axes)
    panels[0].set_ylabel("mean query time, µs")
    panels[0].legend()
    figure.savefig(options.output, dpi=90)


if __name__ == "__main__":
    main()
