"""The steps from a feed's tables to a plan and its graph, in order."""

from typing import Any, cast
from zoneinfo import ZoneInfo

import numpy as np

from tchlib._results.journey import Journey
from tchlib._routing.router import Router, engine_of
from tchlib._streets.streets import Streets
from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.parameters import Days, Filters, Rules
from tchlib._transit.model.plan import Feed, Plan
from tchlib._transit.network import TransitNetwork
from tchlib._transit.scheduling.lines import are_in_use, timetable_of
from tchlib._util.files import PathLike
from tchlib._util.ragged import mask_of
from tchlib.graph import Graph
from tchlib.importers._gtfs.links import find_links
from tchlib.importers._gtfs.operations import read_operations
from tchlib.importers._gtfs.pathways import read_pathways
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.service import read_time_zone
from tchlib.importers._gtfs.source import Source, read_sources
from tchlib.importers._gtfs.stops import read_stops


def assemble(
    sources: list[Source],
    days: Days,
    rules: Rules,
    filters: Filters,
    report: Report,
    streets: PathLike | Streets | None,
    elevation: PathLike | None = None,
) -> Graph[Journey]:
    feeds = tuple(Feed(source.prefix, read_time_zone(source, report)) for source in sources)
    plan = Plan.empty(Calendar(*days, feeds[0].zone), rules, filters, feeds)
    plan = _with_sources(plan, sources, [feed.zone for feed in feeds], streets, report, elevation)
    if not are_in_use(plan, plan.runs).any():
        raise report.refusal(f"no trip on those days is left by {' and '.join(filters.settings())}")
    graph = Graph(TransitNetwork(timetable_of(plan)))
    report.warn()
    return graph


def read_gtfs_like(feed: PathLike, other: Router, encoding: str | None) -> Graph[Journey]:
    """With the days, the rules, the filters and the streets of another timetable."""
    parts = cast(TransitNetwork, engine_of(other).network).parts
    days = Days(parts.calendar.date, parts.calendar.days, parts.calendar.overhang)
    return assemble(read_sources(feed, encoding), days, parts.rules, parts.filters, Report(False), parts.streets)


def with_lines(plan: Plan, feeds: Any) -> Plan:
    """Each feed may use what the plan has by then. A broken trip is an error, since a study would miss it silently."""
    report = Report(strict=True)
    for source in read_sources(feeds, None, are_additions=True):
        has_zone = source["agency"].peek("agency_timezone")
        zone = read_time_zone(source, report) if has_zone else plan.calendar.zone
        plan = _with_sources(plan, [source], [zone], plan.streets, report)
    report.warn()
    return plan


def _with_sources(
    plan: Plan,
    sources: list[Source],
    zones: list[ZoneInfo],
    streets: PathLike | Streets | None,
    report: Report,
    elevation: PathLike | None = None,
) -> Plan:
    for source in sources:
        if unused := source.unused():
            report.messages.append(f"{source.name} has data that is not understood, and not used: {'; '.join(unused)}")
    known_rules = len(plan.transfers)
    plan, finders, is_changed = read_stops(plan, sources, report)
    plan, landings = read_operations(plan, sources, zones, finders, report)
    plan, with_pathways = read_pathways(plan, sources, finders, report)
    sources.clear()  # the feeds' text takes more memory than all that follows
    if not isinstance(streets, Streets | None):
        from tchlib.importers._osm.streets import read_streets

        platforms = np.flatnonzero(plan.stops.is_platform & ~np.isnan(plan.coordinates[:, 0]))
        is_landing = np.isin(platforms, landings)
        streets = read_streets(streets, plan.filters.wheelchair, plan.coordinates[platforms], is_landing, elevation)
    plan, (places, stops) = plan.changed(streets=streets), plan.members
    with_rules = stops[np.isin(places, plan.transfers.from_stop[known_rules:])]
    is_changed |= mask_of(len(plan.ids), np.append(with_pathways, with_rules))
    return plan.changed(links=find_links(plan, is_changed, report))
