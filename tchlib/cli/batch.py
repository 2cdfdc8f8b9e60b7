import csv
import math
import re
import sys
from collections.abc import Iterable
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from tchlib.atlas import Atlas
from tchlib.cli._building import threads_option
from tchlib.errors import InputError
from tchlib.hierarchy import load
from tchlib.ids import as_array
from tchlib.importers.cells import is_number
from tchlib.importers.header import plain_name
from tchlib.importers.tables import Table, read_table
from tchlib.progress import progress_bar

_COLUMNS = ("source|origin|from", "target|destination|to", "departure|departure_time|time")
_BLOCK = 20_000  # queries between two steps of the progress bar
_FORMULA = re.compile(r"=|[-+@].*[(|!]", re.DOTALL)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@click.command()
@click.argument("file")
@click.argument("queries")
@threads_option
@click.option("--encoding", metavar="NAME", help="The code page of a table that is not Unicode, such as cp1251.")
def command(file: str, queries: str, threads: int | None, encoding: str | None) -> None:
    """Answer a table of queries, or - for standard input.

    The columns are source (or origin), target (or destination) and departure. The table is printed as CSV with
    the column arrival, which is empty where there is no path.
    """
    hierarchy = load(file)
    atlas = hierarchy._atlas
    source = sys.stdin.buffer if queries == "-" else queries
    table = read_table(source, _COLUMNS, ["arrival"], encoding=encoding, others=True)
    sources, targets = _places(table, "source", atlas), _places(table, "target", atlas)
    departures = table.convert("departure", lambda text: atlas.departure(_with_decimal_point(text)), np.float64)

    arrivals = np.empty(len(table))
    with progress_bar(None, "routing", len(table), "queries") as show:
        for start in range(0, len(table), _BLOCK):
            block = slice(start, start + _BLOCK)
            arrivals[block] = hierarchy.earliest_arrival(
                sources[block], targets[block], departures[block], threads=threads
            )
            show(min(block.stop, len(table)))
    _write(table, ("" if arrival == math.inf else atlas.format_time(arrival) for arrival in arrivals.tolist()))


def _places(table: Table, column: str, atlas: Atlas) -> NDArray[Any]:
    leaving = column == "source"
    places = table.convert(column, atlas.parse_place)
    try:
        atlas.places(places[np.unique(table.column(column).codes, return_index=True)[1]], leaving)
    except InputError:  # a point is far away: only now is it worth looking at them one by one, for the line
        table.convert(column, lambda text: atlas.places(as_array([atlas.parse_place(text)]), leaving))
        raise
    return places.astype(np.int64) if all(type(place) is int for place in places) and atlas.ids.are_numbers else places


def _with_decimal_point(text: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"{text!r} is ambiguous: write seconds without thousands separators, and with a point")
    return text.replace(",", ".") if is_number(text) else text


def _write(table: Table, arrivals: Iterable[str]) -> None:
    asked = ["source", "target", "departure"]
    others = [column for column in table.columns if column not in (*asked, "arrival")]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([*(plain_name(table.titles[column]) for column in asked), "arrival", *map(_as_text, others)])
    cells = [table.convert(column, _as_text) for column in asked + others]
    writer.writerows(zip(*cells[:3], arrivals, *cells[3:], strict=True))


def _as_text(cell: str) -> str:
    """A cell that neither a spreadsheet nor a terminal takes for a command."""
    cell = _CONTROL.sub(lambda control: repr(control[0])[1:-1], cell)
    return f"'{cell}" if _FORMULA.match(cell) else cell
