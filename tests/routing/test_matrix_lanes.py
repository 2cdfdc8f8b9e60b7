"""Matrices on roads, whose rows are swept many at once."""

import numpy as np
import pytest

import tchlib
from tchlib._core.search import row_groups

from support.checks import assert_same
from support.damage import built
from support.strategies import PERIOD, grid
from support.sweeps import sweeps_that

pytestmark = pytest.mark.parametrize("avx2", [False, row_groups.HAS_AVX2])


@pytest.fixture(autouse=True)
def with_or_without_vectors(monkeypatch, avx2):
    monkeypatch.setattr(row_groups, "HAS_AVX2", avx2)


@pytest.mark.parametrize("epsilon", [0, 0.01, 0.5])
@pytest.mark.parametrize("seed", [0, 1])
def test_any_number_of_rows_equals_dijkstra(seed, epsilon):
    graph, random = grid(seed, 9).graph(), np.random.default_rng(seed)
    hierarchy = tchlib.build(graph, epsilon, threads=1)
    for count, limit, threads in (4, None, 1), (7, 30.05, 1), (64, None, 1), (65, 12.05, 1), (131, None, 2):
        sources, targets = random.choice(graph.nodes, count), random.choice(graph.nodes, 1 + count % 50)
        for times in (PERIOD - 3, random.uniform(0, 3 * PERIOD, count)):
            for descend in False, True:
                with sweeps_that(descend):
                    found = hierarchy.matrix(sources, targets, times, limit=limit, threads=threads)
                assert_same(found, graph.matrix(sources, targets, times, limit=limit, threads=1))


@pytest.mark.parametrize("epsilon", [0, 0.01, 0.5])
@pytest.mark.parametrize("descend", [False, True])
def test_a_table_by_arrival_equals_the_latest_departures(epsilon, descend):
    graph, random = grid(2, 9).graph(), np.random.default_rng(2)
    hierarchy = tchlib.build(graph, epsilon, threads=1)
    for count, limit, deadline in (1, None, 5), (3, 30.05, 70), (7, None, PERIOD + 11), (70, 12.05, 3), (81, None, 50):
        origins, ends = random.permutation(graph.nodes)[:20], random.permutation(graph.nodes)[:count]
        expected = deadline - graph.latest_departure(origins[:, None], ends, deadline, threads=1).ravel()
        for router in graph, hierarchy:
            with sweeps_that(descend):
                table = router.travel_time_table(origins, ends, arrive_by=deadline, limit=limit, threads=1)
            assert_same(table.travel_time, np.where(expected <= (limit or np.inf), expected, np.inf))


@pytest.mark.parametrize("kind", ["road-tch", "road-atch", "road-speeds"])
def test_a_row_has_the_same_bits_whatever_shares_its_sweep(monkeypatch, kind):
    hierarchy, times = built(kind), np.arange(0, 86400, 3456.7)
    found = hierarchy.matrix(hierarchy.nodes, hierarchy.nodes, departures=times, threads=1)
    one_by_one = hierarchy.earliest_arrival(hierarchy.nodes[:, None], hierarchy.nodes, times[:, None, None])
    assert_same(found, one_by_one - times[:, None, None])
    monkeypatch.setattr(row_groups, "HAS_AVX2", False)
    assert np.array_equal(hierarchy.matrix(hierarchy.nodes[:5], hierarchy.nodes, times[9], threads=1), found[9, :5])
    assert np.array_equal(hierarchy.matrix(hierarchy.nodes, hierarchy.nodes, departures=times, threads=2), found)


def test_distances_are_those_of_the_routes():
    hierarchy = built("road-atch")
    nodes, times = hierarchy.nodes[:-1], np.linspace(20000, 70000, 36)
    found = hierarchy.distance_matrix(nodes, nodes[::7], times, threads=1)
    trips = zip(nodes, times, strict=True)
    assert_same(found, [[hierarchy.route(source, end, time).distance for end in nodes[::7]] for source, time in trips])
