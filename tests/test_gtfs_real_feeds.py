"""Published feeds: against their answer files, and against the reference."""

import csv
import math
import random
from itertools import product

import pytest
from gtfs_reference import Reference

import tchlib
from tchlib.importers.gtfs import read_gtfs

pytestmark = pytest.mark.filterwarnings("ignore::tchlib.TchlibWarning")

# What answers the queries: None is the graph itself, and a number is the epsilon of a hierarchy.
EPSILONS = [None]


def routers(network, epsilons):
    return [network if epsilon is None else tchlib.build(network, epsilon) for epsilon in epsilons]


@pytest.mark.parametrize(
    "name",
    ["india_rail", "nyc_bus_brooklyn_2026", "nyc_subway_2026", "rnv_mannheim", "sao_paulo", "sncf_ter", "zug_ch"],
)
def test_every_answer_is_matched_by_legs_that_the_feed_has(shared_data, name):
    feed = shared_data / "gtfs" / f"{name}.zip"
    with open(feed.with_suffix(".answers.csv"), newline="") as file:
        rows = list(csv.reader(file))[1:]
    day = rows[0][2][:10]
    network, reference = read_gtfs(feed, day, stay_seated=False), Reference(feed, day, stay_seated=False)
    for router, (origin, destination, departure, arrival) in product(routers(network, EPSILONS), rows):
        journey = router.route(origin, destination, departure)
        assert (journey.arrival.isoformat() if journey else "") == arrival
        if journey:
            reference.check(journey, origin, destination)


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("cairns.zip", "2014-06-03"),
        ("google_sample_feed.zip", "2007-01-09"),
        ("nyc_lirr_2026.zip", "2026-09-23"),
        ("porto_alegre.zip", "2019-04-23"),
        ("region_nord", "2019-01-23"),
    ],
)
def test_feeds_without_answers_agree_with_the_reference(shared_data, name, day):
    feed, rng = shared_data / "gtfs" / name, random.Random(name)
    network, reference = read_gtfs(feed, day), Reference(feed, day)
    candidates = routers(network, EPSILONS)
    for origin in rng.choices(sorted(reference.departures), k=4):
        departure = rng.randrange(5 * 3600, 20 * 3600)
        reached = reference.search(origin, departure)
        destinations = rng.choices(sorted(reached), k=50) + rng.choices(network.nodes, k=50)
        expected = [reached.get(stop, (math.inf,))[0] for stop in destinations]
        for router in candidates:
            assert router.earliest_arrival(origin, destinations, departure, threads=1).tolist() == expected
            for destination in destinations[:20]:
                reference.check(router.route(origin, destination, departure), origin, destination)
