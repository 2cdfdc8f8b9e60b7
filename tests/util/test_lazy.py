"""A child that is forked in the middle of another thread's first query still answers."""

import os

import pytest

from support.processes import run_python

SCRIPT = """
import importlib.abc, os, signal, sys, threading, time, tchlib
from tchlib._roads.road_snapping import RoadSnapper

roads = tchlib.Graph.from_edges([(0, 1, 100), (1, 0, 100)], coordinates={0: (1, 1), 1: (1, 1.01)})
ask = lambda: roads.earliest_arrival(tchlib.Point(lat=1, lon=1.005), 1, 0)
is_inside, parent = threading.Event(), os.getpid()

def linger():
    if os.getpid() == parent and not is_inside.is_set():
        is_inside.set()
        time.sleep(0.5)

class SlowImport(importlib.abc.Loader):
    def exec_module(self, module):
        linger()

class Finder(importlib.abc.MetaPathFinder):
    def find_spec(self, name, path, target=None):
        return importlib.machinery.ModuleSpec(name, SlowImport()) if name == "slow" else None

sys.meta_path.append(Finder())
prepare = RoadSnapper.__init__
RoadSnapper.__init__ = lambda *arguments: (%s, prepare(*arguments))[1]
threading.Thread(target=ask).start()
is_inside.wait()
if not (child := os.fork()):
    signal.alarm(60)
    os._exit(round(ask()))
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.parametrize("work", ["linger()", "__import__('slow')"], ids=["preparing", "importing"])
def test_a_fork_during_a_first_query(work):
    assert run_python(SCRIPT % work) == "50\n"
