"""Routes in bulk and loads equal a loop over single routes, and alternatives keep their rules."""

import math
import warnings
from collections import Counter
from itertools import product

import numpy as np

from soak.step_checks import check_steps
from support.alternatives import flaws_of, with_summits

MANY = 70  # trips, for which changed roads may build a hierarchy of their own
ROUNDING = 1e-6  # of a sum of steps, in seconds and metres


def check_bulk(name, router, judge, places, time, tolerance, ties_may_differ=False):
    """The trips leave within a few minutes."""
    pairs = list(product(places, repeat=2))
    pairs = (pairs * MANY)[:MANY] if ties_may_differ else pairs[:16]
    sources, targets = (np.fromiter(side, object) for side in zip(*pairs, strict=True))
    times, weights = time + 37.3 * (np.arange(len(pairs)) % 5), 0.5 * (np.arange(len(pairs)) % 4)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*trips have no path")
        routes = router.routes(sources, targets, times, threads=2)
        loads = router.loads(sources, targets, times, weights, step=100, threads=2)
    expected = Counter()
    for trip, (source, target) in enumerate(pairs):
        single, kept, own = (
            router.route(source, target, times[trip]),
            routes[trip],
            slice(*routes.first[trip : trip + 2]),
        )
        seconds = single.travel_time if single else math.inf
        judge.between("routes", name, routes.travel_times[trip], seconds - tolerance, seconds + tolerance, trip=trip)
        is_same = (kept is None) == (single is None) and (ties_may_differ or _is_close(kept, single, tolerance))
        judge.holds("routes", name, is_same, kept=str(kept and vars(kept)), single=str(single and vars(single)))
        entries = routes.times[own].tolist()
        if trip < len(places) ** 2:
            check_steps(name, single, judge, max(tolerance, ROUNDING))
            check_steps(name, kept, judge, max(tolerance, ROUNDING))
        if kept:
            # It enters a segment at its departure, and at each node but perhaps the last.
            moments = [kept.departure] * (len(kept.nodes) == 0 or kept.times[0] > kept.departure) + kept.times
            is_timed = set(entries) <= set(moments) and entries == sorted(entries) and entries[:1] in ([], moments[:1])
            judge.holds("routes", name, is_timed and routes.segments[own].tolist() == kept.segments, trip=trip)
        for segment, entry in zip(routes.segments[own].tolist(), entries, strict=True):
            expected[segment, entry // 100 * 100] += weights[trip]
    found = dict(zip(zip(loads.segment, loads.time, strict=True), loads.load, strict=True))
    judge.holds("loads", name, found == +expected, found=str(found), expected=str(expected))


def check_alternatives(name, router, judge, source, target, time, tolerance):
    """With both kinds of vias, though so small a hierarchy would use only one. Returns all but the fastest."""
    others = []
    for own, timing in product((router, with_summits(router)), ({"departure": time}, {"arrive_by": time})):
        if own is not None:
            routes, fastest = own.alternatives(source, target, **timing), own.route(source, target, **timing)
            judge.holds("alternatives", name, bool(routes) == bool(fastest), **timing)
            if routes:
                # On a steep rise, the last bit of a latest departure shows in its arrival.
                latest = timing.get("arrive_by", fastest.arrival) + tolerance
                is_fastest = abs(routes[0].departure - fastest.departure) <= tolerance and routes[0].arrival <= latest
                flaws = flaws_of(routes, own, timing, tolerance) + ["not the fastest"] * (not is_fastest)
                others += routes[1:]
                told = str([(route.departure, route.nodes, route.times) for route in routes])
                judge.holds("alternatives", name, [not flaws] * len(routes), flaws=str(flaws), routes=told, **timing)
    return others


def _is_close(kept, single, tolerance):
    """One point and many are put on the roads by different code, which rounds differently."""
    if kept is None:
        return True
    numbers = [[*own.times, own.distance or 0, *np.ravel(own.coordinates) * 1e5] for own in (kept, single)]
    lists = [(own.nodes, own.edges, own.segments, own.main_roads, len(own.coordinates)) for own in (kept, single)]
    return lists[0] == lists[1] and np.allclose(*numbers, rtol=0, atol=tolerance)
