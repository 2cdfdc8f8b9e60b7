import sys
import warnings
from collections.abc import Iterable

import click
import numpy as np

from tchlib._tables import Table, read_table
from tchlib._tables.header import plain_name
from tchlib._util.progress import progress_bar
from tchlib._util.text import listing
from tchlib.cli._building import threads_option
from tchlib.cli._changes import Changes, change_options
from tchlib.cli._csv import as_text, print_csv
from tchlib.cli._tables import (
    DEPARTURE,
    SOURCE,
    TARGET,
    departures_in,
    encoding_option,
    may_change_the_question,
    places_in,
)
from tchlib.errors import TchlibWarning

_ASKED = ("source", "target", "departure")
_BLOCK = 20_000  # queries between two steps of the progress bar


@click.command()
@click.argument("file")
@click.argument("queries")
@threads_option
@encoding_option
@change_options()
def command(file: str, changes: Changes, queries: str, threads: int | None, encoding: str | None) -> None:
    """Answer a table of queries, or - for standard input.

    The columns are source (or origin), target (or destination) and departure. The table is printed as CSV with
    the column arrival, which is empty where there is no path.
    """
    router = changes.load(file)
    source = sys.stdin.buffer if queries == "-" else queries
    table = read_table(source, (SOURCE, TARGET, DEPARTURE), ["arrival"], encoding=encoding, others=True)
    sources, targets = places_in(table, "source", router, True), places_in(table, "target", router, False)
    departures = departures_in(table, router)
    others = [column for column in table.columns if column not in (*_ASKED, "arrival")]
    if idle := [title for title in others if may_change_the_question(title) and table.peek(title)]:
        message = f"{table.name}: a trip is its source, target and departure; copied but not used: {listing(idle)}"
        warnings.warn(message, TchlibWarning, stacklevel=1)

    arrivals = np.empty(len(table))
    with progress_bar(None, "routing", len(table), "queries") as show:
        for start in range(0, len(table), _BLOCK):
            block = slice(start, start + _BLOCK)
            arrivals[block] = router.earliest_arrival(
                sources[block], targets[block], departures[block], threads=threads
            )
            show(min(block.stop, len(table)))
    _write(table, others, map(router.format_time, arrivals.tolist()))


def _write(table: Table, others: list[str], arrivals: Iterable[str]) -> None:
    header = [*(plain_name(table.titles[column]) for column in _ASKED), "arrival", *map(as_text, others)]
    cells = [table.convert(column, as_text) for column in (*_ASKED, *others)]
    print_csv(header, zip(*cells[:3], arrivals, *cells[3:], strict=True))
