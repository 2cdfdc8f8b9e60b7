"""Graph to hierarchy: order the nodes, then contract them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.contraction.contract import contract
from tchlib._core.contraction.ordering import order_nodes
from tchlib._core.edges import Edges
from tchlib._core.settings import settings_for
from tchlib._core.speedups import hub_labels, interval_minima
from tchlib._core.threads import ThreadPool
from tchlib._model.ttf import as_epsilon
from tchlib._util.ids import as_array
from tchlib._util.progress import progress_bar
from tchlib.errors import InputError
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy
from tchlib.protocol import Backend


def build(
    graph: Graph,
    epsilon: float = 0.0,
    *,
    exact: bool = True,
    threads: int | None = None,
    order: Any = None,
    progress: bool | None = False,
    backend: Backend | type[Backend] | None = None,
) -> Hierarchy:
    """Build the hierarchy of a graph. Its answers are exact, and do not depend on `threads`.

    With `epsilon`, it is an ATCH: it stores bounds within a factor 1 + epsilon in place of the shortcuts'
    functions, which makes it much smaller and its queries somewhat slower. `order` is another hierarchy's, for
    new traffic on the same roads. `progress=None` shows bars on a terminal only.

    `exact=False` gives exactness up: each shortcut has one approximate function, which queries trust, and
    shortcuts that gain less than epsilon are left out. The errors can add up to more than epsilon.

    >>> graph = tchlib.Graph.from_edges([(0, 1, 30), (1, 2, tchlib.TTF([0, 28800, 36000], [60, 200, 60]))])
    >>> build(graph, epsilon=0.01).earliest_arrival(0, 2, 28770)
    29000.0
    """
    if not isinstance(graph, Graph):
        raise InputError(f"build takes a Graph, not {type(graph).__name__}; read_road and read_gtfs make one")
    chosen = _choose_backend(graph._backend, as_epsilon(epsilon), backend)
    if not exact and not chosen.epsilon:
        raise InputError("exact=False needs an epsilon above 0, which says how rough the hierarchy may be")
    node_count = graph._edges.node_count
    edges = Edges(node_count, graph._edges.tails, graph._edges.heads, graph._edges.functions.adopted_by(chosen))
    settings, atlas = settings_for(chosen), graph._atlas
    with ThreadPool(threads) as pool:
        if order is None:
            with progress_bar(progress, "ordering", node_count, "nodes") as report:
                nodes = order_nodes(edges, pool, report, settings.most_pairs)
        else:
            nodes = _nodes_in(order, graph)
        with progress_bar(progress, "contracting", node_count, "nodes") as report:
            arrays = contract(edges, nodes, pool, report, settings, exact)
        if settings.interval_minima:
            arrays |= interval_minima(chosen, arrays, pool)
        if settings.hub_labels and atlas.source_nodes is not None and atlas.target_nodes is not None:
            arrays |= hub_labels(edges, atlas.source_nodes, atlas.target_nodes, arrays, pool, progress)
    return Hierarchy(graph._atlas, chosen, arrays | {"order": nodes}, {"graph_edges": len(edges), "exact": bool(exact)})


def _choose_backend(own: Backend, epsilon: float, given: Backend | type[Backend] | None) -> Backend:
    if given is None:
        return own.with_epsilon(epsilon)
    if isinstance(given, type) and issubclass(given, Backend):
        given = given(own.period)
    if not isinstance(given, Backend):
        raise InputError(f"backend must be a tchlib.backends.Backend, not {given!r}")
    if (given.period, given.periodic) != (own.period, own.periodic):
        raise InputError(f"{given!r} cannot hold the functions of this graph, which are {own!r}")
    return given.with_epsilon(epsilon) if epsilon else given


def _nodes_in(order: Any, graph: Graph) -> NDArray[np.uint32]:
    count, listed = graph._edges.node_count, as_array(order)
    if listed.shape != (count,):
        raise InputError(f"the order must list each of the graph's {count:,} nodes once, but has {listed.size:,}")
    nodes = graph._atlas.ids.positions(listed) if graph._atlas.source_nodes is None else np.array(listed.tolist())
    if count and (nodes.dtype.kind not in "iu" or not np.array_equal(np.sort(nodes), np.arange(count))):
        raise InputError("the order must list each of the graph's nodes once, but some are missing")
    return nodes.astype(np.uint32)
