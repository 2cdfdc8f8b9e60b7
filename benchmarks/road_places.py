"""Times snapping and distances on an OpenStreetMap extract with the synthetic rush hour.

    .venv/bin/python benchmarks/road_places.py EXTRACT.osm.pbf

Snapping counts the wall clock, and the rest processor time on one thread. The answers are checked against routes.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import print_table, require_same, timed

import tchlib

RUSH_HOUR = 8 * 3600
SCATTER = 0.001  # degrees, between a house and a node


def houses(graph: Any, count: int, scatter: float = SCATTER) -> pd.DataFrame:
    random, nodes = np.random.default_rng(0), graph.nodes
    reached = max((graph.isochrone(node, 0) for node in random.choice(nodes, 5).tolist()), key=len)
    points = random.choice(reached.coordinates, 2 * count) + random.normal(0, scatter, (2 * count, 2))
    frame = pd.DataFrame(points, columns=["lat", "lon"])
    return frame[graph.snap(frame)["distance"].notna()][:count].reset_index(drop=True)


def measure(name: str, router: Any, places: pd.DataFrame, side: int) -> dict[str, str]:
    first, later = (timed(partial(router.snap, places), wall=True)[1] for _ in range(2))
    places = places[: 2 * side][router.snap(places[: 2 * side]).distance.notna()][:side]
    (seconds, for_times), (metres, for_distances) = (
        timed(partial(query, places, places, RUSH_HOUR, threads=1), 3)
        for query in (router.matrix, router.distance_matrix)
    )
    points = [tchlib.Point(lat=lat, lon=lon) for lat, lon in places.to_numpy()[:50]]
    routes, for_routes = timed(lambda: [router.route(points[0], point, RUSH_HOUR) for point in points], 3)
    measures = [(route.travel_time, route.distance) if route else (np.inf, np.inf) for route in routes]
    require_same(np.column_stack([seconds[0], metres[0]])[:50], measures, f"the matrices of the {name}")
    return {
        "on": name,
        "first snap": f"{first:.2f} s",
        "later": f"{later:.2f} s",
        "route between points": f"{for_routes / len(points) * 1e6:,.0f} µs",
        "matrix of": f"{side:,} × {side:,}",
        "times": f"{for_times:.2f} s",
        "distances": f"{for_distances:.2f} s",
        "ratio": f"{for_distances / for_times:.1f}",
    }


def rows(extract: Path) -> Iterator[dict[str, str]]:
    places = None
    for simplify in False, True:
        graph, kind = tchlib.read_road(extract, rush_hour=True, simplify=simplify), "simplified " * simplify
        places = houses(graph, 100_000) if places is None else places
        yield measure(f"{kind}graph", graph, places, 100)
        for name, epsilon in ("TCH", 0), ("ATCH", 0.01):
            yield measure(kind + name, tchlib.build(graph, epsilon), places, 1000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extract", type=Path)
    print_table(rows(parser.parse_args().extract))


if __name__ == "__main__":
    main()
