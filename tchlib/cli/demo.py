import tempfile
from pathlib import Path

import click

from tchlib._util.clock import format_duration
from tchlib.building import build
from tchlib.demo import _feed, _town, town, write_feed
from tchlib.hierarchy import Hierarchy, load
from tchlib.importers._gtfs import read_gtfs
from tchlib.importers._roads.tpgr import write_tpgr

_FILES = ("town.tpgr", "town.tch", "town-atch.tch", "feed", "transit.tch")


@click.command()
@click.option(
    "--keep",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Leave the generated files there, to try the other commands on.",
)
def command(folder: Path | None) -> None:
    """Generate a town with a rush hour and a timetable, and route through it."""
    if folder is None:
        with tempfile.TemporaryDirectory() as scratch:
            _show(Path(scratch))
        return
    for taken in (folder / name for name in _FILES if (folder / name).exists()):
        raise click.UsageError(f"{taken} is there already: remove it, or give another folder")
    folder.mkdir(parents=True, exist_ok=True)
    _show(folder)
    click.echo(f"\nKept in {folder}: {', '.join(_FILES)}")


def _show(folder: Path) -> None:
    graph_file, tch_file, atch_file, feed, transit_file = (folder / name for name in _FILES)
    graph = town()
    write_tpgr(graph, graph_file)
    click.echo(f"Roads: a town of {len(graph.nodes):,} junctions, crossed from west to east\n")
    click.echo(f"{'':20}{'size':>8}   {'at 03:00':14}at 08:00")
    tch = _saved(build(graph, progress=None), tch_file)
    atch = _saved(build(graph, 0.01, order=tch.order, progress=None), atch_file)
    for name, hierarchy in (("TCH", tch), ("ATCH, epsilon 0.01", atch)):
        seconds = hierarchy.matrix(_town.ORIGIN, _town.DESTINATION, departures=["03:00", "08:00"])
        night, rush = map(format_duration, seconds.flat)
        click.echo(f"{name:20}{hierarchy.nbytes / 1e6:5.1f} MB   {night:14}{rush}")

    network = read_gtfs(write_feed(feed), date=_feed.DATE)
    transit = _saved(build(network), transit_file)
    origin, destination = _feed.ORIGIN, _feed.DESTINATION
    click.echo(f"\nPublic transport: a feed of {len(transit.nodes)} stops, {origin} to {destination}\n")
    click.echo(transit.route(origin, destination, _feed.DEPARTURE))


def _saved(hierarchy: Hierarchy, path: Path) -> Hierarchy:
    hierarchy.save(path)
    return load(path)
