"""Closes routes, trips and stops for the periods of the alerts that end their service."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.changes.alerts import Alerts
from tchlib._transit.model.live import ANY_START
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import ANY, Runs
from tchlib._transit.model.rows import Flags
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import distinct, grouped, matches, offsets, ranges, spread

Positions = NDArray[np.int64]


def with_closures(plan: Plan, runs: Runs, alerts: Alerts) -> tuple[Plan, Runs]:
    """Nobody boards or alights in such a period, and a run that lies wholly within one is cancelled."""
    selectors = alerts.selectors.take(alerts.ends_service[alerts.selectors.alert])
    if not len(selectors):
        return plan, runs
    index, is_cancelled = _RunIndex(plan, runs), np.zeros(len(runs), bool)
    first_call, first_period = offsets(runs.call_count), grouped(alerts.periods.alert, len(alerts.texts))[0]
    no_boarding, no_alighting = np.zeros((2, first_call[-1]), bool)
    is_changed = is_cancelled.copy()
    for alert, feed, route, direction, trip, start, stop in selectors.to_tuples():
        periods = alerts.periods.take(slice(first_period[alert], first_period[alert + 1]))
        bounds = np.column_stack([periods.start, periods.end]).ravel()
        rows = index.matching(feed, route, direction, trip, start, stop)
        # An odd number of bounds lies before a time within a period.
        before, by_the_end = (bounds.searchsorted(times[rows], "right") for times in (runs.start, runs.end))
        is_within = (before == by_the_end) & (before % 2 == 1)
        is_cancelled[rows[is_within & (stop == ANY)]] = True
        rows = rows[(before < by_the_end) | (is_within & (stop != ANY))]

        which, place = spread(runs.call_count[rows])
        is_named = (plan.visits.stop[runs.pattern[rows][which] + place] == stop) | (stop == ANY)
        run, place = rows[which[is_named]], place[is_named]
        for is_closed, times in ((no_boarding, plan.timings.departure), (no_alighting, plan.timings.arrival)):
            is_then = bounds.searchsorted(runs.start[run] + times[runs.timing[run] + place], "right") % 2 == 1
            is_closed[(first_call[run] + place)[is_then]] = is_changed[run[is_then]] = True

    rows = np.flatnonzero(is_changed & ~is_cancelled)
    counts, patterns = runs.call_count[rows], runs.pattern.copy()
    visits = plan.visits.take(ranges(patterns[rows], patterns[rows] + counts)[1])
    calls = ranges(first_call[rows], first_call[rows + 1])[1]
    visits = visits.changed(
        may_board=visits.may_board & ~no_boarding[calls], may_alight=visits.may_alight & ~no_alighting[calls]
    )
    patterns[rows] = len(plan.visits) + offsets(counts)[:-1]
    return plan.changed(visits=plan.visits.then(visits)), runs.changed(pattern=patterns).take(~is_cancelled)


class _RunIndex:
    """Spares each selector a look at all runs."""

    def __init__(self, plan: Plan, runs: Runs) -> None:
        self._plan, self._runs = plan, runs

    def matching(self, feed: int, route: int, direction: int, trip: int, start: int, stop: int) -> Positions:
        """They call at the stop at some time."""
        runs, trips = self._runs, self._plan.trips
        if trip != ANY:
            rows = _members(self._by_trip, trip)
        elif stop != ANY:
            stops, patterns, by_pattern = self._by_stop
            rows = _members(by_pattern, patterns[matches(np.array([stop]), stops)[1]])
        else:
            rows = np.arange(len(runs)) if route == ANY else _members(self._by_route, route + 1)
        own = runs.trip[rows]
        fits: Flags = (trips.feed[own] == feed) & ((runs.start[rows] == start) | (start == ANY_START))
        for column, wanted in ((trips.route, route), (trips.direction, direction)):
            fits &= (column[own] == wanted) | (wanted == ANY)
        return rows[fits]

    @cached_property
    def _by_trip(self) -> tuple[Positions, Positions]:
        return grouped(self._runs.trip, len(self._plan.trips))

    @cached_property
    def _by_route(self) -> tuple[Positions, Positions]:
        """An added trip may have none, so each is one further on."""
        return grouped(self._plan.trips.route[self._runs.trip] + 1, len(self._plan.routes) + 1)

    @cached_property
    def _by_stop(self) -> tuple[NDArray[Any], Positions, tuple[Positions, Positions]]:
        """Pairs of a stop and a pattern, sorted, and the runs by pattern."""
        firsts, pattern = distinct(self._runs.pattern)
        counts = np.zeros(len(firsts), np.int64)
        counts[pattern] = self._runs.call_count
        patterns, rows = ranges(firsts, firsts + counts)
        order = np.argsort(stops := self._plan.visits.stop[rows])
        return stops[order], patterns[order], grouped(pattern, len(firsts))


def _members(lists: tuple[Positions, Positions], keys: Any) -> Positions:
    (first, members), keys = lists, np.atleast_1d(keys)
    return members[ranges(first[keys], first[keys + 1])[1]]
