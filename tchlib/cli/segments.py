import tempfile
from pathlib import Path
from typing import Any

import click

from tchlib._util.atomic import replacing
from tchlib.cli._studies import fit_for_a_table, is_parquet, write_table
from tchlib.errors import InputError
from tchlib.hierarchy import load

_LAYERS = (".geojson", ".gpkg")


@click.command()
@click.argument("file")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=fit_for_a_table,
    help="A CSV, .parquet, .geojson or .gpkg file. Default: print CSV.",
)
def command(file: str, output: Path | None) -> None:
    """List the roads, with a row for each direction between two nodes. import-road takes the result back."""
    segments: Any = load(file).segments().reset_index()
    has_lines = "geometry" in segments
    if output and output.suffix.lower() in _LAYERS and not has_lines:
        raise InputError(f"{file} has no coordinates, so its segments need a CSV or Parquet file")
    if output and output.suffix.lower() in _LAYERS:
        with tempfile.TemporaryDirectory() as folder, replacing(output) as stream:
            segments.to_file(path := Path(folder, f"segments{output.suffix.lower()}"))
            stream.write(path.read_bytes())
    elif output and is_parquet(output):
        for column in ("source", "target"):  # a column has one type, and ids may have two
            segments[column] = segments[column].astype(str) if segments[column].dtype == object else segments[column]
        with replacing(output) as stream:
            segments.to_parquet(stream, index=False)
    else:
        table = segments.to_wkt(rounding_precision=-1) if has_lines else segments
        texts = [column for column in ("way", "name", "highway", "geometry") if column in table]
        write_table([table.astype(dict.fromkeys(texts, "string")).fillna(dict.fromkeys(texts, ""))], output)
