"""Times the first table of a fresh network beside cafein, and the other forms of a table beside the plain one.

    .venv/bin/python benchmarks/study_tables.py DATA [--turns N]

The study and the rules are those of door_to_door.py, with tchlib's usual two hours for a journey on foot. Each first
table has a process of its own, and only the import comes before it. The best turn counts, by the wall clock.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from door_to_door import CAFEINS_RULES, DATE, END, START, THREADS, differences, files_in
from measuring import in_own_process, print_table, require_same, timed

ORIGINS = 300
WALKS = {"20 minutes": 1200, "two hours": 7200}  # to and from stops, in seconds and so in metres


def graph_and_cells(data: Path, walk: int) -> tuple[Any, Any]:
    import tchlib

    feeds, streets, cells = files_in(data)
    return tchlib.read_gtfs(feeds, DATE, streets=streets, **CAFEINS_RULES | {"access_radius": walk}), cells


def first_of_tchlib(data: Path, walk: int) -> tuple[Any, float]:
    graph, cells = graph_and_cells(data, walk)
    origins = cells.sample(ORIGINS, random_state=0)
    return timed(lambda: graph.travel_time_table(origins, cells, window=(START, END), threads=THREADS), wall=True)


def first_of_cafein(data: Path, walk: int) -> tuple[Any, float]:
    import cafein

    feeds, streets, cells = files_in(data)
    network, origins = cafein.TransportNetwork.from_gtfs(feeds, osm_pbf=streets), cells.sample(ORIGINS, random_state=0)
    options = {"departure_time_window": 60, "output_time_units": "seconds", "workers": THREADS}
    table = partial(cafein.TravelTimeMatrix, network, origins, cells, f"{DATE} {START}", **options)
    return timed(lambda: pd.DataFrame(table(max_walking_time=walk / 60)), wall=True)


def beside_cafein(data: Path, turns: int) -> Iterator[dict[str, str]]:
    for name, walk in WALKS.items():
        runs = [[in_own_process(own, data, walk) for own in (first_of_tchlib, first_of_cafein)] for _ in range(turns)]
        ours, theirs = np.min([[seconds for _, seconds in turn] for turn in runs], axis=0)
        medians = (table.set_index(["from_id", "to_id"])["travel_time_p50"] for table, _ in runs[0])
        yield {
            "walks to stops of": name,
            "tchlib": f"{ours:.2f} s",
            "cafein": f"{theirs:.1f} s, {theirs / ours:.0f}×",
            "medians that differ by a fifth": differences(*medians),
        }


def other_forms(data: Path, turns: int) -> Iterator[dict[str, str]]:
    graph, cells = graph_and_cells(data, 1200)
    table, minutes = partial(graph.travel_time_table, cells, threads=THREADS), 14 * 3600 + 60 * np.arange(60)
    matrix = partial(graph.matrix, cells, cells, departures=minutes, off_network="inf", threads=THREADS)
    (plain, for_plain), (detailed, for_details), (medians, for_window), (times, for_matrix) = (
        timed(work, turns, wall=True)
        for work in (
            partial(table, departure=START),
            partial(table, departure=START, details=True),
            partial(table, window=(START, END)),
            matrix,
        )
    )
    require_same(detailed["travel_time"], plain["travel_time"], "the table with details")
    require_same(np.percentile(times, 50, 0, method="inverted_cdf").ravel(), medians["travel_time_p50"], "the matrix")
    for form, seconds, other, others in (
        ("details=True", for_details, "without", for_plain),
        ("matrix(departures=)", for_matrix, "window", for_window),
    ):
        yield {"form": form, "time": f"{seconds:.2f} s", "beside": f"{other}: {others:.2f} s, {seconds / others:.1f}×"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    print_table(beside_cafein(options.data, options.turns))
    print_table(other_forms(options.data, options.turns))


if __name__ == "__main__":
    main()
