"""Each kind of query on a generated network, against that network's own Dijkstra search."""

import numpy as np

from support.strategies import HORIZON, PERIOD


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


def check_arrivals(network, router, sources):
    nodes = np.arange(network.node_count)
    for departure in network.departures():
        expected = np.array([network.arrivals(source, departure) for source in sources])
        assert_same(router.earliest_arrival(np.array(sources)[:, None], nodes, departure), expected)
        assert_same(router.matrix(sources, nodes, departure), expected - departure)
        assert_same(router.matrix(sources, nodes[-1:], departure), expected[:, -1:] - departure)
        near = np.where(expected[0] - departure <= 20.05, expected[0] - departure, np.inf)
        assert_same(router.travel_times_from(sources[0], departure, limit=20.05), near)


def check_routes(network, router, source):
    for departure in network.departures():
        for target, arrival in enumerate(network.arrivals(source, departure)):
            route = router.route(source, target, departure)
            assert (route is None) == (arrival == np.inf)
            if route is not None:
                nodes, times = [source], [departure]
                for tail, head, function in (network.edges[edge] for edge in route.edges):
                    assert tail == nodes[-1]
                    nodes.append(head)
                    times.append(times[-1] + function(times[-1]))
                assert route.nodes == nodes and nodes[-1] == target and len(set(nodes)) == len(nodes)
                assert_same([*route.times, route.arrival, times[-1]], [*times, arrival, arrival])


def check_latest_departures(network, router, source, targets):
    step = 1 if network.is_timetable else 1e-3
    for deadline in [time + 30 for time in network.departures()]:
        for target, latest in zip(targets, router.latest_departure(source, targets, deadline), strict=True):
            if latest > -np.inf:
                assert network.arrivals(source, latest)[target] <= deadline + 1e-6
            later = latest + step if latest > -np.inf else 0 if network.is_timetable else -1e6
            assert network.arrivals(source, later)[target] > deadline + 1e-7


def check_profiles(network, router, source, targets):
    times = np.arange(0, HORIZON, 3) if network.is_timetable else np.arange(0, PERIOD, 2.5)
    expected = np.array([network.arrivals(source, time) - time for time in times])
    for target in targets:
        assert_same(router.profile(source, target)(times), expected[:, target])
        for start, end in [(30, 75), (60, 120)] + [(100, 140)] * (not network.is_timetable):
            within = (times - start) % (1e9 if network.is_timetable else PERIOD) <= end - start
            assert_same(router.profile(source, target, window=(start, end))(times[within]), expected[within, target])
        rough = router.profile(source, target, epsilon=0.05)(times)
        within = times + expected[:, target] * 1.05 <= (HORIZON if network.is_timetable else np.inf)
        assert (expected[:, target] <= rough + 1e-6).all()
        assert (rough <= expected[:, target] * 1.05 + 1e-6)[within].all()
