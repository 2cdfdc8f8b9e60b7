import json
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from tchlib import plot
from tchlib._results.journey import Journey
from tchlib._results.route import Route
from tchlib._util.text import counted, printable
from tchlib.cli._changes import Changes, change_options
from tchlib.cli._pictures import drawing, plot_option
from tchlib.cli._places import PlacesCommand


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
@click.option("--alternatives", is_flag=True, help="Transit: also the slower journeys with fewer changes.")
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
    if alternatives and vias:
        raise click.UsageError("give either --alternatives or --via")
    router = changes.load(file)
    typed = [source, *vias, target]
    places = [router.parse_place(text) for text in typed]
    stay = stays[0] if len(stays) == 1 else stays or 0
    routes: Sequence[Route | Journey] | None
    if alternatives:
        limit = {} if max_rides is None else {"max_rides": max_rides}
        routes = router.journeys(places[0], places[1], departure, arrive_by=arrive_by, **limit)
    else:
        routes = router.route_via(places, departure, stay, arrive_by=arrive_by, max_rides=max_rides)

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
        click.echo(json.dumps(_collection(routes, alternatives) if vias or alternatives else routes[0].to_geojson()))
    elif alternatives:
        click.echo("\n\n".join(f"journey {i} of {len(routes)}\n{journey}" for i, journey in enumerate(routes, 1)))
    else:
        titles = [printable(f"{start} to {end}") + "\n" if vias else "" for start, end in pairwise(typed)]
        click.echo("\n\n".join(f"{title}{route}" for title, route in zip(titles, routes, strict=True)))


def _collection(routes: Sequence[Route | Journey], is_numbered: bool) -> dict[str, Any]:
    features = []
    for number, shape in enumerate((route.to_geojson() for route in routes), 1):
        for feature in shape.get("features", [shape]):
            features.append(
                feature | {"properties": {"journey": number, **feature["properties"]}} if is_numbered else feature
            )
    return {"type": "FeatureCollection", "features": features}
