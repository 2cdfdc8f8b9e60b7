import json
import math
from pathlib import Path

import click

from tchlib import plot
from tchlib._util.clock import format_duration
from tchlib._util.text import printable
from tchlib.cli._changes import Changes, change_options
from tchlib.cli._csv import as_number, print_csv
from tchlib.cli._pictures import drawing, plot_option
from tchlib.cli._places import PlacesCommand


@click.command(cls=PlacesCommand)
@click.argument("file")
@click.argument("source", metavar="FROM")
@click.argument("target", metavar="TO")
@click.option("--window", nargs=2, metavar="START END", help="Only the departures between these times.")
@click.option(
    "--epsilon", type=click.FloatRange(0), default=0.0, metavar="E", help="Quicker, and at most 1+E times too long."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@plot_option
@change_options()
def command(
    file: str,
    changes: Changes,
    source: str,
    target: str,
    window: tuple[str, str] | None,
    epsilon: float,
    as_json: bool,
    picture: Path | None,
) -> None:
    """Print the travel time for every departure, as CSV.

    On roads, straight lines join the rows. On a timetable, the rows are the useful departures.
    FROM and TO are ids, stop names, or LAT,LON.
    """
    router = changes.load(file)
    start, end = router.parse_place(source), router.parse_place(target)
    profile = router.profile(start, end, window=window, epsilon=epsilon)
    best, points = profile.best_departure, [point for point in profile.points.tolist() if point[1] < math.inf]
    if picture and best is not None:
        with drawing(picture, (8, 4)) as ax:
            plot.profile(profile, ax=ax).set_title(printable(f"{source} to {target}"), parse_math=False)

    if as_json:
        summary = {"window": profile.window, "best_departure": best}
        rows = [{"departure": start, "arrival": start + time, "travel_time": time} for start, time in points]
        click.echo(json.dumps(summary | {"best_travel_time": None if best is None else profile.min(), "points": rows}))
    else:
        cells = ([*map(router.format_time, (start, start + time)), as_number(time)] for start, time in points)
        print_csv(["departure", "arrival", "travel_time"], cells)
    if best is None:
        click.echo(printable(f"no route from {source} to {target}") + ", so no picture" * bool(picture), err=True)
    elif not as_json:
        quickest = f"leaving at {router.format_time(best, clock=True)}" if points else "on foot, at any time"
        click.echo(f"quickest: {format_duration(profile.min())}, {quickest}", err=True)
