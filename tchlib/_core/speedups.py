"""What is added to a contracted hierarchy to speed its queries up. Without it, the answers are the same."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.contraction.tabulation import tabulate_minima
from tchlib._core.edges import Edges
from tchlib._core.hub_labels.events import unroll
from tchlib._core.hub_labels.hub_order import order_hubs
from tchlib._core.hub_labels.labelling import label
from tchlib._core.search.dijkstra import PlainGraph
from tchlib._core.search.query import Query
from tchlib._core.stored.layout import LABELS, Layout
from tchlib._core.threads import ThreadPool
from tchlib._util.progress import progress_bar
from tchlib.protocol import Backend

Arrays = dict[str, NDArray[Any]]

_SAMPLED_TRIPS = 100
_SHARE_IN_REACH = 0.8  # of random trips; for the others, a query has to search again
_SAMPLED_EDGES = 2e7  # that the searches for ordering the hubs may scan in all
_MOST_LABELLING_WORK = 1e12  # hubs times moves between events: 13 times what the buses of Brooklyn take


def interval_minima(backend: Backend, arrays: Arrays, pool: ThreadPool) -> Arrays:
    """For roads: lower bounds for each interval of the period, which hold for as long as most trips take."""
    layout, node_count = Layout(backend, arrays), len(arrays["ranks"])
    if not node_count:
        return {}
    query, shares = Query(layout), np.arange(1, _SAMPLED_TRIPS + 1)[:, None] * np.sqrt([2, 3, 5]) % 1
    trips = shares * (node_count, node_count, backend.period)  # evenly spread, and the same with any NumPy
    times = np.array([query.between_nodes(int(start), int(end), time) - time for start, end, time in trips])
    times = times[np.isfinite(times)]
    return tabulate_minima(layout, float(np.quantile(times, _SHARE_IN_REACH)), pool) if len(times) else {}


def hub_labels(
    edges: Edges, sources: NDArray[Any], targets: NDArray[Any], arrays: Arrays, pool: ThreadPool, progress: bool | None
) -> Arrays:
    """For timetables: labels that spare queries the search through the core; none if the graph is unfit for them."""
    ranks, core_size = arrays["ranks"], int(arrays["core_size"][0])
    if not core_size:
        return {}
    sources, targets = np.unique(sources), np.unique(targets)
    with progress_bar(progress, "labelling", 2 * core_size, "hubs") as report:
        events = unroll(edges, sources, targets)
        if events is None or not 0 < core_size * len(events.tails) <= _MOST_LABELLING_WORK:
            return {}
        sample_size = int(np.clip(_SAMPLED_EDGES // len(edges), 64, 2048))
        hubs = order_hubs(PlainGraph(edges), np.argsort(ranks)[-core_size:], sources, targets, sample_size, pool)
        labels = label(edges.functions.backend, events, ranks, hubs, sources, targets, pool, report)
    return {LABELS + name: array for name, array in labels.items()}
