"""A graph with travel times that depend on the departure."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.curve import Curve, collect, curve_at
from tchlib._core.edges import Edges, FunctionError, Functions
from tchlib._core.search.base import Places
from tchlib._core.search.dijkstra import Dijkstra, PlainGraph
from tchlib._core.search.plain_profile import plain_profile
from tchlib._model.network import Atlas
from tchlib._model.ttf import TTF, Fifo, as_numbers, ensure_fifo
from tchlib._roads.network import Coordinates, RoadMap, coordinates_over
from tchlib._routing.planner import Planner
from tchlib._util.clock import DAY, to_seconds, to_seconds_array
from tchlib._util.ids import Id, Ids, as_array
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import InputError


@contextmanager
def naming_functions(name: Callable[[int], str]) -> Iterator[None]:
    """Turn a FunctionError's index into the edge or line that the user knows."""
    try:
        yield
    except FunctionError as error:
        raise InputError(f"{name(error.index)}: {error.reason}") from None


class Graph(Planner):
    """A directed graph. It answers queries by time-dependent Dijkstra, and `build` makes a hierarchy of it.

    Make one with `from_edges`, `from_arrays`, `read_road` or `read_gtfs`.
    Loops, parallel edges, zero weights and separate components are all fine.
    """

    def __init__(self, atlas: Atlas, edges: Edges) -> None:
        super().__init__(atlas, edges.functions.backend)
        self._edges = edges

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[tuple[Id, Id, float | TTF]],
        period: float | None = None,
        *,
        nodes: Iterable[Id] | None = None,
        coordinates: Coordinates | None = None,
        fifo: Fifo = "error",
    ) -> "Graph":
        """A graph from (tail, head, travel time) triples, with ints or strs as ids, and seconds or a `TTF`.

        The period is that of the functions, or else one day. `nodes` lists all ids, also those without edges.
        `coordinates` maps ids to a `Point` or (lat, lon), or has such a row for each of the nodes.

        >>> Graph.from_edges([(0, 1, 30.0), (1, 2, TTF([0, 28800, 36000], [60, 200, 60]))])
        <Graph: 3 nodes, 2 edges>
        """
        tails, heads, weights = _columns(edges)
        with naming_functions(_edge_namer(tails, heads)):
            functions = functions_of(weights, period, fifo)
        return cls(*_assemble(tails, heads, functions, nodes, coordinates))

    @classmethod
    def from_arrays(
        cls,
        tails: ArrayLike,
        heads: ArrayLike,
        travel_times: ArrayLike,
        departures: Any = None,
        *,
        first_point: ArrayLike | None = None,
        period: float = DAY,
        nodes: Iterable[Id] | None = None,
        coordinates: Coordinates | None = None,
        fifo: Fifo = "error",
    ) -> "Graph":
        """A graph from arrays with one entry for each edge. The travel times come in one of three forms:

        - one constant for each edge;
        - a row for each edge, with `departures` for the columns, or with a row of departures for each edge;
        - flat like `departures`, where edge i has the points from `first_point[i]` to `first_point[i + 1]`.

        >>> graph = Graph.from_arrays([0, 1], [1, 2], [[30, 30], [60, 200]], ["00:00", "08:00"])
        >>> graph.earliest_arrival(1, 2, "04:00")
        14530.0
        """
        tails, heads = as_array(tails), as_array(heads)
        if tails.ndim != 1 or tails.shape != heads.shape:
            raise InputError(f"tails and heads must be flat and equally long, not {tails.shape} and {heads.shape}")
        points = _ragged_points(len(tails), as_numbers(travel_times, "travel times"), departures, first_point)
        with naming_functions(_edge_namer(tails, heads)):
            functions = ensure_fifo(intake.from_breakpoints(PiecewiseLinear(to_seconds(period)), *points), fifo)
        return cls(*_assemble(tails, heads, functions, nodes, coordinates))

    @property
    def edge_count(self) -> int:
        return len(self._edges)

    def edge_function(self, edge: int) -> TTF:
        """The travel time of an edge, by its position, such as one of `Route.edges`."""
        if not isinstance(edge, int | np.integer) or not 0 <= edge < self.edge_count:
            raise InputError(f"there is no edge {edge}: the graph has {self.edge_count}")
        return TTF._of(curve_at(self._edges.functions, edge))

    def __repr__(self) -> str:
        return f"<Graph: {len(self.nodes):,} {self._atlas.ids.noun}s, {self.edge_count:,} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self._atlas, self._edges)

    @cached_property
    def _plain_graph(self) -> PlainGraph:
        return PlainGraph(self._edges)

    def _new_search(self) -> Dijkstra:
        return Dijkstra(self._plain_graph)

    def _profile(self, source: Places, target: Places, start: float, end: float, epsilon: float) -> Curve:
        return plain_profile(self._plain_graph, source, target, start, end).approximate(epsilon)


def functions_of(weights: list[Any], period: float | None, fifo: Fifo) -> Functions:
    """Checked functions from seconds and TTFs. The period is that of the TTFs, or else one day."""
    if period is None:
        period = next((weight.period for weight in weights if isinstance(weight, TTF)), DAY)
    backend = PiecewiseLinear(to_seconds(period))
    curves = [_as_curve(index, weight, backend.period) for index, weight in enumerate(weights)]
    constants = [0.0 if isinstance(curve, Curve) else curve for curve in curves]
    intake.from_breakpoints(backend, np.arange(len(curves) + 1), np.zeros(len(curves)), constants)
    return ensure_fifo(collect(backend, curves), fifo)


def _columns(edges: Iterable[tuple[Id, Id, float | TTF]]) -> tuple[NDArray[Any], NDArray[Any], list[Any]]:
    if not isinstance(edges, Iterable):
        raise InputError(f"the edges must be a list of (tail, head, travel time), not {edges!r}")
    rows = []
    for index, edge in enumerate(edges):
        try:
            tail, head, weight = edge
        except (TypeError, ValueError):
            raise InputError(f"edge {index} is {edge!r}, not (tail, head, travel time)") from None
        rows.append((tail, head, weight))
    tails, heads = (np.fromiter((row[end] for row in rows), object, len(rows)) for end in (0, 1))
    return tails, heads, [row[2] for row in rows]


def _edge_namer(tails: NDArray[Any], heads: NDArray[Any]) -> Callable[[int], str]:
    return lambda edge: f"edge {edge} ({tails.item(edge)!r} -> {heads.item(edge)!r})"


def _as_curve(index: int, weight: object, period: float) -> Curve | float:
    if isinstance(weight, numbers.Real):
        try:
            return float(weight)
        except OverflowError:
            return math.inf
    if not isinstance(weight, TTF):
        raise FunctionError(index, f"the travel time {weight!r} is neither a number of seconds nor a TTF")
    if not weight._curve.backend.periodic or weight.period != period:
        raise FunctionError(index, f"its function does not repeat with the graph's period of {period:g} s")
    return weight._whole_curve


def _ragged_points(
    count: int, times: NDArray[np.float64], departures: Any, first_point: ArrayLike | None
) -> tuple[NDArray[Any], NDArray[np.float64], NDArray[np.float64]]:
    if departures is None:
        if times.shape != (count,) or first_point is not None:
            raise InputError(f"{count} edges need {count} constant travel times, or else departures")
        return np.arange(count + 1), np.zeros(count), times
    seconds = to_seconds_array(departures)
    if first_point is not None:
        first = np.asarray(first_point)
        if first.shape != (count + 1,) or first.dtype.kind not in "iu":
            raise InputError(f"first_point must hold {count + 1} whole numbers, one more than there are edges")
        return first, seconds, times
    if times.ndim != 2 or len(times) != count or seconds.shape not in (times.shape, times.shape[1:]):
        raise InputError(
            f"travel times of shape {times.shape} do not fit {count} edges and departures of shape {seconds.shape}"
        )
    return np.arange(count + 1) * times.shape[1], np.broadcast_to(seconds, times.shape).ravel(), times.ravel()


def _assemble(
    tails: NDArray[Any],
    heads: NDArray[Any],
    functions: Functions,
    nodes: Iterable[Id] | None,
    coordinates: Coordinates | None,
) -> tuple[Atlas, Edges]:
    if tails.dtype != heads.dtype:
        tails, heads = tails.astype(object), heads.astype(object)
    ends = np.stack([tails, heads])
    listed = None if nodes is None else as_array(nodes)
    ids = Ids.distinct(ends if listed is None else listed)
    positions = ids.find_all(ends)
    for end, edge in np.argwhere(positions < 0)[:1]:
        raise InputError(f"{_edge_namer(tails, heads)(edge)}: {ids.unknown(ends.item(end, edge))}")
    edges = Edges(len(ids), positions[0], positions[1], functions)
    if coordinates is None:
        return Atlas(ids), edges
    return RoadMap.of(ids, edges, coordinates_over(ids, coordinates, listed)), edges
