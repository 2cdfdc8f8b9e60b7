from pathlib import Path
from typing import Any

import click

from tchlib.cli._changes import Changes
from tchlib.cli._studies import as_frame, executor_at, read_both_ends, require_one_time, study_options, write_table


@click.command()
@study_options
@click.option("--details", is_flag=True, help="With --at: add the metres, or the rides and how the time is spent.")
def command(
    file: str,
    changes: Changes,
    origins: str,
    destinations: str | None,
    output: Path | None,
    scheduler: str | None,
    encoding: str | None,
    **options: Any,
) -> None:
    """Travel times in seconds, with a row for each pair of places.

    ORIGINS and DESTINATIONS are CSV, Parquet, GeoJSON, GeoPackage or shapefiles, or - for standard input. Without
    DESTINATIONS, the origins are both. Where there is no path, CSV has an empty cell and Parquet has inf.
    """
    require_one_time(options)
    router = changes.load(file)
    starts, ends = read_both_ends(origins, destinations, router, encoding)
    frames = as_frame(starts), None if ends is starts else as_frame(ends)
    with executor_at(scheduler) as executor:
        write_table(router.table_in_parts(*frames, executor=executor, **options), output)
