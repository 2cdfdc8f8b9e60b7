"""What the commands that build a hierarchy share."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from tchlib.building import build
from tchlib.graph import Graph

_Command = TypeVar("_Command", bound=Callable[..., Any])

threads_option = click.option("--threads", type=click.IntRange(1), metavar="N", help="Default: all cores.")


def writable(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    """Fail before the work is done, not after it."""
    if path is not None and not path.exists() and not os.access(path.resolve().parent, os.W_OK | os.X_OK):
        raise click.BadParameter(f"the folder {path.parent} is missing or not writable")
    return path


def build_options(command: _Command) -> _Command:
    """Adds the parameters `output`, `epsilon` and `threads`."""
    output = click.option(
        "-o",
        "--output",
        required=True,
        type=click.Path(dir_okay=False, path_type=Path),
        callback=writable,
        help="The hierarchy file to write.",
    )
    epsilon = click.option(
        "--epsilon",
        type=click.FloatRange(0),
        default=0.0,
        metavar="E",
        help="Store bounds within 1+E, for a much smaller file. Answers stay exact.",
    )
    return output(epsilon(threads_option(command)))


def build_and_save(graph: Graph, output: Path, epsilon: float, threads: int | None) -> None:
    started = time.perf_counter()
    hierarchy = build(graph, epsilon, threads=threads, progress=None)
    hierarchy.save(output)
    click.echo(f"wrote {output}: {repr(hierarchy)[12:-1]}, in {time.perf_counter() - started:.1f} s", err=True)
