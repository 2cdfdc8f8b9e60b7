"""Every query on changed roads, against the same roads imported with that traffic. The soak run has harder cases."""

import gc
import math
import multiprocessing
import pickle
import tracemalloc
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import tchlib
from tchlib.demo import town

from support.osm_files import KM, at
from support.small_roads import HOUR, as_held, lane, river, seconds, table

DAY = 24 * HOUR
DATE = "2026-06-02 "


def same(found, expected):
    return np.allclose(np.asarray(found, float), np.asarray(expected, float), rtol=0, atol=1e-6)


@pytest.fixture(scope="module", params=[19, 30, 90], ids=["slower", "some faster", "most faster"])
def city(request):
    """A twentieth of the segments get new speeds from 08:00 to 09:00, and one node is cut off meanwhile."""
    random, roads = np.random.default_rng(0), town().segments().drop(columns="free_flow_time").assign(speed=40)
    usual = table(highway="road", time=["00:00", "07:00", "08:20", "10:00"], speed=[40, 30, 20, 40])
    roads, some = roads.assign(highway="road"), roads.sample(frac=0.05, random_state=0)[["source", "target"]]
    some["speed"] = random.uniform(2, request.param, len(some))
    change = pd.concat([some[some.target != 500], roads.loc[roads.target == 500, ["source", "target"]].assign(speed=0)])
    graph = tchlib.read_road(roads, speeds=usual)
    imported = tchlib.read_road(roads, speeds=pd.concat([usual, change.assign(time="08:00-09:00")]))
    lat, lon = random.uniform((54.295, 10.065), (54.355, 10.175), (8, 2)).T
    places = [500, 0, 1088, *(tchlib.Point(lat=y, lon=x) for y, x in zip(lat, lon, strict=True))]
    return SimpleNamespace(
        graph=graph, change=change, imported=imported, places=places, built=tchlib.build(graph, 0.02)
    )


@pytest.fixture(params=["graph", "searched", "rebuilt by itself", "built", "inexact"])
def changed(request, city):
    """Half have dates."""
    date = DATE * (request.param in ("searched", "built"))
    roads = {"graph": city.graph}.get(request.param) or city.built
    roads = tchlib.build(city.graph, 0.2, exact=False) if request.param == "inexact" else roads
    changed = roads.with_traffic(city.change, start=date + "08:00", end=date + "09:00")
    if request.param in ("searched", "rebuilt by itself"):
        changed._engine.rebuilds.recipe = changed._engine.recipe._replace(
            work=math.inf if request.param == "searched" else 0
        )
    return tchlib.build(changed) if request.param == "built" else changed


def test_trips_and_routes(city, changed):
    column, times = [[[place]] for place in city.places], np.array([7, 7.9, 8.3, 8.9, 9.5]) * HOUR
    trips = column, [[place] for place in city.places], times
    assert same(changed.earliest_arrival(*trips), city.imported.earliest_arrival(*trips))
    assert same(changed.latest_departure(*trips), city.imported.latest_departure(*trips))
    for source, target in zip(city.places, city.places[::-1], strict=True):
        for time in ({"departure": "08:30"}, {"arrive_by": "08:40"}):
            found, expected = (router.route(source, target, **time) for router in (changed, city.imported))
            assert same((found.departure, found.arrival), (expected.departure, expected.arrival))
            assert found.segments == expected.segments or 500 in (source, target)  # where routes wait, they tie


def test_tables_and_profiles(city, changed):
    for question in ({"departure": "08:10"}, {"arrive_by": "08:50"}, {"window": ("07:50", "08:10"), "limit": 600}):
        found, expected = (router.travel_time_table(city.places, **question) for router in (changed, city.imported))
        assert same(found.iloc[:, 2], expected.iloc[:, 2])
    lengths = (router.distance_matrix(city.places[1:], city.places[1:], "08:10") for router in (changed, city.imported))
    assert same(*lengths)
    times = np.arange(7.5 * HOUR, 9.5 * HOUR, 97)
    for window in (None, ("07:30", "09:30")):
        profile = changed.profile(city.places[4], 500, window=window)
        assert same(profile(times), city.imported.earliest_arrival(city.places[4], 500, times) - times)
        assert same(profile(profile.departures), profile.travel_times)


def test_isochrones(city, changed):
    found, expected = (router.isochrone(city.places[5], "08:10", limit=400) for router in (changed, city.imported))
    assert (found.nodes.tolist(), same(found.travel_times, expected.travel_times)) == (expected.nodes.tolist(), True)
    assert pickle.loads(pickle.dumps(found)).polygons([400]).geometry[0].area > 0


def test_an_area_ends_where_a_closure_begins(tmp_path):
    closed = tchlib.build(river(tmp_path)).with_traffic(table(way=12, speed=0), start="08:00", end="09:00")
    quay = np.array([at(2.7).lon, 0])
    for router in closed, tchlib.build(closed):
        areas = [router.isochrone(1, time).polygons([290]).geometry[0] for time in ("07:00", "08:00")]
        assert [area.bounds[2] > quay[0] for area in areas] == [True, False]


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_executors(city, kind):
    changed = city.built.with_traffic(city.change, start=DATE + "08:00", end=DATE + "09:00")
    places = [*city.places, *range(0, 1089, 9)]
    spawned = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(1, spawned) as executor:
        arrivals = changed.earliest_arrival(places[:40], places[::-1][:40], "08:30", executor=executor)
        matrix = changed.matrix(places, city.places, "08:30", executor=executor)
        by = changed.travel_time_table(city.places, arrive_by="08:30", executor=executor)
    assert same(arrivals, city.imported.earliest_arrival(places[:40], places[::-1][:40], "08:30"))
    assert same(matrix, city.imported.matrix(places, city.places, "08:30"))
    assert same(by.travel_time, city.imported.travel_time_table(city.places, arrive_by="08:30").travel_time)


def test_workers_map_the_file_and_tell_its_changes_apart(tmp_path, monkeypatch):
    monkeypatch.setattr("tchlib._routing.executors._copy_of", lambda engine, file: pytest.fail("a copy was sent"))
    roads = as_held(lane(), "file", tmp_path)
    networks = roads, *(roads.with_traffic(table(segment=0, speed=speed)) for speed in (18, 9)), roads
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        found = [network.matrix(["a"], ["b"], 0, executor=executor).item() for network in networks]
    assert found == pytest.approx([100, 200, 400, 100])


def test_threads_may_ask_different_networks_that_share_a_hierarchy(city):
    networks = [city.built.with_traffic(city.change[:size], start="08:00", end="09:00") for size in (5, 60, 500)]
    expected = [tchlib.build(own).earliest_arrival(0, np.arange(900, 1000), "08:20") for own in networks]

    def ask(number):
        return [networks[number % 3].earliest_arrival(0, target, "08:20") for target in range(900, 1000)]

    with ThreadPoolExecutor(4) as pool:
        assert same(list(pool.map(ask, range(6))), 2 * expected)


def test_only_much_work_makes_a_new_hierarchy(city):
    few, many, single = (
        city.built.with_traffic(city.change, start=DATE + "08:00", end=DATE + "09:00") for _ in range(3)
    )
    few.matrix([0, 5], few.nodes, "08:30")
    few.matrix(few.nodes, few.nodes[:5], "03:00")
    many.matrix(many.nodes, many.nodes[:5], "08:30")
    arrivals = [single.earliest_arrival(0, 1088, time) for time in range(8 * HOUR, 8 * HOUR + 1500)]
    assert [len(own._engine.rebuilds.kept) for own in (few, many, single)] == [0, 1, 1]
    assert same(arrivals, city.imported.earliest_arrival(0, 1088, np.arange(8 * HOUR, 8 * HOUR + 1500)))


def test_the_usual_times_guide_the_search_unless_many_roads_get_faster(city):
    def work(roads):
        changed = roads.with_traffic(city.change, start="08:00", end="09:00")
        changed.earliest_arrival(66, 1022, "08:25")
        return changed._engine._searches.idle[-1].work, changed._engine._searches.edges.may_be_faster

    assert work(city.built)[1] == (city.change.speed.max() > 20)
    assert (work(city.built)[0] != work(city.graph)[0]) == (city.change.speed.max() < 31)


def test_a_changed_file_is_built_in_its_old_order(tmp_path, city):
    order = np.random.default_rng(0).permutation(city.built.order[:900]).tolist() + city.built.order[900:].tolist()
    tchlib.build(city.graph, order=order).save(tmp_path / "old.tch")
    tchlib.build(tchlib.load(tmp_path / "old.tch").with_traffic(city.change), 0.01).save(tmp_path / "new.tch")
    new = tchlib.load(tmp_path / "new.tch")
    assert (new.order.tolist(), new.epsilon, tchlib.verify(tmp_path / "new.tch")["routes"] > 150) == (order, 0.01, True)
    assert tchlib.compare(new.condense(), city.graph.with_traffic(city.change), 200).largest_difference < 1e-6


@pytest.mark.parametrize("form", ["graph", "file"])
def test_a_target_behind_a_closure_of_days(tmp_path, form):
    roads, quay = as_held(river(tmp_path), form, tmp_path), table(way=12, speed=0)
    closed = roads.with_traffic(quay, start=DATE + "08:00", end="2026-06-05 10:00")
    times, opens = np.array([1, 7.99, 12, 23.99]) * HOUR, 3 * DAY + 10 * HOUR
    expected = [0.25 * KM, *(opens + 0.05 * KM - times[1:])]
    for router in closed, tchlib.build(closed):
        assert same(seconds(router, *times, source=1, target=at(2.5)), expected)
        assert same(router.profile(1, at(2.5))(times), expected)
        assert same(router.latest_departure(1, at(2.5), opens), 8 * HOUR - 0.25 * KM)


@pytest.mark.parametrize("form", ["graph", "file"])
def test_a_place_that_is_cut_off_gets_inf(tmp_path, form):
    roads = as_held(river(tmp_path), form, tmp_path)
    closed = roads.with_traffic(table(way=12, speed=0), start=DATE + "08:00")
    for router in closed, tchlib.build(closed):
        assert same(seconds(router, "07:00", "08:00", source=1, target=6), [0.3 * KM, math.inf])
        assert router.route(1, at(2.5), "09:00") is None
        pd.testing.assert_frame_equal(router.snap([at(2.5, 0.1)]), roads.snap([at(2.5, 0.1)]))
        profile = router.profile(1, 6)
        assert (same(profile(["07:00", "07:56"]), [0.3 * KM, math.inf]), profile.max()) == (True, math.inf)
        assert router.profile(1, 6, window=("09:00", "10:00")).best_departure is None


def test_a_profile_with_dates_does_not_repeat():
    profile = lane().with_traffic(table(segment=0, speed=18), start=DATE + "08:00").profile("a", "b")
    assert (profile(["07:00", "09:00", "24:00"]).tolist(), profile.period) == ([100, 200, 200], DAY)
    assert tchlib.plot.profile(profile).lines
    with pytest.raises(tchlib.InputError, match="outside the profile's window"):
        profile("2026-06-03 09:00")
    with pytest.raises(tchlib.InputError, match="does not repeat"):
        profile.link(5)


def test_a_changed_graph_shows_and_writes_its_edges(tmp_path):
    roads = tchlib.build(tchlib.Graph.from_edges([(0, 1, 10), (0, 1, 30), (1, 2, 5)]))
    changed = roads.with_traffic(table({"segment": 0, "speed": 0}, {"segment": 2, "speed_factor": 0.5}))
    assert [changed.edge_function(edge).max() for edge in range(changed.edge_count)] == [math.inf, 30, 10]
    assert "A* on the graph" in changed.info()["searches"]["times and routes"]
    tchlib.write_tpgr(changed, tmp_path / "changed.tpgr")
    assert tchlib.read_road(tmp_path / "changed.tpgr").earliest_arrival(0, 2, 0) == 40


def test_updates_in_a_row_leave_nothing_behind(city):
    roads, random, sizes = city.built, np.random.default_rng(1), []
    gc.disable()  # so that a cycle would show
    tracemalloc.start()
    try:
        for _ in range(60):
            speeds = city.change.assign(speed=random.uniform(5, 50, len(city.change)))
            old, roads = weakref.ref(roads._engine), roads.with_traffic(speeds, start="08:00", end="09:00")
            roads.earliest_arrival(0, 1088, "08:30")
            sizes.append(len(roads._engine.network.changes.plans.entries))
        assert old() is None
        shared = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert (len(set(sizes)), shared < city.built.nbytes) == (1, True)
    assert roads.earliest_arrival(0, 1088, "08:30") == pytest.approx(
        city.graph.with_traffic(speeds, start="08:00", end="09:00").earliest_arrival(0, 1088, "08:30"), rel=0, abs=1e-6
    )


def test_a_map_of_a_change_has_diverging_colours(city, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    cells = city.graph.snap(city.graph.nodes[::20]).assign(jobs=1)[["lat", "lon", "jobs"]]
    before, after = (
        own.accessibility(cells, cells, "jobs", "08:10", cutoffs=600) for own in (city.graph, city.imported)
    )
    change = after.jobs - before.jobs
    for table_of_it, options in (after, {"before": before}), (after.assign(jobs=change), {}):
        (drawn,) = tchlib.plot.accessibility(table_of_it, cells, **options).collections
        assert (drawn.cmap.name, drawn.get_clim()) == ("RdBu", (-change.abs().max(), change.abs().max()))
        assert drawn.get_array().tolist() == change.tolist()


@pytest.mark.parametrize("is_built", [False, True])
def test_a_ferry_that_lands_just_as_the_road_closes_is_too_late(is_built):
    ferry = tchlib.TTF([0, 3600, 3600.001, 7200], [3660, 60, 3659.999, 60])
    graph = tchlib.Graph.from_edges([("a", "b", ferry), ("b", "c", 100)])
    roads = tchlib.build(graph) if is_built else graph
    closed = roads.with_traffic(b"segment,speed\n1,0", start=7260, end=20_000)
    latest = closed.latest_departure("a", "c", 8000)
    assert (latest, closed.earliest_arrival("a", "c", 3600)) == pytest.approx((3600, 3760), abs=0.002)
