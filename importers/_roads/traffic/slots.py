"""Turns a table's readings into slots: for each road, one value for each part of the period."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.matching import Matches
from tchlib._roads.traffic.readings import Listed, Readings, is_wide
from tchlib._roads.traffic.row_times import is_long
from tchlib._util.clock import DAY, format_clock
from tchlib._util.ragged import ranges, starts_of_runs

HOUR = 3600
_FINEST_STEP, _USUAL_STEP = 300, 900  # dated times that keep to no grid of the first are put into slots of the second


class Slots(NamedTuple):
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


def distinct_slots(source: Readings, matches: Matches, listed: Listed) -> Slots:
    table, phases = source.table, listed.starts % source.period
    keys = 2 * matches.key_of_row[listed.rows] + np.isnan(listed.ends)
    if np.where(keys[1:] == keys[:-1], phases[1:] > phases[:-1], keys[1:] > keys[:-1]).all():  # as in most wide tables
        return Slots(keys, phases, listed.ends - listed.starts, listed.values, listed.rows)
    # A value at the period's very end only repeats the start, and gives way to one that is there.
    lengths = np.nan_to_num(listed.ends - listed.starts)
    order = np.lexsort((listed.starts, lengths, phases, keys))
    keys, phases, lengths, rows, times, ends, values = picked((keys, phases, lengths, *listed), order)
    clashes = ~starts_of_runs(keys, times, lengths) & starts_of_runs(np.nan_to_num(values, nan=-1))
    for clash in np.flatnonzero(clashes)[:1]:
        has_times = is_long(table) or is_wide(table)
        when = f"at {format_clock(times[clash])}" if has_times else 'and there is no column "time" or "hour"'
        raise table.error(rows[clash], f"{table.where(rows[clash - 1])} has another value for this road {when}")
    return Slots(*picked((keys, phases, ends - times, values, rows), starts_of_runs(keys, phases, lengths)))


def typical_slots(
    source: Readings, matches: Matches, listed: Listed, all_times: NDArray[np.float64], are_open: NDArray[np.bool_]
) -> Slots:
    """The median of all dates for each time, which one accident or holiday does not move."""
    import pandas as pd

    times, durations = listed.starts % source.period, listed.ends - listed.starts
    if ((all_times := all_times[are_open]) % _FINEST_STEP).any():
        times = np.where(np.isnan(durations), times - times % _USUAL_STEP, times)
        all_times = all_times - all_times % _USUAL_STEP
    keys = 2 * matches.key_of_row[listed.rows]
    order = np.lexsort((times, keys))
    steps, is_open = np.diff(np.unique(all_times % DAY)), np.isnan(durations[order])
    is_new = starts_of_runs(keys[opened := order[is_open]], times[opened])
    held = Slots(*picked((keys, times, durations, listed.values, listed.rows), opened[is_new])).until_next(
        source.period
    )
    held = np.minimum(held, min(np.median(steps), HOUR) if len(steps) else HOUR)
    durations[opened] = held[np.cumsum(is_new) - 1]

    frame = pd.DataFrame(dict(zip(Slots._fields, (keys, times, durations, listed.values, listed.rows), strict=True)))
    frame = frame.groupby(["keys", "times", "durations"], as_index=False).agg({"values": "median", "rows": "min"})
    return Slots(*(frame[column].to_numpy() for column in Slots._fields))


def without_overlaps(slots: Slots, is_affected: NDArray[np.bool_], source: Readings) -> Slots:
    """A closure wins, and else a row that lies within the other. Other rows that overlap must agree."""
    # A complex number sorts by its key and then by its time. Each row covers some parts between two cuts.
    period, own = source.period, Slots(*picked(slots, is_affected))
    starts, ends = own.times, own.times + own.durations
    cuts = np.unique(np.tile(own.keys, 2) + 1j * np.round(np.append(starts, ends) % period, 6))
    twice = np.unique(np.append(cuts, cuts + 1j * period))  # for the rows that pass the period's end
    covering, parts = ranges(*(twice.searchsorted(own.keys + 1j * (times - 1e-5)) for times in (starts, ends)))
    lengths = np.diff(twice.imag)[parts]
    parts = cuts.searchsorted(twice[parts] - 1j * (1e-5 + period * (twice[parts].imag >= period)))

    is_closure = (own.values == 0) & (source.quantity != "travel time")
    order = np.lexsort((own.durations[covering], ~is_closure[covering], np.isnan(own.values[covering]), parts))
    covering, parts, lengths, is_first = covering[order], parts[order], lengths[order], starts_of_runs(parts[order])
    best = covering[is_first][np.cumsum(is_first) - 1]
    is_within = (starts[best] - starts[covering]) % period + own.durations[best] <= own.durations[covering]
    is_within |= own.durations[covering] >= period
    agrees = (own.values[best] == own.values[covering]) | np.isnan(own.values[covering])
    for clash in covering[~(is_within | agrees | is_closure[best])][:1]:
        raise source.table.error(own.rows[clash], "its time overlaps that of another row for this road")
    best, cuts = best[is_first], cuts[parts[is_first]]
    new = own.keys[best], cuts.imag, lengths[is_first], own.values[best], own.rows[best]
    both = Slots(*map(np.append, picked(slots, ~is_affected), new))
    return Slots(*picked(both, np.lexsort((both.times, both.keys))))


def picked(columns: Iterable[NDArray[Any]], index: NDArray[Any]) -> list[NDArray[Any]]:
    return [column[index] for column in columns]
