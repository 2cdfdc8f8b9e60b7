"""Listing the roads of a graph or a file, and adding some."""

import datetime
import io
import math
import pickle
from pathlib import Path
from zoneinfo import ZoneInfo

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import tchlib

from support import osm_files
from support.gtfs_feeds import Feed
from support.osm_files import KM, STEP, at, node, restriction, way
from support.small_roads import as_held, lane, river, seconds, table

FIXTURES = Path(__file__).parents[1] / "fixtures"
COLUMNS = ["source", "target", "way", "name", "highway", "length", "free_flow_time"]
each_form = pytest.mark.parametrize("form", ["graph", "hierarchy", "file"])


def line(*points):
    return shapely.LineString(np.array(points) * STEP)


@each_form
def test_segments_list_each_direction_once_whatever_the_turn_rules(tmp_path, form):
    graph = river(tmp_path, restriction(1, "no_straight_on", 10, 3, 12), simplify=True, u_turn_delay=9)
    segments = as_held(graph, form, tmp_path).segments()
    assert (segments.index.name, segments.columns.tolist(), segments.crs) == ("segment", [*COLUMNS, "geometry"], 4326)
    assert graph.edge_count > len(segments) == 6
    bridge = segments[(segments.way == 10) & (segments.source == 3)].iloc[0]
    assert bridge[["target", "name", "highway"]].tolist() == [1, "Bridge", "primary"]
    assert (bridge.length, bridge.free_flow_time) == pytest.approx((2 * KM, 0.2 * KM))
    assert bridge.geometry.equals_exact(line((2, 0), (1, 0), (0, 0)), 1e-9)
    assert segments.name[segments.way == 11].isna().all()


@each_form
def test_a_file_keeps_the_edges_that_its_build_finds_dominated(tmp_path, form):
    jam = tchlib.TTF([0, 3600], [50, 70])
    roads = as_held(tchlib.Graph.from_edges([(0, 1, 10), (0, 1, jam), (1, 1, 5)]), form, tmp_path)
    segments = roads.segments()
    assert type(segments) is pd.DataFrame
    assert segments[["source", "target", "free_flow_time"]].to_numpy().tolist() == [[0, 1, 10], [0, 1, 50], [1, 1, 5]]
    closed = roads.with_traffic(table(segment=0, speed=0))
    for router in closed, tchlib.build(closed):
        route = router.route(0, 1, 1800)
        assert (route.travel_time, route.segments) == (60, [1])


@each_form
def test_a_route_names_its_segments_with_those_that_it_drives_in_part(tmp_path, form):
    roads = as_held(river(tmp_path, restriction(1, "no_u_turn", 12, 3, 12)), form, tmp_path)
    ends = roads.segments()[["source", "target"]]

    def driven(source, target):
        return ends.loc[roads.route(source, target, 0).segments].to_numpy().tolist()

    assert driven(at(0.5), at(2.5)) == [[1, 2], [2, 3], [3, 6]]
    assert (driven(at(0.7), at(0.2)), driven(6, 2), driven(3, 3)) == ([[2, 1]], [[6, 3], [3, 2]], [])


def test_snap_names_the_segment(tmp_path):
    roads = river(tmp_path)
    named = roads.snap([at(2.5, 0.01), at(1, 0.99)]).segment
    assert (named.dtype, roads.segments().way[named].tolist()) == (np.int64, [12, 11])
    assert roads.snap([at(2.5), at(90), 3]).segment.isna().tolist() == [False, True, True]


@pytest.mark.parametrize("simplify", [False, True])
def test_read_road_takes_the_segments_back(tmp_path, simplify):
    roads = river(tmp_path, way(13, [6, 5], {"oneway": "yes", "highway": "motorway", "ref": "A 5"}), simplify=simplify)
    again, places = tchlib.read_road(roads.segments()), [*roads.nodes.tolist(), at(0.5), at(1.5, 1)]
    pd.testing.assert_frame_equal(again.segments(), roads.segments())
    assert again.matrix(places, places, 0) == pytest.approx(roads.matrix(places, places, 0))


def test_a_segment_whose_node_has_no_coordinates_has_no_line():
    roads = tchlib.Graph.from_edges([(0, 1, 5), (1, 2, 5)], coordinates={0: (50, 8), 1: (50, 8.01)})
    assert roads.segments().geometry.isna().tolist() == [False, True]


@pytest.mark.parametrize("call", ["segments", "with_traffic", "with_segments"])
def test_a_timetable_has_no_roads(tmp_path, call):
    trains = Feed(tmp_path).stop("A").stop("B", 5000).trip("1", "A 08:00, B 08:10").read()
    with pytest.raises(tchlib.InputError, match=f"{call} is for roads"):
        getattr(trains, call)(*[table(segment=0)] * (call != "segments"))


@each_form
@pytest.mark.filterwarnings("ignore:.*hours have no value")
def test_aware_times_mean_the_local_clock(tmp_path, form):
    jam = table(source="a", target="b", time="2026-06-02T06:00Z", end="2026-06-02T07:00Z", speed=18)
    roads = pickle.loads(pickle.dumps(as_held(lane(speeds=jam, timezone="Europe/Berlin"), form, tmp_path)))
    utc, tokyo = pd.Timestamp("2026-06-02 06:30Z"), datetime.datetime(2026, 6, 2, 15, 30, tzinfo=ZoneInfo("Asia/Tokyo"))
    assert seconds(roads, utc, tokyo, "2026-06-02T06:30Z", "Tue 08:30", "Tue 06:30") == [200, 200, 200, 200, 100]
    winter = pd.Series(pd.to_datetime(["2026-01-06 06:30Z", "2026-01-06 07:30Z"]))
    assert (roads.earliest_arrival("a", "b", winter) - roads.to_seconds(winter)).tolist() == [100, 200]
    assert roads.profile("a", "b", window=(utc, utc + pd.Timedelta("10min"))).min() == pytest.approx(200)
    assert roads.info()["timezone"] == "Europe/Berlin"


@pytest.mark.parametrize("name", ["Mars/Olympus", "", "../etc", 2])
def test_an_unknown_time_zone_is_refused(name):
    with pytest.raises(tchlib.InputError, match="name of a time zone"):
        lane(timezone=name)


def test_format_2_offers_what_it_has():
    roads = tchlib.load(FIXTURES / "format-2" / "road-signs.tch")
    with pytest.warns(tchlib.TchlibWarning, match="lacks way ids and road classes: import the roads again"):
        segments = roads.segments()
    assert (segments.way.isna().all(), segments.duplicated(["source", "target"]).any()) == (True, False)
    crescent = segments.index[segments.name == "Crescent"]
    assert set(roads.route(1, 3, 0).segments) < set(crescent)
    closed = roads.with_traffic(table(segment=crescent.tolist(), speed=0))
    built = tchlib.build(closed)
    for router in closed, built:
        assert (router.route(1, 3, 0), router.route(2, 3, 0).nodes) == (None, [2, 3])  # 1-2 is for local traffic
    with pytest.raises(tchlib.InputError, match=r"older format.*'way': import them again"):
        roads.with_traffic(table(way=11, speed=0))
    for router in roads, built:
        with pytest.raises(tchlib.InputError, match=r"older format.*import the roads again"):
            router.with_segments(table(source=1, target=3, travel_time=5))


def test_format_2_has_its_dominated_edges_if_it_has_coordinates():
    old, new = (tchlib.load(FIXTURES / f"format-{version}" / "road-atch.tch") for version in (2, 3))
    change, nodes = table(segment=list(range(0, 120, 2)), speed_factor=0.1), old.nodes
    expected = new.with_traffic(change).matrix(nodes, nodes, "08:00")
    assert old.with_traffic(change).earliest_arrival(nodes[:, None], nodes, 28800) - 28800 == pytest.approx(expected)
    assert tchlib.build(old.with_traffic(change)).matrix(nodes, nodes, "08:00") == pytest.approx(expected)


@pytest.mark.parametrize("name", ["format-1/road-tch", "format-1/road-atch", "format-2/road-tch"])
def test_a_file_that_has_lost_edges_says_so(name):
    roads = tchlib.load(FIXTURES / f"{name}.tch")
    with pytest.warns(tchlib.TchlibWarning, match=r"\d+ segments that no route takes"):
        segments = roads.segments()
    route = roads.route(*roads.nodes[[1, 9]], 0)
    assert segments.source[route.segments].tolist() == route.nodes[:-1]
    with pytest.raises(tchlib.InputError, match=r"left out \d+ edges.*import the roads again"):
        roads.with_traffic(table(segment=0, speed=0))


@each_form
@pytest.mark.parametrize("simplify", [False, True])
def test_a_bypass_through_a_new_node(tmp_path, form, simplify):
    roads = as_held(river(tmp_path, simplify=simplify), form, tmp_path)
    drawn = [line((1.5, -2), (0, 0)), line((1.5, -2), (3, -2), (3, 0))]  # the first is drawn backward
    bypass = table(source=[1, 0], target=[0, 6], speed=120, oneway=["no", "yes"], name="Bypass")
    wider = roads.with_segments(geopandas.GeoDataFrame(bypass, geometry=drawn, crs=4326).to_crs(3857))
    before, points = roads.segments(), [at(1, -0.9), at(0.3, -0.4), at(2.5)]
    for router in wider, pickle.loads(pickle.dumps(wider)), tchlib.build(wider):
        route = router.route(1, 6, 0)
        assert (route.nodes, route.segments, route.main_roads) == (
            [1, 0, 6],
            [len(before), len(before) + 1],
            ("Bypass",),
        )
        assert (route.distance, route.travel_time) == pytest.approx((6 * KM, 0.18 * KM), rel=1e-6)
        assert router.route(6, 1, 0).travel_time == pytest.approx(0.3 * KM)
        pd.testing.assert_frame_equal(router.segments()[: len(before)], before, check_index_type=False)
        pd.testing.assert_frame_equal(router.snap(points), roads.snap(points))
        assert router.route(at(3, -1.5), 6, 0).distance == pytest.approx(1.5 * KM, rel=1e-6)  # no old road is in reach
    assert roads.route(1, 6, 0).travel_time == pytest.approx(0.3 * KM)


@each_form
def test_new_roads_and_changes_combine_in_either_order(tmp_path, form):
    roads, ferry = as_held(river(tmp_path), form, tmp_path), table(source=1, target=3, travel_time=300, way=77)
    closed = roads.with_traffic(table(way=10, speed=0))
    for router in closed.with_segments(ferry), tchlib.build(closed).with_segments(ferry):
        assert seconds(router, 0, source=1, target=3) == [300]
        assert seconds(router.with_traffic(table(way=77, speed_factor=2)), 0, source=1, target=3) == [150]
        assert router.with_traffic(table(way=10, speed=72)).route(1, 3, 0).travel_time == pytest.approx(0.1 * KM)


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize(("kind", "nodes"), [("no_left_turn", [1, 3, 9]), ("only_straight_on", [1, 3, 6, 3, 9])])
def test_turn_rules_bind_the_turns_into_a_new_road(tmp_path, simplify, kind, nodes):
    ban = restriction(1, kind, 10, 3, 12 if kind.startswith("only") else 11)
    tchlib.build(river(tmp_path, ban, simplify=simplify)).save(tmp_path / "roads.tch")
    wider = tchlib.load(tmp_path / "roads.tch").with_segments(table(source=3, target=9, travel_time=1))
    wider = wider.with_traffic(table(way=11, speed=1))
    for router in wider, tchlib.build(wider):
        assert [node for node in router.route(1, 9, 0).nodes if node != 2] == nodes


def test_a_barrier_and_a_signal_hold_for_a_new_road(tmp_path):
    nodes = node(1, 0), node(2, 1, tags={"barrier": "bollard"}), node(3, 2, tags={"highway": "traffic_signals"})
    roads = osm_files.read(osm_files.write(tmp_path, *nodes, way(1, [1, 2, 3])), signal_delay=20)
    wider = roads.with_segments(table(source=9, target=[2, 3], travel_time=5, oneway="no"))
    assert wider.matrix([1, 9], [9, 1, 3], 0).tolist() == [[math.inf, 0, math.inf], [0, math.inf, 25]]


def test_a_file_of_new_roads_may_mix_numbers_and_text(tmp_path):
    wider = river(tmp_path, simplify=True).with_segments(io.StringIO("source;target;travel_time\n1;pier;7\npier;6;8"))
    assert (wider.route(1, 6, 0).nodes, wider.route(1, 6, 0).travel_time) == ([1, "pier", 6], 15)
    assert wider.with_traffic(table(source=2, target=1, speed=0)).route(3, 1, 0).distance == pytest.approx(4 * KM)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"source": 2, "target": 6, "travel_time": 5}, "simplifying has left node 2 out"),
        ({"source": 1, "target": 9, "speed": 50}, 'row 0: the edge has no "travel_time", nor a "length"'),
        ({"source": 1, "target": 6, "travel_time": -5}, "row 0: travel_time '-5' is negative"),
        ({"source": 1, "travel_time": 5}, "no column 'target'"),
    ],
)
def test_a_bad_new_road_is_named(tmp_path, columns, message):
    with pytest.raises(tchlib.InputError, match=message):
        river(tmp_path, simplify=True).with_segments(table(**columns))


def test_new_roads_that_join_nothing_get_a_warning():
    with pytest.warns(tchlib.TchlibWarning, match="none of the new roads has a node of the roads"):
        assert len(lane().with_segments(table(source="A", target="B", travel_time=5)).nodes) == 4


@pytest.mark.parametrize("empty", [pd.DataFrame(), pd.DataFrame(columns=["source", "target"]), b"source,target\n"])
def test_an_empty_table_adds_no_road(empty):
    same = lane().with_segments(empty)
    assert (len(same.segments()), seconds(tchlib.build(same), 0)) == (1, [100])
