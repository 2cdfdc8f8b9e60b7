"""Routes in bulk and loads."""

import math
import pickle
import re
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import tchlib
from tchlib import InputError, TchlibWarning, demo
from tchlib._routing import trips as trips_module

from support.gtfs_feeds import Feed
from support.osm_files import STEP, restriction
from support.small_roads import as_held, river, table

LINE = [("a", "b", 30), ("b", "c", 45)]


@pytest.fixture(scope="module")
def roads():
    return tchlib.build(demo.town(), epsilon=0.01)


def random_trips(roads, count, hours=(0, 24)):
    random = np.random.default_rng(0)
    return *random.choice(roads.nodes, (2, count)), random.uniform(*hours, count) * 3600


def arrays_of(routes):
    return [own.tolist() for own in (routes.travel_times, routes.first, routes.segments, routes.times)]


def test_routes_and_loads_equal_a_loop(roads):
    trips, weights, expected = random_trips(roads, 300), np.arange(300) % 7, Counter()
    singles = [roads.route(*trip) for trip in zip(*trips, strict=True)]
    assert list(routes := roads.routes(*trips)) == singles
    assert routes.times.tolist() == [time for route in singles for time in route.times[:-1]]
    for route, weight in zip(singles, weights, strict=True):
        for segment, time in zip(route.segments, route.times, strict=False):
            expected[segment, time // 900 * 900] += weight
    by_step = roads.loads(*trips, weights, step="0:15")
    assert by_step[["segment", "time", "load"]].to_numpy().tolist() == sorted(
        [*key, n] for key, n in (+expected).items()
    )
    pd.testing.assert_frame_equal(roads.loads(*trips, weights), by_step.groupby("segment").load.sum().reset_index())


@pytest.mark.parametrize("form", ["graph", "hierarchy", "file"])
def test_points_and_turn_rules(tmp_path, form):
    roads = as_held(river(tmp_path, restriction(1, "no_straight_on", 10, 3, 12), simplify=True), form, tmp_path)
    points = [tchlib.Point(lat=0, lon=east * STEP) for east in (0.25, 1.5, 2.5)]
    places = [1, 6, *points, tchlib.Point(lat=0, lon=0.5 * STEP, heading=270)]
    routes = roads.routes(np.array(places, object)[:, None], places, 1000)
    for kept, single in zip(routes, (roads.route(one, other, 1000) for one in places for other in places), strict=True):
        assert (kept.nodes, kept.edges, kept.segments) == (single.nodes, single.edges, single.segments)
        numbers = ([own.arrival, own.distance, *own.times, *np.ravel(own.coordinates)] for own in (kept, single))
        assert next(numbers) == pytest.approx(next(numbers), abs=1e-9)


def test_a_sequence_of_routes():
    with pytest.warns(TchlibWarning, match="1 of 3 trips have no path, .* trip 1, from c to b"):
        routes = tchlib.Graph.from_edges(LINE).routes(["a", "c", "b"], "b", 10)
    assert arrays_of(routes) == [[30, math.inf, 0], [0, 1, 1, 1], [0], [10]]
    assert (routes[1], routes[-1].nodes, routes[:1][0].nodes, routes[np.int64(0)].arrival) == (
        None,
        ["b"],
        ["a", "b"],
        40,
    )
    assert list(pickle.loads(pickle.dumps(routes))) == list(routes)
    with pytest.raises(IndexError):
        routes[3]
    with pytest.raises(ValueError, match="read-only"):
        routes.first[0] = 1


def test_one_trip_and_none():
    graph = tchlib.Graph.from_edges(LINE)
    assert arrays_of(graph.routes("a", "c", 0)) == [[75], [0, 2], [0, 1], [0, 30]]
    assert arrays_of(graph.routes([], [], 0)) == [[], [0], [], []]
    assert graph.loads([], [], 0, step=60).to_dict("list") == {"segment": [], "load": [], "time": []}


def test_trips_without_a_path_load_nothing():
    with pytest.warns(TchlibWarning, match="2 of 3 trips have no path, and load no road; the first is trip 0"):
        loads = tchlib.Graph.from_edges(LINE).loads(["c", "a", "b"], ["a", "b", "a"], [9, 5, 1], 2.5)
    assert loads.to_dict("list") == {"segment": [0], "load": [2.5]}


def test_intervals_go_on_beyond_midnight():
    loads = tchlib.Graph.from_edges(LINE).loads("a", "c", [86390, -20], step="1:00")
    assert loads[["segment", "time"]].to_numpy().tolist() == [[0, -3600], [0, 82800], [1, 0], [1, 86400]]


def test_a_table_of_zones_broadcasts_with_its_weights(roads, monkeypatch):
    monkeypatch.setattr(trips_module, "_MOST_IN_A_BLOCK", 7)
    zones = roads.snap(roads.nodes[::100])[["lat", "lon"]] + 1e-4
    starts, demand = roads.nodes[:3, None], np.arange(3.0 * len(zones)).reshape(3, -1)
    flat = starts.repeat(len(zones)), pd.concat([zones] * 3), "08:00"
    assert arrays_of(roads.routes(starts, zones, "08:00")) == arrays_of(roads.routes(*flat))
    assert roads.routes(*flat).travel_times == pytest.approx(roads.earliest_arrival(*flat) - 8 * 3600)
    pd.testing.assert_frame_equal(roads.loads(starts, zones, "08:00", demand), roads.loads(*flat, demand.ravel()))


@pytest.mark.parametrize("is_changed", [False, True])
def test_threads_and_executors_give_the_same_bits(roads, is_changed):
    def fresh():
        return roads.with_traffic(table(segment=list(range(0, 3000, 2)), speed_factor=0.5)) if is_changed else roads

    trips, weights = random_trips(roads, 3000, (7, 8)), np.random.default_rng(1).random(3000)
    routes, loads = arrays_of(fresh().routes(*trips, threads=1)), fresh().loads(*trips, weights, step=600, threads=1)
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        for options in {"threads": 5}, {"executor": threads}, {"executor": processes}:
            assert arrays_of(fresh().routes(*trips, **options)) == routes
            assert fresh().loads(*trips, weights, step=600, **options).equals(loads)


@pytest.mark.parametrize("start", ["08:00", "23:30", "2026-06-02 08:00"])
def test_changed_roads_build_for_the_hours_of_the_trips(roads, start):
    """The longest trips, and some that leave at other times, go beyond those hours."""
    jam = table(segment=list(range(0, 4000, 3)), speed_factor=0.02)
    changed, graph = (
        own.with_traffic(jam, start=start, end=None if "-" in start else "03:00") for own in (roads, demo.town())
    )
    sources, targets, times = random_trips(roads, 3000, (0, 1))
    times = times + changed.to_seconds(start) + np.isin(np.arange(3000), [5, 6]) * 40_000
    routes, rebuilds = changed.routes(sources, targets, times), changed._engine.rebuilds
    assert not rebuilds.kept
    assert rebuilds.for_paths.end < times.max()
    assert routes.travel_times == pytest.approx(graph.earliest_arrival(sources, targets, times) - times, abs=1e-5)


def test_trips_that_outlast_those_hours(roads):
    changed = roads.with_traffic(table(segment=list(range(0, 4000, 3)), speed_factor=0.1))
    trips = random_trips(roads, 60, (7.45, 7.48))
    expected = changed.earliest_arrival(*trips) - trips[2]
    changed._engine.rebuilds.build_for_paths(7.4 * 3600, 7.49 * 3600, None)
    assert changed.routes(*trips).travel_times == pytest.approx(expected, abs=1e-5)


def test_progress(roads, capsys):
    roads.loads(*random_trips(roads, 200), progress=True)
    assert "routing" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, -2]}, "number 1 is -2"),
        ({"weights": [1, np.nan]}, "number 1 is nan"),
        ({"weights": ["many", 1]}, "weights must be numbers"),
        ({"weights": [1, 2, 3]}, "do not broadcast: sources (2,), targets (), departures (), weights (3,)"),
        ({"step": 0}, "the step must be positive"),
        ({"step": 1e-9}, "too many intervals"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_errors(options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        tchlib.Graph.from_edges(LINE).loads(["a", "b"], "c", 100, **options)


@pytest.mark.parametrize("query", ["routes", "loads", "alternatives"])
def test_they_are_for_roads(tmp_path, query):
    with pytest.raises(InputError, match=f"{query} is for roads"):
        getattr(Feed(tmp_path).stop("A").stop("B", 900).trip("t", "A 8:00, B 9:00").read(), query)("A", "B", "08:00")
