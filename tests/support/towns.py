"""A road grid and a timetable, each saved as a TCH and an ATCH, with the answers of the references."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

import tchlib

from support.gtfs_feeds import DATE, Feed
from support.gtfs_reference import Reference
from support.reference import arrivals_from
from support.strategies import as_ttf, wiggly

KINDS = ["roads-tch", "roads-atch", "transit-tch", "transit-atch"]
MIDNIGHT = datetime.fromisoformat(f"{DATE}T00:00+02:00")


@dataclass
class Town:
    """A trip leads from `start` through `middle` to `end`. None leaves `trap`."""

    graph: tchlib.Graph
    file: Path
    source: Path  # what the graph can be imported from
    search: object
    start: object
    middle: object
    end: object
    trap: object

    @property
    def is_transit(self):
        return isinstance(self.start, str)

    @property
    def places(self):
        return self.graph.nodes.tolist()

    def load(self):
        return tchlib.load(self.file)

    def arrival(self, source, target, departure):
        return self.search(source, departure).get(target, math.inf)

    def matrix(self, sources, targets, departures):
        starts = zip(sources, np.broadcast_to(departures, len(sources)).tolist(), strict=True)
        return np.array([[self.arrival(source, target, time) - time for target in targets] for source, time in starts])


def seconds(time):
    """Of a time as routes, journeys or tables have it."""
    if isinstance(time, str):
        time = datetime.fromisoformat(time) if "T" in time else float(time or "inf")
    return (time - MIDNIGHT) / timedelta(seconds=1) if isinstance(time, datetime) else time


def assert_same(found, expected):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-6)  # tables round to a microsecond


@cache
def make_town(kind, folder):
    folder.mkdir()
    graph, *rest = _roads(folder) if kind.startswith("roads") else _transit(folder)
    tchlib.build(graph, 0.05 * kind.endswith("atch"), threads=1).save(folder / "town.tch")
    return Town(graph, folder / "town.tch", *rest)


def _roads(folder):
    random = np.random.default_rng(0)
    pairs = [(i, i + 1) for i in range(25) if (i + 1) % 5] + [(i, i + 5) for i in range(20)]
    pairs += [(head, tail) for tail, head in pairs] + [(24, 25)]
    edges = [(*pair, wiggly(random, 24, period=86400, base=100)) for pair in pairs]
    coordinates = [(-33.9 + node // 5 / 100, 151.2 + node % 5 / 100) for node in range(26)]
    graph = tchlib.Graph.from_edges([(*pair, as_ttf(f)) for *pair, f in edges], coordinates=coordinates)
    tchlib.write_tpgr(graph, folder / "town.tpgr")
    return graph, folder / "town.tpgr", cache(lambda source, time: arrivals_from(edges, {source: time})), 0, 9, 21, 25


def _transit(folder):
    feed = Feed(folder / "feed").stop("A", stop_name="=Mill $x^$").stop("B").stop("C", 10_100).stop("D").stop("E")

    def run(line, first, last, headway, calls):
        for start in range(first * 60, last * 60, headway):
            clocks = (f"{stop} {(start + after) // 60}:{(start + after) % 60:02}" for stop, after in calls.items())
            feed.trip(f"{line}-{start}", ", ".join(clocks), route=line)

    run("out", 6, 24, 45, {"A": 0, "B": 12, "D": 55})
    run("express", 7, 26, 70, {"C": 0, "D": 9, "E": 20})
    run("back", 6, 22, 90, {"E": 0, "C": 25, "A": 40})
    run("last", 9, 12, 60, {"D": 0, "F": 5})
    reference = Reference(feed.write(), DATE, change_time=180)

    @cache
    def search(source, time):
        return {stop: arrival for stop, (arrival, _) in reference.search(source, time).items()}

    return feed.read(change_time=180), feed.folder, search, "A", "C", "E", "F"
