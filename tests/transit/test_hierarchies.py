"""What a timetable's hierarchy holds, which search answers, and that comparisons read the hierarchy itself."""

import pickle
import warnings

import numpy as np
import pytest

import tchlib
from tchlib import HierarchyFileError, InputError, TchlibWarning
from tchlib._storage.container import MappedFile, write_file
from tchlib._transit.model import graph as timetable_graph

from fixtures.generate import buses
from support.damage import parts_of
from support.gtfs_feeds import METRE, Feed

pytestmark = pytest.mark.filterwarnings("ignore:.*gains (a|this) timetable nothing")

RAPTOR = "RAPTOR on the schedule"
REAL_FEEDS = {"nyc_lirr_2026.zip": "2026-09-23", "rnv_mannheim.zip": "2016-11-03", "sao_paulo.zip": "2008-01-08"}


@pytest.fixture
def city(tmp_path):
    return buses(tmp_path / "city")


@pytest.fixture
def shuttle(tmp_path):
    """One busy line, which contracts without a core."""
    feed = Feed(tmp_path / "shuttle")
    for start in range(6 * 60, 22 * 60, 2):
        times = (start + 50 * stop for stop in range(20))
        feed.trip(f"t{start}", ", ".join(f"s{i} {time // 60}:{time % 60:02}" for i, time in enumerate(times)), "L")
    return feed.read()


@pytest.fixture(scope="module", params=REAL_FEEDS)
def real(request, shared_data):
    with warnings.catch_warnings(action="ignore"):
        return tchlib.read_gtfs(shared_data / "gtfs" / request.param, REAL_FEEDS[request.param])


def all_arrivals(router, departure="8:00"):
    return router.earliest_arrival(router.nodes[:, None], router.nodes, departure).tolist()


def test_no_question_and_no_build_without_labels_makes_edges(city, tmp_path, monkeypatch):
    monkeypatch.setattr(timetable_graph, "make_edges", None)
    tchlib.build(pickle.loads(pickle.dumps(city)), labels=False).save(tmp_path / "a.tch")
    point = tchlib.Point(lat=50 + 20 * METRE, lon=8)
    for router in city, tchlib.load(tmp_path / "a.tch"):
        assert router.route(point, "s5", "8:00").arrival == router.journeys(point, "s5", "8:00")[-1].arrival
        assert router.profile("s0", "s5")("8:00") == router.matrix(["s0"], ["s5"], "8:00").item() < np.inf
        assert len(router.travel_time_table(router.nodes, window=("8:00", "9:00"))) == len(router.nodes) ** 2
        assert router.isochrone(point, "8:00").polygons(3600).area.item() > 0
        assert "14 stops" in repr(router)
    assert tchlib.compare(city, router, 50).largest_difference == 0
    with pytest.raises(TypeError, match="not callable"):
        _ = city.edge_count


def test_a_file_without_labels_is_only_the_schedule(city, tmp_path):
    small, labelled = tchlib.build(city, labels=False), tchlib.build(city)
    small.save(path := tmp_path / "a.tch")
    assert not [name for name in MappedFile(path) if not name.startswith("atlas/") or name.endswith("_nodes")]
    assert tchlib.verify(path)["routes"] > 50
    for hierarchy in small, tchlib.load(path), pickle.loads(pickle.dumps(small)), small.condense():
        assert all_arrivals(hierarchy) == all_arrivals(labelled)
        assert hierarchy.order.tolist() == labelled.order.tolist()
        info, whole = hierarchy.info(), labelled.info()
        assert list(info) == list(whole)
        assert (info["nodes"], info["graph_edges"], info["hierarchy_edges"]) == (whole["nodes"], city.edge_count, 0)


def test_an_order_is_checked_even_where_it_is_not_needed(city):
    order = tchlib.build(city).order
    assert all_arrivals(tchlib.build(city, labels=False, order=order)) == all_arrivals(city)
    with pytest.raises(InputError, match="must list each"):
        tchlib.build(city, labels=False, order=order[1:])


def test_a_hierarchy_whose_stops_have_lost_their_nodes_is_damaged(city, tmp_path):
    tchlib.build(city).save(path := tmp_path / "a.tch")
    facts, sections = parts_of(path)
    write_file(path, facts, {name: array for name, array in sections.items() if not name.endswith("_nodes")})
    with pytest.raises(HierarchyFileError, match="its stops have no nodes"):
        tchlib.load(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epsilon": 0.1}, "epsilon gains this timetable nothing: an ATCH has no labels.*labels=False"),
        ({"epsilon": 0.1, "labels": False}, "epsilon gains this timetable nothing"),
        ({"epsilon": 0.1, "exact": False}, "exact=False gains a timetable nothing"),
    ],
)
def test_a_build_says_when_approximation_gains_nothing(city, options, message):
    with pytest.warns(TchlibWarning, match=message) as told:
        hierarchy = tchlib.build(city, **options)
    assert (len(told), told[0].filename) == (1, __file__)
    assert set(hierarchy.info()["searches"].values()) == set(city.info()["searches"].values())
    assert all_arrivals(hierarchy) == all_arrivals(city)


def test_without_a_core_the_bounds_answer_and_are_smaller(shuttle):
    with warnings.catch_warnings(action="error"):
        atch = tchlib.build(shuttle, 0.1)
    with pytest.warns(TchlibWarning, match="its exact TCH is nearly as small"):
        tchlib.build(shuttle, 0.001)
    assert atch.info()["searches"]["times and profiles with points"] == "the hierarchy"
    assert all_arrivals(atch) == all_arrivals(shuttle)


@pytest.mark.parametrize("options", [{}, {"labels": False}, {"epsilon": 0.1}])
def test_info_names_the_search_that_answers(city, options):
    """A pool of searches is made by the first question that needs it."""
    point = tchlib.Point(lat=50 + 20 * METRE, lon=8)
    for questions, source in ("times and profiles between stops", "s0"), ("times and profiles with points", point):
        hierarchy = tchlib.build(city, **options)
        hierarchy.earliest_arrival(source, "s5", "8:00"), hierarchy.profile(source, "s5")
        used = "hub labels" if "edge_searches" in vars(hierarchy._engine) else RAPTOR
        assert ("_raptors" in vars(hierarchy._engine)) == (used == RAPTOR)
        assert hierarchy.info()["searches"][questions] == used
        assert (used == RAPTOR) == bool(options or source == point)


def test_a_batch_may_mix_stops_that_have_labels_with_points(city):
    places = np.array(["s0", tchlib.Point(lat=50 + 20 * METRE, lon=8), "s5", tchlib.Point(lat=50.08, lon=8)], object)
    for query in "earliest_arrival", "latest_departure":
        found = getattr(tchlib.build(city), query)(places[:, None], places, "14:00")
        assert found.tolist() == [[getattr(city, query)(a, b, "14:00") for b in places] for a in places]


def test_the_command_prints_the_searches(city, cli, tmp_path):
    tchlib.build(city).save(tmp_path / "a.tch")
    printed = cli("info", tmp_path / "a.tch").out
    assert "\nsearches\n  times and profiles between stops: hub labels\n" in printed
    assert f"  routes and journeys: {RAPTOR}\n" in printed


def with_broken_bounds(atch, path):
    """The file claims a tiny epsilon, so the lower bounds that follow from the stored ones are too high."""
    atch.save(path)
    facts, sections = parts_of(path)
    facts["backend"]["epsilon"] = 1e-9
    write_file(path, facts, sections)
    return tchlib.load(path)


def test_the_bounds_of_a_real_feed_give_exact_answers(real, tmp_path):
    atch = tchlib.build(real, 0.5)
    assert atch.nbytes < atch.condense().nbytes and atch.info()["core_nodes"]
    for exact in real, atch.condense():
        comparison = tchlib.compare(atch, exact, 300)
        assert (comparison.mismatches, comparison.largest_difference, comparison.with_path > 100) == (0, 0, True)
    atch.save(tmp_path / "a.tch")
    assert tchlib.verify(tmp_path / "a.tch", routes=50)["routes"] > 15


def test_compare_and_verify_find_broken_bounds_in_a_real_feed(real, tmp_path):
    broken = with_broken_bounds(tchlib.build(real, 4), tmp_path / "a.tch")
    source, target, departure = tchlib.compare(broken, real, 300).worst_query
    assert broken.earliest_arrival(source, target, departure) == real.earliest_arrival(source, target, departure)
    with pytest.raises(HierarchyFileError, match="fails its check"):
        tchlib.verify(tmp_path / "a.tch", routes=0)


def test_compare_shows_what_an_inexact_hierarchy_of_a_real_feed_loses(real):
    assert tchlib.compare(tchlib.build(real, 0.5, exact=False), real, 300).largest_difference > 60


def test_compare_and_verify_find_broken_bounds_without_real_data(city, tmp_path):
    atch = tchlib.build(city, 10)
    assert tchlib.compare(atch, city).worst_query is None
    assert tchlib.compare(with_broken_bounds(atch, tmp_path / "a.tch"), city).largest_difference > 60
    with pytest.raises(HierarchyFileError, match="fails its check"):
        tchlib.verify(tmp_path / "a.tch", routes=0)


def test_brooklyn_without_labels_is_small(shared_data, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        graph = tchlib.read_gtfs(shared_data / "gtfs" / "nyc_bus_brooklyn_2026.zip", "2026-09-17")
    tchlib.build(graph, labels=False).save(tmp_path / "a.tch")
    assert (tmp_path / "a.tch").stat().st_size < 8e6
