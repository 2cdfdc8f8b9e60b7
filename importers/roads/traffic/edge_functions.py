"""Gives a road network's edges their travel-time functions."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._model.fifo import Fifo, ensure_fifo, naming_functions
from tchlib._util.clock import DAY, format_clock
from tchlib._util.ragged import offsets, starts_of_runs
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers.roads.edges import RoadEdges
from tchlib.importers.roads.functions import concatenate, constants, portions
from tchlib.importers.roads.traffic import matching, readings
from tchlib.importers.roads.traffic.driving import from_speeds
from tchlib.importers.roads.traffic.matching import Matches
from tchlib.importers.roads.traffic.readings import Quantity, Readings, Units
from tchlib.importers.tables import TableSource, read_table
from tchlib.protocol import Backend

# From each hour on, the share of the free speed. These are made up, not measured.
_RUSH_HOUR = {6: 0.85, 7: 0.55, 9: 0.85, 16: 0.6, 18.5: 0.85, 20: 1.0}
_MAIN_ROADS = {"motorway", "trunk", "primary", "secondary", "tertiary"}
_LONGEST = 1e9  # seconds on one edge


class Traffic(NamedTuple):
    readings: Readings
    matches: Matches


class _Profiles(NamedTuple):
    """Profile i has the values from `first[i]` on, by ascending time. `rows[i]` is one of its rows."""

    first: NDArray[np.int64]
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    rows: NDArray[np.int64]


def read_traffic(
    source: TableSource,
    expected: Quantity,
    roads: RoadEdges,
    units: Units,
    period: float | None,
    encoding: str | None,
) -> Traffic:
    """Read a table of speeds or travel times, and note in the roads' facts how many of its rows match."""
    table = read_table(source, (), matching.COLUMNS + readings.COLUMNS, encoding=encoding, others=True, headless=True)
    if not table.has_header:
        if roads.edge_ids is not None:
            table = readings.with_even_times(table, "edge", period)
        elif len(table.columns) == 3:
            table = table.assuming(["source", "target", expected.replace(" ", "_")])
        else:
            raise InputError(f"{table.name}: the table needs a header that names its columns, such as way,time,speed")
    if not len(table):
        raise InputError(f"{table.name}: the table has no rows")
    matches = matching.match(table, roads)
    is_matched = matches.is_found[matches.key_of_row]
    if not is_matched.any():
        raise InputError(f"{table.name}: none of its {len(table):,} rows matches a road of {roads.name}")
    summary = f"{is_matched.sum():,} of {len(table):,} rows matched"
    if not is_matched.all():
        message = f"{table.where(int(is_matched.argmin()))} is the first that names no road: {summary}"
        warnings.warn(message, TchlibWarning, stacklevel=3)
    roads.facts["traffic"] = f"{summary}, on {len(matches.edges):,} of {len(roads.tails):,} edges"
    return Traffic(readings.read_readings(table, expected, units, period), matches)


def edge_functions(
    roads: RoadEdges, traffic: Traffic | None, rush_hour: bool, period: float | None, fifo: Fifo
) -> Functions:
    """Edges follow the traffic where it names them, or else the rush hour, or else keep their constant times."""
    backend = PiecewiseLinear(traffic.readings.period if traffic else period or DAY)
    parts = [_measured(roads, traffic, backend, fifo)] if traffic else []
    is_left = np.ones(len(roads.tails), bool)
    is_left[parts[0][0] if parts else []] = False
    for edge in np.flatnonzero(is_left & np.isnan(roads.seconds))[:1]:
        raise InputError(f"{roads.name_edge(edge)}: it has no travel time, and no row of traffic gives it one")
    with naming_functions(roads.name_edge):
        steady = constants(backend, np.where(is_left, roads.seconds, 0))
    if rush_hour:
        parts.append(_rush_hour(roads, is_left, backend))
    if not parts:
        return steady
    chosen = np.arange(len(steady))
    changed = np.concatenate([edges for edges, _ in parts])
    chosen[changed] = len(steady) + np.arange(len(changed))
    return concatenate([steady, *(functions for _, functions in parts)]).take(chosen)


def _rush_hour(roads: RoadEdges, is_left: NDArray[np.bool_], backend: Backend) -> tuple[NDArray[np.int64], Functions]:
    if backend.period % DAY or backend.period > 366 * DAY:
        raise InputError("the rush hour needs a period of whole days, and a year at most")
    if roads.classes is not None:
        is_main = np.array([name.removesuffix("_link") in _MAIN_ROADS for name in roads.classes], bool)
        is_left = is_left & is_main if is_main.any() else is_left
    edges = np.flatnonzero(is_left)
    starts = np.add.outer(np.arange(0, backend.period, DAY), 3600 * np.array(list(_RUSH_HOUR))).ravel()
    shares = np.resize(list(_RUSH_HOUR.values()), len(starts))
    note = f"a synthetic rush hour, not measured, on {len(edges):,} edges"
    roads.facts["traffic"] = "; ".join(filter(None, [roads.facts.get("traffic"), note]))
    first, profiles = np.array([0, len(starts)]), np.zeros(len(edges), np.int64)
    return edges, from_speeds(backend, first, starts, shares, profiles, roads.seconds[edges], np.ones(len(edges)))


def _measured(roads: RoadEdges, traffic: Traffic, backend: Backend, fifo: Fifo) -> tuple[NDArray[np.int64], Functions]:
    """The edges that the table has values for, and their functions."""
    table, quantity, matches = traffic.readings.table, traffic.readings.quantity, traffic.matches
    keys, profiles = _profiles(traffic)
    has_values = np.isin(matches.keys, keys)
    edges, profile_of = matches.edges[has_values], np.searchsorted(keys, matches.keys[has_values])
    if quantity != "travel time":
        return edges, _from_speeds(roads, edges, profiles, profile_of, traffic.readings, backend)
    before, shares = matches.before[has_values], matches.shares[has_values]
    for wrong in np.flatnonzero(np.isnan(shares))[:1]:
        raise table.error(profiles.rows[profile_of[wrong]], "one travel time cannot fit all these roads: give a speed")
    with naming_functions(lambda profile: table.where(profiles.rows[profile])):
        wholes = ensure_fifo(intake.from_breakpoints(backend, profiles.first, profiles.times, profiles.values), fifo)
    return edges, wholes.take(profile_of) if (shares == 1).all() else portions(wholes, profile_of, before, shares)


def _from_speeds(
    roads: RoadEdges,
    edges: NDArray[np.int64],
    profiles: _Profiles,
    profile_of: NDArray[np.int64],
    source: Readings,
    backend: Backend,
) -> Functions:
    seconds = roads.seconds[edges]
    if source.quantity == "speed factor":
        lengths, free_speeds = seconds, np.ones(len(edges))
    elif roads.lengths is None:
        raise InputError(
            f"{source.table.name}: speeds need the length of each edge, and {roads.name} has none; "
            "if these are travel times, give them as such"
        )
    else:
        lengths = roads.lengths[edges]
        with np.errstate(divide="ignore", invalid="ignore"):
            free_speeds = np.where(lengths > 0, lengths / seconds, 1)
    slowest = np.fmin.reduceat(profiles.values, profiles.first[:-1])[profile_of] if len(edges) else lengths
    has_gap = np.isnan(np.add.reduceat(profiles.values, profiles.first[:-1]))[profile_of] if len(edges) else False
    for is_wrong, cause in (
        (np.isnan(lengths), "has no length" if source.quantity == "speed" else "has no travel time of its own"),
        (has_gap & ~np.isfinite(free_speeds), "has no speed of its own for the times that are left blank"),
        (lengths > _LONGEST * np.fmin(slowest, free_speeds), f"would take more than the limit of {_LONGEST:g} s"),
    ):
        for wrong in np.flatnonzero(is_wrong)[:1]:
            raise source.table.error(profiles.rows[profile_of[wrong]], f"{roads.name_edge(edges[wrong])} {cause}")
    return from_speeds(backend, profiles.first, profiles.times, profiles.values, profile_of, lengths, free_speeds)


def _profiles(traffic: Traffic) -> tuple[NDArray[np.int64], _Profiles]:
    """The keys in use that have any value, ascending, and the profile of each."""
    source, matches = traffic
    table, period, is_speed = source.table, source.period, source.quantity != "travel time"
    keys = matches.key_of_row[source.rows]
    is_used, is_blank = np.isin(keys, matches.keys), np.isnan(source.values)
    if blanks := np.count_nonzero(is_used & is_blank):
        effect = "free flow holds there" if is_speed else "they are skipped"
        first = table.where(source.rows[is_used & is_blank].min())
        warnings.warn(f"{first} has the first of {blanks:,} blank values; {effect}", TchlibWarning, stacklevel=5)
    chosen = np.flatnonzero(is_used if is_speed else is_used & ~is_blank)
    # A value at the period's very end only repeats the start, and gives way to one that is there.
    chosen = chosen[np.lexsort((source.starts[chosen], source.starts[chosen] % period, keys[chosen]))]
    keys, times, values, rows = keys[chosen], source.starts[chosen], source.values[chosen], source.rows[chosen]
    clashes = ~starts_of_runs(keys, times) & starts_of_runs(np.nan_to_num(values, nan=-1))
    for clash in np.flatnonzero(clashes)[:1]:
        has_times = readings.is_long(table) or readings.is_wide(table)
        when = f"at {format_clock(times[clash])}" if has_times else 'and there is no column "time" or "hour"'
        raise table.error(rows[clash], f"{table.where(rows[clash - 1])} has another value for this road {when}")
    is_new = starts_of_runs(keys, times % period)
    durations = (source.ends[chosen] - times)[is_new]
    keys, times, values, rows = keys[is_new], times[is_new] % period, values[is_new], rows[is_new]

    is_first = starts_of_runs(keys)
    following = np.where(np.roll(is_first, -1), times[is_first][np.cumsum(is_first) - 1] + period, np.roll(times, -1))
    for overlap in np.flatnonzero(times + durations > following + 1e-6)[:1]:
        raise table.error(rows[overlap], "its time overlaps that of another row for this road")
    gaps = np.flatnonzero(times + durations < following - 1e-6)
    if len(gaps) and not is_speed:
        raise table.error(rows[gaps[0]], "no travel time follows when this one ends; only speeds may leave gaps")
    all_keys, times = np.append(keys, keys[gaps]), np.append(times, (times + durations)[gaps] % period)
    order = np.lexsort((times, all_keys))
    distinct, sizes = np.unique(all_keys, return_counts=True)
    values = np.append(values, np.full(len(gaps), np.nan))
    return distinct, _Profiles(offsets(sizes), times[order], values[order], rows[is_first])
