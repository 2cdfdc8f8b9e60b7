"""The rules of alternative routes, checked through the public interface."""

import pickle
from functools import partial
from itertools import combinations

from tchlib._core.search.alternatives.summits import Summits
from tchlib._routing.engines.pool import Pool


def with_summits(router):
    """A copy that finds its vias as large hierarchies do, or None for a graph."""
    if not hasattr(router._engine.unchanged.edge_searches, "layout"):
        return None
    copy = pickle.loads(pickle.dumps(router))
    engine = copy._engine.unchanged
    engine.summits = Pool(partial(Summits, engine.edge_searches.layout))
    return copy


def flaws_of(routes, router, timing, tolerance, parts=None):
    """`parts` limits how many parts of each route are compared with the fastest way."""
    flaws, (fastest, *others), before = [], routes, set(routes[0].segments)
    if [route.travel_time for route in others] != sorted(route.travel_time for route in others) or len(routes) > 3:
        flaws.append("too many, or out of order")
    for route in others:
        if route.travel_time > 1.25 * fastest.travel_time + tolerance:
            flaws.append("too slow")
        if route.departure != timing.get("departure", route.departure):
            flaws.append("leaves at another time")
        if route.arrival > timing.get("arrive_by", route.arrival) + tolerance:
            flaws.append("late")
        if _time_off(route, before, router) < 0.2 * route.travel_time - tolerance:
            flaws.append("shares too much")
        if len(route.nodes) - len(set(route.nodes)) > len(fastest.nodes) - len(set(fastest.nodes)) + _has_ends(route):
            flaws.append("has a loop")
        if _has_detour(route, router, fastest.travel_time / 4 - tolerance, tolerance, parts):
            flaws.append("makes a detour")
        before |= set(route.segments)
    return flaws


def _has_ends(route):
    """A place with a heading may force a way back over the nodes next to it."""
    return 4 * (len(route.segments) >= len(route.nodes))


def _time_off(route, segments, router):
    """On the whole segments that are not among these."""
    of_edge = router._engine.unchanged.edge_segments
    spans = zip(route.edges, route.times, route.times[1:], strict=False)
    return sum(end - start for edge, start, end in spans if of_edge[edge] not in segments)


def _has_detour(route, router, longest, tolerance, most):
    """Turn rules bind a vehicle that passes a node, but not one that starts there, so their routes are left out."""
    if router._engine.network.source_nodes is not None:
        return False
    parts = [(i, j) for i, j in combinations(range(len(route.nodes)), 2) if route.times[j] - route.times[i] <= longest]
    parts = parts[:: 1 + len(parts) // most] if most else parts
    if not parts:
        return False
    starts, ends = zip(*parts, strict=True)
    trips = (
        [route.nodes[i] for i in starts],
        [route.nodes[j] for j in ends],
        [route.times[i] + tolerance for i in starts],
    )
    sooner = zip(ends, router.earliest_arrival(*trips, threads=1).tolist(), strict=True)
    gains = {(j, time) for j, time in sooner if time < route.times[j] - tolerance}
    return any(not _is_lost_in_a_wait(route, router, j, time, tolerance) for j, time in gains)


def _is_lost_in_a_wait(route, router, j, time, tolerance):
    """Whether being at node j by then gains nothing at some later node. Such ways tie, also for `route`."""
    later = router.earliest_arrival(route.nodes[j], route.nodes[j + 1 :], time, threads=1)
    return any(later >= [own - tolerance for own in route.times[j + 1 :]])
