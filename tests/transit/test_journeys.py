"""What riders see: tidy legs, names, points, text, JSON, the saved file and the commands."""

import json
import pickle
import subprocess
import sys

import pytest

import tchlib
from tchlib import Point, UnknownPlaceError
from tchlib.demo import _feed as demo_feed
from tchlib.importers._gtfs import read_gtfs

from support.gtfs_feeds import METRE, Feed, arrival, random_feed, trips_of


@pytest.fixture
def feed(tmp_path):
    return Feed(tmp_path / "feed")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return read_gtfs(demo_feed.write_feed(tmp_path_factory.mktemp("town")), demo_feed.DATE)


def north(metres):
    return Point(lat=50 + metres * METRE, lon=8)


# Tidy legs


def test_no_needless_change(feed):
    feed.trip("express", "A 08:00, B 08:05").trip("local", "A 08:01, B 08:20, C 08:30")
    assert trips_of(feed.read().route("A", "C", "08:00")) == ["local"]


def test_no_ride_away_to_meet_the_vehicle_that_comes_by_anyway(feed):
    feed.trip("away", "B 08:00, A 08:05").trip("back", "A 08:10, B 08:15, C 08:30")
    journey = feed.read().route("B", "C", "08:00")
    assert (trips_of(journey), f"{journey.legs[0].departure:%R}") == (["back"], "08:15")


def test_the_first_leg_is_the_latest_that_makes_the_connection(feed):
    for minute in ("00", "20", "40"):
        feed.trip(f"feeder{minute}", f"A 08:{minute}, B 09:{minute}")
    journey = feed.trip("main", "B 09:30, C 10:00").read().route("A", "C", "07:00")
    assert (trips_of(journey), f"{journey.departure:%R}") == (["feeder20", "main"], "07:00")


def test_a_rider_sets_out_last_and_changes_without_a_walk(feed):
    feed.stop("A", 0).stop("A2", 100).stop("X", 9000).stop("Y", 9100)
    feed.trip("in", "A 08:00, A2 08:05, B 08:10, X 08:15").trip("out", "B 08:30, Y 08:35, C 08:40")
    journey = feed.read().route("A", "C", "07:00")
    assert [(leg.origin.id, leg.destination.id) for leg in journey.legs] == [("A", "A2"), ("A2", "B"), ("B", "C")]
    assert f"{journey.legs[0].departure:%H:%M:%S}" == "08:03:36"


def test_a_journey_may_be_one_walk_or_nothing(town):
    assert trips_of(town.route("harbour", "pier", "03:00")) == ["walk"]
    for pair in (("pier", "pier"), ("central", "central-1"), ("central-bus", "central"), ("central", "central")):
        journey = town.route(*pair, "03:00")
        assert (journey.legs, journey.travel_time) == ([], 0)


# Showing a journey


def test_text(town):
    assert str(town.route("university", "pier", "08:10")) == (
        "depart       2026-06-02 08:10:00\n"
        "arrive       2026-06-02 08:40:57\n"
        "travel time  30 min 57 s, 1 change\n"
        "\n"
        "08:16:00  University [university]\n"
        "          | take train R1 towards Central Station, 1 stop, 7 min\n"
        "08:23:00  Central Station [central-1]\n"
        "          | walk 2 min\n"
        "08:25:00  Central Station [central-bus]\n"
        "          | wait 5 min\n"
        "08:30:00  Central Station [central-bus]\n"
        "          | take bus 7 towards Harbour, 2 stops, 9 min\n"
        "08:39:00  Harbour [harbour]\n"
        "          | walk 1 min 57 s\n"
        "08:40:57  Ferry Pier [pier]"
    )


def test_text_stays_aligned_past_midnight(feed):
    feed.trip("a", "A 23:50, B 24:10", block_id=1).trip("b", "B 24:11, C 24:20", block_id=1)
    assert str(feed.read().route("A", "C", "23:45")).splitlines()[2:] == [
        "travel time  35 min, 0 changes",
        "",
        "23:50:00         A [A]",
        "                 | take bus a, 1 stop, 20 min",
        "00:10:00 (+1 d)  B [B]",
        "                 | wait 1 min aboard",
        "00:11:00 (+1 d)  B [B]",
        "                 | stay seated: it goes on as bus b, 1 stop, 9 min",
        "00:20:00 (+1 d)  C [C]",
    ]


def test_json_and_geojson(town):
    journey = town.route("airport", "central-bus", "08:00")
    assert json.loads(json.dumps(journey.to_dict())) == journey.to_dict()
    ride, walk = journey.to_dict()["legs"]
    assert (ride["kind"], ride["trip_id"], ride["service_date"]) == ("ride", "R1-out-08:10", "2026-06-02")
    assert ride["calls"][1] == {
        "stop": {"id": "university", "name": "University", "lat": 54.312, "lon": 10.085},
        "arrival": "2026-06-02T08:16:00+02:00",
        "departure": "2026-06-02T08:16:00+02:00",
    }
    assert (walk["kind"], walk["destination"]["id"]) == ("walk", "central-bus")
    line = journey.to_geojson()["features"][0]["geometry"]["coordinates"]
    assert line == [[10.05, 54.3], [10.085, 54.312], [10.1198, 54.3201]]


def test_a_stop_headsign_overrides_the_trips(feed):
    feed.trip("t", "A 08:00, B 08:10, C 08:20", trip_headsign="End").tables["stop_times"][0]["stop_headsign"] = "Via B"
    network = feed.read()
    assert [network.route(stop, "C", 0).legs[0].headsign for stop in "AB"] == ["Via B", "End"]


def test_text_from_a_feed_cannot_steer_the_terminal(feed):
    name = 'a\x1b[2J\u202e\n"b"\x9b.'
    journey = feed.stop("A", stop_name=name).trip("t", "A 08:00, B 08:10", trip_headsign=name).read().route("A", "B", 0)
    assert all(line.isprintable() for line in str(journey).split("\n")) and str(journey).count("\n") == 6
    assert journey.to_dict()["legs"][0]["origin"]["name"] == name


# Names


@pytest.fixture
def named(feed):
    feed.stop("t1", 0, stop_name="Times Sq-42 St").stop("t2", 240, stop_name="Times Sq - 42 St")
    feed.stop("m1", 5000, stop_name="Main St").stop("m2", 9000, stop_name="Main St").stop(
        "z", 20000, stop_name="Zürich"
    )
    return feed.trip("one", "t1 08:00, z 09:00").trip("two", "t2 08:00, z 08:30, t1 08:40").read()


def test_stops_of_one_name_that_lie_together_are_one_place(named):
    assert trips_of(named.route("times sq 42 st", "ZURICH", "08:00")) == ["two"]
    assert arrival(named, "z", "Times Sq-42 St", "08:00") == "08:40"
    assert named.earliest_arrival(["t1", "Times Sq-42 St"], "z", "08:00").tolist() == [9 * 3600, 8.5 * 3600]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Main St", r"2 places are named 'Main St', so give an id: 'm1' at 50.0450,8.0000; 'm2' at"),
        ("Times Square", "no stop 'Times Square'; did you mean 'Times Sq-42 St'"),
        ("42 St", "did you mean 'Times Sq-42 St'"),
        ("xyzzy", "no stop 'xyzzy'$"),
        (101, "no stop 101"),
    ],
)
def test_names_that_are_ambiguous_or_wrong(named, name, message):
    with pytest.raises(UnknownPlaceError, match=message):
        named.route(name, "z", 0)


def test_namesakes_are_listed_with_their_routes(feed):
    feed.stop("S", 0, location_type=1, stop_name="86 St").stop("S1", 0, parent_station="S", stop_name="86 St")
    feed.stop("far", 5000, stop_name="86 St").trip("4", "S1 8:00, X 8:10").trip("5", "S1 8:05, X 8:15")
    with pytest.raises(UnknownPlaceError, match=r"'S' \(routes 4, 5\) at 50.0000,8.0000; 'far' \(route Q\) at"):
        feed.trip("Q", "X 9:00, far 9:10").read().route("86 St", "X", 0)


def test_a_station_or_a_rule_joins_namesakes_that_lie_apart(feed):
    feed.stop("S", 0, location_type=1, stop_name="Cross").stop("S1", 400, parent_station="S", stop_name="Cross")
    feed.stop("far", 2000, stop_name="Cross").stop("chained", 2200, stop_name="Cross").trip("t", "chained 8:00, B 8:10")
    with pytest.raises(UnknownPlaceError, match=r"2 places .* 'S' at .*; 'chained', 'far' \(route t\) at"):
        feed.read().route("Cross", "B", 0)
    assert arrival(feed.transfer("far", "S1", 2, 900).read(), "Cross", "B", "8:00") == "08:10"


# Points


def test_a_point_walks_to_the_best_stop_and_not_just_the_nearest(feed):
    feed.stop("near", 100).stop("far", 599.9).stop("end", 9000)
    network = feed.trip("slow", "near 08:10, end 09:00").trip("fast", "far 08:10, end 08:30").read()
    journey = network.route(north(0), north(9119.9), "08:00")
    assert (trips_of(journey), f"{journey.arrival:%X}") == (["walk", "fast", "walk"], "08:31:40")
    assert (journey.legs[0].origin.id, f"{journey.legs[0].departure:%X}") == (None, "08:01:40")
    for ends in ((north(0), north(599.9)), (north(0), "far"), ("far", north(0))):
        journey = network.route(*ends, "08:00")
        assert (trips_of(journey), journey.travel_time) == (["walk"], 500)
        assert network.latest_departure(*ends, 1000) == 500


def test_a_point_far_from_every_stop_is_refused(feed):
    network = feed.stop("A", 0).trip("t", "A 08:00, B 08:10").read()
    with pytest.raises(UnknownPlaceError, match=r"1\.5 km from the nearest stop"):
        network.route(north(-1500), "B", 0)
    with pytest.raises(UnknownPlaceError, match="look swapped"):
        network.route("A", Point(lat=8, lon=50), 0)
    assert arrival(feed.read(access_radius=2000), north(-1500), "B", 0) == "08:10"


# Files and commands


def test_saved_and_pickled_networks_give_the_same_journey(town, tmp_path):
    tchlib.build(town, threads=1).save(tmp_path / "town.tch")
    query = Point(lat=54.301, lon=10.05), "Lighthouse", "08:00"
    for copy in (tchlib.load(tmp_path / "town.tch"), pickle.loads(pickle.dumps(town))):
        assert copy.route(*query) == town.route(*query)


def test_importing_twice_gives_the_same_file(tmp_path):
    feed = demo_feed.write_feed(tmp_path / "town")
    for name in "ab":
        tchlib.build(read_gtfs(feed, demo_feed.DATE), threads=1).save(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_routing_on_a_saved_file_loads_no_heavy_library(town, tmp_path):
    tchlib.build(town, threads=1).save(tmp_path / "town.tch")
    program = (
        "import sys, tchlib.cli, tchlib.importers._gtfs\n"
        "assert tchlib.cli.main(['route', 'town.tch', 'airport', 'Ferry Pier', '--at', '8:00']) == 0\n"
        "print({'pandas', 'scipy', 'gtfs_kit'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert result.stdout.endswith("Ferry Pier [pier]\nset()\n")


def test_the_commands(cli, tmp_path):
    feed, file = demo_feed.write_feed(tmp_path / "town"), tmp_path / "town.tch"
    for options, expected in (((), "08:39"), (("--change-time", "480", "--epsilon", "0.1", "--days", "2"), "08:49")):
        assert cli("import-gtfs", feed, "--date", demo_feed.DATE, "-o", file, "--no-stay-seated", *options).status == 0
        journey = json.loads(cli("route", file, "54.3,10.05", "harbour", "--at", "08:00", "--json").out)
        assert journey["arrival"] == f"2026-06-02T{expected}:00+02:00"
    assert "08:10:00  Airport" in cli("route", file, "Airport", "Central Station", "--arrive-by", "08:30").out

    failed = cli("import-gtfs", feed, "--date", "2030-01-01", "-o", file)
    assert (failed.status, failed.err.count("\n")) == (1, 1) and "2026-01-01 to 2026-12-31" in failed.err


def test_a_leg_is_cut_at_the_antimeridian(tmp_path):
    feed = Feed(tmp_path).stop("A", stop_lon=179.9).stop("B", stop_lon=-179.9).trip("ferry", "A 8:00, B 9:00")
    geometry = feed.read().route("A", "B", 0).to_geojson()["features"][0]["geometry"]
    assert [[lon for lon, _ in part] for part in geometry["coordinates"]] == [[179.9, 180], [-180, -179.9]]


@pytest.mark.filterwarnings("ignore::tchlib.TchlibWarning")
@pytest.mark.parametrize("seed", range(6))
def test_the_first_journeys_have_the_legs_of_later_ones_which_landmarks_guide(tmp_path, seed):
    folder, day, options, busy = random_feed(tmp_path, seed)
    warm = tchlib.read_gtfs(folder, day, **options)
    warm.profile(*warm.nodes[:2])  # which makes them at once
    for origin in warm.nodes.tolist():
        cold = pickle.loads(pickle.dumps(warm))
        for destination in warm.nodes.tolist():
            assert cold.journeys(origin, destination, busy) == warm.journeys(origin, destination, busy)
        assert "_landmarks" in vars(warm._engine.network).keys() - vars(cold._engine.network).keys()
