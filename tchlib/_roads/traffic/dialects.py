"""Gives the traffic files of other routers and of data vendors the columns of a plain traffic table."""

import re

import numpy as np

from tchlib._roads.traffic.keys import RoadKeys
from tchlib._roads.traffic.matching import names_neighbours
from tchlib._roads.traffic.readings import with_even_times
from tchlib._roads.traffic.titles import Quantity, find_measure, measure_of
from tchlib._tables import Table
from tchlib._tables.header import plain_name
from tchlib._util.clock import DAY, WEEK, WEEKDAYS
from tchlib.errors import InputError

COLUMNS = ("speed_type", "max_speed")

_SLOTS_IN_A_MAPBOX_WEEK, _SUNDAY = 2016, WEEKDAYS.index("Sunday")
_HERE_TITLE = re.compile(r"H(\d\d)_(\d\d)", re.IGNORECASE)
_R5R_COLUMNS = {"scale": "speed_factor", "km/h": "speed_kmh"}
_OF_NPMRDS = {"average_speed", "historical_average_speed", "reference_speed", "data_density", "confidence_score"}
_OF_NPMRDS |= {"confidence", "cvalue"}


def is_a_time_title(title: str) -> bool:
    return bool(_HERE_TITLE.fullmatch(title))


def plain_table(
    table: Table, expected: Quantity, roads: RoadKeys, period: float | None, first_day: int | None
) -> Table:
    return (
        with_plain_titles(table)
        if table.has_header
        else _with_assumed_header(table, expected, roads, period, first_day)
    )


def with_plain_titles(table: Table) -> Table:
    if "H00_00" in map(str.upper, table.columns):
        return table.renamed([_HERE_TITLE.sub(r"\1:\2", column) for column in table.columns])
    if "speed_type" in table and "max_speed" in table:
        return _from_r5r(table)
    if plain_name(table.titles.get("time", "")) == "measurement_tstamp":
        return _from_npmrds(table)
    return table.ignoring(lambda title: plain_name(title) == "rate")


def _with_assumed_header(
    table: Table, expected: Quantity, roads: RoadKeys, period: float | None, first_day: int | None
) -> Table:
    """OSRM's rows have two nodes, a speed, and perhaps a rate and a comment. Mapbox's have a week from Sunday on."""
    count = len(table.columns) - 2
    if roads.edge_ids is not None and not (count > 0 and names_neighbours(table, roads)):
        return with_even_times(table, "edge", period, first_day)
    if 1 <= count <= 3:
        table = table.assuming(["source", "target", expected.replace(" ", "_"), "rate", "comment"][: count + 2])
        table.account_for("rate", "comment")  # a rate is a preference among routes, and no time
        return table
    if count > 0 and count % 24 == 0 and ((period or (WEEK if count % 168 == 0 else DAY)) / count) % 60 == 0:
        return with_even_times(table, "source,target", period, first_day, _SUNDAY * (count == _SLOTS_IN_A_MAPBOX_WEEK))
    raise InputError(f"{table.name}: the table needs a header that names its columns, such as way,time,speed")


def _from_r5r(table: Table) -> Table:
    table = table.with_gaps(COLUMNS)
    if not (table := table.take((table["speed_type"] != "") | (table["max_speed"] != ""))):
        raise table.fault("the table has no speeds")
    kinds = table.convert("speed_type", str.lower)
    table.refuse(~np.isin(kinds, list(_R5R_COLUMNS)), "speed_type", 'is neither "scale" nor "km/h"')
    table.refuse(kinds != kinds[0], "speed_type", "differs from that of the first row, and a table has only one")
    return table.with_name("max_speed", _R5R_COLUMNS[kinds[0]])


def _from_npmrds(table: Table) -> Table:
    """Its speeds are in miles an hour."""
    table = table.ignoring(lambda title: plain_name(title) in _OF_NPMRDS)
    values = [find_measure(table, quantity) for quantity in ("speed", "travel time")]
    table.account_for(*(found[0] for found in values if found))  # they say the same
    has_bare_speed = (measure := values[0] and measure_of(values[0][0])) and not measure.unit
    return table.with_name(values[0][0], "speed_mph") if values[0] and has_bare_speed else table
