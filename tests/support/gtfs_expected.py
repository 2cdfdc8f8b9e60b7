"""The answers to tchlib's queries, put together from the reference's searches."""

import bisect
import math
from itertools import product

from tchlib import Point


class Expected:
    """The reference's arrivals between stops, stations and points."""

    def __init__(self, reference):
        self.reference, self._searches, self._walks_of = reference, {}, {}

    def arrival(self, origin, destination, departure, rides=math.inf):
        reference, (reached, alighted, _) = self.reference, self._search(origin, departure, rides)
        if isinstance(destination, Point):
            last_walks = self._walks(destination, leaving=False)
            arrivals = [when + last_walks.get(stop, math.inf) for (stop, _), when in alighted.items()]
        else:
            arrivals = [reached.get(destination, (math.inf,))[0]]
        if isinstance(origin, Point) or isinstance(destination, Point):
            pairs = product(self._sites(origin), self._sites(destination))
            arrivals += [departure + reference.walk_with_point(a, b, all_the_way=True) for a, b in pairs]
        return min((when for when in arrivals if when <= reference.end), default=math.inf)

    def options(self, origin, destination, departure):
        """The Pareto set: each number of rides that gains time, and its arrival."""
        best, options = self.arrival(origin, destination, departure), [(None, math.inf)]
        for rides in range(self._search(origin, departure, math.inf)[2] + 1):
            if (
                options[-1][1] > best
                and (arrival := self.arrival(origin, destination, departure, rides)) < options[-1][1]
            ):
                options.append((rides, arrival))
        return options[1:]

    def latest_departure(self, origin, destination, deadline, rides=math.inf):
        seconds = range(self.reference.end_of_days)
        latest = bisect.bisect(seconds, deadline, key=lambda time: self.arrival(origin, destination, time, rides)) - 1
        return latest if latest >= 0 else -math.inf

    def check(self, journey, origin, destination, departure, most_rides=math.inf):
        """It must be the fastest, and have the fewest rides for that."""
        options = [option for option in self.options(origin, destination, departure) if option[0] <= most_rides]
        self.check_each([journey] if journey else [], origin, destination, departure, options[-1:])

    def check_each(self, journeys, origin, destination, departure, options):
        assert [(journey.rides, self.reference.clock(journey.arrival)) for journey in journeys] == options
        for journey in journeys:
            assert self.reference.clock(journey.departure) == departure
            self.reference.check(journey, origin, destination)
            if journey.rides:  # it sets out last
                later = self.reference.clock(journey.legs[0].departure) + 1
                assert self.arrival(origin, destination, later, journey.rides) > self.reference.clock(journey.arrival)

    def check_arriving_by(self, journeys, origin, destination, deadline, most_rides):
        """No number of rides up to the most may leave a second later than the journey listed for it."""
        clock, last = self.reference.clock, self.reference.end_of_days - 1
        rides = [journey.rides for journey in journeys]
        later = [0, *(clock(journey.departure) + 1 for journey in journeys)]
        assert rides == sorted(set(rides)) and later == sorted(set(later)) and later[-1] <= last + 1
        for departure, enough in zip(later, [*rides, most_rides + 1], strict=True):
            assert 0 <= enough <= most_rides + 1
            if enough and departure <= last:
                assert self.arrival(origin, destination, departure, enough - 1) > deadline
        for journey in journeys:
            assert clock(journey.arrival) <= deadline and journey.rides <= most_rides
            self.check(journey, origin, destination, clock(journey.departure), journey.rides)

    def _search(self, origin, departure, rides):
        if (key := (origin, departure, rides)) not in self._searches:
            start = self._first_walks(origin, departure) if isinstance(origin, Point) else origin
            reached = self.reference.search(start, departure, rides)
            self._searches[key] = reached, self.reference.alighted, self.reference.rounds
        return self._searches[key]

    def _first_walks(self, origin, departure):
        return self._walks(origin)

    def _walks(self, point, leaving=True):
        if (point, leaving) not in self._walks_of:
            pairs = {stop: ((point.lat, point.lon), stop)[:: 1 if leaving else -1] for stop in self.reference.position}
            self._walks_of[point, leaving] = {stop: self.reference.walk_with_point(*pairs[stop]) for stop in pairs}
        return self._walks_of[point, leaving]

    def _sites(self, place):
        return [(place.lat, place.lon)] if isinstance(place, Point) else self.reference.stops_of(place)
