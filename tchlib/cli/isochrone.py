import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click
import numpy as np

from tchlib import plot
from tchlib.cli._changes import Changes, change_options
from tchlib.cli._csv import as_number, as_text, print_csv
from tchlib.cli._pictures import drawing, plot_option
from tchlib.cli._places import PlacesCommand
from tchlib.cli._windows import window_options


@click.command(cls=PlacesCommand)
@click.argument("file")
@click.argument("source", metavar="FROM")
@click.option("--at", "departure", metavar="TIME", help="Leave then.")
@window_options
@click.option("--percentile", type=float, default=50, metavar="P", help="Of the window's times. Default: the median.")
@click.option("--limit", metavar="TIME", help="The longest travel time, in seconds or as H:MM.")
@click.option("--geojson", "as_geojson", is_flag=True, help="Print GeoJSON.")
@click.option(
    "--polygons",
    "levels",
    is_flag=False,
    flag_value="",
    metavar="[TIME,...]",
    help="Print the areas within these travel times as GeoJSON. Default: within the limit.",
)
@plot_option
@change_options()
def command(
    file: str,
    changes: Changes,
    source: str,
    departure: str | None,
    limit: str | None,
    as_geojson: bool,
    levels: str | None,
    picture: Path | None,
    **window: Any,
) -> None:
    """Print the nodes or stops that can be reached, the nearest first, as CSV.

    FROM is an id, a stop name, or LAT,LON.
    """
    if (departure is None) == (window["window"] is None):
        raise click.UsageError("give either --at or --window")
    if levels == "" and limit is None:
        raise click.UsageError("--polygons needs travel times, such as 0:15,0:30, or else --limit")
    router, times = changes.load(file), None if levels is None else (levels or str(limit)).split(",")
    reached = router.isochrone(router.parse_place(source), departure, limit=limit, **window)
    if picture:
        with drawing(picture) as ax:
            plot.isochrone(reached, levels=times, ax=ax)
    if times:
        areas = reached.polygons(times)
        click.echo(areas.set_geometry(areas.normalize().reverse()).to_json(drop_id=True))  # GeoJSON runs anticlockwise
        return
    if as_geojson:
        click.echo(json.dumps(reached.to_geojson()))
        return
    columns: dict[str, Iterable[str]] = {"id": map(as_text, reached.nodes.tolist())}
    if (names := reached.names) is not None:
        columns["name"] = map(as_text, names)
    columns["travel_time"] = map(as_number, reached.travel_times.tolist())
    if not np.isnan(reached.coordinates).all() or router.snap(router.nodes)["lat"].notna().any():
        for name, degrees in zip(("lat", "lon"), reached.coordinates.T.tolist(), strict=True):
            columns[name] = [as_number(value, 7) for value in degrees]
    print_csv(columns, zip(*columns.values(), strict=True))
