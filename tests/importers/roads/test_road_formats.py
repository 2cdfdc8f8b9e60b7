import gzip
import math
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import tchlib
from tchlib import TTF, InputError, Point, TchlibWarning, read_road

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

DIMACS = "c two roads\np sp 4 2\na 1 2 30\nc and\na 2 3 45\n"


def saved(folder, name, text):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def scipy_times(tails, heads, seconds, count, sources):
    fastest = pd.Series(seconds, dtype=float).groupby([np.array(tails), np.array(heads)]).min()  # SciPy would add them
    ends = [fastest.index.get_level_values(end).to_numpy(np.int32) for end in (0, 1)]
    return dijkstra(csr_array((fastest.to_numpy(), ends), (count, count)), indices=sources)


@pytest.mark.parametrize(
    "table",
    [
        "source,target,travel_time\na,b,30\nb,c,45\nb,c,50",
        "From;To;Minutes\na;b;0,5\nb;c;0,75",
        "u,v,time\na,b,30\nb,c,45",
        "source,target,length,speed\na,b,300,36\nb,c,900,72",
        "source,target,length_km,highway,travel_time\na,b,0.25,residential,\nb,c,1,residential,45",
        "source,target,00:00,12:00\na,b,30,30\nb,c,45,45",
        "source,target,time,travel_time\na,b,00:00,30\na,b,12:00,30\nb,c,08:00,45",
        "id,source,target,time,seconds\n1,a,b,0:00,30\n2,a,b,0:00,99\n3,b,c,0:00,45",
        "source,target,length,speed_0,speed_12\na,b,300,36,1\nb,c,900,72,1",
    ],
)
def test_forms_of_an_edge_table(table):
    assert read_road(table.encode()).earliest_arrival("a", "c", 0) == pytest.approx(75)


@pytest.mark.parametrize(
    "table",
    [
        b"source,target,00:00,08:00\n1,2,60,200",
        b"source,target,time,seconds\n1,2,00:00,60\n1.0,2,08:00,200",
        b"id,source,target,time,seconds\n1,1,2,00:00,60\n2,1,2,08:00,200",
    ],
)
def test_travel_times_are_joined_by_straight_lines(table):
    assert read_road(table).route(1, 2, "04:00").travel_time == 130


def test_names_that_look_alike_are_pointed_out():
    with pytest.warns(TchlibWarning, match="'MILL', 'Mill'"):
        assert read_road(b"u,v,weight\nFarm,Mill,1\nMILL,Inn,1").route("Farm", "Inn", 0) is None


def test_ids_keep_their_form():
    assert read_road(b"u,v,weight\n10,-2,1").nodes.tolist() == [-2, 10]
    assert read_road(b"u,v,weight\n007,7,1\n7,NA,1").nodes.tolist() == ["007", "7", "NA"]
    assert read_road(pd.DataFrame({"u": ["1", 2], "v": [2, "x"], "weight": 1})).nodes.tolist() == [2, "1", "x"]


def test_tables_without_headers(tmp_path):
    with pytest.warns(TchlibWarning, match="read as source, target, travel_time"):
        assert read_road(saved(tmp_path, "list", "# from to seconds\n0 1 30\n1 2 45\n")).earliest_arrival(0, 2, 0) == 75
    edges = saved(tmp_path, "edges.csv", "1,7,8\n2,8,7\n")
    with pytest.raises(InputError, match="no header"):
        read_road(edges)
    with pytest.warns(TchlibWarning, match="no header"):
        graph = read_road(edges, travel_times=b"2,15,15\n1,10,30\n", coordinates=b"7,40.7,-74\n8,40.701,-74\n")
    assert graph.route(Point(lat=40.7, lon=-74), 8, "06:00").travel_time == 20


def test_coordinates_from_a_frame_or_a_mapping():
    frame = pd.DataFrame({"y": [1.0, 1.001], "x": [2.0, 2.0]}, index=["a", "b"])
    for coordinates in (frame, frame.rename_axis("osmid"), {"a": (1, 2), "b": Point(lat=1.001, lon=2)}):
        route = read_road(b"u,v,weight\na,b,5", coordinates=coordinates).route("a", "b", 0)
        assert route.coordinates == [(1, 2), (1.001, 2)]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (b"a,b\nx,y", {}, "no column 'source'"),
        (b"u,v,weight", {}, "no edges"),
        (b"u,v,weight\na,,1", {}, "line 2: target is blank"),
        (b"u,v,weight\na,b,-1", {}, "line 2: weight '-1' is negative"),
        (b"u,v,length\na,b,1", {}, "line 2: the edge has no"),
        (b"u,v\na,b\nb,c", {"travel_times": b"u,v,seconds\na,b,1"}, "edge 'b' -> 'c': it has no travel time"),
        (b"u,v\na,b", {"speeds": b"u,v,speed\na,b,1"}, "speeds need the length"),
        (b"u,v,0,12\na,b,1,2", {"rush_hour": True}, "already"),
        (b"u,v,weight\na,b,1", {"simplify": True}, "simplify does not apply"),
        (b"u,v,weight\na,b,1", {"coordinates": b"id,lat,lon\na,120,3"}, "line 2: lat '120'"),
        (b"u,v,weight\na,b,1", {"coordinates": b"id,lat,lon\na,1,3\na,2,3"}, "line 2: node 'a' has other"),
        (b"u,v,weight\na,b,1", {"coordinates": b"id,lat,lon\nz,1,3"}, "none of its 1 rows"),
        (42, {}, "not int"),
    ],
)
def test_an_edge_table_that_cannot_be_used_is_explained(table, options, message):
    with pytest.raises(InputError, match=message):
        read_road(table, **options)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("roads.gr", DIMACS),
        ("roads.GR.gz", gzip.compress(DIMACS.encode())),
        ("roads", DIMACS.replace("\n", "\r\n").encode("utf-16")),
    ],
    ids=["plain", "packed", "from Windows"],
)
def test_dimacs(tmp_path, name, content):
    graph = read_road(saved(tmp_path, name, content), unit=0.1)
    assert (graph.nodes.tolist(), graph.earliest_arrival(1, [3, 4], 0).tolist()) == ([1, 2, 3, 4], [7.5, math.inf])


def test_dimacs_coordinates_are_found_beside_the_graph(tmp_path):
    saved(tmp_path, "roads.co", "p aux sp co 4\n" + "".join(f"v {n} -7400{n}000 40700000\n" for n in range(1, 5)))
    route = read_road(saved(tmp_path, "roads.gr", DIMACS)).route(1, 2, 0)
    assert route.coordinates == [(40.7, -74.001), (40.7, -74.002)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DIMACS.replace("a 2 3 45\n", ""), "cut off: it has 1, and announces 2"),
        (DIMACS.replace("3 45", "3"), "line 5: 'a 2 3' is not"),
        (DIMACS.replace("3 45", "3 45 6"), "line 5"),
        (DIMACS.replace("3 45", "3.5 45"), "line 5"),
        (DIMACS.replace("3 45", "9 45"), "line 5: .* beyond the 4"),
        (DIMACS.replace("30", "-30"), "line 3: .* negative"),
        (DIMACS.replace("a 1", "e 1"), "line 3"),
        (DIMACS.replace("sp 4", "sp 4000000000"), "beyond the limits"),
        ("", "there is no line"),
    ],
)
def test_a_broken_dimacs_file_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_road(saved(tmp_path, "roads.gr", text))


@given(
    st.lists(st.tuples(st.integers(0, len(DIMACS)), st.sampled_from([*"ap c\n\t\x1c\0-.09é", "1e999", ""])), max_size=3)
)
def test_any_damage_to_dimacs_gives_a_graph_or_a_clear_error(tmp_path_factory, edits):
    text = DIMACS
    for position, replacement in edits:
        text = text[:position] + replacement + text[position + 1 :]
    try:
        graph = read_road(saved(tmp_path_factory.getbasetemp(), "damaged.gr", text))
    except InputError as error:
        assert "damaged.gr" in str(error)
    else:
        assert graph.edge_count == sum(line.replace("\0", "").split()[:1] == ["a"] for line in text.split("\n"))


def test_constant_weights_equal_scipy_in_every_format(tmp_path):
    random = np.random.default_rng(2)
    tails, heads, seconds = np.arange(240) % 60, random.integers(0, 60, 240), random.integers(0, 20, 240)
    edges = list(zip(tails.tolist(), heads.tolist(), seconds.tolist(), strict=True))
    networkx = nx.MultiDiGraph()
    networkx.add_weighted_edges_from(edges)
    dimacs = saved(tmp_path, "roads.gr", "".join("a {} {} {}\n".format(*edge) for edge in edges))
    nodes = np.arange(60)
    for source in (pd.DataFrame(edges, columns=["from", "to", "seconds"]), networkx, dimacs):
        times = tchlib.build(read_road(source), threads=1).earliest_arrival(nodes[:, None], nodes, 0, threads=1)
        np.testing.assert_array_equal(times, scipy_times(tails, heads, seconds, 60, nodes))


def test_networkx_undirected_with_functions_and_lone_nodes():
    roads = nx.Graph([("a", "b", {"drive": TTF([0, 28800], [60, 200])}), ("b", "c", {"drive": 5})])
    roads.add_node("z")
    assert read_road(roads, weight="drive").earliest_arrival("b", ["a", "c", "z"], 0).tolist() == [60, 5, math.inf]
    with pytest.raises(InputError, match=r"edge 'a' -> 'b': it has no travel time.*not understood: 'drive'"):
        read_road(roads)
    with pytest.raises(InputError, match="attribute 'walk'"):
        read_road(roads, weight="walk")


def test_a_graph_as_osmnx_makes_it():
    roads = nx.MultiDiGraph(crs="epsg:4326")
    roads.add_nodes_from([(1, {"x": 8.0, "y": 49.0}), (2, {"x": 8.01, "y": 49.0})])
    line = SimpleNamespace(coords=[(8.0, 49.0), (8.002, 49.001), (8.008, 49.001), (8.01, 49.0)])
    roads.add_edge(1, 2, osmid=[5, 6], length=1000.0, highway=["primary", "secondary"], maxspeed=["36", "50"])
    roads.add_edge(2, 1, osmid=7, reversed=True, length=1000.0, highway="residential", geometry=line)
    graph = read_road(roads)
    assert graph.earliest_arrival([1, 2], [2, 1], 0) == pytest.approx([100, 120])
    assert graph.route(2, 1, 0).coordinates == [(lat, lon) for lon, lat in reversed(line.coords)]
    assert read_road(roads, speeds=b"way,direction,speed\n7,backward,18").earliest_arrival(2, 1, 0) == 200
    roads.graph["crs"] = "epsg:32632"
    assert read_road(roads).route(2, 1, 0).coordinates[0] == pytest.approx((0.00044, 4.51133), abs=1e-5)
    roads.graph["crs"] = "a grid of our own"
    assert len(read_road(roads, crs=32632).route(2, 1, 0).coordinates) == 4
    with pytest.warns(TchlibWarning, match="not degrees"):
        assert read_road(roads).route(2, 1, 0).coordinates == []


def test_tpgr_is_known_by_its_content_and_takes_coordinates(tmp_path):
    graph = read_road(saved(tmp_path, "roads", "2 1 1 864000\n0 1 1 0 300\n"), coordinates=[(1, 2), (1, 2.001)])
    assert graph.earliest_arrival(Point(lat=1, lon=2), 1, 0) == 30


def test_bremen_equals_scipy(shared_data):
    path = shared_data / "tables" / "bremen_time.gr"
    graph = read_road(path, unit=0.001)
    tails, heads, weights = np.loadtxt(path, np.int64, usecols=(1, 2, 3)).T
    sources, targets = np.random.default_rng(0).choice(graph.nodes, (2, 30))
    times = tchlib.build(graph, threads=1).earliest_arrival(sources[:, None], targets, 0, threads=1)
    expected = scipy_times(tails, heads, weights, len(graph.nodes), sources)[:, targets] / 1000
    np.testing.assert_allclose(times, expected, rtol=0, atol=1e-6)


def test_manhattan_has_its_hourly_times(shared_data):
    folder = shared_data / "tables" / "manhattan"
    with pytest.warns(TchlibWarning, match="no header"):
        graph = read_road(folder / "edges.csv", travel_times=folder / "week.csv", coordinates=folder / "points.csv")
    week = np.loadtxt(folder / "week.csv", delimiter=",")
    hourly = [graph.edge_function(edge)(np.arange(24) * 3600) for edge in range(graph.edge_count)]
    np.testing.assert_allclose(hourly, week[:, 1:], rtol=0, atol=1e-9)
    assert graph.route(Point(lat=40.707, lon=-74.018), Point(lat=40.8, lon=-73.95), "08:00").nodes[0] == 1
