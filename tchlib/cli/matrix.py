import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Literal

import click
import numpy as np
from numpy.typing import NDArray

from tchlib._model.place_frames import check_ids
from tchlib._util.atomic import replacing
from tchlib._util.clock import to_seconds
from tchlib._util.progress import progress_bar
from tchlib.cli._building import threads_option, writable
from tchlib.cli._changes import Changes, change_options
from tchlib.cli._cluster import cluster_at, scheduler_option
from tchlib.cli._csv import csv_line
from tchlib.cli._places import Router
from tchlib.cli._tables import PlaceList, departures_in, encoding_option, read_places

_MOST_DEPARTURES = 1_000_000

Blocks = Iterable[NDArray[np.float64]]


@click.command()
@click.argument("file")
@click.argument("sources")
@click.argument("targets", required=False)
@click.option("--at", "departure", metavar="TIME", help="Leave then. Default: the column departure of SOURCES.")
@click.option("--until", metavar="TIME", help="Give a matrix for each departure from --at up to this one.")
@click.option("--every", metavar="TIME", help="The step between those departures, in seconds or as H:MM.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=writable,
    help="A .npy or CSV file. Default: print CSV.",
)
@click.option("--limit", metavar="TIME", help="The longest travel time, in seconds or as H:MM.")
@click.option(
    "--off-network",
    type=click.Choice(["raise", "inf"]),
    default="raise",
    show_default=True,
    help="What a point that is too far from the network gives: an error, or no path and a warning.",
)
@click.option("--distances", is_flag=True, help="Roads: the metres of the fastest routes, in place of their seconds.")
@scheduler_option
@threads_option
@encoding_option
@change_options()
def command(
    file: str,
    changes: Changes,
    sources: str,
    targets: str | None,
    departure: str | None,
    until: str | None,
    every: str | None,
    output: Path | None,
    limit: str | None,
    off_network: Literal["raise", "inf"],
    distances: bool,
    scheduler: str | None,
    threads: int | None,
    encoding: str | None,
) -> None:
    """Travel times in seconds from each source, a row, to each target, a column.

    SOURCES and TARGETS are files, or - for standard input. Each has one place on a line, or is a table with a
    column place, node, stop_id or id, with lat and lon, or with geometry. Without TARGETS, the sources are the
    targets too. Where there is no path, CSV has an empty cell and .npy has inf.
    """
    if (until is None) != (every is None) or (until is not None and departure is None):
        raise click.UsageError("a range of departures takes all of --at, --until and --every")
    if sources == targets == "-":
        raise click.UsageError("only one of SOURCES and TARGETS can be the standard input")
    router = changes.load(file)
    starts = read_places(sources, router, True, encoding, off_network == "raise")
    ends = starts if targets is None else read_places(targets, router, False, encoding, off_network == "raise")
    for listed, what in [(starts, "sources"), (ends, "targets")][: 1 + (ends is not starts)]:
        check_ids(listed.names, listed.places, what)
    by_source = moments = None
    if until is not None and departure is not None:
        moments = _range(router, departure, until, every)
        times = np.broadcast_to(moments[:, None], (len(moments), len(starts.places)))
    elif departure is not None:
        times = by_source = np.full(len(starts.places), router.to_seconds(departure))
    elif "departure" in starts.table:
        times = by_source = departures_in(starts.table, router)
    else:
        raise click.UsageError(f"give --at, or a column departure in {sources}")

    with ExitStack() as stack:
        executor = stack.enter_context(cluster_at(scheduler)) if scheduler else None
        show = stack.enter_context(progress_bar(None, "routing", times.size, "rows"))
        stream = stack.enter_context(replacing(output)) if output else sys.stdout.buffer
        asked = starts.places, ends.places, by_source, limit, off_network
        parts = router.matrix_in_parts(
            *asked, departures=moments, distances=distances, threads=threads, executor=executor
        )
        blocks = _counted(parts, show)
        if output and output.suffix.lower() == ".npy":
            _write_npy(stream, blocks, (*times.shape, len(ends.places)))
        else:
            _write_csv(stream, blocks, starts, ends, times if until or departure is None else None, router)


def _range(router: Router, start: str, end: str, every: str | None) -> NDArray[np.float64]:
    first, last, step = router.to_seconds(start), router.to_seconds(end, after=start), to_seconds(every)
    if not step > (last - first) / _MOST_DEPARTURES:
        raise click.UsageError(f"--every must be positive, and give at most {_MOST_DEPARTURES:,} departures")
    return router.to_seconds(first + step * np.arange(int((last - first) / step + 1e-9) + 1))


def _counted(blocks: Blocks, show: Callable[[int], object]) -> Iterator[NDArray[np.float64]]:
    done = 0
    for block in blocks:
        yield block
        show(done := done + len(block))


def _write_npy(stream: IO[bytes], blocks: Blocks, shape: tuple[int, ...]) -> None:
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)
    for block in blocks:
        stream.write(np.ascontiguousarray(block, "<f8").data)


def _write_csv(
    stream: IO[bytes],
    blocks: Blocks,
    starts: PlaceList,
    ends: PlaceList,
    times: NDArray[np.float64] | None,
    router: Router,
) -> None:
    """With `times`, the rows differ in their departure, which then has a column."""
    stream.write(f"{csv_line(['source', *['departure'] * (times is not None), *ends.names])}\n".encode())
    names, cells = [csv_line([name]) for name in starts.names], ",%.15g" * len(ends.names)
    for number, row in enumerate(row for block in blocks for row in block.round(6)):
        departure = "" if times is None else f",{router.format_time(times.flat[number])}"
        seconds = (cells % tuple(row.tolist())).replace("inf", "")
        stream.write(f"{names[number % len(names)]}{departure}{seconds}\n".encode())
