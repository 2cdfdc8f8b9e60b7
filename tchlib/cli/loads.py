import sys
from pathlib import Path
from typing import Any

import click

from tchlib import plot
from tchlib._tables import Table, read_table
from tchlib._tables.header import plain_name
from tchlib._util.text import listing
from tchlib._util.warn import warn_the_caller
from tchlib.cli._building import threads_option
from tchlib.cli._changes import Changes, change_options
from tchlib.cli._cluster import scheduler_option
from tchlib.cli._pictures import drawing, plot_option
from tchlib.cli._segment_tables import is_layer, output_option, require_lines, write_segments
from tchlib.cli._studies import executor_at
from tchlib.cli._tables import DEPARTURE, SOURCE, TARGET, departures_in, encoding_option, places_in
from tchlib.errors import InputError

_WEIGHT = "weight|trips|volume|flow|demand|total|vehicles|count"
_ZONES = "orig_taz|o_zone_id", "dest_taz|d_zone_id"


@click.command()
@click.argument("file")
@click.argument("trips")
@click.option("--at", "departure", metavar="TIME", help="When all trips leave, in place of the column departure.")
@click.option("--weight", metavar="COLUMN", help="How much each trip counts. Default: weight, trips, volume, or 1.")
@click.option("--step", metavar="TIME", help="Split the loads by the interval in which trips enter, such as 0:15.")
@output_option
@plot_option
@threads_option
@scheduler_option
@encoding_option
@change_options("traffic")
def command(
    file: str,
    changes: Changes,
    trips: str,
    departure: str | None,
    weight: str | None,
    step: str | None,
    output: Path | None,
    picture: Path | None,
    threads: int | None,
    scheduler: str | None,
    encoding: str | None,
) -> None:
    """Add up a table of trips, or - for standard input, by the segments that they drive.

    The columns are source (or origin), target (or destination), departure, and perhaps weight.
    """
    roads = changes.load(file)
    if roads.is_timetable:
        raise InputError(f"loads are for roads, and {file} is a timetable")
    segments: Any = roads.segments() if is_layer(output) else None
    require_lines(segments, file, output, "loads")
    table = _read_trips(trips, departure is None, weight, encoding)
    sources, targets = places_in(table, "source", roads, True), places_in(table, "target", roads, False)
    departures = departures_in(table, roads) if departure is None else departure
    weights = table.numbers("weight") if "weight" in table else None
    if weights is not None:
        table.refuse(weights < 0, "weight", "is negative")

    with executor_at(scheduler) as executor:
        options: dict[str, Any] = {"step": step, "threads": threads, "executor": executor, "progress": None}
        loads = roads.loads(sources, targets, departures, weights, **options)
    on_the_map = loads if segments is None else segments.reset_index().merge(loads, on="segment")
    write_segments(on_the_map, output, "loads")
    if picture:
        with drawing(picture) as ax:
            plot.loads(loads, roads, ax=ax)


def _read_trips(path: str, needs_departures: bool, weight: str | None, encoding: str | None) -> Table:
    required = [f"{SOURCE}|{_ZONES[0]}", f"{TARGET}|{_ZONES[1]}", *([plain_name(weight)] if weight else [])]
    source = sys.stdin.buffer if path == "-" else path
    table = read_table(source, required, [DEPARTURE, *([] if weight else [_WEIGHT])], encoding=encoding)
    if needs_departures and "departure" not in table:
        raise table.fault("there is no column departure, so give the time of all trips with --at")
    if not needs_departures and table.peek("departure"):
        warn_the_caller(f"{table.name}: all trips leave at the time of --at, and not at their own")
    if plain_name(table.titles["source"]) in _ZONES[0].split("|"):
        warn_the_caller(f"{table.name}: each zone is taken to be the node with the same id")
    if table.unknown and not weight and "weight" not in table:
        warn_the_caller(f"{table.name}: each trip counts once; --weight can name one of {listing(table.unknown)}")
    return table.with_name(plain_name(weight), "weight") if weight else table
