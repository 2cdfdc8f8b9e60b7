"""What the importer mends, and what it says about all that it cannot use."""

import random
import warnings

import numpy as np
import pytest

from tchlib import InputError, TchlibWarning, read_gtfs

from support.gtfs_feeds import DATE, Feed, arrival, draw_feed
from support.gtfs_flaws import with_flaws

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")


@pytest.fixture
def feed(tmp_path):
    return Feed(tmp_path / "feed").trip("sound", "X 12:00, Y 12:10")


def read_saying(feed, message, *arguments, **options):
    with pytest.warns(TchlibWarning, match=message) as told:
        network = feed.read(*arguments, **options)
    assert len(told) == 1
    return network


def times_of(journey):
    return [f"{call.stop.id} {call.arrival:%d %H:%M}-{call.departure:%H:%M}" for call in journey.legs[0].calls]


@pytest.mark.parametrize(
    ("calls", "message", "expected"),
    [
        ("A 08:05-08:00, C 08:20", "arrival_time '08:05:00' .* no rider", ["A 02 08:00-08:00", "C 02 08:20-08:20"]),
        ("A 23:00-08:00, C 08:20", "arrival_time '23:00:00' .* no rider", ["A 02 08:00-08:00", "C 02 08:20-08:20"]),
        ("A 15:00, C 15:20-00:00", "departure_time .* no rider", ["A 02 15:00-15:00", "C 02 15:20-15:20"]),
        ("A soon-08:00, C 08:20-never", r"no rider .*\(2 rows\)", ["A 02 08:00-08:00", "C 02 08:20-08:20"]),
        (
            "A 08:00, B 00:00-08:10 no-alighting, C 08:20",
            "no rider",
            ["A 02 08:00-08:00", "B 02 08:10-08:10", "C 02 08:20-08:20"],
        ),
        (
            "A 08:00, B 09:00 no-alighting no-boarding, C 08:20",
            "no rider",
            ["A 02 08:00-08:00", "B 02 08:10-08:10", "C 02 08:20-08:20"],
        ),
        (
            "A 23:50, B 23:58-00:02, C 00:10",
            r"departure_time '00:02:00' .* next day \(2 rows\)",
            ["A 02 23:50-23:50", "B 02 23:58-00:02", "C 03 00:10-00:10"],
        ),
        ("A 23:50, B, C 00:10", "next day", ["A 02 23:50-23:50", "B 03 00:00-00:00", "C 03 00:10-00:10"]),
        ("A 23:50, B 00:05, C 24:10", "next day", ["A 02 23:50-23:50", "B 03 00:05-00:05", "C 03 00:10-00:10"]),
        ("X, Y, A 08:00, C 08:20, B", r"cut off \(3 rows\)", ["A 02 08:00-08:00", "C 02 08:20-08:20"]),
    ],
)
def test_what_is_sound_of_a_trip_is_kept_unless_strict(feed, calls, message, expected):
    feed.stop("A", -9000).stop("B", -6000).stop("C", -3000).trip("t", calls)
    assert times_of(read_saying(feed, message).route("A", "C", "07:00")) == expected
    with pytest.raises(InputError, match="in trip 't'"):
        feed.read(strict=True)


@pytest.mark.parametrize("calls", ["A 12:55, C 01:05", "A 23:50, B 00:10, C 00:05", "A 08:00, B 00:00, C 08:20"])
def test_a_time_that_riders_use_is_not_guessed(feed, calls):
    assert read_saying(feed.trip("t", calls), "skipped 1 broken trip").route("A", "C", 0) is None


@pytest.mark.parametrize("seed", range(25))
def test_a_flawed_feed_gives_the_journeys_of_the_sound_one(tmp_path, seed):
    sound, day, options, busy = draw_feed(tmp_path / "sound", seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TchlibWarning)
        networks = [feed.read(day, **options) for feed in (sound, with_flaws(sound, tmp_path, random.Random(seed)))]
    np.testing.assert_array_equal(*(network.matrix(network.nodes, network.nodes, busy) for network in networks))


def test_flex_rows_are_left_out_and_break_no_trip(feed):
    feed.trip("mixed", "A 08:00, zone, B, C 08:30").trip("on demand", "zone, zone")
    for row in feed.tables["stop_times"]:
        if row["stop_id"] == "zone":
            row.update(stop_id="", location_group_id="zone")
        elif row["stop_id"] == "B":
            row.update(start_pickup_drop_off_window="8:00:00", end_pickup_drop_off_window="9:00:00")
    network = read_saying(feed, r"'mixed' has GTFS-Flex .*\(4 rows\)", strict=True)
    assert [arrival(network, "A", stop, 0) for stop in "BC"] == [None, "08:30"]


def test_stops_at_zero_zero_are_not_neighbours(feed):
    feed.stop("B", stop_lat=0, stop_lon=0).stop("C", stop_lat="0.0", stop_lon="0.000").stop("equator", stop_lat=0)
    network = read_saying(feed.trip("t", "A 8:00, B 8:10"), r"'B' has no valid coordinates.*\(2 rows\)")
    assert [arrival(network, "A", stop, 0) for stop in "BC"] == ["08:10", None]


def test_a_day_without_service_of_its_own_is_named(feed):
    feed.trip("owl", "A 24:10, B 24:20")
    assert arrival(read_saying(feed, "no service on 2027-01-01, but", "2027-01-01"), "A", "B", 0) == "00:20"
    read_saying(feed, "no service on 2027-01-01, 2027-01-02, but .* to 2026-12-31", "2026-12-30", days=4)


def test_a_service_that_no_calendar_has_is_named_in_the_refusal(feed):
    feed.tables["trips"][0]["service_id"] = "Daily"
    with pytest.raises(InputError, match=r"no service on .* service_id 'Daily' has no days"):
        feed.read()


@pytest.mark.parametrize(
    ("span", "message", "expected"),
    [(("8:00:00", "8:00:00"), "no trip starts", None), (("6:00:00", "1:00:00"), "next day", "00:10")],
)
def test_frequencies_that_are_empty_or_pass_midnight(feed, span, message, expected):
    feed.trip("t", "A 8:00, B 8:10")
    feed.add("frequencies", trip_id="t", start_time=span[0], end_time=span[1], headway_secs=600, exact_times=1)
    assert arrival(read_saying(feed, message), "A", "B", "23:55") == expected


def linked(feed, calls, start="", **cells):
    return feed.trip("next", calls, **cells).transfer(start, "", 4, from_trip="one", to_trip="next")


@pytest.mark.parametrize(
    ("link", "message"),
    [
        (lambda feed: linked(feed, "D 8:15, E 8:30"), "'next' leaves before from_trip_id arrives"),
        (lambda feed: linked(feed, "D 8:25, E 8:30", service="sunday"), "'next' does not run on a day when"),
        (lambda feed: linked(feed, "D 8:25, E 8:30", "B"), "'B' is not the trip's last stop"),
    ],
)
def test_a_linked_trip_that_riders_cannot_reach_is_named(feed, link, message):
    feed.add("calendar_dates", service_id="sunday", date=20260607, exception_type=1)
    network = read_saying(link(feed.trip("one", "A 8:00, B 8:10, C 8:20")), message, overhang=0)
    assert network.route("A", "E", 0) is None


def test_a_link_for_another_kind_of_day_is_no_fault(feed):
    feed.add("calendar_dates", service_id="sunday", date=20260607, exception_type=1).trip("one", "A 8:00, B 8:20")
    linked(feed, "D 8:25, E 8:30", service="sunday").trip("today", "D 8:25, E 8:40")
    assert arrival(feed.transfer("B", "D", 4, from_trip="one", to_trip="today").read(), "A", "E", 0) == "08:40"


@pytest.mark.parametrize("text", ["1.200", "1,200", "1.000", "12.500"])
def test_seconds_that_may_be_thousands_are_refused(feed, tmp_path, text):
    with pytest.raises(InputError, match=f"min_transfer_time '{text}' is ambiguous"):
        feed.transfer("X", "Y", 2, text).read()
    with pytest.raises(InputError, match=f"traversal_time '{text}' is ambiguous"):
        Feed(tmp_path / "other").trip("t", "X 8:00, Y 8:10").pathway("X", "Y", text).read()


@pytest.mark.parametrize("text", ["120", "120.0", "120.000", "119.5"])
def test_seconds_with_a_plain_fraction_are_read(feed, text):
    assert arrival(feed.transfer("X", "Y", 2, text).read(), "X", "Y", "08:00") == "08:02"


def cell(table, **cells):
    return lambda feed: feed.tables[table][0].update(cells)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (cell("stop_times", pickup_type="1.200"), "pickup_type '1.200' is not 0 to 3"),
        (cell("stops", location_type="1.200"), "location_type '1.200' is not 0 to 4"),
        (cell("routes", route_type="1.000"), "route_type '1.000' is no known type"),
        (cell("routes", continuous_pickup=0), "continuous_pickup '0' is not used"),
        (cell("stop_times", pick_up_type=1), "not used: in stop_times.txt: 'pick_up_type'"),
        (cell("trips", cancelled=1), "not used: in trips.txt: 'cancelled'"),
        (lambda feed: feed.add("transfer", transfer_type=3), "not used: the file 'transfer.txt'"),
        (lambda feed: feed.pathway("X", "gone", 5), "to_stop_id 'gone' is not in stops.txt"),
        (lambda feed: feed.pathway("X", "Y", 5, ""), "is_bidirectional '' is neither"),
        (lambda feed: feed.pathway("X", "Y", 5), r"from 'X' to 'Y', but no rider walks there.*\(2 pairs\)"),
        (lambda feed: feed.stop("Z", 5100).pathway("X", "Z"), "neither traversal_time nor length"),
        (lambda feed: feed.add("calendar", **feed.tables["calendar"][0] | {"monday": 0}), "has rows that differ"),
    ],
)
def test_what_is_not_used_is_named(feed, spoil, message):
    spoil(feed)
    assert arrival(read_saying(feed, message), "X", "Y", "11:00") == "12:10"


def test_what_cannot_change_a_journey_is_passed_over(feed):
    feed.add("fare_rules", fare_id=1).add("feed_info", feed_lang="en")
    cell("stop_times", timepoint=1, continuous_pickup=1, anything="")(feed)
    cell("stops", wheelchair_boarding=1, platform_code=2, zone_id=3)(feed)
    assert arrival(feed.read(), "X", "Y", 0) == "12:10"


def test_a_refusal_names_the_file_that_was_not_understood(feed):
    (feed.write() / "stop_times.txt").rename(feed.folder / "stoptimes.txt")
    with pytest.raises(InputError, match=r"stop_times.txt is missing .*not understood: 'stoptimes.txt'"):
        read_gtfs(feed.folder, DATE)
