"""Gives a road network's edges their travel-time functions."""

import datetime
import warnings
from typing import NamedTuple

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
from tchlib._util.ragged import mask_of, starts_of_runs
from tchlib._util.text import counted
from tchlib.backends import PiecewiseLinear, intake
from tchlib.backends._speed_rows import driving, with_speed_rows
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.traffic.edge_profiles import edge_profiles, free_values, top_values
from tchlib.importers._roads.traffic.layers import Layers, flattened
from tchlib.importers._roads.traffic.profiles import Profiles
from tchlib.importers._roads.traffic.rush_hour import are_main_roads, rush_hour_curve
from tchlib.importers._roads.traffic.speed_rows import speed_rows
from tchlib.protocol import Backend

_LONGEST = 1e9  # seconds on one edge
_TOO_SLOW = f"would take more than the limit of {_LONGEST:g} s"


class Traffic(NamedTuple):
    readings: Readings
    matches: Matches
    pieces: RoadEdges | None = None  # what was matched in place of the edges, if some of those join several ways


class _Part(NamedTuple):
    edges: NDArray[np.int64]
    functions: Functions
    stretches: Stretches


class _Speeds(NamedTuple):
    """Edge `edges[i]` follows profile `numbers[i]`, and has its free speed in that one's gaps."""

    edges: NDArray[np.int64]
    numbers: NDArray[np.int64]
    lengths: NDArray[np.float64]
    free_speeds: NDArray[np.float64]
    profiles: Profiles
    closed: NDArray[np.int64] = np.empty(0, np.int64)  # edges, for good


def read_traffic(
    source: TableSource,
    expected: Quantity,
    roads: RoadEdges,
    units: Units,
    period: float | None,
    encoding: str | None,
    zone: datetime.tzinfo | None = None,
    name: str | None = None,
) -> Traffic:
    """Read a table of speeds or travel times, and note in the roads' facts how many of its rows match."""
    table = read_table(
        source,
        (),
        matching.COLUMNS + readings.COLUMNS + dialects.COLUMNS,
        name=name,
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
    measured = traffic and _measured(roads, traffic, backend, rush_hour, fifo)
    is_left = ~mask_of(len(roads.tails), measured.edges) if measured else np.ones(len(roads.tails), bool)
    roads.is_measured = ~is_left if traffic and traffic.readings.quantity != "speed factor" else None
    for edge in np.flatnonzero(is_left & np.isnan(roads.seconds))[:1]:
        raise InputError(
            f"{roads.name_edge(edge)}: it has no travel time, and no row of traffic gives it one{roads.remark}"
        )
    with naming_functions(roads.name_edge):
        steady = constants(backend, np.where(is_left, roads.seconds_at_top_speed(), 0))
    parts = [measured] if isinstance(measured, _Part) else []
    driven = [measured] if isinstance(measured, _Speeds) else []
    parts += _driven([*driven, _rush_hour(roads, is_left, backend)] if rush_hour else driven, backend)

    functions, stretches = steady, Stretches.even(FIXED, steady.lower)
    if parts:
        edges, own = np.concatenate([part.edges for part in parts]), concatenate([part.functions for part in parts])
        functions = steady.adopted_by(parts[-1].functions.backend).replacing(edges, own)
        stretches = stretches.replacing(edges, Stretches.joined([part.stretches for part in parts]))
    roads.stretches = stretches
    if traffic and isinstance(measured, _Speeds):
        _refuse(roads, traffic.readings, measured, functions.upper[measured.edges] > _LONGEST, _TOO_SLOW)  # with waits
        roads.close(measured.closed, by_sign=False)
    return functions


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


def _rush_hour(roads: RoadEdges, is_left: NDArray[np.bool_], backend: Backend) -> _Speeds:
    edges, curve = np.flatnonzero(is_left & are_main_roads(roads)), Profiles.single(*rush_hour_curve(backend.period))
    note = f"a synthetic rush hour, not measured, on {len(edges):,} edges"
    roads.facts["traffic"] = "; ".join(filter(None, [roads.facts.get("traffic"), note]))
    numbers = np.zeros(len(edges), np.int64)
    if roads.top_speeds is not None and len(edges):
        layers = Layers.of(edges, numbers, caps=roads.in_shares(roads.top_speeds[edges], edges))
        curve, numbers = flattened(curve, [layers], backend.period, are_times=False)
    return _Speeds(edges, numbers, roads.seconds[edges], np.ones(len(edges)), curve)


def _driven(all_speeds: list[_Speeds], backend: Backend) -> list[_Part]:
    """As rows of speeds where those are smaller, and else as points. The last part's backend can hold them all."""
    if not all_speeds:
        return []
    edges, numbers, lengths, free_speeds, profiles, _ = all_speeds[0]
    for more in all_speeds[1:]:
        profiles, own = profiles.extended(more.profiles, more.numbers)
        edges, numbers = np.append(edges, more.edges), np.append(numbers, own)
        lengths, free_speeds = np.append(lengths, more.lengths), np.append(free_speeds, more.free_speeds)
    rows = speed_rows(profiles, numbers, lengths, free_speeds, backend.period)
    has_row = np.zeros(len(edges), bool) if rows is None else rows.row_of >= 0
    free_speeds = np.where(lengths > 0, np.where(has_row, 0, free_speeds), np.inf)  # inf tells a road from a gate

    used, numbers = np.unique(numbers[~has_row], return_inverse=True)
    others = lengths[~has_row], free_speeds[~has_row]
    _, first, starts, values, *_ = profiles.take(used)
    stretches = Stretches.even(SPEEDS, *others, numbers, first, np.column_stack([starts, values]))
    parts = [_Part(edges[~has_row], from_speeds(backend, first, starts, values, numbers, *others), stretches)]
    if rows is not None:
        lengths, numbers = lengths[has_row], rows.row_of[has_row]
        functions = driving(with_speed_rows(backend, rows.speeds), numbers, lengths)
        parts.append(_Part(edges[has_row], functions, Stretches.even(ROW, lengths, free_speeds[has_row], numbers)))
    return parts


def _measured(roads: RoadEdges, traffic: Traffic, backend: Backend, rush_hour: bool, fifo: Fifo) -> _Part | _Speeds:
    """The edges that the table has values for."""
    source = traffic.readings
    profiles, edges, profile_of, before, shares = edge_profiles(roads, source, traffic.matches, rush_hour, fifo)
    if source.quantity != "travel time":
        profiles, closed = _with_closures(roads, edges, profiles, profile_of)
        return _checked_speeds(roads, edges, profiles, profile_of, source)._replace(closed=closed)
    with naming_functions(lambda profile: source.table.where(profiles.rows[profile])):
        wholes = intake.from_breakpoints(backend, profiles.first, profiles.times, profiles.values)
    wholes = intake.repair_fifo(wholes)[0]  # cars may wait for a gap; `edge_profiles` has judged the table's own times
    functions = wholes.take(profile_of) if (shares == 1).all() else portions(wholes, profile_of, before, shares)
    return _Part(edges, functions, Stretches.sharing(wholes, profile_of, before, shares))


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


def _checked_speeds(
    roads: RoadEdges, edges: NDArray[np.int64], profiles: Profiles, profile_of: NDArray[np.int64], source: Readings
) -> _Speeds:
    own = roads.seconds if source.quantity == "speed factor" else roads.lengths
    if own is None:
        raise InputError(
            f"{source.table.name}: speeds need the length of each edge, and {roads.name} has none; "
            f"if these are travel times, give them as such{roads.remark}"
        )
    lengths, free_speeds, has_gap = own[edges], free_values(roads, source, edges), profiles.have_gaps[profile_of]
    free_speeds = np.minimum(free_speeds, top_values(roads, source, edges))
    slowest = profiles._replace(values=np.where(profiles.values > 0, profiles.values, np.nan)).least[profile_of]
    speeds = _Speeds(edges, profile_of, lengths, free_speeds, profiles)
    for is_wrong, cause in (
        (np.isnan(lengths), "has no length" if source.quantity == "speed" else "has no travel time of its own"),
        (has_gap & ~np.isfinite(free_speeds), "has no speed of its own for the times without a value"),
        (lengths > _LONGEST * np.fmin(slowest, free_speeds), _TOO_SLOW),
    ):
        _refuse(roads, source, speeds, is_wrong, cause)
    return speeds


def _refuse(roads: RoadEdges, source: Readings, speeds: _Speeds, is_wrong: NDArray[np.bool_], cause: str) -> None:
    for wrong in np.flatnonzero(is_wrong)[:1]:
        row = speeds.profiles.rows[speeds.numbers[wrong]]
        raise source.table.error(row, f"{roads.name_edge(speeds.edges[wrong])} {cause}")
