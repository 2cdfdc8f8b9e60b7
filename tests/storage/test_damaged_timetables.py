"""Saved timetables that are damaged although their checksums are right."""

import contextlib
import json
import random
import warnings

import numpy as np
import pytest

import tchlib
from tchlib._storage.container import MappedFile, write_file
from tchlib._transit.network import TransitNetwork
from tchlib._util.ids import encode_list

from support.gtfs_feeds import METRE, Feed
from support.realtime import alert, message, stop, update

NEWS = message(
    update("c8", delay=60),
    update("x", stop("E", "07:55"), stop("D", "07:59"), kind="NEW", route_id="c"),
    alert({"route_id": "c", "stop_id": "E"}, periods=[("09:00", "10:00")]),
)
POINT = tchlib.Point(lat=50 + 40 * METRE, lon=8)
PAIRS = [("S", "E"), ("Start", "D"), (POINT, "E"), ("E", POINT), ("A", "S"), (POINT, POINT)]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A file in which no array of the timetable is empty."""
    folder = tmp_path_factory.mktemp("damage")
    feed = Feed(folder / "feed").stop("S", 0, location_type=1, stop_name="Start").stop("A", 0, parent_station="S")
    feed.stop("C", 9000).stop("C2", 9100).transfer("C", "C2", 1, from_trip="b8", to_route="c")
    for hour in (8, 9):
        feed.trip(f"a{hour}", f"A {hour}:00, X {hour}:05, B {hour}:10", "a", block_id=hour)
        feed.trip(f"b{hour}", f"B {hour}:10, C {hour}:20", "b", block_id=hour)
        feed.trip(f"c{hour}", f"C2 {hour}:25, D {hour}:30, E {hour}:40, A {hour}:50", "c")
    feed.transfer("", "", 4, from_trip="a9", to_trip="b9").pathway("C", "C2", 30)
    tchlib.build(feed.read().with_realtime(NEWS), threads=1).save(folder / "sound.tch")
    return folder / "sound.tch"


@pytest.fixture
def parts(saved):
    settings, arrays = tchlib.load(saved)._engine.network.to_parts()
    assert all(array.size for array in arrays.values())
    return settings, arrays


def assert_refused(settings, arrays):
    with pytest.raises(tchlib.HierarchyFileError, match="damaged"):
        TransitNetwork.from_parts(settings, arrays)


def test_arrays_that_are_missing_short_or_of_another_type(parts):
    settings, arrays = parts
    for name, array in arrays.items():
        assert_refused(settings, {other: arrays[other] for other in arrays if other != name})
        for wrong in (array[:-1], array[:0], array.astype(np.float32), array.astype(np.int64)):
            assert_refused(settings, arrays | {name: wrong})


def test_numbers_out_of_range(parts):
    settings, arrays = parts
    for name in arrays.keys() - {"ids", "texts", "live_bytes"}:
        for extreme in (2**31 - 1, -(2**31)):
            wrong = arrays[name].copy()
            wrong[len(wrong) // 2] = np.int64(extreme).astype(wrong.dtype)
            assert_refused(settings, arrays | {name: wrong})


@pytest.mark.parametrize("name", ["ids", "texts"])
def test_lists_that_hold_no_text(parts, name):
    settings, arrays = parts
    count = len(json.loads(arrays[name].tobytes()))
    for wrong in ([None] * count, [["a"]] * count, list(range(count)), {"a": 1}, "a" * count, 7):
        assert_refused(settings, arrays | {name: encode_list(wrong)})
    assert_refused(settings, arrays | {name: np.frombuffer(b"[" * 100_000, np.uint8)})


def test_settings_that_no_import_gives(parts):
    settings, arrays = parts
    for name in settings:
        for wrong in (None, -1, 10**400, float("nan"), "1", [], "../x"):
            assert_refused(settings | {name: wrong}, arrays)
    for wrong in ({"walk_speed": 0.0}, {"days": 0}, {"date": "9999-12-31"}):
        assert_refused(settings | wrong, arrays)


def test_plausible_damage_gives_an_answer_or_a_clear_error(saved, tmp_path):
    file, rng, outcomes = MappedFile(saved), random.Random(0), set()
    names = [name for name in file if name.startswith("atlas/")]
    for name in names * 6:
        array = file[name].copy()
        for _ in range(rng.randint(1, 3)):
            value = rng.choice(
                [rng.choice(array), *((array.max(keepdims=True) + own).item() for own in (1, rng.randrange(30))), 0]
            )
            array[rng.randrange(len(array))] = value
        write_file(tmp_path / "damaged.tch", file.facts, {**file, name: array})
        try:
            transit = tchlib.load(tmp_path / "damaged.tch")
        except tchlib.HierarchyFileError:
            outcomes.add("refused")
            continue
        for origin, destination in PAIRS:
            try:
                journey = transit.route(origin, destination, "07:50")
                assert journey is None or (str(journey) and json.dumps(journey.to_geojson(), allow_nan=False))
                outcomes.add("answered")
                assert all(map(str, transit.journeys(origin, destination, arrive_by="23:00")))
            except tchlib.TchlibError:
                outcomes.add("refused")
            with contextlib.suppress(tchlib.TchlibError):
                assert transit.travel_times_from(origin, 0).shape == transit.nodes.shape
                assert transit.earliest_arrival(origin, destination, 0) >= 0
        with contextlib.suppress(tchlib.TchlibError), warnings.catch_warnings(action="ignore"):
            changed = transit.with_service(remove_trips="c9", headways={"a": 1800}, speed_factors={"b": 2})
            assert all(str(changed.with_realtime(NEWS).route(*pair, "07:50")) for pair in PAIRS)
            outcomes.add("changed")
        try:
            tchlib.verify(tmp_path / "damaged.tch", routes=30)
        except tchlib.HierarchyFileError as error:
            outcomes.add("misfit" if "does not fit the file's timetable" in str(error) else "refused")
    assert outcomes == {"refused", "answered", "changed", "misfit"}
