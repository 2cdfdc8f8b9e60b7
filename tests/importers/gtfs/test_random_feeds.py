"""Random feeds that mix every feature, against the reference."""

import math
import random
from functools import cache, partial
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import settings

import tchlib
from tchlib._util.geo import Point

from support.cores import along_edges, build_with_core
from support.gtfs_expected import Expected
from support.gtfs_feeds import EXPECTED_WARNINGS, METRE, random_feed
from support.gtfs_reference import Reference

pytestmark = pytest.mark.filterwarnings(f"ignore:{EXPECTED_WARNINGS}")

FEED_COUNT = settings().max_examples // 5
QUERIED_IN_EVERY_WAY = FEED_COUNT // 3


@pytest.fixture(scope="session")
def case_of(tmp_path_factory):
    """By seed: the graph, its TCH, its ATCH and a TCH with a large core; the reference; and departures."""

    @cache
    def case(seed):
        folder, day, options, busy = random_feed(tmp_path_factory.mktemp("feed"), seed)
        network, reference = tchlib.read_gtfs(folder, day, **options), Reference(folder, day, **options)
        routers = [network, tchlib.build(network, threads=1), tchlib.build(network, epsilon=0.2, threads=1)]
        routers.append(build_with_core(network, [0, 2, 6][seed % 3]))
        rng = random.Random(seed)
        departures = [max(busy - 600, 0), busy + 60 * rng.randrange(50), rng.randrange(86400) + busy]
        return routers, reference, [departure % reference.end_of_days for departure in departures]

    return case


@pytest.mark.parametrize("seed", range(FEED_COUNT))
def test_arrivals_and_journeys_match_the_reference(case_of, seed):
    candidates, reference, departures = case_of(seed)
    network, rng = candidates[0], random.Random(seed)
    for origin, departure in product(network.nodes, departures):
        reached = reference.search(origin, departure)
        expected = [reached.get(stop, (math.inf,))[0] for stop in network.nodes]
        for router in candidates:
            assert router.earliest_arrival(origin, network.nodes, departure, threads=1).tolist() == expected
            assert along_edges(router, origin, network.nodes, departure).tolist() == expected
        for destination in rng.sample(list(network.nodes), 3):
            journey = rng.choice(candidates).route(origin, destination, departure)
            assert (journey is None) == (destination not in reached)
            if journey:
                arrival, vehicles = reached[destination]
                assert reference.clock(journey.arrival) == arrival
                reference.check(journey, origin, destination)
                assert journey.rides == vehicles


@pytest.mark.parametrize("seed", range(FEED_COUNT))
def test_journeys_are_the_pareto_set(case_of, seed):
    candidates, reference, departures = case_of(seed)
    expected, rng, stops = Expected(reference), random.Random(seed), list(candidates[0].nodes)
    for origin, departure in product(rng.sample(stops, 3), departures[:2]):
        for destination in stops:
            router, trip, most = rng.choice(candidates), (origin, destination, departure), rng.randrange(4)
            options = expected.options(*trip)
            expected.check_each(router.journeys(*trip, max_rides=None), *trip, options)
            expected.check(router.route(*trip, max_rides=most), *trip, most)
        for destination in rng.sample(stops, 3):
            deadline, most = min(departure + rng.randrange(9000), reference.end), rng.choice([1, 2, 8])
            journeys = rng.choice(candidates).journeys(origin, destination, arrive_by=deadline, max_rides=most)
            expected.check_arriving_by(journeys, origin, destination, deadline, most)


def test_most_cores_get_labels(case_of):
    with_labels = [case_of(seed)[0][-1].info()["label_entries"] > 0 for seed in range(FEED_COUNT)]
    assert np.mean(with_labels) > 0.6


@pytest.fixture(params=range(QUERIED_IN_EVERY_WAY))
def queries(request, case_of):
    """Routers, what they should answer, departures that include the last second, and places that include points."""
    candidates, reference, departures = case_of(request.param)
    rng = random.Random(request.param)
    near = rng.choices(list(reference.position.values()), k=2)
    points = [Point(lat=lat + rng.uniform(-900, 900) * METRE, lon=lon) for lat, lon in near]
    places = rng.sample(list(candidates[0].nodes), 3) + points
    rng.shuffle(places)
    return candidates, Expected(reference), [*departures, reference.end_of_days - 1], places


def test_arrive_by_leaves_at_the_last_second_within_the_days(queries):
    candidates, expected, departures, places = queries
    deadlines = [min(departures[1] + 3000, expected.reference.end), expected.reference.end]
    for origin, destination in pairwise([places[0], *places]):
        latest = [expected.latest_departure(origin, destination, deadline) for deadline in deadlines]
        for router in candidates:
            assert router.latest_departure(origin, destination, deadlines).tolist() == latest
            for deadline, departure in zip(deadlines, latest, strict=True):
                journeys = router.journeys(origin, destination, arrive_by=deadline)
                expected.check_arriving_by(journeys, origin, destination, deadline, 8)
                journey = router.route(origin, destination, arrive_by=deadline)
                assert (journey is None) == (departure == -math.inf)
                if journey:
                    expected.check(journey, origin, destination, departure)


def test_points_matrices_and_times_to_all(queries):
    candidates, expected, departures, places = queries
    for router, departure in product(candidates, departures):
        arrivals = np.array([[expected.arrival(origin, end, departure) for end in places] for origin in places])
        assert router.earliest_arrival([[place] for place in places], places, departure).tolist() == arrivals.tolist()
        assert router.matrix(places, places, departure).tolist() == (arrivals - departure).tolist()
        for origin, destination in pairwise([places[0], *places]):
            trip = origin, destination, departure
            expected.check(router.route(*trip), *trip)
            expected.check_each(router.journeys(*trip, max_rides=None), *trip, expected.options(*trip))
            times = np.array([expected.arrival(origin, stop, departure) for stop in router.nodes]) - departure
            assert router.travel_times_from(origin, departure).tolist() == times.tolist()
            within = np.where(times <= 900, times, math.inf)
            assert router.travel_times_from(origin, departure, limit=900).tolist() == within.tolist()


def test_profiles_list_the_useful_departures(queries):
    candidates, expected, departures, places = queries
    last = expected.reference.end_of_days - 1
    windows = {None: (0, last), (departures[1], expected.reference.end): (departures[1], last)}
    windows[departures[0], min(departures[0] + 1500, expected.reference.end)] = (
        departures[0],
        min(departures[0] + 1500, last),
    )
    for (origin, destination), (window, (start, end)) in product(pairwise(places), windows.items()):
        arrival = partial(expected.arrival, origin, destination)
        profiles = [router.profile(origin, destination, window=window) for router in candidates]
        for profile in profiles:
            assert profile.window == (start, end)
            assert profile.points.tolist() == profiles[0].points.tolist()
            useful = profile.departures.tolist()
            assert profile.arrivals.tolist() == [arrival(departure) for departure in useful]
            assert all(
                start <= departure <= end and arrival(departure + 1) > arrival(departure) for departure in useful
            )
            # Arrivals never fall, so a ride that is not listed would show just after one that is.
            probes = [time for time in (start, end, *departures, *useful, *np.add(useful, 1)) if start <= time <= end]
            assert profile(probes).tolist() == [arrival(time) - time for time in probes]


def test_via_points(queries):
    candidates, expected, departures, places = queries
    for router, departure, first in product(candidates, departures, range(3)):
        start, via, end = places[first : first + 3]
        journeys = router.route_via([start, via, end], departure, stay=300)
        onward = expected.arrival(start, via, departure) + 300
        assert (journeys is None) == (onward == math.inf or expected.arrival(via, end, onward) == math.inf)
        if journeys:
            expected.check(journeys[0], start, via, departure)
            expected.check(journeys[1], via, end, onward)
