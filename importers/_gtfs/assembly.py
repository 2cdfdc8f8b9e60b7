"""The steps from a feed's tables to a graph, in order."""

from typing import cast

import numpy as np
import pandas as pd

from tchlib._results.journey import Journey
from tchlib._routing.router import Router, engine_of
from tchlib._streets.streets import Streets
from tchlib._tables.files import PathLike
from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.parameters import Days, Filters, Rules
from tchlib._transit.model.parts import TransitParts
from tchlib._transit.model.texts import TRIP_TEXTS, Texts
from tchlib._transit.network import TransitNetwork
from tchlib._util.warn import warn_the_caller
from tchlib.graph import Graph
from tchlib.importers._gtfs.lines import make_schedule
from tchlib.importers._gtfs.links import find_links
from tchlib.importers._gtfs.operations import Operations, read_operations
from tchlib.importers._gtfs.pathways import read_pathways
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.service import read_time_zone
from tchlib.importers._gtfs.source import Source, read_sources
from tchlib.importers._gtfs.stop_walks import StopWalks
from tchlib.importers._gtfs.stops import Stops, read_stops
from tchlib.importers._osm.streets import read_streets


def assemble(
    sources: list[Source],
    days: Days,
    rules: Rules,
    filters: Filters,
    report: Report,
    streets: PathLike | Streets | None,
) -> Graph[Journey]:
    for source in sources:
        if unused := source.unused():
            report.messages.append(f"{source.name} has data that is not understood, and not used: {'; '.join(unused)}")
    zones = [read_time_zone(source, report) for source in sources]
    calendar = Calendar(*days, zones[0])
    stops = read_stops(sources, report)
    operations = read_operations(sources, zones, stops, calendar, rules.stay_seated, filters, report)
    pathways, entrances = read_pathways(sources, stops, rules.walk_speed, filters.wheelchair, report)
    sources.clear()  # the feeds' text takes more memory than all that follows
    texts, headsigns = _texts(stops, operations)
    if not isinstance(streets, Streets | None):
        platforms = np.intersect1d(stops.members["stop"], np.flatnonzero(~np.isnan(stops.coordinates[:, 0])))
        is_landing = np.isin(platforms, operations.landings)
        streets = read_streets(streets, filters.wheelchair, stops.coordinates[platforms], is_landing)
    walks = StopWalks(stops, entrances, streets, filters.wheelchair, report)
    links = find_links(stops, operations, pathways, walks, rules, report)
    schedule = make_schedule(stops, operations, links, headsigns)
    parts = TransitParts(
        stops.ids, stops.coordinates, texts, schedule, None, calendar, rules, filters, streets, entrances
    )
    graph = Graph(TransitNetwork(parts))
    for message in report.messages:
        warn_the_caller(message)
    return graph


def read_gtfs_like(feed: PathLike, other: Router, encoding: str | None) -> Graph[Journey]:
    """With the days, the rules, the filters and the streets of another timetable."""
    parts = cast(TransitNetwork, engine_of(other).network).parts
    days = Days(parts.calendar.date, parts.calendar.days, parts.calendar.overhang)
    return assemble(read_sources(feed, encoding), days, parts.rules, parts.filters, Report(False), parts.streets)


def _texts(stops: Stops, operations: Operations) -> tuple[Texts, np.ndarray]:
    """The texts, and the number of each call's headsign."""
    of_trips = operations.trips[list(TRIP_TEXTS)].to_numpy(object)
    groups = [np.array([""], object), stops.names, of_trips.ravel(), operations.calls["headsign"].to_numpy(object)]
    codes, distinct = pd.factorize(np.concatenate(groups))
    _, stop_names, trip_texts, headsigns = np.split(codes, np.cumsum([len(group) for group in groups[:-1]]))
    return Texts.of(distinct.tolist(), stop_names, trip_texts.reshape(of_trips.shape)), headsigns
