"""Graph to hierarchy: order the nodes, then contract them."""

import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tchlib._core.contraction.contract import contract
from tchlib._core.contraction.ordering import order_nodes
from tchlib._core.edges import Edges, Functions
from tchlib._core.hub_labels.events import NoLabels
from tchlib._core.settings import settings_for, without_labels
from tchlib._core.speedups import Arrays, hub_labels, interval_minima
from tchlib._core.threads import ThreadPool
from tchlib._model.network import Network
from tchlib._model.time_axis import axis_of
from tchlib._routing.router import RouteT, edges_of, engine_of
from tchlib._storage.stored_edges import StoredEdges
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._transit.network import TransitNetwork
from tchlib._util.arguments import as_epsilon
from tchlib._util.ids import Id, as_array
from tchlib._util.progress import progress_bar
from tchlib.backends.driven import DrivenLinear, in_points
from tchlib.errors import InputError, TchlibWarning
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy
from tchlib.protocol import Backend

__all__ = ["build"]

_LARGE_TCH = 2e9  # bytes


def build(
    graph: Graph[RouteT],
    epsilon: float = 0.0,
    *,
    exact: bool = True,
    threads: int | None = None,
    order: Iterable[Id] | None = None,
    progress: bool | None = False,
    backend: Backend | type[Backend] | None = None,
    labels: bool = True,
) -> Hierarchy[RouteT]:
    """Build the hierarchy of a graph.

    Parameters
    ----------
    graph
        From `read_road`, `read_gtfs`, `Graph.from_edges` or `Graph.from_arrays`.
    epsilon
        Above 0, the result is an ATCH: it stores bounds within a factor 1 + epsilon in place of the shortcuts'
        functions. That makes it much smaller and its queries somewhat slower, and changes no answer.
    exact
        False gives exactness up: each shortcut has one approximate function, which queries trust, and shortcuts that
        gain less than epsilon are left out. The errors can add up to more than epsilon.
    threads
        How many threads to use; by default all cores. The result does not depend on it.
    order
        The `order` of another hierarchy of the same network, which saves ordering the nodes for new traffic. On
        OpenStreetMap's roads, one that does not fit is left out with a warning.
    progress
        Whether to show bars on stderr. None shows them on a terminal only.
    backend
        A subclass of `tchlib.backends.Backend`, or an instance of one, to hold the functions.
    labels
        On a timetable, whether to add the hub labels that make times and profiles between stops take microseconds.
        They are most of the build and of the file, and journeys and tables do without them. An ATCH has none.

    Returns
    -------
    A hierarchy that answers the same queries as the graph, much faster. If a timetable cannot have the labels
    asked for, a `TchlibWarning` says why. Another comes at the start if a TCH of roads will take gigabytes.

    Raises
    ------
    InputError
        If epsilon is negative, or is 0 with `exact=False`, or the order or the backend does not fit the graph.

    Examples
    --------
    >>> graph = tchlib.Graph.from_edges([(0, 1, 30), (1, 2, tchlib.TTF([0, 28800, 36000], [60, 200, 60]))])
    >>> build(graph, epsilon=0.01).earliest_arrival(0, 2, 28770)
    29000.0
    """
    own, network = edges_of(graph, "build"), engine_of(graph).network
    chosen = _choose_backend(own.functions.backend, as_epsilon(epsilon), backend)
    if not exact and not chosen.epsilon:
        raise InputError("exact=False needs an epsilon above 0, which says how rough the hierarchy may be")
    functions = own.functions if backend is None else in_points(own.functions)
    edges = Edges(own.node_count, own.tails, own.heads, functions.adopted_by(chosen))
    if chosen.periodic and not chosen.epsilon and (size := _likely_bytes(functions)) >= _LARGE_TCH:
        advice = "epsilon=0.01 or --epsilon 0.01 gives the same answers from a fraction of that"
        message = f"this TCH will take roughly {size / 1e9:,.0f} GB, and its build half as much again; {advice}"
        warnings.warn(message, TchlibWarning, stacklevel=2)
    settings = settings_for(chosen)
    if not (labels and settings.hub_labels) and isinstance(network, TransitNetwork):
        settings = without_labels(settings)
    with ThreadPool(threads) as pool:
        if order is None or (nodes := _nodes_or_warning(order, network, edges.node_count)) is None:
            with progress_bar(progress, "ordering", edges.node_count, "nodes") as report:
                nodes = order_nodes(edges, pool, report, settings.most_pairs)
        with progress_bar(progress, "contracting", edges.node_count, "nodes") as report:
            arrays = contract(edges, nodes, pool, report, settings, exact)
        if settings.interval_minima:
            arrays |= interval_minima(chosen, arrays, pool)
        if settings.hub_labels and isinstance(network, TransitNetwork) and arrays["core_size"][0]:
            arrays |= _labels_or_warning(network, edges, arrays, pool, progress)
    facts = {"graph_edges": len(edges), "exact": bool(exact)}
    stored = StoredHierarchy(network, chosen, arrays | {"order": nodes}, facts)
    return Hierarchy(*stored._replace(network=network.for_hierarchy(StoredEdges(stored))))


def _likely_bytes(functions: Functions) -> int:
    """Of a TCH of roads. The factors are fitted to the benchmarks' graphs, and mostly right within a half or double."""
    size = 160 * len(functions.points)
    if isinstance(functions.backend, DrivenLinear):
        speeds, stretch_count = functions.backend.speeds, np.count_nonzero(functions.points[:, 0] < 0)
        size += 200 * speeds.size + 3 * speeds.shape[1] * int(stretch_count)
    return size


def _labels_or_warning(
    network: TransitNetwork, edges: Edges, arrays: Arrays, pool: ThreadPool, progress: bool | None
) -> Arrays:
    try:
        return hub_labels(edges, network.stop_nodes, network.calendar.end_of_days, arrays, pool, progress)
    except NoLabels as cause:
        effect = "It answers no quicker than its graph; labels=False or --no-labels builds such a one sooner"
        warnings.warn(f"the timetable's hierarchy has no labels, since {cause}. {effect}", TchlibWarning, stacklevel=3)
        return {}


def _choose_backend(own: Backend, epsilon: float, given: Backend | type[Backend] | None) -> Backend:
    if given is None:
        return own.with_epsilon(epsilon)
    if isinstance(given, type) and issubclass(given, Backend):
        given = given(own.period)
    if not isinstance(given, Backend):
        raise InputError(f"backend must be a tchlib.backends.Backend, not {given!r}")
    if axis_of(given) != axis_of(own):
        raise InputError(f"{given!r} cannot hold the functions of this graph, which are {own!r}")
    return given.with_epsilon(epsilon) if epsilon else given


def _nodes_or_warning(order: Iterable[Id], network: Network, count: int) -> NDArray[np.uint32] | None:
    try:
        return _nodes_in(order, network, count)
    except InputError as cause:
        if network.has_fixed_nodes():
            raise
        effect = "Those of an extract change with its delays and with tchlib's version, so they are ordered anew"
        warnings.warn(f"{cause}. {effect}", TchlibWarning, stacklevel=3)
        return None


def _nodes_in(order: Iterable[Id], network: Network, count: int) -> NDArray[np.uint32]:
    listed = as_array(order)
    if listed.shape != (count,):
        raise InputError(f"the order must list each of the graph's {count:,} nodes once, but has {listed.size:,}")
    nodes = network.ids.positions(listed) if network.source_nodes is None else np.array(listed.tolist())
    if count and (nodes.dtype.kind not in "iu" or not np.array_equal(np.sort(nodes), np.arange(count))):
        raise InputError("the order must list each of the graph's nodes once, but some are missing")
    return nodes.astype(np.uint32)
