import json
from pathlib import Path
from typing import Any

import click

from tchlib._util.text import printable
from tchlib.cli._roads import road_options
from tchlib.comparison import compare
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy, load
from tchlib.importers._read_road import read_road


@click.command()
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@click.option("--queries", type=click.IntRange(1), default=1000, show_default=True, metavar="N")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Draw other queries.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@road_options
def command(first: str, second: str, queries: int, seed: int, as_json: bool, **options: Any) -> None:
    """Compare two hierarchies' size, speed and answers on random queries.

    One of the two may be what the other was imported from, and then answers as a graph. Give roads the options
    that import-road had. A GTFS feed is read with the hierarchy's settings, filters and streets.
    """
    if _is_source(first) and _is_source(second):
        raise click.UsageError("one of the two must be a hierarchy file; import-road and import-gtfs make one")
    hierarchy = load(second if _is_source(first) else first)
    a, b = (_read_like(hierarchy, name, options) if _is_source(name) else load(name) for name in (first, second))
    comparison = compare(a, b, queries, seed=seed)
    click.echo(json.dumps(comparison.to_dict()) if as_json else "\n".join(map(printable, str(comparison).split("\n"))))


def _is_source(name: str) -> bool:
    path = Path(name)
    if path.suffix == ".tch" or not path.is_file():
        return path.is_dir()
    with path.open("rb") as file:
        return file.read(4) != b"\x89TCH"


def _read_like(hierarchy: Hierarchy, source: str, options: dict[str, Any]) -> Graph:
    if not hierarchy.is_timetable:
        return read_road(source, **options)
    from tchlib.importers._gtfs.assembly import read_gtfs_like

    return read_gtfs_like(source, hierarchy, options["encoding"])
