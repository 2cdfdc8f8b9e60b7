import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

import tchlib
from tchlib import Graph, InputError, Point, UnknownPlaceError
from tchlib._roads.network import RoadNetwork

from support.osm_files import node, read, restriction, way, write

STREET = [(a, b, 10) for n in range(5) for a, b in ((n, n + 1), (n + 1, n))]
ISLAND = [(8, 9, 1), (9, 8, 1)]
PLACES = {n: (-33.9, 151.2 + n / 1000) for n in range(7)} | {8: (-33.901, 151.202), 9: (-33.901, 151.2021)}


def at(place):
    return Point(lat=PLACES[place][0], lon=PLACES[place][1])


@pytest.fixture(params=["graph", "pickled", "loaded"])
def town(request, tmp_path):
    """A street from 0 to 5, a way out to 6 with no way back, and an island."""
    graph = Graph.from_edges([*STREET, (5, 6, 10), *ISLAND], coordinates=PLACES)
    if request.param == "loaded":
        tchlib.build(graph, threads=1).save(tmp_path / "town.tch")
        return tchlib.load(tmp_path / "town.tch")
    return pickle.loads(pickle.dumps(graph)) if request.param == "pickled" else graph


def test_points_and_ids_mix(town):
    assert town.earliest_arrival(Point(lat=-33.9001, lon=151.2004), at(3), 0) == pytest.approx(26)
    assert town.earliest_arrival([[at(0)], [1]], [at(2), 4], 0).tolist() == [[20, 40], [10, 30]]


def test_points_avoid_islands_and_traps_but_ids_do_not(town):
    beside_the_trap = Point(lat=PLACES[6][0] + 1e-4, lon=PLACES[6][1])
    assert town.route(at(8), 3, 0).nodes == [2, 3]
    assert (town.route(beside_the_trap, 4, 0).nodes, town.route(4, beside_the_trap, 0).nodes) == ([5, 4], [4, 5])
    assert (town.route(4, at(6), 0).nodes, town.route(at(6), 4, 0)) == ([4, 5, 6], None)
    assert town.route(8, 3, 0) is None


def test_a_far_point_is_refused(town):
    with pytest.raises(UnknownPlaceError, match=r"11\.1 km from the nearest"):
        town.route(Point(lat=-33.8, lon=151.2), 1, 0)


def test_geojson_has_the_longitude_first(town):
    feature = town.route(0, 1, 0).to_geojson()
    assert feature["geometry"] == {"type": "LineString", "coordinates": [[151.2, -33.9], [PLACES[1][1], -33.9]]}
    assert feature["properties"]["travel_time"] == 10
    assert town.route(0, 0, 0).to_geojson()["geometry"]["coordinates"] == [[151.2, -33.9]] * 2


@pytest.mark.parametrize(
    ("longitudes", "parts"),
    [
        ([179, -179], [[[179, 0], [180, 0.5]], [[-180, 0.5], [-179, 1]]]),
        (
            [-179, 177, -179],
            [[[-179, 0], [-180, 0.25]], [[180, 0.25], [177, 1], [180, 1.75]], [[-180, 1.75], [-179, 2]]],
        ),
        ([179, 180, -179], [[[179, 0], [180, 1]], [[-180, 1], [-179, 2]]]),
        ([179, -180], [[[179, 0], [180, 1]]]),
        ([180, -180], [[[-180, 0], [-180, 1]]]),
    ],
)
def test_a_line_is_cut_at_the_antimeridian(longitudes, parts):
    last = len(longitudes) - 1
    graph = tchlib.Graph.from_edges([(i, i + 1, 60) for i in range(last)], coordinates=list(enumerate(longitudes)))
    expected = ("MultiLineString", parts) if parts[1:] else ("LineString", parts[0])
    assert tuple(graph.route(0, last, 0).to_geojson()["geometry"].values()) == expected


@pytest.mark.parametrize(
    "time",
    [
        datetime.datetime(2026, 6, 2, 8, 15),
        pd.Timestamp("2026-06-09 08:15", tz="Asia/Tokyo"),
        np.datetime64("2026-06-02T08:15:00.000000000"),
        "2026-06-02 8:15 am",
        "2026-06-02T08:15-04:00",
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:roads have no time zone")
def test_a_date_stands_for_its_weekday(time):
    graph = tchlib.Graph.from_edges([(1, 2, tchlib.TTF(["Mon 08:15", "Tue 08:15"], [60, 400], 7 * 86400))])
    assert graph.route(1, 2, time) == graph.route(1, 2, "Tue 08:15")
    assert graph.earliest_arrival(1, 2, pd.Series([time, time])).tolist() == [116100 + 400] * 2
    assert graph.latest_departure(1, 2, time) == graph.latest_departure(1, 2, "Tue 08:15")


def test_dated_windows_and_missing_dates():
    graph = tchlib.Graph.from_edges([(1, 2, 60)])
    assert graph.profile(1, 2, window=("2026-06-07T23:00", "2026-06-08T01:00")).window == (167 * 3600, 169 * 3600)
    with pytest.raises(tchlib.InputError, match="before it starts"):
        graph.profile(1, 2, window=("2026-06-08T08:00", "2026-06-02T09:00"))
    with pytest.raises(tchlib.InputError, match="NaT"):
        graph.earliest_arrival(1, 2, pd.to_datetime(["2026-06-02", None]))


def test_without_coordinates_there_is_no_line_and_no_point():
    graph = tchlib.read_road(b"u,v,weight\n0,1,5")
    with pytest.raises(InputError, match="no coordinates"):
        graph.route(0, 1, 0).to_geojson()
    with pytest.raises(UnknownPlaceError, match="no coordinates"):
        graph.route(at(0), 1, 0)


def test_rows_of_coordinates_follow_the_nodes_as_listed():
    graph = Graph.from_arrays(["a"], ["b"], [5], nodes=["b", "a"], coordinates=[(1, 2), (3, 4)])
    assert graph.route("a", "b", 0).coordinates == [(3, 4), (1, 2)]


@pytest.mark.parametrize(
    ("coordinates", "message"),
    [({0: (151, -33)}, "node 0: the latitude 151"), ([(1, 2)], "2 nodes need"), ({"0": (1, 2)}, "none"), (5, "pairs")],
)
def test_wrong_coordinates_are_explained(coordinates, message):
    with pytest.raises(InputError, match=message):
        Graph.from_edges([(0, 1, 5)], coordinates=coordinates)


@pytest.fixture
def parts(tmp_path):
    """Of a map with a bend, a banned turn, a name and speeds."""
    nodes = [node(1, 0), node(2, 1, 1), node(3, 2), node(4, 3), node(5, 2, -1)]
    roads = [way(10, [1, 2, 3], {"name": "Hill"}), way(11, [3, 4]), way(12, [3, 5])]
    path = write(tmp_path, *nodes, *roads, restriction(20, "no_right_turn", 10, 3, 12))
    return read(path, simplify=True, rush_hour=True)._engine.network.to_parts()


def test_a_map_survives_being_taken_apart(parts):
    np.testing.assert_equal(RoadNetwork.from_parts(*parts).to_parts(), parts)
    assert len(parts[1]["bends"]) and len(parts[1]["hidden_owners"])


@pytest.mark.parametrize(
    "name",
    [
        *("coordinates", "snappable", "first_bend", "bends", "hidden_owners", "hidden_ends_trips"),
        *("edge_nodes", "edge_traits", "least_times", "name_first_edges", "name_numbers", "stretch_edges"),
        *("stretch_starts", "stretch_amounts", "stretch_kinds", "stretch_curves", "first_curve_point", "curve_points"),
    ],
)
@pytest.mark.parametrize("spoil", [None, lambda a: a[:-1], lambda a: a[None], lambda a: a.astype(np.int16)])
def test_an_array_that_is_missing_or_misshapen_is_refused(parts, name, spoil):
    settings, arrays = parts
    array = arrays.pop(name)
    with pytest.raises(ValueError, match=r"wrong|reshape" + "|out of order" * (name == "first_curve_point")):
        RoadNetwork.from_parts(settings, arrays | ({name: spoil(array)} if spoil else {}))


@pytest.mark.parametrize(
    ("name", "position", "value"),
    [
        ("ids", 0, 99),
        ("coordinates", 0, 91),
        ("coordinates", 1, np.nan),
        ("bends", 1, np.inf),
        ("first_bend", 0, -1),
        ("first_bend", 1, 99),
        ("first_bend", -1, 99),
        ("hidden_owners", 0, 4),
        ("hidden_ends_trips", 0, 2),
        ("stretch_edges", -1, 99),
        ("first_curve_point", -1, 99),
    ],
)
def test_a_value_out_of_range_is_refused(parts, name, position, value):
    settings, arrays = parts
    arrays[name] = arrays[name].copy()
    arrays[name][position] = value
    with pytest.raises(ValueError, match=r"order|earth|no id"):
        RoadNetwork.from_parts(settings, arrays)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("edge_nodes", 99, "nodes or least times are wrong"),
        ("name_numbers", 99, "names of the roads are wrong"),
        ("stretch_kinds", 4, "wrong curve"),
        ("stretch_curves", 99, "wrong curve"),
        ("stretch_amounts", np.nan, "wrong travel time"),
    ],
)
def test_a_wrong_detail_of_an_edge_is_refused(parts, name, value, message):
    settings, arrays = parts
    with pytest.raises(ValueError, match=message):
        RoadNetwork.from_parts(settings, arrays | {name: np.insert(arrays[name][1:], 0, value)})


@pytest.mark.parametrize(
    "wrong", [{"snap_limit": np.nan}, {"snap_limit": "5"}, {"edge_count": 99}, {"facts": {"a": 1}}]
)
def test_a_wrong_setting_is_refused(parts, wrong):
    with pytest.raises(ValueError, match=r"wrong|not text"):
        RoadNetwork.from_parts(parts[0] | wrong, parts[1])
