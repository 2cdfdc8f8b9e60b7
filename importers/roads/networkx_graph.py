"""Graphs from NetworkX and OSMnx. Neither is imported: a graph only has to behave like theirs."""

import math
import numbers
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.fifo import Fifo, naming_functions
from tchlib._model.ttf import TTF
from tchlib._roads.coordinates import coordinates_over
from tchlib._roads.edge_lists import functions_of
from tchlib._roads.geometry import Bends
from tchlib._util.ids import Ids
from tchlib._util.ragged import offsets
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers.roads.edges import RoadEdges
from tchlib.importers.roads.speed_limits import speed_limit
from tchlib.importers.roads.speeds import class_speeds_with

_WEIGHTS = ("travel_time", "ttf", "seconds", "time", "weight")


def is_networkx(source: object) -> bool:
    return all(hasattr(source, name) for name in ("is_directed", "nodes", "edges", "graph"))


def read_networkx(
    graph: Any,
    weight: str | None,
    class_speeds: Mapping[str, float | None] | None,
    unit: float,
    period: float | None,
    fifo: Fifo,
) -> RoadEdges:
    """An edge takes its `weight`, in seconds or as a TTF, or else what OSMnx's length and tags imply."""
    edges = list(graph.edges(data=True))
    if not graph.is_directed():
        edges += [(head, tail, data | {"reversed": not data.get("reversed")}) for tail, head, data in edges]
    attributes = [data for _, _, data in edges]
    ids = Ids.distinct(np.fromiter(graph.nodes, object, len(graph)))
    tails, heads = (ids.find_all([edge[end] for edge in edges]) for end in (0, 1))
    roads = RoadEdges("the NetworkX graph", ids, tails, heads, np.full(len(edges), math.nan))

    def on_any_edge(name: str) -> bool:
        return any(name in data for data in attributes)

    if weight is not None and edges and not on_any_edge(weight):
        raise InputError(f"no edge of the NetworkX graph has the attribute {weight!r}")
    weight = weight or next(filter(on_any_edge, _WEIGHTS), "")
    weights = [data.get(weight) for data in attributes]
    roads.seconds = unit * _numbers(roads, [None if isinstance(w, TTF) else w for w in weights], weight)
    if on_any_edge("length"):
        roads.lengths = _numbers(roads, [data.get("length") for data in attributes], "length")
        usual = class_speeds_with(class_speeds)
        speeds = _numbers(roads, [_speed(data, usual) for data in attributes], "speed") / 3.6
        roads.seconds = np.where(np.isnan(roads.seconds), roads.lengths / speeds, roads.seconds)
    if on_any_edge("highway"):
        roads.classes = np.array([str(_listed(data.get("highway", ""))[0]) for data in attributes], object)
    if on_any_edge("osmid"):  # an edge that OSMnx made of several ways belongs to none of them
        ways = [data.get("osmid") for data in attributes]
        roads.ways = np.array([way if isinstance(way, numbers.Integral) else 0 for way in ways], np.int64)
        roads.is_forward = np.array([data.get("reversed") not in (True, "True") for data in attributes], bool)
    if any(isinstance(value, TTF) for value in weights):
        with naming_functions(roads.name_edge):
            own = [w if isinstance(w, TTF) else seconds for w, seconds in zip(weights, roads.seconds, strict=True)]
            roads.functions = functions_of(own, period, fifo)
    _locate(roads, graph, attributes)
    return roads


def _listed(value: Any) -> list[Any]:
    """OSMnx lists the values of the ways that it has joined."""
    return value if isinstance(value, list) and value else [value]


def _speed(data: dict[str, Any], class_speeds: Mapping[str, float]) -> Any:
    limits = [speed_limit(str(value)) for value in _listed(data.get("maxspeed", ""))]
    usual = [class_speeds.get(str(name)) for name in _listed(data.get("highway", ""))]
    return data.get("speed_kph") or min(filter(None, limits), default=None) or min(filter(None, usual), default=None)


def _numbers(roads: RoadEdges, values: list[Any], what: str) -> NDArray[np.float64]:
    """NaN where there is no value. Text counts, since GraphML keeps numbers as text."""
    result = np.full(len(values), math.nan)
    for edge, value in enumerate(values):
        if value is not None:
            try:
                result[edge] = float(value)
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"{roads.name_edge(edge)}: its {what} {value!r} is not a number") from None
            if result[edge] < 0:
                raise InputError(f"{roads.name_edge(edge)}: its {what} {value!r} is negative")
    return result


def _locate(roads: RoadEdges, graph: Any, attributes: list[dict[str, Any]]) -> None:
    def degrees(lat: str, lon: str) -> dict[Any, tuple[float, float]]:
        return {node: (data[lat], data[lon]) for node, data in graph.nodes(data=True) if lat in data and lon in data}

    crs = str(graph.graph.get("crs", "")).lower()
    is_in_degrees = not crs or any(name in crs for name in ("epsg:4326", "longlat", "crs84"))
    if named := degrees("lat", "lon") or degrees("latitude", "longitude"):
        roads.coordinates = coordinates_over(roads.ids, named)
    elif planar := degrees("y", "x"):
        if not is_in_degrees or any(abs(float(y)) > 90 or abs(float(x)) > 180 for y, x in planar.values()):
            message = "the NetworkX graph's x and y are not degrees, so they are left out; project it to EPSG:4326"
            warnings.warn(message, TchlibWarning, stacklevel=4)
            return
        roads.coordinates = coordinates_over(roads.ids, planar)
    if roads.coordinates is not None and is_in_degrees and any("geometry" in data for data in attributes):
        starts = roads.coordinates[roads.tails]
        lines = [_bends(data.get("geometry"), start) for data, start in zip(attributes, starts, strict=True)]
        roads.bends = Bends(offsets(np.array([len(line) for line in lines])), np.concatenate(lines))


def _bends(geometry: Any, start: NDArray[np.float64]) -> NDArray[np.float64]:
    """The inner points of a Shapely line, from the end that is nearer to `start`."""
    if len(getattr(geometry, "coords", ())) < 3:
        return np.empty((0, 2))
    line = np.array(geometry.coords)[:, [1, 0]]
    return line[-2:0:-1] if np.abs(line[-1] - start).sum() < np.abs(line[0] - start).sum() else line[1:-1]
