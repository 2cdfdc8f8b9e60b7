"""What each part of GTFS-Realtime does. The soak run's kind `changed-timetables` mixes them at random."""

import json
import math
import pickle

import pytest

import tchlib

from support.gtfs_feeds import DATE, Feed, arrival, trips_of
from support.realtime import alert, message, stop, unix, update

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning", "ignore:.*only examples")


@pytest.fixture
def feed(tmp_path):
    feed = Feed(tmp_path / "feed").stop("hall", 0, location_type=1)
    feed.stop("B", 0, parent_station="hall").stop("B2", 60, parent_station="hall")
    feed.trip("t", "A 08:00, B 08:10-08:12, C 08:20, D 08:30", "r", direction_id=0)
    return feed.trip("u", "A 09:00, B 09:10-09:12, C 09:20, D 09:30", "r", direction_id=0)


def calls(network, origin="A", destination="D", at="07:00"):
    (ride,) = network.route(origin, destination, at).legs
    clocks = [[f"{time:%H:%M}" for time in (call.arrival, call.departure)] for call in ride.calls]
    return ", ".join(
        f"{call.stop.id} {'-'.join(dict.fromkeys(own))}" for call, own in zip(ride.calls, clocks, strict=True)
    )


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ([stop("B", 300)], "A 08:00, B 08:15-08:17, C 08:25, D 08:35"),
        ([stop("B", arrival=300)], "A 08:00, B 08:15-08:17, C 08:25, D 08:35"),
        ([stop("B", departure="08:17")], "A 08:00, B 08:15-08:17, C 08:25, D 08:35"),
        ([stop("B", arrival=120, departure=0)], "A 08:00, B 08:12, C 08:20, D 08:30"),
        ([stop("C", {"time": unix("08:24"), "delay": 60})], "A 08:00, B 08:10-08:12, C 08:24, D 08:34"),
        ([stop("C", {"time": 0, "delay": 60})], "A 08:00, B 08:10-08:12, C 08:21, D 08:31"),
        ([stop("A", 60), stop("C", 180)], "A 08:01, B 08:11-08:13, C 08:23, D 08:33"),
        ([stop("A", 60), stop("C", kind="NO_DATA")], "A 08:01, B 08:11-08:13, C 08:20, D 08:30"),
        ([stop("A", 60), stop("B", 900, kind="SKIPPED")], "A 08:01, B 08:11-08:13, C 08:21, D 08:31"),
        ([stop("A", 900), stop("B", kind="SKIPPED"), stop("C", 0)], "A 08:15, B 08:20, C 08:20, D 08:30"),
        ([stop("C", -660)], "A 08:00, B 08:09, C 08:09, D 08:19"),  # the stops before give way
        ([stop("B", 900), stop("C", 0)], "A 08:00, B 08:25-08:27, C 08:27, D 08:30"),
        ([stop("C", 60, sequence=1), stop("D", 120, sequence=2)], "A 08:00, B 08:10-08:12, C 08:21, D 08:32"),
        ([stop("D", 120), stop("C", 60)], "A 08:00, B 08:10-08:12, C 08:21, D 08:32"),
        ([stop(None, 60, sequence=2)], "A 08:00, B 08:10-08:12, C 08:21, D 08:31"),
        ([stop("hall", 60)], "A 08:00, B 08:11-08:13, C 08:21, D 08:31"),
        ([stop("B2", 60)], "A 08:00, B2 08:11-08:13, C 08:21, D 08:31"),
        ([stop(None, sequence=1, kind="NO_DATA", assigned_stop_id="B2")], "A 08:00, B2 08:10-08:12, C 08:20, D 08:30"),
    ],
)
def test_stop_time_updates(feed, stops, expected):
    planned = feed.read()
    assert calls(planned.with_realtime(message(update("t", *stops)))) == expected
    assert calls(planned) == "A 08:00, B 08:10-08:12, C 08:20, D 08:30"


def test_the_delay_of_a_trip_holds_until_its_first_update(feed):
    live = feed.read().with_realtime(message(update("t", stop("C", 300), delay=60)))
    assert calls(live) == "A 08:01, B 08:11-08:13, C 08:25, D 08:35"


def test_a_loop_is_updated_in_its_order(feed):
    planned = feed.trip("loop", "X 08:00, Y 08:10, X 08:20, Z 08:30").read()
    live = planned.with_realtime(message(update("loop", stop("Y", 60, sequence=7), stop("X", 300, sequence=8))))
    assert (calls(live, "X", "Y"), calls(live, "Y", "Z")) == ("X 08:00, Y 08:11", "Y 08:11, X 08:25, Z 08:35")


def test_riders_can_board_at_a_platform_that_no_trip_had_used(feed):
    planned = feed.trip("feeder", "E 07:50, B 08:05").read()
    live = planned.with_realtime(message(update("t", stop(None, 0, sequence=1, assigned_stop_id="B2"))))
    assert trips_of(live.route("E", "D", "07:45")) == ["feeder", "walk", "t"]


def test_a_skipped_stop_is_passed_and_a_ban_can_be_lifted(feed):
    planned = feed.trip("v", "A 10:00, C 10:10 no-alighting, D 10:20").read()
    live = planned.with_realtime(
        message(update("t", stop("C", kind="SKIPPED")), update("v", stop("C", 0, drop_off_type="REGULAR")))
    )
    assert [arrival(live, *trip) for trip in (("A", "C", "07:00"), ("C", "D", "07:00"))] == ["09:20", "09:30"]
    assert (arrival(live, "A", "D", "07:00"), arrival(live, "A", "C", "09:30")) == ("08:30", "10:10")


@pytest.mark.parametrize("kind", ["CANCELED", "DELETED"])
def test_only_the_run_of_that_day_is_cancelled(feed, kind):
    live = feed.read(days=2).with_realtime(message(update("t", stop("A", 0), kind=kind)))
    assert (arrival(live, "A", "D", "07:00"), arrival(live, "A", "D", "2026-06-03 07:00")) == ("09:30", "08:30")


def test_a_late_run_is_overtaken(feed):
    live = feed.read().with_realtime(message(update("t", stop("C", 4500))))
    assert [trips_of(live.route("A", end, "07:00")) for end in "BD"] == [["t"], ["u"]]


@pytest.mark.parametrize("kind", ["NEW", "ADDED"])
def test_a_new_trip(feed, kind):
    stops = stop("D", "07:40"), stop("B2", {"time": unix("07:50"), "scheduled_time": unix("07:48")}), stop("A", "07:55")
    names = {"trip_headsign": "Depot", "trip_short_name": "X1"}
    live = feed.read().with_realtime(message(update("x", *stops, kind=kind, route_id="r", properties=names)))
    assert calls(live, "D", "A") == "D 07:40, B2 07:50, A 07:55"
    rides = [live.route(origin, "A", "07:00").legs[0] for origin in ("D", "B2")]
    assert [ride.delay for ride in rides] == [None, 120]
    assert str(rides[1]) == "take bus r (X1) towards Depot, 1 stop, 5 min, 2 min late"
    assert (rides[0].trip_id, str(rides[0].service_date)) == ("x", DATE)


def test_an_added_trip_may_lack_its_route_and_be_cancelled_later(feed):
    live = feed.read().with_realtime(message(update("x", stop("D", "07:40"), stop("A", "07:55"), kind="ADDED")))
    assert str(live.route("D", "A", "07:00").legs[0]) == "take trip x, 1 stop, 15 min"
    gone = live.with_realtime(message(update("x", kind="CANCELED") | {"id": "other"}, incrementality="DIFFERENTIAL"))
    assert gone.route("D", "A", "07:00") is None


def test_a_trip_of_another_day_is_duplicated_once_although_it_has_an_added_twin(feed):
    feed.add("calendar_dates", service_id="match", date=20260620, exception_type=1)
    planned = feed.trip("special", "D 18:00, A 18:20", service="match").read()
    copy = {"trip_id": "extra", "start_date": "20260602", "start_time": "08:30:00"}
    twin = update("special", kind="ADDED", start_date="20260602", start_time="08:30:00")
    live = planned.with_realtime(message(twin, update("special", stop("A", 60), kind="DUPLICATED", properties=copy)))
    assert (calls(live, "D", "A"), trips_of(live.route("D", "A", "07:00"))) == ("D 08:30, A 08:51", ["extra"])
    assert live.info()["runs"] == planned.info()["runs"] + 1
    assert calls(planned.with_realtime(message(twin)), "D", "A") == "D 08:30, A 08:50"


def test_a_replacement_takes_the_place_of_its_run(feed):
    live = feed.read().with_realtime(message(update("t", stop("A", "08:02"), stop("D", "08:14"), kind="REPLACEMENT")))
    assert (calls(live), arrival(live, "A", "C", "07:00")) == ("A 08:02, D 08:14", "09:20")


def test_a_trip_is_named_by_route_direction_and_start(feed):
    planned = feed.trip("back", "D 08:00, A 08:30", "r", direction_id=1).read()
    named = {"route_id": "r", "start_time": "08:00:00", "start_date": "20260602"}
    live = planned.with_realtime(message(update(None, delay=60, direction_id=1, **named)))
    assert (arrival(live, "A", "D", "07:00"), arrival(live, "D", "A", "07:00")) == ("08:30", "08:31")
    with pytest.warns(tchlib.TchlibWarning, match="1 trip update that could mean several runs"):
        planned.with_realtime(message(update(None, delay=60, **named)))


@pytest.mark.parametrize(
    ("exact", "starts", "expected"),
    [
        (1, ["10:10:00"], [0, 11, 20]),
        (0, ["10:10:00"], [0, 11, 20]),
        (0, ["10:13:00"], [0, 14, 20]),
        (0, ["10:13:00", "10:10:00"], [0, 11, 14, 20]),
        (0, ["10:45:00"], [0, 10, 20, 46]),
    ],
)
def test_runs_of_frequencies(feed, exact, starts, expected):
    feed.trip("f", "X 00:00, Y 00:05")
    feed.add(
        "frequencies", trip_id="f", start_time="10:00:00", end_time="10:30:00", headway_secs=600, exact_times=exact
    )
    live = feed.read(overhang=0).with_realtime(message(*(update("f", delay=60, start_time=own) for own in starts)))
    assert (live.profile("X", "Y").departures / 60 - 600).tolist() == expected


@pytest.mark.parametrize(
    ("at", "descriptor"),
    [
        ("00:10", {}),
        ("00:10", {"start_date": "20260601"}),
        ("00:10", {"start_date": "20260602", "start_time": "00:20:00"}),
        (None, {"start_date": "20260601", "start_time": "24:20:00"}),
    ],
)
def test_a_run_of_yesterday_after_midnight(feed, at, descriptor):
    planned = feed.trip("owl", "X 24:20, Y 24:40").read()
    live = planned.with_realtime(message(update("owl", stop("Y", "00:45"), **descriptor), at=at))
    assert (arrival(live, "X", "Y", "00:00"), arrival(live, "X", "Y", "23:00")) == ("00:45", "00:40")


def test_a_delay_brings_a_run_of_yesterday_into_the_timetable(feed):
    feed.add("calendar_dates", service_id="monday", date=20260601, exception_type=1)
    planned = feed.trip("last", "X 23:40, Y 23:50", service="monday").read()
    live = planned.with_realtime(message(update("last", delay=1800), at="23:55", day="2026-06-01"))
    assert (arrival(planned, "X", "Y", "00:00"), arrival(live, "X", "Y", "00:00")) == (None, "00:20")


@pytest.mark.parametrize(("day", "leaves"), [("2026-03-29", 4 * 3600), ("2026-10-25", 6 * 3600)])
def test_on_the_days_when_clocks_change(feed, day, leaves):
    planned, date = feed.trip("early", "X 05:00, Y 05:10").read(day), day.replace("-", "")
    by_route = update(
        None, stop("Y", {"time": unix("05:15", day)}), route_id="early", start_time="05:00:00", start_date=date
    )
    copy = update("early", kind="DUPLICATED", properties={"trip_id": "x", "start_date": date, "start_time": "06:00:00"})
    profile = planned.with_realtime(message(by_route, copy, at="04:00", day=day)).profile("X", "Y")
    assert (profile.departures[:2].tolist(), profile(leaves)) == ([leaves, leaves + 3600], 900)


@pytest.mark.parametrize("by_block", [True, False])
@pytest.mark.parametrize(("delay", "expected"), [(60, "08:50"), (61, "09:50")])
def test_a_delay_breaks_a_seated_link(tmp_path, by_block, delay, expected):
    feed = Feed(tmp_path).trip("in", "A 08:00, B 08:30", block_id="b" * by_block).trip("later", "B 09:30, C 09:50")
    feed.trip("out", "B 08:31, C 08:50", block_id="b" * by_block)
    feed = feed if by_block else feed.transfer("", "", 4, from_trip="in", to_trip="out")
    assert arrival(feed.read().with_realtime(message(update("in", delay=delay))), "A", "C", "07:00") == expected


@pytest.mark.parametrize(("delay", "expected"), [(60, "08:50"), (61, "09:50")])
def test_a_delay_breaks_a_guaranteed_change(tmp_path, delay, expected):
    feed = (
        Feed(tmp_path).trip("in", "A 08:00, B 08:30").trip("out", "B 08:31, C 08:50").trip("later", "B 09:30, C 09:50")
    )
    planned = feed.transfer("B", "B", 1, from_trip="in", to_trip="out").read()
    assert arrival(planned.with_realtime(message(update("in", delay=delay))), "A", "C", "07:00") == expected


def test_a_new_trip_obeys_the_rules_of_its_route_and_the_filters(feed):
    feed.transfer("C", "C", 3, from_route="q").trip("q1", "X 12:00, Y 12:10", "q")
    news = message(update("x", stop("X", "08:00"), stop("C", "08:10"), kind="NEW", route_id="q"))
    live = feed.read(overhang=0).with_realtime(news)
    assert (arrival(live, "X", "C", "07:00"), arrival(live, "X", "D", "07:00")) == ("08:10", None)
    filtered = feed.read(exclude_routes="q").with_realtime(news, message(update("q1", delay=60)))
    assert arrival(filtered, "X", "C", "07:00") is None


@pytest.mark.parametrize(
    ("subject", "periods", "expected"),
    [
        ({"route_id": "r"}, [], [None, None, None]),
        ({"agency_id": "any, since the feed names none"}, [("07:00", "09:00")], ["09:10", "09:30", "09:30"]),
        ({"route_type": 3}, [("08:15", "08:45")], ["08:10", "09:30", "09:30"]),
        ({"route_id": "r", "direction_id": 1}, [], ["08:10", "08:30", "08:30"]),
        ({"trip": {"trip_id": "t"}}, [], ["09:10", "09:30", "09:30"]),
        ({"stop_id": "hall"}, [("08:00", "08:11")], ["09:10", "08:30", "08:30"]),
        ({"stop_id": "B"}, [(None, "08:10"), ("08:12", "08:13")], ["08:10", "09:30", "08:30"]),
        ({"stop_id": "B", "route_id": "r"}, [("08:00", None)], [None, None, "08:30"]),
    ],
)
def test_alerts_that_end_a_service(feed, subject, periods, expected):
    live = feed.read(overhang=0).with_realtime(message(alert(subject, periods=periods)))
    assert [arrival(live, *pair, "07:00") for pair in ("AB", "BD", "AD")] == expected


def test_the_period_of_impact_comes_before_the_one_for_showing_an_alert(feed):
    impact = [{"start": unix("08:45")}]
    live = feed.read(overhang=0).with_realtime(
        message(alert({"route_id": "r"}, periods=[("06:00", None)], impact_period=impact))
    )
    assert (arrival(live, "A", "D", "07:00"), arrival(live, "A", "D", "08:01")) == ("08:30", None)


def test_a_timetable_in_which_nothing_runs_still_answers(feed, tmp_path):
    strike = feed.read().with_realtime(message(alert({"route_type": 3})))
    tchlib.build(strike, threads=1).save(tmp_path / "strike.tch")
    assert tchlib.verify(tmp_path / "strike.tch", routes=5)
    for network in strike, tchlib.load(tmp_path / "strike.tch"):
        assert all(network.route("A", "D", 60 * minute) is None for minute in range(40))
        assert (network.earliest_arrival("B", "B2", 0), network.latest_departure("A", "D", "12:00")) == (50, -math.inf)
        table = network.travel_time_table(["A", "B"] * 40, ["B2"], window=("08:00", "09:00"))
        assert table.travel_time_p50[:2].tolist() == [math.inf, 50]
        assert network.isochrone("B", 0, limit=600).polygons().is_valid.all()
        assert not len(network.profile("A", "D").departures)
        assert arrival(network.with_realtime(message()), "A", "D", "07:00") == "08:30"


def test_a_ride_shows_its_delay_and_its_alerts(feed):
    texts = {"translation": [{"text": "Stau", "language": "de"}, {"text": "Heavy\ntraffic", "language": "en-GB"}]}
    entities = [
        update("t", stop("B", 90), stop("D", -30)),
        alert(
            {"route_id": "r"},
            effect="SIGNIFICANT_DELAYS",
            text="Delays",
            description_text=texts,
            periods=[("08:25", "08:40")],
        ),
        alert({"stop_id": "hall"}, effect="ACCESSIBILITY_ISSUE", text="No lift"),
        alert({"trip": {"trip_id": "u", "start_date": "20260602"}}, effect="OTHER_EFFECT", text="Short train"),
    ]
    live = feed.read().with_realtime(message(*entities))
    rides = [
        live.route(*trip).legs[0] for trip in (("B", "D", 0), ("A", "D", 0), ("A", "C", "08:30"), ("A", "C", "20:00"))
    ]
    assert [ride.delay for ride in rides] == [90, -30, None, None]
    assert [ride.alerts for ride in rides] == [
        ("Delays: Heavy traffic", "No lift"),
        ("Delays: Heavy traffic",),
        ("Short train",),
        (),
    ]
    journey = live.route("B", "D", 0)
    assert "16 min, 1 min 30 s late\n          | alert: Delays: Heavy traffic\n          | alert: No lift" in str(
        journey
    )
    assert str(rides[1]).endswith("30 s early")
    (leg,) = json.loads(json.dumps(journey.to_dict()))["legs"]
    assert (leg["delay"], leg["alerts"]) == (90, ["Delays: Heavy traffic", "No lift"])
    assert journey.to_geojson()["features"][0]["properties"]["alerts"] == "Delays: Heavy traffic\nNo lift"
    assert pickle.loads(pickle.dumps(journey)) == journey


def test_a_full_message_replaces_those_of_earlier_calls_and_a_differential_one_its_entities(feed):
    def arrivals(network):
        return [arrival(network, "A", "D", time) for time in ("07:00", "08:30")]

    both = feed.read().with_realtime(message(update("t", delay=60)), message(update("u", delay=120) | {"id": "u"}))
    assert arrivals(both) == ["08:31", "09:32"]
    assert arrivals(both.with_realtime(message(update("u", delay=180)))) == ["08:30", "09:33"]
    assert arrivals(both.with_realtime(message())) == ["08:30", "09:30"]
    assert arrivals(both.with_realtime()) == ["08:31", "09:32"]
    later = both.with_realtime(message(update("u", delay=180) | {"id": "u"}, incrementality="DIFFERENTIAL"))
    assert arrivals(later) == ["08:31", "09:33"]
    assert arrivals(later.with_realtime(message({"id": "0", "is_deleted": True}, incrementality="DIFFERENTIAL"))) == [
        "08:30",
        "09:33",
    ]


def test_several_feeds_with_the_same_ids(feed, tmp_path):
    other = Feed(tmp_path / "other", "Europe/London").trip("t", "A 08:00, D 08:45")
    tchlib.build(tchlib.read_gtfs({"bus": feed.write(), "rail": other.write()}, DATE)).save(tmp_path / "both.tch")
    planned, late = tchlib.load(tmp_path / "both.tch"), message(update("t", stop("D", 60), start_time="08:00:00"))

    def arrivals(network):
        return [arrival(network, f"{name}:A", f"{name}:D", "07:00") for name in ("bus", "rail")]

    assert arrivals(rail := planned.with_realtime({"rail": late})) == ["08:30", "09:46"]
    assert arrivals(rail.with_realtime({"bus": [late, message()]})) == ["08:31", "09:46"]
    with pytest.raises(tchlib.InputError, match=r"has the feeds 'bus', 'rail', so say which"):
        planned.with_realtime(late)
    with pytest.raises(tchlib.InputError, match=r"no feed 'tram', only 'bus', 'rail'"):
        planned.with_realtime({"tram": late})


def test_live_data_is_built_saved_and_replaced(feed, tmp_path):
    live = feed.read().with_realtime(message(update("t", delay=60), alert({"stop_id": "A"}, effect="DETOUR")))
    for labels in (True, False):
        tchlib.build(live, labels=labels).save(tmp_path / "live.tch")
        for network in tchlib.load(tmp_path / "live.tch"), pickle.loads(pickle.dumps(live)):
            ride = network.route("A", "D", 0).legs[0]
            assert (ride.delay, ride.alerts, network.earliest_arrival("A", "D", 0)) == (60, ("Closed",), 30660)
            assert network.info()["realtime"] == "2026-06-02T07:30:00+02:00"
            assert network.with_realtime(message()).route("A", "D", 0) == feed.read().route("A", "D", 0)


def test_nothing_piles_up_over_many_messages(feed):
    network, sizes = feed.read(), set()
    for number in range(10, 40):
        extra = update(f"x{number}", stop("D", "07:40"), stop("A", "07:55"), kind="NEW")
        network = network.with_realtime(message(update("t", delay=number), extra, incrementality=number % 2))
        sizes.add(len(pickle.dumps(network)))
    assert len(sizes) == 1
