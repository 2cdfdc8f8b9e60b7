"""Warns of the times for which a traffic table has no value."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.readings import Readings
from tchlib._tables import Table
from tchlib._util.ragged import ranges, starts_of_runs
from tchlib.errors import TchlibWarning
from tchlib.importers._roads.traffic.slots import HOUR, Slots


class Coverage(NamedTuple):
    """What some roads' slots tell of how the table is meant. Each field is a count, so that pieces add up."""

    hours: int = 0
    missing_hours: int = 0
    open_ends: int = 0
    even_steps: int = 0
    lone_slots: int = 0
    slots: int = 0


def coverage_of(slots: Slots, period: float) -> Coverage:
    if not len(slots.keys):
        return Coverage()
    is_first, is_open = starts_of_runs(slots.keys), np.isnan(slots.durations)
    road_of_slot, hour_count = np.cumsum(is_first) - 1, int(np.ceil(period / HOUR))
    hours = (slots.times / HOUR).astype(np.int64)
    is_covered = np.zeros((road_of_slot[-1] + 1, hour_count), bool)
    is_covered[road_of_slot, hours] = True
    long = np.flatnonzero(slots.times - hours * HOUR + slots.durations > HOUR)
    ends = np.ceil((slots.times[long] + np.minimum(slots.durations[long], period)) / HOUR)
    owners, hours = ranges(hours[long], ends.astype(np.int64))
    is_covered[road_of_slot[long[owners]], hours % hour_count] = True

    is_lone = is_first & np.roll(is_first, -1) & is_open & (slots.times > 0)
    steps = np.where(is_first[1:] | ~is_open[:-1], np.inf, np.diff(slots.times))
    is_even = (steps[:-2] == steps[1:-1]) & (steps[:-2] == steps[2:]) & (steps[:-2] <= HOUR)
    return Coverage(is_covered.size, np.sum(~is_covered), is_open.sum(), is_even.sum(), is_lone.sum(), len(is_open))


def warn_of_missing_hours(coverage: Coverage, source: Readings) -> None:
    is_speed = source.quantity != "travel time"
    if coverage.missing_hours and (source.are_dated or _are_samples(coverage, source.table, is_speed)):
        effect = "the speed before holds there, unless its row has an end" if is_speed else "straight lines bridge them"
        message = (
            f"{source.table.name}: {coverage.missing_hours:,} of its roads' {coverage.hours:,} hours have no value; "
            + (_in_a_gap(source) if source.are_dated else effect)
        )
        warnings.warn(message, TchlibWarning, stacklevel=6)


def warn_of_blanks(source: Readings, rows: NDArray[np.int64]) -> None:
    days = np.array([len(days) for days in source.midnights], np.uint8)[source.days_of]
    blanks = (np.isnan(source.values) * days).sum(axis=1)[rows]
    if blanks.any():
        effect = "they are skipped" if source.are_dated else _in_a_gap(source)
        message = f"{source.table.where(rows[blanks > 0].min())} has the first of {blanks.sum():,} blank values"
        warnings.warn(f"{message}; {effect}", TchlibWarning, stacklevel=6)


def _in_a_gap(source: Readings) -> str:
    bridge = ", or straight lines on a road without a time of its own" * (source.quantity == "travel time")
    return f"free flow holds there{bridge}, unless another rule does"


def _are_samples(coverage: Coverage, table: Table, is_speed: bool) -> bool:
    """Whether the table means to have a value for every step. Others list only the times at which it changes."""
    if not coverage.open_ends or "hour" in table:
        return coverage.open_ends > 0
    return coverage.even_steps > 0 or coverage.lone_slots >= (1 if is_speed else coverage.slots)
