"""GTFS feeds. The modules behind `read_gtfs` need pandas and gtfs-kit, so they load only when it is called.

source -> stops, trips, service, runs -> transfers, pathways, lines -> Schedule -> graph -> Graph
"""

import datetime
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from tchlib._results.journey import Journey
from tchlib._transit.parameters import checked_days, checked_filters, checked_rules
from tchlib._util.clock import Duration
from tchlib.errors import TchlibWarning
from tchlib.graph import Graph

if TYPE_CHECKING:
    import gtfs_kit

    Feed: TypeAlias = str | os.PathLike[str] | gtfs_kit.Feed


def read_gtfs(
    feed: "Feed | Iterable[Feed] | Mapping[str, Feed]",
    date: datetime.date | str | int,
    *,
    days: int = 1,
    overhang: Duration = 86400,
    change_time: Duration = 120,
    walk_radius: float = 200.0,
    walk_speed: float = 1.2,
    access_radius: float = 1000.0,
    stay_seated: bool = True,
    modes: str | int | Iterable[str | int] | None = None,
    exclude_routes: str | Iterable[str] = (),
    wheelchair: bool = False,
    strict: bool = False,
    encoding: str | None = None,
) -> Graph[Journey]:
    """Read a timetable from GTFS. docs/transit.md has the rules of a journey.

    Parameters
    ----------
    feed
        A zip, a folder or a `gtfs_kit.Feed`; or a list of them, or a dict that names them.
    date
        The first day on which journeys start, such as "2026-06-02".
    days
        The number of days on which journeys start.
    overhang
        The seconds after those days by which a journey must end.
    change_time
        The least seconds between two vehicles, unless the feed says otherwise.
    walk_radius
        The metres that riders walk between stops that the feed does not link.
    walk_speed
        Metres a second, along a straight line or the feed's pathways.
    access_radius
        The metres that riders walk from or to a `Point`.
    stay_seated
        Whether riders may remain aboard from one trip of a block to the next.
    modes
        The kinds of vehicle to keep, such as ["tram", "metro"], or their route types. By default, all.
    exclude_routes
        The routes to leave out, by `route_id` or by name.
    wheelchair
        Whether to leave out the trips, stops and pathways that the feed says no wheelchair can use.
    strict
        Whether a broken trip is an error, and is not just repaired or skipped.
    encoding
        The code page of files that are not Unicode.

    Returns
    -------
    The graph, for queries or for `build`. What was repaired or skipped is told in a `TchlibWarning`.

    Raises
    ------
    InputError
        If a file or a column is missing, there is no service on the days, a parameter is out of range, or a
        filter names what the feed does not have.
    FileAccessError
        If a feed cannot be read.
    """
    from tchlib.importers.gtfs.assembly import assemble
    from tchlib.importers.gtfs.report import Report
    from tchlib.importers.gtfs.source import read_sources

    period = checked_days(date, days, overhang)
    rules = checked_rules(change_time, walk_radius, walk_speed, access_radius, stay_seated)
    filters = checked_filters(modes, exclude_routes, wheelchair)
    report = Report(strict)
    graph = assemble(read_sources(feed, encoding), period, rules, filters, report)
    for message in report.messages:
        warnings.warn(message, TchlibWarning, stacklevel=2)
    return graph
