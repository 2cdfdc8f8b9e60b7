"""What the commands `table` and `accessibility` share: their options, their places and their output."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click
import numpy as np

from tchlib._util.atomic import replacing
from tchlib._util.extras import require
from tchlib.cli._building import threads_option, writable
from tchlib.cli._changes import change_options
from tchlib.cli._cluster import cluster_at, scheduler_option
from tchlib.cli._csv import as_number, csv_line
from tchlib.cli._places import Router
from tchlib.cli._tables import PlaceList, encoding_option, read_places
from tchlib.cli._windows import window_options

if TYPE_CHECKING:
    import pandas as pd


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".pq")


def split_at_commas(context: click.Context, parameter: click.Parameter, lists: tuple[str, ...]) -> list[str]:
    return [word.strip() for listed in lists for word in listed.split(",")]


def fit_for_a_table(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    if path is not None and is_parquet(path):
        require("pyarrow", "parquet", "writing Parquet")
    return writable(context, parameter, path)


def study_options(command: Callable[..., None]) -> Callable[..., None]:
    """Those up to --max-rides have the names of the parameters of `travel_time_table`."""
    options: list[Callable[[Any], Any]] = [
        click.argument("file"),
        click.argument("origins"),
        click.argument("destinations", required=False),
        click.option("--at", "departure", metavar="TIME", help="Leave then."),
        click.option("--arrive-by", metavar="TIME", help="Arrive by then, and count from the latest departure."),
        window_options,
        click.option(
            "--percentiles",
            multiple=True,
            default=["50"],
            callback=split_at_commas,
            metavar="P,...",
            help="Of the window's travel times. A number, or mean. Default: 50, the median.",
        ),
        click.option("--limit", metavar="TIME", help="The longest travel time, in seconds or as H:MM."),
        click.option("--max-rides", type=int, metavar="N", help="On a timetable, board so many vehicles at most."),
        click.option(
            "-o",
            "--output",
            type=click.Path(dir_okay=False, path_type=Path),
            callback=fit_for_a_table,
            help="A CSV or .parquet file. Default: print CSV.",
        ),
        change_options(),
        scheduler_option,
        threads_option,
        encoding_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


def require_one_time(question: dict[str, Any]) -> None:
    if sum(question[name] is not None for name in ("departure", "arrive_by", "window")) != 1:
        raise click.UsageError("give one of --at, --arrive-by and --window")


def read_both_ends(
    origins: str,
    destinations: str | None,
    router: Router,
    encoding: str | None,
    opportunities: Sequence[str] = (),
) -> tuple[PlaceList, PlaceList]:
    """Without destinations, the origins are both."""
    if origins == destinations == "-":
        raise click.UsageError("only one of ORIGINS and DESTINATIONS can be the standard input")
    starts = read_places(origins, router, True, encoding, False, opportunities if destinations is None else ())
    return starts, starts if destinations is None else read_places(
        destinations, router, False, encoding, False, opportunities
    )


def as_frame(places: PlaceList) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame({"id": places.ids(), "place": places.places})


@contextmanager
def executor_at(scheduler: str | None) -> Iterator[Executor | None]:
    with ExitStack() as stack:
        yield stack.enter_context(cluster_at(scheduler)) if scheduler else None


def write_table(parts: Iterable["pd.DataFrame"], output: Path | None) -> None:
    """One part at a time. There must be one, and nothing is written before it has come."""
    parts = iter(parts)
    first = next(parts)
    with ExitStack() as stack:
        stream = stack.enter_context(replacing(output)) if output else sys.stdout.buffer
        write = _write_parquet if output and is_parquet(output) else _write_csv
        write(stream, first, chain([first], parts))


def _write_parquet(stream: IO[bytes], first: "pd.DataFrame", parts: Iterable["pd.DataFrame"]) -> None:
    arrow, parquet = (require(module, "parquet", "writing Parquet") for module in ("pyarrow", "pyarrow.parquet"))
    schema = arrow.Schema.from_pandas(first.head(1), preserve_index=False)
    with parquet.ParquetWriter(stream, schema) as writer:
        for part in parts:
            writer.write_table(arrow.Table.from_pandas(part, schema, preserve_index=False))


def _write_csv(stream: IO[bytes], first: "pd.DataFrame", parts: Iterable["pd.DataFrame"]) -> None:
    stream.write(f"{csv_line(first.columns)}\n".encode())
    for part in parts:
        rows = zip(*(_cells_of(part[name]) for name in part.columns), strict=True)
        stream.write("".join(f"{','.join(row)}\n" for row in rows).encode())


def _cells_of(column: "pd.Series") -> list[str]:
    """Each distinct value is formatted once."""
    codes, values = column.factorize(use_na_sentinel=False)
    texts = [as_number(value) if isinstance(value, float) else csv_line([value]) for value in values.tolist()]
    texts = ["" if text == '""' else text for text in texts]  # the quotes are only for a line of one cell
    return np.array(texts, object)[codes].tolist()
