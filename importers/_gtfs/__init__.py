"""GTFS feeds. The modules behind `read_gtfs` need pandas and gtfs-kit, so they load only when it is called.

source -> stops -> trips, routes, service, transfers -> pathways -> links -> Plan -> Schedule -> Graph
"""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Self, TypeAlias

from tchlib._results.journey import Journey
from tchlib._transit.model.parameters import DIRECT_WALK, Rules, checked_days, checked_filters, checked_rules
from tchlib._util.arguments import warn_of_minutes
from tchlib._util.clock import Duration
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError
from tchlib.graph import Graph

if TYPE_CHECKING:
    import gtfs_kit
    import pandas as pd

    Feed: TypeAlias = str | os.PathLike[str] | Mapping[str, pd.DataFrame] | gtfs_kit.Feed


class _Radius(float):
    """A default, which can be told from the same number given by the caller, and is longer with streets."""

    along_streets: float

    def __new__(cls, straight: float, along_streets: float = 0.0) -> Self:
        radius = super().__new__(cls, straight)
        radius.along_streets = along_streets
        return radius


# Streets are a third longer than the straight line, and often more on a short walk that must find a crossing.
_WALK_RADIUS, _ACCESS_RADIUS = _Radius(200, 400), _Radius(1000, 1500)


def read_gtfs(
    feed: "Feed | Iterable[Feed] | Mapping[str, Feed]",
    date: datetime.date | str | int,
    *,
    days: int = 1,
    overhang: Duration = 86400,
    change_time: Duration = 120,
    walk_radius: float = _WALK_RADIUS,
    walk_speed: float = 1.2,
    access_radius: float = _ACCESS_RADIUS,
    streets: str | os.PathLike[str] | None = None,
    elevation: str | os.PathLike[str] | None = None,
    direct_walk: Duration = DIRECT_WALK,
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
        A zip, a folder, a dict of DataFrames such as `{"stops": ..., "trips": ...}`, or a `gtfs_kit.Feed`. For several
        feeds, a list of them, or a dict that names them.
    date
        The first day on which journeys start, such as "2026-06-02".
    days
        The number of days on which journeys start.
    overhang
        The seconds after those days by which a journey must end.
    change_time
        The least seconds between two vehicles, unless the feed says otherwise.
    walk_radius
        The metres that riders walk between stops that the feed does not link. With streets, 400 by default.
    walk_speed
        Metres a second, along a straight line, the streets or the feed's pathways.
    access_radius
        The metres that riders walk between a point and a stop. With streets, 1,500 by default.
    streets
        An OpenStreetMap file. Walks and both radii are then measured along its streets and paths.
    elevation
        With streets, a GeoTIFF of heights. Slopes then change the speed of walks. It needs the extra `elevation`.
    direct_walk
        The seconds of the longest journey on foot alone, from or to a point.
    stay_seated
        Whether riders may remain aboard from one trip of a block to the next.
    modes
        The kinds of vehicle to keep, such as ["tram", "metro"], or their route types. By default, all.
    exclude_routes
        The routes to leave out, by `route_id` or by name.
    wheelchair
        Whether to leave out the trips, stops, pathways and streets that the data says no wheelchair can use.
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
        If a feed or the streets cannot be read.
    """
    from tchlib.importers._gtfs.assembly import assemble
    from tchlib.importers._gtfs.report import Report
    from tchlib.importers._gtfs.source import read_sources
    from tchlib.importers._osm.elevation import check_raster

    period = checked_days(date, days, overhang)
    if elevation is not None:
        if streets is None:
            raise InputError("elevation needs streets, since only walks along them have slopes")
        check_raster(elevation)
    if streets is not None:
        walk_radius, access_radius = (
            getattr(radius, "along_streets", radius) for radius in (walk_radius, access_radius)
        )
    rules = checked_rules(change_time, walk_radius, walk_speed, access_radius, stay_seated, direct_walk)
    filters = checked_filters(modes, exclude_routes, wheelchair)
    _check_units(rules, change_time, direct_walk)
    return assemble(read_sources(feed, encoding), period, rules, filters, Report(strict), streets, elevation)


def _check_units(rules: Rules, change_time: Duration, direct_walk: Duration) -> None:
    """Other routers take minutes, kilometres and km/h."""
    warn_of_minutes(change_time, "change_time", 10)
    warn_of_minutes(direct_walk, "direct_walk", 120)
    for name in ("walk_radius", "access_radius"):
        if 0 < (radius := getattr(rules, name)) <= 5:
            warn_the_caller(
                f"{name} is in metres, and {radius:g} looks like kilometres: that would be {1000 * radius:g}"
            )
    if rules.walk_speed > 2.5:
        warn_the_caller(
            f"walk_speed is in metres a second, so {rules.walk_speed:g} is {3.6 * rules.walk_speed:.1f} km/h; "
            f"for {rules.walk_speed:g} km/h, give {rules.walk_speed / 3.6:.2f}"
        )
