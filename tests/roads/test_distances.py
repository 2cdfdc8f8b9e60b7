import json

import numpy as np
import pandas as pd
import pytest

import tchlib
from tchlib import Graph, InputError

from support.osm_files import KM, STEP, at, node, read, way, write

TWO_WAYS = """source,target,length,name,06:00,08:00,10:00
a,b,1000,Bridge,100,900,100
a,c,1500,Ring,150,150,150
c,b,700,Ring,70,70,70
d,a,20,Drive,2,2,2"""


@pytest.fixture(params=[None, 0, 0.05], ids=["graph", "TCH", "ATCH"])
def built(request, tmp_path):
    def build(graph):
        if request.param is None:
            return graph
        tchlib.build(graph, request.param, threads=1).save(tmp_path / "roads.tch")
        return tchlib.load(tmp_path / "roads.tch")

    return build


def test_the_distance_is_that_of_the_fastest_route_at_that_hour(built):
    roads = built(tchlib.read_road(TWO_WAYS.encode()))
    night, rush = (roads.route("d", "b", time) for time in ("3:00", "8:00"))
    assert [(own.distance, own.main_roads) for own in (night, rush)] == [(1020, ("Bridge",)), (2220, ("Ring",))]
    assert roads.route("d", "b", arrive_by="8:00").distance == 2220
    assert roads.distance_matrix(["d", "d"], ["b", "d"], ["3:00", "8:00"]).tolist() == [[1020, 0], [2220, 0]]
    table = roads.travel_time_table(["a", "b"], departure="8:00", details=True)
    assert table[["travel_time", "distance"]].to_numpy().tolist() == [[0, 0], [220, 2200], [np.inf] * 2, [0, 0]]


def test_a_limit_leaves_the_distance_out_too(built):
    table = built(tchlib.read_road(TWO_WAYS.encode())).travel_time_table(
        ["a"], ["b", "c"], "8:00", details=True, limit=200
    )
    assert table.distance.tolist() == [np.inf, 1500]


def test_without_lengths_the_coordinates_tell(built):
    roads = built(Graph.from_edges([(0, 1, 5), (1, 2, 5)], coordinates=[(0, 0), (0, STEP), (2 * STEP, STEP)]))
    assert roads.route(0, 2, 0).distance == pytest.approx(3 * KM)
    assert roads.distance_matrix([0, at(0.5)], [2], 0).ravel() == pytest.approx([3 * KM, 2.5 * KM])


def test_a_stated_length_wins_over_the_line(built):
    roads = built(tchlib.read_road(b"source,target,length,speed\n0,1,2000,50", coordinates=[(0, 0), (0, STEP)]))
    assert roads.route(at(0.25), 1, 0).distance == pytest.approx(1500)


def test_without_either_there_is_no_distance(built):
    roads = built(Graph.from_edges([(0, 1, 5)]))
    route = roads.route(0, 1, 0)
    assert route.distance is None and "distance" not in str(route) and "distance" not in route.to_dict()
    with pytest.raises(InputError, match="neither lengths nor coordinates"):
        roads.distance_matrix([0], [1], 0)


def test_matrices_equal_routes_on_a_town(built):
    roads, random = built(tchlib.demo.town()), np.random.default_rng(0)
    corners = np.array([roads.route(node, node, 0).coordinates[0] for node in roads.nodes[[0, -1]].tolist()])
    places = [tchlib.Point(lat=lat, lon=lon) for lat, lon in random.uniform(*np.sort(corners, axis=0), (8, 2))]
    places += random.choice(roads.nodes, 4).tolist()
    expected = [[roads.route(source, target, "7:30").distance for target in places] for source in places]
    assert roads.distance_matrix(places, places, "7:30") == pytest.approx(np.array(expected), rel=0, abs=1e-6)


def test_main_roads_are_the_longest_in_their_order(tmp_path):
    tags = [{"name": "Mews"}, {"name": "High Street"}, {}, {"highway": "motorway", "name": "Orbital", "ref": "M 25"}]
    nodes = [node(number, east) for number, east in enumerate([0, 0.1, 2, 3, 9], 1)]
    route = read(write(tmp_path, *nodes, *(way(i, [i, i + 1], own) for i, own in enumerate(tags, 1)))).route(1, 5, 0)
    assert route.main_roads == ("High Street", "M 25")
    assert "distance     9.0 km\nvia          High Street, M 25\n" in str(route)


def test_the_commands_tell_metres(cli, tmp_path):
    tchlib.build(tchlib.read_road(TWO_WAYS.encode())).save(file := tmp_path / "roads.tch")
    pd.DataFrame({"place": ["a", "b"]}).to_csv(places := tmp_path / "places.csv", index=False)
    assert json.loads(cli("route", file, "a", "b", "--at", "8:00", "--json").out)["distance"] == 2200
    assert cli("matrix", file, places, "--at", "8:00", "--distances").out.split() == ["source,a,b", "a,0,2200", "b,,0"]
    assert "a,b,220,2200" in cli("table", file, places, "--at", "8:00", "--details").out.split()
