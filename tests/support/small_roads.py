"""Roads for the tests of changes. A kilometre takes 100 s on each."""

import pandas as pd

import tchlib

from support import osm_files
from support.osm_files import node, way

HOUR = 3600


def table(*rows, **columns):
    """From dicts, or from columns in which a single value holds for all rows."""
    count = max((len(values) for values in columns.values() if isinstance(values, list)), default=1)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns, index=range(count))


def lane(**options):
    """One kilometre from a to b, and no other way."""
    return tchlib.read_road(table(source="a", target="b", length=1000, speed=36), **options)


def seconds(roads, *departures, source="a", target="b"):
    return [round(roads.matrix([source], [target], departure).item(), 6) for departure in departures]


def river(folder, *more, **options):
    """A bridge of two kilometres, 1-2-3, a way round of four, 1-4-5-3, and a dead end, 3-6."""
    nodes = node(1, 0), node(2, 1), node(3, 2), node(4, 0, 1), node(5, 2, 1), node(6, 3)
    ways = way(10, [1, 2, 3], {"name": "Bridge"}), way(11, [1, 4, 5, 3], {"highway": "secondary"})
    ways += (way(12, [3, 6], {"highway": "residential", "name": "Quay"}),)
    return osm_files.read(osm_files.write(folder, *nodes, *ways, *more), **options)


def as_held(graph, form, folder):
    """As a graph, a hierarchy or a loaded file."""
    if form == "graph":
        return graph
    hierarchy = tchlib.build(graph, 0.05 * (form == "file"))
    hierarchy.save(folder / "roads.tch")
    return tchlib.load(folder / "roads.tch") if form == "file" else hierarchy
