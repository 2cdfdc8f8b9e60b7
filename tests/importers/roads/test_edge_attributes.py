"""Edges take the same times from the same attributes, whatever holds them."""

import io
import math

import networkx as nx
import pandas as pd
import pytest
import shapely

from tchlib import InputError, TchlibWarning, read_road

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

CLOSED = math.inf


@pytest.fixture(params=["CSV", "DataFrame", "Parquet", "NetworkX", "GraphML"])
def holding(request, tmp_path):
    """Gives the source that has these edges, each a dict with u and v."""

    def source(*edges):
        frame = pd.DataFrame(edges)
        graph = nx.MultiDiGraph(
            [(edge["u"], edge["v"], {k: edge[k] for k in edge if k not in ("u", "v")}) for edge in edges]
        )
        if request.param == "Parquet":
            frame.to_parquet(tmp_path / "edges")
        elif request.param == "GraphML":
            for *_, data in graph.edges(data=True):
                data.update({name: str(value) for name, value in data.items()})
            nx.write_graphml(graph, tmp_path / "edges")
        others = {"CSV": frame.to_csv().encode(), "DataFrame": frame, "NetworkX": graph}
        return others.get(request.param, tmp_path / "edges")

    return source


def there_and_back(source, **options):
    return pytest.approx(tuple(read_road(source, **options).earliest_arrival([1, 2], [2, 1], 0)))


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"Duration (minutes)": 6}, (360, CLOSED)),
        ({"travel_time_h": 0.5}, (1800, CLOSED)),
        ({"duration": "0:06:00"}, (360, CLOSED)),
        ({"length_ft": 5280, "Speed (mph)": 30}, (120, CLOSED)),
        ({"Distance in km": 1, "speed_limit_mph": 10}, (360 / 1.609344, CLOSED)),
        ({"length": 1000, "highway": "primary", "maxspeed": 30}, (120, CLOSED)),
        ({"length": 1000, "maxspeed": "BE-BRU:urban"}, (120, CLOSED)),
        ({"length": 1000, "maxspeed": ["50", "36"], "highway": ["primary", "tertiary"]}, (100, CLOSED)),
        ({"length": 1000, "highway": ["primary", "tertiary"], "name": "High Street"}, (72, CLOSED)),
        ({"length": 1000, "speed": 18, "maxspeed": 30, "highway": "footway"}, (200, CLOSED)),
        ({"length": 1000, "speed": 0}, (CLOSED, CLOSED)),
        ({"length": 0, "speed": 0, "travel_time": 0}, (0, CLOSED)),
        ({"speed": "brisk", "travel_time": 60}, (60, CLOSED)),
        ({"seconds": 60, "oneway": "no"}, (60, 60)),
        ({"seconds": 60, "oneway": False}, (60, 60)),
        ({"seconds": 60, "oneway": "yes"}, (60, CLOSED)),
        ({"seconds": 60, "oneway": -1}, (CLOSED, 60)),
        ({"seconds": 60, "oneway": "f"}, (60, 60)),
        ({"seconds": 60, "one_way": "TF"}, (CLOSED, 60)),
        ({"seconds": 60, "oneway": "", "highway": "primary"}, (60, 60)),
        ({"seconds": 60, "oneway": "", "junction": "roundabout"}, (60, CLOSED)),
        ({"seconds": 60, "direction": -1}, (CLOSED, 60)),
        ({"seconds": 60, "direction": "both"}, (60, 60)),
        ({"seconds": 60, "oneway": "yes", "direction": "backward"}, (CLOSED, 60)),
        ({"cost": 60, "reverse_cost": 90}, (60, 90)),
        ({"cost": -1, "reverse_cost": 90}, (CLOSED, 90)),
        ({"cost": 60, "reverse_cost": 1_000_000}, (60, CLOSED)),
        ({"cost_s": 60, "reverse_cost_s": -60}, (60, CLOSED)),
        ({"cost_s": 60, "reverse_cost_s": 90, "oneway": "YES"}, (60, CLOSED)),
        ({"length": 1000, "speed_ab": 36, "speed_ba": 18}, (100, 200)),
        ({"length": 1000, "oneway": "no", "maxspeed": 36, "maxspeed:backward": 18}, (100, 200)),
    ],
    ids=str,
)
def test_attributes(holding, attributes, expected):
    assert there_and_back(holding({"u": 1, "v": 2} | attributes)) == expected


@pytest.mark.parametrize(
    ("attributes", "message", "expected"),
    [
        ({"seconds": 60, "toll": 5, "closed": "yes"}, "'toll', 'closed' are not used", (60, CLOSED)),
        ({"seconds": 60, "access": "private"}, "'access' is not used", (60, CLOSED)),
        ({"seconds": 60, "oneway": "nein"}, "'oneway' is not used", (60, CLOSED)),
        ({"seconds": 60, "cost_1": 5, "cost_2": 6}, "'cost_1', 'cost_2' are not used", (60, CLOSED)),
        ({"seconds": 60, "length": 1000, "speed": 0}, "speed '0' would close the edge, but", (60, CLOSED)),
        ({"seconds": 60, "direction": "NB"}, "'direction' is not used", (60, CLOSED)),
        ({"length_m": 1000, "cost": 0.009, "cost_s": 72}, "'cost' is not used", (72, CLOSED)),
        ({"cost_s": 72, "reverse_cost": 0.009}, "'reverse_cost' is not used", (72, CLOSED)),
        ({"length": 1000, "weight": 1000}, "cars go 3.6 km/h", (1000, CLOSED)),
        ({"km": 1, "cost": 0.02, "reverse_cost": 0.02}, "cars go 180,000", (0.02, 0.02)),
        ({"length": 1000, "highway": "tertiary", "maxspeed": "fast"}, "'fast' is not understood", (72, CLOSED)),
        ({"length": 1000, "highway": "footway", "maxspeed": 30}, "'footway' are closed to cars", (CLOSED, CLOSED)),
        ({"seconds": 60, "oneway": False, "reversed": False}, "no edge leads back", (60, CLOSED)),
    ],
    ids=str,
)
def test_what_is_doubtful_or_unused_is_named(holding, attributes, message, expected):
    with pytest.warns(TchlibWarning, match=message) as told:
        assert there_and_back(holding({"u": 1, "v": 2} | attributes)) == expected
    assert len(told) == 1


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"Duration (fortnights)": 1}, r"has no .*not understood: 'Duration \(fortnights\)'"),
        ({"seconds": 60, "oneway": ["no", "maybe"]}, "oneway: .*maybe.* is not yes, no or -1"),
        ({"seconds": 60, "oneway": "T"}, "true or false, or to or from"),
        ({"seconds": 60, "direction": "B"}, "backward or both"),
        ({"cost": -1}, "cost '-1' is negative"),
    ],
    ids=str,
)
def test_what_is_ambiguous_is_refused(holding, attributes, message):
    with pytest.raises(InputError, match=message):
        read_road(holding({"u": 1, "v": 2} | attributes))


@pytest.mark.parametrize(
    ("there", "back", "expected", "edge_count"),
    [
        ({"oneway": "no", "seconds": 60}, {"oneway": "no", "seconds": 90}, (60, 90), 2),
        ({"oneway": "no", "length": 600, "speed": 36}, {"oneway": "no", "length": 900, "speed": 36}, (60, 60), 4),
        ({"direction": "forward", "seconds": 60}, {"direction": "backward", "seconds": 90}, (60, 90), 2),
    ],
    ids=["one road", "two roads", "labelled"],
)
def test_a_road_that_is_listed_both_ways_is_not_doubled(holding, there, back, expected, edge_count):
    source = holding({"u": 1, "v": 2} | there, {"u": 2, "v": 1} | back)
    assert (there_and_back(source), read_road(source).edge_count) == (expected, edge_count)


def test_the_caller_closes_and_opens_classes_and_names_the_weight(holding):
    edge = {"u": 1, "v": 2, "length": 1000, "highway": ["service", "primary"], "travel_time": 60}
    assert there_and_back(holding(edge), class_speeds={"service": 0}) == (CLOSED, CLOSED)
    assert there_and_back(holding(edge | {"walk": 5}), weight="walk", unit=60) == (300, CLOSED)
    track = holding({"u": 1, "v": 2, "length": 1000, "highway": "track"})
    assert there_and_back(track, class_speeds={"track": 18}) == (200, CLOSED)


def test_traffic_tells_directions_and_parallel_edges_apart():
    edges = b"id,u,v,length,speed,oneway\n7,1,2,1000,36,no"
    assert there_and_back(edges, speeds=b"edge_id,direction,speed\n7,backward,18") == (100, 200)
    assert there_and_back(b"u,v,direction,time,seconds\n1,2,1,0:00,60\n1,2,-1,0:00,90") == (60, 90)
    twins = nx.MultiDiGraph([(1, 2, {"length": 1000, "speed": 36}), (1, 2, {"length": 2000, "speed": 36})])
    assert there_and_back(twins, speeds=b"u,v,key,speed\n1,2,0,1\n1,2,1,24") == (300, CLOSED)


def test_an_edge_of_several_ways_follows_each_for_an_equal_part(holding):
    source = holding({"u": 1, "v": 2, "osmid": [10, 11], "length": 1000, "speed_kph": 36})
    assert there_and_back(source, speeds=b"way,speed\n10,9\n11,9") == (400, CLOSED)
    assert there_and_back(source, travel_times=b"way,u,v,seconds\n,1,2,70") == (70, CLOSED)
    for speeds, expected in ((b"way,speed\n11,9", 250), (b"way,speed\n10,0", CLOSED)):
        with pytest.warns(TchlibWarning, match="differs among the ways that OSMnx joined into 1 edge"):
            assert there_and_back(source, speeds=speeds) == (expected, CLOSED)


def test_an_undirected_graph_cannot_tell_which_way_is_open():
    with pytest.warns(TchlibWarning, match=r"'True' is open both ways, .* \(1 edge\)"):
        assert there_and_back(nx.Graph([(1, 2, {"weight": 60, "oneway": True})])) == (60, 60)


def test_attributes_of_nodes_that_would_hold_cars_up_are_named():
    graph = nx.DiGraph([(1, 2, {"weight": 60})])
    graph.add_node(2, delay=30, name="Cross")
    with pytest.warns(TchlibWarning, match="nodes are not used: 'delay'$"):
        read_road(graph)
    with pytest.warns(TchlibWarning, match="column 'barrier' is not used"):
        read_road(b"u,v,weight\n1,2,60", coordinates=b"id,lat,lon,barrier,name\n1,5,5,gate,A\n2,5,5,,B")


@pytest.mark.parametrize("written", [lambda line: line, shapely.to_wkt, shapely.to_wkb], ids=["Shapely", "WKT", "WKB"])
def test_lines_give_coordinates_and_bends(written):
    line = [(8.0, 49.0), (8.002, 49.001), (8.008, 49.002), (8.01, 49.0)]
    frame = pd.DataFrame(
        {"u": 1, "v": 2, "seconds": 60, "oneway": "no", "geometry": [written(shapely.LineString(line))]}
    )
    assert read_road(frame).route(2, 1, 0).to_geojson()["geometry"]["coordinates"] == [list(at) for at in line[::-1]]


def test_graphml_defaults_and_damage(tmp_path):
    text = (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        '<key id="t" for="edge" attr.name="travel_time" attr.type="double"><default>45</default></key>'
        '<graph edgedefault="undirected"><node id="007"/><node id="7"/><edge source="007" target="7"/></graph>'
        "</graphml>"
    )
    (tmp_path / "roads.graphml").write_text(text, encoding="utf-16")
    assert read_road(tmp_path / "roads.graphml").earliest_arrival("7", "007", 0) == 45
    (tmp_path / "roads.graphml").write_text(text[:-30])
    with pytest.raises(InputError, match=r"roads\.graphml: the GraphML file is cut off"):
        read_road(tmp_path / "roads.graphml")


def test_traffic_and_coordinates_from_parquet():
    def packed(**columns):
        return pd.DataFrame(columns).to_parquet()

    speeds, nodes = packed(u=[1], v=[2], speed=[18]), packed(id=[1, 2], lat=[5, 5.009], lon=[7, 7])
    route = read_road(b"u,v,length\n1,2,1000", speeds=io.BytesIO(speeds), coordinates=nodes).route(1, 2, 0)
    assert (route.travel_time, route.coordinates) == (200, [(5, 7), (5.009, 7)])
    with pytest.raises(InputError, match="Parquet file is cut off"):
        read_road(speeds[:-20])
