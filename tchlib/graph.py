"""A graph with travel times that depend on the departure."""

from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from tchlib._core.curve import curve_at
from tchlib._core.edges import Edges
from tchlib._model.fifo import Fifo, ensure_fifo, naming_functions
from tchlib._model.network import Network
from tchlib._model.ttf import TTF, ttf_of
from tchlib._results.route import Route
from tchlib._roads.coordinates import Coordinates
from tchlib._roads.edge_lists import assemble, columns, edge_namer, functions_of, ragged_points
from tchlib._routing.engines import engine_for
from tchlib._routing.engines.changed.engine import ChangedEngine
from tchlib._routing.router import Router, RouteT
from tchlib._util.arguments import as_numbers
from tchlib._util.clock import DAY, Duration, ManyTimes, to_seconds
from tchlib._util.ids import Id, as_array
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import InputError

__all__ = ["Graph"]


class Graph(Router[RouteT]):
    """A directed graph. It answers all queries as it is, and `build` makes a hierarchy of it that is quicker.

    Make one with `from_edges`, `from_arrays`, `read_road` or `read_gtfs`.
    Loops, parallel edges, zero weights and separate components are all fine.
    """

    def __init__(self, network: Network[RouteT], edges: Edges | None = None) -> None:
        super().__init__(engine_for(network, edges))
        self._given_edges = edges  # a timetable makes its own, if anything needs them

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[tuple[Id, Id, float | TTF]],
        period: Duration | None = None,
        *,
        nodes: Iterable[Id] | None = None,
        coordinates: Coordinates | None = None,
        fifo: Fifo = "error",
    ) -> "Graph[Route]":
        """A graph from a list of edges.

        Parameters
        ----------
        edges
            Triples of tail, head and travel time. Ids are ints or strs, and a travel time is seconds or a `TTF`.
        period
            The seconds after which travel times repeat. By default that of the functions, or else one day.
        nodes
            All ids, also those without edges. By default, those that the edges name.
        coordinates
            A mapping from ids to a `Point` or (lat, lon) in degrees, or such a row for each of the nodes.
        fifo
            What to do where leaving later would arrive earlier: "error", or "repair", which allows waiting.

        Returns
        -------
        The graph. Its edges are numbered in the order given.

        Raises
        ------
        InputError
            If an id, a travel time or a coordinate cannot be used. It names the edge or the node.

        Examples
        --------
        >>> Graph.from_edges([(0, 1, 30.0), (1, 2, TTF([0, 28800, 36000], [60, 200, 60]))])
        <Graph: 3 nodes, 2 edges>
        """
        tails, heads, weights = columns(edges)
        with naming_functions(edge_namer(tails, heads)):
            functions = functions_of(weights, period, fifo)
        return cast("type[Graph[Route]]", cls)(*assemble(tails, heads, functions, nodes, coordinates))

    @classmethod
    def from_arrays(
        cls,
        tails: ArrayLike,
        heads: ArrayLike,
        travel_times: ArrayLike,
        departures: ManyTimes | None = None,
        *,
        first_point: ArrayLike | None = None,
        period: Duration = DAY,
        nodes: Iterable[Id] | None = None,
        coordinates: Coordinates | None = None,
        fifo: Fifo = "error",
    ) -> "Graph[Route]":
        """A graph from arrays with one entry for each edge.

        Parameters
        ----------
        tails, heads
            The ids at which the edges start and end.
        travel_times
            Seconds: a constant for each edge, or a row for each edge, or with `first_point` one flat array.
        departures
            The times at which they hold: one for each column, or in the same shape as `travel_times`.
        first_point
            For flat arrays: edge i has the points from `first_point[i]` to `first_point[i + 1]`.
        period
            The seconds after which travel times repeat.
        nodes
            All ids, also those without edges. By default, those that the edges name.
        coordinates
            A mapping from ids to a `Point` or (lat, lon) in degrees, or such a row for each of the nodes.
        fifo
            What to do where leaving later would arrive earlier: "error", or "repair", which allows waiting.

        Returns
        -------
        The graph. Its edges are numbered in the order given.

        Raises
        ------
        InputError
            If the shapes do not fit, or an id, a travel time or a coordinate cannot be used.

        Examples
        --------
        >>> graph = Graph.from_arrays([0, 1], [1, 2], [[30, 30], [60, 200]], ["00:00", "08:00"])
        >>> graph.earliest_arrival(1, 2, "04:00")
        14530.0
        """
        tails, heads = as_array(tails), as_array(heads)
        if tails.ndim != 1 or tails.shape != heads.shape:
            raise InputError(f"tails and heads must be flat and equally long, not {tails.shape} and {heads.shape}")
        seconds = as_numbers(travel_times, "travel times")
        points = ragged_points(len(tails), seconds, departures, first_point)
        with naming_functions(edge_namer(tails, heads)):
            functions = ensure_fifo(intake.from_breakpoints(PiecewiseLinear(to_seconds(period)), *points), fifo)
        return cast("type[Graph[Route]]", cls)(*assemble(tails, heads, functions, nodes, coordinates))

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return self._engine.edge_count

    def edge_function(self, edge: int) -> TTF:
        """The travel time of one edge.

        Parameters
        ----------
        edge
            Its number, such as one of `Route.edges`.

        Returns
        -------
        Its function from departures to seconds.

        Raises
        ------
        InputError
            If the graph has no such edge.
        """
        if not isinstance(edge, int | np.integer) or not 0 <= edge < self.edge_count:
            raise InputError(f"there is no edge {edge}: the graph has {self.edge_count}")
        return ttf_of(curve_at(self._edges.functions, edge).in_points())

    def info(self) -> dict[str, Any]:
        """What the graph tells about itself.

        Returns
        -------
        Plain values by name, as from `Hierarchy.info`: its period, the import's settings, and its searches.
        """
        own = {"kind": "graph", "period": self.period}
        return own | self._engine.network.facts() | {"searches": self._engine.search_names()}

    def __repr__(self) -> str:
        if self.is_timetable:
            return "<Graph: {stops:,} stops, {connections:,} connections>".format_map(self.info())
        return f"<Graph: {len(self.nodes):,} nodes, {self.edge_count:,} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._engine, ChangedEngine):
            return graph_with, (self._engine,)
        return Graph, (self._engine.network, self._given_edges)

    @property
    def _edges(self) -> Edges:
        return self._engine.graph[1]


def graph_with(engine: ChangedEngine) -> Graph[Route]:
    """For roads that have changed. Users do not need it."""
    graph = Graph.__new__(Graph)
    Router.__init__(graph, engine)
    return graph
