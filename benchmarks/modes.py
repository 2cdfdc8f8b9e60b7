"""Times tables by bicycle, on foot, and with a bicycle or a car to the station, beside cafein.

    .venv/bin/python benchmarks/modes.py DATA

DATA has the folders gtfs and porto_alegre. cafein and rioxarray must be installed. Each library runs in a process of
its own, on two threads, by the wall clock. Each table is between all 1,227 cells, and the first on its network.
The median of five such runs counts.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from door_to_door import CAFEINS_RULES, DATE, START, THREADS, files_in
from measuring import in_own_process, print_table, timed

WALKING, CYCLING = 3.6, 14.4  # km/h, as cafein has them
LONGEST, LEG, PARKING_TIME = 7200, 1200, 300  # seconds
REPEATS = 5


class Table(NamedTuple):
    preparing: float  # seconds to read and build what it needs
    seconds: float
    times: pd.Series  # by the two ids


def measure(prepare: Callable[[], Any], table: Callable[[Any], Any]) -> Table:
    runs = []
    for _ in range(REPEATS):
        network, preparing = timed(prepare, wall=True)
        found, seconds = timed(partial(table, network), wall=True)
        runs.append((preparing, seconds))
    return Table(*np.median(runs, axis=0), pd.DataFrame(found).set_index(["from_id", "to_id"])["travel_time"])


def car_parks_among(cells: Any) -> Any:
    return cells.cx[-51.22:, -30.08:-30.01].sample(10, random_state=0)


def with_cafein(data: Path) -> dict[str, Table]:
    import cafein
    from cafein.policy import CarParkPolicy, StreetLegPolicy, VehiclePolicy

    (feeds, streets, cells), heights = files_in(data), str(data / "porto_alegre" / "elevation.tif")
    table = partial(cafein.TravelTimeMatrix, origins=cells, destinations=cells, output_time_units="seconds")
    on_streets = partial(table, max_street_time=LONGEST / 60, workers=THREADS)
    by_transit = partial(table, departure=f"{DATE} {START}", workers=THREADS)
    own = VehiclePolicy(source="own", side="origin", facilities="any_stop")
    bicycles = StreetLegPolicy(access={"walk": LEG, "bicycle": LEG}, egress={"walk": LEG}, vehicles={"bicycle": own})
    cars = CarParkPolicy(facilities=car_parks_among(cells), max_car_time=LEG / 60, max_facility_walk_time=20)
    roads = partial(cafein.StreetNetwork.from_osm, streets, modes=("walk", "bicycle"))
    transit = partial(cafein.TransportNetwork.from_gtfs, feeds, osm_pbf=streets)
    return {
        "cycling": measure(roads, partial(on_streets, transport_mode="bicycle")),
        "cycling with slopes": measure(partial(roads, dem=heights), partial(on_streets, transport_mode="bicycle")),
        "walking": measure(roads, partial(on_streets, transport_mode="walk")),
        "bike and ride": measure(
            partial(transit, street_modes=("walk", "bicycle")), partial(by_transit, street_policy=bicycles)
        ),
        "park and ride": measure(
            partial(transit, street_modes=("walk", "car"), country="BR"),
            partial(by_transit, street_policy=cars, max_walking_time=20),
        ),
    }


def with_tchlib(data: Path) -> dict[str, Table]:
    import tchlib

    (feeds, streets, cells), heights = files_in(data), data / "porto_alegre" / "elevation.tif"
    bicycle, walker = tchlib.Vehicle("bicycle", max_speed=CYCLING), tchlib.Vehicle("foot", max_speed=WALKING)

    def roads(vehicle: Any, **options: Any) -> Any:
        return tchlib.build(tchlib.read_road(streets, vehicle=vehicle, simplify=True, **options), threads=THREADS)

    def transit(first: Any, **terms: Any) -> Any:
        timetable = tchlib.read_gtfs(feeds, DATE, streets=streets, direct_walk=LEG, **CAFEINS_RULES)
        return timetable.with_access(first, limit=LEG, **terms)

    def table(network: Any) -> Any:
        limit = None if network.is_timetable else LONGEST
        return network.travel_time_table(cells, departure=START, limit=limit, threads=THREADS)

    parking = {"parking": car_parks_among(cells), "parking_time": PARKING_TIME}
    return {
        "cycling": measure(lambda: roads(bicycle), table),
        "cycling with slopes": measure(lambda: roads(bicycle, elevation=heights), table),
        "walking": measure(lambda: roads(walker), table),
        "bike and ride": measure(lambda: transit(roads(bicycle)), table),
        "park and ride": measure(lambda: transit(roads("car", rush_hour=True), **parking), table),
    }


def compared(name: str, ours: Table, theirs: Table) -> dict[str, str]:
    """Over the pairs that take cafein from five minutes to an hour and a half. One that tchlib lacks is not close."""
    times = theirs.times[theirs.times.between(300, 5400)]
    ratios = ours.times.reindex(times.index) / times
    return {
        "table": name,
        "cafein": f"{theirs.seconds:.2f} s",
        "tchlib": f"{ours.seconds:.3f} s",
        "ratio": f"{theirs.seconds / ours.seconds:.1f}×",
        "preparing": f"{theirs.preparing:.1f} s, {ours.preparing:.1f} s",
        "within a fifth": f"{(abs(ratios - 1) <= 0.2).mean():.1%}",
        "median ratio": f"{ratios.median():.3f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    ours, theirs = in_own_process(with_tchlib, data), in_own_process(with_cafein, data)
    print_table(compared(name, ours[name], theirs[name]) for name in ours)


if __name__ == "__main__":
    main()
