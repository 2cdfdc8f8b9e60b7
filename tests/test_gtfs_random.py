"""Random feeds that mix every feature, against the reference."""

import math
import random
from itertools import product

import numpy as np
from gtfs_feeds import METRE, random_feed
from gtfs_reference import Reference, metres
from hypothesis import given, settings
from hypothesis import strategies as st

import tchlib
from tchlib.geo import Point
from tchlib.importers.gtfs import read_gtfs

SEEDS = st.integers(0, 2**32)


def random_case(tmp_path_factory, seed):
    folder, day, options, busy = random_feed(tmp_path_factory.mktemp("feed"), seed)
    network, reference, rng = read_gtfs(folder, day, **options), Reference(folder, day, **options), random.Random(seed)
    departures = [max(busy - 600, 0), busy + 60 * rng.randrange(50), rng.randrange(86400) + busy]
    return network, reference, [departure % reference.end_of_days for departure in departures], rng


def routers(network):
    return [network, tchlib.build(network, threads=1), tchlib.build(network, epsilon=0.2, threads=1)]


@settings(max_examples=settings().max_examples // 2)
@given(seed=SEEDS)
def test_arrivals_and_journeys_match_the_reference(tmp_path_factory, seed):
    network, reference, departures, rng = random_case(tmp_path_factory, seed)
    candidates = routers(network)
    for origin, departure in product(network.nodes, departures):
        reached = reference.search(origin, departure)
        expected = [reached.get(stop, (math.inf,))[0] for stop in network.nodes]
        for router in candidates:
            assert router.earliest_arrival(origin, network.nodes, departure, threads=1).tolist() == expected
        for destination in rng.sample(list(network.nodes), 3):
            journey = rng.choice(candidates).route(origin, destination, departure)
            assert (journey is None) == (destination not in reached)
            if journey:
                arrival, vehicles = reached[destination]
                assert reference.clock(journey.arrival) == arrival
                reference.check(journey, origin, destination)
                rides = sum(leg.kind == "ride" for leg in journey.legs)
                if vehicles <= 2 and not reference_has_seats(reference):
                    assert rides == vehicles


def reference_has_seats(reference):
    return any(run.goes_on_as for runs in reference.runs_of.values() for run in runs)


@settings(max_examples=settings().max_examples // 8)
@given(seed=SEEDS)
def test_arrive_by_leaves_at_the_last_second(tmp_path_factory, seed):
    network, reference, departures, rng = random_case(tmp_path_factory, seed)
    for router, departure in product(routers(network), departures):
        for origin, destination in (rng.choices(network.nodes, k=2) for _ in range(4)):
            deadline = min(departure + 3000, reference.end)
            latest = router.latest_departure(origin, destination, deadline)
            assert reference.search(origin, max(latest + 1, 0)).get(destination, (math.inf,))[0] > deadline
            if latest > -math.inf:
                assert reference.search(origin, latest)[destination][0] <= deadline
                reference.check(router.route(origin, destination, arrive_by=deadline), origin, destination)


@settings(max_examples=settings().max_examples // 8)
@given(seed=SEEDS)
def test_points_walk_to_every_stop_within_the_access_radius(tmp_path_factory, seed):
    network, reference, departures, rng = random_case(tmp_path_factory, seed)

    def walks(point, positions):
        distances = {name: metres((point.lat, point.lon), position) for name, position in positions.items()}
        return {name: math.ceil(distance / 1.2) for name, distance in distances.items() if distance <= 1000}

    start, end = (
        Point(lat=lat + rng.uniform(-900, 900) * METRE, lon=lon)
        for lat, lon in rng.choices(list(reference.position.values()), k=2)
    )
    last_walks = walks(end, reference.position)
    for router, departure in product(routers(network), departures):
        for origin in (start, rng.choice(network.nodes)):
            if origin is start:
                reference.search(walks(start, reference.position), departure)
                direct = walks(end, {"start": (start.lat, start.lon)})
            else:
                reference.search(origin, departure)
                direct = {stop: last_walks.get(stop, math.inf) for stop in reference.stops_of(origin)}
            arrivals = [when + last_walks.get(stop, math.inf) for (stop, _), when in reference.alighted.items()]
            arrivals += [departure + walk for walk in direct.values()]
            expected = min((when for when in arrivals if when <= reference.end), default=math.inf)

            assert router.earliest_arrival(origin, end, departure) == expected
            assert router.earliest_arrival([origin, start], np.array([[end]]), departure)[0, 0] == expected
            journey = router.route(origin, end, departure)
            assert (reference.clock(journey.legs[-1].arrival) if journey else math.inf) == expected
