"""Published feeds: against their answer files, and against the reference.

The graph of every feed is tested, and the hierarchies of those that build quickly. With TCHLIB_ALL_FEEDS=1, every feed
has its hierarchies tested too, and is compared with the reference with `stay_seated` on. That takes many minutes.
"""

import csv
import math
import os
import random
from datetime import datetime
from functools import partial

import numpy as np
import pytest

import tchlib

from support.gtfs_expected import Expected
from support.gtfs_reference import Reference

pytestmark = pytest.mark.filterwarnings("ignore::tchlib.TchlibWarning")

WITH_ANSWERS = {
    "india_rail.zip": "2026-01-15",
    "nyc_bus_brooklyn_2026.zip": "2026-09-17",
    "nyc_subway_2026.zip": "2026-06-02",
    "rnv_mannheim.zip": "2016-11-03",
    "sao_paulo.zip": "2008-01-08",
    "sncf_ter.zip": "2019-09-18",
    "zug_ch.zip": "2021-09-09",
}
WITHOUT_ANSWERS = {
    "cairns.zip": "2014-06-03",
    "google_sample_feed.zip": "2007-01-09",
    "nyc_lirr_2026.zip": "2026-09-23",
    "porto_alegre.zip": "2019-04-23",
    "region_nord": "2019-01-23",
}
DATES = WITH_ANSWERS | WITHOUT_ANSWERS
ALL_FEEDS = os.environ.get("TCHLIB_ALL_FEEDS", "") not in ("", "0")
QUICK_TO_BUILD = {
    "rnv_mannheim.zip",
    "cairns.zip",
    "google_sample_feed.zip",
    "nyc_lirr_2026.zip",
    "sao_paulo.zip",
    "zug_ch.zip",
}


def routers(network, name):
    """The graph, and its hierarchies with labels and without."""
    yield network
    if ALL_FEEDS or name in QUICK_TO_BUILD:
        yield tchlib.build(network)
        yield tchlib.build(network, labels=False)


@pytest.mark.parametrize("name", WITH_ANSWERS)
def test_every_answer_is_matched_by_legs_that_the_feed_has(shared_data, name):
    feed, day = shared_data / "gtfs" / name, DATES[name]
    with open(feed.with_suffix(".answers.csv"), newline="") as file:
        rows = list(csv.reader(file))[1:]
    reference = Reference(feed, day, stay_seated=False)
    for router in routers(tchlib.read_gtfs(feed, day, stay_seated=False), name):
        seconds = [reference.clock(datetime.fromisoformat(row[3])) if row[3] else math.inf for row in rows]
        assert router.earliest_arrival(*np.array(rows, object).T[:3]).tolist() == seconds
        for origin, destination, departure, arrival in rows:
            journey = router.route(origin, destination, departure)
            assert (journey.arrival.isoformat() if journey else "") == arrival
            if journey:
                reference.check(journey, origin, destination)


@pytest.fixture(scope="module", params=DATES if ALL_FEEDS else WITHOUT_ANSWERS)
def with_defaults(request, shared_data):
    """A feed's name, its routers and its reference."""
    name = request.param
    feed, day = shared_data / "gtfs" / name, DATES[name]
    return name, list(routers(tchlib.read_gtfs(feed, day), name)), Reference(feed, day)


def test_default_parameters_agree_with_the_reference(with_defaults):
    name, candidates, reference = with_defaults
    rng = random.Random(name)
    for origin in rng.choices(sorted(reference.departures), k=4 if ALL_FEEDS else 2):
        departure = rng.randrange(5 * 3600, 20 * 3600)
        reached = reference.search(origin, departure)
        destinations = rng.choices(sorted(reached), k=50) + rng.choices(candidates[0].nodes, k=50)
        expected = [reached.get(stop, (math.inf,))[0] for stop in destinations]
        for router in candidates:
            assert router.earliest_arrival(origin, destinations, departure, threads=1).tolist() == expected
            for destination in destinations[:20]:
                reference.check(router.route(origin, destination, departure), origin, destination)


def test_journeys_are_the_references_pareto_set(with_defaults):
    name, candidates, reference = with_defaults
    rng, expected = random.Random(name), Expected(reference)
    origin, departure = max(reference.departures, key=lambda stop: len(reference.departures[stop])), 9 * 3600
    for destination in rng.choices(sorted(reference.departures), k=40):
        trip = origin, destination, departure
        for router in candidates:
            expected.check_each(router.journeys(*trip, max_rides=None), *trip, expected.options(*trip))


def test_the_other_queries_from_a_point(with_defaults):
    """Unlike the random feeds, real ones are dense enough to leave a large core."""
    name, candidates, reference = with_defaults
    if len(candidates) == 1:
        pytest.skip("this feed's hierarchies need TCHLIB_ALL_FEEDS=1")
    rng, expected, stops = random.Random(name), Expected(reference), candidates[0].nodes.tolist()
    busiest = max(reference.departures, key=lambda stop: len(reference.departures[stop]))
    start, departure = beside(reference.position[busiest]), 8 * 3600
    arrival = partial(expected.arrival, start)
    times = np.array([arrival(stop, departure) for stop in stops]) - departure
    far = [stop for stop, time in zip(stops, times, strict=True) if 1200 < time < math.inf]
    ends = [*rng.choices(far, k=10), beside(reference.position[reference.stops_of(rng.choice(far))[0]])]
    on_foot = partial(expected.arrival, start, departure=departure, rides=0)
    is_today = dict(zip(stops, times < 12 * 3600, strict=True)).get
    slack = min(1800, max(on_foot(stop) - arrival(stop, departure) - 1 for stop in far if is_today(stop)))
    end = next(stop for stop in ends[:-1] + far if is_today(stop) and on_foot(stop) > arrival(stop, departure) + slack)
    deadline = arrival(end, departure) + slack  # which no walk meets, so that the profile is one of rides

    for router in candidates:
        assert router.travel_times_from(start, departure).tolist() == times.tolist()
        assert router.matrix([start], ends, departure).tolist() == [[arrival(e, departure) - departure for e in ends]]
        expected.check(router.route(start, ends[-1], departure), start, ends[-1], departure)

        latest = router.latest_departure(start, end, deadline)
        assert arrival(end, latest) <= deadline < arrival(end, latest + 1)
        expected.check(router.route(start, end, arrive_by=deadline), start, end, latest)

        profile = router.profile(start, end, window=(departure, latest))
        assert (profile.arrivals[0], profile.departures[-1]) == (arrival(end, departure), latest)
        assert profile.arrivals.tolist() == candidates[0].earliest_arrival(start, end, profile.departures).tolist()
        after_each = candidates[0].earliest_arrival(start, end, profile.departures[:-1] + 1)
        assert after_each.tolist() == profile.arrivals[1:].tolist()


def beside(position):
    return tchlib.Point(lat=position[0] + 0.001, lon=position[1])
