"""Messages that are untidy, damaged, or not for the timetable; and the real ones."""

import contextlib
import gzip
import io
import random
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

import tchlib
from tchlib._transit.changes import messages
from tchlib._transit.changes.wire import ABSENT, flatten

from support.gtfs_feeds import Feed, arrival
from support.gtfs_reference import read_stop_times
from support.realtime import alert, message, stop, unix, update

LATE = update("t", stop("B", 60))


@pytest.fixture
def planned(tmp_path):
    return Feed(tmp_path / "feed").trip("t", "A 08:00, B 08:10, C 08:20").trip("u", "A 09:00, C 09:20").read()


def test_all_forms_of_a_message(planned, tmp_path):
    content = message(LATE).SerializeToString()
    (tmp_path / "plain").write_bytes(content)
    (tmp_path / "packed.pb.gz").write_bytes(gzip.compress(content))
    forms = [content, bytearray(content), io.BytesIO(content), [content], {"feed": content}]
    for form in [*forms, message(LATE), tmp_path / "plain", str(tmp_path / "packed.pb.gz")]:
        assert arrival(planned.with_realtime(form), "A", "C", 0) == "08:21"


def test_extensions_and_texts_that_are_not_utf_8_do_no_harm(planned):
    content = message(LATE, alert({"stop_id": "A"}, effect="DETOUR", text="Umgehung ??")).SerializeToString()
    extensions = b"\xca\x3e\x02\x10\x01" + b"\xcb\x3e\x12\x00\xcc\x3e" + b"\x10\x05"  # a message, a group, a wrong form
    live = planned.with_realtime(extensions + content.replace(b"??", b"S\xfc"))
    assert (arrival(live, "A", "C", 0), live.route("A", "C", 0).legs[0].alerts) == ("08:21", ("Umgehung Sü",))


@pytest.mark.parametrize(
    ("entity", "told"),
    [
        (update("x", delay=1), "1 trip update for a trip that the timetable does not have, such as 'x'"),
        (update("u", delay=1, start_date="20260701"), "1 trip update for a day outside the timetable"),
        (update("u", delay=1, start_date="tomorrow"), "with a start_date, a start_time or a delay that"),
        (update("u", delay=2**31 - 1), "with a start_date, a start_time or a delay that"),
        (update(None, delay=1, route_id="u", start_time="09:01:00"), "on which the trip does not run"),
        (update("u", kind="DUPLICATED"), "is missing or makes no sense"),
        (
            update("u", stop("Z", 60), stop("B", 60)),
            "2 stop time updates for a stop that is unknown or not on the trip",
        ),
        (update("u", stop(None, 60, sequence=9)), "1 stop time update for a stop that is unknown"),
        (update("u", stop("C", {"time": 1000 * unix("09:30")})), "with a time that is missing or over a week off"),
        (
            update("u", stop(None, sequence=1, assigned_stop_id="Z")),
            "1 platform change to an unknown stop, such as 'Z'",
        ),
        (update("x", stop("A", "09:00"), stop("C", 60), kind="NEW"), "1 added trip with fewer than two known stops"),
        (update("u", stop("A", "09:00"), kind="REPLACEMENT"), "fewer than two known stops"),
        (update("t", delay=900), "1 trip update for a run that has a later one, such as 't'"),
        (update(None, modified_trip={"affected_trip_id": "u"}), "1 trip modification"),
        (alert({"stop_id": "Z"}, {"route_id": "u", "route_type": 0}, {}), "3 alert subjects that the timetable"),
    ],
)
def test_what_cannot_be_used_is_counted_and_stops_nothing(planned, entity, told):
    with pytest.warns(tchlib.TchlibWarning, match=told) as caught:
        live = planned.with_realtime(message(entity, LATE))
    assert (len(caught), caught[0].filename) == (1, __file__)
    assert (arrival(live, "A", "C", 0), arrival(live, "A", "C", "08:30")) == ("08:21", "09:20")


def test_several_messages_give_one_warning_and_are_not_reported_again(planned):
    with pytest.warns(
        tchlib.TchlibWarning, match=r"message 1: left out 1 trip.*message 2: left out 1 vehicle"
    ) as caught:
        live = planned.with_realtime(message(LATE, update("x")), message({"vehicle": {"stop_id": "A"}}))
        live.with_service(remove_trips="t")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("given", "told"),
    [
        (b"", "is empty"),
        (message(LATE).SerializeToString()[:-3], "is cut off or damaged"),
        (b"<!DOCTYPE html><title>403</title>", "is no GTFS-Realtime message .* but HTML"),
        (b'{"header": {"gtfsRealtimeVersion": "2.0"}}', "but JSON"),
        (str(message(LATE)).encode(), "but text"),
        (b"\x78\x01", "is no GTFS-Realtime message"),
        (7, "a path, bytes or a FeedMessage, not int"),
        ("https://example.com/updates.pb", "fetches nothing"),
        (message(LATE, timestamp=1000 * unix("08:00")), "no Unix time in seconds"),
        (message(LATE, day="2026-06-03"), "is of 2026-06-03 07:30, so it is for another day .* on 2026-06-02"),
        (message(update("t", delay=60, start_date="20260601"), day="2026-06-01"), "for another day"),
        (message(update("t", delay=60, start_date="20250602"), at=None), "for another day"),
        (message(update("x", stop("Z", 60))), "for another feed"),
        (message(*(update(f"x{i}", stop("A", 60)) for i in range(5))), "another version of this one.*5 trip updates"),
    ],
)
def test_a_message_that_is_none_for_this_timetable_is_refused(planned, given, told):
    with pytest.raises(tchlib.InputError, match=told):
        planned.with_realtime(given)


def test_a_message_of_the_day_before_may_announce_something(planned):
    early = message(update("t", kind="CANCELED", start_date="20260602"), day="2026-06-01")
    assert arrival(planned.with_realtime(early), "A", "C", 0) == "09:20"


def test_the_limit_on_size_counts_what_is_unpacked(planned, tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "LARGEST_MESSAGE", 1 << 20)
    (tmp_path / "large.gz").write_bytes(gzip.compress(bytes(10 << 20)))
    for given in bytes((1 << 20) + 1), tmp_path / "large.gz":
        with pytest.raises(tchlib.InputError, match="larger than the limit of 1 MiB"):
            planned.with_realtime(given)
    with pytest.raises(tchlib.FileAccessError, match=r"missing\.pb"):
        planned.with_realtime(tmp_path / "missing.pb")


def test_roads_and_older_files_say_why_they_cannot_change():
    with pytest.raises(tchlib.InputError, match="with_realtime is for timetables"):
        tchlib.Graph.from_edges([(1, 2, 3)]).with_realtime(message())
    with pytest.raises(tchlib.InputError, match=r"with_service needs more .* import the feed again"):
        tchlib.load(Path(__file__).parents[1] / "fixtures/format-2/transit.tch").with_service()


def assert_read_as_by_the_bindings(content):
    (first, rows, texts), entities = flatten(content), FeedMessage.FromString(content).entity
    assert np.diff(first).tolist() == [len(entity.trip_update.stop_time_update) for entity in entities]
    for row, own in zip(rows, (own for entity in entities for own in entity.trip_update.stop_time_update), strict=True):
        stop_id = own.stop_id if isinstance(own.stop_id, bytes) else own.stop_id.encode()
        assert (b"" if row["stop"] == ABSENT else texts[row["stop"]]) == stop_id
        assert row["sequence"] == (own.stop_sequence if own.HasField("stop_sequence") else ABSENT)
        for end in ("arrival", "departure"):
            event = getattr(own, end)
            assert row[end].item()[:2] == (event.delay if event.HasField("delay") else ABSENT, event.time or ABSENT)


def test_random_damage_gives_a_timetable_or_a_clear_error(planned):
    copy = {"trip_id": "y", "start_date": "20260602", "start_time": "08:30:00"}
    sound = message(
        update("t", stop("A", -30, sequence=0), stop("B", kind="SKIPPED"), stop("C", "08:25"), start_date="20260602"),
        update("x", stop("C", {"time": unix("07:00"), "delay": 5}), stop("A", "07:20"), kind="NEW", route_id="t"),
        update("u", kind="DUPLICATED", properties=copy, delay=60),
        alert({"stop_id": "B"}, {"trip": {"trip_id": "u"}}, periods=[("08:00", "09:30")]),
    ).SerializeToString()
    rng, outcomes = random.Random(0), Counter()
    for _ in range(1500):
        content = bytearray(sound)
        for _ in range(rng.randint(1, 2)):
            content[rng.randrange(len(content))] = rng.choice([0, 1, 127, 128, 255, rng.randrange(256)])
        with warnings.catch_warnings(), contextlib.suppress(tchlib.InputError):
            warnings.simplefilter("ignore", tchlib.TchlibWarning)
            outcomes["tried"] += 1
            live = planned.with_realtime(content)
            type(live._engine.network).from_parts(*live._engine.network.to_parts())  # which checks all of it
            assert all(str(live.route(*pair, 0)) for pair in ("AC", "CA"))
            assert_read_as_by_the_bindings(bytes(content))
            outcomes["answered"] += 1
    assert 300 < outcomes["answered"] < outcomes["tried"] - 300


@pytest.mark.filterwarnings("ignore::tchlib.TchlibWarning")
@pytest.mark.parametrize(
    ("name", "day", "file", "left_out"),
    [
        ("bart", "2019-08-07", "trip_updates.pb", "18 trip updates for a trip"),
        ("caltrain", "2023-11-07", "trip_updates.pb", None),
        ("kingston", "2026-01-15", "trip_updates_1768494857.pb", "1 added trip with fewer"),
        ("kingston", "2026-01-15", "trip_updates_1768510307.pb", None),
        ("kingston", "2026-01-16", "trip_updates_1768592030.pb", "51 trip updates for a trip"),
    ],
)
def test_real_rides_keep_the_predicted_times(shared_data, name, day, file, left_out):
    folder = shared_data / "realtime" / name
    planned, content = tchlib.read_gtfs(folder / "gtfs.zip", day), (folder / file).read_bytes()
    assert_read_as_by_the_bindings(content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        live = planned.with_realtime(folder / file)
    assert [left_out in str(warning.message) for warning in caught] == [True] * bool(left_out)

    predicted, known, is_kept = {}, read_stop_times(folder / "gtfs.zip"), []
    for own in (entity.trip_update for entity in FeedMessage.FromString(content).entity):
        for call in own.stop_time_update if own.trip.trip_id in known else ():
            predicted.setdefault((own.trip.trip_id, call.stop_id), set()).add(call.departure.time)
    for pair in np.random.default_rng(0).choice(live.nodes, (400, 2)).tolist():
        for ride in getattr(live.route(*pair, live.info()["realtime"]), "legs", ()):
            if (
                ride.kind == "ride"
                and str(ride.service_date) == day
                and any(times := predicted.get((ride.trip_id, ride.origin.id), ()))
            ):
                is_kept.append(ride.departure.timestamp() in times and ride.delay is not None)
    assert len(is_kept) > 100 and np.mean(is_kept) > 0.97  # the others ran backward


@pytest.mark.filterwarnings("ignore::tchlib.TchlibWarning")
def test_real_messages_of_another_day_or_feed_are_refused(shared_data):
    folder = shared_data / "realtime"
    with pytest.raises(tchlib.InputError, match="another day"):
        tchlib.read_gtfs(folder / "kingston/gtfs.zip", "2026-01-15").with_realtime(
            folder / "kingston/trip_updates_1768592030.pb"
        )
    foreign = FeedMessage.FromString((folder / "bart/trip_updates.pb").read_bytes())
    foreign.header.timestamp = 1699405534
    with pytest.raises(tchlib.InputError, match="another feed"):
        tchlib.read_gtfs(folder / "caltrain/gtfs.zip", "2023-11-07").with_realtime(foreign)
