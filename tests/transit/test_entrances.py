"""Stations that are entered and left through their entrances."""

import math
import pickle
import warnings

import numpy as np
import pytest
import shapely

import tchlib
from tchlib._transit.network import TransitNetwork

from support.gtfs_feeds import METRE, Feed

STAIRS, LIFT = 2, 5


def north(metres):
    return tchlib.Point(lat=50 + metres * METRE, lon=8)


def station(folder, *more, platform=(), lift=(), **options):
    """The platform P lies at 0 m, its stairs at 50 m, its lift at -100 m, and the bus stop at 150 m."""
    feed = Feed(folder).stop("S", 0, location_type=1).stop("P", 0, parent_station="S", **dict(platform))
    feed.stop("Q", 10, parent_station="S").stop("Bus", 150).stop("Far", 30_000).stop("Back", -30_000)
    feed.stop("stairs", 50, location_type=2, parent_station="S").stop("side", 80, location_type=2, parent_station="S")
    feed.stop("lift", -100, location_type=2, parent_station="S", **dict(lift))
    ways = [("stairs", "P", STAIRS, 1, 300), ("lift", "P", LIFT, 1, 400), ("side", "Q", 1, 1, 20), *more]
    for number, (tail, head, mode, both, seconds) in enumerate(ways):
        ends = {"from_stop_id": tail, "to_stop_id": head, "is_bidirectional": both}
        feed.add("pathways", pathway_id=number, **ends, pathway_mode=mode, traversal_time=seconds)
    feed.trip("out", "P 09:00, Far 09:30").trip("home", "Back 08:00, P 08:30").trip(
        "bus", "Back 07:00, Q 07:20, Bus 07:30"
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*if wheelchairs can")
        return feed.read(walk_speed=1, **options)


def seconds(graph, source, target):
    """Of a walk, by every kind of search."""
    found = {graph.route(source, target, "12:00").travel_time, graph.earliest_arrival(source, target, 43200) - 43200}
    found |= {*graph.matrix([source] * 70, [target], "12:00").ravel(), graph.profile(source, target)("12:00")}
    found |= {graph.travel_time_table([source], [target], arrive_by="12:00").travel_time.item()}
    assert len(found) == 1
    return pytest.approx(found.pop(), abs=1)


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, 350), ({"wheelchair": True}, 600), ({"platform": {"stop_access": 1}}, 100)],
    ids=["stairs", "lift", "from the street"],
)
def test_a_walk_leads_to_an_entrance_and_along_the_pathways(tmp_path, options, expected):
    graph, door = station(tmp_path, **options), north(100)
    assert [seconds(graph, *ends) for ends in ((door, "P"), ("P", door), ("Bus", "P"))] == [
        expected,
        expected,
        expected + 50,
    ]
    first, last = graph.route(door, "Far", "08:00").legs[0], graph.route("Back", door, "07:45").legs[-1]
    assert [first.travel_time, last.travel_time] == pytest.approx([expected] * 2, abs=1)


def test_a_walk_is_drawn_through_its_entrance(tmp_path):
    walk = station(tmp_path, wheelchair=True).route(north(100), "Far", "08:00").legs[0]
    assert [round((lat - 50) / METRE) for lat, _ in walk.coordinates] == [100, -100, 0]
    assert walk.distance == pytest.approx(300, abs=0.1)


def test_a_way_out_is_no_way_in(tmp_path):
    graph = station(tmp_path, ("P", "stairs", 4, 0, 30))
    assert (seconds(graph, "P", north(100)), seconds(graph, north(100), "P")) == (80, 350)


def test_platforms_without_a_pathway_between_them_are_reached_by_the_street(tmp_path):
    assert seconds(station(tmp_path), "Q", "P") == 20 + 30 + 300
    assert seconds(station(tmp_path, ("Q", "P", STAIRS, 1, 15)), "Q", "P") == 15
    assert seconds(station(tmp_path, ("Q", "P", STAIRS, 1, 15), wheelchair=True), "Q", "P") == 20 + 180 + 400


def test_a_wheelchair_needs_an_entrance_without_steps(tmp_path):
    graph = station(tmp_path, lift={"wheelchair_boarding": 2}, wheelchair=True)
    assert graph.route(north(100), "Far", "08:00") is graph.route("Bus", "P", "08:00") is None


def test_an_area_starts_at_the_entrances(tmp_path):
    area = station(tmp_path).isochrone("Back", "08:00").polygons(1800 + 400).geometry.item()
    assert [area.contains(shapely.Point(8, north(metres).lat)) for metres in (140, 160, -80)] == [True, False, False]


def test_a_file_and_a_pickle_carry_the_entrances(tmp_path):
    graph = station(tmp_path / "feed")
    tchlib.build(graph).save(tmp_path / "station.tch")
    for router in tchlib.load(tmp_path / "station.tch"), pickle.loads(pickle.dumps(graph)):
        assert seconds(router, north(100), "P") == 350


def test_damaged_entrances_are_refused(tmp_path):
    settings, arrays = station(tmp_path)._engine.network.to_parts()
    names = [name for name in arrays if name.startswith("entrance_")]
    assert len(names) == 4
    for name in names:
        odd = -1000 if arrays[name].dtype.kind == "i" else math.nan
        for wrong in arrays[name][1:], np.full_like(arrays[name], odd), np.full_like(arrays[name], 2**30):
            with pytest.raises(tchlib.HierarchyFileError, match="damaged"):
                TransitNetwork.from_parts(settings, arrays | {name: wrong})


def test_a_stop_near_an_entrance_is_linked_to_its_platform(tmp_path):
    assert seconds(station(tmp_path, walk_radius=120), "Bus", "P") == 100 + 300


@pytest.mark.parametrize(("hall", "expected"), [(1, 300), (2, math.inf)], ids=["out and in", "through a closed hall"])
def test_a_stated_transfer_takes_no_wheelchair_up_the_stairs(tmp_path, hall, expected):
    feed = Feed(tmp_path).stop("P", 0).stop("Q", 10).transfer("P", "Q", 2, 60).trip("t", "P 08:00, Far 08:30")
    feed.stop("hall", 5, location_type=3, wheelchair_boarding=hall)
    feed.stop("exit", 5, location_type=2).stop("door", 5, location_type=2)
    ways = [("P", "Q", STAIRS), ("P", "exit", LIFT), ("door", "hall", 1), ("hall", "Q", 1)]
    for number, (tail, head, mode) in enumerate(ways):
        ends = {"from_stop_id": tail, "to_stop_id": head, "is_bidirectional": 1}
        feed.add("pathways", pathway_id=number, **ends, pathway_mode=mode, traversal_time=100)
    with pytest.warns(tchlib.TchlibWarning, match="if wheelchairs can"):
        assert feed.read(wheelchair=True).earliest_arrival("P", "Q", 0) == expected
