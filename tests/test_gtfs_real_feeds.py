"""Published feeds: against their answer files, and against the reference.

The graph of every feed is tested, and the hierarchies of those that build quickly. With TCHLIB_ALL_FEEDS=1, every feed
has its hierarchies tested too, and is compared with the reference with `stay_seated` on. That takes many minutes.
"""

import csv
import math
import os
import random

import pytest
from gtfs_reference import Reference

import tchlib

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
QUICK_TO_BUILD = {"cairns.zip", "google_sample_feed.zip", "nyc_lirr_2026.zip"}


def routers(network, name):
    """The graph, its TCH and its ATCH."""
    yield network
    if ALL_FEEDS or name in QUICK_TO_BUILD:
        yield tchlib.build(network)
        yield tchlib.build(network, epsilon=0.1)


@pytest.mark.parametrize("name", WITH_ANSWERS)
def test_every_answer_is_matched_by_legs_that_the_feed_has(shared_data, name):
    feed, day = shared_data / "gtfs" / name, DATES[name]
    with open(feed.with_suffix(".answers.csv"), newline="") as file:
        rows = list(csv.reader(file))[1:]
    reference = Reference(feed, day, stay_seated=False)
    for router in routers(tchlib.read_gtfs(feed, day, stay_seated=False), name):
        for origin, destination, departure, arrival in rows:
            journey = router.route(origin, destination, departure)
            assert (journey.arrival.isoformat() if journey else "") == arrival
            if journey:
                reference.check(journey, origin, destination)


@pytest.mark.parametrize("name", DATES if ALL_FEEDS else WITHOUT_ANSWERS)
def test_default_parameters_agree_with_the_reference(shared_data, name):
    feed, rng = shared_data / "gtfs" / name, random.Random(name)
    network, reference = tchlib.read_gtfs(feed, DATES[name]), Reference(feed, DATES[name])
    queries = []
    for origin in rng.choices(sorted(reference.departures), k=4):
        departure = rng.randrange(5 * 3600, 20 * 3600)
        reached = reference.search(origin, departure)
        destinations = rng.choices(sorted(reached), k=50) + rng.choices(network.nodes, k=50)
        queries.append((origin, destinations, departure, [reached.get(stop, (math.inf,))[0] for stop in destinations]))
    for router in routers(network, name):
        for origin, destinations, departure, expected in queries:
            assert router.earliest_arrival(origin, destinations, departure, threads=1).tolist() == expected
            for destination in destinations[:20]:
                reference.check(router.route(origin, destination, departure), origin, destination)
