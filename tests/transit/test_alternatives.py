"""Journeys that trade time against rides, in Python and from the command line."""

import copy
import json
import pickle
from dataclasses import replace

import pytest

import tchlib
from tchlib import InputError, Point

from support.cores import build_with_core
from support.gtfs_feeds import DATE, METRE, Feed, trips_of


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    """From A to D in one slow ride, two quicker ones, or three. Two more are no quicker than three, and leave last."""
    feed = Feed(tmp_path_factory.mktemp("feed")).stop("A", 0).trip("slow", "A 08:00, D 10:00")
    feed.trip("ab", "A 08:05, B 08:20").trip("bd", "B 08:40, D 09:30")
    feed.trip("bc", "B 08:25, C 08:40").trip("cd", "C 08:45, D 09:00")
    return feed.trip("ae", "A 08:10, E 08:12").trip("ef", "E 08:15, F 08:17").trip("fc", "F 08:20, C 08:30")


@pytest.fixture(scope="module", params=["graph", "labels", "no labels"])
def transit(request, feed):
    graph = feed.read()
    return graph if request.param == "graph" else build_with_core(graph, 0, labels=request.param == "labels")


def test_each_number_of_rides_that_gains_time_has_a_journey(transit):
    journeys = transit.journeys("A", "D", "07:55")
    assert list(map(trips_of, journeys)) == [["slow"], ["ab", "bd"], ["ab", "bc", "cd"]]
    assert [(journey.rides, journey.changes) for journey in journeys] == [(1, 0), (2, 1), (3, 2)]
    for most in range(5):
        assert transit.journeys("A", "D", "07:55", max_rides=most) == journeys[:most]
        assert transit.route("A", "D", "07:55", max_rides=most) == [None, *journeys][min(most, 3)]
    assert transit.route("A", "D", "07:55") == journeys[-1]
    assert transit.journeys("D", "A", "07:55") == []


def test_by_a_deadline_more_rides_must_leave_later(transit):
    journeys = transit.journeys("A", "D", arrive_by="10:00")
    assert [(f"{journey.departure:%R}", journey.rides) for journey in journeys] == [
        ("08:00", 1),
        ("08:05", 2),
        ("08:10", 4),
    ]
    assert trips_of(transit.route("A", "D", arrive_by="10:00", max_rides=2)) == ["ab", "bd"]
    assert [journey.rides for journey in transit.journeys("A", "D", arrive_by="09:29")] == [3, 4]


def test_the_limit_holds_for_each_part_of_a_route_with_vias(transit):
    assert list(map(trips_of, transit.route_via(["A", "B", "D"], "07:55", max_rides=1))) == [["ab"], ["bd"]]


def test_eight_rides_are_the_default_for_journeys_alone(tmp_path):
    feed = Feed(tmp_path)
    for i in range(9):
        feed.trip(f"t{i}", f"s{i} {8 + i}:00, s{i + 1} {8 + i}:30")
    graph = feed.read()
    assert [len(graph.journeys("s0", stop, 0)) for stop in ("s8", "s9")] == [1, 0]
    assert graph.journeys("s0", "s9", 0, max_rides=None) == [graph.route("s0", "s9", 0)]


def test_walking_all_the_way_comes_first(tmp_path):
    graph = Feed(tmp_path).stop("A", 0).stop("B", 900).trip("t", "A 08:00, B 08:02").read()
    journeys = graph.journeys(Point(lat=50 + 11.9 * METRE, lon=8), "B", "07:59")
    assert [(trips_of(journey), journey.travel_time) for journey in journeys] == [(["walk"], 741), (["walk", "t"], 180)]


def test_a_later_run_saves_a_ride_if_it_goes_on_as_another_trip(tmp_path):
    feed = Feed(tmp_path).trip("early", "A 08:00, B 08:10", "r").trip("late", "A 09:00, B 09:10", "r", block_id=1)
    graph = feed.trip("first", "B 08:20, C 08:30", "s").trip("on", "B 09:20, C 09:30", "s", block_id=1).read()
    assert list(map(trips_of, graph.journeys("A", "C", 0))) == [["late", "on"], ["early", "first"]]


@pytest.mark.parametrize("wrong", [-1, 1.5, "2", True])
def test_max_rides_is_a_count(transit, wrong):
    for question in (transit.route, transit.journeys):
        with pytest.raises(InputError, match="max_rides must be a whole number"):
            question("A", "D", 0, max_rides=wrong)


def test_roads_have_no_rides():
    roads = tchlib.Graph.from_edges([(0, 1, 5)])
    with pytest.raises(InputError, match="journeys are for timetables"):
        roads.journeys(0, 1, 0)
    with pytest.raises(InputError, match="max_rides is for timetables"):
        roads.route(0, 1, 0, max_rides=2)


def test_a_ride_is_whole_before_its_calls_are_read(transit):
    def ride():
        return transit.route("A", "B", 0).legs[0]

    for twin in (pickle.loads(pickle.dumps(ride())), copy.deepcopy(ride()), replace(ride())):
        assert [call.stop.id for call in twin.calls] == ["A", "B"]
        assert (twin, hash(twin)) == (ride(), hash(ride()))
    assert b"Schedule" not in pickle.dumps(ride())
    assert not hasattr(ride(), "nothing")


def test_the_command(cli, feed, tmp_path):
    file = tmp_path / "feed.tch"
    command = "import-gtfs", feed.write(), "--date", DATE, "-o", file
    assert "warning: epsilon gains this timetable nothing" in cli(*command, "--epsilon", 0.1).err
    assert cli(*command, "--no-labels").err.startswith("wrote")

    def route(*options):
        return cli("route", file, "A", "D", "--at", "07:55", *options)

    text = route("--alternatives").out
    assert [line for line in text.splitlines() if line.startswith("journey")] == [
        f"journey {i} of 3" for i in (1, 2, 3)
    ]
    assert [one["changes"] for one in json.loads(route("--alternatives", "--max-rides", 2, "--json").out)] == [0, 1]
    features = json.loads(route("--alternatives", "--geojson").out)["features"]
    assert [feature["properties"]["journey"] for feature in features] == [1, 2, 2, 3, 3, 3]
    assert json.loads(route("--max-rides", 2, "--json").out)["arrival"].startswith(f"{DATE}T09:30")
    assert route("--max-rides", 0).out == "no route from A to D with 0 rides at most\n"
    assert route("--alternatives", "--max-rides", 0, "--json").out == "[]\n"
    assert route("--alternatives", "--via", "B").status == 2


def test_an_inexact_hierarchy_does_not_mislead_the_search(feed):
    graph = feed.read()
    rough = tchlib.build(graph, 1.0, exact=False)
    for time in range(28000, 30000, 100):
        assert rough.journeys("A", "D", time) == graph.journeys("A", "D", time)
        assert rough.route("A", "D", time) == graph.route("A", "D", time)
