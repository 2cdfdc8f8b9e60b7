"""What `with_service` does to a timetable. The soak run's kind `changed-timetables` mixes its parts at random."""

import shutil

import numpy as np
import pandas as pd
import pytest

import tchlib

from support.gtfs_feeds import DATE, METRE, Feed, arrival, clock, trips_of
from support.osm_files import write_streets
from support.realtime import message, update

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning", "ignore:.*only examples")

NEXT_YEAR = {
    "trips": [{"route_id": "tram", "trip_id": "new", "service_id": "later"}],
    "calendar_dates": [{"service_id": "later", "date": 20270601, "exception_type": 1}],
}


@pytest.fixture
def feed(tmp_path):
    feed = Feed(tmp_path / "feed").stop("hall", 0, location_type=1, stop_name="Central")
    feed.stop("B", 0, parent_station="hall", stop_name="Central").stop("A", -3000).stop("C", 3000)
    feed.add("routes", route_id="r", route_short_name="7", route_type=3)
    for hour in (7, 8, 9):
        feed.trip(f"out{hour}", f"A {hour}:00, B {hour}:10-{hour}:12, C {hour}:{20 + hour}", "r")
        feed.trip(f"back{hour}", f"C {hour}:30, B {hour}:40, A {hour}:50", "r")
    return feed


def line(calls, stops=(), route="tram", **more):
    """A feed of one trip, as frames, with only the new stops and no agency or calendar."""
    new = Feed(None)
    for stop in stops:
        new.stop(*stop[:2], **dict(stop[2:]))
    listed = list(new.tables.get("stops", []))
    new.trip("new", calls, route, service="").tables |= {"stops": listed, "agency": [], "calendar": []} | more
    return {name: pd.DataFrame(rows) for name, rows in new.tables.items() if rows}


def departures(network, origin, destination):
    return [clock(int(time))[:-3] for time in network.profile(origin, destination).departures if time < 86400]


def test_a_line_is_added_from_frames_a_folder_or_a_zip(feed, tmp_path):
    planned, frames = feed.read(), line("N 08:14, C 08:17, Z 08:25", [("N", 100), ("Z", 9000)])
    (tmp_path / "tram").mkdir()
    for name, frame in frames.items():
        frame.to_csv(tmp_path / "tram" / f"{name}.txt", index=False)
    archive = shutil.make_archive(tmp_path / "tram", "zip", tmp_path / "tram")
    for form in frames, {f"{name}.txt": own for name, own in frames.items()}, tmp_path / "tram", [archive]:
        changed = planned.with_service(add=form)
        assert (trips_of(changed.route("A", "Z", "07:30")), arrival(changed, "A", "C", "07:30")) == (
            ["out8", "walk", "new"],
            "08:17",
        )
        assert changed.nodes.tolist() == ["A", "B", "C", "N", "Z", "hall"]
    assert arrival(planned, "A", "C", "07:30") == "08:28"


def test_an_added_line_may_use_a_route_a_service_a_station_and_a_rule_of_the_timetable(feed):
    feed.add("calendar_dates", service_id="fair", date=20260603, exception_type=1).trip(
        "x", "X 12:00, Y 12:10", service="fair"
    )
    planned = feed.transfer("hall", "hall", 2, 30).read(days=2)
    frames = line("B2 08:11, Z 08:20", [("B2", 500, ("parent_station", "hall")), ("Z", 9000)], route="r", routes=[])
    changed = planned.with_service(add=frames | {"trips": frames["trips"].assign(service_id="fair")})
    journey = changed.route("A", "Z", "2026-06-02 07:30")
    assert (f"{journey.arrival:%d %H:%M}", journey.legs[-1].route_name) == ("03 08:20", "7")
    assert f"{journey.legs[0].departure:%d %H:%M}" == "03 08:00"


def test_an_added_line_runs_on_from_a_trip_of_the_timetable(feed):
    through = [{"transfer_type": 4, "from_trip_id": "out8", "to_trip_id": "new"}]
    changed = feed.read().with_service(add=line("C 08:28, Z 08:40", [("Z", 9000)], transfers=through))
    assert (changed.route("A", "Z", "07:30").rides, arrival(changed, "A", "Z", "07:30")) == (1, "08:40")


def test_new_stops_join_the_streets_also_in_a_file(feed, tmp_path):
    corners = [(-3000, 0), (0, 0), (0, 100), (100, 100), (100, 0)]
    streets = [
        [(50 + north * METRE, 8 + east * METRE / 0.6428) for north, east in corners],
        [(50, 8), (50 + 3000 * METRE, 7.99)],
    ]
    with pytest.warns(tchlib.TchlibWarning, match="no street lies within 300 m of 1 stop of 3, such as 'C'"):
        tchlib.build(feed.read(streets=write_streets(tmp_path, streets))).save(tmp_path / "town.tch")
    town = tchlib.load(tmp_path / "town.tch")
    assert (
        arrival(town, tchlib.Point(lat=50 - 2900 * METRE, lon=8), "C", "07:30") == "08:28"
    )  # so its stops have joined
    with pytest.warns(tchlib.TchlibWarning, match="no street lies within 300 m of 1 stop of 2, such as 'Z'"):
        changed = town.with_service(add=line("N 08:15, Z 08:25", [("N", 100), ("Z", 9000)]))
    assert changed.route("A", "Z", "07:30").legs[1].distance == pytest.approx(300, abs=1)
    assert arrival(changed, tchlib.Point(lat=50 + 100 * METRE, lon=8.001), "Z", "08:10") == "08:25"


def test_a_route_is_replaced_by_one_with_its_id(feed):
    changed = feed.read().with_service(remove_routes="7", add=line("A 06:00, C 06:05", route="r"))
    assert (departures(changed, "A", "C"), changed.route("A", "C", 0).legs[0].route_name) == (["6:00"], "r")


def test_a_network_is_drawn_anew_on_the_old_stops(feed, tmp_path):
    tchlib.build(feed.read().with_service(remove_routes="r")).save(tmp_path / "empty.tch")
    empty = tchlib.load(tmp_path / "empty.tch").with_realtime(message())
    assert (empty.route("A", "C", 0), departures(empty.with_service(add=line("A 06:00, C 06:05")), "A", "C")) == (
        None,
        ["6:00"],
    )


@pytest.mark.parametrize("stop", ["B", "hall", "central"])
def test_trips_and_stops_are_removed(feed, stop):
    changed = feed.read().with_service(remove_trips=["out7", "back9"], remove_stops=[stop])
    assert (departures(changed, "A", "C"), departures(changed, "C", "A")) == (["8:00", "9:00"], ["7:30", "8:30"])
    assert changed.route("A", "B", 0) is changed.route("B", "C", 0) is None


@pytest.mark.parametrize(
    ("headway", "out", "back"),
    [
        ("0:40", "7:00 7:40 8:20 9:00", "7:30 8:10 8:50 9:30"),
        (7200, "7:00 9:00", "7:30 9:30"),
        ({"07:45-08:45": "0:30"}, "7:00 7:45 8:15 9:00", "7:30 7:45 8:15 9:30"),
        (
            {("06:00", "07:00"): 1800, "09:00 to 11:00": "1:00"},
            "6:00 6:30 7:00 8:00 9:00 10:00",
            "6:00 6:30 7:30 8:30 9:00 10:00",
        ),
    ],
)
def test_headways_hold_in_each_direction(feed, headway, out, back):
    changed = feed.read().with_service(headways={"7": headway})
    assert (departures(changed, "A", "C"), departures(changed, "C", "A")) == (out.split(), back.split())


def test_new_departures_take_as_long_as_the_nearest_planned_ones(feed):
    profile = feed.read(overhang=0).with_service(headways={"r": "0:20"}).profile("A", "C")
    assert ((profile.arrivals - profile.departures) / 60).tolist() == [27, 27, 28, 28, 28, 29, 29]


@pytest.mark.parametrize("minutes", [5, 20, 40])
def test_branches_share_the_headway_of_their_trunk(tmp_path, minutes):
    feed = Feed(tmp_path)
    for turn, start in enumerate(range(6 * 3600, 22 * 3600 + 1, 600)):
        before, after = [f"P {clock(start - 300)}", f"Q {clock(start - 420)}"][turn % 2], "XY"[turn % 2]
        feed.trip(f"t{turn}", f"{before}, A {clock(start)}, B {clock(start + 300)}, {after} {clock(start + 600)}", "r")
    changed = feed.trip("depot", "P 04:00, A 04:05", "r").read(overhang=0).with_service(headways={"r": 60 * minutes})
    trunk, *branches = (changed.profile("A", end).departures for end in "BXY")
    assert trunk.tolist() == list(range(6 * 3600, 22 * 3600 + 1, 60 * minutes))
    assert all(abs(2 * len(own) - len(trunk)) <= 2 for own in branches)
    assert departures(changed, "P", "A")[:2] == ["4:00", "5:55"]


def test_hours_may_pass_midnight(tmp_path):
    planned = Feed(tmp_path).trip("late", "A 23:40, B 23:50", "r").trip("owl", "A 24:40, B 24:50", "r").read()
    assert departures(planned.with_service(headways={"r": {"23:30-01:00": 1800}}), "A", "B") == [
        "0:00",
        "0:30",
        "23:30",
    ]
    assert departures(planned.with_service(headways={"r": {"00:00-01:00": 1800}}), "A", "B") == [
        "0:00",
        "0:30",
        "23:40",
    ]


def test_a_speed_factor_keeps_the_first_departure(feed):
    changed = feed.read().with_service(speed_factors={"r": {"07:45-09:00": 2}})
    assert [arrival(changed, "A", "C", time) for time in ("07:00", "08:00", "09:00")] == ["07:27", "08:14", "09:29"]
    assert departures(changed, "B", "C") == ["7:12", "8:06", "9:12"]
    assert arrival(changed.with_service(speed_factors={"r": "0.5"}), "A", "C", "08:00") == "08:28"


def test_live_data_holds_through_a_scenario_and_finds_its_trips(feed):
    live = feed.read().with_realtime(message(update("out8", delay=60)))
    changed = live.with_service(add=line("A 10:00, C 10:05"), speed_factors={"r": 2})
    assert arrival(changed, "A", "C", "07:30") == "08:15"
    assert arrival(changed.with_realtime(message(update("new", delay=60))), "A", "C", "09:30") == "10:06"


def test_ids_that_several_feeds_have_need_the_feeds_name(feed, tmp_path):
    other = Feed(tmp_path / "other").trip("out8", "X 08:00, Y 08:10", "r")
    feed.add("routes", route_id="q", route_type=2)
    other.trip("q1", "Y 08:00, X 08:10", "q")
    planned = tchlib.read_gtfs({"bus": feed.write(), "rail": other.write()}, DATE)
    assert (
        arrival(planned.with_service(headways={"q": {"07:00-08:00": 600}}), "Y", "X", 0) == "07:10"
    )  # only one runs it
    for arguments in {"remove_routes": "rail:r"}, {"remove_trips": "rail:out8"}:
        changed = planned.with_service(**arguments)
        assert (changed.route("X", "Y", 0), len(departures(changed, "A", "C"))) == (None, 3)
    for arguments in {"remove_routes": "r"}, {"remove_trips": "out8"}:
        with pytest.raises(tchlib.InputError, match=r"several feeds have .* 'bus:\w+', 'rail:\w+'"):
            planned.with_service(**arguments)


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ({"remove_routes": ["8"]}, "remove_routes: there is no route '8'; give a route_id or a name, such as 'r'"),
        ({"remove_routes": [1.5]}, "takes ids or names"),
        ({"remove_trips": "out"}, "there is no trip 'out'"),
        ({"remove_stops": "Nowhere"}, "there is no stop .*'Nowhere'"),
        ({"headways": 600}, "must be a dict by route"),
        ({"headways": {"r": 0}}, "not from a second up to a day"),
        ({"headways": {"r": "often"}}, "headway of 'r'"),
        ({"headways": {"r": {"7-9": 600}}}, "are no hours such as"),
        ({"headways": {"r": {"07:00-07:00": 600}}}, "must last from a second"),
        ({"headways": {"r": {"23:00-07:30": 600, "07:00-09:00": 300}}}, "overlap"),
        ({"speed_factors": {"r": 20}}, "not a number from 0.1 to 10"),
        ({"speed_factors": {"r": "fast"}}, "not a number"),
        ({"speed_factors": {"r": np.nan}}, "not a number"),
        ({"add": pd.DataFrame()}, "a dict of DataFrames by table"),
        ({"add": {"stops": pd.DataFrame({"stop_id": ["N"]})}}, "trips.txt, stop_times.txt are missing"),
        ({"add": line("A 08:00, C 08:05") | {"stops": "stops.txt"}}, "stops.txt must be a DataFrame"),
        ({"add": line("A 08:00, N 08:05")}, "stop_times.txt, row .*stop_id 'N' is not in stops.txt"),
        ({"add": line("A 08:00, C 07:05")}, "is before the last departure"),
        ({"add": line("A 08:00, C 08:05", [("C", 9000)])}, "has a stop 'C' already, 6.0 km away"),
        ({"add": line("A 08:00, C 08:05", route="r")}, "route_id 'r' is that of another route"),
    ],
)
def test_mistakes_are_errors_that_name_them(feed, arguments, told):
    with pytest.raises(tchlib.TchlibError, match=told):
        feed.read().with_service(**arguments)


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (
            {"add": line("A 08:00, C 08:05", **NEXT_YEAR)},
            "no service on 2026-06-02: the added feed runs from 2027-06-01",
        ),
        ({"headways": {"r": 10}}, "looks like minutes"),
        ({"speed_factors": {"r": {"15:00-16:00": 2}}}, "nothing changes"),
    ],
)
def test_likely_mistakes_are_warned_of(feed, arguments, told):
    with pytest.warns(tchlib.TchlibWarning, match=told):
        feed.read().with_service(**arguments)


def test_a_whole_feed_is_read_from_frames(feed):
    frames, stops = {name: pd.DataFrame(rows) for name, rows in feed.tables.items()}, ["A", "B", "C"]
    expected = feed.read().matrix(stops, stops, "07:30")
    for given in frames, [frames], {"town": frames}:
        assert np.array_equal(tchlib.read_gtfs(given, DATE).matrix(stops, stops, "07:30"), expected)
    with pytest.raises(tchlib.InputError, match=r"agency\.txt is missing"):
        tchlib.read_gtfs(frames | {"agency": None}, DATE)
