"""The polygons of isochrones."""

import math
import pickle

import numpy as np
import pytest
import shapely

import tchlib

from fixtures.generate import town
from support import osm_files
from support.gtfs_feeds import METRE, Feed
from support.osm_files import write_streets

EAST = METRE / math.cos(math.radians(50))


def holds(polygon, north, east=0):
    return polygon.contains(shapely.Point(8 + east * EAST, 50 + north * METRE))


def assert_valid_and_nested(areas):
    assert areas.is_valid.all() and set(areas.geom_type) == {"MultiPolygon"} and areas.crs == "EPSG:4326"
    assert all(larger.covers(smaller) for smaller, larger in zip(areas.geometry, areas.geometry[1:], strict=False))


@pytest.fixture
def feed(tmp_path):
    return Feed(tmp_path / "feed").stop("A", 0).stop("B", 5000).trip("a", "A 08:00, B 08:10")


def test_the_last_walk_is_as_long_as_time_and_the_access_radius_allow(feed):
    reached = feed.read(walk_speed=1).isochrone("A", "08:00", limit="0:20")
    areas = reached.polygons(["0:30", 300, "0:15"])
    assert_valid_and_nested(areas)
    assert areas.level.tolist() == [300, 900, 1800]
    squares = areas.to_crs("+proj=laea +lat_0=50 +lon_0=8 +R=6371000").area / math.pi
    assert squares.tolist() == pytest.approx([300**2, 900**2 + 300**2, 1800**2 + 1000**2], rel=0.005)
    assert reached.polygons().level.tolist() == [1200]
    assert pickle.loads(pickle.dumps(reached)).polygons(900).geometry[0].equals(reached.polygons(900).geometry[0])


def test_with_streets_the_area_follows_them(feed, tmp_path):
    corners = [(-1000, 0), (6000, 0), (6000, 400), (4000, 400)]
    streets = write_streets(tmp_path, [[(50 + north * METRE, 8 + east * EAST) for north, east in corners]])
    graph = feed.read(walk_speed=1, streets=streets, access_radius=2000)
    areas = graph.isochrone("A", "08:00").polygons([1200, 2400, 3600])
    assert_valid_and_nested(areas)
    for polygon, on_foot in zip(areas.geometry, (600, 1800, 2000), strict=True):
        assert holds(polygon, 5000 - on_foot + 70) and not holds(polygon, 5000, 400)
    assert not holds(areas.geometry[0], 4370) and holds(areas.geometry[0], 1130) and not holds(areas.geometry[0], 1230)
    assert holds(areas.geometry[1], 5680, 400) and not holds(areas.geometry[1], 5570, 400)
    assert not holds(areas.geometry[2], 5370, 400), "the access radius ends the last walk"


@pytest.mark.parametrize("has_way_back", [False, True])
def test_the_edge_that_a_point_lies_on_is_reached_from_there(has_way_back):
    edges = [(0, 1, 100), (1, 0, 100)][: 1 + has_way_back]
    graph = tchlib.Graph.from_edges(edges, coordinates={0: (50, 8), 1: (50 + 2000 * METRE, 8)})
    (area,) = graph.isochrone(tchlib.Point(lat=50 + 800 * METRE, lon=8), 0, limit="0:00:20").polygons().geometry
    assert [holds(area, north) for north in (300, 410, 1190, 1300)] == [False, has_way_back, True, False]


def test_on_roads_an_edge_is_reached_in_part():
    graph = tchlib.Graph.from_edges([(0, 1, 100), (1, 0, 100)], coordinates={0: (50, 8), 1: (50 + 2000 * METRE, 8)})
    (half,) = graph.isochrone(0, 0, limit="0:00:50").polygons().geometry
    assert holds(half, 990) and holds(half, 500, 25) and not holds(half, 1100) and not holds(half, 500, 100)


@pytest.mark.parametrize("corner", [(54, 10), (-17, 179.97), (80, -100)])
def test_polygons_hold_the_nodes_that_are_reached_and_no_others(corner):
    places = {i: (corner[0] + i // 6 / 100, (corner[1] + i % 6 / 50 + 180) % 360 - 180) for i in range(37)}
    graph, levels = town(6, coordinates=places), [0, 900, 2000, 9000]
    areas, times = graph.isochrone(14, "8:00").polygons(levels), graph.travel_times_from(14, "8:00")
    assert_valid_and_nested(areas)
    assert np.abs(areas.total_bounds[[0, 2]]).max() <= 180 and shapely.area(areas.geometry.iloc[-1]) < 0.01
    for polygon, level in zip(areas.geometry, levels, strict=True):
        inside = np.array([polygon.contains(shapely.Point(lon, lat)) for lat, lon in places.values()])
        assert inside[times <= level].all() and not inside[times > level + 600].any()


def test_what_cannot_be_drawn_is_named(feed):
    with pytest.raises(tchlib.InputError, match="give the levels"):
        feed.read().isochrone("A", 0).polygons()
    with pytest.raises(tchlib.InputError, match="level -5 is negative"):
        feed.read().isochrone("A", 0).polygons([-5])
    with pytest.raises(tchlib.InputError, match="no coordinates"):
        town(2).isochrone(0, 0, limit=60).polygons()


def test_a_stop_without_coordinates_that_leads_nowhere_has_an_empty_area(feed):
    with pytest.warns(tchlib.TchlibWarning, match="no valid coordinates"):
        graph = feed.stop("C", stop_lat="", stop_lon="").trip("c", "C 09:00, B 09:10").read()
    assert graph.isochrone("C", "08:00").polygons(["0:30", "1:20"]).is_empty.tolist() == [True, False]


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize(
    ("tags", "is_covered"), [({}, True), ({"tunnel": "yes"}, False), ({"highway": None, "route": "ferry"}, False)]
)
def test_an_area_does_not_spread_from_tunnels_and_ferries(tmp_path, simplify, tags, is_covered):
    ways = osm_files.way(1, [1, 2]), osm_files.way(2, [2, 3, 4], tags), osm_files.way(3, [4, 5])
    roads = osm_files.read(
        osm_files.write(tmp_path, *(osm_files.node(i, i) for i in range(1, 6)), *ways), simplify=simplify
    )
    area = roads.isochrone(1, 0, limit=380).polygons().geometry.item()
    places = (shapely.Point(east * osm_files.STEP, 0) for east in (1.5, 2.5, 3, 4.5))
    assert list(map(area.contains, places)) == [True, is_covered, is_covered, True]
