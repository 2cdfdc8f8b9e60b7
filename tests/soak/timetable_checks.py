"""Asks every kind of query of a timetable case, and checks each journey's legs against the feed."""

import itertools
import math
import random
import traceback
import warnings

import numpy as np

import tchlib

from soak.routers import routers_of
from soak.table_checks import check_draws, check_rides_in_tables, check_tables
from support.cores import along_edges
from support.gtfs_expected import Expected
from support.gtfs_feeds import EXPECTED_WARNINGS, Feed
from support.gtfs_flaws import REPAIRS, with_flaws
from support.gtfs_reference import Reference
from support.osm_files import write_streets

JOURNEYS = 60  # for each departure, spread over the routers
DEPARTURES_TRIED = 6  # of each profile


def check_timetable(case, folder, judge):
    sound, seed = feed_of(case["tables"], folder / "feed"), case.get("flaws")
    feed = sound.write()
    published = with_flaws(sound, folder / "flawed", random.Random(seed)).write() if seed else feed
    ways = [way for way in case.get("streets", []) if len(way) > 1]
    streets = write_streets(folder, ways) if ways else None
    warnings.filterwarnings("ignore", ".*(within the access radius|like minutes)")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", EXPECTED_WARNINGS + ("|" + REPAIRS) * bool(seed))
        graph = tchlib.read_gtfs(published, case["day"], strict=not seed, streets=streets, **case["options"])
        routers = routers_of(graph, case["builds"], folder)
    check_queries(case, Reference(feed, case["day"], streets=ways, **case["options"]), routers, judge)


def check_queries(case, reference, routers, judge):
    checks, graph = TimetableChecks(reference, routers, judge), routers["graph"]
    trips = [
        (_place(trip["from"]), _place(trip["to"]), trip["at"] % checks.reference.end_of_days) for trip in case["trips"]
    ]
    for _, _, time in trips[:2]:
        checks.between_all_stops(time)
    for trip in trips:
        checks.single_trip(*trip)
        checks.latest_departures(*trip)
        checks.alternatives(*trip)
    for i, trip in enumerate(trips[:3]):
        checks.profiles(*trip, is_windowed=i > 0, epsilon=0.1 * (i == 2))
    for (origin, via, time), (_, destination, _) in itertools.pairwise(trips):
        checks.via(origin, via, destination, time)
    places = [*dict.fromkeys(place for trip in trips for place in trip[:2]), *graph.nodes[-4:].tolist()]
    for _, _, time in trips[:1] + trips[-1:]:
        check_tables(routers, judge, places, time)
        check_rides_in_tables(graph, judge, places, time)
        check_draws(routers.get("TCH", graph), judge, places, time)


def feed_of(tables, folder):
    """Rules for trips that shrinking has taken away are left out."""
    feed, trips = Feed(folder), [dict(trip) for trip in tables["trips"]]
    known = {None, *(trip["trip_id"] for trip in trips)}
    rules = [
        rule for rule in tables.get("transfers", []) if {rule.get("from_trip_id"), rule.get("to_trip_id")} <= known
    ]
    own = {name: [row for trip in trips for row in trip.pop(name)] for name in ("stop_times", "frequencies")}
    feed.tables = {name: rows for name, rows in (tables | own | {"trips": trips, "transfers": rules}).items() if rows}
    return feed


def _place(place):
    return tchlib.Point(**place) if isinstance(place, dict) else place


class TimetableChecks:
    def __init__(self, reference, routers, judge):
        self.reference, self.expected, self.routers, self.judge = reference, Expected(reference), routers, judge
        self.stops = routers["graph"].nodes

    def between_all_stops(self, time):
        stops, asked = self.stops, {"origin": self.stops[:, None], "destination": self.stops, "departure": time}
        arrivals = np.array([self._arrivals(origin, time) for origin in stops])
        for name, router in self.routers.items():
            found = router.earliest_arrival(stops[:, None], stops, time, threads=1)
            self.judge.equal("earliest_arrival", name, found, arrivals, **asked)
            self.judge.equal("matrix", name, time + router.matrix(stops, stops, time, threads=1), arrivals, **asked)
            # Queries leave these searches aside where the schedule is quicker, but `verify` relies on them.
            found = along_edges(router, stops[:, None], stops, time)
            self.judge.equal("along the edges", name, found, arrivals, **asked)
        pairs = np.argwhere(arrivals < math.inf)
        pairs = stops[pairs[np.random.default_rng(0).permutation(len(pairs))[:JOURNEYS]]].tolist()
        for (origin, destination), name in zip(pairs, itertools.cycle(self.routers)):
            self._check_journey(
                "route", name, self.routers[name].route(origin, destination, time), origin, destination, time
            )

    def single_trip(self, origin, destination, time):
        arrival, trip = self.expected.arrival(origin, destination, time), str((origin, destination, time))
        times = np.array(self._arrivals(origin, time)) - time
        near = np.where(times <= 1800, times, math.inf)
        for name, router in self.routers.items():
            self.judge.equal(
                "earliest_arrival", name, router.earliest_arrival(origin, destination, time), arrival, trip=trip
            )
            self.judge.equal("matrix", name, time + router.matrix([origin], [destination], time), arrival, trip=trip)
            self._check_journey("route", name, router.route(origin, destination, time), origin, destination, time)
            self.judge.equal(
                "travel_times_from", name, router.travel_times_from(origin, time), times, trip=trip, to=self.stops
            )
            reached, found = router.isochrone(origin, time, limit=1800), np.full(len(times), math.inf)
            found[np.searchsorted(self.stops, reached.nodes)] = reached.travel_times
            self.judge.equal("isochrone", name, found, near, trip=trip, to=self.stops)

    def latest_departures(self, origin, destination, time):
        """By the very second at which the trip arrives, by the second before, and by the timetable's end."""
        arrival = min(self.expected.arrival(origin, destination, time), self.reference.end)
        deadlines = [arrival, max(arrival - 1, 0), self.reference.end]
        last = self.reference.end_of_days - 1

        def is_latest(departure, deadline):
            def is_in_time(leaving):
                return self.expected.arrival(origin, destination, leaving) <= deadline

            if departure == -math.inf:
                return not is_in_time(0)
            return (
                0 <= departure <= last
                and is_in_time(departure)
                and (departure == last or not is_in_time(departure + 1))
            )

        for name, router in self.routers.items():
            found = router.latest_departure(origin, destination, deadlines, threads=1).tolist()
            is_right = list(map(is_latest, found, deadlines))
            self.judge.holds(
                "latest_departure", name, is_right, trip=str((origin, destination)), by=deadlines, found=found
            )
            journey = router.route(origin, destination, arrive_by=deadlines[0])
            if found[0] == -math.inf:
                self.judge.holds("arrive_by", name, journey is None, trip=str((origin, destination, deadlines[0])))
            else:
                self._check_journey("arrive_by", name, journey, origin, destination, found[0])

    def alternatives(self, origin, destination, time):
        """The Pareto sets for the departure, and for a deadline an hour later; also with too few rides for all."""
        trip, options = (origin, destination, time), self.expected.options(origin, destination, time)
        deadline = min(time + 3600, self.reference.end)
        for (name, router), most in zip(self.routers.items(), itertools.cycle([100, 1, 2, 100, 0, 3])):
            allowed = [option for option in options if option[0] <= most]
            self._judge(
                "journeys", name, self.expected.check_each, router.journeys(*trip, max_rides=most), *trip, allowed
            )
            self._judge("max_rides", name, self.expected.check, router.route(*trip, max_rides=most), *trip, most)
            journeys = router.journeys(origin, destination, arrive_by=deadline, max_rides=most)
            self._judge("journeys by", name, self.expected.check_arriving_by, journeys, *trip[:2], deadline, most)

    def profiles(self, origin, destination, time, is_windowed, epsilon):
        """Arrivals never fall, so a ride that is not listed shows just after one that is."""
        last = self.reference.end_of_days - 1
        start, end = (time, min(time + 2400, last)) if is_windowed else (0, last)
        for name, router in self.routers.items():
            profile = router.profile(origin, destination, window=(start, end) if is_windowed else None, epsilon=epsilon)
            listed = profile.departures[:DEPARTURES_TRIED]
            times = np.clip([start, end, *listed, *listed + 1], start, end)
            exact = (
                np.array([self.expected.arrival(origin, destination, leaving) for leaving in times.tolist()]) - times
            )
            most = np.where(times + exact * (1 + epsilon) <= self.reference.end, exact * (1 + epsilon), math.inf)
            self.judge.between("profile", name, profile(times), exact, most, trip=str((origin, destination)), at=times)

    def via(self, origin, via, destination, time):
        onward = self.expected.arrival(origin, via, time) + 300
        is_possible = onward < math.inf and self.expected.arrival(via, destination, onward) < math.inf
        for name, router in self.routers.items():
            journeys = router.route_via([origin, via, destination], time, stay=300)
            self.judge.equal("route_via", name, bool(journeys), is_possible, trip=str((origin, via, destination, time)))
            if journeys:
                self._check_journey("route_via", name, journeys[0], origin, via, time)
                self._check_journey("route_via", name, journeys[1], via, destination, onward)

    def _arrivals(self, origin, time):
        return [self.expected.arrival(origin, stop, time) for stop in self.stops]

    def _check_journey(self, query, name, journey, origin, destination, time):
        self._judge(query, name, self.expected.check, journey, origin, destination, time)

    def _judge(self, query, name, check, found, *question):
        flaw = None
        try:
            check(found, *question)
        except AssertionError as error:
            shown = "\n".join(map(str, found)) if isinstance(found, list) else found
            flaw = f"{traceback.extract_tb(error.__traceback__)[-1].line} fails for\n{shown}"
        self.judge.holds(query, name, flaw is None, trip=str(question), flaw=flaw)
