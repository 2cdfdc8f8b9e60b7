from typing import Any

import click

from tchlib.cli._building import Builder, build_options
from tchlib.cli._changes import Changes, change_options
from tchlib.cli._roads import road_options
from tchlib.graph import Graph
from tchlib.importers._read_road import read_road


@click.command()
@click.argument("file")
@build_options
@road_options
@change_options("traffic")
def command(file: str, build_and_save: Builder, changes: Changes, **options: Any) -> None:
    """Build a hierarchy from OpenStreetMap, TPGR, DIMACS, GMNS, TNTP, MATSim, GraphML or a table of edges."""
    graph: Graph = read_road(file, progress=None, **options)
    graph = changes.applied_to(graph)
    click.echo(f"read {file}: {len(graph.nodes):,} nodes, {graph.edge_count:,} edges", err=True)
    for name, fact in graph.info().items():
        if name not in ("kind", "period", "searches"):
            click.echo(f"{name}: {fact}", err=True)
    build_and_save(graph)
