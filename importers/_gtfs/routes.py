"""A feed's routes: their names, modes and agencies."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import Routes
from tchlib._transit.model.texts import NewTexts
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN, Finder
from tchlib.importers._gtfs.modes import MODE_OF_ROUTE_TYPE
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.source import Source


def known_by_id(plan: Plan, ids: NDArray[np.int32], feeds: NDArray[np.int32]) -> Finder:
    """For the plan's routes, trips or services: by the id alone if only one has it, and with the feed's name too."""
    own = plan.texts.take(ids)
    counts, numbers = Counter(own), dict[str, int]()
    if len(plan.feeds) > 1:
        prefixes = [f"{feed.name}:" for feed in plan.feeds]
        numbers = {prefixes[feed] + name: row for row, (feed, name) in enumerate(zip(feeds.tolist(), own, strict=True))}
    numbers |= {name: row for row, name in enumerate(own) if name and counts[name] == 1}
    return Finder(np.array(list(numbers), object), np.array(list(numbers.values()), np.int64))


def read_routes(
    plan: Plan, source: Source, feed: int, kept: NDArray[np.object_] | None, texts: NewTexts, report: Report
) -> tuple[Routes, Finder]:
    """The plan's routes and the source's, with those that only its trips name. `kept` has ids, or is None for all."""
    known = known_by_id(plan, plan.routes.id, plan.routes.feed) if source.is_addition else Finder.of_nothing()
    table, trips = fields.one_row_per_id(source["routes"], "route_id", report), source["trips"]
    names = np.where(fields.is_given(table, "route_short_name"), table["route_short_name"], table["route_long_name"])
    types = fields.counts(table, "route_type")
    modes = np.array([MODE_OF_ROUTE_TYPE.get(kind, "") for kind in types.tolist()], object)
    is_new = ~_are_known(table, known(table, "route_id"), texts.numbers(names), texts.numbers(modes), plan.routes)

    is_unlisted = fields.references(trips, "route_id", table["route_id"]) == UNKNOWN
    is_unlisted &= known(trips, "route_id") == UNKNOWN
    report.repaired(trips, is_unlisted, "route_id", "is not in routes.txt, so the trip has no route name")
    is_unknown = (modes == "") & fields.is_given(table, "route_type")
    report.repaired(table, is_unknown, "route_type", "is no known type, so the route has no mode")

    agencies = source["agency"].peek("agency_id")
    agency = np.where(fields.is_given(table, "agency_id"), table["agency_id"], agencies[0] if agencies else "")
    columns = map(texts.numbers, (table["route_id"], names, table["route_long_name"], modes, agency))
    listed = Routes.of(feed, *columns, np.where(modes == "", UNKNOWN, types), True).take(is_new)
    unlisted = np.unique(trips["route_id"][is_unlisted])
    routes = listed.then(Routes.of(feed, texts.numbers(unlisted), 0, 0, 0, 0, UNKNOWN, True))
    ids = np.append(table["route_id"][is_new], unlisted)
    routes = routes if kept is None else routes.changed(is_kept=fields.positions(ids, kept) != UNKNOWN)
    return plan.routes.then(routes), known.and_then(ids, len(plan.routes) + np.arange(len(ids)))


def _are_known(
    table: Table, known: NDArray[np.int32], names: NDArray[np.int32], modes: NDArray[np.int32], routes: Routes
) -> NDArray[np.bool_]:
    """An added line may list a route of the timetable again, but not give its id to another."""
    differs = np.zeros(len(table), bool)
    for new, old in ((names, routes.name), (modes, routes.mode)):
        differs |= (known != UNKNOWN) & (new != 0) & (new != np.append(old, 0)[known])
    table.refuse(differs, "route_id", "is that of another route of the timetable; choose a new one, or remove that")
    return known != UNKNOWN
