import math
from pathlib import Path
from typing import Any

import click

from tchlib import plot
from tchlib.cli._changes import Changes
from tchlib.cli._csv import as_number
from tchlib.cli._pictures import drawing, plot_option
from tchlib.cli._studies import (
    as_frame,
    executor_at,
    read_both_ends,
    require_one_time,
    split_at_commas,
    study_options,
    write_table,
)


@click.command()
@study_options
@click.option(
    "--opportunities",
    required=True,
    multiple=True,
    callback=split_at_commas,
    metavar="COLUMN,...",
    help="The destinations' columns to add up, such as jobs.",
)
@click.option(
    "--cutoffs",
    required=True,
    multiple=True,
    callback=split_at_commas,
    metavar="TIME,...",
    help="Travel times, in seconds or as H:MM.",
)
@click.option(
    "--decay",
    type=click.Choice(["step", "linear", "exponential", "logistic"]),
    default="step",
    show_default=True,
    help="Count all up to the cutoff; or ever less, down to nothing there; or half as much for each cutoff's time; or "
    "along an S-curve through half at the cutoff.",
)
@click.option("--decay-width", default="0:10", show_default=True, metavar="TIME", help="Of the logistic S-curve.")
@plot_option
def command(
    file: str,
    changes: Changes,
    origins: str,
    destinations: str | None,
    opportunities: list[str],
    output: Path | None,
    scheduler: str | None,
    encoding: str | None,
    picture: Path | None,
    **options: Any,
) -> None:
    """Count the opportunities in reach of each origin.

    ORIGINS and DESTINATIONS are CSV, Parquet, GeoJSON, GeoPackage or shapefiles, or - for standard input. Without
    DESTINATIONS, the origins are both. The picture shows the first opportunities at the longest cutoff.
    """
    require_one_time(options)
    router = changes.load(file)
    starts, ends = read_both_ends(origins, destinations, router, encoding, opportunities)
    counts = {name: ends.table.numbers(column, blank=math.nan) for name, column in ends.number_columns.items()}
    with executor_at(scheduler) as executor:
        table = router.accessibility(
            as_frame(starts), None if ends is starts else as_frame(ends), counts, executor=executor, **options
        )
    if "percentile" in table and table["percentile"].dtype == object:  # Parquet cannot mix "mean" with numbers
        table["percentile"] = [own if isinstance(own, str) else as_number(own) for own in table["percentile"]]
    write_table([table], output)
    if picture:
        shown = table[table["percentile"] == table["percentile"].iloc[0]] if "percentile" in table else table
        cells = as_frame(starts) if starts.shapes is None else starts.shapes.assign(id=starts.ids())
        with drawing(picture) as ax:
            plot.accessibility(shown, cells, network=router, ax=ax)
