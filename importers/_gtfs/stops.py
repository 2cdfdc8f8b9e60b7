"""The stops and stations of all feeds, under one numbering."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import StopFacts
from tchlib._transit.model.rows import Flags
from tchlib._transit.model.texts import NewTexts
from tchlib._util.geo import format_distance, haversine
from tchlib._util.ids import Ids
from tchlib._util.ragged import mask_of
from tchlib.errors import InputError
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN, Finder
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.source import Source

_STATION = 1
ENTRANCE, BOARDING_AREA = 2, 4
_PARTS_OF_STATIONS = (ENTRANCE, 3, BOARDING_AREA)  # 3 is a node of the pathways
_SAME_STOP = 100.0  # metres from a stop of the timetable, within which an added line may list it again


class Stops(NamedTuple):
    plan: Plan  # with the new stops, and with new numbers for the old ones
    finders: list[Finder]  # by feed
    is_new: Flags  # as a stop, or as one at which trips call


class _Listed(NamedTuple):
    """A feed's own stops."""

    ids: NDArray[np.object_]
    names: NDArray[np.object_]
    coordinates: NDArray[np.float64]
    parents: NDArray[np.object_]
    is_station: Flags


def read_stops(plan: Plan, sources: list[Source], report: Report) -> Stops:
    """The sources may use the stops that the plan has."""
    by_feed = [_read(source, plan.ids, plan.coordinates, report) for source in sources]
    listed, known = _joined(by_feed), len(plan.ids)
    feeds = np.arange(len(sources)).repeat([len(own.ids) for own in by_feed])
    prefixes = np.array([f"{source.prefix}:" for source in sources], object)[feeds]
    has_prefix = pd.Index(listed.ids, dtype="object").duplicated(keep=False)
    ids = np.append(plan.ids.values, np.where(has_prefix, prefixes + listed.ids, listed.ids))
    order = np.argsort(ids, kind="stable")
    ids, numbers = ids[order], np.argsort(order)
    for clash in ids[1:][ids[1:] == ids[:-1]][:1]:
        raise InputError(f"two feeds have a stop {clash!r}, even with their names in front; name the feeds otherwise")

    finders = [
        Finder(np.append(plan.ids.values, own.ids), np.append(numbers[:known], numbers[known:][feeds == feed]))
        for feed, own in enumerate(by_feed)
    ]
    parents = np.concatenate([find.of(own.parents) for find, own in zip(finders, by_feed, strict=True)])
    facts = StopFacts.of(feeds, parents, listed.is_station, ~listed.is_station, has_prefix, False)
    stops = plan.stops.renumbered(numbers, "parent").then(facts).take(order)
    called = (
        find.of(source["stop_times"].column("stop_id").texts) for find, source in zip(finders, sources, strict=True)
    )
    is_called_at = mask_of(len(ids) + 1, np.concatenate(list(called)))[:-1]

    texts = NewTexts(plan.texts, reuses=True)
    names = np.append(plan.texts.stop_names, texts.numbers(listed.names))[order]
    coordinates = np.concatenate([plan.coordinates, listed.coordinates])[order]
    is_child = (stops.parent != UNKNOWN) & (order >= known)
    plan = _renumbered(plan, numbers).changed(
        ids=Ids(ids, "stop"),
        coordinates=np.where(np.isnan(coordinates) & is_child[:, None], coordinates[stops.parent], coordinates),
        texts=texts.finish().with_stops(np.where((names == 0) & is_child, names[stops.parent], names)),
        stops=stops.changed(is_platform=stops.is_platform | is_called_at),
    )
    return Stops(plan, finders, (order >= known) | (is_called_at & ~stops.is_platform))


def _joined(parts: list[_Listed]) -> _Listed:
    return _Listed._make(map(np.concatenate, zip(*parts, strict=True)))


def _renumbered(plan: Plan, numbers: NDArray[np.int64]) -> Plan:
    """The old stops keep their order, and so all tables do."""
    pairs = {
        name: getattr(plan, name).renumbered(numbers, "from_stop", "to_stop")
        for name in ("transfers", "links", "pathways")
    }
    entrances = replace(plan.entrances, stops=numbers[plan.entrances.stops].astype(np.int32))
    return plan.changed(visits=plan.visits.renumbered(numbers, "stop"), entrances=entrances, **pairs)


def _read(source: Source, known: Ids, known_coordinates: NDArray[np.float64], report: Report) -> _Listed:
    table = fields.one_row_per_id(source["stops"], "stop_id", report)
    is_called_at = fields.references(table, "stop_id", source["stop_times"].column("stop_id").texts) != UNKNOWN
    kinds = fields.choices(table, "location_type", 5, report)
    table.refuse(np.isinf(kinds), "location_type", "is not a number")
    is_kept = (is_called_at | ~np.isin(kinds, _PARTS_OF_STATIONS)) & ~_are_known(table, known, known_coordinates)
    table, is_station = table.take(is_kept), kinds[is_kept] == _STATION
    if not (len(table) or source.is_addition):
        raise InputError(f"{table.name} has no stops")

    coordinates, parents = fields.coordinates(table), np.where(is_station, "", table["parent_station"])
    is_nowhere = np.isnan(coordinates[:, 0])
    report.repaired(table, is_nowhere, "stop_id", "has no valid coordinates, so only its station can place it")
    is_orphan = (parents != "") & (fields.references(table, "parent_station", table["stop_id"]) == UNKNOWN)
    is_orphan[is_orphan] = known.find_all(parents[is_orphan]) == UNKNOWN
    report.repaired(table, is_orphan, "parent_station", "is not in the file, so it is made from its stops")

    orphans = np.flatnonzero(is_orphan)
    stations, firsts = np.unique(parents[orphans], return_index=True)
    located = orphans[np.argsort(is_nowhere[orphans], kind="stable")]
    places = coordinates[located[np.unique(parents[located], return_index=True)[1]]]
    own = _Listed(table["stop_id"], table["stop_name"], coordinates, parents, is_station)
    blank, count = np.full(len(stations), "", object), len(stations)
    return _joined([own, _Listed(stations, own.names[orphans[firsts]], places, blank, np.ones(count, bool))])


def _are_known(table: Table, known: Ids, coordinates: NDArray[np.float64]) -> Flags:
    """An id that is taken, for a stop somewhere else, would silently move the line there."""
    stops = known.find_all(table["stop_id"]) if len(known) else np.full(len(table), UNKNOWN)
    rows = np.flatnonzero(stops != UNKNOWN)
    metres = haversine(fields.coordinates(table)[rows], coordinates[stops[rows]])
    for far in np.flatnonzero(metres > _SAME_STOP)[:1]:
        cause = f"the timetable has a stop {table['stop_id'][rows[far]]!r} already, {format_distance(metres[far])} away"
        raise table.error(rows[far], f"{cause}; give the new stop another stop_id")
    return stops != UNKNOWN
