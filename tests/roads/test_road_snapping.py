import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import tchlib
from tchlib import TTF, Graph, HierarchyFileError, UnknownPlaceError
from tchlib._roads.road_snapping import RoadIndex
from tchlib._storage.container import write_file

from support.damage import built, parts_of
from support.osm_files import KM, STEP, at, node, read, restriction, way, write

SECONDS = KM / 10  # for a kilometre


@pytest.fixture(params=["graph", "simplified", "TCH", "simplified ATCH"])
def town(request, tmp_path):
    """Makes a router of some elements."""

    def make(*elements, **options):
        graph = read(write(tmp_path, *elements), simplify="simplified" in request.param, **options)
        if "CH" not in request.param:
            return graph
        tchlib.build(graph, 0.05 * ("ATCH" in request.param), threads=1).save(tmp_path / "town.tch")
        return tchlib.load(tmp_path / "town.tch")

    return make


def kilometres(router, source, target, time=0):
    return pytest.approx((router.earliest_arrival(source, target, time) - time) / SECONDS, abs=1e-4)


# 4 ----- 3
# |       |
# 1 ----- 2
CORNERS = node(1, 0), node(2, 2), node(3, 2, 1), node(4, 0, 1)


def test_a_point_pays_its_share_in_either_direction(town):
    roads, house = town(*CORNERS, way(10, [1, 2, 3, 4])), at(0.5, -0.2)
    assert [kilometres(roads, *pair) for pair in ((house, 1), (1, house), (house, 4), (4, house))] == [
        0.5,
        0.5,
        4.5,
        4.5,
    ]
    (spot,) = roads.snap([house]).itertuples()
    assert (spot.lat / STEP, spot.lon / STEP, spot.distance / KM) == pytest.approx((0, 0.5, 0.2), abs=1e-6)


def test_a_point_joins_a_road_along_its_bends(town):
    route = town(*CORNERS, way(10, [1, 2, 3, 4])).route(at(2.1, 0.25), at(1, 1.1), 0)
    assert np.array(route.coordinates) / STEP == pytest.approx(np.array([(0.25, 2), (1, 2), (1, 1)]), abs=1e-6)
    assert (route.travel_time, route.distance) == pytest.approx((1.75 * SECONDS, 1.75 * KM))


def test_the_nearest_spot_on_a_diagonal_far_from_the_equator():
    graph = Graph.from_edges([(0, 1, 100), (1, 0, 100)], coordinates=[(60, 10), (60.005, 10.01)])
    assert graph.earliest_arrival(0, tchlib.Point(lat=60.004, lon=10.002), 0) == pytest.approx(50, abs=0.01)


def test_a_one_way_road_is_driven_round(town):
    roads = town(*CORNERS, way(10, [1, 2, 3, 4, 1], {"oneway": "yes"}))
    assert (kilometres(roads, at(0.5), at(1.5)), kilometres(roads, at(1.5), at(0.5))) == (1, 5)
    assert roads.route(at(0.5), at(1.5), 0).nodes == []


def test_every_query_agrees_within_one_edge_and_beyond(town):
    speeds = b"way,00:00,08:00,08:01\n10,36,18,36"
    roads, points = town(*CORNERS, way(10, [1, 2, 3, 4]), speeds=speeds), [at(0.5), at(1.5), at(2, 0.5)]
    expected = SECONDS * np.array([0, 1, 2]) + [0, 30, 30]  # a minute at half the speed
    start, approx = 8 * 3600 - 10, pytest.approx(expected, abs=1e-3)
    assert roads.earliest_arrival(points[0], points, start) - start == approx
    assert roads.matrix(points[:1], points, start)[0] == approx
    assert roads.travel_time_table(points[:1], points, start).travel_time.to_numpy() == approx
    assert [roads.route(points[0], point, start).travel_time for point in points] == approx
    for window in None, ("7:50", "8:10"):
        assert [roads.profile(points[0], point, window=window)(start) for point in points] == approx
    assert start + expected - roads.latest_departure(points[0], points, start + expected) == approx
    assert [leg.arrival - start for leg in roads.route_via(points, start)] == pytest.approx(expected[1:], abs=1e-3)
    assert roads.travel_times_from(points[0], start)[0] == pytest.approx(SECONDS / 2 + 30, abs=0.1)
    assert roads.isochrone(points[0], 0, limit="0:01").nodes.tolist() == [1]


def test_a_point_is_no_time_from_itself(town):
    """Even beside a dead end that cannot be left."""
    stub = node(5, 3, 0), way(11, [2, 5], {"oneway": "yes"})
    roads = town(*CORNERS, way(10, [1, 2, 3, 4, 1], {"oneway": "yes"}), *stub)
    points = [at(*place) for place in np.random.default_rng(0).uniform(-0.2, 1.2, (40, 2)) * [2.2, 1]]
    times, metres = roads.matrix(points, points, "8:00"), roads.distance_matrix(points, points, "8:00")
    assert np.isfinite(times).all() and not times.diagonal().any() and not metres.diagonal().any()


def test_a_point_stays_on_its_side_of_a_barrier(town):
    roads = town(*CORNERS, node(5, 1, 0, {"barrier": "bollard"}), way(10, [1, 5, 2, 3, 4, 1]))
    assert (kilometres(roads, at(0.99), at(1.01)), kilometres(roads, at(1.01), 1)) == (5.98, 4.99)


def test_a_ban_holds_from_the_first_edge_and_into_the_last(town):
    ways = way(10, [1, 2], {"oneway": "yes"}), way(11, [2, 3]), way(12, [3, 4, 1]), way(13, [2, 5]), node(5, 3)
    roads = town(*CORNERS, *ways, restriction(1, "no_left_turn", 10, 2, 11))
    assert (kilometres(roads, at(1.9), at(2, 0.1)), kilometres(roads, 2, at(2, 0.1))) == (2.2, 0.1)


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"highway": "motorway", "oneway": "no"}], ids=str)
def test_tunnels_and_motorways_are_passed_over(town, tags):
    side_street = node(5, 0.5, 0.03), way(12, [1, 5])
    roads = town(*CORNERS, way(10, [1, 2], tags), way(11, [2, 3, 4, 1]), *side_street)
    on_it, above_it, beside_it = roads.snap([at(1.2, 0.005), at(0.5), at(1.2, 0.05)]).itertuples()
    assert (on_it.lat, on_it.distance) == pytest.approx((0, 5), abs=1e-3)
    assert (above_it.distance, beside_it.distance) == pytest.approx((30, 700), abs=0.5)


def test_a_motorway_serves_where_no_other_road_is_in_reach(town):
    roads = town(*CORNERS, way(10, [1, 2], {"highway": "motorway", "oneway": "no"}), way(11, [2, 3]), snap_limit=300)
    assert kilometres(roads, at(0.5, 0.2), 1) == 0.5
    with pytest.raises(UnknownPlaceError, match="400 m from the nearest road"):
        roads.route(at(0.5, 0.4), 1, 0)


def test_a_trip_may_start_on_an_edge_that_the_hierarchy_has_dropped(town):
    lane = node(5, 1, -1), way(11, [1, 5, 2])
    roads = town(*CORNERS, way(10, [1, 2, 3, 4, 1]), *lane, speeds=b"way,00:00,12:00\n11,18,9")
    assert [kilometres(roads, at(0.5, -0.5), 1, time) for time in (0, 50000)] == [2**0.5, 2 * 2**0.5]


def test_an_edge_of_any_graph_is_shared_by_its_length():
    jam = TTF(["7:00", "8:00", "9:00"], [100, 400, 100])
    graph = Graph.from_edges([(0, 1, jam), (1, 0, 40)], coordinates=[(0, 0), (0, STEP)])
    for router in graph, tchlib.build(graph, threads=1):
        times = router.matrix([at(0.25), 0], [0, 1, at(0.25)], "8:00")
        assert times == pytest.approx(np.array([[10, 300, 0], [0, 400, 100]]))


def test_places_in_bulk_and_in_other_processes(tmp_path):
    graph = read(write(tmp_path, *CORNERS, way(10, [1, 2, 3, 4])), rush_hour=True, simplify=True)
    places = pd.DataFrame({"lat": [0, 0, 0.5 * STEP], "lon": np.array([0.5, 1.5, 2.1]) * STEP})
    expected = np.abs(np.subtract.outer([0.5, 1.5, 2.5], [0.5, 1.5, 2.5]))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for router in pickle.loads(pickle.dumps(graph)), tchlib.build(graph, threads=1):
            assert router.matrix(places, places, 0, executor=pool) == pytest.approx(expected * SECONDS)
            assert router.distance_matrix(places, places, 0, executor=pool) == pytest.approx(expected * KM)


def scattered(count):
    """Around the small towns of the fixtures. Some are at nodes."""
    return [at(*place) for place in np.random.default_rng(0).uniform(-0.3, 2, (count, 2)).round(1)]


@pytest.mark.parametrize("kind", ["road-signs", "road-speeds"])
def test_a_single_point_gets_what_it_gets_among_many(kind):
    roads, points = built(kind), scattered(30)
    for time in "8:00", "15:59":
        for ask in roads.earliest_arrival, roads.latest_departure:
            singly = [ask(source, target, time) for source, target in zip(points, points[::-1], strict=True)]
            assert singly == pytest.approx(ask(points, points[::-1], time), abs=1e-7, rel=0)


def test_a_file_brings_its_index_and_one_without_makes_it_anew(tmp_path, monkeypatch):
    built("road-signs").save(tmp_path / "a.tch")
    facts, sections = parts_of(tmp_path / "a.tch")
    without = {name: array for name, array in sections.items() if "index_" not in name and "next_edges" not in name}
    write_file(tmp_path / "b.tch", facts, without)
    expected = tchlib.load(tmp_path / "b.tch").snap(scattered(30))
    monkeypatch.delattr(RoadIndex, "of")
    assert tchlib.load(tmp_path / "a.tch").snap(scattered(30)).equals(expected)


@pytest.mark.parametrize("name", ["index_edges", "index_kinds", "index_boxes", "next_edges"])
def test_an_index_that_does_not_fit_its_roads_is_refused(tmp_path, name):
    built("road-signs").save(path := tmp_path / "a.tch")
    facts, sections = parts_of(path)
    wrong = sections[f"atlas/{name}"] + 1000 if name == "index_edges" else sections[f"atlas/{name}"][1:]
    write_file(path, facts, sections | {f"atlas/{name}": wrong})
    with pytest.raises(HierarchyFileError, match="damaged"):
        tchlib.load(path).route(at(0.5), at(1, 0.5), 0)
