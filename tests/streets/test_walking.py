"""Walks along streets: which ways are walked, where places join them, and what a file keeps of them."""

import math
import pickle
import warnings

import numpy as np
import pytest
import shapely

import tchlib
from tchlib._transit.network import TransitNetwork
from tchlib._util.line_index import index_of_segments

from support import osm_files as osm
from support.gtfs_feeds import Feed
from support.street_reference import StreetReference

FOOTWAY = {"highway": "footway", "maxspeed": None}
CORNERS = {1: (0, 0), 2: (0.2, 0), 3: (0.2, 0.5), 4: (0, 0.5), 5: (0.1, 0)}  # kilometres east and north
ACROSS, AROUND = 200, 1200


def at(east, north):
    return tchlib.Point(lat=round(north * osm.STEP, 7), lon=round((east + 1) * osm.STEP, 7))  # 0,0 is no place


def river(folder, *more, middle=None, **options):
    """The stops West and East face each other across the water, with a bridge 500 m to the north."""
    nodes = [
        osm.node(number, place[0] + 1, place[1], tags=middle if number == 5 else None)
        for number, place in CORNERS.items()
    ]
    streets = osm.write(folder, *nodes, osm.way(1, [1, 4, 3, 2], FOOTWAY), *more)
    feed = Feed(folder / "feed")
    for stop, place in {"West": at(0, 0), "East": at(0.2, 0), "Home": at(-20, 0), "Work": at(20, 0)}.items():
        feed.stop(stop, stop_lat=place.lat, stop_lon=place.lon)
    feed.trip("in", "Home 07:30, West 08:00").trip("soon", "East 08:05, Work 08:30").trip(
        "late", "East 08:25, Work 08:50"
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no street lies|.*if wheelchairs can")
        return feed.read(streets=streets, **{"walk_speed": 1} | options)


def metres_across(graph):
    lengths = [
        graph.route(*ends, "12:00").legs[0].distance for ends in ((at(0, 0), at(0.2, 0)), (at(0.2, 0), at(0, 0)))
    ]
    assert lengths[0] == lengths[1]
    return round(lengths[0])


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        *(({"highway": kind}, ACROSS) for kind in ("footway", "steps", "path", "pedestrian", "primary", "service")),
        ({"highway": "residential", "oneway": "yes"}, ACROSS),
        ({"highway": "motorway"}, AROUND),
        ({"highway": "motorway", "foot": "yes"}, ACROSS),
        ({"highway": "trunk", "motorroad": "yes"}, AROUND),
        ({"highway": "primary", "foot": "no"}, AROUND),
        ({"highway": "service", "access": "no"}, AROUND),
        ({"highway": "service", "access": "private", "service": "parking_aisle"}, ACROSS),
        ({"highway": "service", "access": "no", "foot": "designated"}, ACROSS),
        ({"highway": "residential", "motor_vehicle": "no"}, ACROSS),
        ({"highway": "proposed"}, AROUND),
        ({"highway": None, "railway": "platform"}, ACROSS),
        ({"highway": None, "railway": "rail"}, AROUND),
    ],
)
def test_which_ways_are_walked(tmp_path, tags, metres):
    assert metres_across(river(tmp_path, osm.way(2, [1, 5, 2], tags))) == metres


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"barrier": "bollard"}, ACROSS),
        ({"barrier": "gate"}, ACROSS),
        ({"barrier": "gate", "locked": "yes"}, AROUND),
        ({"barrier": "gate", "foot": "no"}, AROUND),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, ACROSS),
        ({"barrier": "wall"}, AROUND),
    ],
)
def test_which_barriers_are_passed(tmp_path, tags, metres):
    assert metres_across(river(tmp_path, osm.way(2, [1, 5, 2], FOOTWAY), middle=tags)) == metres


@pytest.mark.parametrize(("tags", "metres"), [({}, AROUND), ({"ramp:wheelchair": "yes"}, ACROSS)])
def test_a_wheelchair_needs_a_ramp_beside_steps(tmp_path, tags, metres):
    assert metres_across(river(tmp_path, osm.way(2, [1, 5, 2], {"highway": "steps"} | tags), wheelchair=True)) == metres


def test_a_change_takes_the_bridge_and_the_radius_is_measured_along_it(tmp_path):
    assert river(tmp_path, walk_radius=1100).route("Home", "Work", "07:00") is None
    journey = river(tmp_path, walk_radius=1300).route("Home", "Work", "07:00")
    _, walk, ride = journey.legs
    assert (ride.trip_id, walk.travel_time) == ("late", math.ceil(walk.distance))
    corners = [at(*CORNERS[number]) for number in (1, 4, 3, 2)]
    assert np.allclose(walk.coordinates, [(corner.lat, corner.lon) for corner in corners], rtol=0, atol=1e-9)
    assert journey.to_geojson()["features"][1]["geometry"]["coordinates"] == [
        [lon, lat] for lat, lon in walk.coordinates
    ]
    assert journey.to_dict()["legs"][1]["distance"] == pytest.approx(AROUND, abs=0.1)


def test_the_first_walk_leads_to_the_street_and_along_it(tmp_path):
    graph, house = river(tmp_path), at(-0.03, 0.1)
    walk, ride = graph.route(house, "Work", "08:00").legs
    assert (walk.distance, ride.trip_id) == (pytest.approx(30 + 400 + 200 + 500, abs=0.1), "late")
    assert graph.snap([house]).iloc[0].tolist() == pytest.approx([house.lat, at(0, 0).lon, 30], abs=0.01)


@pytest.mark.parametrize(
    ("path", "gate"), [({"access": "private"}, None), ({}, {"barrier": "gate", "access": "private"})]
)
def test_private_ways_serve_only_those_who_start_or_end_there(tmp_path, path, gate):
    graph = river(tmp_path, osm.way(2, [1, 5, 2], FOOTWAY | path), middle=gate)
    west, east, home = at(0, 0.01), at(0.2, 0.01), at(0.05, -0.02)
    for ends, metres in ((west, east), AROUND - 20), ((home, east), 20 + 150 + 10), ((home, west), 20 + 50 + 10):
        for pair in ends, ends[::-1]:
            assert graph.route(*pair, "12:00").legs[0].distance == pytest.approx(metres, abs=0.1)
    spot = shapely.Point(at(0.2, 0.2).lon, at(0.2, 0.2).lat)
    assert [graph.isochrone(start, "12:00").polygons(600).contains(spot).item() for start in (west, home)] == [
        False,
        True,
    ]


def test_a_point_passes_over_a_small_island(tmp_path):
    yard = osm.node(6, 0.95, 0.1), osm.node(7, 0.95, 0.12), osm.way(2, [6, 7], FOOTWAY)
    assert river(tmp_path, *yard).snap([at(-0.05, 0.11)])["distance"].item() == pytest.approx(50, abs=0.1)


def test_the_walk_all_the_way_has_a_limit_of_its_own(tmp_path):
    ends = at(0, 0), at(0.2, 0), "12:00"
    assert river(tmp_path, direct_walk=1202, access_radius=100).route(*ends).travel_time in (1200, 1201)
    assert river(tmp_path, direct_walk=1199).route(*ends) is None


def test_the_radii_are_longer_with_streets_unless_they_are_given(tmp_path):
    for options, radii in ({}, [400, 1500]), ({"walk_radius": 200, "access_radius": 1000.0}, [200, 1000]):
        facts = tchlib.build(river(tmp_path, **options)).info()
        assert [facts["walk_radius"], facts["access_radius"], facts["streets"]] == [*radii, 1]
        assert "OpenStreetMap" in facts["map data"]


def test_stops_beyond_the_extract_are_counted_and_keep_straight_lines(tmp_path):
    graph = river(tmp_path)
    assert graph.route(at(-20, 0.3), "West", "07:00").legs[0].distance == pytest.approx(300, abs=0.1)
    with pytest.warns(tchlib.TchlibWarning, match="no street lies within 300 m of 2 stops of 4, such as 'Home'"):
        tchlib.read_gtfs(tmp_path / "feed", "2026-06-02", streets=tmp_path / "town.osm")
    with pytest.raises(tchlib.UnknownPlaceError, match="no street is that near either"):
        graph.route(at(5, 5), "West", "07:00")


def test_a_file_and_a_pickle_carry_the_streets(tmp_path):
    graph = river(tmp_path)
    tchlib.build(graph).save(tmp_path / "river.tch")
    (tmp_path / "town.osm").unlink()
    question = at(-0.03, 0.1), "Work", "08:00"
    for router in tchlib.load(tmp_path / "river.tch"), pickle.loads(pickle.dumps(graph)):
        assert router.route(*question).to_dict() == graph.route(*question).to_dict()


def test_damaged_streets_are_refused(tmp_path):
    settings, arrays = river(tmp_path)._engine.network.to_parts()
    names = [name for name in arrays if name.startswith("street_")]
    assert len(names) == 6
    for name in names:
        extremes = [
            np.where(np.arange(len(arrays[name])) == min(len(arrays[name]) - 1, 1), extreme, arrays[name])
            for extreme in (2**31 - 1, -(2**31))
        ]
        missing = arrays[name][:0] if name == "street_levels" else None  # which format 2 lacks
        for wrong in missing, arrays[name][:-1], arrays[name].astype(np.int64), *(a.astype(np.int32) for a in extremes):
            with pytest.raises(tchlib.HierarchyFileError, match="damaged"):
                TransitNetwork.from_parts(
                    settings, {n: a for n, a in (arrays | {name: wrong}).items() if a is not None}
                )


def test_files_that_are_no_streets(tmp_path):
    feed = Feed(tmp_path / "feed").trip("a", "A 08:00, B 08:10")
    with pytest.raises(tchlib.FileAccessError, match=r"none\.pbf"):
        feed.read(streets=tmp_path / "none.pbf")
    motorway = osm.write(tmp_path, osm.node(1, 0), osm.node(2, 1), osm.way(1, [1, 2], {"highway": "motorway"}))
    with pytest.raises(tchlib.InputError, match="streets for walking"):
        feed.read(streets=motorway)
    with pytest.raises(tchlib.InputError, match="streets must be the path"):
        feed.read(streets=True)


@pytest.mark.parametrize("centre", [(50, 8), (-30, 179.99), (89.9, 0)])
def test_the_index_finds_the_nearest_of_all_segments(centre):
    random = np.random.default_rng(0)
    starts = centre + random.normal(0, 0.01, (150, 2))
    ends, points = starts + random.normal(0, 1, (150, 2)) ** 3 / 500, centre + random.normal(0, 0.02, (100, 2))
    reference = StreetReference()
    reference.segments = [(tuple(a), tuple(b), 0) for a, b in zip(starts.clip(max=[90, 360]), ends, strict=True)]
    metres = np.array([reference.join(tuple(point), math.inf)[0] for point in points])
    found = index_of_segments(starts, ends).nearest(points, 300)["metres"]
    assert 0 < (metres <= 300).sum() < len(points)
    assert found == pytest.approx(np.where(metres <= 300, metres, np.inf), abs=1e-5)


def crossing(tags):
    """A way from the north bank's middle that passes 2 m from a door, which is 15 m from its own street."""
    nodes = osm.node(6, 1.017, 0.5), osm.node(7, 1.017, -0.2)
    return *nodes, osm.way(2, [4, 6], FOOTWAY), osm.way(3, [6, 7], FOOTWAY | tags)


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        *((tags, 15) for tags in ({"tunnel": "yes"}, {"bridge": "viaduct"}, {"layer": "1"}, {"level": "-1"})),
        ({"covered": "yes", "layer": "-1"}, 15),
        *((tags, 2) for tags in ({}, {"tunnel": "building_passage"}, {"layer": "-1"}, {"level": "0;1"})),
    ],
    ids=str,
)
def test_a_door_joins_the_street_at_its_own_level(tmp_path, tags, metres):
    assert river(tmp_path, *crossing(tags)).snap([at(0.015, 0.1)])["distance"].item() == pytest.approx(metres, abs=0.1)


@pytest.mark.parametrize(("tags", "metres"), [({"bridge": "yes"}, 2), ({"tunnel": "yes"}, 151.2)], ids=str)
def test_far_from_all_streets_a_place_is_on_a_bridge_but_not_in_a_tunnel(tmp_path, tags, metres):
    assert river(tmp_path, *crossing(tags)).snap([at(0.019, -0.15)])["distance"].item() == pytest.approx(
        metres, abs=0.1
    )


@pytest.mark.parametrize(("tags", "is_covered"), [({}, True), ({"tunnel": "yes"}, False)])
def test_an_area_does_not_spread_from_a_tunnel(tmp_path, tags, is_covered):
    far = osm.node(6, 0.2, 0), osm.node(7, 0.1, 0), osm.way(2, [1, 6], FOOTWAY | tags), osm.way(3, [6, 7], FOOTWAY)
    area = river(tmp_path, *far).isochrone(at(0, 0.01), "12:00").polygons(1000).geometry.item()
    above, behind = (shapely.Point(place.lon, place.lat) for place in (at(-0.4, 0), at(-0.85, 0)))
    assert (area.contains(above), area.contains(behind)) == (is_covered, True)


@pytest.mark.parametrize("first_id", [20, -20])
def test_a_square_that_is_a_relation_is_walked(tmp_path, first_id):
    bare = {"highway": None, "maxspeed": None}
    edges = osm.node(6, 1.1, -0.3), osm.way(first_id, [1, 5, 2], bare), osm.way(21, [2, 6, 1], bare)
    members = "".join(f'<member type="way" ref="{way}" role="outer"/>' for way in (first_id, 21))
    square = f'<relation id="1">{members}<tag k="type" v="multipolygon"/><tag k="highway" v="pedestrian"/></relation>'
    assert metres_across(river(tmp_path, *edges, square)) == ACROSS


@pytest.mark.parametrize(
    "tags",
    [
        {"barrier": "kerb", "kerb": "raised", "crossing": "unmarked"},
        {"barrier": "kerb", "kerb:height": "12 cm"},
        {"railway": "subway_entrance", "wheelchair": "no"},
        {"highway": "crossing", "wheelchair": "no"},
    ],
    ids=str,
)
def test_a_node_that_is_closed_to_wheelchairs_is_closed_whatever_it_is(tmp_path, tags):
    path = osm.way(2, [1, 5, 2], FOOTWAY)
    assert [metres_across(river(tmp_path, path, middle=tags, wheelchair=own)) for own in (False, True)] == [
        ACROSS,
        AROUND,
    ]


def test_large_grounds_behind_a_private_gate_can_be_left(tmp_path):
    gate = osm.node(6, 1, -0.01, {"barrier": "gate", "access": "private"})
    grounds = (
        gate,
        osm.node(7, 1, -0.02),
        osm.node(8, 1, -1.1),
        osm.way(2, [1, 6, 7], FOOTWAY),
        osm.way(3, [7, 8], FOOTWAY),
    )
    graph, ends = river(tmp_path, *grounds), (at(0, -0.6), at(0, 0.3))
    assert [graph.route(*own, "12:00").legs[0].distance for own in (ends, ends[::-1])] == pytest.approx(
        [900] * 2, abs=0.1
    )


@pytest.mark.parametrize(
    ("gap", "tags", "ferry", "is_island"),
    [
        (0.12, {}, "feed", True),
        (0.04, {}, "map", True),
        (0.12, {}, None, True),
        (0.04, {}, None, False),
        (0.12, {"highway": None, "man_made": "pier"}, None, False),
        (0.12, {"highway": "platform"}, "feed", False),
        (0.12, {"highway": None, "man_made": "pier"}, "feed", True),
        (0.04, {"highway": None, "man_made": "pier"}, "map", False),
    ],
)
def test_nobody_walks_off_an_island_that_has_a_stop(tmp_path, gap, tags, ferry, is_island):
    nodes = osm.node(1, 1), osm.node(2, 3), osm.node(3, 2, gap), osm.node(4, 2, gap + 0.2), osm.node(5, 2)
    ways = [osm.way(1, [1, 5, 2], FOOTWAY), osm.way(2, [3, 4], FOOTWAY | tags)]
    ways += [osm.way(3, [5, 3], {"highway": None, "route": "ferry", "foot": "yes"})] * (ferry == "map")
    feed = Feed(tmp_path / "feed")
    for stop, place in {"Quay": at(1, 0), "Island": at(1, gap)}.items():
        feed.stop(stop, stop_lat=place.lat, stop_lon=place.lon)
    feed.trip("boat", "Island 09:00, Quay 09:10").tables["routes"][0]["route_type"] = 4 if ferry == "feed" else 3
    graph = feed.read(streets=osm.write(tmp_path, *nodes, *ways))
    assert graph.route(at(1, gap + 0.1), at(1.1, 0), "08:00").rides == is_island


def test_a_stop_is_on_a_bridge_where_a_door_is_under_it(tmp_path):
    bridge = osm.node(6, 0.96, 0.5), osm.node(7, 0.96, -0.2), osm.way(2, [4, 6], FOOTWAY)
    streets = river(tmp_path, *bridge, osm.way(3, [6, 7], FOOTWAY | {"bridge": "yes"})) and tmp_path / "town.osm"
    feed, under = Feed(tmp_path / "bridge"), at(-0.037, 0.1)
    feed.stop("Bridge", stop_lat=under.lat, stop_lon=under.lon).stop(
        "Bank", stop_lat=at(0, 0.5).lat, stop_lon=at(0, 0).lon
    )
    graph = feed.trip("t", "Bridge 08:00, Bank 08:10").read(streets=streets)
    walks = [graph.route(place, at(0, 0.2), "12:00").legs[0].distance for place in ("Bridge", under)]
    assert walks == pytest.approx([3 + 400 + 40 + 300, 37 + 100], abs=0.1)
