"""Tables and matrices of many rows must equal the single queries, which the other checks judge."""

import itertools
import math
from unittest import mock

import numpy as np

import tchlib
from tchlib._core.search import row_groups
from tchlib._transit import many_to_many

from support.sweeps import sweeps_that

PERCENTILES = [0, 30, 50, 100]


def check_tables(routers, judge, places, time, tolerance=0.0, rounding_at=lambda departures: 0.0):
    """Each router takes other options, so that a case costs little.

    Where steep rises magnify the last bits of a time beyond the tolerance, `rounding_at` tells by how much.
    """
    places = np.array(places, object)
    asked = {"origin": places.astype(str)[:, None], "destination": places.astype(str)}
    windows = itertools.cycle([(9, 60), (70, 37), (3, 600), (260, 7), (1, 60)])
    limits, vectors = itertools.cycle([math.inf, 1500.5, 4000.25]), itertools.cycle([many_to_many.HAS_AVX2, False])
    variants = zip(routers.items(), windows, limits, vectors, itertools.cycle([True, True, False, False]), strict=False)
    for (name, router), (count, step), limit, avx2, descends in variants:

        def equal(query, found, expected, margin=tolerance, name=name, limit=limit):
            expected = np.where(expected <= limit, expected, math.inf)
            found = np.reshape(found, expected.shape)
            judge.between(query, name, found, expected - margin, expected + margin, limit=limit, **asked)

        start = max(min(time, router._engine.axis.last_departure + 1 - count * step), 0)
        departures = start + step * np.arange(count)
        single = router.earliest_arrival(places[:, None], places, departures[:, None, None], threads=1)
        single -= departures[:, None, None]
        margins = np.broadcast_to(np.maximum(tolerance, rounding_at(departures)), single.shape)
        with (
            mock.patch.object(many_to_many, "HAS_AVX2", avx2),
            mock.patch.object(row_groups, "HAS_AVX2", avx2),
            sweeps_that(descends),
        ):
            options = {"limit": limit, "threads": 1 + count % 2}
            equal("many rows", router.matrix(places, places, departures=departures, **options), single, margins)
            table = router.travel_time_table(places, departure=start, **options)
            equal("table", table.travel_time, single[0], margins[0])
            window = {"window": (start, start + count * step), "step": step, "percentiles": PERCENTILES}
            if count * step < router.period:
                table = router.travel_time_table(places, **window, **options)
                ranked = np.percentile(single, PERCENTILES, axis=0, method="inverted_cdf")
                equal("window", table.iloc[:, 2:].to_numpy().T, ranked, margins.max(axis=0))
                if count > 1:
                    _check_pooled(
                        router, equal, places, departures, np.where(single <= limit, single, math.inf), margins, options
                    )
            deadline = start + 3000 if router._engine.axis.last_moment > start + 3000 else start
            latest = router.latest_departure(places[:, None], places, deadline, threads=1)
            equal(
                "table by",
                router.travel_time_table(places, arrive_by=deadline, **options).travel_time,
                deadline - latest,
            )


def _check_pooled(router, equal, places, departures, single, margins, options):
    """The same departures as two windows, the later one first."""
    step, middle = departures[1] - departures[0], departures[len(departures) // 2]
    windows = {"window": [(middle, departures[-1] + step), (departures[0], middle)], "step": step}
    margin = margins.max(axis=0)
    table = router.travel_time_table(places, **windows, percentiles=["mean", 30], **options)
    equal("mean", table.travel_time_mean, single.mean(axis=0), margin + 1e-9)
    equal("pooled", table.travel_time_p30, np.percentile(single, 30, axis=0, method="inverted_cdf"), margin)


def check_draws(router, judge, places, time):
    """The pooled draws of a timetable must be those of its drawn timetables, one by one."""
    if drawn := [tchlib.Graph(engine.network) for engine in router._engine.drawn(3, 1)]:
        departures = max(time - 900, 0) + 100 * np.arange(9)
        window = {"window": (departures[0], departures[-1] + 1), "step": 100, "draws": 3, "seed": 1}
        single = [graph.matrix(places, router.nodes, departures=departures, threads=1) for graph in drawn]
        medians = np.percentile(single, 50, axis=(0, 1), method="inverted_cdf")
        table = router.travel_time_table(places, router.nodes, **window, threads=1)
        judge.equal("draws", "graph", table.travel_time_p50, medians.ravel())
        reached, found = router.isochrone(places[0], **window), np.full(len(router.nodes), math.inf)
        found[np.searchsorted(router.nodes, reached.nodes)] = reached.travel_times
        judge.equal("isochrone of draws", "graph", found, medians[0])


def check_rides_in_tables(router, judge, places, time):
    """On a timetable: `max_rides` and `details`, against the legs of each journey."""
    pairs = list(itertools.product(places, repeat=2))
    deadline = min(time + 3000, router.period)
    for most in (None, 0, 1, 2):
        table = router.travel_time_table(places, departure=time, max_rides=most, details=True, threads=1)
        expected = np.array([_details_of(router.route(*pair, time, max_rides=most)) for pair in pairs])
        expected = expected[:, : table.shape[1] - 2]  # only a timetable with roads has the last column
        found = np.nan_to_num(table.iloc[:, 2:], nan=-1, posinf=math.inf)
        facts = {"pair": [[str(pair)] for pair in pairs]}
        judge.equal("details", "graph", found, expected, most_rides=most, **facts)
        table = router.travel_time_table(places, arrive_by=deadline, max_rides=most, threads=1)
        journeys = [router.journeys(*pair, arrive_by=deadline, max_rides=most) for pair in pairs]
        clock = router._engine.axis.departure
        expected = [[deadline - clock(some[-1].departure) if some else math.inf] for some in journeys]
        judge.equal("table by", "graph", table[["travel_time"]].to_numpy(), expected, most_rides=most, **facts)


def _details_of(journey):
    if journey is None:
        return [math.inf, -1, -1, -1, -1, -1]
    walking, riding, driving = (
        sum(leg.travel_time for leg in journey.legs if leg.kind == kind) for kind in ("walk", "ride", "road")
    )
    waiting = journey.travel_time - walking - riding - driving
    return [journey.travel_time, journey.rides, walking, waiting, riding, driving]
