"""Sorts the readings of a table into one profile over the period for each road."""

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import DAY, format_clock
from tchlib._util.ragged import offsets, ranges, starts_of_runs
from tchlib.errors import TchlibWarning
from tchlib.importers.roads.traffic.matching import Matches
from tchlib.importers.roads.traffic.readings import Listed, Readings, is_wide
from tchlib.importers.roads.traffic.row_times import is_long
from tchlib.importers.tables import Table

READINGS_IN_A_PIECE = 1 << 17  # sorting takes twenty times their memory

_HOUR = 3600
_FINEST_STEP, _USUAL_STEP = 300, 900  # dated times that keep to no grid of the first are put into slots of the second


class Profiles(NamedTuple):
    """Profile i has the values from `first[i]` on, by ascending time. `rows[i]` is one of its rows.

    A value of NaN starts a gap.
    """

    keys: NDArray[np.int64]
    first: NDArray[np.int64]
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    rows: NDArray[np.int64]
    have_ends: NDArray[np.bool_]  # whether its rows do

    @classmethod
    def single(cls, times: NDArray[np.float64], values: NDArray[np.float64]) -> "Profiles":
        """One that comes from no row."""
        zero = np.zeros(1, np.int64)
        return cls(zero, np.array([0, len(times)]), times, values, zero, np.zeros(1, bool))

    @classmethod
    def joined(cls, parts: "list[Profiles]") -> "Profiles":
        """This empties the list, so that each column's memory is free once it is copied."""
        columns = [list(column) for column in zip(*parts, strict=True)]
        parts.clear()
        columns[1] = [offsets(np.concatenate([np.diff(first) for first in columns[1]]))]
        return cls(*(np.concatenate(columns.pop(0)) for _ in cls._fields))

    @property
    def owners(self) -> NDArray[np.int64]:
        return np.arange(len(self.keys)).repeat(np.diff(self.first))

    @property
    def successors(self) -> NDArray[np.int64]:
        """For each point the next of its profile, round the period."""
        points = np.arange(1, len(self.times) + 1)
        points[self.first[1:] - 1] = self.first[:-1]
        return points

    @property
    def have_gaps(self) -> NDArray[np.bool_]:
        return np.isnan(np.add.reduceat(self.values, self.first[:-1]))

    @property
    def least(self) -> NDArray[np.float64]:
        return np.fmin.reduceat(self.values, self.first[:-1])

    @property
    def greatest(self) -> NDArray[np.float64]:
        return np.fmax.reduceat(self.values, self.first[:-1])

    def take(self, profiles: NDArray[np.int64]) -> "Profiles":
        starts, ends = self.first[profiles], self.first[profiles + 1]
        members = ranges(starts, ends)[1]
        points = offsets(ends - starts), self.times[members], self.values[members]
        return Profiles(self.keys[profiles], *points, self.rows[profiles], self.have_ends[profiles])

    def extended(self, more: "Profiles", numbers: Any) -> "tuple[Profiles, Any]":
        """With further profiles, and what these numbers among those have become."""
        return Profiles.joined([self, more]) if len(more.keys) else self, len(self.keys) + numbers

    def with_points(self, owners: NDArray[Any], times: NDArray[Any], values: NDArray[Any]) -> "Profiles":
        """In place of their own, in any order. Of two at one time, the first counts."""
        order = np.lexsort((times, owners))
        order = order[starts_of_runs(owners[order], times[order])]
        first = offsets(np.bincount(owners[order], minlength=len(self.keys)))
        return self._replace(first=first, times=times[order], values=values[order])

    def without_gaps(self) -> "Profiles":
        is_kept = ~np.isnan(self.values)
        return self._replace(first=offsets(is_kept)[self.first], times=self.times[is_kept], values=self.values[is_kept])


class _Slots(NamedTuple):
    """Readings by layer and then by time, one for each. An open end has a duration of NaN."""

    keys: NDArray[np.int64]  # twice the road's, plus 1 for the rows without an end, which lie beneath the others
    times: NDArray[np.float64]
    durations: NDArray[np.float64]
    values: NDArray[np.float64]
    rows: NDArray[np.int64]

    def until_next(self, period: float) -> NDArray[np.float64]:
        is_first = starts_of_runs(self.keys)
        next_period = self.times[is_first][np.cumsum(is_first) - 1] + period
        return np.where(np.roll(is_first, -1), next_period, np.roll(self.times, -1)) - self.times


class _Coverage(NamedTuple):
    """What some roads' slots tell of how the table is meant. Each field is a count, so that pieces add up."""

    hours: int = 0
    missing_hours: int = 0
    open_ends: int = 0
    even_steps: int = 0
    lone_slots: int = 0
    slots: int = 0


def make_profiles(source: Readings, matches: Matches) -> Profiles:
    """For the keys in use that have any value, ascending. A key's rows with an end come before those without."""
    pieces = _pieces(source, matches)
    _warn_of_blanks(source, np.concatenate(pieces))
    readings = (_chosen(source, rows) for rows in pieces)
    if source.are_dated:
        times, has_open_end = _distinct_times(source, pieces)
        all_slots = (_typical(source, matches, own, times, has_open_end) for own in readings)
    else:
        all_slots = (_distinct(source, matches, own) for own in readings)
    parts, coverages = [], []
    for slots in all_slots:
        has_ends = np.isin(slots.keys // 2, slots.keys[slots.keys % 2 == 0] // 2) & (not source.are_dated)
        coverages.append(_coverage(_Slots(*_picked(slots, ~has_ends)) if has_ends.any() else slots, source.period))
        parts.append(_profiles_of(slots, source))
    _warn_of_missing_hours(_Coverage(*np.sum(coverages, axis=0).tolist()), source)
    profiles = Profiles.joined(parts)
    has_value = ~np.isnan(profiles.least) | (source.quantity != "travel time")
    return profiles if has_value.all() else profiles.take(np.flatnonzero(has_value))


def _pieces(source: Readings, matches: Matches) -> list[NDArray[np.int64]]:
    """The rows in use, by key. All those of one key are in the same piece."""
    rows = np.flatnonzero(np.isin(matches.key_of_row, matches.keys))
    rows = rows[np.argsort(matches.key_of_row[rows], kind="stable")]
    firsts = np.flatnonzero(starts_of_runs(matches.key_of_row[rows]))
    return np.split(rows, firsts[starts_of_runs(firsts * source.most_in_a_row // READINGS_IN_A_PIECE)][1:])


def _warn_of_blanks(source: Readings, rows: NDArray[np.int64]) -> None:
    days = np.array([len(days) for days in source.midnights], np.uint8)[source.days_of]
    blanks = (np.isnan(source.values) * days).sum(axis=1)[rows]
    if blanks.any():
        effect = "they are skipped" if source.are_dated else _in_a_gap(source)
        message = f"{source.table.where(rows[blanks > 0].min())} has the first of {blanks.sum():,} blank values"
        warnings.warn(f"{message}; {effect}", TchlibWarning, stacklevel=6)


def _in_a_gap(source: Readings) -> str:
    bridge = ", or straight lines on a road without a time of its own" * (source.quantity == "travel time")
    return f"free flow holds there{bridge}, unless another rule does"


def _chosen(source: Readings, rows: NDArray[np.int64]) -> Listed:
    listed = source.listed(rows)
    return Listed(*_picked(listed, ~np.isnan(listed.values))) if source.are_dated else listed


def _picked(columns: Iterable[NDArray[Any]], index: NDArray[Any]) -> list[NDArray[Any]]:
    return [column[index] for column in columns]


def _profiles_of(slots: _Slots, source: Readings) -> Profiles:
    keys, times, durations, values, rows = slots
    table, until_next = source.table, slots.until_next(source.period)
    for overlap in np.flatnonzero(durations > until_next + 1e-6)[:1]:
        raise table.error(rows[overlap], "its time overlaps that of another row for this road")
    first_rows = rows[starts_of_runs(keys)]
    if len(gaps := np.flatnonzero(durations < until_next - 1e-6)):
        keys, times = np.append(keys, keys[gaps]), np.append(times, (times + durations)[gaps] % source.period)
        order = np.lexsort((times, keys))
        keys, times, values = keys[order], times[order], np.append(values, np.full(len(gaps), np.nan))[order]
    first = np.flatnonzero(starts_of_runs(keys))
    return Profiles(keys[first] // 2, np.append(first, len(keys)), times, values, first_rows, keys[first] % 2 == 0)


def _distinct(source: Readings, matches: Matches, listed: Listed) -> _Slots:
    table, phases = source.table, listed.starts % source.period
    keys = 2 * matches.key_of_row[listed.rows] + np.isnan(listed.ends)
    if np.where(keys[1:] == keys[:-1], phases[1:] > phases[:-1], keys[1:] > keys[:-1]).all():  # as in most wide tables
        return _Slots(keys, phases, listed.ends - listed.starts, listed.values, listed.rows)
    # A value at the period's very end only repeats the start, and gives way to one that is there.
    order = np.lexsort((listed.starts, phases, keys))
    keys, phases, rows, times, ends, values = _picked((keys, phases, *listed), order)
    clashes = ~starts_of_runs(keys, times) & starts_of_runs(np.nan_to_num(values, nan=-1))
    for clash in np.flatnonzero(clashes)[:1]:
        has_times = is_long(table) or is_wide(table)
        when = f"at {format_clock(times[clash])}" if has_times else 'and there is no column "time" or "hour"'
        raise table.error(rows[clash], f"{table.where(rows[clash - 1])} has another value for this road {when}")
    return _Slots(*_picked((keys, phases, ends - times, values, rows), starts_of_runs(keys, phases)))


def _distinct_times(source: Readings, pieces: list[NDArray[np.int64]]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Those within the period, each with whether its reading has an open end."""
    readings = (_chosen(source, rows) for rows in pieces)
    found = np.unique(
        np.concatenate([np.unique(own.starts % source.period + 1j * np.isnan(own.ends)) for own in readings])
    )
    return found.real, found.imag > 0


def _typical(
    source: Readings, matches: Matches, listed: Listed, all_times: NDArray[np.float64], are_open: NDArray[np.bool_]
) -> _Slots:
    """The median of all dates for each time, which one accident or holiday does not move."""
    import pandas as pd

    times, durations = listed.starts % source.period, listed.ends - listed.starts
    if (all_times % _FINEST_STEP).any():
        times = np.where(np.isnan(durations), times - times % _USUAL_STEP, times)
        all_times = np.where(are_open, all_times - all_times % _USUAL_STEP, all_times)
    columns = 2 * matches.key_of_row[listed.rows], times, durations, listed.values, listed.rows
    frame = pd.DataFrame(dict(zip(_Slots._fields, columns, strict=True)))
    frame = frame.groupby(["keys", "times"], as_index=False).agg(
        {"durations": "max", "values": "median", "rows": "min"}
    )
    slots = _Slots(*(frame[column].to_numpy() for column in _Slots._fields))
    steps = np.diff(np.unique(all_times % DAY))
    held = np.minimum(slots.until_next(source.period), min(np.median(steps), _HOUR) if len(steps) else _HOUR)
    return slots._replace(durations=np.where(np.isnan(slots.durations), held, slots.durations))


def _coverage(slots: _Slots, period: float) -> _Coverage:
    if not len(slots.keys):
        return _Coverage()
    is_first, is_open = starts_of_runs(slots.keys), np.isnan(slots.durations)
    road_of_slot, hour_count = np.cumsum(is_first) - 1, int(np.ceil(period / _HOUR))
    hours = (slots.times / _HOUR).astype(np.int64)
    is_covered = np.zeros((road_of_slot[-1] + 1, hour_count), bool)
    is_covered[road_of_slot, hours] = True
    long = np.flatnonzero(slots.times - hours * _HOUR + slots.durations > _HOUR)
    ends = np.ceil((slots.times[long] + np.minimum(slots.durations[long], period)) / _HOUR)
    owners, hours = ranges(hours[long], ends.astype(np.int64))
    is_covered[road_of_slot[long[owners]], hours % hour_count] = True

    is_lone = is_first & np.roll(is_first, -1) & is_open & (slots.times > 0)
    steps = np.where(is_first[1:] | ~is_open[:-1], np.inf, np.diff(slots.times))
    is_even = (steps[:-2] == steps[1:-1]) & (steps[:-2] == steps[2:]) & (steps[:-2] <= _HOUR)
    return _Coverage(is_covered.size, np.sum(~is_covered), is_open.sum(), is_even.sum(), is_lone.sum(), len(is_open))


def _warn_of_missing_hours(coverage: _Coverage, source: Readings) -> None:
    is_speed = source.quantity != "travel time"
    if coverage.missing_hours and (source.are_dated or _are_samples(coverage, source.table, is_speed)):
        effect = "the speed before holds there, unless its row has an end" if is_speed else "straight lines bridge them"
        message = (
            f"{source.table.name}: {coverage.missing_hours:,} of its roads' {coverage.hours:,} hours have no value; "
            + (_in_a_gap(source) if source.are_dated else effect)
        )
        warnings.warn(message, TchlibWarning, stacklevel=6)


def _are_samples(coverage: _Coverage, table: Table, is_speed: bool) -> bool:
    """Whether the table means to have a value for every step. Others list only the times at which it changes."""
    if not coverage.open_ends or "hour" in table:
        return coverage.open_ends > 0
    return coverage.even_steps > 0 or coverage.lone_slots >= (1 if is_speed else coverage.slots)
