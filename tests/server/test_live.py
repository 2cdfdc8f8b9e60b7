"""Files with live data, which are replaced while the server runs."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tchlib
from tchlib.server._live import LiveFile, Watcher
from tchlib.server._profiles import Profile

from support.osm_files import at
from support.realtime import message, stop, update
from support.serving import eventually, joined, replace_file, serving

THERE_AND_BACK = joined(at(1.2), at(1.7), at(1.2))  # 500 m each way


def durations(server, profile="van"):
    reply = server.ask(f"/route/v1/{profile}/{THERE_AND_BACK}?continue_straight=false")
    return [leg["duration"] for leg in reply["routes"][0]["legs"]]


def apply(server, path, content):
    before = server.live()["updates"]
    replace_file(path, content)
    eventually(lambda: server.live()["updates"] > before)


def test_each_file_takes_the_place_of_the_one_before(files, tmp_path):
    with serving(files.van, "--at", "12:00", "--traffic", feed := tmp_path / "live.csv") as server:
        assert server.live() == {"updates": 0, "age": None, "written": None, "timestamp": None, "rejected": False}
        assert durations(server) == [50, 50]
        for factor, seconds in ((0.5, 100), (0.25, 200)):
            apply(server, feed, f"way,speed_factor\n1,{factor}\n")
            assert durations(server) == [seconds, seconds]
        apply(server, feed, "way,speed\n")
        assert durations(server) == [50, 50]
        feed.write_text("way,speed\n1,18\n999,5\n")  # in place
        os.utime(feed, (0, time.time() - 600))
        eventually(lambda: durations(server) == [100, 100] and 600 <= server.live()["age"] < 900)
        assert "live.csv" in server.wait_for_log("1 of 2 rows match nothing")


def test_a_bad_file_is_logged_and_the_last_good_state_stays(files, tmp_path):
    (feed := tmp_path / "live.csv").write_text("way,speed\n1,18\n")
    with serving(files.van, "--at", "12:00", "--traffic", feed) as server:
        for number, content in enumerate(["way,speed\n1,fast\n", b"\x00\xff" * 99, "", "<html>502</html>", None], 1):
            feed.unlink() if content is None else replace_file(feed, content)
            eventually(lambda: sum("keeps its last good state" in line for line in server.log) == number)  # noqa: B023
            assert durations(server) == [100, 100]
            assert eventually(lambda: server.live()["rejected"]) and server.live()["updates"] == 1
        assert str(tmp_path).encode() not in server.request("/health").body
        apply(server, feed, "way,speed\n1,9\n")
        assert (durations(server), server.live()["rejected"]) == ([200, 200], False)


def test_no_request_fails_or_mixes_two_states(files, tmp_path):
    (feed := tmp_path / "live.csv").write_text("way,speed\n1,18\n")
    done = threading.Event()

    def ask_again_and_again():
        seen = set()
        while not done.is_set():
            seen.add(tuple(durations(server)))
        return seen

    with serving(files.van, "--at", "12:00", "--traffic", feed) as server, ThreadPoolExecutor(4) as clients:
        answers = [clients.submit(ask_again_and_again) for _ in range(4)]
        try:
            for speed in [9, 18] * 5:
                apply(server, feed, f"way,speed\n1,{speed}\n")
        finally:
            done.set()
        assert set().union(*(own.result() for own in answers)) == {(100, 100), (200, 200)}


def test_files_for_one_profile_and_for_all(files, tmp_path):
    (for_all := tmp_path / "all.csv").write_text("way,speed\n1,9\n")
    (for_vans := tmp_path / "vans.csv").write_text("way,speed_factor\n1,0.5\n")
    with serving(
        files.van, files.bike, "--at", "12:00", "--traffic", for_all, "--traffic", f"van={for_vans}"
    ) as server:
        assert (durations(server), durations(server, "bike")) == ([400, 400], [200, 200])


def test_realtime(files, tmp_path):
    def arrival():
        return server.ask("/route/v1/bus/stop(101);stop(B)")["journeys"][0]["arrival"][11:16]

    with serving(files.transit, "--at", "07:50", "--realtime", feed := tmp_path / "updates.pb") as server:
        assert arrival() == "08:30"
        apply(server, feed, message(update("slow", stop("B", 300))).SerializeToString())
        assert (arrival(), server.live()["timestamp"]) == ("08:35", "2026-06-02T07:30:00+02:00")
        replace_file(feed, b"\xff" * 50)
        server.wait_for_log("keeps its last good state")
        assert arrival() == "08:35"
        apply(server, feed, message().SerializeToString())
        assert arrival() == "08:30"


def test_the_request_that_starts_a_build_does_not_wait_for_it(files, tmp_path):
    (feed := tmp_path / "live.csv").write_text("way,speed\n1,18\n")
    prelude = f"""
import os, time, tchlib
calls = []
def first_is_held(*arguments, search=tchlib.Graph.route_via, **options):
    calls.append(is_first := not calls)
    while is_first and not os.path.exists({str(gate := tmp_path / "gate")!r}):
        time.sleep(0.01)
    return search(*arguments, **options)
tchlib.Graph.route_via = first_is_held
"""
    with serving(files.van, "--at", "12:00", "--traffic", feed, prelude=prelude) as server:
        try:
            assert durations(server) == [100, 100]
        finally:
            gate.touch()


@pytest.mark.parametrize(("write", "is_applied"), [(replace_file, True), (Path.write_text, False)])
def test_a_file_that_changes_while_it_is_applied(files, tmp_path, monkeypatch, write, is_applied):
    def slowly(roads, path, with_traffic=tchlib.Hierarchy.with_traffic):
        changed = with_traffic(roads, path)
        for speed in (7, 100):
            write(feed, f"way,speed\n1,{speed}\n")
        return changed

    (feed := tmp_path / "live.csv").write_text("way,speed\n1,18\n")
    monkeypatch.setattr(tchlib.Hierarchy, "with_traffic", slowly)
    watcher = Watcher(profile := Profile("van", files.van), [LiveFile(str(feed))])
    assert (profile.network is not profile.usual, watcher.describe()["rejected"]) == (is_applied, not is_applied)
