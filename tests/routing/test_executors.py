"""Batches and matrices on threads, on forked processes, and on a Dask cluster on this machine."""

import multiprocessing
import os
import pickle
import shutil
import socket
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import dask
import distributed
import numpy as np
import pandas as pd
import pytest

import tchlib
from tchlib._routing import executors, matrices

from support.processes import start_python
from support.towns import assert_same

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}


def forked(workers=2):
    """A pool whose workers are there already, and so know nothing of what is made after it."""
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"))
    pool.submit(int).result()
    return pool


@pytest.fixture(scope="module")
def cluster():
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def check_answers(town, router, executor):
    """In several blocks, of which the last is short."""
    places, times = town.places, [0, 28800, 40000, 86000]
    expected = np.array([town.matrix(places, places, start) for start in times])
    assert_same(router.matrix(places, places, departures=times, executor=executor), expected)
    own = np.resize(times, len(places))
    assert_same(router.matrix(places, places, own, executor=executor), town.matrix(places, places, own))
    column = [[place] for place in places]
    assert_same(router.earliest_arrival(column, places, 28800, executor=executor), expected[1] + 28800)
    latest = router.latest_departure(column, places, 60000, executor=executor)
    assert_same(latest, town.graph.latest_departure(column, places, 60000))


def kept_by_worker():
    return [(id(kept.engine), "copy" if kept.stamp is None else "mapped") for kept in executors._kept.values()]


def test_threads(town):
    with ThreadPoolExecutor(3) as pool:
        check_answers(town, town.load(), pool)


def test_a_pool_forked_after_the_build_needs_no_copy(town, monkeypatch):
    hierarchy = tchlib.build(town.graph, threads=2)
    monkeypatch.setattr(executors, "_copy_of", lambda engine, file: pytest.fail("a copy was sent"))
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        check_answers(town, hierarchy, pool)


def test_a_saved_hierarchy_travels_as_its_path_and_is_mapped_once(town, monkeypatch):
    monkeypatch.setattr(executors, "_copy_of", lambda engine, file: pytest.fail("a copy was sent"))
    with forked(1) as pool:
        check_answers(town, town.load(), pool)
        before = pool.submit(kept_by_worker).result()
        check_answers(town, town.load(), pool)
        assert pool.submit(kept_by_worker).result() == before == [(before[0][0], "mapped")]


def test_what_has_no_file_travels_as_a_copy(town):
    with forked() as pool:
        for router in (tchlib.build(town.graph, threads=1), pickle.loads(pickle.dumps(town.graph))):
            check_answers(town, router, pool)


@pytest.mark.parametrize("spoil", [os.remove, tchlib.build(tchlib.Graph.from_edges([(0, 1, 5)])).save])
def test_a_file_that_is_gone_or_replaced_is_not_used(town, tmp_path, spoil):
    with forked() as pool:
        hierarchy = tchlib.load(shutil.copy(town.file, tmp_path))
        spoil(tmp_path / town.file.name)
        with pytest.warns(tchlib.TchlibWarning, match="missing or has changed on a worker"):
            check_answers(town, hierarchy, pool)


def test_points_errors_and_empty_questions_pass_through_a_pool(town):
    with forked() as pool:
        hierarchy = town.load()
        points = [tchlib.Point(lat=lat + 0.001, lon=lon) for lat, lon in hierarchy.isochrone(town.start, 0).coordinates]
        expected = town.graph.matrix(points, points, 28800)
        assert_same(hierarchy.matrix(points, points, 28800, executor=pool), expected)
        assert hierarchy.matrix([], points, 0, executor=pool).shape == (0, len(points))
        assert hierarchy.earliest_arrival(town.trap, town.start, 0, executor=pool) == np.inf
        with pytest.raises(tchlib.UnknownPlaceError, match="777"):
            hierarchy.earliest_arrival([*town.places * 9, 777], town.end, 0, executor=pool)
    with pytest.raises(tchlib.InputError, match="Executor"):
        hierarchy.matrix(points, points, 0, executor=4)


def test_a_dask_client_is_an_executor(town, cluster):
    check_answers(town, town.load(), cluster)
    sources = town.places * 3
    assert_same(town.graph.matrix(sources, town.places, 0, executor=cluster), town.matrix(sources, town.places, 0))


def test_tables_and_accessibility_run_on_dask(town, cluster):
    router, places, window = town.load(), town.places * 20, ("7:00", "7:30")
    counts = {"jobs": range(len(town.places))}
    for ask in (
        partial(router.travel_time_table, places, town.places, window=window),
        partial(router.travel_time_table, town.places, places, arrive_by="9:30"),
        partial(router.accessibility, places, town.places, counts, window=window, cutoffs="2:00", decay="linear"),
    ):
        pd.testing.assert_frame_equal(ask(executor=cluster), ask())


def matrix_on(scheduler, cli, town, output, *options):
    places = output.with_name("places.txt")
    places.write_text("\n".join(map(str, town.places)))
    return cli("matrix", town.file, places, "-o", output, "--scheduler", scheduler, *options)


def test_the_command_writes_the_same_csv_on_a_cluster(town, cluster, cli, tmp_path):
    result = matrix_on(cluster.scheduler.address, cli, town, tmp_path / "out.csv", "--at", "08:00")
    assert (result.status, result.out, result.err) == (0, "", "")
    assert (tmp_path / "out.csv").read_text() == cli("matrix", town.file, tmp_path / "places.txt", "--at", "8:00").out


class Crash(distributed.WorkerPlugin):
    """Ends one worker's process without a word, as it starts on its third block."""

    def __init__(self, victim):
        self.victim, self.started = victim, 0

    def setup(self, worker):
        self.is_victim = worker.address == self.victim

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing"
        if self.is_victim and self.started == 3:
            os._exit(1)


@pytest.mark.parametrize("town", ["roads-atch", "transit-tch"], indirect=True)
def test_a_worker_that_is_lost_midway_costs_no_cell(town, cluster, cli, tmp_path):
    cluster.wait_for_workers(2)
    victim = min(cluster.nthreads())
    cluster.register_plugin(Crash(victim))
    departures = ["--at", "0:00", "--until", "23:30", "--every", "0:05"]  # rows for many blocks
    result = matrix_on(cluster.scheduler.address, cli, town, tmp_path / "out.npy", *departures)
    assert result.status == 0, result.err
    assert victim not in cluster.nthreads()
    expected = [town.matrix(town.places, town.places, start) for start in range(0, 84601, 300)]
    assert_same(np.load(tmp_path / "out.npy"), expected)


@pytest.mark.parametrize("town", ["roads-tch"], indirect=True)
def test_a_scheduler_that_does_not_answer_gives_one_line_and_no_file(town, cli, tmp_path):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        result = matrix_on(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", cli, town, tmp_path / "out.npy", "--at", 0)
    assert (result.status, result.err.count("\n"), "the Dask cluster at" in result.err) == (1, 1, True)
    assert os.listdir(tmp_path) == ["places.txt"]


@pytest.mark.parametrize("town", ["roads-tch"], indirect=True)
@pytest.mark.parametrize("is_remote", [False, True])
def test_the_command_holds_only_some_blocks_of_a_large_result(town, cluster, cli, tmp_path, monkeypatch, is_remote):
    monkeypatch.setattr(matrices, "CELLS_IN_A_BLOCK", 1 << 16)
    monkeypatch.setattr(executors, "_CELLS_UNDER_WAY", 1 << 18)
    (tmp_path / "places.txt").write_text("\n".join(map(str, town.places * 80)))
    options = ["--at", 0, "-o", tmp_path / "out.npy", *["--scheduler", cluster.scheduler.address] * is_remote]
    tracemalloc.start()
    try:
        assert cli("matrix", town.file, tmp_path / "places.txt", "--threads", 1, *options).status == 0
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    found = np.load(tmp_path / "out.npy")
    assert peak < found.nbytes / 2
    assert_same(found, np.tile(town.matrix(town.places, town.places, 0), (80, 80)))


@pytest.mark.parametrize("town", ["roads-tch"], indirect=True)
def test_the_command_says_when_the_last_worker_has_left(town, tmp_path):
    (tmp_path / "places.txt").write_text("0\n1")
    code = "import sys, tchlib.cli; sys.exit(tchlib.cli.main(sys.argv[1:]))"
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as small, small.get_client() as client:
        blocker = client.submit(time.sleep, 3600, priority=1)
        options = ["--at", 0, "-o", tmp_path / "out.npy", "--scheduler", small.scheduler_address]
        with start_python(code, "matrix", town.file, tmp_path / "places.txt", *options) as command:
            deadline = threading.Timer(120, command.kill)
            deadline.start()
            while len(small.scheduler.tasks) < 2 and command.poll() is None:
                time.sleep(0.05)
            blocker.cancel()
            small.scale(0)
            said = command.stderr.readline()
            small.scale(1)
            command.wait()
            deadline.cancel()
    assert ("the last worker has left" in said, command.returncode) == (True, 0)
    assert_same(np.load(tmp_path / "out.npy"), town.matrix([0, 1], [0, 1], 0))


@pytest.mark.parametrize("town", ["roads-tch"], indirect=True)
def test_a_scheduler_that_is_lost_midway_gives_one_line_and_no_file(town, tmp_path):
    (tmp_path / "places.txt").write_text("0\n1")
    code = "import sys, tchlib.cli; sys.exit(tchlib.cli.main(sys.argv[1:]))"
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as idle:
        options = ["--at", 0, "-o", tmp_path / "out.npy", "--scheduler", idle.scheduler_address]
        command = start_python(code, "matrix", town.file, tmp_path / "places.txt", *options)
        while not idle.scheduler.tasks and command.poll() is None:
            time.sleep(0.05)
    try:
        waiting, error = command.communicate(timeout=120)[1].splitlines()
    finally:
        command.kill()
    assert (command.returncode, "waiting for a worker" in waiting, "may be gone" in error) == (1, True, True)
    assert os.listdir(tmp_path) == ["places.txt"]
