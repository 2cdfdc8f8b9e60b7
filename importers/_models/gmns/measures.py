"""The lengths and speeds of GMNS links, in whichever units they really are."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.titles import LENGTH_UNITS, Measure, Stated, find_measure, measure_of, values_in
from tchlib._tables import Table
from tchlib._tables.cells import is_number
from tchlib._util.geo import SPEED_UNITS
from tchlib._util.ragged import mask_of
from tchlib._util.warn import warn_the_caller
from tchlib.importers._models.gmns.folder import Config
from tchlib.importers._models.links import ModelOptions, not_negative, unit_that_fits
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.list_cells import members
from tchlib.importers._roads.own_times import limits_in
from tchlib.importers._roads.plausibility import drawn_metres

BY_MUSCLE = ("bicycle", "foot")

_KMH, _MPH = SPEED_UNITS["km/h"], SPEED_UNITS["mph"]
_ADVICE = "; class_speeds (--class-speed) can give a speed to its facility_type"
_FAR_OFF = 100  # as feet are from miles; a smaller misfit may be the map's
_SHORTEST_LONG_LINK = 100  # metres; if no link is as long, the lengths are kilometres or miles


def time_links(roads: RoadEdges, table: Table, rows: NDArray[np.int64], config: Config, options: ModelOptions) -> float:
    """By a column of times, or else the free speed, or else the class. Returns the unit of speeds."""
    timing, drawn = options.timing, drawn_metres(roads)
    length_unit, speed_unit = _units_of(table, rows, drawn, config, timing.units.speed)
    stated = not_negative(table, "length")[rows] * length_unit
    roads.lengths = np.where(np.isnan(stated), drawn, stated)
    roads.stated["length"] = Stated("length", "length", length_unit, stated, has_unit=True)

    speeds = free_speeds(table, speed_unit)
    speeds = np.where(speeds > 0, speeds, table.convert("facility_type", partial(_usual_speed, options), np.float64))
    own = np.full(len(table), np.nan)
    if found := _column_of_times(table, timing.weight):
        own = values_in(table, *found, timing.units)
        table.refuse(own < 0, found[0], "is negative")
    is_untimed = np.isnan(own) & mask_of(len(table), rows)
    if (lacks_a_speed := is_untimed & np.isnan(speeds)).any() and not np.isnan(speeds[rows]).all():
        speeds[lacks_a_speed] = usual = np.nanmedian(speeds[rows])
        table.warn(lacks_a_speed, "link_id", f"has no free_speed, and gets the median, {3.6 * usual:.0f} km/h{_ADVICE}")
    if not options.has_traffic:
        for row in np.flatnonzero(is_untimed & np.isnan(speeds))[:1]:
            raise table.error(row, f"the link has no free_speed{_ADVICE}")
        for row in rows[is_untimed[rows] & np.isnan(roads.lengths)][:1]:
            raise table.error(row, "the link has no length, and no coordinates tell it")
    roads.seconds = np.where(np.isnan(own[rows]), roads.lengths / speeds[rows], own[rows])
    return speed_unit


def _usual_speed(options: ModelOptions, facility: str) -> float:
    """Of several classes, the slowest counts."""
    if options.vehicle.kind in BY_MUSCLE and options.vehicle.max_speed:
        return options.vehicle.max_speed / 3.6
    known = options.timing.class_speeds
    speeds = filter(None, (known.get(name, known.get(name.lower())) for name in members(facility)))
    return min(speeds, default=math.nan) / 3.6


def _column_of_times(table: Table, weight: str | None) -> tuple[str, Measure] | None:
    """GMNS has none, and its `cost` is money."""
    if weight:
        column, said = next(own for own, title in table.titles.items() if title == weight), measure_of(weight)
        return column, said if said and said.quantity == "travel time" else Measure("travel time", weight, None)
    found = find_measure(table, "travel time")
    return None if found is None or found[1].is_vague else found


def _units_of(
    table: Table, rows: NDArray[np.int64], drawn: NDArray[np.float64], config: Config, speed_unit: float
) -> tuple[float, float]:
    """Of lengths and of speeds: as config.csv says, or else as they seem to be. A warning tells what was assumed."""
    lengths = not_negative(table, "length")[rows]
    fitting, length = unit_that_fits(lengths, drawn), config.length
    speed = speed_unit if speed_unit != _KMH else config.speed  # the caller's default says nothing
    if length and fitting and not 1 / _FAR_OFF < LENGTH_UNITS[fitting] / length < _FAR_OFF:
        warn_the_caller(
            f"{table.name}: the lengths fit the map in {fitting}, and not in the unit that {config.name} names, "
            f"so they are read as {fitting}"
        )
        length = LENGTH_UNITS[fitting]
    assumed = []
    if not length and not np.isnan(lengths).all():
        long_unit = "miles" if speed == _MPH else "kilometres"
        name = fitting or ("metres" if np.nanmax(lengths) >= _SHORTEST_LONG_LINK else long_unit)
        length, assumed = LENGTH_UNITS[name], [f"lengths are read as {name}"]
    if not speed:
        name = "mph" if length in (LENGTH_UNITS["miles"], LENGTH_UNITS["feet"]) else "km/h"
        speed = SPEED_UNITS[name]
        assumed += [f"speeds are read as {name}"] * any(map(is_number, table.peek("free_speed")))
    if assumed:
        warn_the_caller(f"{table.name}: {' and '.join(assumed)}; long_length and speed in a config.csv name the units")
    return length or 1, speed


def free_speeds(table: Table, unit: float) -> NDArray[np.float64]:
    """Metres a second, or NaN. Networks that were made from OpenStreetMap have cells such as "25 mph"."""
    if all(map(is_number, table.peek("free_speed"))):
        return not_negative(table, "free_speed") * unit
    speeds = limits_in(table, "free_speed", Measure("speed limit", "", unit), unit)
    is_zero = np.isin(table["free_speed"], ("0", "0.0"))
    table.warn(np.isnan(speeds) & (table["free_speed"] != "") & ~is_zero, "free_speed", "is no speed, and is left out")
    return np.where(is_zero, 0, speeds)
