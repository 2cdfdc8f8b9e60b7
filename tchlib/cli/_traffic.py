"""The option --traffic."""

from collections.abc import Iterable
from typing import TypeAlias

import click

from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy, load

Router: TypeAlias = Graph | Hierarchy

traffic_option = click.option(
    "--traffic",
    multiple=True,
    metavar="FILE",
    help="Roads: closures or speeds to lay over the usual traffic. May be repeated.",
)


def load_with(file: str, traffic: Iterable[str]) -> Router:
    router: Router = load(file)
    for table in traffic:
        router = router.with_traffic(table)
    return router
