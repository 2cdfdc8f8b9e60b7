"""Ctrl-C, a lack of memory, threads and leaks. None of them may harm the process."""

import ctypes
import json
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import tchlib

from support.damage import KINDS, built, questions
from support.processes import IS_SANITIZED, run_python

needs_plain_malloc = pytest.mark.skipif(
    IS_SANITIZED or sys.platform != "linux" or not hasattr(ctypes.CDLL(None), "mallinfo2"),
    reason="needs glibc's own allocator",
)

LARGE_GRID = """
        import numpy as np, tchlib

        def grid(side):
            nodes = np.arange(side * side).reshape(side, side)
            ends = np.hstack([[nodes[:, 1:].ravel(), nodes[:, :-1].ravel()], [nodes[1:].ravel(), nodes[:-1].ravel()]])
            tails, heads = np.hstack([ends, ends[::-1]])
            times = np.random.default_rng(0).uniform(30, 90, (len(tails), 8))
            return tchlib.Graph.from_arrays(tails, heads, times, np.arange(8) * 10800)
"""


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_long_work_and_leaves_everything_usable(threads):
    code = f"""{LARGE_GRID}
        import _thread, json, os, signal, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        small, large = grid(16), grid(250)
        hierarchy, order = tchlib.build(small), np.random.default_rng(0).permutation(large.nodes)
        many = np.arange(1_000_000) % 256
        jobs = {{
            "build": lambda: tchlib.build(large, threads={threads}),
            "contraction": lambda: tchlib.build(large, order=order, threads={threads}),
            "batch": lambda: hierarchy.earliest_arrival(many, many[::-1], 0, threads={threads}),
            "matrix": lambda: hierarchy.matrix(many, [0, 255], 0, threads={threads}),
            "Dijkstra's matrix": lambda: large.matrix(many[:50_000], [62499], 0, threads={threads}),
        }}

        def press_at(moment):
            while time.process_time() < moment:
                time.sleep(0.005)
            os.kill(os.getpid(), signal.SIGINT)

        delays = {{}}
        for name, job in jobs.items():
            moment = time.process_time() + 0.3
            (finger := threading.Thread(target=press_at, args=[moment], daemon=True)).start()
            try:
                job()
                raise SystemExit(name + " was too short to be interrupted")
            except KeyboardInterrupt:
                delays[name] = time.process_time() - moment
            finger.join()
            while _thread._count():  # every helper ends
                time.sleep(0.005)
            assert np.allclose(hierarchy.matrix([3], small.nodes, 0), small.matrix([3], small.nodes, 0))
        print(json.dumps(delays))
    """
    delays = json.loads(run_python(code))  # in seconds of processor time, which a busy machine does not stretch
    assert max(delays.values()) < threads * (30 if IS_SANITIZED else 1), delays


@needs_plain_malloc
def test_a_failed_allocation_raises_memory_error(tmp_path):
    code = f"""{LARGE_GRID}
        import ctypes, resource, sys
        graph = grid(14)
        hierarchy = tchlib.build(graph, 0.01)
        tchlib.write_tpgr(graph, sys.argv[1])
        tchlib.read_road(sys.argv[1])  # which imports the reader: without memory, Python's parser blames the syntax
        jobs = {{
            "read": lambda: tchlib.read_road(sys.argv[1]).earliest_arrival(0, 195, 0),
            "build": lambda: tchlib.build(graph, threads=1).earliest_arrival(0, 195, 0),
            "build on threads": lambda: tchlib.build(graph, 0.01, threads=2).earliest_arrival(0, 195, 0),
            "condense": lambda: hierarchy.condense().earliest_arrival(0, 195, 0),
            "profile": lambda: hierarchy.profile(0, 195)(0),
            "matrix": lambda: hierarchy.matrix(np.zeros(300, int), graph.nodes, 0, threads=2)[-1, -1],
        }}
        expected, unlimited = graph.earliest_arrival(0, 195, 0), resource.getrlimit(resource.RLIMIT_AS)
        libc = ctypes.CDLL(None)
        libc.malloc.restype, libc.free.argtypes = ctypes.c_void_p, [ctypes.c_void_p]

        def has_room(job, room):
            size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (size, unlimited[1]))
            count = 0
            while block := libc.malloc(16384):  # or the job would live on what earlier ones have freed
                ballast[count], count = block, count + 1
            resource.setrlimit(resource.RLIMIT_AS, (size + room, unlimited[1]))
            try:
                assert abs(job() - expected) < 1e-6
                return True
            except MemoryError:
                return False
            finally:
                resource.setrlimit(resource.RLIMIT_AS, unlimited)
                for i in range(count):
                    libc.free(ballast[i])

        ballast = (ctypes.c_void_p * 100_000)()
        for name, job in jobs.items():
            room = 1 << 14
            while not has_room(job, room):
                room = room * 3 // 2
            assert room > 1 << 14, name + " never ran out of memory"
        print("survived")
    """
    assert run_python(code, tmp_path / "grid.tpgr") == "survived\n"


@pytest.mark.parametrize("kind", KINDS)
def test_many_threads_ask_one_freshly_loaded_hierarchy(tmp_path, kind):
    built(kind).save(tmp_path / "a.tch")
    nodes = built(kind).nodes
    expected = [ask() for ask in questions(tchlib.load(tmp_path / "a.tch"), nodes)]
    for _ in range(3):
        with ThreadPoolExecutor(16) as pool:
            assert (
                list(pool.map(lambda ask: ask(), 8 * questions(tchlib.load(tmp_path / "a.tch"), nodes))) == 8 * expected
            )


def test_a_thread_that_outlives_the_main_one_can_still_ask():
    code = """
        import threading, tchlib
        graph = tchlib.Graph.from_edges([(0, 1, 5)])

        def ask():
            threading.main_thread().join()
            print(tchlib.build(graph, threads=2).earliest_arrival(0, [1] * 100, 0, threads=2).sum())

        threading.Thread(target=ask).start()
    """
    assert run_python(code) == "500.0\n"


@needs_plain_malloc
def test_repeated_builds_and_queries_leak_nothing(tmp_path):
    code = """
        import _thread, ctypes, gc, json, os, sys, time
        import tchlib
        from support.damage import questions
        from fixtures.generate import EPSILONS, graph_of

        class Usage(ctypes.Structure):
            _fields_ = [(f"field{i}", ctypes.c_size_t) for i in range(10)]

        mallinfo = ctypes.CDLL(None).mallinfo2
        mallinfo.restype = Usage
        graphs = {kind: graph_of(kind) for kind in EPSILONS}
        lasting = [tchlib.build(graph, 0.01) for graph in graphs.values()]

        def use(rounds):
            for _ in range(rounds):
                for (kind, graph), old in zip(graphs.items(), lasting):
                    tchlib.build(graph, EPSILONS[kind], threads=2).save(sys.argv[1])
                    for ask in questions(tchlib.load(sys.argv[1]), graph.nodes) + questions(old, graph.nodes):
                        ask()
            while _thread._count():  # every helper ends
                time.sleep(0.005)
            gc.collect()
            sys._clear_type_cache()
            usage = mallinfo()
            handles = len(os.listdir("/proc/self/fd")) + open("/proc/self/maps").read().count(".tch")
            return usage.field4 + usage.field7, sys.getallocatedblocks(), handles

        print(json.dumps([use(5), use(10), use(10)]))
    """
    usages = json.loads(run_python(code, tmp_path / "a.tch"))
    # Caches fill up once. A leak grows in both stretches, each of 30 builds and nearly 1,000 questions.
    size, objects, handles = (min(b - a, c - b) for a, b, c in zip(*usages, strict=True))
    assert size < 20_000 and objects < 30 and handles == 0, usages
