"""Times an accessibility study from door to door, beside cafein, and compares their medians.

    .venv/bin/python benchmarks/door_to_door.py DATA [--new-york]

DATA has the folders gtfs and porto_alegre, and metro for New York. cafein must be installed. Each library runs in a
process of its own, on two threads, by the wall clock. tchlib uses the plain graph, with cafein's settings.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pandas as pd
from measuring import in_own_process, peak_megabytes, print_table, require_same, timed

DATE, START, END = "2019-05-13", "14:00", "15:00"
CAFEINS_RULES = {"walk_speed": 1, "walk_radius": 1200, "access_radius": 1200, "change_time": 0}
TRIPS, CELLS_CHECKED, THREADS = 500, 300, 2


class Outcome(NamedTuple):
    seconds: dict[str, float]
    peak: float
    medians: pd.Series  # by the two ids


def files_in(data: Path) -> tuple[list[str], str, Any]:
    """The feeds, the streets and the cells."""
    warnings.simplefilter("ignore")
    folder, grid = data / "porto_alegre", pd.read_csv(data / "porto_alegre" / "grid.csv")
    cells = geopandas.GeoDataFrame(grid[["id"]], geometry=geopandas.points_from_xy(grid.lon, grid.lat), crs=4326)
    return [str(data / "gtfs" / "porto_alegre.zip"), str(folder / "rail.zip")], str(folder / "streets.osm.pbf"), cells


def trips_between(cells: Any) -> list[list[tuple[float, float]]]:
    """In the city proper, where both libraries have every cell in reach."""
    points = cells.cx[-51.22:, -30.08:-30.01].geometry
    pairs = np.random.default_rng(0).integers(len(points), size=(TRIPS, 2))
    return [[(point.y, point.x) for point in points.iloc[pair]] for pair in pairs]


def measure(
    load: Callable[[], Any], table: Callable[[Any, bool], Any], trips: Callable[[Any], Any]
) -> tuple[Any, Outcome]:
    seconds: dict[str, float] = {}
    network, seconds["import with streets"] = timed(load, 3, wall=True)
    medians, seconds["medians over an hour"] = timed(lambda: table(network, True), wall=True)
    peak, medians = peak_megabytes(), pd.DataFrame(medians).set_index(["from_id", "to_id"])["travel_time_p50"]
    seconds["one departure"] = timed(lambda: table(network, False), 5, wall=True)[1]
    seconds["one trip with legs"] = timed(lambda: trips(network), 5, wall=True)[1] / TRIPS
    return network, Outcome(seconds, peak, medians)


def with_cafein(data: Path) -> Outcome:
    import cafein

    feeds, streets, cells = files_in(data)
    trips, when = trips_between(cells), f"{DATE} {START}"

    def table(network: Any, has_window: bool) -> Any:
        options = {"max_walking_time": 20, "output_time_units": "seconds", "workers": THREADS}
        return cafein.TravelTimeMatrix(
            network, cells, cells, when, departure_time_window=60 if has_window else None, **options
        )

    return measure(
        lambda: cafein.TransportNetwork.from_gtfs(feeds, osm_pbf=streets),
        table,
        lambda network: [network.route_between_coordinates(*trip, when, max_walking_time=20) for trip in trips],
    )[1]


def with_tchlib(data: Path, direct_walk: int) -> Outcome:
    import tchlib

    feeds, streets, cells = files_in(data)
    trips = [[tchlib.Point(lat=lat, lon=lon) for lat, lon in trip] for trip in trips_between(cells)]

    def table(graph: Any, has_window: bool) -> Any:
        when = {"window": (START, END)} if has_window else {"departure": START}
        return graph.travel_time_table(cells, threads=THREADS, **when)

    graph, outcome = measure(
        lambda: tchlib.read_gtfs(feeds, DATE, streets=streets, direct_walk=direct_walk, **CAFEINS_RULES),
        table,
        lambda graph: [graph.route(*trip, START) for trip in trips],
    )
    in_reach = cells[graph.snap(cells)["distance"].notna().to_numpy()]
    origins, destinations = (in_reach.sample(CELLS_CHECKED, random_state=seed) for seed in (0, 1))
    departures = 14 * 3600 + 60 * np.arange(60)[:, None]
    single = np.percentile(
        graph.earliest_arrival(origins, destinations, departures) - departures, 50, 0, method="inverted_cdf"
    )
    require_same(outcome.medians[list(zip(origins["id"], destinations["id"], strict=True))], single, "the medians")
    return outcome


def differences(ours: pd.Series, theirs: pd.Series) -> str:
    theirs = theirs[theirs.between(600, 7200)]
    ratios = ours.reindex(theirs.index) / theirs
    return (
        f"{(abs(ratios - 1) > 0.2).mean():.2%}: {(ratios > 1.2).mean():.2%} longer, {(ratios < 0.8).mean():.2%} shorter"
    )


def new_york(data: Path) -> dict[str, str]:
    """10,000 points that lie up to some 400 m from random stops."""
    import tchlib

    warnings.simplefilter("ignore")
    graph, loading = timed(lambda: tchlib.read_gtfs(sorted(data.glob("*/nyc_*.zip")), "2026-09-23"), wall=True)
    random, stops = np.random.default_rng(0), graph.snap(graph.nodes).dropna().sample(10_000, random_state=0)
    cells = (stops[["lat", "lon"]] + random.uniform(-0.003, 0.003, (10_000, 2))).assign(jobs=1).reset_index(drop=True)
    row, window = {"import": f"{loading:.0f} s"}, ("08:00", "09:00")
    for decay in ("step", "exponential"):
        options = {"cutoffs": ["0:30", "1:00"], "decay": decay, "window": window, "threads": THREADS}
        found, seconds = timed(lambda options=options: graph.accessibility(cells, cells, "jobs", **options), wall=True)
        row[decay] = f"{seconds:.0f} s"
    times = graph.matrix(cells[:3], cells, departures=8 * 3600 + 60 * np.arange(60))
    medians = np.percentile(times, 50, axis=0, method="inverted_cdf")
    require_same(found["jobs"][1:6:2], np.exp2(-medians / 3600).sum(axis=1), "the accessibility")
    return row | {"peak": f"{peak_megabytes():,.0f} MB"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--new-york", action="store_true", help="time 10,000 × 10,000 points there instead")
    arguments = parser.parse_args()
    if arguments.new_york:
        print_table([new_york(arguments.data)])
        return
    peer = in_own_process(with_cafein, arguments.data)
    ours = {f"direct_walk={walk}": in_own_process(with_tchlib, arguments.data, walk) for walk in (1200, 7200)}
    rows = [
        {"": name, "cafein": f"{1000 * seconds:,.2f} ms"}
        | {
            title: f"{1000 * own.seconds[name]:,.2f} ms, {seconds / own.seconds[name]:.1f}×"
            for title, own in ours.items()
        }
        for name, seconds in peer.seconds.items()
    ]
    rows.append(
        {"": "peak", "cafein": f"{peer.peak:.0f} MB"} | {title: f"{own.peak:.0f} MB" for title, own in ours.items()}
    )
    shares = {title: differences(own.medians, peer.medians) for title, own in ours.items()}
    print_table([*rows, {"": "medians that differ by a fifth", "cafein": ""} | shares])


if __name__ == "__main__":
    main()
