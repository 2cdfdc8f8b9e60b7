"""How long edges take without traffic: by their own time or speed, or else by their speed limit or class."""

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.titles import Measure, Side, Stated, Units, find_measure, measure_of, values_in
from tchlib._tables import Table
from tchlib._tables.cells import is_number, to_number
from tchlib._util.text import listing
from tchlib.errors import TchlibWarning
from tchlib.importers._roads import speed_limits
from tchlib.importers._roads.list_cells import members
from tchlib.importers._roads.speeds import CLASSES_WITHOUT_CARS

_NO_WAY = 1e6  # the cost by which osm2po, and older tools for pgRouting, close a direction


class TimeOptions(NamedTuple):
    """What the caller says about times and speeds."""

    weight: str | None  # the title of the travel times
    class_speeds: Mapping[str, float]
    units: Units
    usual_weights: tuple[str, ...] = ()  # the titles to look for first, if there is no `weight`


class OwnTimes(NamedTuple):
    """By row, the seconds of each direction: infinite where it is closed, and NaN where nothing tells."""

    forward: NDArray[np.float64]
    backward: NDArray[np.float64]
    has_way_back: NDArray[np.bool_]  # by a time or speed of its own for that
    stated: list[Stated]  # the columns behind them


def read_lengths(table: Table, units: Units) -> NDArray[np.float64] | None:
    if not (found := find_measure(table, "length")):
        return None
    lengths = values_in(table, *found, units)
    table.refuse(lengths < 0, found[0], "is negative")
    return lengths


def read_classes(table: Table, timing: TimeOptions) -> NDArray[np.object_]:
    """Of several classes, the slowest counts."""

    def slowness(name: str) -> tuple[float, str]:
        speed = _class_speed(name, timing)
        return math.inf if math.isnan(speed) else speed, name

    return table.convert("highway", lambda cell: min(members(cell), key=slowness, default=""))


def read_own_times(
    table: Table, lengths: NDArray[np.float64] | None, timing: TimeOptions, may_go_back: bool
) -> OwnTimes:
    ahead = _time_column(table, timing)
    back = _reverse_time_column(table, ahead, timing)
    times, reverse_times = (_times(table, found, timing, back is not None) for found in (ahead, back))
    both_ways = _speeds(table, "", timing, times)
    speeds, reverse_speeds = _speeds(table, "forward", timing, times), _speeds(table, "backward", timing, reverse_times)
    has_way_back = ~np.isnan(reverse_times) | ~np.isnan(reverse_speeds)
    is_closed = table.convert("highway", lambda cell: _is_closed_by_caller(cell, timing), bool)

    def seconds(times: NDArray[np.float64], speeds: NDArray[np.float64], side: Side) -> NDArray[np.float64]:
        speeds = _or_else(speeds, _speeds_by_tags(table, side, timing, np.isnan(times) & np.isnan(speeds)))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            driven = np.where(speeds == 0, np.inf, (np.nan if lengths is None else lengths) / speeds)
        return np.where(is_closed, np.inf, _or_else(times, driven))

    forward = backward = seconds(times, _or_else(speeds, both_ways), "forward")
    if may_go_back or has_way_back.any():
        reverse_times = np.where(has_way_back, reverse_times, times)  # a speed for the way back beats the other's time
        backward = seconds(reverse_times, _or_else(reverse_speeds, both_ways), "backward")
    return OwnTimes(forward, backward, has_way_back, list(_stated(table, lengths, ahead, times, timing)))


def read_limits(table: Table, side: Side, units: Units) -> NDArray[np.float64]:
    """Metres per second, and NaN where the table has none."""
    limits = np.full(len(table), np.nan)
    for found in _limit_columns(table, side):
        limits = _or_else(limits_in(table, *found, units.speed), limits)
    return limits


def _or_else(values: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.isnan(values), others, values)


def _is_closed_by_caller(classes: str, timing: TimeOptions) -> bool:
    return any(timing.class_speeds.get(form) == 0 for name in members(classes) for form in (name, name.lower()))


def _time_column(table: Table, timing: TimeOptions) -> tuple[str, Measure] | None:
    column_of = {title: column for column, title in table.titles.items() if column in table}
    title = timing.weight or next((title for title in timing.usual_weights if title in column_of), None)
    if title not in column_of:
        return find_measure(table, "travel time", "forward") or find_measure(table, "travel time")
    if timing.weight:  # the caller has passed the others over
        table.account_for(*(column for column in table.columns if (other := measure_of(column)) and not other.side))
    said = measure_of(title)
    return column_of[title], said if said and said.quantity == "travel time" else Measure("travel time", title, None)


def _reverse_time_column(
    table: Table, ahead: tuple[str, Measure] | None, timing: TimeOptions
) -> tuple[str, Measure] | None:
    """The twin of the forward column, or else one whose unit is as clear as that one's."""
    twin = ahead and ahead[1]._replace(side="backward")
    for column in table.columns:
        if twin and measure_of(column) == twin:
            return column, twin
    back = None if timing.weight else find_measure(table, "travel time", "backward")
    return None if back and twin and twin.unit and not back[1].unit else back


def _times(
    table: Table, found: tuple[str, Measure] | None, timing: TimeOptions, has_both_ways: bool
) -> NDArray[np.float64]:
    """Where a row has a cost for each direction, as for pgRouting, a negative one closes that direction."""
    if not found:
        return np.full(len(table), np.nan)
    column, measure = found
    seconds = values_in(table, column, measure, timing.units)
    if not has_both_ways:
        table.refuse(seconds < 0, column, "is negative")
        return seconds
    return np.where((seconds < 0) | (measure.is_vague & (seconds == _NO_WAY * timing.units.time)), np.inf, seconds)


def _stated(
    table: Table,
    lengths: NDArray[np.float64] | None,
    time: tuple[str, Measure] | None,
    times: NDArray[np.float64],
    timing: TimeOptions,
) -> Iterator[Stated]:
    length, speed = find_measure(table, "length"), find_measure(table, "speed")
    if length and lengths is not None:
        yield Stated.of(table.titles[length[0]], length[1], timing.units, lengths)
    if time and not (length and length[0] == time[0]):  # a caller who takes the lengths wants the shortest paths
        stated = Stated.of(table.titles[time[0]], time[1], timing.units, times)
        yield stated._replace(is_vague=stated.is_vague and not timing.weight)
    if speed:
        codes, texts = table.columns[speed[0]]  # those beside a travel time need not be numbers
        numbers = np.array([to_number(text.replace(",", ".")) for text in texts.tolist()])[codes]
        yield Stated.of(table.titles[speed[0]], speed[1], timing.units, numbers * (speed[1].unit or timing.units.speed))


def _speeds(table: Table, side: Side, timing: TimeOptions, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """NaN where there is a travel time, which counts in its place."""
    speeds, is_timed = np.full(len(table), np.nan), ~np.isnan(times)
    if found := find_measure(table, "speed", side):
        untimed = table.take(~is_timed)
        speeds[~is_timed] = values_in(untimed, *found, timing.units)
        untimed.refuse(speeds[~is_timed] < 0, found[0], "is negative")
        is_contradicted = (table[found[0]] == "0") & (times > 0) & (times < np.inf)
        table.warn(is_contradicted, found[0], "would close the edge, but its travel time counts")
    return speeds


def _speeds_by_tags(table: Table, side: Side, timing: TimeOptions, is_needed: NDArray[np.bool_]) -> NDArray[np.float64]:
    """As on a way of OpenStreetMap: 0 for a class without cars, or else the least limit, or else the class's speed."""
    by_class = table.convert("highway", lambda cell: _least(cell, timing), np.float64)
    speeds = _or_else(read_limits(table, side, timing.units), by_class)
    for column, _ in _limit_columns(table, side):
        is_clear = table.convert(column, lambda cell: all(map(speed_limits.is_understood, members(cell))), bool)
        table.warn(is_needed & ~is_clear, column, "is not understood, so a usual speed holds")
    is_carless = is_needed & (by_class == 0)
    if side == "forward" and (
        names := sorted(set(read_classes(table, timing)[is_carless]) - timing.class_speeds.keys())
    ):
        message = f"{table.name}: edges of the classes {listing(names)} are closed to cars; class_speeds can open them"
        warnings.warn(message, TchlibWarning, stacklevel=7)
    return np.where(by_class == 0, 0, speeds)


def _least(classes: str, timing: TimeOptions) -> float:
    return float(np.fmin.reduce([math.nan, *(_class_speed(name, timing) for name in members(classes))])) / 3.6


def _class_speed(name: str, timing: TimeOptions) -> float:
    name = name if name in timing.class_speeds else name.lower()
    return timing.class_speeds.get(name, 0 if name in CLASSES_WITHOUT_CARS else math.nan)


def _limit_columns(table: Table, side: Side) -> Iterator[tuple[str, Measure]]:
    """That for both directions, and then the side's own."""
    return filter(None, (find_measure(table, "speed limit"), find_measure(table, "speed limit", side)))


def limits_in(table: Table, column: str, measure: Measure, usual_unit: float) -> NDArray[np.float64]:
    """A bare number is in km/h under the title maxspeed, which is OpenStreetMap's, whatever the caller's unit."""
    unit = measure.unit or (1 / 3.6 if measure.word == "maxspeed" else usual_unit)

    def least(cell: str) -> float:
        limits = (
            (speed_limits.speed_limit(value) or math.nan) * (unit if is_number(value) else 1 / 3.6)
            for value in members(cell)
        )
        return float(np.fmin.reduce([math.nan, *limits]))

    return table.convert(column, least, np.float64)
