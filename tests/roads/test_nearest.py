"""`nearest` lists the spots on the roads around a point."""

import math

import numpy as np
import pytest
import shapely

import tchlib

from support.osm_files import STEP, at, node, read, way, write


@pytest.fixture
def roads(tmp_path):
    """A street to the east and back, a one-way street 100 m north of it, and a motorway 30 m south."""
    nodes = [node(1, 0), node(2, 1), node(3, 0, 0.1), node(4, 1, 0.1), node(5, 0, -0.03), node(6, 1, -0.03)]
    ways = [way(1, [1, 2], {"name": "007"}), way(2, [4, 3], {"name": "Back", "oneway": "yes"})]
    ways += [way(3, [5, 6], {"highway": "motorway", "ref": "A 1"}), way(4, [5, 1, 3]), way(5, [6, 2, 4])]
    return read(write(tmp_path, *nodes, *ways))


def heading(point, degrees):
    return tchlib.Point(lat=point.lat, lon=point.lon, heading=degrees)


def test_the_first_spot_is_where_the_point_joins(roads):
    first, second = roads.nearest(at(0.5, -0.025), 2)
    assert (first.name, {first.source, first.target}, first.heading) == ("007", {1, 2}, None)
    assert (first.lat, first.lon, first.distance) == pytest.approx((0, STEP / 2, 25), abs=1e-2)
    assert (second.name, second.source, second.target, round(second.distance)) == ("Back", 4, 3, 125)
    assert roads.snap([at(0.5, -0.025)]).iloc[0].tolist() == [first.lat, first.lon, first.distance, first.segment]


@pytest.mark.parametrize(
    ("degrees", "tolerance", "expected"),
    [(90, 10, ("A 1", 5, 90)), (280, 10, ("007", 2, 270)), (282, 10, None), (0, 100, ("A 1", 5, 90))],
)
def test_a_heading_chooses_the_road_and_its_direction(roads, degrees, tolerance, expected):
    spots = roads.nearest(heading(at(0.5, -0.025), degrees), limit=200, tolerance=tolerance)
    assert [(spot.name, spot.source, round(spot.heading)) for spot in spots] == ([expected] if expected else [])


def test_a_spot_has_no_heading_if_both_directions_fit(roads):
    assert roads.nearest(heading(at(0.5, 0.01), 0), tolerance=100)[0].heading is None


def test_the_limit(roads):
    assert roads.nearest(at(0.5, 5)) == roads.nearest(at(0.5, 0.02), limit=19) == []
    assert roads.nearest(at(0.5, 5), limit=math.inf)[0].distance == pytest.approx(4900, abs=0.1)


def test_it_finds_what_a_scan_of_all_roads_does():
    town, random = tchlib.demo.town(), np.random.default_rng(0)
    segments = town.segments().query("source < target")
    for lat, lon in random.uniform((54.29, 10.06), (54.36, 10.18), (20, 2)):
        flat = segments.to_crs(f"+proj=aeqd +lat_0={lat} +lon_0={lon} +R=6371000")
        expected = np.sort(flat.distance(shapely.Point(0, 0)))[:12]
        found = [spot.distance for spot in town.nearest(tchlib.Point(lat=lat, lon=lon), 12)]
        assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"point": 1}, "takes a Point"),
        ({"count": 0}, "count must be"),
        ({"count": 1.5}, "count must be"),
        ({"limit": -1}, "limit must be"),
        ({"limit": math.nan}, "limit must be"),
        ({"tolerance": 181}, "tolerance must be"),
    ],
)
def test_bad_arguments(roads, arguments, message):
    with pytest.raises(tchlib.InputError, match=message):
        roads.nearest(**{"point": at(0)} | arguments)


def test_it_needs_a_map():
    with pytest.raises(tchlib.InputError, match="no coordinates"):
        tchlib.Graph.from_edges([(1, 2, 30)]).nearest(at(0))
