"""A route makes its lists when they are read, and must behave as if it had always had them."""

import copy
import dataclasses
import gc
import pickle

import pytest

import tchlib

from support.damage import built
from support.osm_files import at


@pytest.fixture(params=["road-signs", "road-tch"])
def trip(request):
    return built(request.param), (at(-0.7), at(1, 1.5)) if request.param == "road-signs" else (0, 24)


def test_each_use_of_a_dataclass_sees_the_lists(trip):
    def fresh():
        return trip[0].route(*trip[1], "12:00")

    whole = tchlib.Route(**{field.name: getattr(fresh(), field.name) for field in dataclasses.fields(tchlib.Route)})
    assert len(whole.nodes) == len(whole.times) == len(whole.edges) + 1 > 1 and whole.segments
    for use in dataclasses.asdict, dataclasses.replace, copy.copy, copy.deepcopy, repr, str, pickle.dumps:
        assert use(fresh()) == use(whole)
    assert fresh() == whole == pickle.loads(pickle.dumps(fresh()))
    with pytest.raises(AttributeError, match="no attribute 'node'"):
        _ = fresh().node


def test_the_lists_outlast_later_queries_and_the_file(trip, tmp_path):
    (roads, ends), path = trip, tmp_path / "a.tch"
    roads.save(path)
    loaded = tchlib.load(path)
    route = loaded.route(*ends, "12:00")
    loaded.route(*ends[::-1], "8:00")
    del loaded
    path.unlink()
    gc.collect()
    assert "nodes" not in vars(route)
    assert route == roads.route(*ends, "12:00") and route.nodes is route.nodes
