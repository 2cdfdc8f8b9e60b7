"""The parameters of `read_road`, as options."""

from collections.abc import Callable
from typing import Any

import click

from tchlib._model.vehicle import Vehicle
from tchlib._util.geo import SPEED_UNITS

_MEASURES = ("weight", "height", "width", "length", "max_speed")


def _class_speeds(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, float] | None:
    try:
        return {name.strip(): float(speed) for name, speed in (pair.split("=") for pair in pairs)} or None
    except ValueError:
        raise click.BadParameter("write it like residential=20") from None


def _vehicle(context: click.Context, option: click.Parameter, text: str) -> Vehicle:
    """
    >>> print(_vehicle(None, None, "van,height=2.9,max-speed=100,access=permit"))
    van: 3.5 t, 2.9 m high, 2 m wide, 6 m long, 100 km/h, permit
    """
    kind, *words = text.split(",")
    pairs = [(name.strip().replace("-", "_"), value) for name, _, value in (word.partition("=") for word in words)]
    try:
        measures: dict[str, Any] = {name: float(value) for name, value in pairs if name != "access"}
        if not set(measures) <= set(_MEASURES):
            raise ValueError
    except ValueError:
        names = ", ".join(_MEASURES)
        raise click.BadParameter(f"write it like truck,weight=12,height=3.6, with any of {names} and access") from None
    return Vehicle(kind, **measures, access=[value for name, value in pairs if name == "access"])


elevation_option = click.option(
    "--elevation", metavar="FILE", help="A GeoTIFF of heights, whose slopes change the speed on foot and by bicycle."
)

_OPTIONS = [
    click.option(
        "--vehicle",
        default="car",
        callback=_vehicle,
        metavar="KIND[,NAME=VALUE...]",
        help="Car, van, truck, bicycle or foot, perhaps with its own values: truck,weight=12,height=3.6. Default: car.",
    ),
    click.option("--avoid", multiple=True, metavar="KIND,...", help="Leave out toll, ferry, motorway or unpaved."),
    elevation_option,
    click.option(
        "--speeds",
        metavar="TABLE",
        help="Speeds by time of day, for ways, pairs of nodes, edges or classes; or MATSim's change events.",
    ),
    click.option("--travel-times", metavar="TABLE", help="Travel times by time of day, in place of speeds."),
    click.option("--rush-hour", is_flag=True, help="Slow the main roads without such data by a synthetic curve."),
    click.option(
        "--class-speed",
        "class_speeds",
        multiple=True,
        callback=_class_speeds,
        metavar="CLASS=KMH",
        help="The speed of a road class where there is no limit; 0 closes it. May be repeated.",
    ),
    click.option("--coordinates", metavar="FILE", help="A table of id, lat and lon, or a DIMACS or TNTP node file."),
    click.option("--crs", metavar="NAME", help="The coordinate system of x and y in a model or GraphML: EPSG:25832."),
    click.option("--simplify", is_flag=True, help="Keep only the junctions of OpenStreetMap's nodes."),
    click.option("--weight", metavar="NAME", help="The column or GraphML attribute that holds the travel time."),
    click.option("--unit", type=float, metavar="SECONDS", help="The unit of travel times: 0.001 for milliseconds."),
    click.option("--speed-unit", type=click.Choice(list(SPEED_UNITS)), default="km/h", show_default=True),
    click.option(
        "--period", metavar="TIME", help="Traffic repeats after this. Default: a day, or a week if it has days."
    ),
    click.option("--week-start", metavar="WEEKDAY", help="The first day of a week that a table counts in numbers."),
    click.option(
        "--fifo",
        type=click.Choice(["error", "repair"]),
        default="error",
        help="Where leaving later would arrive earlier: stop, or allow waiting.",
    ),
    click.option("--snap-limit", type=float, metavar="METRES", help="How far a point may be from its road."),
    click.option("--day", metavar="WEEKDAY", help="Whose rules by the hour a one-day graph takes. Default: Monday."),
    click.option("--signal-delay", type=float, metavar="SECONDS", help="The time lost at each traffic signal."),
    click.option("--u-turn-delay", type=float, metavar="SECONDS", help="The time lost in turning back."),
    click.option(
        "--driving-side", type=click.Choice(["left", "right"]), help="Where traffic keeps. Default: told from the map."
    ),
    click.option("--timezone", metavar="NAME", help="That of the roads' clocks, such as Europe/Berlin."),
    click.option("--encoding", metavar="NAME", help="The code page of tables that are not Unicode, such as cp1251."),
]


def road_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
