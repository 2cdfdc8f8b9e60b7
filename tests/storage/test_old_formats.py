"""Files that earlier versions wrote must open and answer as they did. fixtures/generate.py made them."""

import json
import math
from pathlib import Path

import pytest

import tchlib
from tchlib._storage.container import FORMAT_VERSION

from fixtures.generate import EPSILONS


@pytest.mark.parametrize("name", EPSILONS)
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_file_gives_its_answers(version, name):
    path = Path(__file__).parents[1] / "fixtures" / f"format-{version}" / f"{name}.tch"
    hierarchy = tchlib.load(path)
    assert (hierarchy.info()["format_version"], hierarchy.epsilon) == (version, EPSILONS[name])
    assert (hierarchy.info()["label_entries"] > 0) == (name == "transit")
    assert tchlib.verify(path, routes=20)["routes"] > 10
    for source, target, departure, arrival in json.loads(path.with_suffix(".json").read_text()):
        expected = pytest.approx(math.inf if arrival is None else arrival, rel=0, abs=1e-5)
        assert hierarchy.earliest_arrival(source, target, departure) == expected
        assert departure + hierarchy.matrix([source], [target], departure)[0, 0] == expected
        assert departure + hierarchy.profile(source, target)(departure) == expected
        assert (hierarchy.route(source, target, departure) is None) == (arrival is None)
        if arrival is not None:
            assert hierarchy.latest_departure(source, target, arrival + 1e-5) >= departure
