"""Leaves out what the caller's riders cannot or will not use: modes, routes, and what no wheelchair gets into."""

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.parameters import Filters
from tchlib._transit.model.plan_tables import StopFacts
from tchlib._util.ragged import mask_of
from tchlib._util.text import counted, listing
from tchlib.errors import InputError
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN, Finder
from tchlib.importers._gtfs.modes import MODE_OF_ROUTE_TYPE, MODES, route_types_of
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.source import Source
from tchlib.importers._gtfs.trips import Trips

_NOT_STATED, NOT_ACCESSIBLE = 0, 2


def kept_routes(sources: list[Source], filters: Filters, report: Report) -> list[NDArray[np.object_] | None]:
    """For each feed the ids of the routes that are kept, or None for all."""
    if filters.modes is None and not filters.exclude_routes:
        return [None] * len(sources)
    is_kept = np.ones(sum(len(source["routes"]) for source in sources), bool)
    if filters.modes is not None:
        is_kept &= _have_modes(sources, filters.modes, report)
    if filters.exclude_routes:
        is_kept &= ~_are_named(sources, filters.exclude_routes)
    parts = np.split(is_kept, np.cumsum([len(source["routes"]) for source in sources[:-1]], dtype=np.int64))
    ids = [source["routes"]["route_id"] for source in sources]
    if filters.modes is None:  # a trip's route may be missing from routes.txt, and is then not excluded
        named = [
            np.append(source["trips"].column("route_id").texts, source["routes"]["route_id"]) for source in sources
        ]
        return [np.setdiff1d(every, own[~kept]) for every, own, kept in zip(named, ids, parts, strict=True)]
    return [np.unique(own[kept]) for own, kept in zip(ids, parts, strict=True)]


def _have_modes(sources: list[Source], modes: tuple[str, ...], report: Report) -> NDArray[np.bool_]:
    for unknown in (mode for mode in modes if not route_types_of(mode)):
        raise InputError(f"there is no mode {unknown!r}: give a route_type, or one of {', '.join(MODES)}")
    types = np.concatenate([fields.counts(source["routes"], "route_type") for source in sources])
    found = {mode: np.isin(types, route_types_of(mode)) for mode in modes}
    if missing := [mode for mode in modes if not found[mode].any()]:
        present = sorted({MODE_OF_ROUTE_TYPE[kind] for kind in types.tolist() if kind in MODE_OF_ROUTE_TYPE})
        message = f"no route has the mode {listing(missing)}; the feed's modes are: {', '.join(present) or 'none'}"
        if len(missing) == len(modes):
            raise InputError(message)
        report.messages.append(message)
    return np.any(list(found.values()), axis=0)


def _are_named(sources: list[Source], names: tuple[str, ...]) -> NDArray[np.bool_]:
    """Text that is some route's id is that. Any other is a name. Either may have its feed's name in front."""
    prefixes = np.concatenate([np.full(len(source["routes"]), f"{source.prefix}:", object) for source in sources])
    columns = [
        np.concatenate([source["routes"][column] for source in sources])
        for column in ("route_id", "route_short_name", "route_long_name")
    ]
    is_named = np.zeros(len(prefixes), bool)
    for name in names:
        matches = ((texts == name) | (prefixes + texts == name) for texts in columns)
        if (first := next((match for match in matches if match.any()), None)) is None:
            raise InputError(f"there is no route {name!r} to exclude: give a route_id or a name from routes.txt")
        is_named |= first
    return is_named


def for_wheelchairs(
    source: Source, trips: Trips, find_stops: Finder, facts: StopFacts, report: Report
) -> tuple[StopFacts, NDArray[np.bool_]]:
    """The plan's stops, closed where a wheelchair cannot board or alight, and which of the trips carry one."""
    stops = fields.one_row_per_id(source["stops"], "stop_id", Report(strict=False))  # reported already
    access, numbers, called_at = wheelchair_access(stops, report), find_stops(stops, "stop_id"), trips.calls.stop
    in_closed_station = np.append(facts.is_closed, False)[find_stops(stops, "parent_station")]
    closed = numbers[(access == NOT_ACCESSIBLE) | ((access == _NOT_STATED) & in_closed_station)]
    facts = facts.changed(is_closed=facts.is_closed | mask_of(len(facts), closed[closed != UNKNOWN]))

    aboard = _access(trips.table, "wheelchair_accessible", report)
    unstated = int((aboard == _NOT_STATED).sum()), int(np.isin(numbers[access == _NOT_STATED], called_at).sum())
    if what := [counted(count, noun) for count, noun in zip(unstated, ("trip", "stop"), strict=True) if count]:
        report.messages.append(f"{source.name} does not say if wheelchairs can use {' and '.join(what)}; they are kept")
    return facts, aboard != NOT_ACCESSIBLE


def wheelchair_access(stops: Table, report: Report | None = None) -> NDArray[np.float64]:
    """For each location its own code, or else that of its station."""
    access = _access(stops, "wheelchair_boarding", report or Report(strict=False))
    of_station = np.append(access, _NOT_STATED)[fields.references(stops, "parent_station", stops["stop_id"])]
    return np.where(access == _NOT_STATED, of_station, access)


def _access(table: Table, column: str, report: Report) -> NDArray[np.float64]:
    codes = fields.choices(table, column, 3, report)
    table.refuse(np.isinf(codes), column, "is not 0, 1 or 2")
    return codes
