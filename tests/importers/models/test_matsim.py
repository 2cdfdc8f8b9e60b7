"""MATSim's networks and their change events."""

import gzip
import math
import re
import socket

import pytest

import tchlib
from tchlib import InputError, TchlibWarning

from support.model_files import attributes, matsim_link, write_events, write_matsim

NODES = {"a": (500000, 5500000), "b": (501000, 5500000), "c": (502000, 5500000)}
LINKS = [matsim_link(1, "a", "b"), matsim_link(2, "b", "c", modes="bus, car"), matsim_link(3, "c", "a", modes="bike")]
CRS = "EPSG:32632"


@pytest.fixture
def path(tmp_path):
    return write_matsim(tmp_path / "network.xml", NODES, LINKS, CRS, capperiod="00:30:00")


def takes(roads, *departures, source="a", target="b"):
    return [round(roads.matrix([source], [target], time).item(), 6) for time in departures]


@pytest.mark.parametrize("is_packed", [False, True])
def test_links_coordinates_and_capacities_by_the_hour(path, is_packed):
    if is_packed:
        (packed := path.with_name("output_network.xml.gz")).write_bytes(gzip.compress(path.read_bytes()))
    roads = tchlib.read_road(packed if is_packed else path)
    assert roads.segments()[["link_id", "capacity", "length"]].to_numpy().tolist() == [[1, 1200, 1000], [2, 1200, 1000]]
    route = roads.route(tchlib.Point(lat=49.6525, lon=9), "c", 0)
    assert (route.travel_time, takes(roads, 0, source="c")) == (pytest.approx(200, abs=0.1), [math.inf])


def test_modes(path):
    assert tchlib.read_road(path, vehicle="truck").segments().link_id.tolist() == [1, 2]
    assert takes(tchlib.read_road(path, vehicle="bicycle"), 0, source="c", target="a") == [240]
    with pytest.raises(InputError, match="no link has the mode 'walk', but only 'bike', 'bus'"):
        tchlib.read_road(path, vehicle="foot")
    write_matsim(path, NODES, [*LINKS, matsim_link(4, "a", "b", freespeed="Infinity", modes="freight")], CRS)
    assert takes(tchlib.read_road(path, vehicle="truck"), 0) == [45]


@pytest.mark.parametrize(("crs", "cause"), [(None, "no coordinate system is named"), ("Atlantis", "'Atlantis' is no")])
def test_coordinates_without_a_known_system(path, crs, cause):
    write_matsim(path, NODES, LINKS, crs)
    with pytest.warns(TchlibWarning, match=cause):
        assert "geometry" not in tchlib.read_road(path).segments()
    assert "geometry" in tchlib.read_road(path, crs=CRS).segments()


def test_the_doctype_is_not_fetched(path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/network_v2.dtd"
        write_matsim(path, NODES, LINKS, CRS, f'<!DOCTYPE network SYSTEM "{address}">')
        assert takes(tchlib.read_road(path), 0) == [100]
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_disallowed_next_links(path):
    bans = attributes(disallowedNextLinks='{"car":[["2"]],"bus":[["4"]]}', **{"osm:way:name": "Elm"})
    links = [matsim_link(1, "a", "b", inside=bans), LINKS[1], matsim_link(4, "b", "c", 3000)]
    route = tchlib.read_road(write_matsim(path, NODES, links, CRS)).route("a", "c", 0)
    assert (route.travel_time, route.main_roads) == (400, ("Elm",))


def test_change_events_as_traffic(path, tmp_path):
    events = ("09:00:00", [1], "scaleFactor", 4), ("07:00:00", [1, 3], "absolute", 5), ("26:00:00", [1], "offset", -12)
    roads = tchlib.read_road(path, speeds=write_events(tmp_path / "events.xml", *events))
    assert takes(roads, "06:00", "08:00", "08:58:20", "25:00", "27:00") == [100, 200, 125, 50, 125]
    assert (roads.period, takes(roads, "08:00", source="b", target="c")) == (2 * 86400, [100])


def test_change_events_as_changes(path, tmp_path):
    events = ("07:00:00", [1], "absolute", 0), ("08:00:00", [1], "absolute", 10), ("09:00:00", [1], "scaleFactor", 0.5)
    file, roads = write_events(tmp_path / "events.xml", *events), tchlib.build(tchlib.read_road(path))
    for own in roads.with_traffic(file), tchlib.read_road(path, speeds=file):
        assert takes(own, "06:00", "07:30", "08:30", "23:00") == [100, 1900, 100, 200]
    with pytest.raises(InputError, match="for an offset, give the file to the import"):
        roads.with_traffic(write_events(file, ("07:00:00", [1], "offset", 1)))


def test_events_that_have_no_effect_are_told(path, tmp_path):
    file = write_events(tmp_path / "events.xml", ("07:00:00", [1, 9], "absolute", 5))
    file.write_text(file.read_text().replace("<freespeed", '<lanes type="absolute" value="2"/><freespeed'))
    with (
        pytest.warns(TchlibWarning, match="has no link '9'"),
        pytest.warns(TchlibWarning, match="lanes have no effect"),
    ):
        assert takes(tchlib.read_road(path, speeds=file), "08:00") == [200]


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (("seven", [1], "absolute", 5), "events.xml, line 1: 'seven' is no time"),
        (("07:00:00", [1], "half", 5), "the type 'half' is none of"),
        (("07:00:00", [1], "absolute", -5), "-5 is no free speed"),
        (("07:00:00", [1], "offset", -50), "the free speed of link '1' falls below 0"),
        (("07:00:00", [8], "absolute", 5), "has no link '8', nor any other"),
    ],
)
def test_errors_in_events(path, tmp_path, event, message):
    with pytest.raises(InputError, match=re.escape(message)):
        tchlib.read_road(path, speeds=write_events(tmp_path / "events.xml", event))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</network>", "", "the file is cut off"),
        ('id="2" from="b"', 'id="2"', "network.xml, line 10: the link has no from"),
        ('length="1000"', 'length="far"', "network.xml, line 9: length 'far' is not a number"),
        ("<nodes>", "<nodes><", "line 5: this is not XML"),
        ("<network>", '<!DOCTYPE network [<!ENTITY a "b">]><network>', "entities are not read"),
    ],
)
def test_errors(path, old, new, message):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)):
        tchlib.read_road(path)
