import csv
import inspect
from collections.abc import Callable
from typing import Any

import click

from tchlib.cli._building import Builder, build_options
from tchlib.cli._changes import ACCESS, Changes, change_options
from tchlib.cli._roads import elevation_option
from tchlib.importers._gtfs import read_gtfs


def _option(flag: str, metavar: str, text: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """An option with the default of the `read_gtfs` parameter of the same name."""
    default = inspect.signature(read_gtfs).parameters[flag.removeprefix("--").replace("-", "_")].default
    kind = str if metavar == "TIME" else float if isinstance(default, float) else int
    shown = f"{default:g}; with --streets, {default.along_streets:g}" if hasattr(default, "along_streets") else True
    return click.option(flag, type=kind, default=default, show_default=shown, metavar=metavar, help=text)


@click.command()
@click.argument("feeds", metavar="FEED...", nargs=-1, required=True)
@click.option("--date", required=True, metavar="YYYY-MM-DD", help="The first day on which journeys start.")
@build_options
@_option("--days", "N", "The number of days on which journeys start.")
@_option("--overhang", "TIME", "How long after the last day a journey may end, in seconds or as H:MM.")
@_option("--change-time", "TIME", "The least time between two vehicles, unless the feed gives one.")
@_option("--walk-radius", "METRES", "The longest walk between two stops, unless the feed links them.")
@_option("--walk-speed", "M/S", "In metres a second, along a straight line or the streets.")
@_option("--access-radius", "METRES", "The longest walk between a stop and a place given as LAT,LON.")
@click.option("--streets", metavar="FILE", help="Walk along the streets and paths of this OpenStreetMap file.")
@elevation_option
@_option("--direct-walk", "TIME", "The longest journey on foot alone, from or to a place given as LAT,LON.")
@click.option("--stay-seated/--no-stay-seated", default=True, help="Stay aboard between the trips of a block, or not.")
@click.option("--modes", multiple=True, metavar="MODE,...", help="Keep only these, such as tram,metro, or route types.")
@click.option("--exclude-routes", multiple=True, metavar="ROUTE,...", help="Leave these out, by route_id or by name.")
@click.option("--wheelchair", is_flag=True, help="Leave out what the feed says no wheelchair can use.")
@click.option(
    "--labels/--no-labels", default=True, help="Add hub labels, for the quickest times between stops, or not."
)
@click.option("--strict", is_flag=True, help="Stop at a broken trip, and do not repair or skip it.")
@click.option("--encoding", metavar="NAME", help="The code page of files that are not Unicode, such as cp1250.")
@change_options("scenario", "realtime", *ACCESS)
def command(
    feeds: tuple[str, ...],
    build_and_save: Builder,
    modes: tuple[str, ...],
    exclude_routes: tuple[str, ...],
    labels: bool,
    changes: Changes,
    **options: Any,
) -> None:
    """Build a hierarchy from GTFS feeds, each a zip or a folder."""
    for radius in ("walk_radius", "access_radius"):  # whose defaults depend on the streets
        if click.get_current_context().get_parameter_source(radius) is click.core.ParameterSource.DEFAULT:
            del options[radius]
    routes = [route for row in csv.reader(exclude_routes, skipinitialspace=True) for route in row]
    graph = read_gtfs(feeds, modes=modes or None, exclude_routes=routes, **options)
    build_and_save(changes.applied_to(graph), labels=labels)
