"""Gives a road network's edges their travel-time functions."""

import datetime
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._model.fifo import Fifo, naming_functions
from tchlib._roads.driving import from_speeds, link_chains
from tchlib._roads.functions import concatenate, constants, portions
from tchlib._roads.stretches import FIXED, ROW, SPEEDS, Stretches
from tchlib._roads.traffic import dialects, matching, readings
from tchlib._roads.traffic.matching import Matches
from tchlib._roads.traffic.readings import Readings
from tchlib._roads.traffic.row_times import in_zone
from tchlib._roads.traffic.titles import Quantity, Units
from tchlib._tables import TableSource, read_table
from tchlib._util.clock import DAY
from tchlib._util.ragged import starts_of_runs
from tchlib._util.text import counted
from tchlib.backends import PiecewiseLinear, intake
from tchlib.backends._speed_rows import with_speed_rows
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.traffic.edge_profiles import edge_profiles, free_values
from tchlib.importers._roads.traffic.profiles import Profiles
from tchlib.importers._roads.traffic.rush_hour import are_main_roads, rush_hour_curve
from tchlib.importers._roads.traffic.speed_rows import speed_rows
from tchlib.protocol import Backend

_LONGEST = 1e9  # seconds on one edge


class Traffic(NamedTuple):
    readings: Readings
    matches: Matches
    pieces: RoadEdges | None = None  # what was matched in place of the edges, if some of those join several ways


class _Part(NamedTuple):
    edges: NDArray[np.int64]
    functions: Functions
    stretches: Stretches
    closed: NDArray[np.int64] = np.empty(0, np.int64)  # edges, for good


def read_traffic(
    source: TableSource,
    expected: Quantity,
    roads: RoadEdges,
    units: Units,
    period: float | None,
    encoding: str | None,
    zone: datetime.tzinfo | None = None,
) -> Traffic:
    """Read a table of speeds or travel times, and note in the roads' facts how many of its rows match."""
    table = read_table(
        source,
        (),
        matching.COLUMNS + readings.COLUMNS + dialects.COLUMNS,
        encoding=encoding,
        others=lambda title: readings.is_about_traffic(title) or dialects.is_a_time_title(title),
        matters=readings.may_change_traffic,
        headless=True,
    )
    if not len(table):
        raise InputError(f"{table.name}: the table has no rows")
    table = in_zone(dialects.plain_table(table, expected, roads, period, units.first_day), zone)
    pieces = roads.split_by_way() if roads.joined_ways and {"way", "edge"} & table.columns.keys() else None
    matches = matching.match(table, pieces or roads)
    is_matched = matches.is_found[matches.key_of_row]
    if not is_matched.any():
        raise table.fault(f"none of its {len(table):,} rows matches a road of {roads.name}")
    summary = f"{is_matched.sum():,} of {len(table):,} rows matched"
    if not is_matched.all():
        message = f"{table.where(int(is_matched.argmin()))} is the first that names no road: {summary}"
        warnings.warn(message, TchlibWarning, stacklevel=3)
    edges = np.unique((pieces or roads).whole_of[matches.edges])
    roads.facts["traffic"] = f"{summary}, on {len(edges):,} of {len(roads.tails):,} edges"
    return Traffic(readings.read_readings(table, expected, units, period), matches, pieces)


def edge_functions(
    roads: RoadEdges, traffic: Traffic | None, rush_hour: bool, period: float | None, fifo: Fifo
) -> Functions:
    """Edges follow the traffic where it names them, or else the rush hour, or else keep their constant times.

    Those that it closes for good are closed in `roads` too, and the roads get their `stretches`.
    """
    if traffic and traffic.pieces:
        functions = edge_functions(traffic.pieces, traffic._replace(pieces=None), rush_hour, period, fifo)
        return _rejoined(roads, traffic.pieces, functions)
    backend: Backend = PiecewiseLinear(traffic.readings.period if traffic else period or DAY)
    parts = _measured(roads, traffic, backend, rush_hour, fifo) if traffic else []
    is_left = np.ones(len(roads.tails), bool)
    for part in parts:
        is_left[part.edges], backend = False, part.functions.backend
    for edge in np.flatnonzero(is_left & np.isnan(roads.seconds))[:1]:
        raise InputError(
            f"{roads.name_edge(edge)}: it has no travel time, and no row of traffic gives it one{roads.remark}"
        )
    with naming_functions(roads.name_edge):
        steady = constants(backend, np.where(is_left, roads.seconds, 0))
    if rush_hour:
        parts.append(_rush_hour(roads, is_left, backend))
    parts.insert(0, _Part(np.arange(len(steady)), steady, Stretches.even(FIXED, steady.lower)))
    chosen, changed = np.arange(len(steady)), np.concatenate([part.edges for part in parts])[len(steady) :]
    chosen[changed] = len(steady) + np.arange(len(changed))
    roads.stretches = Stretches.joined([part.stretches for part in parts]).take(chosen)
    roads.close(np.concatenate([part.closed for part in parts]), by_sign=False)
    return concatenate([part.functions for part in parts]).take(chosen) if len(changed) else steady


def _rejoined(roads: RoadEdges, pieces: RoadEdges, functions: Functions) -> Functions:
    first = np.searchsorted(pieces.whole_of, np.arange(len(roads.tails) + 1))
    differs = starts_of_runs(functions.lower, functions.upper) & ~starts_of_runs(pieces.whole_of)
    if count := len(np.unique(pieces.whole_of[differs])):
        message = (
            f"{roads.name}: the traffic differs among the ways that OSMnx joined into {counted(count, 'edge')}, "
            "and each way is taken to be an equal part; a graph made with simplify=False knows their lengths"
        )
        warnings.warn(message, TchlibWarning, stacklevel=4)
    if pieces.is_closed is not None:
        roads.close(np.unique(pieces.whole_of[pieces.is_closed]), by_sign=False)
    return link_chains(functions, first)


def _rush_hour(roads: RoadEdges, is_left: NDArray[np.bool_], backend: Backend) -> _Part:
    edges, (starts, shares) = np.flatnonzero(is_left & are_main_roads(roads)), rush_hour_curve(backend.period)
    note = f"a synthetic rush hour, not measured, on {len(edges):,} edges"
    roads.facts["traffic"] = "; ".join(filter(None, [roads.facts.get("traffic"), note]))
    first, profiles = np.array([0, len(starts)]), np.zeros(len(edges), np.int64)
    return _driven(edges, backend, first, starts, shares, profiles, roads.seconds[edges], np.ones(len(edges)))


def _driven(edges: NDArray[np.int64], backend: Backend, *speeds: NDArray[Any]) -> _Part:
    """The arrays are those of `from_speeds`."""
    first, starts, values, profiles, lengths, free_speeds = speeds
    free_speeds = np.where(lengths > 0, free_speeds, np.inf)  # which tells such a road from a gate
    stretches = Stretches.even(SPEEDS, lengths, free_speeds, profiles, first, np.column_stack([starts, values]))
    return _Part(edges, from_speeds(backend, *speeds), stretches)


def _measured(roads: RoadEdges, traffic: Traffic, backend: Backend, rush_hour: bool, fifo: Fifo) -> list[_Part]:
    """The edges that the table has values for, and their functions. The last part's backend can hold them all."""
    source = traffic.readings
    profiles, edges, profile_of, before, shares = edge_profiles(roads, source, traffic.matches, rush_hour, fifo)
    if source.quantity != "travel time":
        profiles, closed = _with_closures(roads, edges, profiles, profile_of)
        first, *others = _from_speeds(roads, edges, profiles, profile_of, source, backend)
        return [first._replace(closed=closed), *others]
    with naming_functions(lambda profile: source.table.where(profiles.rows[profile])):
        wholes = intake.from_breakpoints(backend, profiles.first, profiles.times, profiles.values)
    wholes = intake.repair_fifo(wholes)[0]  # cars may wait for a gap; `edge_profiles` has judged the table's own times
    functions = wholes.take(profile_of) if (shares == 1).all() else portions(wholes, profile_of, before, shares)
    return [_Part(edges, functions, Stretches.sharing(wholes, profile_of, before, shares))]


def _with_closures(
    roads: RoadEdges, edges: NDArray[np.int64], profiles: Profiles, profile_of: NDArray[np.int64]
) -> tuple[Profiles, NDArray[np.int64]]:
    """With the edges that never open. The graph leaves those out, so any speed will do for them."""
    is_zero = profiles.values == 0
    if not is_zero.any():
        return profiles, edges[:0]
    never_opens, closes = (test.reduceat(is_zero, profiles.first[:-1]) for test in (np.logical_and, np.logical_or))
    closed, at_times = edges[never_opens[profile_of]], np.sum((closes & ~never_opens)[profile_of])
    roads.facts["closed by a speed of 0"] = f"{counted(len(closed), 'edge')} for good, {at_times:,} at times"
    return profiles._replace(values=np.where(never_opens[profiles.owners], 1, profiles.values)), closed


def _from_speeds(
    roads: RoadEdges,
    edges: NDArray[np.int64],
    profiles: Profiles,
    profile_of: NDArray[np.int64],
    source: Readings,
    backend: Backend,
) -> list[_Part]:
    own = roads.seconds if source.quantity == "speed factor" else roads.lengths
    if own is None:
        raise InputError(
            f"{source.table.name}: speeds need the length of each edge, and {roads.name} has none; "
            f"if these are travel times, give them as such{roads.remark}"
        )
    lengths, free_speeds, has_gap = own[edges], free_values(roads, source, edges), profiles.have_gaps[profile_of]
    slowest = profiles._replace(values=np.where(profiles.values > 0, profiles.values, np.nan)).least[profile_of]

    def refuse(is_wrong: NDArray[np.bool_], cause: str) -> None:
        for wrong in np.flatnonzero(is_wrong)[:1]:
            raise source.table.error(profiles.rows[profile_of[wrong]], f"{roads.name_edge(edges[wrong])} {cause}")

    too_slow = f"would take more than the limit of {_LONGEST:g} s"
    refuse(np.isnan(lengths), "has no length" if source.quantity == "speed" else "has no travel time of its own")
    refuse(has_gap & ~np.isfinite(free_speeds), "has no speed of its own for the times without a value")
    refuse(lengths > _LONGEST * np.fmin(slowest, free_speeds), too_slow)
    rows = speed_rows(profiles, profile_of, free_speeds, backend.period)
    has_row = np.zeros(len(edges), bool) if rows is None else rows.row_of >= 0
    others, (used, numbers) = edges[~has_row], np.unique(profile_of[~has_row], return_inverse=True)
    parts = [_driven(others, backend, *profiles.take(used)[1:4], numbers, lengths[~has_row], free_speeds[~has_row])]
    refuse(np.isin(edges, others[parts[0].functions.upper > _LONGEST]), too_slow)  # with the waits at closures
    if rows is not None:
        stretches = Stretches.even(ROW, lengths[has_row], 0, rows.row_of[has_row])
        parts.append(_Part(edges[has_row], stretches.functions(with_speed_rows(backend, rows.speeds)), stretches))
    return parts
