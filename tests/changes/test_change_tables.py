"""What the rows of `with_traffic` mean."""

import datetime
import io
import math
import pickle

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import tchlib

from support.osm_files import KM, STEP, at, way
from support.small_roads import HOUR, as_held, lane, river, seconds, table

TUESDAY = datetime.datetime(2026, 6, 2)
AB = {"source": "a", "target": "b"}


def box(west, south, east, north):
    return shapely.box(*np.array([west, south, east, north]) * STEP)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([{"speed": 72}], 50),
        ([{"speed_mph": 10}], 1000 / 4.4704),
        ([{"speed": 0}], math.inf),
        ([{"speed_factor": 0.25}], 400),
        ([{"speed_factor": "50%"}], 200),
        ([{"speed_factor": 0}], math.inf),
        ([{"speed_cap": 18}], 200),
        ([{"speed_cap": 50}], 100),
        ([{"travel_time": 77}], 77),
        ([{"speed_cap": 18}, {"speed_factor": 0.5}], 400),
        ([{"speed_factor": 0.5}, {"speed_cap": 18}], 200),
        ([{"speed_factor": 0.5}, {"speed_factor": 0.5}], 400),
        ([{"speed": 0}, {"speed_factor": 2}], math.inf),
        ([{"speed": 0}, {"speed": 72}, {"speed_factor": 2}], 25),
    ],
)
def test_each_row_acts_on_what_the_earlier_ones_have_left(rows, expected):
    roads, one_by_one, rebuilt = tchlib.build(lane()), lane(), lane()
    for row in rows:
        one_by_one, rebuilt = (
            one_by_one.with_traffic(table(AB | row)),
            tchlib.build(rebuilt.with_traffic(table(AB | row))),
        )
    for router in roads.with_traffic(table(*(AB | row for row in rows))), one_by_one, rebuilt:
        assert seconds(router, 0) == pytest.approx([expected])
    assert seconds(roads, 0) == [100]


def test_a_car_changes_its_speed_mid_road_where_there_are_speeds():
    slowed = lane().with_traffic(table(**AB, speed_factor=0.1), start=1000, end=2000)
    assert seconds(slowed, 900, 950, 1900, 2000) == [100, 550, 190, 100]
    closed = lane().with_traffic(table(**AB, speed=0), start=1000, end=2000)
    assert seconds(closed, 900, 950, 1500) == [100, 1100, 600]


def test_with_only_travel_times_a_change_holds_for_the_cars_that_enter():
    roads = tchlib.Graph.from_edges([("a", "b", 100)])
    slowed = roads.with_traffic(table(**AB, speed_factor=0.1), start=1000, end=3000)
    for router in slowed, tchlib.build(slowed):
        assert seconds(router, 999, 1000, 2000, 2500, 3000) == [100, 1000, 1000, 600, 100]
    faster = roads.with_traffic(table(**AB, speed_factor=10), start=1000, end=3000)
    assert seconds(faster, 900, 950, 2999, 3000) == [100, 60, 10, 100]


@pytest.mark.parametrize(
    ("columns", "call", "closed", "opened"),
    [
        ({}, {"start": "08:00", "end": "09:00"}, ["08:30", "32:30", "2026-06-06 08:30"], ["07:00", "09:00"]),
        ({}, {"start": "22:00", "end": "02:00"}, ["23:00", "01:00"], ["21:00", "02:00"]),
        ({}, {"start": "22:00"}, ["23:00"], ["21:00", "00:00"]),
        ({}, {"end": datetime.time(6)}, ["00:00", "05:00"], ["06:00", "23:00"]),
        ({"start": "08:00", "end": "09:00"}, {"start": "12:00", "end": "13:00"}, ["08:30"], ["12:30"]),
        ({"start": "08:00"}, {"end": "09:00"}, ["08:30"], ["07:00", "09:00"]),
        ({"end": "09:00"}, {"start": "08:00"}, ["08:30"], ["07:00", "09:00"]),
        ({"start": 100, "end": 300.5}, {}, [100, 300], [0, 300.5]),
        ({"start": pd.Timedelta("8h"), "end": datetime.time(9)}, {}, ["08:30"], ["09:00"]),
        ({"time": "08:00-08:59"}, {}, ["08:59:30"], ["09:00"]),
        ({}, {"start": "2026-06-02 08:00", "end": "09:00"}, ["08:30", "Tue 08:30"], ["2026-06-03 08:30", "32:30"]),
        ({}, {"start": "23:00", "end": "2026-06-02 01:00"}, ["2026-06-01 23:30", "23:30"], ["2026-06-02 23:30"]),
        ({}, {"start": TUESDAY}, ["08:00", "2030-01-01 08:00"], ["2026-06-01 23:00"]),
        ({"end": "2026-06-02 09:00"}, {}, ["08:00", "2020-01-01 08:00"], ["09:00", "2026-06-09 08:00"]),
        ({"date": "2026-06-02"}, {}, ["00:00", "23:00"], ["2026-06-03 00:00", "2026-06-01 23:00"]),
        ({"start_date": "2026-06-02", "end_date": "2026-06-04"}, {}, ["2026-06-04 23:00"], ["2026-06-05 00:00"]),
        ({"date": "2.6.2026", "start": "22:00", "end": "5:00"}, {}, ["2026-06-03 04:00"], ["04:00"]),
        ({"start": TUESDAY, "end": pd.Timestamp("2026-06-02 08:59:30")}, {}, ["08:59:20"], ["08:59:30"]),
    ],
)
def test_when_a_change_holds(columns, call, closed, opened):
    changed = tchlib.build(lane()).with_traffic(table(**AB, speed=0, **columns), **call)
    for router in changed, tchlib.build(changed), pickle.loads(pickle.dumps(changed)):
        assert min(seconds(router, *closed)) > 100
        assert set(seconds(router, *opened)) == {100}


def test_dates_and_clock_times_mix_in_one_table():
    rows = {"start": ["08:00", "2026-06-02 08:30", None], "end": ["09:00", "2026-06-02 10:00", None]}
    changed = lane().with_traffic(table(**AB, **rows, speed_factor=0.5))
    assert seconds(changed, "07:00", "08:10", "08:40", "09:30", "2026-06-03 08:40") == [200, 400, 800, 400, 400]


def test_seconds_count_from_the_period_of_the_first_dated_change():
    later = lane().with_traffic(table(**AB, speed=18), start="2026-06-04 08:00", end="2026-06-04 09:00")
    both = tchlib.build(later).with_traffic(table(**AB, speed=9), start="2026-06-02 08:00", end="2026-06-02 09:00")
    assert (later.to_seconds("2026-06-04 08:00"), both.to_seconds("2026-06-04 08:00")) == (8 * HOUR, 56 * HOUR)
    assert (seconds(later, "08:00"), seconds(both, "08:00", "Wed 08:00", "Thu 08:00")) == ([200], [400, 100, 200])
    assert both.info()["first day"] == "2026-06-02"
    weekly = lane(period="168:00").with_traffic(table(**AB, speed=18), start="2026-06-04 08:00", end="Thu 09:00")
    assert seconds(weekly, "Thu 08:00", "08:00", "2026-06-11 08:00") == [200, 100, 100]


def test_weekdays_repeat_with_a_week():
    rows = table(**AB, day=["Mo-Fr", "Sat"], start=["08:00", "22:00"], end=["09:00", "02:00"], speed=18)
    changed = (
        lane(period="168:00").with_traffic(rows).with_traffic(table(**AB, speed=9), start="Sun 23:00", end="Mon 01:00")
    )
    assert seconds(changed, "Wed 08:00", "2026-06-12 08:00", "Sat 08:00", "Sun 01:00", "00:30") == [
        200,
        200,
        100,
        200,
        400,
    ]


def test_weekdays_on_roads_without_a_week():
    with pytest.warns(tchlib.TchlibWarning, match="no week, so a change on a weekday repeats with their period"):
        changed = lane().with_traffic(table(**AB, day="Mo-Fr", time="08:00-09:00", speed_factor=0.5))
    assert seconds(changed, "Sun 08:00", "10:00") == [200, 100]
    with pytest.raises(tchlib.InputError, match=r'weekdays differ.*period="168:00"'):
        lane().with_traffic(table(**AB, day=["Mon", "Sat"], speed=[10, 20]))


def test_times_with_a_zone_mean_the_local_clock():
    roads, start = lane(timezone="Europe/Berlin"), pd.Timestamp("2026-06-02 06:00Z")
    in_rows = roads.with_traffic(table(**AB, speed=18, start=start, end="2026-06-02T03:00-04:00"))
    in_call = roads.with_traffic(table(**AB, speed=18), start=start, end=start + pd.Timedelta("1h"))
    for changed in in_rows, in_call:
        assert seconds(changed, "08:30", start, "06:30", "09:00") == [200, 200, 100, 100]


@pytest.mark.filterwarnings("ignore:.*(has no header|hours have no value)")
@pytest.mark.parametrize(
    "text",
    [
        "1,2,18\n2,3,9,1.5,roadworks\n",
        "way,00:00,07:00,09:00\n10,50,,20\n11,10,20,30\n",
        "way;time;speed\n10;07:00;10,5\n10;09:00;50\n10;24:00;50\n",
        "source,target,hour,speed_factor\n" + "".join(f"1,3,{hour},{0.1 + hour / 20}\n" for hour in range(24)),
        "osm_id,max_speed,speed_type\n10,0.5,scale\n",
        "highway,speed\nprimary,12\n",
        "way,direction,time,speed\n10,forward,07:30-08:30,0\n",
        "way,travel_time\n10,123\n",
    ],
)
@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.filterwarnings("ignore:.*blank values")
def test_a_traffic_file_means_what_it_does_in_an_import(tmp_path, text, simplify):
    (path := tmp_path / "traffic.csv").write_text(text)
    places, times = [1, 3, 6, at(0.4), at(1.7)], np.arange(50, 86400, 1790)
    expected = river(tmp_path, speeds=path).matrix(places, places, departures=times)
    changed = as_held(river(tmp_path, simplify=simplify), "file", tmp_path).with_traffic(path)
    for router in changed, tchlib.build(changed):
        assert router.matrix(places, places, departures=times) == pytest.approx(expected, rel=0, abs=1e-6)


def test_dated_measurements_hold_until_the_next():
    stamps = ["2026-06-02 08:00", "2026-06-02 08:15", "2026-06-02 08:30"]
    changed = lane().with_traffic(table(**AB, timestamp=stamps, speed=[18, 9, 72]))
    assert seconds(changed, "07:00", "08:05", "08:20", "08:35", "08:45") == [100, 200, 400, 50, 100]


def test_edge_ids_keys_and_joined_ways_name_roads_in_a_file(tmp_path):
    edges = table(id=["x", "y"], source="a", target="b", length=[1000, 2000], speed=36)
    assert seconds(as_held(tchlib.read_road(edges), "file", tmp_path).with_traffic(table(edge_id="x", speed=0)), 0) == [
        200
    ]
    joined = {"osmid": [5, 6], "length": 1000, "speed_kph": 36, "reversed": False}
    graph = nx.MultiDiGraph([("a", "b", joined), ("a", "b", joined | {"osmid": 7, "length": 5000})])
    roads = as_held(tchlib.read_road(graph), "file", tmp_path)
    assert seconds(roads.with_traffic(table(way=6, speed=18)), 0) == [150]
    assert seconds(roads.with_traffic(table(**AB, key=0, speed=0)), 0) == [500]


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize("form", ["frame", "projected", "wkt", "geojson", "gpkg"])
def test_a_polygon_names_the_roads_that_it_touches(tmp_path, simplify, form):
    zone = geopandas.GeoDataFrame({"speed_cap": [18]}, geometry=[box(0.4, -0.1, 0.6, 0.1)], crs=4326)
    source = {"frame": zone, "projected": zone.to_crs(3857), "wkt": io.StringIO(zone.to_wkt().to_csv())}.get(form)
    if source is None:
        zone.to_file(source := tmp_path / f"zone.{form}")
    changed = river(tmp_path, simplify=simplify).with_traffic(source)
    assert changed.matrix([1, 3], [3, 1], 0).diagonal() == pytest.approx([0.3 * KM] * 2)


def test_a_polygon_narrows_another_key(tmp_path):
    changed = river(tmp_path).with_traffic(table(highway="secondary", geometry=box(-0.1, -0.1, 0.1, 0.1), speed=18))
    assert changed.matrix([1, 4], [2, 4, 5], 0) / KM == pytest.approx(np.array([[0.1, 0.2, 0.3], [0.3, 0, 0.2]]))


def test_rows_of_segments_can_be_handed_back_with_a_speed(tmp_path):
    roads = river(tmp_path)
    changed = roads.with_traffic(roads.segments().query("name == 'Bridge'").assign(speed=0))
    assert changed.route(3, 1, 0).nodes == [3, 5, 4, 1]


def test_a_speed_opens_what_a_speed_has_closed_but_no_sign(tmp_path):
    gated = way(13, [2, 5], {"motor_vehicle:conditional": "no @ (Mo 00:00-24:00)"})
    roads = as_held(river(tmp_path, gated, speeds=b"way,speed\n12,0", simplify=True), "file", tmp_path)
    opened = roads.with_traffic(table(way=[12, 13], speed=3600 / 10))
    for router in opened, tchlib.build(opened):
        assert router.matrix([2], [6, 5], 0).ravel() / KM == pytest.approx([0.11, 0.2])
    assert roads.route(2, 6, 0) is None


@pytest.mark.parametrize(
    "empty", [pd.DataFrame(), pd.DataFrame(columns=["segment", "speed"]), b"way,speed\n", b"", b"\n"]
)
def test_an_empty_table_changes_nothing(empty):
    same = tchlib.build(lane()).with_traffic(empty, start=TUESDAY)
    assert seconds(same, 0) == seconds(tchlib.build(same), 0) == [100]


@pytest.mark.parametrize("line", [b"<html>502 Bad Gateway</html>", b"way,spe", b"\x00\xff\x00\xff"])
def test_one_line_of_something_else_is_no_empty_table(line):
    with pytest.raises(tchlib.InputError, match='no column "speed"'):
        lane().with_traffic(line)


@pytest.mark.parametrize("header", [b"segment,speed_factor,start,end", b"way;08:00;09:00\r\n", b"u,v,speed_mph\n"])
def test_a_header_alone_changes_nothing(header):
    assert seconds(lane().with_traffic(header), 0) == [100]


def test_rows_that_match_nothing_are_counted(tmp_path):
    rows = table({"way": 10}, {"way": 99}, {"segment": 500}, {"source": 1, "target": 6}, {"geometry": box(8, 8, 9, 9)})
    with pytest.warns(tchlib.TchlibWarning, match="row 1 is the first that names no road: 4 of 5 rows") as caught:
        changed = river(tmp_path).with_traffic(rows.assign(speed=0))
    assert ([warning.filename for warning in caught], changed.route(1, 3, 0).nodes) == ([__file__], [1, 4, 5, 3])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"speed": [5, None]}, r"row 1 has no value, so it changes nothing \(1 row\)"),
        ({"speed_factor": 50}, "a percentage needs a %"),
        ({"speed": 5, "lanes_closed": 1}, "'lanes_closed' is not used"),
        ({"speed": 5, "start": "2026-06-02T08:00+02:00"}, "timezone="),
    ],
)
def test_doubtful_rows_get_a_warning(columns, message):
    with pytest.warns(tchlib.TchlibWarning, match=message):
        lane().with_traffic(table(**AB, **columns))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"speed": -1}, "row 1: speed '-1' is a negative speed"),
        ({"speed": "fast"}, "row 1: speed 'fast' is not a number"),
        ({"speed_factor": math.inf}, "row 1: speed_factor 'inf' is not a number"),
        ({"speed": 5, "speed_cap": 9}, "row 1: it has both 'speed' and 'speed_cap'"),
        ({"speed": 5, "segment": None}, "row 1: the row names no road"),
        ({"speed": 5, "segment": 0.5}, "row 1: segment: '0.5' is not a whole number"),
        ({"speed": 5, "start": "noon"}, "row 1: .*'noon' is not a time"),
        ({"speed": 5, "start": "2026-06-02 09:00", "end": "2026-06-02 08:00"}, "row 1: the change must end after"),
        ({"speed": 5, "start": "2026-06-03 09:00", "end": "2026-06-02 10:00"}, "row 1: the end lies before"),
        ({"speed": 5, "start": "01/02/2026 09:00"}, "row 1: .*is ambiguous"),
        ({"speed": 5, "segment": None, "geometry": shapely.Point(0, 0)}, "row 1: the geometry is no polygon"),
        ({"speed": 5, "geometry": "POLYGON (("}, "row 1: the geometry is no polygon"),
        ({"speed": 5, "geometry": shapely.box(4e5, 5e6, 5e5, 6e6)}, "row 1: the polygon is not in degrees"),
        ({"travel_time": 5, "segment": None, "highway": "primary"}, "row 1: one travel time cannot fit"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(tchlib.InputError, match=message):
        river(tmp_path).with_traffic(table({"segment": 0, "speed": 5}, {"segment": 1} | row))


@pytest.mark.parametrize(
    ("rows", "call", "message"),
    [
        (table(**AB, speed=5), {}, "row 0: the roads, edge 'a' -> 'b' has no length"),
        (table(**AB, delay=5), {}, 'no column "speed", "speed_factor" or "speed_cap".*delay'),
        (table(way=1, speed=0), {}, 'needs the columns "source" and "target"'),
        (table(geometry=box(0, 0, 1, 1), speed=0), {}, "no coordinates"),
        (table(**AB, speed=0), {"start": "08:00", "end": "08:00"}, "must end after it starts"),
        (table(**AB, speed=0), {"start": TUESDAY, "end": "2026-06-01"}, "must end after it starts"),
        (table(**AB, speed=0), {"start": "soon"}, "'soon' is not a time"),
        (7, {}, "a table is a path"),
    ],
)
def test_a_bad_call_is_refused(rows, call, message):
    with pytest.raises(tchlib.InputError, match=message):
        tchlib.Graph.from_edges([("a", "b", 100)]).with_traffic(rows, **call)


def test_times_with_dates_are_plain_floats():
    changed = lane().with_traffic(table(**AB, speed=18), start="2026-06-02 08:00")
    for roads in changed, tchlib.build(changed):
        route = roads.route("a", "b", "2026-06-03 08:00")
        assert repr([route.departure, route.travel_time]) == "[115200.0, 200.0]"


@pytest.mark.parametrize("columns", [["source", "target"], ["target"], ["way"]])
def test_the_segment_numbers_of_another_import_are_refused(tmp_path, columns):
    whole, simple = river(tmp_path), river(tmp_path, simplify=True)
    rows = whole.segments()[columns].assign(speed=18)
    assert seconds(whole.with_traffic(rows), 0, source=1, target=3) == pytest.approx([400], abs=0.01)
    with pytest.raises(tchlib.InputError, match=r"row \d: \w+ '\d+' is not that of the row's segment.*another import"):
        simple.with_traffic(rows)
