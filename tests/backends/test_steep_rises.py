"""A ferry or a closure rises so steeply that it magnifies rounding a millionfold. Answers must not show that."""

import numpy as np
import pytest

import tchlib
from tchlib import TTF

DAY = 86_400


def ferry(leaves, crossing=0, rise=0.01):
    """It goes once a day, and who comes `rise` seconds late waits for the next."""
    return TTF([leaves, leaves + rise], [crossing, crossing + DAY - rise])


@pytest.fixture(params=["graph", "TCH", "ATCH"])
def router_of(request):
    def make(edges, order):
        graph = tchlib.Graph.from_edges(edges)
        return graph if request.param == "graph" else tchlib.build(graph, 0.1 * (request.param == "ATCH"), order=order)

    return make


def test_rounding_does_not_miss_a_connection(router_of):
    legs = [ferry(30_000, 0.1), 0.2, ferry(30_000.3, 0.4), ferry(30_000.7, 600)]
    router = router_of([(i, i + 1, leg) for i, leg in enumerate(legs)], order=[1, 2, 3, 0, 4])
    departures = np.linspace(0, 30_000, 997)
    assert router.earliest_arrival(0, 4, departures) == pytest.approx(30_600.7, rel=0, abs=1e-6)
    assert [router.route(0, 4, time).arrival for time in departures] == pytest.approx([30_600.7] * 997, rel=0, abs=1e-6)
    assert router.latest_departure(0, 4, 30_600.7) == pytest.approx(30_000, rel=0, abs=1e-6)


@pytest.mark.parametrize("leaves", [10_000, 51_408, 80_000.5])
def test_the_road_that_takes_over_from_a_ferry_stays_level(router_of, leaves):
    router = router_of([(0, 1, ferry(leaves)), (1, 2, ferry(leaves)), (0, 2, 1209.6), (2, 3, 60)], order=[1, 2, 0, 3])
    departures = leaves + np.array([0, 0.02, 1000, 40_000])
    expected = pytest.approx([60, 1269.6, 1269.6, 1269.6], rel=0, abs=1e-6)
    assert router.earliest_arrival(0, 3, departures) - departures == expected
    assert router.profile(0, 3)(departures) == expected


def test_a_route_by_a_deadline_is_never_late(router_of):
    legs = [TTF([51_840, 51_840.01], [1, 8640.99]), ferry(60_480), ferry(60_480, 2)]
    router = router_of([(i, i + 1, leg) for i, leg in enumerate(legs)], order=[1, 2, 0, 3])
    for deadline in np.linspace(61_000, 300_000, 50):
        route = router.route(0, 3, arrive_by=deadline)
        assert route.arrival <= deadline + 1e-6
        assert route.departure % DAY == pytest.approx(51_840.01, rel=0, abs=1e-5)


def test_a_profile_on_a_later_day_keeps_the_moment_before_a_rise(router_of):
    legs = [TTF([900, 900.01], [0, 3000]), ferry(2000), ferry(2000)]
    router = router_of([(i, i + 1, leg) for i, leg in enumerate(legs)], order=[1, 2, 0, 3])
    for day in range(8):
        profile = router.profile(0, 3, window=(day * DAY + 900.001, day * DAY + 1000))
        assert (np.diff(profile.departures) > 0).all()
        assert profile.min() == pytest.approx(1099.99633, rel=0, abs=1e-4)


def test_thousands_of_bends_within_a_rise_do_not_delay_it():
    times = np.arange(0, DAY, 2)
    rough = TTF(times, 100 + times % 4 / 4)
    assert ferry(80_000).link(ferry(80_000)).link(rough)(80_000 + 1e-7) == pytest.approx(DAY + 100, rel=0, abs=1e-5)
