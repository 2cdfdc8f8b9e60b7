"""Via points, ranges of departures, isochrones and comparisons. test_hierarchy.py has the searches beneath them."""

import datetime
import json
import math
import pickle

import numpy as np
import pytest

import tchlib
from tchlib import Graph, InputError, UnknownPlaceError

from support.towns import assert_same, seconds


def chain(town, places, departure, stays):
    """The departure and the arrival of each leg."""
    legs = []
    for source, target, stay in zip(places, places[1:], [*stays, 0], strict=False):
        legs.append([departure, town.arrival(source, target, departure)])
        departure = legs[-1][1] + stay
    return legs


def times_of(routes):
    return [[seconds(route.departure), seconds(route.arrival)] for route in routes]


@pytest.mark.parametrize("stay", [0, 900, [60, 4000]])
@pytest.mark.parametrize("departure", [28800, 85000])
def test_each_leg_starts_when_the_last_has_ended_plus_the_stay(town, departure, stay):
    places = [town.start, town.middle, town.middle, town.end]
    expected = chain(town, places, departure, np.broadcast_to(stay, 2).tolist())
    for router in (town.load(), town.graph):
        assert_same(times_of(router.route_via(places, departure, stay)), expected)


@pytest.mark.parametrize("deadline", [43200, 26 * 3600 + 1800])  # the second takes a leg that starts after midnight
def test_a_trip_with_via_points_leaves_as_late_as_it_can(town, deadline):
    places = [town.start, town.middle, town.end]
    found = times_of(town.load().route_via(places, stay="1:00", arrive_by=deadline))
    start = found[0][0]
    assert_same(found, chain(town, places, start, [3600]))
    assert found[-1][1] <= deadline + 1e-6
    assert chain(town, places, start + (1 if town.is_transit else 1e-3), [3600])[-1][1] > deadline


def test_one_impossible_leg_makes_the_trip_impossible(town):
    hierarchy, places = town.load(), [town.start, town.trap, town.end]
    assert hierarchy.route_via(places, "08:00") is None
    assert hierarchy.route_via(places, arrive_by="20:00") is None
    with pytest.raises(UnknownPlaceError):
        hierarchy.route_via([*places, 777], "08:00")


def test_matrices_for_one_departure_one_for_each_source_and_a_range(town):
    hierarchy, sources, targets = town.load(), [town.start, town.trap, town.end], town.places
    times = [100, 30000, 86000]
    assert_same(hierarchy.matrix(sources, targets, "8:20"), town.matrix(sources, targets, 30000))
    assert_same(hierarchy.matrix(sources, targets, times), town.matrix(sources, targets, times))
    assert_same(hierarchy.matrix(sources, targets, departures=times), [town.matrix(sources, targets, t) for t in times])
    assert hierarchy.matrix([], targets, 0).shape == hierarchy.matrix(targets, [], 0).shape[::-1] == (0, len(targets))


def test_an_isochrone_lists_what_is_within_the_limit_nearest_first(town):
    times = dict(zip(town.places, town.matrix([town.start], town.places, 28800)[0].tolist(), strict=True))
    limit = sorted(times.values())[len(times) // 2] + 0.5
    expected = sorted((place for place in times if times[place] <= limit), key=times.get)
    reached = town.load().isochrone(town.start, "08:00", limit=limit)
    assert reached.nodes.tolist() == expected
    assert_same(reached.travel_times, [times[place] for place in expected])
    features = json.loads(json.dumps(reached.to_geojson()))["features"]
    assert [feature["properties"]["id"] for feature in features] == expected
    assert features[0]["geometry"]["coordinates"] == pytest.approx([8, 50.04497] if town.is_transit else [151.2, -33.9])


def test_every_form_of_one_query_gives_the_same_float(town):
    hierarchy, expected = town.load(), town.arrival(town.start, town.end, 29700)
    casts = [str, np.str_] if town.is_transit else [int, np.int32, np.int64, np.uint64, np.uint8, float]
    times = [29700, 29700.0, np.int32(29700), np.float32(29700), np.float64(29700), "8:15", datetime.time(8, 15)]
    arrivals = [hierarchy.earliest_arrival(cast(town.start), cast(town.end), time) for cast in casts for time in times]
    assert {type(arrival) for arrival in arrivals} == {float}
    assert_same(arrivals, [expected] * len(arrivals))
    for time in (math.nan, math.inf, "noon", True, None):
        with pytest.raises(InputError, match="not a time"):
            hierarchy.earliest_arrival(town.start, town.end, time)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda graph: graph.route_via([0], 0), "two places"),
        (lambda graph: graph.route_via([0, 1]), "either a departure or arrive_by"),
        (lambda graph: graph.route_via([0, 1, 1], 0, -5), "negative"),
        (lambda graph: graph.route_via([0, 1, 1], 0, [1, 2]), "one duration or 1"),
        (lambda graph: graph.route_via([0, 1], arrive_by=[1, 2]), "one time"),
        (lambda graph: graph.matrix([0, 1], [1], [1, 2, 3]), "do not fit"),
        (lambda graph: graph.matrix([0], [1], 0, departures=[0]), "either departure or departures"),
        (lambda graph: graph.matrix([[0]], [1], 0), "flat list"),
        (lambda graph: graph.isochrone(0, 0, limit=-1), "negative"),
        (lambda graph: graph.isochrone((49.4, 8.4), 0), "tchlib.Point"),
        (lambda graph: graph.isochrone(0, 0).to_geojson(), "no coordinates"),
        (lambda graph: graph.profile(0, 1, window="08:00"), "a start and an end"),
        (lambda graph: graph.profile(0, 1, window=(0, 60))(61), "outside the profile's window"),
        (lambda graph: graph.profile(0, 1, window=("1:00", ["2:00", "3:00"])), "a window is a start and an end"),
        (lambda graph: tchlib.compare(graph, "roads.tch"), "hierarchies or graphs"),
        (lambda graph: tchlib.compare(graph, graph, 0), "at least 1"),
        (lambda graph: tchlib.compare(graph, Graph.from_edges([(0, 1, 5), (1, 2, 5)])), "second has the node 2"),
    ],
)
def test_a_wrong_question_is_explained(ask, message):
    with pytest.raises(InputError, match=message):
        ask(Graph.from_edges([(0, 1, 5)]))


def test_a_hierarchy_compares_equal_to_its_graph(town):
    comparison = tchlib.compare(town.load(), town.graph, 300)
    assert (comparison.queries, comparison.mismatches, comparison.worst_query) == (300, 0, None)
    assert 200 < comparison.with_path < 300
    assert comparison.largest_difference < 1e-6
    assert comparison.nbytes[0] == town.file.stat().st_size


def test_a_comparison_measures_a_known_difference():
    quick, slow = (Graph.from_edges([("a", "b", time), ("b", "a", 100)]) for time in (40, 50))
    comparison = tchlib.compare(tchlib.build(quick), slow, 2000)
    assert (comparison.largest_difference, comparison.largest_relative_difference) == (10, 0.25)
    assert comparison.mean_relative_difference == pytest.approx(0.25 / 2, abs=0.02)  # of the trips that go anywhere
    assert comparison.worst_query[:2] == ("a", "b")
    assert "largest 25.000 %" in str(comparison)


def test_a_comparison_counts_paths_that_only_one_has():
    comparison = tchlib.compare(Graph.from_edges([(0, 1, 5)]), Graph.from_edges([(0, 1, 5), (1, 0, 5)]))
    assert comparison.mismatches == 1000 - comparison.with_path == pytest.approx(250, abs=50)
    assert (comparison.worst_query[:2], comparison.largest_difference) == ((1, 0), 0)


def test_a_router_that_is_unpickled_at_odd_addresses_answers(town):
    """Dask does that. Only the sanitizer, or another processor, minds a misaligned array."""
    for router in (town.load(), town.graph):
        buffers = []
        data = pickle.dumps(router, 5, buffer_callback=buffers.append)
        copy = pickle.loads(data, buffers=[memoryview(b"?" + buffer.raw())[1:] for buffer in buffers])
        assert_same(copy.matrix(town.places, town.places, 28800), town.matrix(town.places, town.places, 28800))
