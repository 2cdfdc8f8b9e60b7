"""A backend that is compiled outside the package builds, routes, saves and loads."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tchlib

from support.checks import check_arrivals, check_latest_departures, check_profiles, check_routes
from support.strategies import grid

FLAWS = ["none", "nan", "infinite", "unordered", "low", "high", "constant"]  # as sloppy.pyx counts them


@pytest.fixture(scope="module")
def backend(tmp_path_factory):
    folder = shutil.copytree(Path(__file__).with_name("outside_backend"), tmp_path_factory.mktemp("outside") / "plain")
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    quick = {name: f"{os.environ.get(name, '')} -O0 -g0" for name in ("CFLAGS", "CXXFLAGS")}
    subprocess.run(command, cwd=folder, env=os.environ | quick, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module("plain").Plain


@pytest.mark.parametrize("seed", [0, 1])
def test_it_answers_like_the_reference_before_and_after_saving(backend, tmp_path, seed):
    network = grid(seed, 5)
    built = tchlib.build(network.graph(), backend=backend, threads=2)
    assert built.info()["backend"] == "plain.Plain"
    assert built.info()["hierarchy_edges"] > len(network.edges)
    built.save(tmp_path / "plain.tch")
    for hierarchy in (built, tchlib.load(tmp_path / "plain.tch", backend=backend)):
        check_arrivals(network, hierarchy, [0, 12, 24])
        check_routes(network, hierarchy, 3)
        check_latest_departures(network, hierarchy, 7, np.arange(0, 25, 4))
        check_profiles(network, hierarchy, 20, [4, 13])
    assert tchlib.verify(tmp_path / "plain.tch", backend=backend)["routes"] > 100


def test_its_file_names_the_backend_that_it_needs(backend, tmp_path):
    tchlib.build(grid(0, 3).graph(), backend=backend).save(tmp_path / "plain.tch")
    for wrong in (None, tchlib.backends.PiecewiseLinear):
        with pytest.raises(tchlib.HierarchyFileError, match=r"plain\.Plain: pass its class as backend="):
            tchlib.load(tmp_path / "plain.tch", backend=wrong)


@pytest.mark.parametrize("flaw", FLAWS[1:])
def test_a_bound_with_a_flaw_gives_way_to_the_exact_function(backend, flaw):
    graph, sloppy = grid(0, 4).graph(), importlib.import_module("sloppy").Sloppy
    exact, sound, flawed = (
        tchlib.build(graph, backend=instance)._stored.arrays["functions"]
        for instance in (sloppy(graph.period), sloppy(graph.period, 0.1), sloppy(graph.period, 0.1, FLAWS.index(flaw)))
    )
    assert not np.array_equal(sound, exact)
    assert np.array_equal(flawed, exact)
