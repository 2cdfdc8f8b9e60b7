"""Slow and plain answers to compare with. Nothing here uses the library."""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass


@dataclass(frozen=True)
class Polyline:
    departures: tuple
    travel_times: tuple
    period: float

    def __call__(self, time):
        x = [self.departures[-1] - self.period, *self.departures, self.departures[0] + self.period]
        y = [self.travel_times[-1], *self.travel_times, self.travel_times[0]]
        time %= self.period
        i = min(bisect_right(x, time), len(x) - 1) - 1
        return y[i] + (y[i + 1] - y[i]) * (time - x[i]) / (x[i + 1] - x[i])


@dataclass(frozen=True)
class Rides:
    rides: tuple  # of departure and arrival
    walk: float

    def __call__(self, time):
        return min([self.walk, *(arrival - time for departure, arrival in self.rides if departure >= time)])


def arrivals_from(edges, starts):
    """Dijkstra over (tail, head, function) from {node: time}. Nodes out of reach give infinity."""
    leaving = defaultdict(list)
    for tail, head, function in edges:
        leaving[tail].append((head, function))
    arrivals = {}
    queue = sorted((time, node) for node, time in starts.items())
    while queue:
        time, node = heapq.heappop(queue)
        if node not in arrivals and time < math.inf:
            arrivals[node] = time
            for head, function in leaving[node]:
                heapq.heappush(queue, (time + function(time), head))
    return defaultdict(lambda: math.inf, arrivals)
