import json
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from tchlib import plot
from tchlib._results.journey import Journey
from tchlib._results.route import Route
from tchlib._util.geo import Point
from tchlib._util.text import counted, printable
from tchlib.cli._changes import Changes, change_options
from tchlib.cli._pictures import drawing, plot_option
from tchlib.cli._places import PlacesCommand
from tchlib.errors import InputError


@click.command(cls=PlacesCommand)
@click.argument("file")
@click.argument("source", metavar="FROM")
@click.argument("target", metavar="TO")
@click.option("--at", "departure", metavar="TIME", help="Leave then: 08:00, seconds, or a date and time for transit.")
@click.option("--arrive-by", metavar="TIME", help="Leave as late as possible to arrive by then.")
@click.option("--via", "vias", multiple=True, metavar="PLACE", help="Call there on the way. May be repeated.")
@click.option(
    "--stay",
    "stays",
    multiple=True,
    metavar="TIME",
    help="Seconds or H:MM at each --via: one for all, or one for each.",
)
@click.option(
    "--window",
    "windows",
    multiple=True,
    metavar="START-END",
    help='When the stay at a --via may start, as in 09:00-10:00, or "any": one for each, and perhaps one for TO.',
)
@click.option("--turn-around/--no-turn-around", default=True, help="Roads: whether it may turn round at a --via.")
@click.option("--heading", type=float, metavar="DEGREES", help="Roads: the direction at FROM, clockwise from north.")
@click.option("--curb", is_flag=True, help="Roads: stop on each point's side of the road.")
@click.option("--alternatives", is_flag=True, help="Also other good routes, or slower journeys with fewer changes.")
@click.option(
    "--max-rides",
    type=click.IntRange(0),
    metavar="N",
    help="Transit: board so many vehicles at most. 8 for alternatives.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--geojson", "as_geojson", is_flag=True, help="Print GeoJSON.")
@plot_option
@change_options()
def command(
    file: str,
    changes: Changes,
    source: str,
    target: str,
    departure: str | None,
    arrive_by: str | None,
    vias: tuple[str, ...],
    stays: tuple[str, ...],
    windows: tuple[str, ...],
    turn_around: bool,
    heading: float | None,
    curb: bool,
    alternatives: bool,
    max_rides: int | None,
    as_json: bool,
    as_geojson: bool,
    picture: Path | None,
) -> None:
    """Print the fastest route. FROM and TO are ids, stop names, or LAT,LON."""
    if (departure is None) == (arrive_by is None):
        raise click.UsageError("give either --at or --arrive-by")
    if as_json and as_geojson:
        raise click.UsageError("give either --json or --geojson")
    if len(stays) not in (0, min(1, len(vias)), len(vias)):
        raise click.UsageError("give one --stay for all of the --via places, or one for each")
    if alternatives and (vias or windows):
        raise click.UsageError(f"give either --alternatives or {'--via' if vias else '--window'}")
    router = changes.load(file)
    typed = [source, *vias, target]
    places = _with_directions([router.parse_place(text) for text in typed], heading, curb)
    stay = stays[0] if len(stays) == 1 else stays or 0
    routes: Sequence[Route | Journey] | None
    noun = "journey" if router.is_timetable else "route"
    if alternatives and not router.is_timetable:
        if max_rides is not None:
            raise InputError("max_rides is for timetables, and these are roads")
        routes = router.alternatives(places[0], places[1], departure, arrive_by=arrive_by)
    elif alternatives:
        limit = {} if max_rides is None else {"max_rides": max_rides}
        routes = router.journeys(places[0], places[1], departure, arrive_by=arrive_by, **limit)
    else:
        rules: dict[str, Any] = {"windows": list(map(_window, windows)) or None, "turn_around": turn_around}
        routes = router.route_via(places, departure, stay, arrive_by=arrive_by, max_rides=max_rides, **rules)

    if not routes:
        missing = printable(f"no route from {source} to {target}" + f" via {', '.join(vias)}" * bool(vias))
        missing += "" if max_rides is None else f" with {counted(max_rides, 'ride')} at most"
        click.echo("[]" if as_json and alternatives else "null" if as_json or as_geojson else missing)
        if picture:
            click.echo("no route, so no picture", err=True)
        return
    if picture:
        with drawing(picture) as ax:
            plot.route(routes, router, ax=ax)
    if as_json:
        click.echo(json.dumps([route.to_dict() for route in routes] if vias or alternatives else routes[0].to_dict()))
    elif as_geojson:
        shape = _collection(routes, noun * alternatives) if vias or alternatives else routes[0].to_geojson()
        click.echo(json.dumps(shape))
    elif alternatives:
        click.echo("\n\n".join(f"{noun} {i} of {len(routes)}\n{route}" for i, route in enumerate(routes, 1)))
    else:
        titles = [printable(f"{start} to {end}") + "\n" if vias else "" for start, end in pairwise(typed)]
        click.echo("\n\n".join(f"{title}{route}" for title, route in zip(titles, routes, strict=True)))


def _with_directions(places: list[Any], heading: float | None, curb: bool) -> list[Any]:
    if heading is not None and not isinstance(places[0], Point):
        raise click.UsageError("--heading needs FROM as LAT,LON")
    if curb and not any(isinstance(place, Point) for place in places):
        raise click.UsageError("--curb needs a place given as LAT,LON")
    headings = [heading] + [None] * (len(places) - 1)
    return [
        replace(place, heading=own, curb=curb) if isinstance(place, Point) else place
        for place, own in zip(places, headings, strict=True)
    ]


def _window(text: str) -> tuple[str, str] | None:
    """Dates have hyphens of their own, so a slash stands between two of them.

    >>> _window("09:00-10:00"), _window("2025-03-04T09:00/2025-03-04T10:00"), _window("any")
    (('09:00', '10:00'), ('2025-03-04T09:00', '2025-03-04T10:00'), None)
    """
    if text == "any":
        return None
    if len(ends := text.split("/" if "/" in text else "-")) != 2:
        raise click.UsageError(f'write a --window like 09:00-10:00, as START/END, or as "any", and not as {text!r}')
    return ends[0].strip(), ends[1].strip()


def _collection(routes: Sequence[Route | Journey], numbered_as: str) -> dict[str, Any]:
    features = []
    for number, shape in enumerate((route.to_geojson() for route in routes), 1):
        for feature in shape.get("features", [shape]):
            features.append(
                feature | {"properties": {numbered_as: number, **feature["properties"]}} if numbered_as else feature
            )
    return {"type": "FeatureCollection", "features": features}
