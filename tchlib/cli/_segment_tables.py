"""Writes tables with a row for each segment, and perhaps its line."""

import tempfile
from pathlib import Path
from typing import Any

import click

from tchlib._util.atomic import replacing
from tchlib.cli._studies import fit_for_a_table, is_parquet, write_table
from tchlib.errors import InputError

output_option = click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=fit_for_a_table,
    help="A CSV, .parquet, .geojson or .gpkg file. Default: print CSV.",
)


def is_layer(output: Path | None) -> bool:
    return output is not None and output.suffix.lower() in (".geojson", ".gpkg")


def require_lines(segments: Any, file: str, output: Path | None, name: str) -> None:
    if is_layer(output) and "geometry" not in segments:
        raise InputError(f"{file} has no coordinates, so its {name} need a CSV or Parquet file")


def write_segments(table: Any, output: Path | None, name: str) -> None:
    """`name` is that of the layer."""
    if output and is_layer(output):
        with tempfile.TemporaryDirectory() as folder, replacing(output) as stream:
            table.to_file(path := Path(folder, f"{name}{output.suffix.lower()}"))
            stream.write(path.read_bytes())
    elif output and is_parquet(output):
        mixed = [own for own in ("source", "target", "link_id") if own in table and table[own].dtype == object]
        with replacing(output) as stream:  # a column has one type, and ids may have two
            table.astype(dict.fromkeys(mixed, str)).to_parquet(stream, index=False)
    else:
        table = table.to_wkt(rounding_precision=-1) if "geometry" in table else table
        texts = [column for column in ("way", "name", "highway", "geometry") if column in table]
        write_table([table.astype(dict.fromkeys(texts, "string")).fillna(dict.fromkeys(texts, ""))], output)
