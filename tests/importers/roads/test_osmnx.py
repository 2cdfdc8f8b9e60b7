"""Graphs that OSMnx itself makes of an extract, in each form that it hands them on."""

import warnings

import networkx as nx
import numpy as np
import osmium
import osmnx
import pandas as pd
import pytest

from tchlib import TchlibWarning, read_road
from tchlib.importers._roads.speeds import CLASS_SPEEDS

from support.osm_files import node, read, way, write

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

TOWN = (
    *(node(1, 0), node(2, 1), node(3, 2), node(4, 2, 1), node(5, 0, 1), node(6, 1, 1.5), node(7, 3), node(8, -1)),
    *(way(10, [1, 2]), way(11, [3, 2]), way(12, [4, 3], {"oneway": "-1"}), way(13, [4, 6, 5], {"oneway": "yes"})),
    *(way(14, [5, 1], {"oneway": "yes", "maxspeed": "20 mph"}), way(15, [3, 7], {"maxspeed": None}), way(16, [8, 1])),
    *(node(9, 3, 1), way(17, [9, 4]), node(18, -1, 1), way(18, [5, 18])),
)
FORMS = ["graph", "frame", "projected frame", "CSV", "GraphML", "undirected", "undirected frame", "undirected GraphML"]
FORMS += ["projected", "projected GraphML"]


def in_form(graph, form, folder):
    graph = osmnx.convert.to_undirected(graph) if "undirected" in form else graph
    graph = osmnx.project_graph(graph) if form in ("projected", "projected GraphML") else graph
    if "GraphML" in form:
        osmnx.save_graphml(graph, folder / "town.graphml")
        return folder / "town.graphml"
    if "frame" not in form and form != "CSV":
        return graph
    frame = osmnx.graph_to_gdfs(graph, nodes=False)
    return frame.to_csv().encode() if form == "CSV" else frame.to_crs(3857) if "projected" in form else frame


def times_between(graph, nodes):
    return graph.matrix(nodes, nodes, 0, threads=1)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("simplify", [False, True])
def test_it_gives_the_times_and_lines_of_the_extract(tmp_path, form, simplify):
    extract = write(tmp_path, *TOWN)
    graph, direct = read_road(in_form(osmnx.graph_from_xml(extract, simplify=simplify), form, tmp_path)), read(extract)
    np.testing.assert_allclose(times_between(graph, graph.nodes), times_between(direct, graph.nodes), rtol=1e-5)
    for pair in ((7, 1), (9, 8)):
        np.testing.assert_allclose(graph.route(*pair, 0).coordinates, direct.route(*pair, 0).coordinates, atol=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_directions_of_ways_are_those_of_the_extract(tmp_path, form):
    extract = write(tmp_path, *TOWN)
    source = in_form(osmnx.graph_from_xml(extract, simplify=False), form, tmp_path)
    speeds = b"way,direction,speed\n10,forward,9\n11,forward,18\n11,backward,72\n12,backward,9\n13,forward,18"
    with pytest.warns(TchlibWarning, match="for 3 edges, .* does not tell in which direction"):
        graph = read_road(source, speeds=speeds)
    expected = times_between(read(extract, speeds=speeds), graph.nodes)
    np.testing.assert_allclose(times_between(graph, graph.nodes), expected, rtol=1e-5)


@pytest.fixture(scope="module")
def monaco(shared_data, tmp_path_factory):
    path = tmp_path_factory.mktemp("monaco") / "roads.osm"
    with osmium.BackReferenceWriter(path, shared_data / "osm" / "monaco.osm.pbf") as writer:
        for road in osmium.FileProcessor(shared_data / "osm" / "monaco.osm.pbf", osmium.osm.WAY):
            if road.tags.get("highway") in CLASS_SPEEDS:
                writer.add(road)
    graph = osmnx.graph_from_xml(path)
    for *_, edge in graph.edges(data=True):
        if isinstance(edge["highway"], list):
            edge["highway"].sort()  # OSMnx takes the first class's speed, and lists them by chance in each direction
    return osmnx.add_edge_travel_times(osmnx.add_edge_speeds(graph))


@pytest.mark.parametrize("form", FORMS)
def test_a_real_town_has_the_times_that_networkx_finds(monaco, tmp_path, form):
    ways = pd.Series([way for *_, way in monaco.edges(data="osmid")]).explode().unique()
    source, sources = in_form(monaco, form, tmp_path), list(monaco)[::20]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*'access' is not used")
        free, slow = read_road(source), read_road(source, speeds=pd.DataFrame({"way": ways, "speed": 3.6}))
    for graph, weight in ((free, "travel_time"), (slow, "length")):
        found = [nx.single_source_dijkstra_path_length(monaco, start, weight=weight) for start in sources]
        expected = [[times.get(target, np.inf) for target in graph.nodes] for times in found]
        np.testing.assert_allclose(graph.matrix(sources, graph.nodes, 0, threads=1), expected, rtol=0, atol=1e-6)
