"""Times profiles, matrices, isochrones and the inexact mode on a road graph, each beside its baseline.

    .venv/bin/python benchmarks/planning.py GRAPH.tpgr.xz [--only profiles matrix isochrones inexact updates]

Everything runs on one thread, in processor time, and is checked against its baseline.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import TOLERANCE, answers_for, print_table, query_time, require_same, timed
from numpy.typing import NDArray

import tchlib

EPSILON = 0.01
PROFILE_PAIRS = 10
RUSH_HOUR = 8 * 3600

Rows = Iterator[dict[str, str]]


class Study:
    def __init__(self, path: Path) -> None:
        self.graph, rows = tchlib.read_road(path), answers_for(path)
        self.trips = rows[rows["kind"] == "uniform"]
        self.hierarchies = {"TCH": tchlib.build(self.graph), "ATCH": tchlib.build(self.graph, EPSILON)}

    def profiles(self) -> Rows:
        pairs, times = self.trips[["source", "target"]][:PROFILE_PAIRS].tolist(), np.arange(0, self.graph.period, 60)

        def run(router: Any, epsilon: float, repeats: int) -> tuple[NDArray[np.float64], float]:
            profiles, seconds = timed(lambda: [router.profile(*pair, epsilon=epsilon) for pair in pairs], repeats)
            return np.array([profile(times) for profile in profiles]), seconds / len(pairs)

        exact, baseline = run(self.graph, 0, 1)
        for name, hierarchy in self.hierarchies.items():
            for epsilon in 0, EPSILON:
                found, seconds = run(hierarchy, epsilon, 3)
                require_same(found, np.clip(found, exact, exact * (1 + epsilon)), f"the {name}'s profiles")
                yield compared(f"profile, ε = {epsilon:g}", name, seconds, "profile Dijkstra", baseline)

    def matrix(self) -> Rows:
        sources, targets = self.trips["source"], self.trips["target"]
        for name, router in self.hierarchies.items():
            cells, seconds = timed(lambda r=router: r.matrix(sources, targets, RUSH_HOUR, threads=1), 2)
            single, baseline = timed(lambda r=router: r.earliest_arrival(sources, targets, RUSH_HOUR, threads=1), 3)
            require_same(cells.diagonal(), single - RUSH_HOUR, f"the {name}'s matrix")
            question = f"a cell of {len(sources):,} × {len(targets):,}"
            yield compared(question, name, seconds / cells.size, "a single query", baseline / len(sources))

    def isochrones(self) -> Rows:
        starts = self.trips[["source", "departure"]][:20].tolist()
        expected, baseline = timed(lambda: [self.graph.travel_times_from(*start) for start in starts], 2)
        for name, router in self.hierarchies.items():
            found, seconds = timed(lambda r=router: [r.travel_times_from(*start) for start in starts], 3)
            require_same(found, expected, f"the {name}'s isochrones")
            yield compared("travel_times_from", name, seconds / len(starts), "Dijkstra", baseline / len(starts))

    def updates(self) -> Rows:
        atch = self.hierarchies["ATCH"]
        baseline = timed(lambda: tchlib.build(self.graph, threads=1))[1]
        for question, work in {
            "build with order=": lambda: tchlib.build(self.graph, order=atch.order, threads=1),
            "condense": atch.condense,
        }.items():
            hierarchy, seconds = timed(work)
            query_time(hierarchy, self.trips, 1)
            yield compared(question, "TCH", seconds, "a build from scratch", baseline)

    def inexact(self) -> Rows:
        trips = self.trips[np.isfinite(self.trips["arrival"])]
        exact = np.maximum(trips["arrival"] - trips["departure"], TOLERANCE)
        for epsilon in 0.001, 0.01, 0.1:
            hierarchy = tchlib.build(self.graph, epsilon, exact=False, order=self.hierarchies["TCH"].order)
            arrivals = hierarchy.earliest_arrival(trips["source"], trips["target"], trips["departure"])
            errors = np.abs(arrivals - trips["arrival"]) / exact
            yield {
                "inexact, ε": f"{epsilon:g}",
                "size": f"{hierarchy.nbytes / 1e6:,.1f} MB",
                "query": f"{query_time(hierarchy, trips) * 1e6:.0f} µs",
                "mean error": f"{errors.mean():.3%}",
                "worst error": f"{errors.max():.2%}",
            }


def as_text(seconds: float) -> str:
    return f"{seconds * 1e6:.1f} µs" if seconds < 1e-3 else f"{seconds * 1e3:,.1f} ms"


def compared(question: str, hierarchy: str, seconds: float, rival: str, baseline: float) -> dict[str, str]:
    row = {"question": question, "on": hierarchy, "time": as_text(seconds), "baseline": rival}
    return row | {"its time": as_text(baseline), "gain": f"{baseline / seconds:,.1f}×"}


def main() -> None:
    topics = ["profiles", "matrix", "isochrones", "updates", "inexact"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("graph", type=Path)
    parser.add_argument("--only", nargs="+", choices=topics, default=topics)
    options = parser.parse_args()
    study = Study(options.graph)
    for topic in options.only:
        print_table(getattr(study, topic)())
        print()


if __name__ == "__main__":
    main()
