import time
from pathlib import Path

import click

from tchlib.cli._building import output_option, save
from tchlib.hierarchy import load


@click.command()
@click.argument("file")
@output_option
def command(file: str, output: Path) -> None:
    """Make the exact TCH from an ATCH: a larger file, with faster queries."""
    started = time.perf_counter()
    save(load(file).condense(), output, started)
