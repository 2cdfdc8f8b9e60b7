"""Arrivals on a road case, by relaxing turns until nothing improves. Nothing here uses the library.

A steep function magnifies rounding, in any program. So the reference drives each trip twice, entering every edge
`NUDGE` early and `NUDGE` late. The functions are FIFO, so the true arrival lies between the two.
"""

from collections import defaultdict

import numpy as np

NUDGE = 1e-7  # seconds: ten times the difference below which the library calls two times equal
TOLERANCE = 1e-6


def crossing_of(edge, period):
    """The function from the times of entering an edge to those of leaving it."""
    x, y = np.array(edge["points"], float).T
    x, y = np.concatenate([[x[-1] - period], x, [x[0] + period]]), np.concatenate([y[-1:], y, y[:1]])
    if "length" not in edge:
        return lambda times: times + np.interp(times % period, x, y)
    metres = np.append(0, np.cumsum(np.diff(x) * y[:-1] / 3.6))  # that a car has gone since x[0]
    lap = metres[-1] - metres[1]

    if not lap:
        return lambda times: times + np.inf
    is_tied = 1e-9 * y.max() / 3.6 * (y.min() == 0)  # metres by which a car may be short of the end at a closure

    def drive(times):
        if not edge["length"]:
            slot = np.searchsorted(x, times % period, "right") - 1
            opens = np.unique([x[y > 0], x[y > 0] + period])
            return np.where(y[slot] > 0, times, times // period * period + opens[np.searchsorted(opens[:-1], x[slot])])
        goal = np.interp(times % period, x, metres) + edge["length"]
        laps = np.ceil((goal - is_tied) / lap) - 1
        rest = goal - laps * lap
        slot = np.clip(np.searchsorted(metres, rest - is_tied) - 1, 0, len(x) - 2)  # the first in which it gets there
        return (times // period + laps) * period + x[slot] + (rest - metres[slot]) / np.maximum(y[slot] / 3.6, 1e-9)

    return drive


class RoadReference:
    def __init__(self, case):
        self.edges = {edge["id"]: edge for edge in case["edges"]}
        self.nodes = np.unique([[edge["tail"], edge["head"]] for edge in case["edges"]])
        self.crossings = {number: crossing_of(edge, case["period"]) for number, edge in self.edges.items()}
        self.leaving = defaultdict(list)
        for number, edge in self.edges.items():
            self.leaving[edge["tail"]].append(number)
        self.turns = {number: set(self.leaving[edge["head"]]) for number, edge in self.edges.items()}
        if "restrictions" in case:
            self._restrict([ban for ban in case["restrictions"] if {ban["from"], ban["to"]} <= self.edges.keys()])

    def _restrict(self, restrictions):
        neighbours = defaultdict(set)
        for edge in self.edges.values():
            neighbours[edge["tail"]].add(edge["head"])
            neighbours[edge["head"]].add(edge["tail"])
        for number, edge in self.edges.items():  # cars turn back only at junctions and dead ends
            onward = {other for other in self.turns[number] if self.edges[other]["head"] != edge["tail"]}
            if onward and len(neighbours[edge["head"]]) == 2:
                self.turns[number] = onward
        for ban in restrictions:
            allowed = self.turns[ban["from"]]
            self.turns[ban["from"]] = allowed & {ban["to"]} if ban["only"] else allowed - {ban["to"]}

    def arrivals(self, sources, departures, nudge=0.0):
        """At each of `nodes`, along a new last axis. The arguments broadcast."""
        sources, departures, nudge = np.broadcast_arrays(sources, np.asarray(departures, float), nudge)
        at_node = {node: np.where(sources == node, departures, np.inf) for node in self.nodes.tolist()}
        entered = {number: at_node[edge["tail"]] for number, edge in self.edges.items()}
        waiting = dict.fromkeys(self.edges)
        while waiting:
            del waiting[number := next(iter(waiting))]
            is_reached = entered[number] < np.inf
            times = np.where(is_reached, entered[number], 0)
            left = np.where(is_reached, np.maximum(self.crossings[number](times + nudge), times), np.inf)
            head = self.edges[number]["head"]
            at_node[head] = np.minimum(at_node[head], left)
            for other in self.turns[number]:
                if (left < entered[other]).any():
                    entered[other], waiting[other] = np.minimum(entered[other], left), None
        return np.stack(list(at_node.values()), axis=-1)

    def envelope(self, sources, departures):
        """The least and the greatest arrival that count as right, at each of `nodes`."""
        shape = np.broadcast_shapes(np.shape(sources), np.shape(departures))
        early, late = self.arrivals(sources, departures, np.reshape([-NUDGE, NUDGE], (2, *[1] * len(shape))))
        return early - TOLERANCE, late + TOLERANCE

    def at(self, arrivals, targets):
        """From arrivals at all nodes, those at the targets."""
        columns = np.broadcast_to(np.searchsorted(self.nodes, targets), arrivals.shape[:-1])
        return np.take_along_axis(arrivals, columns[..., None], -1)[..., 0]

    def can_drive(self, route, edges=None):
        """Whether edges lead through the route's nodes at its times, by allowed turns. `edges` are the ones to take."""
        possible = set(self.leaving[route.nodes[0]])
        for i, (node, time) in enumerate(zip(route.nodes[1:], route.times[1:], strict=True)):
            fitting = [number for number in possible if self.edges[number]["head"] == node]
            fitting = [number for number in fitting if edges is None or number == edges[i]]
            spans = {number: self.crossings[number](route.times[i] + np.array([-NUDGE, NUDGE])) for number in fitting}
            taken = [number for number, (early, late) in spans.items() if early - TOLERANCE <= time <= late + TOLERANCE]
            if not taken:
                return False
            possible = set().union(*(self.turns[number] for number in taken))
        return True
