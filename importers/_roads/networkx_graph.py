"""Graphs from NetworkX and OSMnx. Neither is imported: a graph only has to behave like theirs."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.fifo import Fifo, naming_functions
from tchlib._model.ttf import TTF
from tchlib._roads.coordinates import coordinates_over
from tchlib._roads.edge_lists import functions_of
from tchlib._roads.traffic.titles import may_change_a_route, measure_of
from tchlib._tables import Table, read_table
from tchlib._util.arguments import as_numbers
from tchlib._util.ids import Ids
from tchlib._util.text import listing
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers._roads import edge_attributes
from tchlib.importers._roads.directions import Layout
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.geometries import RowGeometries
from tchlib.importers._roads.node_table import may_hold_cars_up
from tchlib.importers._roads.own_times import TimeOptions
from tchlib.importers._roads.projection import Projection, UnknownCrsError

_WEIGHTS = ("travel_time", "ttf", "seconds", "time", "weight")


def is_networkx(source: object) -> bool:
    return all(hasattr(source, name) for name in ("is_directed", "nodes", "edges", "graph"))


def read_networkx(
    graph: Any, timing: TimeOptions, period: float | None, fifo: Fifo, crs: Any, name: str = "the NetworkX graph"
) -> RoadEdges:
    """Its edges' attributes are read like the columns of a table, but a travel time may also be a TTF."""
    is_multigraph = hasattr(graph, "is_multigraph") and graph.is_multigraph()
    edges = list(graph.edges(keys=True, data=True) if is_multigraph else graph.edges(data=True))
    attributes = [edge[-1] for edge in edges]
    titles = {title: None for data in attributes for title in data}
    columns = {str(title): [data.get(title) for data in attributes] for title in titles}
    columns["key"] = [edge[2] if is_multigraph else 0 for edge in edges]
    if timing.weight is not None and edges and timing.weight not in columns:
        raise InputError(f"no edge of {name} has the attribute {timing.weight!r}")

    ids = Ids.distinct(np.fromiter(graph.nodes, object, len(graph)))
    ends = np.array([ids.find_all([edge[end] for edge in edges]) for end in (0, 1)], np.int64)
    layout = _orient(graph, ids, ends, columns)
    weight = timing.weight or next((title for title in _WEIGHTS if title in titles), "")
    functions = [value if isinstance(value, TTF) else None for value in columns.get(weight, ())]
    if has_functions := any(function is not None for function in functions):
        columns[weight] = [0 if isinstance(value, TTF) else value for value in columns[weight]]

    table = _as_table(columns, weight, layout, name)
    table = replace(table, name_row=lambda row: "edge {!r} -> {!r}".format(*ids.values[ends[:, row]].tolist()))
    geometries = np.fromiter(columns.get("geometry", ()), object)
    projection = _projection(graph, crs, name)
    if projection and len(geometries):
        geometries = projection.lines(geometries)
    lines = RowGeometries(geometries, table.where) if len(geometries) else None
    roads, rows = edge_attributes.read_edges(table, ids, ends, layout, timing._replace(usual_weights=_WEIGHTS), lines)
    if has_functions:
        with naming_functions(roads.name_edge):
            own = [
                seconds if functions[row] is None else functions[row]
                for row, seconds in zip(rows, roads.seconds, strict=True)
            ]
            roads.functions = functions_of(own, period, fifo)
            roads.seconds = roads.functions.lower
    if _locate(roads, graph, projection) and lines:
        lines.give_to(roads, rows)
    of_nodes = {str(title) for _, data in graph.nodes(data=True) for title in data}
    if unused := sorted(filter(may_hold_cars_up, of_nodes)):
        warnings.warn(f"{name}: these attributes of nodes are not used: {listing(unused)}", TchlibWarning, stacklevel=3)
    return roads


def _orient(graph: Any, ids: Ids, ends: NDArray[np.int64], columns: dict[str, list[Any]]) -> Layout:
    """An undirected graph lists an edge's nodes in any order. OSMnx notes the true one, which `ends` then gets."""
    if graph.is_directed():
        return "OSMnx" if "reversed" in columns else "as written"
    if "from" in columns and "to" in columns and "oneway" in columns:
        positions = {str(node): position for position, node in enumerate(ids.values.tolist())}  # GraphML has text
        noted = np.array([[positions.get(str(node), -1) for node in columns[end]] for end in ("from", "to")])
        if (np.sort(noted, axis=0) == np.sort(ends, axis=0)).all():
            ends[:] = noted
            del columns["from"], columns["to"]
            return "undirected OSMnx"
    return "undirected"


def _as_table(columns: dict[str, list[Any]], weight: str, layout: Layout, name: str) -> Table:
    import pandas as pd

    def is_measured(title: str) -> bool:
        measure = measure_of(title)
        if title == weight or not measure:
            return title == weight
        if measure.side:
            return layout != "undirected"  # which has no forward and backward
        # A cost may be money, so a length and a speed come first.
        return not measure.is_vague or "length" not in columns or "reverse_cost" in columns

    arrays = {title: np.fromiter(values, object, len(values)) for title, values in columns.items()}
    frame = pd.DataFrame(arrays, dtype=object)
    return read_table(frame, (), edge_attributes.COLUMNS, name=name, others=is_measured, matters=may_change_a_route)


def _projection(graph: Any, crs: Any, name: str) -> Projection | None:
    """None if x and y need none, or their system is unknown."""
    if crs is not None:
        return Projection(crs, "crs")
    try:
        return None if _is_in_degrees(graph) else Projection(graph.graph["crs"], name)
    except UnknownCrsError:
        return None


def _is_in_degrees(graph: Any) -> bool:
    crs = str(graph.graph.get("crs") or "").lower()
    return not crs or any(name in crs for name in ("epsg:4326", "longlat", "crs84"))


def _locate(roads: RoadEdges, graph: Any, projection: Projection | None) -> bool:
    """Give the nodes their coordinates. Returns whether the graph's lines are in degrees by now too."""

    def pairs(first: str, second: str) -> dict[Any, tuple[float, float]]:
        nodes = graph.nodes(data=True)
        return {node: (data[first], data[second]) for node, data in nodes if first in data and second in data}

    if named := pairs("lat", "lon") or pairs("latitude", "longitude"):
        roads.coordinates = coordinates_over(roads.ids, named)
    elif (planar := pairs("y", "x")) and projection:
        degrees = projection.degrees(as_numbers(list(planar.values()), f"x and y of {roads.name}")[:, ::-1])
        roads.coordinates = coordinates_over(roads.ids, degrees, np.fromiter(planar, object, len(planar)))
    elif planar:
        if not _is_in_degrees(graph) or any(abs(float(y)) > 90 or abs(float(x)) > 180 for y, x in planar.values()):
            message = f"{roads.name}: x and y are not degrees, so they are left out; name their system with crs (--crs)"
            warnings.warn(message, TchlibWarning, stacklevel=4)
            return False
        roads.coordinates = coordinates_over(roads.ids, planar)
    return projection is not None or _is_in_degrees(graph)
