"""Hub labels: the same on any processor, right for any number of events, and safe when damaged."""

import os
import signal
import warnings
from contextlib import contextmanager

import numpy as np
import pytest

import tchlib
from tchlib import HierarchyFileError, TchlibWarning
from tchlib._core import speedups
from tchlib._core.hub_labels import events, inputs
from tchlib._storage.container import MappedFile, checksum, write_file

from fixtures.generate import buses
from support.cores import build_with_core
from support.gtfs_feeds import Feed


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    """With hubs for several batches."""
    return buses(tmp_path_factory.mktemp("buses"), stop_count=40, line_count=40)


def arrivals(router, departure):
    return router.earliest_arrival(router.nodes[:, None], router.nodes, departure, threads=1).tolist()


def test_vectors_and_threads_do_not_change_a_byte(graph):
    plain = build_with_core(graph, 2, avx2=False)
    assert plain.info()["core_nodes"] > 128 and arrivals(plain, 30000) == arrivals(graph, 30000)
    for threads in (1, 3):
        words = build_with_core(graph, 2, threads=threads)._stored.arrays["hubs/words"]
        assert np.array_equal(words, plain._stored.arrays["hubs/words"])


def test_a_hub_with_more_events_than_a_lane_can_count(tmp_path):
    feed = Feed(tmp_path)
    for trip, calls, headway in (
        ("a", "A 0:00, X 0:07, B 0:09, A 0:15", 7),
        ("b", "C 0:00, X 0:03, D 0:20, C 0:30", 1000),
    ):
        feed.trip(trip, calls).add(
            "frequencies", trip_id=trip, start_time="0:00:00", end_time="24:00:00", headway_secs=headway, exact_times=1
        )
    graph = feed.read()
    labelled, times = build_with_core(graph, 0), np.arange(0, 86400, 61)
    assert labelled._stored.arrays["hubs/facts"][0] > labelled.info()["core_nodes"]
    for pair in ("AB", "AD", "CB", "XB"):
        for question in ("earliest_arrival", "latest_departure"):
            assert np.array_equal(*(getattr(router, question)(*pair, times) for router in (labelled, graph)))
        assert np.array_equal(labelled.profile(*pair).points, graph.profile(*pair).points)


def test_only_departures_within_the_days_are_labelled(tmp_path):
    feed = Feed(tmp_path)
    for hour in range(0, 24, 2):
        feed.trip(f"a{hour}", f"A {hour}:00, B {hour}:30", "a").trip(
            f"b{hour}", f"B {hour}:40, C {hour}:50, A {hour}:55", "b"
        )
    short, long = (build_with_core(feed.read(overhang=days * 86400), 0) for days in (2, 20))
    assert len(long._stored.arrays["hubs/words"]) == len(short._stored.arrays["hubs/words"])
    assert long.earliest_arrival("A", "C", "23:59") == 86400 + 50 * 60
    assert long.route_via(["A", "B", "C"], "22:00", stay=5 * 86400)[1].travel_time == 20 * 60


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (speedups, "_MOST_LABELLING_WORK", "hubs are too many"),
        (events, "MOST_EVENTS", "departures and arrivals, and the limit is 10"),
        (inputs, "MOST_MOVES", "rides and changes are .* the limit is 10"),
    ],
)
def test_a_build_says_why_it_leaves_labels_out(graph, monkeypatch, module, limit, cause):
    monkeypatch.setattr(module, limit, 10)
    with pytest.warns(TchlibWarning, match=f"has no labels, since .*{cause}") as told:
        hierarchy = tchlib.build(graph)
    assert (len(told), told[0].filename, hierarchy.info()["hierarchy_edges"]) == (1, __file__, 0)
    assert arrivals(hierarchy, 30000) == arrivals(graph, 30000)


def test_a_caller_who_asks_for_a_small_file_needs_no_warning(graph):
    with warnings.catch_warnings(action="error"):
        assert tchlib.build(graph, labels=False).info()["label_entries"] == 0


def with_bar(monkeypatch, report):
    monkeypatch.setattr(speedups, "progress_bar", contextmanager(lambda *_: (yield report)))


def test_the_bar_moves_on_all_the_way(graph, monkeypatch):
    with_bar(monkeypatch, (reports := []).append)
    hubs = tchlib.build(graph).info()["core_nodes"]
    assert reports == sorted(reports) and len(set(reports)) > 100 and 0.6 * hubs < reports[-1] <= hubs


def test_ctrl_c_stops_the_labelling_at_once(graph, monkeypatch):
    reports = []
    with_bar(monkeypatch, lambda done: (reports.append(done), os.kill(os.getpid(), signal.SIGINT)))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            tchlib.build(graph)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(reports) == 1


@pytest.mark.parametrize("is_sealed", [False, True])
def test_a_damaged_label_is_refused_or_at_least_read_safely(graph, tmp_path, is_sealed):
    """Sealed with a fresh checksum, it may give wrong answers, but the sanitizers must find nothing."""
    tchlib.build(graph).save(tmp_path / "sound.tch")
    file, random, refused = MappedFile(tmp_path / "sound.tch"), np.random.default_rng(0), 0
    node = graph._engine.edge_network.node_of("s0", True)
    start = int(file["hubs/starts"][node])
    for _ in range(100):
        words = file["hubs/words"].copy()
        label = words[start : start + (int(words[start + 1]) & 0xFFFFFFFF)]
        label.view(np.uint8)[random.integers(8, label.nbytes)] ^= 1 << random.integers(8)
        if is_sealed:
            label[0] = checksum(label[1:])
        write_file(tmp_path / "damaged.tch", file.facts, {**file, "hubs/words": words})
        damaged = tchlib.load(tmp_path / "damaged.tch")
        try:
            damaged.earliest_arrival("s0", graph.nodes, 20000, threads=1)
            damaged.latest_departure("s0", graph.nodes, 80000, threads=1)
            damaged.profile("s0", "s9")
        except HierarchyFileError as error:
            assert f"the label of node {node} fails its check" in str(error)
            refused += 1
    assert 10 < refused < 100 if is_sealed else refused == 100
