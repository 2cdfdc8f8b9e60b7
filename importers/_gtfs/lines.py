"""Sorts the runs into lines, and packs the timetable into a Schedule."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._transit.model.schedule import Schedule
from tchlib._util.ragged import offsets, spread
from tchlib.importers._gtfs.links import Links
from tchlib.importers._gtfs.operations import Operations
from tchlib.importers._gtfs.overtaking import assign_lines
from tchlib.importers._gtfs.stops import Stops


def find_vital_seats(operations: Operations, links: Links) -> NDArray[np.bool_]:
    first_call = offsets(operations.trips["call_count"].to_numpy())
    before, after = (operations.runs.take(operations.seats[end].to_numpy()) for end in ("from_run", "to_run"))
    last_calls, first_calls = first_call[before["trip"] + 1] - 1, first_call[after["trip"]]
    layovers = after["start"].to_numpy() - before["end"].to_numpy()
    return links.change_times.are_seats_vital(
        links.call_alighting[last_calls], links.call_boarding[first_calls], layovers
    )


def make_schedule(stops: Stops, operations: Operations, links: Links, headsigns: NDArray[Any]) -> Schedule:
    """`headsigns` has a text's number for each call."""
    calls, call_counts = operations.calls, operations.trips["call_count"].to_numpy()
    first_call = offsets(call_counts)
    visits = np.column_stack([calls["stop"], links.call_boarding, links.call_alighting]).astype(np.int32)
    times = np.column_stack([calls["arrival"], calls["departure"], headsigns]).astype(np.int32)
    trip_pattern, visits = _share_rows(visits, first_call)
    trip_timing, times = _share_rows(times, first_call)
    arrivals, departures, headsigns = np.ascontiguousarray(times.T)

    vital = operations.seats[find_vital_seats(operations, links)]
    trip, start, end, day = (operations.runs[column].to_numpy() for column in ("trip", "start", "end", "day"))
    order = np.lexsort((end, start, trip_pattern[trip]))
    line = assign_lines(
        trip_pattern[trip[order]],
        call_counts[trip[order]].astype(np.int32),
        start[order].astype(np.int32),
        trip_timing[trip[order]],
        np.isin(order, vital["to_run"]).view(np.uint8),
        np.isin(order, vital["from_run"]).view(np.uint8),
        arrivals,
        departures,
        links.change_times.between(visits[:, 2], visits[:, 1]),
    )
    order = order[np.argsort(line, kind="stable")]
    first_run = offsets(np.bincount(line))

    line_trip = trip[order[first_run[:-1]]]
    of_line, position = spread(call_counts[line_trip])
    call_stop, call_boarding, call_alighting = visits[trip_pattern[line_trip][of_line] + position].T
    seats = np.argsort(order)[operations.seats[["from_run", "to_run"]].to_numpy()]
    seat_order = np.lexsort(seats.T)
    arrays = {
        "first_call": offsets(call_counts[line_trip]),
        "first_run": first_run,
        "call_stop": call_stop,
        "call_boarding": call_boarding,
        "call_alighting": call_alighting,
        "run_start": start[order],
        "run_timing": trip_timing[trip[order]],
        "run_trip": trip[order],
        "run_day": day[order],
        "arrivals": arrivals,
        "departures": departures,
        "headsigns": headsigns,
        "parent_stop": links.parent_stop,
        "change_from": links.changes["from_substop"],
        "change_to": links.changes["to_substop"],
        "change_time": links.changes["seconds"],
        "seat_from": seats[seat_order, 0],
        "seat_to": seats[seat_order, 1],
        "walk_from": links.walks["from_stop"],
        "walk_to": links.walks["to_stop"],
        "walk_time": links.walks["seconds"],
        "member_of": stops.members["place"],
        "member_stop": stops.members["stop"],
    }
    return Schedule.of(arrays)


def _share_rows(rows: NDArray[np.int32], first: NDArray[np.int64]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Keep equal groups of rows once. Returns where each group now starts, and the rows that are left."""
    groups = np.array([rows[begin:end].tobytes() for begin, end in pairwise(first.tolist())], object)
    codes, distinct = pd.factorize(groups)
    sizes = np.zeros(len(distinct), np.int64)
    sizes[codes] = np.diff(first)
    shared = np.frombuffer(b"".join(distinct), np.int32).reshape(-1, rows.shape[1])
    return offsets(sizes)[codes].astype(np.int32), shared
