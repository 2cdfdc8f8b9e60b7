"""Points with a heading or a kerb, and tours that do not turn round or that keep time windows."""

import math
import pickle
from dataclasses import replace

import geopandas
import pandas as pd
import pytest

import tchlib
from tchlib import InputError, Point, TchlibWarning

from support.gtfs_feeds import Feed
from support.osm_files import KM, at, node, read, restriction, way, write
from support.small_roads import as_held, table

EAST, WEST = 90, 270


def facing(heading, east, north=0):
    return replace(at(east, north), heading=heading)


def kerb(east, north):
    return replace(at(east, north), curb=True)


def avenue(folder, *more, tags=None, **options):
    """From 1 in the west to 6. Side streets leave at 2 and at 5, and 3 and 4 are only bends."""
    nodes = *(node(i, i - 1) for i in range(1, 7)), node(7, 1, 1), node(8, 4, 1)
    ways = way(1, [1, 2, 3, 4, 5, 6], tags), way(2, [2, 7]), way(3, [5, 8])
    return read(write(folder, *nodes, *ways, *more), **options)


@pytest.fixture(params=["graph", "hierarchy", "file", "changed"])
def roads(request, tmp_path):
    graph = avenue(tmp_path, simplify=request.param == "file")
    if request.param == "changed":
        return tchlib.build(graph).with_traffic(table(way=2, speed=18))
    return as_held(graph, request.param, tmp_path)


def kilometres(roads, source, target):
    route = roads.route(source, target, 0)
    others = roads.matrix([source], [target], 0).item(), 999 - roads.latest_departure(source, target, 999)
    assert (*others, route.distance / 10) == pytest.approx((route.travel_time,) * 3)
    return round(route.distance / KM, 4)


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        (facing(EAST, 1.5), 6, 3.5),
        (facing(EAST, 1.5), 1, 6.5),
        (facing(WEST, 1.5), 6, 4.5),
        (facing(50, 1.5), at(1.2), 5.3),
        (facing(EAST, 2), 1, 6),
        (facing(EAST, 1), 1, 7),
        (facing(0, 1), 2, 0),
        (facing(EAST, 1.5), facing(EAST, 1.5), 0),
        (facing(EAST, 1.5), facing(WEST, 1.5), 5),
        (facing(EAST, 1.5), facing(EAST, 1.2), 5.7),
        (1, facing(WEST, 2.5), 5.5),
        (1, kerb(2.5, -0.01), 2.5),
        (1, kerb(2.5, 0.01), 5.5),
        (1, kerb(2.5, 0), 2.5),
        (kerb(2.5, -0.01), 1, 5.5),
        (1, replace(kerb(2.5, 0.01), heading=EAST), 2.5),
    ],
    ids=repr,
)
def test_a_vehicle_turns_only_at_a_junction(roads, source, target, expected):
    assert kilometres(roads, source, target) == expected


def test_signs_bind_the_turn_and_a_one_way_street_has_one_direction(tmp_path):
    assert kilometres(avenue(tmp_path, restriction(1, "no_u_turn", 3, 5, 3)), facing(180, 4, 0.5), 8) == 3.5
    one_way = avenue(tmp_path, tags={"oneway": "yes"})
    assert [kilometres(one_way, start, 6) for start in (kerb(2.5, 0.01), facing(WEST, 2.5))] == [2.5, 2.5]


def test_a_heading_chooses_the_carriageway(tmp_path):
    nodes = node(1, 0), node(2, 2), node(3, 2, 0.02), node(4, 0, 0.02)
    roads = read(write(tmp_path, *nodes, way(1, [1, 2, 3, 4, 1], {"oneway": "yes"})))
    assert [kilometres(roads, start, 4) for start in (at(1, 0.005), facing(WEST, 1, 0.005))] == [3.02, 1]


def test_the_kerb_is_on_the_left_where_traffic_keeps_left(tmp_path):
    for roads in avenue(tmp_path, driving_side="left"), avenue(tmp_path, tags={"driving_side": "left"}):
        assert [kilometres(roads, 1, kerb(2.5, north)) for north in (0.01, -0.01)] == [2.5, 5.5]
    edges = table(source=["a", "b"], target=["b", "a"], travel_time=100)
    for lat, lon, expected in (51.5, -0.1, 50), (48.9, 2.3, 150), (-33.9, 151.2, 50), (40.7, -74, 150):
        roads = tchlib.read_road(edges, coordinates=table(id=["a", "b"], lat=lat, lon=[lon, lon + 0.01]))
        north = Point(lat=lat + 1e-4, lon=lon + 0.005, curb=True)
        assert roads.route("a", north, 0).travel_time == pytest.approx(expected, abs=0.01)


def test_walkers_and_riders_face_no_way(tmp_path):
    assert avenue(tmp_path, vehicle="foot").route(facing(EAST, 1.5), 1, 0).distance == pytest.approx(1.5 * KM)
    transit, point = Feed(tmp_path / "feed").stop("A", 0).trip("t", "A 8:00, B 9:00").read(), Point(lat=50, lon=8.001)
    assert transit.route(replace(point, heading=0), "B", "7:00").arrival == transit.route(point, "B", "7:00").arrival


def test_frames_have_columns_for_both(roads):
    points = [facing(EAST, 1.5), kerb(2.5, 0.01), at(3.5), facing(WEST, 3.5)]
    frame = pd.DataFrame(map(vars, points))
    shapes = geopandas.GeoDataFrame(
        frame.iloc[:, 2:], geometry=geopandas.points_from_xy(frame.lon, frame.lat), crs=4326
    )
    expected = [roads.route(source, target, 0).travel_time for source in points for target in points]
    for places in frame, shapes, frame.assign(curb=["no", "Yes", "", None], heading=["90°", "", "", "-90"]):
        assert roads.matrix(places, places, 0).ravel() == pytest.approx(expected)
        assert roads.travel_time_table(places, departure=0).travel_time.tolist() == pytest.approx(expected)
    with pytest.raises(InputError, match="1 is wrong: a heading is a number"):
        roads.matrix(frame.assign(heading=[1, "north", 2, 3]), [1], 0)
    with pytest.warns(TchlibWarning, match="the column heading is not used"):
        roads.matrix(frame.assign(heading="Chapter"), [1], 0)


def test_a_point_keeps_its_direction():
    point = Point(lat=1, lon=2, heading=-90, curb=True)
    assert pickle.loads(pickle.dumps(point)) == point == eval(repr(point)) != Point(lat=1, lon=2)
    assert point.heading == WEST
    for wrong in {"heading": "north"}, {"heading": math.inf}, {"heading": 721}, {"curb": "left"}:
        with pytest.raises(InputError, match=next(iter(wrong))):
            Point(lat=1, lon=2, **wrong)


def legs(roads, places, **options):
    return [round(route.distance / KM, 4) for route in roads.route_via(places, 0, turn_around=False, **options)]


def test_a_tour_drives_on_from_its_stops(roads):
    assert [route.distance / KM for route in roads.route_via([1, at(2.5), 1], 0)] == pytest.approx([2.5, 2.5])
    assert sum(legs(roads, [1, at(2.5), 1])) == 8
    assert legs(roads, [1, kerb(2.5, 0.01), 1]) == [5.5, 2.5]
    assert legs(roads, [1, 6, 1]) == [5, 5]  # a dead end
    assert sum(legs(roads, [1, 5, 1])) == 10


def test_a_tour_chooses_its_directions_for_the_whole_trip(roads):
    assert legs(roads, [at(2.7), at(1.5), at(1.2), 7]) == [1.2, 0.3, 1.2]
    assert sum(legs(roads, [2, at(1.2), at(1.1), 1])) == 7


def test_a_tour_waits_for_its_windows(roads):
    def times(*windows, **time):
        routes = roads.route_via([1, 2, 5, 6], stay=60, windows=windows, **time)
        return routes and [round(route.departure - 8 * 3600) for route in routes]

    assert times(None, None, departure="8:00") == [0, 160, 520]
    assert times(("8:10", "8:20"), None, departure="8:00") == [0, 660, 1020]
    assert times(("8:10", "8:20"), ("8:00", "8:15"), departure="8:00") is None
    assert times(None, None, ("8:00", "8:10"), departure="8:00") is None
    assert times(("8:10", "8:20"), None, arrive_by="12:00") == [1100, 1260, 1620]
    assert times(("8:10", "8:20"), None, arrive_by="8:15") is None
    assert times(("8:10", "8:20"), None, departure=32 * 3600) == [86400, 87060, 87420]


def test_a_journey_waits_for_its_windows_too(tmp_path):
    feed = Feed(tmp_path).trip("in", "A 8:00, B 8:10").trip("soon", "B 8:20, C 8:30").trip("late", "B 9:20, C 9:30")
    journeys = feed.read().route_via(["A", "B", "C"], "7:00", windows=[("9:00", "10:00")])
    assert [journey.legs[0].trip_id for journey in journeys] == ["in", "late"]
    with pytest.raises(InputError, match="turn_around=False is for vehicles on roads"):
        feed.read().route_via(["A", "B", "C"], "7:00", turn_around=False)


@pytest.mark.parametrize("windows", [[], [None] * 3, "8:00", 5, [("8:00",)], [("9:00", "x")]], ids=str)
def test_wrong_windows(tmp_path, windows):
    with pytest.raises(InputError):
        avenue(tmp_path).route_via([1, 2, 6], 0, windows=windows)
