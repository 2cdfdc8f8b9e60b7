"""Sorts the readings of a table into one profile over the period for each road."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import DAY, format_clock
from tchlib._util.ragged import offsets, ranges, starts_of_runs
from tchlib.errors import TchlibWarning
from tchlib.importers.roads.traffic.matching import Matches
from tchlib.importers.roads.traffic.readings import Readings, is_wide
from tchlib.importers.roads.traffic.row_times import is_long
from tchlib.importers.tables import Table

_HOUR = 3600
_FINEST_STEP, _USUAL_STEP = 300, 900  # dated times that keep to no grid of the first are put into slots of the second


class Profiles(NamedTuple):
    """Profile i has the values from `first[i]` on, by ascending time. `rows[i]` is one of its rows.

    A speed of NaN is that of free flow.
    """

    keys: NDArray[np.int64]  # ascending
    first: NDArray[np.int64]
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    rows: NDArray[np.int64]


class _Slots(NamedTuple):
    """Readings by key and then by time, one for each. An open end has a duration of NaN."""

    keys: NDArray[np.int64]
    times: NDArray[np.float64]
    durations: NDArray[np.float64]
    values: NDArray[np.float64]
    rows: NDArray[np.int64]

    def until_next(self, period: float) -> NDArray[np.float64]:
        is_first = starts_of_runs(self.keys)
        next_period = self.times[is_first][np.cumsum(is_first) - 1] + period
        return np.where(np.roll(is_first, -1), next_period, np.roll(self.times, -1)) - self.times


def make_profiles(source: Readings, matches: Matches) -> Profiles:
    """For the keys in use that have any value."""
    table, period, is_speed = source.table, source.period, source.quantity != "travel time"
    keys, skips_blanks = matches.key_of_row[source.rows], source.are_dated or not is_speed
    is_used, is_blank = np.isin(keys, matches.keys), np.isnan(source.values)
    if blanks := np.count_nonzero(is_used & is_blank):
        effect = "they are skipped" if skips_blanks else "free flow holds there"
        first = table.where(source.rows[is_used & is_blank].min())
        warnings.warn(f"{first} has the first of {blanks:,} blank values; {effect}", TchlibWarning, stacklevel=5)
    chosen = np.flatnonzero(is_used & ~is_blank if skips_blanks else is_used)
    slots = (_typical if source.are_dated else _distinct)(source, keys, chosen)
    _warn_of_missing_hours(slots, source)

    keys, times, durations, values, rows = slots
    until_next = slots.until_next(period)
    for overlap in np.flatnonzero(durations > until_next + 1e-6)[:1]:
        raise table.error(rows[overlap], "its time overlaps that of another row for this road")
    gaps = np.flatnonzero(durations < until_next - 1e-6)
    if len(gaps) and not is_speed:
        raise table.error(rows[gaps[0]], "no travel time follows when this one ends; only speeds may leave gaps")
    all_keys, times = np.append(keys, keys[gaps]), np.append(times, (times + durations)[gaps] % period)
    order = np.lexsort((times, all_keys))
    distinct, sizes = np.unique(all_keys, return_counts=True)
    values = np.append(values, np.full(len(gaps), np.nan))
    return Profiles(distinct, offsets(sizes), times[order], values[order], rows[starts_of_runs(keys)])


def _distinct(source: Readings, keys: NDArray[np.int64], chosen: NDArray[np.int64]) -> _Slots:
    table, period = source.table, source.period
    # A value at the period's very end only repeats the start, and gives way to one that is there.
    chosen = chosen[np.lexsort((source.starts[chosen], source.starts[chosen] % period, keys[chosen]))]
    keys, times, values, rows = keys[chosen], source.starts[chosen], source.values[chosen], source.rows[chosen]
    clashes = ~starts_of_runs(keys, times) & starts_of_runs(np.nan_to_num(values, nan=-1))
    for clash in np.flatnonzero(clashes)[:1]:
        has_times = is_long(table) or is_wide(table)
        when = f"at {format_clock(times[clash])}" if has_times else 'and there is no column "time" or "hour"'
        raise table.error(rows[clash], f"{table.where(rows[clash - 1])} has another value for this road {when}")
    is_new = starts_of_runs(keys, times % period)
    return _Slots(
        keys[is_new], times[is_new] % period, (source.ends[chosen] - times)[is_new], values[is_new], rows[is_new]
    )


def _typical(source: Readings, keys: NDArray[np.int64], chosen: NDArray[np.int64]) -> _Slots:
    """The median of all dates for each time, which one accident or holiday does not move."""
    import pandas as pd

    times, durations = source.starts[chosen] % source.period, (source.ends - source.starts)[chosen]
    if (times % _FINEST_STEP).any():
        times = np.where(np.isnan(durations), times - times % _USUAL_STEP, times)
    columns = keys[chosen], times, durations, source.values[chosen], source.rows[chosen]
    frame = pd.DataFrame(dict(zip(_Slots._fields, columns, strict=True)))
    frame = frame.groupby(["keys", "times"], as_index=False).agg(
        {"durations": "max", "values": "median", "rows": "min"}
    )
    slots = _Slots(*(frame[column].to_numpy() for column in _Slots._fields))
    if source.quantity == "travel time":
        return slots
    steps = np.diff(np.unique(times % DAY))
    held = np.minimum(slots.until_next(source.period), min(np.median(steps), _HOUR) if len(steps) else _HOUR)
    return slots._replace(durations=np.where(np.isnan(slots.durations), held, slots.durations))


def _warn_of_missing_hours(slots: _Slots, source: Readings) -> None:
    is_speed = source.quantity != "travel time"
    if not len(slots.keys) or not (source.are_dated or _are_samples(slots, source.table, is_speed)):
        return
    road_of_slot, hour_count = np.cumsum(starts_of_runs(slots.keys)) - 1, int(np.ceil(source.period / _HOUR))
    is_covered = np.zeros((road_of_slot[-1] + 1, hour_count), bool)
    is_covered[road_of_slot, (slots.times // _HOUR).astype(np.int64)] = True
    long = np.flatnonzero(slots.times % _HOUR + slots.durations > _HOUR)
    ends = np.ceil((slots.times[long] + np.minimum(slots.durations[long], source.period)) / _HOUR)
    owners, hours = ranges((slots.times[long] // _HOUR).astype(np.int64), ends.astype(np.int64))
    is_covered[road_of_slot[long[owners]], hours % hour_count] = True
    if not is_covered.all():
        effect = "the speed before holds there, unless its row has an end" if is_speed else "straight lines bridge them"
        message = (
            f"{source.table.name}: {np.sum(~is_covered):,} of its roads' {is_covered.size:,} hours have no value; "
            + ("free flow holds there" if is_speed and source.are_dated else effect)
        )
        warnings.warn(message, TchlibWarning, stacklevel=6)


def _are_samples(slots: _Slots, table: Table, is_speed: bool) -> bool:
    """Whether the table means to have a value for every step. Others list only the times at which it changes."""
    is_open = np.isnan(slots.durations)
    if not is_open.any() or "hour" in table:
        return bool(is_open.any())
    is_first = starts_of_runs(slots.keys)
    is_lone = is_first & np.roll(is_first, -1) & is_open & (slots.times > 0)
    steps = np.where(is_first[1:] | ~is_open[:-1], np.inf, np.diff(slots.times))
    is_even = (steps[:-2] == steps[1:-1]) & (steps[:-2] == steps[2:]) & (steps[:-2] <= _HOUR)
    return bool(is_even.any() or (is_lone.any() if is_speed else is_lone.all()))
