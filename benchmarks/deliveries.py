"""Plans delivery tours on the travel times of one hour, and counts the stops that are late in the morning's traffic.

    .venv/bin/python benchmarks/deliveries.py EXTRACT.osm.pbf [--depot LAT LON] [--seeds N]

The rush hour is synthetic, and so are the customers. PyVRP stops after a number of iterations, so a run repeats.
The tours are driven on the hierarchy, and checked against Dijkstra's search on the graph.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyvrp
from measuring import print_table, require_same

import tchlib

HOUR = 3600
CUSTOMERS = 150
REACH = "0:20"  # from the depot to a customer, at night
WINDOW_STARTS = 7 * HOUR + HOUR * np.arange(4)  # each window lasts an hour
FIRST_DEPARTURE = int(6.5 * HOUR)
SERVICE = 300  # seconds at each customer
VAN_COST = 50_000  # in metres
ITERATIONS = 5000
NIGHT, MORNING = "03:00", "08:00"


def draw_stops(roads: Any, depot: tchlib.Point, seed: int) -> pd.DataFrame:
    """The depot, and then customers at random junctions from which a van can return."""
    random, near = np.random.default_rng(seed), roads.isochrone(depot, NIGHT, limit=REACH)
    can_return = np.isfinite(roads.matrix(near.nodes, [depot], NIGHT).ravel())
    customers = random.choice(near.coordinates[can_return], CUSTOMERS, replace=False)
    stops = pd.DataFrame([(depot.lat, depot.lon), *customers], columns=["lat", "lon"])
    stops["opens"] = [FIRST_DEPARTURE, *random.choice(WINDOW_STARTS, CUSTOMERS)]
    return stops.assign(closes=stops["opens"] + HOUR)


def plan(roads: Any, stops: pd.DataFrame, time: str, seed: int) -> pyvrp.Solution:
    problem = pyvrp.ProblemData(
        locations=[pyvrp.Location(x=stop.lon, y=stop.lat) for stop in stops.itertuples()],
        clients=[
            pyvrp.Client(location=stop.Index, service_duration=SERVICE, tw_early=stop.opens, tw_late=stop.closes)
            for stop in stops[1:].itertuples()
        ],
        depots=[pyvrp.Depot(location=0)],
        vehicle_types=[pyvrp.VehicleType(num_available=30, fixed_cost=VAN_COST, tw_early=FIRST_DEPARTURE)],
        distance_matrices=[roads.distance_matrix(stops, stops, time).round().astype(int)],
        duration_matrices=[np.ceil(roads.matrix(stops, stops, time)).astype(int)],
    )
    best = pyvrp.solve(problem, pyvrp.stop.MaxIterations(ITERATIONS), seed=seed, display=False).best
    if not best.is_feasible():
        raise SystemExit(f"with the seed {seed}, the plan for {time} misses windows even on its own matrix")
    return best


def delays(roads: Any, stops: pd.DataFrame, solution: pyvrp.Solution) -> Iterator[float]:
    """For each customer, the seconds by which the van comes after the window. Vans leave the depot as planned."""
    points = [tchlib.Point(lat=stop.lat, lon=stop.lon) for stop in stops.itertuples()]
    for tour in solution.routes():
        here, clock = 0, tour.start_time()
        for row in [visit.idx + 1 for visit in tour if visit.is_client()]:
            arrival = roads.earliest_arrival(points[here], points[row], clock)
            yield max(arrival - stops["closes"][row], 0)
            here, clock = row, max(arrival, stops["opens"][row]) + SERVICE


def rows(extract: Path, depot: tchlib.Point, seeds: int) -> Iterator[dict[str, str]]:
    graph = tchlib.read_road(extract, rush_hour=True, simplify=True)
    roads = tchlib.build(graph)
    for seed in range(seeds):
        stops = draw_stops(roads, depot, seed)
        for time in NIGHT, MORNING:
            solution = plan(roads, stops, time, seed)
            late = np.array(list(delays(roads, stops, solution)))
            require_same(late, list(delays(graph, stops, solution)), f"the tours planned for {time}")
            yield {
                "seed": str(seed),
                "matrix for": time,
                "vans": str(solution.num_routes()),
                "planned distance": f"{solution.distance() / 1000:,.0f} km",
                "late stops": f"{np.count_nonzero(late)} of {len(late)}",
                "longest delay": f"{late.max() / 60:.1f} min",
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extract", type=Path)
    parser.add_argument("--depot", nargs=2, type=float, default=[49.4796, 8.4699], help="by default, in Mannheim")
    parser.add_argument("--seeds", type=int, default=5, help="how many sets of customers to draw")
    options = parser.parse_args()
    print_table(rows(options.extract, tchlib.Point(lat=options.depot[0], lon=options.depot[1]), options.seeds))


if __name__ == "__main__":
    main()
