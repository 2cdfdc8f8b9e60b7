"""Sorts the readings of a table into profiles over the period for each road."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.matching import Matches
from tchlib._roads.traffic.readings import Listed, Readings
from tchlib._util.ragged import offsets, ranges, starts_of_runs
from tchlib.importers._roads.traffic.coverage import Coverage, coverage_of, warn_of_blanks, warn_of_missing_hours
from tchlib.importers._roads.traffic.slots import Slots, distinct_slots, picked, typical_slots, without_overlaps

READINGS_IN_A_PIECE = 1 << 17  # sorting takes twenty times their memory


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


def make_profiles(source: Readings, matches: Matches) -> Profiles:
    """For the keys in use that have any value, ascending. A key's rows with an end come before those without."""
    pieces = _pieces(source, matches)
    _refuse_blank_times(source, matches)
    warn_of_blanks(source, np.concatenate(pieces))
    readings = (_chosen(source, rows) for rows in pieces)
    if source.are_dated:
        times, has_open_end = _distinct_times(source, pieces)
        all_slots = (typical_slots(source, matches, own, times, has_open_end) for own in readings)
    else:
        all_slots = (distinct_slots(source, matches, own) for own in readings)
    parts, coverages = [], []
    for slots in all_slots:
        has_ends = np.isin(slots.keys // 2, slots.keys[slots.keys % 2 == 0] // 2) & (not source.are_dated)
        coverages.append(coverage_of(Slots(*picked(slots, ~has_ends)) if has_ends.any() else slots, source.period))
        parts.append(_profiles_of(slots, source))
    warn_of_missing_hours(Coverage(*np.sum(coverages, axis=0).tolist()), source)
    profiles = Profiles.joined(parts)
    has_value = ~np.isnan(profiles.least) | (source.quantity != "travel time")
    return profiles if has_value.all() else profiles.take(np.flatnonzero(has_value))


def _pieces(source: Readings, matches: Matches) -> list[NDArray[np.int64]]:
    """The rows in use, by key. All those of one key are in the same piece."""
    rows = np.flatnonzero(np.isin(matches.key_of_row, matches.keys))
    rows = rows[np.argsort(matches.key_of_row[rows], kind="stable")]
    firsts = np.flatnonzero(starts_of_runs(matches.key_of_row[rows]))
    return np.split(rows, firsts[starts_of_runs(firsts * source.most_in_a_row // READINGS_IN_A_PIECE)][1:])


def _refuse_blank_times(source: Readings, matches: Matches) -> None:
    """Among times of one road that hold until the next, a row without a time would mean nothing."""
    if "time" in source.table and "" in source.table.column("time").texts and source.ends.shape[0] == len(source.table):
        is_blank, keys = source.table["time"] == "", matches.key_of_row
        source.table.refuse(is_blank & np.isin(keys, keys[~is_blank & np.isnan(source.ends[:, 0])]), "time", "is blank")


def _chosen(source: Readings, rows: NDArray[np.int64]) -> Listed:
    listed = source.listed(rows)
    return Listed(*picked(listed, ~np.isnan(listed.values))) if source.are_dated else listed


def _profiles_of(slots: Slots, source: Readings) -> Profiles:
    if (overlaps := slots.durations > slots.until_next(source.period) + 1e-6).any():
        slots = without_overlaps(slots, np.isin(slots.keys, slots.keys[overlaps]), source)
    (keys, times, durations, values, rows), until_next = slots, slots.until_next(source.period)
    first_rows = rows[starts_of_runs(keys)]
    if len(gaps := np.flatnonzero(durations < until_next - 1e-6)):
        keys, times = np.append(keys, keys[gaps]), np.append(times, (times + durations)[gaps] % source.period)
        order = np.lexsort((times, keys))
        keys, times, values = keys[order], times[order], np.append(values, np.full(len(gaps), np.nan))[order]
    first = np.flatnonzero(starts_of_runs(keys))
    return Profiles(keys[first] // 2, np.append(first, len(keys)), times, values, first_rows, keys[first] % 2 == 0)


def _distinct_times(source: Readings, pieces: list[NDArray[np.int64]]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Those within the period, each with whether its reading has an open end."""
    readings = (_chosen(source, rows) for rows in pieces)
    found = np.unique(
        np.concatenate([np.unique(own.starts % source.period + 1j * np.isnan(own.ends)) for own in readings])
    )
    return found.real, found.imag > 0
