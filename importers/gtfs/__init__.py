"""GTFS feeds. The modules behind `read_gtfs` need pandas and gtfs-kit, so they load only when it is called.

source -> stops, trips, service, runs -> transfers, lines -> Schedule -> network -> Graph
"""

import datetime
import warnings
from typing import Any

from tchlib._transit.parameters import checked_days, checked_rules
from tchlib.errors import TchlibWarning
from tchlib.graph import Graph


def read_gtfs(
    feed: Any,
    date: datetime.date | str | int,
    *,
    days: int = 1,
    overhang: float | str | datetime.timedelta = 86400,
    change_time: float | str | datetime.timedelta = 120,
    walk_radius: float = 200.0,
    walk_speed: float = 1.2,
    access_radius: float = 1000.0,
    stay_seated: bool = True,
    strict: bool = False,
    encoding: str | None = None,
) -> Graph:
    """The network of a zip, a folder or a `gtfs_kit.Feed`, or of a list of them, or a dict that names them.

    Journeys start on the `days` days from `date`, and end at most `overhang` seconds after them. Unless the feed
    says otherwise, a change of vehicles takes at least `change_time` seconds, and riders walk up to `walk_radius`
    metres between stops, or `access_radius` metres from and to a `Point`, at `walk_speed` metres a second.
    With `stay_seated`, they may remain aboard from one trip of a block to the next.

    A broken trip is skipped with a warning, or with `strict` is an error. `encoding` is the code page of files
    that are not Unicode.
    """
    from tchlib.importers.gtfs.assembly import assemble
    from tchlib.importers.gtfs.report import Report
    from tchlib.importers.gtfs.source import read_sources

    period = checked_days(date, days, overhang)
    rules = checked_rules(change_time, walk_radius, walk_speed, access_radius, stay_seated)
    report = Report(strict)
    graph = assemble(read_sources(feed, encoding), period, rules, report)
    for message in report.messages:
        warnings.warn(message, TchlibWarning, stacklevel=2)
    return graph
