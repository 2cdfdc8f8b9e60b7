"""Real road graphs against answers that were computed elsewhere."""

import csv
import functools

import numpy as np
import pytest

import tchlib


@pytest.fixture(scope="module", params=["manhattan", "mannheim"])
def road(request, shared_data):
    graph = tchlib.read_road(shared_data / "road" / f"{request.param}.tpgr.xz")
    with open(shared_data / "road" / f"{request.param}.answers.csv") as file:
        rows = [
            (int(row["source"]), int(row["target"]), float(row["departure"]), float(row["arrival"]))
            for row in csv.DictReader(file)
        ]
    assert len(rows) >= 1000
    return graph, rows


@pytest.mark.parametrize("epsilon", [0, 0.001, 0.01, 0.1])
def test_every_answer_is_matched_and_every_path_adds_up(road, epsilon):
    graph, rows = road
    hierarchy = tchlib.build(graph, epsilon)
    sources, targets, departures, arrivals = map(np.array, zip(*rows, strict=True))
    np.testing.assert_allclose(hierarchy.earliest_arrival(sources, targets, departures), arrivals, rtol=0, atol=1e-3)

    @functools.cache
    def points_of(edge):
        x, y = graph.edge_function(edge).points.T
        return np.append(x, graph.period), np.append(y, y[0])

    for source, target, time, arrival in rows:
        route = hierarchy.route(source, target, time)
        assert (route is None) == (arrival == np.inf)
        if route is not None:
            assert [*graph._edges.tails[route.edges], target] == route.nodes
            assert [source, *graph._edges.heads[route.edges]] == route.nodes
            for edge in route.edges:
                time += np.interp(time % graph.period, *points_of(edge))
            assert max(abs(time - arrival), abs(route.arrival - arrival)) <= 1e-3
