"""Units that cannot be right, and the lines of an edge table."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from tchlib import Point, TchlibWarning, read_road

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

LINE = '"LINESTRING (8 50, 8 50.01, 8 50.02895)"'  # two miles


@pytest.mark.parametrize(
    ("edges", "told"),
    [
        (f"length,speed,geometry\n1,2,2,60,{LINE}", "'length' is likely in miles"),
        (f"length,speed,geometry\n1,2,3.2,60,{LINE}", "'length' is likely in kilometres"),
        (f"length,speed,geometry\n1,2,10560,60,{LINE}", "'length' is likely in feet"),
        (f"length_km,speed,geometry\n1,2,2,60,{LINE}", "'length_km' is likely in miles"),
        (f"length,speed,geometry\n1,2,5010,60,{LINE}", "Web Mercator"),
        (f"travel_time,geometry\n1,2,4,{LINE}", "'travel_time' is likely in minutes"),
        (f"travel_time,geometry\n1,2,240000,{LINE}", "'travel_time' is likely in milliseconds"),
        ("length,speed\n1,2,2,60", "likely in kilometres or miles"),
        ("length_m,travel_time\n1,2,3000,0.06", "'travel_time' is likely in hours"),
        ("length_m,speed,travel_time\n1,2,1000,36,1000", "likely in tenths of a second"),
        ("length_km,speed,cost\n1,2,2,60,0", "'cost' is read as a travel time, but is mostly 0"),
        ("length_km,speed,cost\n1,2,2,60,350", "if it is no travel time, leave it out"),
        ("length_km,speed\n1,2,2,50000", "cars go 50,000 km/h"),
    ],
)
def test_an_edge_that_no_road_could_be_is_named(edges, told):
    with pytest.warns(TchlibWarning, match=told) as caught:
        read_road(f"source,target,{edges}".encode())
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("kind", "values", "told"),
    [
        ("speeds", "speed_factor\n1,2,00:00,100\n1,2,07:00,50", "'speed_factor' is likely in percent"),
        ("speeds", "speed\n1,2,00:00,1\n1,2,07:00,0.5", "name them speed_factor"),
        ("speeds", "speed\n1,2,00:00,20\n1,2,07:00,5", "'speed' is likely in m/s"),
        ("travel_times", "travel_time\n1,2,00:00,0\n1,2,07:00,60", "cars cross 1 edge in 0 s"),
        ("travel_times", "travel_time\n1,2,00:00,1\n1,2,07:00,2", "'travel_time' is likely in minutes"),
        ("travel_times", "travel_time\n1,2,00:00,50000", "'travel_time' is likely in milliseconds"),
    ],
)
def test_traffic_that_no_road_could_have_is_named(kind, values, told):
    with pytest.warns(TchlibWarning, match=told):
        read_road(b"source,target,length,maxspeed\n1,2,1000,72", **{kind: f"source,target,time,{values}".encode()})


@pytest.mark.parametrize(
    "values", ["speed_factor_percent\n1,2,50", "Speed factor (%)\n1,2,50", "speed_factor\n1,2,50%"]
)
def test_factors_in_percent(values):
    roads = read_road(b"source,target,length,maxspeed\n1,2,1000,72", speeds=f"source,target,{values}".encode())
    assert roads.earliest_arrival(1, 2, 0) == pytest.approx(100)


def test_speeds_in_mph_show_on_several_roads():
    edges = pd.DataFrame({"source": range(5), "target": range(1, 6), "length": 1000, "maxspeed": 72})
    speeds = edges[["source", "target"]].assign(**{"00:00": 45, "07:00": 20})
    read_road(edges, speeds=speeds[:1])
    with pytest.warns(TchlibWarning, match="likely in mph"):
        read_road(edges, speeds=speeds)


def test_a_duration_just_under_a_minute():
    edges = pd.DataFrame({"source": [1], "target": [2], "travel_time": pd.to_timedelta([59.9999999], unit="s")})
    assert read_road(edges).earliest_arrival(1, 2, 0) == pytest.approx(60)


NORTH, SOUTH = "LINESTRING (10 0, 10 0.002, 10.002 0.002)", "LINESTRING (10.002 0.002, 10.002 0, 10 0)"


@pytest.mark.parametrize(
    ("rows", "edge_count"),
    [
        ([(1, 2, "no", NORTH), (2, 1, "no", SOUTH)], 4),
        ([(1, 2, "no", NORTH), (2, 1, "no", "LINESTRING (10.002 0.002, 10 0.002, 10 0.001, 10 0)")], 2),
        ([(1, 2, "no", NORTH), (2, 1, "-1", "LINESTRING (10.002 0.002, 10 0.002, 10 0)")], 3),
        ([(1, 1, "no", "LINESTRING (10 0, 10 0.001, 10.001 0.001, 10.001 0, 10 0)")], 2),
    ],
    ids=["two roads", "one road", "beside a one-way road", "loop"],
)
def test_two_rows_are_one_road_only_on_one_line(rows, edge_count):
    table = pd.DataFrame(rows, columns=["source", "target", "oneway", "geometry"]).assign(length=445, speed=36)
    roads, house = read_road(table), Point(lat=0.0004, lon=10)
    assert roads.edge_count == edge_count
    assert roads.earliest_arrival([house, 1], [1, house], 0) == pytest.approx([4.45, 4.45], abs=0.01)


LINES = [f"LINESTRING (8.0{i} 50, 8.0{i}5 50.001, 8.0{i + 1} 50)" for i in range(3)]
WHOLE = [(50.001 if i % 2 else 50, 8 + i / 200) for i in range(7)]


def line_along(middle):
    table = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 4], "seconds": 60, "WKT": [LINES[0], middle, LINES[2]]})
    return np.array(read_road(table).route(1, 4, 0).coordinates)


@pytest.mark.parametrize(
    "middle",
    [
        "LINESTRING (8.02 50, 8.015 50.001, 8.01 50)",
        "MULTILINESTRING ((8.015 50.001, 8.02 50), (8.01 50, 8.015 50.001))",
        f"SRID=4326;{LINES[1]}",
        f"SRID=25832;{geopandas.GeoSeries.from_wkt([LINES[1]], crs=4326).to_crs(25832)[0].wkt}",
        shapely.to_wkb(shapely.set_srid(shapely.from_wkt(LINES[1]), 4326), hex=True, include_srid=True),
        "LINESTRING Z (8.01 50 1, 8.015 50.001 2, 8.02 50 3)",
    ],
    ids=["backward", "parts out of order", "EWKT", "projected EWKT", "EWKB", "heights"],
)
def test_lines_as_they_come(middle):
    np.testing.assert_allclose(line_along(middle), WHOLE, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("middle", "cause"),
    [
        ("LINESTRING (8.01 50,", "is not one line"),
        ("CIRCULARSTRING (8.01 50, 8.015 50.001, 8.02 50)", "is not one line"),
        ("LINESTRING (8.01 50, nan nan, 8.02 50)", "is not in degrees"),
        ("LINESTRING (8.01 50, 0 0, 8.02 50)", "is not in degrees"),
        ("POINT (8.01 50)", "is not one line"),
        ("MULTILINESTRING ((8.01 50, 8.011 50), (8.019 50, 8.02 50))", "is not one line"),
        ("LINESTRING (429000 5539000, 429700 5539000)", "is not in degrees"),
        ("LINESTRING (50 8.01, 50.001 8.015, 50 8.02)", "does not meet the other lines"),
    ],
)
def test_an_odd_geometry_costs_only_its_own_line(middle, cause):
    with pytest.warns(TchlibWarning, match=rf"row 1: the geometry {cause}.*\(1 row\)"):
        np.testing.assert_allclose(line_along(middle), WHOLE[:3] + WHOLE[4:], rtol=0, atol=1e-7)
