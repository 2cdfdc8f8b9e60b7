"""Small hostile functions and graphs: ties, zeros, slopes of -1, and trips over several periods."""

import math
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

import tchlib
from tchlib._core.edges import Edges
from tchlib._roads.plain_network import PlainNetwork
from tchlib._util.ids import Ids
from tchlib.backends import Timetable, intake

from support.reference import Polyline, Rides, arrivals_from

PERIOD = 120  # short, so that trips wrap around often
HORIZON = 200


def made_fifo(departures, travel_times, period):
    """Lower the travel times until leaving later never arrives earlier. That makes slopes of exactly -1."""
    times = list(travel_times)
    for i in [*reversed(range(len(times)))] * 2:
        following = (i + 1) % len(times)
        times[i] = min(times[i], times[following] + (departures[following] - departures[i]) % period)
    return Polyline(tuple(departures), tuple(times), period)


def wiggly(random, size, period=PERIOD, base=20.0):
    """Large enough for sketches, trimming and bounds to come into play."""
    departures = np.sort(random.choice(10 * size, size, replace=False)) * (period / (10 * size))
    waves = sum(random.random() * np.sin(2 * np.pi * (k * departures / period + random.random())) for k in (1, 2, 5))
    times = base * np.exp(0.4 * waves + random.choice([0.001, 0.03]) * random.standard_normal(size))
    return made_fifo(departures.tolist(), times.tolist(), period)


@st.composite
def polylines(draw):
    kind = draw(st.sampled_from(["constant", "coarse", "coarse", "fine", "long", "wiggly"]))
    if kind == "wiggly":
        return wiggly(np.random.default_rng(draw(st.integers(0, 999))), draw(st.sampled_from([30, 150])))
    step = 0.1 if kind == "fine" else 10
    ticks = st.integers(0, round(PERIOD / step) - 1)
    departures = sorted(draw(st.sets(ticks, min_size=1, max_size=1 if kind == "constant" else 6)))
    longest = {"fine": 500, "long": 40}.get(kind, 4)
    times = [step * draw(st.integers(0, longest)) for _ in departures]
    return made_fifo([step * tick for tick in departures], times, PERIOD)


@st.composite
def timetables(draw):
    step = draw(st.sampled_from([1, 10]))
    pairs = draw(st.lists(st.tuples(st.integers(0, HORIZON // step), st.integers(0, 30 // step)), max_size=12))
    rides = sorted((step * start, step * (start + length)) for start, length in pairs)
    walk = draw(st.sampled_from([math.inf, math.inf, math.inf, 0, 10, 25]))
    return Rides(tuple(ride for ride in rides if ride[1] <= HORIZON), walk)


def as_ttf(polyline):
    return tchlib.TTF(polyline.departures, polyline.travel_times, polyline.period)


def as_functions(functions):
    first = np.cumsum([0, *(len(function.rides) for function in functions)])
    rides = np.array([ride for function in functions for ride in function.rides], float).reshape(-1, 2)
    return intake.from_rides(Timetable(HORIZON), first, *rides.T, [function.walk for function in functions])


@dataclass
class Network:
    node_count: int
    edges: list
    is_timetable: bool = False

    def graph(self):
        if not self.is_timetable:
            edges = [(tail, head, as_ttf(function)) for tail, head, function in self.edges]
            return tchlib.Graph.from_edges(edges, period=PERIOD, nodes=range(self.node_count))
        tails, heads, functions = zip(*self.edges, strict=True) if self.edges else ([], [], [])
        edges = Edges(self.node_count, tails, heads, as_functions(functions))
        return tchlib.Graph(PlainNetwork(Ids(np.arange(self.node_count))), edges)

    def arrivals(self, source, departure):
        """To every node, by the reference."""
        found = arrivals_from(self.edges, {source: departure})
        arrivals = np.array([found[node] for node in range(self.node_count)], float)
        return np.where(arrivals > HORIZON, np.inf, arrivals) if self.is_timetable else arrivals

    def departures(self):
        return [0, 10, 37, 100, 161] if self.is_timetable else [0, 30, 55.5, 110, 119.9, 3 * PERIOD + 70]


@st.composite
def networks(draw, is_timetable=None):
    is_timetable = draw(st.booleans()) if is_timetable is None else is_timetable
    count = draw(st.integers(1, 10))
    node = st.integers(0, count - 1)
    palette = draw(st.lists(timetables() if is_timetable else polylines(), min_size=1, max_size=8))  # few make ties
    size = draw(st.sampled_from([0, count, 2 * count, 5 * count]))
    edges = draw(st.lists(st.tuples(node, node, st.sampled_from(palette)), min_size=size, max_size=size + 5))
    return Network(count, edges, is_timetable)


def grid(seed, side, is_timetable=False):
    """Large enough for many rounds, dense tops and long shortcuts."""
    random = np.random.default_rng(seed)

    def function():
        if is_timetable:
            starts = np.sort(random.integers(0, HORIZON - 8, 25)).tolist()
            rides = tuple((start, start + int(random.integers(0, 8))) for start in starts)
            return Rides(rides, 9 if random.random() < 0.2 else math.inf)
        if seed % 2:
            return made_fifo([0, 30, 60, 90], random.choice([0, 5, 5, 10, 60], 4).tolist(), PERIOD)
        return wiggly(random, 20, base=2.0)

    pairs = [(i, i + 1) for i in range(side * side) if (i + 1) % side] + [(i, i + side) for i in range(side**2 - side)]
    edges = [(*ends, function()) for pair in pairs for ends in (pair, pair[::-1]) if random.random() < 0.9]
    return Network(side * side, edges, is_timetable)
