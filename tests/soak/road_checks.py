"""Asks every kind of query of a road case."""

import numpy as np

from soak.path_checks import check_alternatives, check_bulk
from soak.road_graphs import function_of, graph_of
from soak.road_reference import NUDGE, TOLERANCE, RoadReference
from soak.routers import hierarchy_of, routers_of
from soak.table_checks import check_tables

ROUNDING = 2e-9  # seconds, at most, in the reference's sums
LAST_BITS = 5e-10  # seconds; four steps between doubles at the end of a week
BLURRED = 1e-5  # seconds; with a wider envelope, the reference cannot tell a tie with a deadline
BENDS_TRIED = 40  # of each profile


def check_roads(case, folder, judge):
    graph, reference = graph_of(case, folder), RoadReference(case)
    trips = [trip for trip in case["trips"] if np.isin(trip[:2], reference.nodes).all()]
    routers = routers_of(graph, case["builds"], folder)
    if trips:
        checks = RoadChecks(case, reference, routers, judge, trips)
        checks.arrivals_and_matrices()
        checks.times_to_all()
        checks.routes()
        checks.many_routes()
        checks.latest_departures()
        checks.profiles()
        if case["kind"] in ("speeds", "closures", "turns"):
            checks.tables()
        for build in case["builds"][1:2]:
            checks.inexact_routes(hierarchy_of(graph, build, exact=not build["epsilon"]))
    if case["kind"] == "functions":
        for edge, build in zip(case["edges"], case["builds"], strict=False):
            check_bounds(function_of(edge, case["period"]), reference.crossings[edge["id"]], build["epsilon"], judge)


def check_bounds(function, crossing, epsilon, judge):
    lower, upper = function.bounds(epsilon)
    times = np.union1d(function.departures, upper.departures)
    early, late = (crossing(times + nudge) - times for nudge in (-NUDGE, NUDGE))
    for bound, least, most in (lower, early / (1 + epsilon), late), (upper, early, late * (1 + epsilon)):
        judge.between("bounds", "TTF", bound(times), least - TOLERANCE, most + TOLERANCE, departure=times)


class RoadChecks:
    def __init__(self, case, reference, routers, judge, trips):
        self.case, self.reference, self.routers, self.judge, self.trips = case, reference, routers, judge, trips
        self.sources, self.targets, self.times = map(np.array, zip(*trips, strict=True))
        # By departure, source and node: each trip's source leaves at the times of all trips.
        self.least, self.most = reference.envelope(self.sources, self.times[:, None])
        self.open_edges = [number for number, crossing in reference.crossings.items() if crossing(np.zeros(1)) < np.inf]
        self.columns = np.searchsorted(reference.nodes, self.targets)

    def arrivals_and_matrices(self):
        nodes, sources, times = self.reference.nodes, self.sources[:, None], self.times[:, None, None]
        asked = {"source": sources, "target": nodes, "departure": times}
        own = np.arange(len(self.trips))
        for name, router in self.routers.items():
            found = router.earliest_arrival(sources, nodes, times, threads=1)
            self.judge.between("earliest_arrival", name, found, self.least, self.most, **asked)
            found = [router.earliest_arrival(*trip) for trip in self.trips]
            self.judge.between("earliest_arrival", name, found, *self._of_trips(), trip=own)
            found = times + router.matrix(self.sources, nodes, departures=self.times, threads=1)
            self.judge.between("matrix", name, found, self.least, self.most, **asked)
            found = self.times[:, None] + router.matrix(self.sources, self.targets[:2], self.times, threads=1)
            limits = (side[own, own][:, self.columns[:2]] for side in (self.least, self.most))
            self.judge.between("matrix", name, found, *limits, trip=own[:, None], target=self.targets[:2])

    def tables(self):
        places = np.append(self.sources[:3], self.targets[:3])

        def rounding_at(departures):
            nudges = np.reshape([-LAST_BITS, LAST_BITS], (2, 1, 1))
            arrivals = self.reference.arrivals(places, departures[:, None], nudges)
            early, late = np.nan_to_num(arrivals[..., np.searchsorted(self.reference.nodes, places)], posinf=0)
            return late - early

        check_tables(self.routers, self.judge, places.tolist(), self.times[0], TOLERANCE, rounding_at)

    def times_to_all(self):
        nodes = self.reference.nodes
        for i, (source, _, time) in enumerate(self.trips[:2]):
            least, most = self.least[i, i] - time, self.most[i, i] - time
            limit = round(float(np.median(most[most < np.inf])))
            least, most = np.where(least > limit, np.inf, least), np.where(most > limit, np.inf, most)
            for name, router in self.routers.items():
                found = router.travel_times_from(source, time, limit=limit)
                self.judge.between("travel_times_from", name, found, least, most, trip=i, target=nodes, limit=limit)
                reached, found = router.isochrone(source, time, limit=limit), np.full(len(nodes), np.inf)
                found[np.searchsorted(nodes, reached.nodes)] = reached.travel_times
                self.judge.between("isochrone", name, found, least, most, trip=i, target=nodes, limit=limit)

    def routes(self):
        for name, router in self.routers.items():
            for trip, least, most in zip(self.trips, *self._of_trips(), strict=True):
                self._check_route("route", name, router.route(*trip), trip, least, most)
        (source, via, time), target, stay = self.trips[0], self.targets[-1], 50
        least, most = (side[0] for side in self._of_trips())
        onward = np.array([least, most]) + stay if most < np.inf else np.zeros(2)
        ends = [self.reference.at(side, target)[i] for i, side in enumerate(self.reference.envelope(via, onward))]
        for name, router in self.routers.items():
            routes = router.route_via([source, via, target], time, stay)
            self.judge.equal("route_via", name, routes is None, np.inf in (most, ends[1]))
            if routes:
                self._check_route("route_via", name, routes[0], self.trips[0], least, most)
                self._check_route("route_via", name, routes[1], (via, target, routes[0].arrival + stay), *ends)

    def many_routes(self):
        for name, router in list(self.routers.items())[::2]:
            check_bulk(name, router, self.judge, [*self.trips[0][:2], *self.trips[-1][:2]], self.times[0], 0)
            for trip in self.trips[:3]:
                for route in check_alternatives(name, router, self.judge, *trip, TOLERANCE):
                    self._check_route("alternatives", name, route, (*trip[:2], route.departure), -np.inf, np.inf)

    def inexact_routes(self, hierarchy):
        """They may be slow, but they are real paths with their true times."""
        for trip, least, most in zip(self.trips, *self._of_trips(), strict=True):
            most = most if most == np.inf else np.finfo(float).max
            self._check_route("route", "inexact hierarchy", hierarchy.route(*trip), trip, least, most)

    def latest_departures(self):
        """By round times, and by the very times at which the trips arrive: both often tie with a wait."""
        nodes, sources = self.reference.nodes, self.sources[:3, None]
        arrivals = self.reference.arrivals(self.sources[:3], self.times[:3])
        is_reached = arrivals < np.inf
        arrivals = np.where(is_reached, arrivals, 0)
        arrivals += ROUNDING * (arrivals % 1 > 0)  # which may have left it just before the true arrival
        deadlines = np.stack(np.broadcast_arrays(self.times[:3, None], arrivals))
        found = np.array([r.latest_departure(sources, nodes, deadlines, threads=1) for r in self.routers.values()])
        leaving = np.where(np.isfinite(found), found, 0)
        is_in_time = self.reference.at(self.reference.envelope(sources, leaving)[0], nodes) <= deadlines
        # Who leaves a millisecond later is late. Where arrivals hardly rise, only a second shows above rounding.
        is_last = self._arrivals_at_worst(sources, leaving + 0.001) > deadlines - ROUNDING
        is_last &= self._arrivals_at_worst(sources, leaving + 1) > deadlines
        is_right = np.where(is_reached, np.isfinite(found) & is_in_time & is_last, found == -np.inf)
        asked = {"source": sources, "target": nodes, "arrival": deadlines}
        for i, (name, router) in enumerate(self.routers.items()):
            self.judge.holds("latest_departure", name, is_right[i], **asked, found=found[i], too_early=~is_last[i])
            (source, target, deadline), latest = self.trips[0], found[i, 0, 0, self.columns[0]]
            route = router.route(source, target, arrive_by=deadline)
            span = (latest - TOLERANCE, deadline + TOLERANCE) if latest > -np.inf else (np.inf, np.inf)
            leaves = route.departure if route else -np.inf
            self.judge.between("arrive_by", name, leaves, latest - TOLERANCE, latest, trip=0)
            self._check_route("arrive_by", name, route, (source, target, leaves), *span)

    def profiles(self):
        period = self.case["period"]
        epsilon = max((build["epsilon"] for build in self.case["builds"]), default=0)
        for i, (source, target, time) in enumerate(self.trips[:4]):
            window = (time, time + period * (0.3 if i == 1 else 0.05)) if i % 2 else (0, period)
            options = {"window": window if i % 2 else None, "epsilon": epsilon * (i > 1)}
            profiles = {name: router.profile(source, target, **options) for name, router in self.routers.items()}
            times = np.array([_telling_departures(profile, window) for profile in profiles.values()])
            least, most = (self.reference.at(side, target) - times for side in self.reference.envelope(source, times))
            for row, (name, profile) in enumerate(profiles.items()):
                found, roughest = profile(times[row]), most[row] * (1 + options["epsilon"])
                self.judge.between("profile", name, found, least[row], roughest, trip=i, departure=times[row])
                self.judge.between("profile", name, profile.min(), least[row, 0], roughest.min(), trip=i)

    def _arrivals_at_worst(self, sources, departures):
        """At the nodes along the last axis. They are exact, ties and all, unless a steep function blurs them."""
        sides = *self.reference.envelope(sources, departures), self.reference.arrivals(sources, departures)
        early, late, exact = (self.reference.at(side, self.reference.nodes) for side in sides)
        return np.where(late > early + BLURRED, late, exact)

    def _of_trips(self):
        own = np.arange(len(self.trips))
        return self.least[own, own, self.columns], self.most[own, own, self.columns]

    def _check_route(self, query, name, route, trip, least, most):
        self.judge.between(query, name, route.arrival if route else np.inf, least, most, trip=str(trip))
        if route:
            edges = None if "restrictions" in self.case else [self.open_edges[i] for i in route.edges]
            has_its_ends = (route.nodes[0], route.nodes[-1], route.departure) == tuple(trip)
            gaps = route.times[0] - route.departure, route.times[-1] - route.arrival
            is_real = has_its_ends and np.abs(gaps).max() <= TOLERANCE and self.reference.can_drive(route, edges)
            self.judge.holds(query, name, is_real, trip=str(trip), path=str((route.nodes, route.times, route.arrival)))


def _telling_departures(profile, window):
    """The best one, an even spread, and some bends of the profile with the midpoints after them."""
    bends = np.append(profile.departures, window[1])
    some = np.linspace(0, max(len(bends) - 2, 0), BENDS_TRIED).astype(int)
    midpoints = (bends[some] + bends[np.minimum(some + 1, len(bends) - 1)]) / 2
    best = window[0] if profile.best_departure is None else profile.best_departure
    return np.concatenate([[best], np.linspace(*window, 41), bends[some], midpoints])
