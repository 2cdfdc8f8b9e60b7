"""TNTP networks, with their zones and node files."""

import gzip
import math
import re

import pytest

import tchlib
from tchlib import InputError, TchlibWarning

from support.model_files import write_tntp
from support.small_roads import as_held

LINKS = [(1, 3, 900, 0.7, 1), (3, 2, 900, 0.7, 1), (2, 4, 900, 0.7, 1), (3, 4, 1800, 1.4, 5)]
NODES = "Node\tX\tY\t;\n1\t8\t50\t;\n3\t8\t50.01\t;\n2\t8\t50.02\t;\n4\t8\t50.03\t;\n"


@pytest.fixture
def path(tmp_path):
    return write_tntp(tmp_path / "Town_net.tntp", LINKS, first_thru_node=3)


@pytest.mark.parametrize("form", ["graph", "hierarchy", "file"])
def test_zones_are_never_passed_through(path, tmp_path, form):
    roads = as_held(tchlib.read_road(path, unit=60), form, tmp_path)
    assert roads.matrix([1, 2], [2, 4], 0).tolist() == [[120, 360], [0, 60]]
    assert roads.loads(1, [2, 4], 0).load.tolist() == [2, 1, 1]
    larger = roads.with_segments(b"source,target,travel_time\n2,5,1\n5,2,1")
    assert larger.matrix([1, 5], [5, 4], 0).tolist() == [[math.inf, 360], [0, math.inf]]


def test_the_unit_of_times(path):
    with pytest.warns(TchlibWarning, match="read as minutes"):
        assert tchlib.read_road(path).earliest_arrival(1, 3, 0) == 60
    write_tntp(path, LINKS, header="~ Tail Head Capacity (veh/h) Length (km) Free Flow Time (h) B Power ;")
    route = tchlib.read_road(path).route(1, 3, 0)
    assert (route.travel_time, route.distance) == (3600, 700)


def test_segments(path):
    columns = {"link_id": 4, "capacity": 1800, "b": 0.15, "power": 4, "free_flow_time": 300}
    assert tchlib.read_road(path, unit=60).segments().loc[3, list(columns)].to_dict() == columns


@pytest.mark.parametrize("name", ["Town_node.tntp", "town_Nodes.tntp", "other.tntp"])
def test_node_files_and_the_unit_that_fits_them(path, name):
    (nodes := path.with_name(name)).write_text(NODES)
    roads = tchlib.read_road(path, unit=60, coordinates=nodes if name == "other.tntp" else None)
    route = roads.route(1, 3, 0)
    assert (route.coordinates, route.distance) == ([(50, 8), (50.01, 8)], pytest.approx(0.7 * 1609.344))


@pytest.mark.parametrize(
    "rows", ["1 5e5 55e5\n3 5e5 5501000\n2 5e5 5502000\n4 5e5 5503000", "1 0.5 0\n3 1.5 2\n2 3 2\n4 3 0.5"]
)
def test_coordinates_that_are_no_degrees(path, rows):
    path.with_name("Town_node.tntp").write_text(rows)
    with pytest.warns(TchlibWarning, match="coordinates are left out"):
        assert "geometry" not in tchlib.read_road(path, unit=60).segments()
    assert len(tchlib.read_road(path, unit=60, crs=32632).route(1, 3, 0).coordinates) == 2


def test_it_is_known_by_its_content_and_may_be_packed(path):
    (packed := path.with_name("net.txt.gz")).write_bytes(gzip.compress(path.read_bytes().replace(b"\n", b"\r\n")))
    assert tchlib.read_road(packed, unit=60).earliest_arrival(1, 4, 0) == 360


def test_a_link_of_infinite_time_is_closed(path):
    roads = tchlib.read_road(write_tntp(path, [(1, 2, 9, 1, "inf"), (2, 1, 9, 1, 0)]), unit=60)
    assert (roads.segments().link_id.tolist(), roads.earliest_arrival(1, 2, 0)) == ([2], math.inf)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("LINKS> 4", "LINKS> 9", "it has 4 links, but its metadata say 9: is the file cut off?"),
        ("NODE> 3", "NODE> three", "line 3: 'three' is no whole number"),
        ("1.4\t5", "1.4\t-5", "line 11: free_flow_time '-5' is negative"),
        ("\t1800\t1.4\t5\t0.15\t4\t0\t0\t1", "", "line 11: a row needs the 5 numbers"),
        ("\t3\t4\t", "\tc\t4\t", "line 11: source: 'c' is not a whole number"),
    ],
)
def test_errors(path, old, new, message):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)):
        tchlib.read_road(path, unit=60)
