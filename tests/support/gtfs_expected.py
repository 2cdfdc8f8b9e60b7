"""The answers to tchlib's queries, put together from the reference's searches."""

import bisect
import math

from tchlib import Point


class Expected:
    """The reference's arrivals between stops, stations and points."""

    def __init__(self, reference):
        self.reference, self._searches = reference, {}

    def arrival(self, origin, destination, departure):
        reference = self.reference
        if (origin, departure) not in self._searches:
            start = self._walks(origin) if isinstance(origin, Point) else origin
            self._searches[origin, departure] = reference.search(start, departure), reference.alighted
        reached, alighted = self._searches[origin, departure]
        if isinstance(destination, Point):
            last_walks = self._walks(destination)
            arrivals = [when + last_walks.get(stop, math.inf) for (stop, _), when in alighted.items()]
            if isinstance(origin, Point):
                arrivals.append(departure + self._walk(origin, (destination.lat, destination.lon)))
            else:
                arrivals += [departure + last_walks.get(stop, math.inf) for stop in reference.stops_of(origin)]
        else:
            arrivals = [reached.get(destination, (math.inf,))[0]]
        return min((when for when in arrivals if when <= reference.end), default=math.inf)

    def latest_departure(self, origin, destination, deadline):
        seconds = range(self.reference.end_of_days)
        latest = bisect.bisect(seconds, deadline, key=lambda second: self.arrival(origin, destination, second)) - 1
        return latest if latest >= 0 else -math.inf

    def check(self, journey, origin, destination, departure):
        arrival, clock = self.arrival(origin, destination, departure), self.reference.clock
        assert (journey is None) == (arrival == math.inf)
        if journey:
            assert (clock(journey.departure), clock(journey.arrival)) == (departure, arrival)
            self.reference.check(journey, origin, destination)

    def _walks(self, point):
        return {stop: self._walk(point, position) for stop, position in self.reference.position.items()}

    def _walk(self, point, position):
        return self.reference.walk_from_point((point.lat, point.lon), position)
