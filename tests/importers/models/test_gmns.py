"""GMNS folders: units, directions, uses, movements and times of day."""

import math
import re
import warnings

import pandas as pd
import pytest

import tchlib
from tchlib import InputError, TchlibWarning

from support.model_files import write_gmns
from support.small_roads import as_held

ONE_LINK = "link_id,from_node_id,to_node_id,length,free_speed\n7,1,2,{},{}"
KILOMETRE_APART = "node_id,x_coord,y_coord\n1,8,50\n2,8,50.009"
# From 1 by way of 2 to 3 takes 200 s, and round the block 2-4-3 it takes 300 s.
BLOCK = "link_id,from_node_id,to_node_id,directed,length,free_speed\n" + "".join(
    f"{name},{name[1]},{name[2]},0,1000,36\n" for name in ("l12", "l23", "l24", "l43")
)
MOVEMENTS = "mvmt_id,node_id,ib_link_id,ob_link_id,penalty,allowed_uses\n"


def takes(roads, source, target, *departures):
    return [round(roads.matrix([source], [target], time).item(), 5) for time in departures or [0]]


@pytest.fixture
def read(tmp_path):
    def read(link, options=None, **tables):
        return tchlib.read_road(write_gmns(tmp_path / "net", link, **tables), **options or {})

    return read


@pytest.mark.parametrize(
    ("length", "speed", "cells"),
    [
        ("mile", "mph", (2, 60)),
        ("Kilometer", "km/h", (3, 90)),
        ("ft", "miles per hour", (10560, 60)),
        ("meters", "meters per second", (1200, 10)),
        ("mi", "ft/s", (1, 44)),
    ],
)
def test_the_units_of_config(read, length, speed, cells):
    assert takes(read(ONE_LINK.format(*cells), config=[{"long_length": length, "speed": speed}]), 1, 2) == [120]


def test_a_folder_and_its_links_are_the_same(tmp_path):
    folder = write_gmns(tmp_path, BLOCK, movement=MOVEMENTS + "1,2,l12,l24,,")
    assert [takes(tchlib.read_road(path), 1, 3) for path in (folder, str(folder / "link.csv"))] == [[300]] * 2


def test_a_plain_table_of_that_name_stays_one(tmp_path):
    write_gmns(tmp_path, "from_node_id,to_node_id,length,speed,oneway\n1,2,50,36,no", node=KILOMETRE_APART)
    assert takes(tchlib.read_road(tmp_path / "link.csv"), 2, 1) == [5]


@pytest.mark.parametrize(
    ("cells", "nodes", "said", "seconds"),
    [
        ((0.625, 25), KILOMETRE_APART, "lengths are read as miles and speeds are read as mph", 90),
        ((1000, 36), KILOMETRE_APART, "lengths are read as metres and speeds are read as km/h", 100),
        ((2, 60), None, "lengths are read as kilometres", 120),
        ((1609.344, "30 mph"), None, "lengths are read as metres;", 120),
    ],
)
def test_units_without_config_are_told(read, cells, nodes, said, seconds):
    with pytest.warns(TchlibWarning, match=said):
        assert takes(read(ONE_LINK.format(*cells), config=None, node=nodes), 1, 2) == [seconds]


def test_feet_that_config_calls_miles(read):
    config = [{"long_length": "mile", "speed": "mph", "crs": "EPSG:4326"}]
    with pytest.warns(TchlibWarning, match="read as feet"):
        assert takes(read(ONE_LINK.format(3300, 25), config=config, node=KILOMETRE_APART), 1, 2) == [90]
    with pytest.warns(TchlibWarning, match="times as long as on the map"):  # which may be the map's fault
        assert takes(read(ONE_LINK.format(5, 25), config=config, node=KILOMETRE_APART), 1, 2) == [720]


@pytest.mark.parametrize(("directed", "back"), [("TRUE", math.inf), ("", math.inf), ("false", 100), ("0.0", 100)])
def test_directed(read, directed, back):
    roads = read(f"from_node_id,to_node_id,directed,length,free_speed\n1,2,{directed},1000,36")
    assert takes(roads, 2, 1) == [back]


def test_projected_nodes_and_shared_lines(read):
    links = "link_id,from_node_id,to_node_id,geometry_id,dir_flag,free_speed\na,1,2,5,1,36\nb,2,1,5,-1,36"
    tables = {"node": "node_id,x_coord,y_coord\n1,500000,5500000\n2,500600,5500000\n3,500000,5500100"}
    tables["geometry"] = 'geometry_id,geometry\n5,"LINESTRING(500000 5500000,500300 5500400,500600 5500000)"'
    roads = read(links, config=[{"speed": "kph", "crs": 32632}], **tables)
    there, back = roads.route(1, 2, 0), roads.route(2, 1, 0)
    assert there.coordinates == back.coordinates[::-1]
    assert there.coordinates[0] == pytest.approx((49.65254, 9), abs=1e-5)
    assert (there.travel_time, roads.nodes.tolist()) == (pytest.approx(100, rel=0.003), [1, 2, 3])


def test_coordinates_need_their_system(read):
    nodes, config = (
        "node_id,x_coord,y_coord\n1,500000,5500000\n2,501000,5500000",
        [{"long_length": "m", "speed": "kph"}],
    )
    with pytest.warns(TchlibWarning, match="no coordinate system is named.*--crs"):
        assert "geometry" not in read(ONE_LINK.format(1000, 36), config=config, node=nodes).segments()
    assert len(read(ONE_LINK.format(1000, 36), {"crs": "EPSG:32632"}, config=config).route(1, 2, 0).coordinates) == 2
    with pytest.raises(InputError, match="'EPSG:0' is no known coordinate system"):
        read(ONE_LINK.format(1000, 36), {"crs": "EPSG:0"})
    with pytest.raises(InputError, match=r"x 500000 and y 5\.5e\+06 are not on the earth"):
        read(ONE_LINK.format(1000, 36))


@pytest.mark.parametrize(
    ("vehicle", "open_to", "seconds"),
    [("car", "abc", 36), ("truck", "abd", 45), ("bicycle", "ae", 240), ("foot", "aef", 833.33333)],
)
def test_allowed_uses_and_top_speeds(read, vehicle, open_to, seconds):
    uses = dict(zip("abcdefg", ["ALL", "auto", "commuters", "truck", "WALK, BIKE", "", "hov2"], strict=True))
    link = {"from_node_id": 1, "to_node_id": 2, "length": 1000, "free_speed": 100, "facility_type": "sidewalk"}
    links = [link | {"link_id": name, "allowed_uses": own} for name, own in uses.items()]
    roads = read(links, {"vehicle": vehicle}, use_group='use_group,uses\ncommuters,"sov, bus"')
    assert "".join(roads.segments().link_id) == open_to + "f" * (vehicle == "bicycle")
    assert takes(roads, 1, 2) == [seconds]


def test_a_vehicle_without_links(read):
    links = "from_node_id,to_node_id,length,free_speed,allowed_uses\n1,2,1000,36,c"
    with pytest.warns(TchlibWarning, match="uses 'c' are unknown"), pytest.raises(InputError, match="but only 'c'"):
        read(links)


@pytest.mark.parametrize("form", ["graph", "hierarchy", "file"])
@pytest.mark.parametrize(
    ("rows", "seconds"),
    [
        ("1,2,l12,l24,,", 300),
        ("1,2,l12,l23,30,\n2,2,l12,l24,,", 230),
        ("1,2,l12,l23,130,\n2,2,l12,l24,,", 300),
        ("1,2,l12,l23,30,\n2,2,l12,l23,10,\n3,2,l12,l23,5,bus", 210),
        ("1,2,l12,l23,,bus", math.inf),
        ("1,2,l24,l12,,", 200),
    ],
)
def test_movements(read, tmp_path, form, rows, seconds):
    roads = as_held(read(BLOCK, movement=MOVEMENTS + rows), form, tmp_path)
    larger = roads.with_segments(b"source,target,travel_time\n3,9,7")
    assert takes(roads, 1, 3) + takes(roads, 1, 2) + takes(roads, 2, 3) == [seconds, 100, 100]
    assert takes(larger, 1, 9) == [seconds + 7]


def test_times_of_day_on_links(read):
    timed = "link_id,time_day,timeday_id,free_speed,allowed_uses,lanes\n"
    timed += "7,01111100_0700_0900,,18,,\n7,,late,,bus,\n7,10000000_1200_1300,,,,0\n7,00100000_0800_0900,,72,,"
    sets = "timeday_id,monday,tuesday,wednesday,thursday,Friday,saturday,sunday,holiday,start_time,end_time\n"
    tables = {"link_tod": timed, "time_set_definitions": sets + "late,0,0,0,0,0,0,1,1,23:00,01:00"}
    week = read(ONE_LINK.format(1000, 36), **tables)
    times = "Mon 06:00", "Mon 08:00", "Tue 08:00", "Sat 08:00", "Mon 00:30", "Sun 12:30", "Mon 08:58:20"
    assert takes(week, 1, 2, *times) == [100, 200, 50, 100, 1900, 1900, 150]
    tuesday = read(ONE_LINK.format(1000, 36), {"day": "Tue"}, **tables)
    assert (tuesday.period, takes(tuesday, 1, 2, "07:00", "08:00")) == (86400, [200, 50])


def test_times_of_day_on_movements(read):
    timed = "mvmt_id,time_day,penalty,allowed_uses\n1,11111111_0700_0900,60,\n1,11111111_1600_1800,,bus"
    roads = read(BLOCK, movement=MOVEMENTS + "1,2,l12,l23,10,\n2,2,l12,l24,,", movement_tod=timed)
    assert (roads.period, takes(roads, 1, 3, "03:00", "08:00", "17:00", "17:58")) == (86400, [210, 260, 300, 220])


def test_segments_keep_ids_and_capacities(read, tmp_path, cli):
    links = (
        "link_id,name,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes\nx 1,Elm,1,2,0,1000,36,900,2"
    )
    roads = as_held(read(links, node=KILOMETRE_APART), "file", tmp_path)
    kept = {"link_id": "x 1", "capacity": 900, "lanes": 2, "name": "Elm"}
    assert cli("segments", tmp_path / "roads.tch", "-o", tmp_path / "segments.csv").status == 0
    for own in roads, tchlib.read_road(roads.segments()), tchlib.read_road(tmp_path / "segments.csv"):
        assert own.segments()[list(kept)].to_dict("records") == [kept] * 2
    assert takes(roads.with_traffic(roads.segments().assign(speed=18)), 2, 1) == [200]
    assert takes(roads.with_traffic(b"link_id,speed\nx 1,9"), 1, 2) == [400]
    assert roads.with_segments(b"source,target,speed\n1,2,50").segments().capacity.isna().tolist() == [0, 0, 1]


def test_costs_and_tolls_are_no_times(read):
    links = "link_id,from_node_id,to_node_id,length,free_speed,cost,toll\n1,1,2,1000,36,3,50"
    with pytest.warns(TchlibWarning, match="line 2: toll '50' has no effect"):
        assert takes(read(links), 1, 2) + takes(read(links, {"weight": "cost"}), 1, 2) == [100, 3]


def test_links_without_a_speed(read):
    links = "link_id,from_node_id,to_node_id,length,free_speed,facility_type\n1,1,2,1000,36,\n2,2,3,1000,,collector"
    with pytest.warns(TchlibWarning, match="line 3: link_id '2' has no free_speed, and gets the median, 36 km/h"):
        assert takes(read(links), 2, 3) == [100]
    with pytest.warns(TchlibWarning, match="gets the median"):
        assert takes(read(links, {"speeds": b"link_id,speed\n1,18"}), 1, 3) == [300]
    assert takes(read(links, {"class_speeds": {"collector": 72}}), 2, 3) == [50]


@pytest.mark.parametrize(
    ("link", "tables", "message"),
    [
        (ONE_LINK.format(-1, 36), {}, "link.csv, line 2: length '-1' is negative"),
        (ONE_LINK.format("", 36), {}, "line 2: the link has no length"),
        (ONE_LINK.format(1000, ""), {}, "line 2: the link has no free_speed"),
        ("link_id,from_node_id,to_node_id", {}, "the network has no links"),
        (BLOCK.replace(",0,", ",maybe,"), {}, "line 2: directed: 'maybe' is neither true nor false"),
        (BLOCK, {"config": "long_length\nfurlong"}, "config.csv, line 2: long_length 'furlong' is no known unit"),
        (BLOCK, {"config": "speed\nmph\nkph"}, "config.csv, line 3: the table must have a single row"),
        (BLOCK, {"movement": MOVEMENTS + "1,2,l12,l23,-5,"}, "movement.csv, line 2: penalty '-5' is negative"),
        (BLOCK, {"link_tod": "link_id,time_day\nl12,rush"}, "link_tod.csv, line 2: time_day: write it like"),
        (BLOCK, {"link_tod": "link_id,timeday_id\nl12,am"}, "time_set_definitions.csv has no 'am'"),
        (ONE_LINK.format(1, 9), {"node": KILOMETRE_APART + "\n1,9,50"}, "node '1' has other coordinates"),
    ],
)
def test_errors(read, link, tables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(link, **tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"movement": MOVEMENTS + "1,2,l12,l23,,\n2,3,l12,l23,,"}, "line 3: ib_link_id 'l12' is no link at its node"),
        ({"link_tod": "link_id,time_day,lanes\nl99,11111111_0000_2400,0"}, "'l99' is not in link.csv"),
        ({"segment": "link_id,free_speed\nl12,5"}, "values for parts of links are not used: 'free_speed'"),
        ({"movement": ""}, r"movement\.csv: the file is empty"),
        ({"node": KILOMETRE_APART}, "is not listed among the nodes"),
    ],
)
def test_what_is_left_out_is_told(read, tables, message):
    with pytest.warns(TchlibWarning, match=message):
        assert takes(read(BLOCK, **tables), 1, 3) == [200]


def test_a_note_below_the_nodes_is_none(read):
    assert read(ONE_LINK.format(1000, 36), node=KILOMETRE_APART + "\nas of 2026,,").nodes.tolist() == [1, 2]


def test_a_folder_without_links(tmp_path):
    with pytest.raises(InputError, match=r"has no link\.csv"):
        tchlib.read_road(tmp_path)


def test_lima(shared_data):
    folder = shared_data / "tables" / "gmns_lima"
    with warnings.catch_warnings(action="ignore"):
        roads = tchlib.build(tchlib.read_road(folder))
    links, movements, demand = (pd.read_csv(folder / f"{name}.csv") for name in ("link", "movement", "demand"))
    segments = roads.segments()
    assert segments[["link_id", "capacity"]].to_numpy().tolist() == links[["link_id", "capacity"]].to_numpy().tolist()
    assert segments.free_flow_time.to_numpy() == pytest.approx(links.length / links.free_speed * 3600 / 5280)
    assert segments.total_bounds == pytest.approx([-84.4, 40.65, -83.87, 40.92], abs=0.03)
    routes, ids = roads.routes(demand.orig_taz, demand.dest_taz, 0), segments.link_id.to_numpy()
    turns = pd.DataFrame({"into": ids[routes.segments[:-1]], "out": ids[routes.segments[1:]]})
    turns = turns.drop(routes.first - 1, errors="ignore").drop_duplicates()
    ruled = turns[turns.into.isin(movements.ib_link_id)]
    assert set(ruled.itertuples(False, None)) <= set(zip(movements.ib_link_id, movements.ob_link_id, strict=True))
    assert len(ruled) > 5000
