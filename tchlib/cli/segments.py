from pathlib import Path

import click

from tchlib.cli._segment_tables import output_option, require_lines, write_segments
from tchlib.hierarchy import load


@click.command()
@click.argument("file")
@output_option
def command(file: str, output: Path | None) -> None:
    """List the roads, with a row for each direction between two nodes. import-road takes the result back."""
    segments = load(file).segments().reset_index()
    require_lines(segments, file, output, "segments")
    write_segments(segments, output, "segments")
