"""What the commands that build a hierarchy share."""

import functools
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from tchlib._util.progress import bar_of_steps
from tchlib.building import build
from tchlib.errors import InputError, UnknownPlaceError
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy, load

Builder = Callable[..., None]  # of a graph, and further options of `build`

threads_option = click.option("--threads", type=click.IntRange(1), metavar="N", help="Default: all cores.")


def writable(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    """Fail before the work is done, not after it."""
    if path is not None and not path.exists() and not os.access(path.resolve().parent, os.W_OK | os.X_OK):
        raise click.BadParameter(f"the folder {path.parent} is missing or not writable")
    return path


output_option = click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    callback=writable,
    help="The hierarchy file to write.",
)


def build_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options of a build. In their place, the command gets the function `build_and_save` to give a graph."""

    @output_option
    @click.option(
        "--epsilon",
        type=click.FloatRange(0),
        default=0.0,
        metavar="E",
        help="Store bounds within 1+E, for a much smaller file. Answers stay exact.",
    )
    @click.option("--inexact", is_flag=True, help="With --epsilon: give up exact answers, for size and speed.")
    @click.option("--order", metavar="OLD.tch", help="Reuse the node order of a hierarchy of the same network.")
    @threads_option
    @functools.wraps(command)
    def with_builder(
        output: Path, epsilon: float, inexact: bool, order: str | None, threads: int | None, **others: Any
    ) -> None:
        if inexact and not epsilon:
            raise click.UsageError("--inexact needs an --epsilon above 0, which says how rough the hierarchy may be")
        nodes = None if order is None else load(order).order

        def build_and_save(graph: Graph, **options: Any) -> None:
            started = time.perf_counter()
            try:
                hierarchy = build(
                    graph, epsilon, exact=not inexact, order=nodes, threads=threads, progress=None, **options
                )
            except UnknownPlaceError as error:
                raise InputError(f"the order of {order} is that of another network: {error}") from None
            save(hierarchy, output, started)

        command(build_and_save=build_and_save, **others)

    return with_builder


def save(hierarchy: Hierarchy, output: Path, started: float) -> None:
    with bar_of_steps(None, 1) as start:
        start("saving")
        hierarchy.save(output)
    what, size = repr(hierarchy)[12:].rpartition(", ")[0], output.stat().st_size or hierarchy.nbytes  # a pipe has none
    click.echo(f"wrote {output}: {what}, {size / 1e6:,.1f} MB, in {time.perf_counter() - started:.1f} s", err=True)
