"""Chooses the search for each question about roads. Each follows edges: the graph's, or the hierarchy's."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._core.edges import Edges
from tchlib._core.search.alternatives.chooser import Chooser
from tchlib._core.search.alternatives.plateaus import Plateaus
from tchlib._core.search.alternatives.summits import Summits
from tchlib._core.search.base import Places, Search
from tchlib._core.search.dijkstra import Dijkstra
from tchlib._core.search.lengths import Lengths
from tchlib._core.search.paths import Paths
from tchlib._model.edge_source import NO_NODE
from tchlib._model.network import Arrays, Path
from tchlib._model.time_axis import Seconds, Window
from tchlib._results.route import Route
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._roads.network import RoadNetwork
from tchlib._roads.plain_network import PlainNetwork
from tchlib._roads.road_places import RoadPlaces, direct_profiles
from tchlib._roads.stretches import FIXED
from tchlib._routing.engines.base import QUERIES_WORTH_A_THREAD, Engine, search_batch
from tchlib._routing.engines.baseline import Baseline
from tchlib._routing.engines.edge_searches import HierarchySearches, Rows
from tchlib._routing.engines.planners import RoadPlanner
from tchlib._routing.engines.pool import Pool
from tchlib._routing.engines.question import Question
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._transit.journeys import ANY_RIDES
from tchlib._util.lazy import cached_property
from tchlib.errors import InputError

_ROWS_WORTH_A_BLOCK = 8  # each block works out anew what its rows share
_FEWEST_FOR_SUMMITS = 2000  # nodes


class Sample(NamedTuple):
    """A few trips that tell what many will take."""

    sources: Places
    targets: Places
    pairs: NDArray[np.int64]
    departures: Seconds


class RoadEngine(Engine[Route]):
    is_timetable = False
    network: PlainNetwork

    def __init__(self, network: PlainNetwork, edges: Edges | None, stored: StoredHierarchy | None) -> None:
        super().__init__(network, edges, stored)
        self.network = network.bound_to(self.edge_searches.source)

    @cached_property
    def baseline(self) -> Baseline:
        return Baseline(self.network, self.edge_searches, self.stored is not None and self.stored.facts["exact"])

    @property
    def unchanged(self) -> "RoadEngine":
        """The engine that this one was changed from, or else itself. Both have the same map."""
        return self

    @cached_property
    def is_steady(self) -> bool:
        """Whether no travel time depends on the hour."""
        count = self.stored.facts["graph_edges"] if self.stored else self.edge_count
        stretches = self.network.details.stretches if isinstance(self.network, RoadNetwork) else None
        if isinstance(self.network, ChangedNetwork) or (stretches and (stretches.table["kind"] != FIXED).any()):
            return False
        return not np.isnan(self.edge_searches.source.constant_times(count)).any()

    def search_names(self) -> dict[str, str]:
        name = "the hierarchy" if self.stored else "Dijkstra on the graph"
        return dict.fromkeys(["times and routes", "profiles", "matrices, tables and isochrones"], name)

    def pairs(
        self,
        sources: Places,
        targets: Places,
        pairs: NDArray[np.int64],
        times: Seconds,
        backward: bool,
        threads: int | None,
    ) -> Seconds:
        return search_batch(self._between_ids, sources, targets, pairs, times, backward, threads)

    def paths(
        self,
        sources: Places,
        targets: Places,
        pairs: NDArray[np.int64],
        departures: Seconds,
        threads: int,
        report: Callable[[float], object] | None,
    ) -> Paths:
        with self._for_single_trips().lend(min(threads, len(pairs) // QUERIES_WORTH_A_THREAD + 1)) as searches:
            segments = self.unchanged.edge_segments
            return Paths(self._for_paths(searches), sources, targets, pairs, departures, segments, report)

    def expect_paths(self, sample: Sample, departures: Seconds, threads: int | None) -> None:
        """Prepare for the paths of trips that leave at all these times."""

    def alternatives(self, fastest: Path, deadline: float, count: int) -> list[Path]:
        """Up to so many others. With a finite deadline, each leaves as late as it can."""
        pool, choosers, summits = self._for_single_trips(), self.unchanged.choosers, self._summits_for(fastest)
        search, chooser = pool.take(), choosers.take()
        if summits:
            found = chooser.choose(search, vias := summits.take(), fastest, deadline, count)
            summits.idle.append(vias)
        else:
            with self._plain_searches.lend(2) as trees:
                found = chooser.choose(search, Plateaus(*trees), fastest, deadline, count)
        pool.idle.append(search)
        choosers.idle.append(chooser)
        return [Path(fastest.source, fastest.target, *own) for own in found]

    def planner(self, max_rides: int | None) -> RoadPlanner:
        self.checked_max_rides(max_rides)
        return RoadPlanner(self.network, self._between_ids, self.backend.period)

    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        curve = self.edge_searches.profile(source, target, window, epsilon).in_points()
        for along_an_approach in direct_profiles(source, target, curve.backend):
            curve = curve.minimum(along_an_approach, *window)[0]
        return curve

    def rows(
        self,
        sources: Places,
        targets: Places,
        times: Seconds,
        limit: float,
        threads: int,
        measured: bool = False,
        backward: bool = False,
    ) -> Seconds:
        """If they are measured, the result has a first axis for the travel times and the metres.

        Going backward, the sources are where the trips end, and the times are their deadlines.
        """
        lengths, are_all = self._lengths if measured else None, targets is vars(self).get("_all_targets")
        return self.edge_searches.rows(Rows(sources, targets, times, limit, backward, are_all), threads, lengths)

    def table(self, sources: Places, targets: Places, question: Question, threads: int) -> NDArray[np.float64]:
        if question.arrives_by:
            deadlines, threads = np.full(len(targets), question.times[0]), min(threads, len(targets))
            return self.rows(targets, sources, deadlines, question.limit, threads, backward=True).T[..., None]
        times = question.times[:, None].repeat(len(sources), axis=1)
        threads = min(threads, times.size)
        if question.details:
            return np.moveaxis(self.rows(sources, targets, times[0], question.limit, threads, measured=True), 0, -1)
        by_departure = self.rows(sources, targets, times, question.limit, threads)
        return question.summary(by_departure) if question.percentiles else by_departure[0, ..., None]

    def for_areas(self, source: Places, departure: float, times: Seconds) -> Arrays:
        return {"source": source.coordinates, "approaches": source.parts} if isinstance(source, RoadPlaces) else {}

    def checked_max_rides(self, max_rides: object) -> int:
        if max_rides is not None:
            raise InputError("max_rides is for timetables, and these are roads")
        return ANY_RIDES

    def detail_columns(self) -> tuple[str, ...]:
        self.network.edge_metres()  # which refuses a graph without lengths
        return ("distance",)

    def block_needs(self, departures: int, columns: int) -> tuple[int, int]:
        return max(_ROWS_WORTH_A_BLOCK // departures, 1), departures

    @cached_property
    def edge_segments(self) -> NDArray[np.int32]:
        return self.baseline.network.segments.of_edge.astype(np.int32)

    @cached_property
    def choosers(self) -> Pool[Chooser]:
        return Pool(partial(Chooser, self.edge_segments, self.baseline.network.segments.owners))

    @cached_property
    def summits(self) -> Pool[Summits] | None:
        """None where two trees of Dijkstra's search are quick too, since they miss no road."""
        searches, segments = self.edge_searches, self.baseline.network.segments
        is_small = segments.node_count <= _FEWEST_FOR_SUMMITS and not (segments.edge_nodes == NO_NODE).any()
        return (
            None if is_small or not isinstance(searches, HierarchySearches) else Pool(partial(Summits, searches.layout))
        )

    def _summits_for(self, fastest: Path) -> Pool[Summits] | None:
        return self.summits

    @cached_property
    def _plain_searches(self) -> Pool[Dijkstra]:
        return Pool(partial(Dijkstra, self.baseline.plain_graph))

    def _for_paths(self, searches: list[Search]) -> list[Search]:
        return searches

    def _for_single_trips(self) -> Pool[Search]:
        return self.edge_searches.pool

    @cached_property
    def _between_ids(self) -> Pool[Search]:
        return self.edge_searches.pool

    @cached_property
    def _lengths(self) -> Lengths:
        return self.edge_searches.lengths(self.network.edge_metres())
