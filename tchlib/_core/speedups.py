"""What is added to a contracted hierarchy to speed its queries up. Without it, the answers are the same."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.contraction.tabulation import tabulate_minima
from tchlib._core.edges import Edges
from tchlib._core.hub_labels.events import Events, NoLabels
from tchlib._core.hub_labels.hub_order import order_hubs
from tchlib._core.hub_labels.labelling import label
from tchlib._core.hub_labels.scan import HAS_AVX2
from tchlib._core.search.query import Query
from tchlib._core.stored.labels import HUBS
from tchlib._core.stored.layout import Layout
from tchlib._core.threads import ThreadPool
from tchlib._util.progress import part_of, progress_bar
from tchlib.protocol import Backend

Arrays = dict[str, NDArray[Any]]

_SAMPLED_TRIPS = 100
_SHARE_IN_REACH = 0.8  # of random trips; for the others, a query has to search again
_SAMPLED_EDGES = 2e8  # that the searches for ordering the hubs may scan in all
_ORDERING_SHARE = 0.1  # of the time for labelling, roughly
_MOST_LABELLING_WORK = 1e13  # hubs times events: ten times New York's, or 20 minutes on two cores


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
    edges: Edges,
    ends: tuple[NDArray[Any], NDArray[Any]],
    end_of_days: int,
    arrays: Arrays,
    pool: ThreadPool,
    progress: bool | None,
) -> Arrays:
    """For timetables: labels of the sources and targets in `ends`, which spare queries the core. May raise NoLabels."""
    sources, targets = map(np.unique, ends)
    core = np.argsort(arrays["ranks"])[-int(arrays["core_size"][0]) :]
    with progress_bar(progress, "labelling", len(core), "hubs") as report:
        events = Events(edges, sources, targets, core, end_of_days, pool)
        if len(core) * events.count > _MOST_LABELLING_WORK:
            raise NoLabels(f"{len(core):,} hubs are too many for its {events.count:,} departures and arrivals")
        sample_size = int(np.clip(_SAMPLED_EDGES // len(edges), 64, 512))
        ordering = _ORDERING_SHARE * len(core)
        hubs = order_hubs(events, core, sample_size, pool, part_of(report, 0, ordering))
        labels = label(events, hubs, pool, part_of(report, ordering, len(core) - ordering), HAS_AVX2)
    return {HUBS + name: array for name, array in labels.items()}
