"""Closing a road moves no point and speeds no trip up. The soak run's kind `signs` tries that on random towns."""

import math
import pickle

import pytest

import tchlib

from support.osm_files import KM, at, node, read, way, write

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

SECONDS = KM / 10  # for a kilometre


@pytest.fixture(params=[False, True], ids=["whole", "simplified"])
def routers(request, tmp_path):
    def make(*elements, **options):
        graph = read(write(tmp_path, *elements), simplify=request.param, **options)
        tchlib.build(graph, 0.01, threads=1).save(tmp_path / "roads.tch")
        return (
            graph,
            pickle.loads(pickle.dumps(graph)),
            tchlib.build(graph, threads=1),
            tchlib.load(tmp_path / "roads.tch"),
        )

    return make


@pytest.mark.parametrize(
    ("tags", "options"), [({}, {"speeds": b"way,speed\n2,0"}), ({"access:conditional": "no @ Sa"}, {"day": "Sa"})]
)
def test_a_house_behind_a_closed_bridge_is_cut_off(routers, tags, options):
    nodes = [node(i, 0, i / 10) for i in range(1, 21)] + [node(30, 0.4, 0.1), node(31, 0.4, 0.2)]
    ways = way(1, range(1, 21)), way(2, [1, 30], tags), way(3, [30, 31])
    house, neighbour = at(0.39, 0.15), at(0.39, 0.2)
    for roads in routers(*nodes, *ways, **options):
        assert roads.snap([house]).distance.item() == pytest.approx(10, abs=0.01)
        assert roads.route(20, house, 0) is roads.route(house, 20, 0) is None
        assert roads.earliest_arrival(house, neighbour, 0) == pytest.approx(0.05 * SECONDS, abs=0.01)


def test_only_the_closed_part_of_a_street_is_closed(routers):
    """1 - 2 x 3 - 4 x 5 - 6, and a way round from 6 to 1."""
    nodes = *(node(i, i) for i in range(1, 7)), node(7, 6, 1), node(8, 1, 1)
    closures = b"source,target,speed\n2,3,0\n3,2,0\n4,5,0\n5,4,0"
    places = [at(east) for east in (1.5, 2.25, 2.75, 3.25, 3.75, 5.5)]
    expected = {(0, 5): 8, (5, 0): 8, (3, 4): 0.5, (4, 3): 0.5} | {(i, i): 0 for i in range(6)}
    for roads in routers(*nodes, way(1, range(1, 7)), way(2, [6, 7, 8, 1]), speeds=closures, rush_hour=True):
        matrix, metres = roads.matrix(places, places, 0), roads.distance_matrix(places, places, 0)
        for i, source in enumerate(places):
            for j, target in enumerate(places):
                kilometres = expected.get((i, j), math.inf)
                found = matrix[i, j], metres[i, j] / 10, roads.profile(source, target)(0)
                found += (3600 - roads.latest_departure(source, target, 3600),)
                assert found == pytest.approx([kilometres * SECONDS] * 4, abs=0.01)
                assert (roads.route(source, target, 0) is None) == (kilometres == math.inf)


def test_a_point_on_a_closed_row_of_an_edge_table_stays_there():
    edges = b'u,v,speed,length,oneway,geometry\n1,2,36,1112,no,"LINESTRING (0 0, 0.01 0)"\n'
    edges += b'2,3,36,1112,no,"LINESTRING (0.01 0, 0.02 0)"'
    roads = tchlib.read_road(edges, speeds=b"u,v,speed\n2,3,0\n3,2,0")
    assert (roads.edge_count, roads.route(1, tchlib.Point(lat=0, lon=0.015), 0)) == (2, None)
