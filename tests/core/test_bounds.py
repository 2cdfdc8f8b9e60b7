"""An ATCH stores only bounds that hold, and `verify` finds those that do not."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import tchlib
from tchlib import TTF, HierarchyFileError
from tchlib._storage.container import write_file

from support.damage import built, envelopes, parts_of, reseal

BAD_BOUND = Path(__file__).parents[1] / "fixtures" / "format-1" / "bad-bound"
BUILD_AGAIN = r"the function of edge \d+ fails its check.*build it again"


def spiked(peak, width=0.1):
    """From 0 to 2 takes 150 s, and `peak` for a moment. There is a shortcut if node 1 is contracted first."""
    spike = TTF([40_000, 40_000 + width, 41_000], [100, peak - 50, 100])
    return tchlib.Graph.from_edges([(0, 1, spike), (1, 2, 50)])


@pytest.mark.parametrize("epsilon", [0.001, 0.01, 0.5])
@pytest.mark.parametrize("share", [0.5, 0.95, 1, 1.05])
def test_a_spike_that_only_a_constant_can_bound(tmp_path, epsilon, share):
    """It is too narrow for 16-bit points, and so nearly fills the band that these have no room to round."""
    peak = 150 * (1 + share * epsilon)
    hierarchy = tchlib.build(spiked(peak), epsilon, order=[1, 0, 2])
    hierarchy.save(tmp_path / "a.tch")
    tchlib.verify(tmp_path / "a.tch")
    departures = np.array([0, 40_000, 40_000.1, 50_000])
    for router in hierarchy, tchlib.load(tmp_path / "a.tch"), hierarchy.condense():
        assert router.earliest_arrival(0, 2, departures) - departures == pytest.approx([150, 150, peak, 150], abs=1e-6)
        assert router.profile(0, 2).max() == pytest.approx(peak, abs=1e-6)


def test_a_bad_bound_in_a_released_file_asks_for_a_new_build():
    """b427d51 saved and pickled an ATCH of `spiked(151.5)` and one long edge. Its only bound has no points."""
    with pytest.raises(HierarchyFileError, match=BUILD_AGAIN):
        tchlib.verify(BAD_BOUND.with_suffix(".tch"), routes=0)
    for hierarchy in (
        tchlib.load(BAD_BOUND.with_suffix(".tch")),
        pickle.loads(BAD_BOUND.with_suffix(".pickle").read_bytes()),
    ):
        assert hierarchy.earliest_arrival(0, 1, 0) == 100
        with pytest.raises(HierarchyFileError, match=BUILD_AGAIN):
            hierarchy.earliest_arrival(0, 2, 0)
        assert hierarchy.condense().earliest_arrival(0, 2, 40_000.1) == pytest.approx(40_151.6, abs=1e-6)


def scale(factor):
    def forge(words):
        words.view(np.float32)[2:4] *= factor  # the base and the unit of its travel times

    return forge


def merge_two_departures(words):
    points = words.view(np.uint16)[8 + (int(words.view(np.uint32)[0]) // 16 + 1) * 4 :]
    points[2] = points[0]


@pytest.mark.parametrize("forge", [scale(0.9), scale(1.1), scale(np.nan), scale(np.inf), merge_two_departures])
def test_verify_finds_a_bound_that_does_not_hold(tmp_path, forge):
    tchlib.build(spiked(200, width=500), 0.01, order=[1, 0, 2]).save(path := tmp_path / "a.tch")
    facts, sections = parts_of(path)
    functions = sections["functions"]
    [(position, size)] = [place for place in envelopes(functions) if functions.view(np.uint8)[8 * place[0] + 12] == 2]
    tchlib.verify(path, routes=0)
    forge(functions[position + 1 :][:size])
    reseal(functions, [(position, size)])
    write_file(path, facts, sections)
    with pytest.raises(HierarchyFileError, match=BUILD_AGAIN):
        tchlib.verify(path, routes=0)


def test_verify_finds_bounds_that_are_looser_than_the_file_says(tmp_path):
    built("road-atch").save(path := tmp_path / "a.tch")
    facts, sections = parts_of(path)
    facts["backend"]["epsilon"] /= 2
    write_file(path, facts, sections)
    with pytest.raises(HierarchyFileError, match=BUILD_AGAIN):
        tchlib.verify(path, routes=0)
