"""Two hierarchies, or one and its graph, side by side on random queries."""

import math
import numbers
import time
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._routing.router import engine_of
from tchlib._util.ids import Id
from tchlib.errors import InputError
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy

__all__ = ["Comparison", "compare"]

_NEGLIGIBLE = 1e-6  # seconds; rounding


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns. Pairs are in the order of its arguments.

    Attributes
    ----------
    kinds
        What each is, such as "TCH" or "graph".
    nbytes
        The size of each, in bytes.
    query_times
        The seconds that a query takes on each.
    queries, with_path, mismatches
        How many queries there were, how many have a path in both, and how many in only one.
    largest_difference
        Between the two travel times where both have a path, in seconds.
    largest_relative_difference, mean_relative_difference
        The same as a share of the shorter time.
    worst_query
        The source, target and departure of a mismatch, or else of the largest difference. It is None if the two agree
        to a microsecond.
    """

    kinds: tuple[str, str]
    nbytes: tuple[int, int]
    query_times: tuple[float, float]
    queries: int
    with_path: int
    mismatches: int
    largest_difference: float
    largest_relative_difference: float
    mean_relative_difference: float
    worst_query: tuple[Id, Id, float] | None

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values that `json.dumps` takes."""
        return asdict(self)

    def __str__(self) -> str:
        sides = [
            ("", self.kinds),
            ("size", [f"{size / 1e6:,.2f} MB" for size in self.nbytes]),
            ("query", [f"{seconds * 1e3:,.4f} ms" for seconds in self.query_times]),
        ]
        width = max(len(first) for _, (first, _) in sides)
        rows = [(title, f"{first:{width}}   {second}") for title, (first, second) in sides]
        shares = f"largest {self.largest_relative_difference:.3%}, mean {self.mean_relative_difference:.3%}"
        rows += [
            ("queries", f"{self.queries:,}, of which {self.with_path:,} have a path in both"),
            ("largest difference", f"{self.largest_difference:.3f} s"),
            ("relative difference", shares.replace("%", " %")),
        ]
        if self.mismatches:
            rows.append(("a path in only one", f"{self.mismatches:,}"))
        if self.worst_query:
            rows.append(("worst query", "from {!r} to {!r} at {:.0f} s".format(*self.worst_query)))
        return "\n".join(f"{title:21}{text}" for title, text in rows)


def compare(a: Hierarchy | Graph, b: Hierarchy | Graph, queries: int = 1000, *, seed: int = 0) -> Comparison:
    """Run the same random queries on two hierarchies or graphs of one network.

    Both are timed on one thread. A hierarchy runs the queries once before that, so that its file is read.

    A timetable's queries mostly read its schedule, and so would agree whatever its hierarchy holds. Therefore the
    answers that are compared are those of each hierarchy's own edges and bounds, which can take a while.

    Parameters
    ----------
    a, b
        Hierarchies or graphs with the same nodes or stops.
    queries
        How many to run.
    seed
        Another one draws other queries.

    Returns
    -------
    Their sizes, their speeds, and how far their answers differ.

    Raises
    ------
    InputError
        If the networks differ or are empty, or `queries` or `seed` is out of range.

    Examples
    --------
    >>> graph = tchlib.Graph.from_edges([(0, 1, 30), (1, 0, tchlib.TTF(["07:00", "08:00"], [60, 200]))])
    >>> comparison = compare(tchlib.build(graph, epsilon=0.1), graph)
    >>> comparison.kinds, round(comparison.largest_difference, 6)
    (('ATCH, epsilon 0.1', 'graph'), 0.0)
    """
    _require_same_network(a, b)
    for name, number, least in (("queries", queries, 1), ("seed", seed, 0)):
        if not isinstance(number, numbers.Integral) or number < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {number!r}")
    random = np.random.default_rng(seed)
    sources, targets = a.nodes[random.integers(len(a.nodes), size=(2, queries))]
    engines = engine_of(a), engine_of(b)
    end = math.ceil(engines[0].axis.end_with(engines[1].axis))
    departures = random.integers(max(end, 1), size=queries).astype(np.float64)
    (first, first_time), (second, second_time) = (_timed(router, sources, targets, departures) for router in (a, b))

    both, is_mismatch = np.isfinite(first) & np.isfinite(second), np.isfinite(first) != np.isfinite(second)
    differences = np.abs(np.subtract(first, second, out=np.zeros(queries), where=both))
    shorter = np.minimum(first, second)
    is_measurable = both & (shorter > _NEGLIGIBLE)
    shares = differences[is_measurable] / shorter[is_measurable]
    worst = int(np.argmax(is_mismatch if is_mismatch.any() else differences))
    differ = is_mismatch.any() or differences[worst] > _NEGLIGIBLE
    return Comparison(
        kinds=(engines[0].title, engines[1].title),
        nbytes=(engines[0].nbytes, engines[1].nbytes),
        query_times=(first_time, second_time),
        queries=int(queries),
        with_path=int(both.sum()),
        mismatches=int(is_mismatch.sum()),
        largest_difference=float(differences.max()),
        largest_relative_difference=float(shares.max(initial=0)),
        mean_relative_difference=float(shares.mean()) if len(shares) else 0.0,
        worst_query=(sources.item(worst), targets.item(worst), departures.item(worst)) if differ else None,
    )


def _require_same_network(a: Hierarchy | Graph, b: Hierarchy | Graph) -> None:
    for router in (a, b):
        if not isinstance(router, Hierarchy | Graph):
            raise InputError(f"compare takes hierarchies or graphs, not {type(router).__name__}")
    if engine_of(a).axis.has_whole_seconds != engine_of(b).axis.has_whole_seconds:
        raise InputError("roads cannot be compared with a timetable")
    ids = engine_of(a).network.ids, engine_of(b).network.ids
    for one, other, which in ((*ids, "first"), (*ids[::-1], "second")):
        for node in one.values[other.find_all(one.values) < 0][:1].tolist():
            raise InputError(f"these are different networks: only the {which} has the {one.noun} {node!r}")
    if not len(a.nodes):
        raise InputError("there is nothing to compare: the network has no nodes")


def _timed(
    router: Hierarchy | Graph, sources: NDArray[Any], targets: NDArray[Any], departures: NDArray[np.float64]
) -> tuple[NDArray[np.float64], float]:
    """The travel times, and the seconds that a query takes."""
    warm_up = slice(None if isinstance(router, Hierarchy) else 1)
    router.earliest_arrival(sources[warm_up], targets[warm_up], departures[warm_up], threads=1)
    started = time.perf_counter()
    arrivals = router.earliest_arrival(sources, targets, departures, threads=1)
    seconds, engine = time.perf_counter() - started, engine_of(router)
    if engine.is_timetable and engine.is_contracted:
        arrivals = engine.arrivals_along_edges(sources, targets, departures)
    return arrivals - departures, seconds / len(departures)
