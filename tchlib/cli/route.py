import json

import click

from tchlib.cli._places import PlacesCommand
from tchlib.hierarchy import load


@click.command(cls=PlacesCommand)
@click.argument("file")
@click.argument("source", metavar="FROM")
@click.argument("target", metavar="TO")
@click.option("--at", "departure", metavar="TIME", help="Leave then: 08:00, seconds, or a date and time for transit.")
@click.option("--arrive-by", metavar="TIME", help="Leave as late as possible to arrive by then.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--geojson", "as_geojson", is_flag=True, help="Print GeoJSON.")
def command(
    file: str, source: str, target: str, departure: str | None, arrive_by: str | None, as_json: bool, as_geojson: bool
) -> None:
    """Print the fastest route. FROM and TO are ids, stop names, or LAT,LON."""
    if (departure is None) == (arrive_by is None):
        raise click.UsageError("give either --at or --arrive-by")
    if as_json and as_geojson:
        raise click.UsageError("give either --json or --geojson")
    hierarchy = load(file)
    places = hierarchy._atlas.parse_place(source), hierarchy._atlas.parse_place(target)
    route = hierarchy.route(*places, departure, arrive_by=arrive_by)
    if as_json or as_geojson:
        click.echo(json.dumps(route and (route.to_dict() if as_json else route.to_geojson())))
    else:
        click.echo(f"no route from {source} to {target}" if route is None else str(route))
