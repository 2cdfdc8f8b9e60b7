"""Times routes in bulk, loads and alternatives, and an all-or-nothing assignment beside AequilibraE.

    .venv/bin/python benchmarks/assignment.py DATA [--millions 10]

DATA has osm/rnv.osm.pbf, road/manhattan.tpgr.xz and tables/gmns_lima. The last table needs aequilibrae 2.
"""

import argparse
import importlib.util
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import in_own_process, peak_megabytes, print_table, require_same, timed

import tchlib

TRIPS, ROUNDS, STEP = 50_000, 10, 900
CAPACITY = 400  # vehicles in a step, on each of Manhattan's segments
Rows = Iterator[dict[str, str]]


def region(data: Path, simplify: bool) -> Any:
    return tchlib.build(tchlib.read_road(data / "osm" / "rnv.osm.pbf", rush_hour=True, simplify=simplify))


def random_trips(roads: Any, count: int) -> tuple[pd.DataFrame, pd.DataFrame, Any]:
    """Between points beside random segments, at any time of day."""
    random, corners = np.random.default_rng(0), roads.segments().geometry.bounds
    points = pd.DataFrame({"lat": corners.miny + 1e-4, "lon": corners.minx})
    points = points[roads.snap(points).distance.to_numpy() < 100]
    sources, targets = (points.iloc[random.integers(len(points), size=count)] for _ in range(2))
    return sources, targets, random.uniform(0, 86400, count)


def in_bulk(name: str, roads: Any) -> dict[str, str]:
    trips = random_trips(roads, TRIPS)
    calls = roads.earliest_arrival, roads.routes, roads.loads, partial(roads.loads, step=STEP)
    (arrivals, routes, loads, _), seconds = zip(*(timed(partial(call, *trips), 5, True) for call in calls), strict=True)
    require_same(routes.travel_times, arrivals - trips[2], "routes")
    require_same(loads.load, np.bincount(routes.segments)[loads.segment], "loads")
    ratios = {
        title: f"{own / seconds[0]:.1f}×"
        for title, own in zip(("routes", "loads", "by step"), seconds[1:], strict=True)
    }
    size = sum(array.nbytes for array in (*routes._found, routes.first, routes.travel_times, routes._departures))
    row = {"roads": name, "segments a trip": f"{len(routes.segments) / TRIPS:.0f}", "arrivals": f"{seconds[0]:.2f} s"}
    return row | ratios | {"bytes a segment": f"{size / len(routes.segments):.1f}"}


def alternatives(name: str, roads: Any) -> dict[str, str]:
    sources, targets, departures = random_trips(roads, 2000)
    ends = ([tchlib.Point(lat=lat, lon=lon) for lat, lon in own.to_numpy().tolist()] for own in (sources, targets))
    trips = list(zip(*ends, departures.tolist(), strict=True))
    trips = [trip for trip in trips if (route := roads.route(*trip)) and route.distance > 10_000]
    _, single = timed(lambda: [roads.route(*trip) for trip in trips], 3)
    found, several = timed(lambda: [roads.alternatives(*trip) for trip in trips], 3)
    counts = np.array(list(map(len, found)))
    row = {"roads": name, "trips": f"{len(trips):,}", "second": f"{(counts > 1).mean():.0%}"}
    row |= {"third": f"{(counts > 2).mean():.0%}", "route": f"{single / len(trips) * 1e6:.0f} µs"}
    return row | {"alternatives": f"{several / single:.1f}×"}


def memory_of_loads(data: Path, count: int, step: int | None) -> dict[str, str]:
    """Beyond that of the roads and the trips. This needs Linux."""
    warnings.simplefilter("ignore")
    roads = region(data, True)
    trips = random_trips(roads, count)
    Path("/proc/self/clear_refs").write_text("5")  # which resets the peak
    before = peak_megabytes()
    loads, seconds = timed(partial(roads.loads, *trips, step=step), wall=True)
    row = {"trips": f"{count:,}", "step": str(step), "rows": f"{len(loads):,}", "time": f"{seconds:.0f} s"}
    return row | {"memory": f"{peak_megabytes() - before:.0f} MB"}


def rounds(graph: Any) -> None:
    """Successive averages by the quarter-hour, for random trips from 07:00 to 09:00."""
    random = np.random.default_rng(0)
    trips = *random.choice(graph.nodes, (2, TRIPS)), random.uniform(7 * 3600, 9 * 3600, TRIPS)
    roads = crowded = tchlib.build(graph)
    flow = None
    for n in range(1, ROUNDS + 1):
        load = crowded.loads(*trips, step=STEP).set_index(["segment", "time"]).load
        flow = load if flow is None else (flow * (1 - 1 / n)).add(load / n, fill_value=0)
        jams = (1 / (1 + 0.15 * (flow / CAPACITY) ** 4)).rename("speed_factor").rename_axis(["segment", "start"])
        crowded = roads.with_traffic(jams.reset_index().assign(end=lambda rows: rows.start + STEP))


def in_manhattan(data: Path) -> Rows:
    measured = tchlib.read_road(data / "road" / "manhattan.tpgr.xz")
    for name, graph in ("free flow", tchlib.read_road(measured.segments())), ("the taxis' hourly times", measured):
        yield {"loads slow down": name, "processor time": f"{timed(partial(rounds, graph))[1]:.1f} s"}


def with_aequilibrae(links: pd.DataFrame, zones: Any, demand: Any) -> Any:
    """Returns the call that assigns, which gives the load of each link."""
    from aequilibrae.matrix import from_dict
    from aequilibrae.routing import Network
    from aequilibrae.traffic import TrafficAssignment, TrafficClass
    from aequilibrae.traffic.vdf import bpr

    def assign() -> Any:
        columns = {"link_id": links.index + 1, "a_node": links.source, "b_node": links.target, "direction": 1}
        columns |= {"modes": "c", "time": links.free_flow_time, "capacity": links.capacity}
        network, matrix = Network(pd.DataFrame(columns), centroids=zones), from_dict({"trips": demand}, index=zones)
        cars = TrafficClass(
            name="car", mode="c", cost="time", demand=matrix, graph_options={"block_centroid_flows": False}
        )
        terms = {"time_field": "time", "capacity_field": "capacity", "name_mapping": {"alpha": 0.15, "beta": 4}}
        assignment = TrafficAssignment(network=network, classes=[cars], vdf=bpr, algorithm="all-or-nothing", **terms)
        return assignment.execute()["trips_ab"].reindex(links.index + 1).fillna(0).to_numpy()

    return assign


def beside_aequilibrae(data: Path) -> Rows:
    """Without Lima's turn rules. Each starts from the table of links. Where routes tie, only the total time agrees."""
    links = pd.DataFrame(tchlib.read_road(folder := data / "tables" / "gmns_lima").segments()).drop(columns="geometry")
    trips = pd.read_csv(folder / "demand.csv")
    zones = np.union1d(trips.orig_taz, trips.dest_taz)
    own = np.zeros((len(zones), len(zones)))
    np.add.at(own, (zones.searchsorted(trips.orig_taz), zones.searchsorted(trips.dest_taz)), trips.total)

    def with_tchlib(demand: Any) -> Any:
        origins, destinations = np.nonzero(demand)
        roads = tchlib.build(tchlib.read_road(links))
        loads = roads.loads(zones[origins], zones[destinations], 0, demand[origins, destinations])
        return np.bincount(loads.segment, loads.load, len(links))

    for demand in own, np.ones_like(own):
        (ours, seconds), (theirs, their_seconds) = (
            timed(call, 5, True) for call in (partial(with_tchlib, demand), with_aequilibrae(links, zones, demand))
        )
        require_same(ours @ links.free_flow_time / demand.sum(), theirs @ links.free_flow_time / demand.sum(), "times")
        row = {"pairs": f"{np.count_nonzero(demand):,}", "AequilibraE": f"{their_seconds:.2f} s"}
        yield row | {"tchlib": f"{seconds:.2f} s", "equal loads": f"{np.isclose(ours, theirs).mean():.1%}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--millions", type=float, default=10, help="of trips, for the memory of loads")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    regions = {"simplified": region(arguments.data, True), "not simplified": region(arguments.data, False)}
    for measure in in_bulk, alternatives:
        print_table(measure(*own) for own in regions.items())
    print_table(in_manhattan(arguments.data))
    count = round(arguments.millions * 1e6)
    print_table(in_own_process(memory_of_loads, arguments.data, count, step) for step in (None, STEP))
    if importlib.util.find_spec("aequilibrae"):
        print_table(beside_aequilibrae(arguments.data))


if __name__ == "__main__":
    main()
