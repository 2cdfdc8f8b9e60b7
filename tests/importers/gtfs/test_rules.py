"""The journey rules, one at a time, on feeds small enough to check by eye."""

import datetime
import math
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import tchlib

from support.gtfs_feeds import Feed, arrival, trips_of


@pytest.fixture
def feed(tmp_path):
    return Feed(tmp_path / "feed")


@pytest.fixture(scope="module")
def networks():
    """Those read so far, since reading takes longer than all else in a test."""
    return {}


@pytest.fixture(params=["dijkstra", "exact", "epsilon"])
def route_on(request, networks):
    """Reads a feed, and gives its graph or a hierarchy."""

    def read(feed, *arguments, **options):
        key = repr((feed.tables, arguments, options))
        if key not in networks:
            networks[key] = feed.read(*arguments, **options)
        network, epsilon = networks[key], 0.1 * (request.param == "epsilon")
        return network if request.param == "dijkstra" else tchlib.build(network, epsilon, threads=1)

    return read


# Faults that users of other routers have met


@pytest.mark.filterwarnings("ignore:there is no service")
def test_a_query_at_one_catches_yesterdays_trip(feed, route_on):
    feed.add("calendar_dates", service_id="monday", date=20260601, exception_type=1)
    journey = route_on(feed.trip("owl", "A 25:36, B 25:50", service="monday")).route("A", "B", "01:00")
    assert journey.arrival.isoformat() == "2026-06-02T01:50:00+02:00"
    assert journey.legs[0].service_date == datetime.date(2026, 6, 1)


@pytest.mark.parametrize(
    ("day", "morning", "night", "hours"),
    [
        ("2026-03-29", "2026-03-29T08:30:00+02:00", "2026-03-29T00:45:00+01:00", 7.5),
        ("2026-10-25", "2026-10-25T08:30:00+01:00", "2026-10-25T02:45:00+02:00", 9.5),
    ],
)
def test_there_are_journeys_when_the_clocks_change(feed, route_on, day, morning, night, hours):
    router = route_on(feed.trip("morning", "A 08:00, B 08:30").trip("night", "A 01:30, C 01:45"), day)
    assert router.route("A", "B", "08:00").arrival.isoformat() == morning
    assert router.route("A", "C", "00:00").arrival.isoformat() == night
    journey = router.route("A", "B", 0)
    assert journey.arrival - journey.departure == datetime.timedelta(hours=hours)


def two_lines(feed):
    """From A to B, and from C, 60 m further, to D every five minutes."""
    feed.stop("B", 0).stop("C", 59.9).trip("in", "A 08:00, B 08:10")
    for minute in (11, 13, 16):
        feed.trip(f"out{minute}", f"C 08:{minute}, D 09:{minute}", route="out")
    return feed


def test_a_forbidden_transfer_is_no_walk(feed, route_on):
    router = route_on(two_lines(feed).stop("beside", 30).transfer("B", "C", 3), overhang=0)
    assert [arrival(router, *pair, "08:00") for pair in ("AD", "AC", "BC", "BD")] == [None] * 4
    assert arrival(router, "C", "B", "08:00") == "08:00:50"


def test_a_short_walk_does_not_override_a_slow_rule(feed, route_on):
    router = route_on(two_lines(feed).stop("beside", 30).transfer("B", "C", 2, 300))
    assert [arrival(router, *pair, "08:00") for pair in ("AD", "AC", "BC")] == ["09:16", "08:15", "08:05"]


def test_the_change_time_counts_at_one_stop_but_not_aboard(feed, route_on):
    feed.trip("in", "A 08:00, B 08:10, E 08:20").trip("tight", "B 08:11, C 08:20").trip("easy", "B 08:12, C 08:30")
    feed.trip("late", "B 08:20, C 08:40")
    assert arrival(route_on(feed), "A", "C", "08:00") == "08:30"
    assert arrival(route_on(feed, change_time=60), "A", "C", "08:00") == "08:20"
    router = route_on(feed.transfer("B", "B", 2, 600))
    assert [arrival(router, "A", stop, "08:00") for stop in "CE"] == ["08:40", "08:20"]
    assert arrival(router, "B", "C", "08:11") == "08:20"


def test_the_last_walk_is_there(feed, route_on):
    journey = route_on(two_lines(feed)).route("A", "C", "08:00")
    assert trips_of(journey) == ["in", "walk"]
    assert f"{journey.arrival:%X}" == f"{journey.legs[-1].arrival:%X}" == "08:10:50"


def test_the_overtaking_trip_is_found(feed, route_on):
    feed.trip("slow", "A 08:00, B 08:30, C 09:00", "R").trip("fast", "A 08:05, B 08:20, C 08:35", "R")
    assert trips_of(route_on(feed).route("A", "C", "07:00")) == ["fast"]


def test_a_loop_is_boarded_at_the_right_visit(feed, route_on):
    router = route_on(feed.trip("loop", "A 08:00, B 08:10, C 08:20, A 08:30, D 08:40"), overhang=0)
    for departure in ("07:50", "08:15"):
        assert [stop.id for stop in router.route("A", "D", departure).legs[0].stops] == ["A", "D"]
    assert arrival(router, "A", "B", "08:15") is None
    assert arrival(router, "C", "B", "08:00") is None


def test_a_batch_agrees_with_single_queries(feed, route_on):
    router = route_on(two_lines(feed))
    times = [0, 28800.0, 28800.5, "08:10:10", "2026-06-02T08:12", datetime.time(8, 15), 86399.5]
    batch = router.earliest_arrival(router.nodes[:, None, None], router.nodes[:, None], times, threads=2)
    singles = [[[router.earliest_arrival(a, b, time) for time in times] for b in router.nodes] for a in router.nodes]
    assert batch.tolist() == singles
    assert np.isfinite(batch).any() and np.isinf(batch).any()


# Riding


def test_nobody_hops_onto_a_vehicle_that_still_stands_there(feed, route_on):
    feed.trip("first", "A 07:50, B 08:00-08:11, C 08:20", "R").trip("second", "A 08:00, B 08:10-08:12, C 08:30", "R")
    assert arrival(route_on(feed), "A", "C", "08:00") == "08:30"


def test_bans_hold_but_riders_stay_aboard(feed, route_on):
    router = route_on(feed.trip("t", "A 08:00, B 08:10 no-boarding, C 08:20 no-alighting, D 08:30"))
    arrivals = [arrival(router, *pair, "08:00") for pair in ("AB", "AC", "AD", "BD", "CD")]
    assert arrivals == ["08:10", None, "08:30", None, "08:30"]


def test_hops_and_changes_may_take_no_time(feed, route_on):
    feed.trip("second", "B 08:00, C 08:00, D 08:00").trip("first", "A 08:00, B 08:00")
    assert trips_of(route_on(feed, change_time=0).route("A", "D", "08:00")) == ["first", "second"]


def test_headways_start_strictly_before_the_end(feed):
    feed.trip("t", "A 02:58-03:00, B 03:10")
    feed.add("frequencies", trip_id="t", start_time="8:00:00", end_time="8:30:00", headway_secs=600, exact_times=0)
    with pytest.warns(tchlib.TchlibWarning, match="runs at exact times"):
        network = feed.read(overhang=0)
    assert [arrival(network, "A", "B", time) for time in (0, "08:00:01", "08:20", "08:20:01")] == [
        *("08:10", "08:20", "08:30"),
        None,
    ]


def test_blank_times_follow_the_shape_or_else_the_straight_line(feed):
    feed.stop("A", 0).stop("B", 1000).stop("C", 4000).trip("t", "A 07:58-08:00, B, C 08:20-08:25")
    assert arrival(feed.read(), "A", "B", 0) == "08:05"
    for row, distance in zip(feed.tables["stop_times"], (1, 4, 5), strict=True):
        row["shape_dist_traveled"] = distance
    assert arrival(feed.read(), "A", "B", 0) == "08:15"


# Changing


@pytest.mark.parametrize(
    ("rule", "expected"),
    [(("",), "09:13"), ((0, 600), "09:13"), ((1,), "09:11"), ((2,), "09:13"), ((2, 0), "09:11"), ((2, 181), "09:16")],
)
@pytest.mark.filterwarnings("ignore:.*only transfer_type 2")
def test_transfer_types(feed, rule, expected):
    assert arrival(two_lines(feed).transfer("B", "C", *rule).read(), "A", "D", "08:00") == expected


def test_walks_never_chain(feed):
    network = feed.stop("A", 0).stop("B", 150).stop("C", 300).trip("t", "C 08:30, D 08:40").read()
    assert [arrival(network, *pair, "08:00") for pair in ("AC", "AD", "BD")] == [None, None, "08:40"]


def test_a_station_is_any_of_its_stops_and_a_stop_rule_beats_a_station_rule(feed):
    feed.stop("S", 0, location_type=1).stop("S1", 0, parent_station="S").stop("S2", 599.9, parent_station="S")
    network = feed.trip("t", "S2 08:00, B 08:10").read()
    assert [arrival(network, *pair, "08:00") for pair in (("S", "B"), ("S", "S2"), ("S1", "S2"))] == [
        *("08:10", "08:00", "08:08:20")
    ]
    feed.transfer("S1", "S2", 2, 30).transfer("S1", "S2", 2, 60).transfer("S", "S2", 2, 120).transfer("S", "S", 2, 180)
    network = feed.read()
    assert [arrival(network, *pair, "08:00") for pair in (("S1", "S2"), ("S2", "S1"))] == ["08:01", "08:03"]


def test_rules_for_trips_beat_those_for_routes_and_apply_to_nobody_else(feed, route_on):
    two_lines(feed).trip("other", "E 08:00, B 08:10")
    feed.transfer("B", "C", 1, from_trip="in", to_trip="out11").transfer("B", "C", 3, to_route="out")
    router = route_on(feed.transfer("B", "C", 2, 240, from_route="other", to_route="out"))
    assert [arrival(router, *pair, "08:00") for pair in ("AD", "ED", "BC")] == ["09:11", "09:16", "08:00:50"]


@pytest.mark.parametrize(
    ("trips", "expected"), [({"from_trip": "in", "to_trip": "tight"}, "09:10"), ({"from_trip": "in"}, "09:11")]
)
def test_a_timed_change_between_two_named_trips_is_guaranteed(feed, route_on, trips, expected):
    two_lines(feed).trip("tight", "C 08:10, D 09:10").trip("gone", "C 08:09:59, D 09:00")
    router = route_on(feed.transfer("B", "C", 1, **trips).transfer("B", "C", 1, from_trip="in", to_trip="gone"))
    assert [arrival(router, *pair, "08:00") for pair in ("AD", "AC")] == [expected, "08:10:50"]


def test_pathways_give_the_walk_in_each_direction(feed, route_on):
    two_lines(feed).stop("hall", stop_lat="", location_type=3).pathway("B", "hall", 200).pathway("B", "C", 900, 0)
    router = route_on(feed.pathway("hall", "C", length=60.1).pathway("C", "B", 20, 0, length=500))
    assert [arrival(router, *pair, "08:00") for pair in ("BC", "CB", "AD")] == ["08:04:11", "08:00:20", "09:16"]


def test_pathways_reach_a_platform_by_its_boarding_areas_and_give_way_to_a_stated_time(feed):
    two_lines(feed).stop("front", 0, location_type=4, parent_station="B").pathway("front", "C", 10)
    assert [arrival(feed.read(), *pair, "08:00") for pair in ("BC", "CB", "AD")] == ["08:00:10", "08:00:10", "09:13"]
    assert arrival(feed.transfer("B", "C", 2, 300).read(), "B", "C", "08:00") == "08:05"


def test_guaranteed_connections_need_no_edge_for_each_pair_of_trips(feed):
    for i in range(10, 60):
        feed.trip(f"in{i}", f"A 07:{i}, B 08:{i}").trip(f"out{i}", f"B 08:{i}, C 09:{i}")
        feed.transfer("B", "B", 1, from_trip=f"in{i}", to_trip=f"out{i}")
    network = feed.read()
    assert arrival(network, "A", "C", "07:30") == "09:30"
    assert network.edge_count < 6 * 50


def test_staying_seated(feed, route_on):
    feed.trip("one", "A 08:00, B 08:10", block_id="x").trip("two", "B 08:10, C 08:20", block_id="x")
    journey = route_on(feed).route("A", "C", "08:00")
    assert ([leg.stays_seated for leg in journey.legs], journey.changes) == ([False, True], 0)
    assert route_on(feed, stay_seated=False, overhang=0).route("A", "C", "08:00") is None
    assert route_on(feed.transfer("", "", 5, from_trip="one", to_trip="two"), overhang=0).route("A", "C", 0) is None


@pytest.mark.parametrize(("metres", "station", "expected"), [(199, "", "08:20"), (201, "", None), (900, "S", "08:20")])
def test_a_block_goes_on_from_another_platform(feed, route_on, metres, station, expected):
    feed.stop("S", 0, location_type=1).stop("B", 0, parent_station="S").stop("B2", metres, parent_station=station)
    feed.trip("one", "A 08:00, B 08:10", block_id="x").trip("two", "B2 08:10, C 08:20", block_id="x")
    assert arrival(route_on(feed, overhang=0, walk_radius=0), "A", "C", "08:00") == expected


def test_a_linked_trip_replaces_the_next_of_its_block(feed, route_on):
    feed.trip("one", "A 08:00, B 08:10", block_id="x").trip("two", "B 08:10, C 08:20", block_id="x")
    feed.trip("linked", "B 08:11, C 08:30").transfer("", "", 4, from_trip="one", to_trip="linked")
    assert trips_of(route_on(feed).route("A", "C", "08:00")) == ["one", "linked"]


def test_an_in_seat_rule_may_join_other_stops_and_the_next_service_day(feed, route_on):
    feed.trip("evening", "A 23:30, B 24:10").trip("night", "B2 00:10, C 00:40")
    journey = route_on(feed.transfer("", "", 4, from_trip="evening", to_trip="night")).route("A", "C", "23:00")
    assert journey.arrival.isoformat() == "2026-06-03T00:40:00+02:00"


def test_a_seat_does_not_carry_over_to_the_vehicle_behind(feed, route_on):
    """The rider comes into `mine` seated, and cannot get into `behind`, which alone goes on to E."""
    feed.trip("feeder", "A 07:50, B 08:00", block_id="x").trip("mine", "B 08:00, C 08:10, D 08:20", "R", block_id="x")
    feed.trip("behind", "B 08:01, C 08:11, D 08:21", "R", block_id="y").trip("on", "D 08:21, E 08:30", block_id="y")
    router = route_on(feed, overhang=0)
    assert [router.earliest_arrival(origin, "E", 0) for origin in "AB"] == [math.inf, 8.5 * 3600]


def test_a_journey_has_legs_where_it_changes_between_two_trains_that_run_through(feed, route_on):
    """The line R has no stop in common with the first and the last, and is entered and left seated."""
    feed.trip("first", "A 08:00, B 08:10").trip("last", "F 08:45, G 09:00")
    feed.trip("early", "C 08:12, D 08:20, E 08:30 no-alighting", "R")
    feed.trip("late", "C 08:22, D 08:30, E 08:40 no-alighting", "R")
    feed.transfer("", "", 4, from_trip="first", to_trip="early").transfer("", "", 4, from_trip="late", to_trip="last")
    journey = route_on(feed, overhang=0).route("A", "G", "08:00")
    assert (trips_of(journey), journey.changes) == (["first", "early", "late", "last"], 1)


# The calendar


def test_journeys_start_within_the_days_and_end_within_the_overhang(feed):
    feed.trip("t", "A 23:00, B 25:00")
    assert arrival(feed.read(overhang=3600), "A", "B", 0) == "01:00"
    assert arrival(feed.read(overhang="0:59"), "A", "B", 0) is None
    network = feed.read(days=3)
    assert network.route("A", "B", "2026-06-04T23:00").arrival.isoformat() == "2026-06-05T01:00:00+02:00"
    for outside in ("2026-06-05T00:00", -1, 3 * 86400.0, [0, 3 * 86400], ["08:00", "2026-06-01T23:59"]):
        with pytest.raises(tchlib.InputError, match="from 2026-06-02 to 2026-06-04"):
            network.earliest_arrival("A", "B", outside)


def test_arrive_by_and_profiles_start_no_journey_after_the_days(feed, route_on):
    router = route_on(feed.trip("early", "A 08:00, B 08:10").trip("late", "A 20:00, B 20:20"))
    deadlines = ["08:09", "20:19", "20:20", "2026-06-03T08:09", "2026-06-03T21:00"]
    assert router.latest_departure("A", "B", deadlines).tolist() == [-math.inf, 28800, 72000, 72000, 86399]
    journey = router.route("A", "B", arrive_by="2026-06-03T21:00")
    assert (f"{journey.departure:%d %X}", f"{journey.arrival:%d %X}") == ("02 23:59:59", "03 08:10:00")
    for window in (None, ("07:00", "2026-06-03T21:00")):
        profile = router.profile("A", "B", window=window)
        assert (profile.departures.tolist(), profile.arrivals.tolist()) == ([28800, 72000], [29400, 73200])
        assert (profile.window[1], profile("23:00")) == (86399, 33000)


@pytest.mark.parametrize(("day", "days", "hours"), [("2026-03-29", 1, 23), ("2026-10-24", 2, 49)])
def test_the_last_departure_follows_the_clocks(feed, day, days, hours):
    network = feed.trip("t", "A 08:00, B 08:10").read(day, days=days)
    assert network.latest_departure("A", "B", network.period) == hours * 3600 - 1


@pytest.mark.filterwarnings("ignore:there is no service")
def test_a_trip_of_ten_days_counts(feed):
    feed.add("calendar_dates", service_id="once", date=20260523, exception_type=1)
    assert arrival(feed.trip("t", "A 10:00, B 248:00, C 250:00", service="once").read(), "B", "C", 0) == "10:00"


@pytest.mark.parametrize(
    "time",
    [
        *("08:15", "8:15:00", " 8:15 AM", 29700, 29699.2, "29700", datetime.time(8, 15)),
        *("2026-06-02T08:15", "2026-06-02 8:15", "2026-06-02T06:15:00Z", "2026-06-02T02:15-04:00", "20260602T0815"),
        datetime.datetime(2026, 6, 2, 8, 15),
        datetime.datetime(2026, 6, 2, 15, 15, tzinfo=ZoneInfo("Asia/Tokyo")),
        np.datetime64("2026-06-02T08:15:00.000000000"),
    ],
)
def test_forms_of_a_departure(feed, time):
    network = feed.trip("t", "A 08:00, B 08:10").read()
    assert network.earliest_arrival("A", "A", time) == network.earliest_arrival("A", "A", [time])[0] == 29700


@pytest.mark.parametrize(
    "time", ["soon", "02/06/2026 08:15", "2026-06-31T08:00", math.nan, np.datetime64("NaT", "s"), None]
)
def test_what_is_no_departure(feed, time):
    with pytest.raises(tchlib.InputError, match="is not a time"):
        feed.trip("t", "A 08:00, B 08:10").read().earliest_arrival("A", "B", time)
