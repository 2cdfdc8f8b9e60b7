"""Graph to hierarchy: order the nodes, then contract them."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tchlib._core.contraction.ordering import order_nodes
from tchlib._core.edges import Edges
from tchlib._core.hub_labels.events import NoLabels
from tchlib._core.settings import settings_for
from tchlib._core.speedups import hub_labels
from tchlib._core.threads import ThreadPool
from tchlib._model.network import Network
from tchlib._model.time_axis import axis_of
from tchlib._roads.plain_network import PlainNetwork
from tchlib._routing.engines import Engine, engine_for
from tchlib._routing.engines.changed.engine import ChangedEngine, engine_for_roads
from tchlib._routing.engines.road_access.network import AccessNetwork
from tchlib._routing.engines.roads import RoadEngine
from tchlib._routing.engines.transit import TransitEngine
from tchlib._routing.router import RouteT, graph_engine_of
from tchlib._storage.contracting import contracted
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._transit.network import TransitNetwork
from tchlib._util.arguments import as_epsilon
from tchlib._util.ids import Id, as_array
from tchlib._util.progress import progress_bar
from tchlib._util.warn import warn_the_caller
from tchlib.backends._speed_rows import likely_tch_bytes
from tchlib.errors import InputError
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy
from tchlib.protocol import Backend

__all__ = ["build"]

_LARGE_TCH = 2e9  # bytes


class _Job(NamedTuple):
    backend: Backend
    is_foreign: bool  # the backend is the caller's, and so reads only points
    exact: bool
    order: Iterable[Id] | None
    pool: ThreadPool
    progress: bool | None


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
        From `read_road`, `read_gtfs`, `Graph.from_edges` or `Graph.from_arrays`. One that `with_traffic` or
        `with_segments` has made of a hierarchy is built in that hierarchy's order.
    epsilon
        Above 0, the result is an ATCH: it stores bounds within a factor 1 + epsilon in place of the shortcuts'
        functions. That makes it much smaller and its queries somewhat slower, and changes no answer.
        It is meant for roads: an ATCH of a timetable has no labels, so nearly all are answered from their schedule.
    exact
        False gives exactness up: each shortcut has one approximate function, which queries trust, and shortcuts that
        gain less than epsilon are left out. The errors can add up to more than epsilon. A timetable stays exact.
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
        They are nearly all of the build and of the file, and journeys and tables do without them. With neither labels
        nor epsilon, nothing is contracted, and the result holds only the schedule.

    Returns
    -------
    A hierarchy that answers the same queries as the graph, much faster. A `TchlibWarning` says so if a timetable
    cannot have labels, or gains nothing by epsilon or `exact=False`, or if a TCH of roads will take gigabytes.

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
    engine = graph_engine_of(graph, "build")
    chosen = _choose_backend(engine.backend, as_epsilon(epsilon), backend)
    if not exact and not chosen.epsilon:
        raise InputError("exact=False needs an epsilon above 0, which says how rough the hierarchy may be")
    with ThreadPool(threads) as pool:
        job = _Job(chosen, backend is not None, bool(exact), order, pool, progress)
        if isinstance(network := engine.network, AccessNetwork):
            terms = network.terms.with_roads(partial(_built, job=job))
            engine = engine_for(AccessNetwork(network.timetable, terms))
        stored = _of_timetable(engine, job, labels) if isinstance(engine, TransitEngine) else _of_roads(engine, job)
    return Hierarchy(*stored)


def _built(roads: RoadEngine, job: _Job) -> RoadEngine:
    """The roads of a timetable's first or last legs, which its file holds as a TCH."""
    own = _Job(roads.backend.with_epsilon(0), False, True, None, job.pool, job.progress)
    return roads if roads.stored else engine_for_roads(_of_roads(roads, own))


def _of_roads(engine: Engine, job: _Job) -> StoredHierarchy:
    network, edges = cast(PlainNetwork, engine.network), _adopted(engine.make_graph()[1], job)
    if job.backend.periodic and not job.backend.epsilon and (size := likely_tch_bytes(edges.functions)) >= _LARGE_TCH:
        advice = "epsilon=0.01 or --epsilon 0.01 gives the same answers from a fraction of that"
        warn_the_caller(f"this TCH will take roughly {size / 1e9:,.0f} GB, and its build half as much again; {advice}")
    recipe = engine.recipe if isinstance(engine, ChangedEngine) else None
    stored = _contracted(network, edges, job, recipe and np.array(recipe.order))
    return stored._replace(network=network.for_hierarchy(job.backend))


def _of_timetable(engine: TransitEngine, job: _Job, labels: bool) -> StoredHierarchy:
    if not (labels or job.backend.epsilon):
        if job.order is not None:  # it is of no use here, but a wrong one is still an error
            _nodes_in(job.order, engine.graph[0], engine.graph[1].node_count)
        return _schedule_alone(engine, job)
    network, edges = cast(TransitNetwork, engine.graph[0]), _adopted(engine.graph[1], job)
    stored = _contracted(network, edges, job)
    if job.backend.epsilon:
        _warn_if_needless(stored)
    if not (settings_for(job.backend).hub_labels and stored.core_size):
        return stored
    ends, arrays = (network.nodes.source_nodes, network.nodes.target_nodes), dict(stored.arrays)
    try:
        arrays |= hub_labels(edges, ends, network.calendar.end_of_days, arrays, job.pool, job.progress)
    except NoLabels as cause:
        effect = "It answers no quicker than its graph; labels=False or --no-labels builds such a one sooner"
        warn_the_caller(f"the timetable's hierarchy has no labels, since {cause}. {effect}")
        return _schedule_alone(engine, job)
    return stored._replace(arrays=arrays)


def _warn_if_needless(timetable: StoredHierarchy) -> None:
    """Only an exact hierarchy without a core answers from its bounds."""
    instead = "labels=False or --no-labels, without epsilon, gives the same answers as quickly from a small file"
    if not timetable.facts["exact"]:
        warn_the_caller(f"exact=False gains a timetable nothing, since its schedule answers; {instead}")
    elif timetable.core_size:
        cause = "an ATCH has no labels, so its schedule answers"
        warn_the_caller(f"epsilon gains this timetable nothing: {cause}; {instead}")
    elif timetable.nbytes > 0.9 * timetable.condensed().nbytes:
        warn_the_caller("epsilon gains this timetable nothing: its exact TCH is nearly as small")


def _schedule_alone(engine: TransitEngine, job: _Job) -> StoredHierarchy:
    """Without labels, the schedule is quicker to search than a core, so no query would read an edge."""
    return StoredHierarchy(engine.network.without_graph(), job.backend, {}, {"exact": True})


def _adopted(edges: Edges, job: _Job) -> Edges:
    functions = edges.functions.in_points() if job.is_foreign else edges.functions
    return Edges(edges.node_count, edges.tails, edges.heads, functions.adopted_by(job.backend))


def _contracted(
    network: Network, edges: Edges, job: _Job, old_order: NDArray[np.uint32] | None = None
) -> StoredHierarchy:
    nodes = old_order if job.order is None else _nodes_or_warning(job.order, network, edges.node_count)
    if nodes is None:
        with progress_bar(job.progress, "ordering", edges.node_count, "nodes") as report:
            nodes = order_nodes(edges, job.pool, report, settings_for(job.backend).most_pairs)
    with progress_bar(job.progress, "contracting", edges.node_count, "nodes") as report:
        return contracted(network, edges, nodes, job.pool, job.exact, report)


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
        warn_the_caller(f"{cause}. {effect}")
        return None


def _nodes_in(order: Iterable[Id], network: Network, count: int) -> NDArray[np.uint32]:
    listed = as_array(order)
    if listed.shape != (count,):
        raise InputError(f"the order must list each of the graph's {count:,} nodes once, but has {listed.size:,}")
    nodes = network.ids.positions(listed) if network.source_nodes is None else np.array(listed.tolist())
    if count and (nodes.dtype.kind not in "iu" or not np.array_equal(np.sort(nodes), np.arange(count))):
        raise InputError("the order must list each of the graph's nodes once, but some are missing")
    return nodes.astype(np.uint32)
