"""What the tags mean for vans, trucks, bicycles and walkers."""

import math
import pickle
import warnings

import numpy as np
import pytest

import tchlib
from tchlib import InputError, TchlibWarning, Vehicle

from support.osm_files import KM, at, node, read, restriction, way, write
from support.small_roads import HOUR, as_held, river, seconds, table

PUSHING = 4.32


def street(folder, vehicle, tags, middle=None, **options):
    """Two kilometres from 1 over 2 to 3, and a road elsewhere, so that the map is never empty."""
    nodes = node(1, 0), node(2, 1, 0, middle), node(3, 2), node(4, 0, 1), node(5, 1, 1)
    return read(write(folder, *nodes, way(1, [1, 2, 3], tags), way(2, [4, 5])), vehicle=vehicle, **options)


def speeds(folder, vehicle, tags, middle=None, time="12:00", **options):
    """The km/h along the street and against it."""
    roads = street(folder, vehicle, tags, middle, **options)
    if 1 not in roads.nodes:
        return 0, 0
    return tuple((7.2 * KM / roads.matrix([1, 3], [3, 1], time).diagonal()).round(3).tolist())


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ({"maxheight": "3.8"}, "car van"),
        ({"maxheight": "13'2&quot;"}, "car van truck"),
        ({"maxheight:physical": "2.5"}, "car"),
        ({"maxwidth": "2.2"}, "car van"),
        ({"maxlength": "5"}, "car"),
        ({"maxweight": "3.5"}, "car van"),
        ({"maxweightrating": "2.8"}, "car"),
        ({"maxweightrating:hgv": "7.5"}, "car van"),
        ({"maxweight:hgv": "1"}, "car van"),
        ({"maxaxleload": "10"}, "car van"),
        ({"hgv": "no"}, "car van"),
        ({"goods": "no"}, "car"),
        ({"goods": "no", "hgv": "yes"}, "car truck"),
        ({"motorcar": "no"}, ""),
        ({"motor_vehicle": "no", "hgv": "designated"}, "truck"),
        ({"motor_vehicle": "no", "goods": "yes"}, "van"),
        ({"access": "no", "motorcar": "yes"}, "car van"),
        ({"access": "delivery"}, "van truck"),
        ({"highway": "pedestrian", "motor_vehicle": "delivery"}, "van truck"),
        ({"motor_vehicle:conditional": "no @ (weight&gt;7.5)"}, "car van"),
        ({"hgv:conditional": "no @ (weight&gt;20)"}, "car van truck"),
        ({"access:conditional": "no @ (length&gt;5)"}, "car"),
        ({"maxweight": "3", "maxweight:conditional": "none @ delivery"}, "car van truck"),
    ],
    ids=str,
)
def test_who_may_use_a_road(tmp_path, tags, passing):
    assert [kind for kind in ("car", "van", "truck") if all(speeds(tmp_path, kind, tags))] == passing.split()


@pytest.mark.parametrize(
    ("vehicle", "tags"),
    [
        (Vehicle("truck", height=3.6), {"maxheight": "3.6"}),
        (Vehicle("truck", weight=7.5), {"maxweight": "7.5"}),
        (Vehicle("car", access="taxi"), {"access": "no", "psv": "yes"}),
        (Vehicle("truck", access=["permit"]), {"access": "permit"}),
    ],
    ids=str,
)
def test_a_vehicle_has_its_own_size_and_rights(tmp_path, vehicle, tags):
    assert (speeds(tmp_path, vehicle, tags), speeds(tmp_path, vehicle.kind, tags)) == ((36, 36), (0, 0))


def test_a_heavy_van_is_a_truck_and_a_node_has_limits_too(tmp_path):
    assert speeds(tmp_path, Vehicle("van", weight=5), {"hgv": "no"}) == (0, 0)
    barrier = {"barrier": "height_restrictor", "maxheight": "2.1"}
    assert [speeds(tmp_path, kind, {}, barrier) for kind in ("car", "van")] == [(36, 36), (0, 0)]


@pytest.mark.parametrize(
    "tags",
    [{"hgv": "delivery"}, {"hgv": "destination"}, {"maxweight:conditional": "none @ destination", "maxweight": "7.5"}],
    ids=str,
)
def test_a_truck_delivers_on_a_road_that_it_may_not_pass_through(tmp_path, tags):
    nodes = node(1, 0), node(2, 1), node(3, 2), node(4, 0, 1), node(5, 2, 1), node(6, -1), node(7, 3)
    roads = read(write(tmp_path, *nodes, way(1, [1, 2, 3], tags), way(2, [6, 1, 4, 5, 3, 7])), vehicle="truck")
    assert roads.distance_matrix([6], [2, 7], 0).ravel() / KM == pytest.approx([2, 6])


@pytest.mark.parametrize("form", ["graph", "hierarchy", "file"])
@pytest.mark.parametrize("simplify", [False, True])
def test_a_truck_waits_for_a_night_ban_or_goes_round(tmp_path, form, simplify):
    nodes = node(1, 0), node(2, 1), node(3, 0, 3), node(4, 1, 3)
    path = write(tmp_path, *nodes, way(1, [1, 2], {"hgv:conditional": "no @ (22:00-06:00)"}), way(2, [1, 3, 4, 2]))
    trucks, vans = (as_held(read(path, vehicle=kind, simplify=simplify), form, tmp_path) for kind in ("truck", "van"))
    times, km = [22 * HOUR - 1, 22 * HOUR, 6 * HOUR - 700, 6 * HOUR - 200, 6 * HOUR], KM / 10
    assert seconds(trucks, *times, source=1, target=2) == pytest.approx([km, 7 * km, 7 * km, 200 + km, km], abs=1e-3)
    assert seconds(vans, *times, source=1, target=2) == pytest.approx([km] * 5)


@pytest.mark.parametrize(
    ("tags", "obeying"),
    [
        ({"restriction": "no_straight_on"}, "car van truck bicycle"),
        ({"restriction:hgv": "no_straight_on"}, "truck"),
        ({"restriction:motorcar": "no_straight_on"}, "car van truck"),
        ({"restriction:bicycle": "no_straight_on"}, "bicycle"),
        ({"restriction": "no_straight_on", "except": "bicycle;hgv"}, "car van"),
        ({"restriction:conditional": "no_straight_on @ (weight&gt;3)"}, "van truck"),
    ],
    ids=str,
)
def test_whom_a_turn_restriction_binds(tmp_path, tags, obeying):
    ban, kinds = restriction(1, None, 10, 3, 12, tags), ("car", "van", "truck", "bicycle", "foot")
    assert [kind for kind in kinds if 4 in river(tmp_path, ban, vehicle=kind).route(1, 6, 0).nodes] == obeying.split()


@pytest.mark.parametrize(
    ("vehicle", "tags", "expected"),
    [
        ("car", {"maxspeed": "130", "maxspeed:hgv": "60"}, (130, 130)),
        ("van", {"maxspeed": "130", "maxspeed:hgv": "60"}, (120, 120)),
        ("truck", {"maxspeed": "130"}, (80, 80)),
        ("truck", {"maxspeed": "130", "maxspeed:hgv:forward": "60"}, (60, 80)),
        ("truck", {"maxspeed": "70", "maxspeed:conditional": "30 @ (weight&gt;7.5)"}, (30, 30)),
        ("car", {"maxspeed": "70", "maxspeed:conditional": "30 @ (weight&gt;7.5)"}, (70, 70)),
        ("car", {"maxspeed": "50", "maxspeed:conditional": "30 @ (Mo-Fr 07:00-17:00)"}, (30, 30)),
        ("car", {"maxspeed": "50", "maxspeed:conditional": "30 @ (22:00-06:00)"}, (50, 50)),
        ("car", {"maxspeed": "100", "maxspeed:conditional": "130 @ (10:00-14:00)"}, (130, 130)),
        ("van", {"maxspeed": "100", "maxspeed:conditional": "130 @ (10:00-14:00)"}, (120, 120)),
        (Vehicle("car", max_speed=25), {}, (25, 25)),
        (Vehicle("truck", max_speed=10), {"highway": None, "route": "ferry"}, (36, 36)),
    ],
    ids=str,
)
def test_speed_limits(tmp_path, vehicle, tags, expected):
    assert speeds(tmp_path, vehicle, tags) == expected


@pytest.mark.parametrize("simplify", [False, True])
def test_a_limit_by_the_hour_changes_the_speed_mid_road(tmp_path, simplify):
    roads = street(tmp_path, "car", {"maxspeed:conditional": "18 @ (07:00-09:00)"}, simplify=simplify)
    assert seconds(roads, 7 * HOUR - 50, source=1, target=3) == pytest.approx([50 + (2 * KM - 500) / 5])


def test_a_limit_holds_on_for_a_truck_that_is_on_the_road_when_it_closes(tmp_path):
    tags = {"maxspeed:conditional": "18 @ (20:00-08:00)", "hgv:conditional": "no @ (22:00-06:00)"}
    assert seconds(street(tmp_path, "truck", tags), 22 * HOUR - 50, source=1, target=2) == pytest.approx([KM / 5])


@pytest.mark.parametrize("form", ["graph", "file"])
def test_no_traffic_and_no_change_beats_the_top_speed(tmp_path, form):
    traffic = b"way,00:00,12:00\n1,120,40"
    roads = as_held(street(tmp_path, "truck", {"maxspeed": "120"}, speeds=traffic), form, tmp_path)

    def kmh(network, target=3):
        return pytest.approx(7.2 * KM / np.array(seconds(network, HOUR, 13 * HOUR, source=1, target=target)))

    assert kmh(roads) == [80, 40]
    assert kmh(roads.with_traffic(table(way=1, speed=100))) == [80, 80]
    assert kmh(roads.with_traffic(table(way=1, speed_factor=1.5))) == [80, 60]
    assert kmh(roads.with_segments(table(source=1, target=5, length=2 * KM, speed=130)), 5) == [80, 80]
    assert kmh(street(tmp_path, "truck", {}, travel_times=b"way,00:00,06:00\n1,70,70")) == [80, 80]


@pytest.mark.parametrize(
    ("kind", "tags", "middle", "is_avoided"),
    [
        ("toll", {"toll": "yes"}, None, True),
        ("toll", {"toll:hgv": "yes"}, None, True),
        ("toll", {"toll:N3": "yes"}, None, True),
        ("toll", {"toll": "yes", "toll:hgv": "no"}, None, False),
        ("toll", {}, {"barrier": "toll_booth"}, True),
        ("ferry", {"highway": None, "route": "ferry"}, None, True),
        ("motorway", {"highway": "motorway_link", "oneway": "no"}, None, True),
        ("motorway", {"highway": "trunk"}, None, False),
        ("unpaved", {"surface": "gravel"}, None, True),
        ("unpaved", {"surface": "sett"}, None, False),
        ("unpaved", {"tracktype": "grade3"}, None, True),
    ],
    ids=str,
)
def test_avoid(tmp_path, kind, tags, middle, is_avoided):
    others = [other for other in ("toll", "ferry", "motorway", "unpaved") if other != kind]
    assert speeds(tmp_path, "truck", tags, middle, avoid=others) == (36, 36)
    assert speeds(tmp_path, "truck", tags, middle, avoid=kind) == ((0, 0) if is_avoided else (36, 36))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, (15, 15)),
        ({"maxspeed": "10"}, (10, 10)),
        ({"highway": "cycleway"}, (15, 15)),
        ({"highway": "cycleway", "oneway": "yes", "foot": "no"}, (15, 0)),
        ({"highway": "motorway"}, (0, 0)),
        ({"highway": "trunk", "motorroad": "yes"}, (0, 0)),
        ({"highway": "busway", "cycleway:right": "share_busway"}, (15, 15)),
        ({"highway": "construction", "bicycle": "designated"}, (0, 0)),
        ({"bicycle": "use_sidepath"}, (0, 0)),
        ({"oneway": "yes"}, (15, PUSHING)),
        ({"oneway": "-1"}, (PUSHING, 15)),
        ({"junction": "roundabout"}, (15, 0)),
        ({"oneway": "yes", "oneway:bicycle": "no"}, (15, 15)),
        ({"oneway:bicycle": "yes"}, (15, PUSHING)),
        ({"oneway": "yes", "cycleway": "opposite_lane"}, (15, 15)),
        ({"oneway": "yes", "cycleway:left": "lane", "cycleway:left:oneway": "-1"}, (15, 15)),
        ({"oneway": "yes", "cycleway:right": "lane"}, (15, PUSHING)),
        ({"highway": "footway"}, (PUSHING, PUSHING)),
        ({"highway": "footway", "bicycle": "yes"}, (10.5, 10.5)),
        ({"highway": "path", "bicycle": "designated"}, (15, 15)),
        ({"bicycle": "dismount"}, (PUSHING, PUSHING)),
        ({"vehicle": "no"}, (PUSHING, PUSHING)),
        ({"bicycle": "no"}, (0, 0)),
        ({"access": "no"}, (0, 0)),
        ({"access": "no", "bicycle": "yes"}, (15, 15)),
        ({"motor_vehicle": "no", "maxweight": "1"}, (15, 15)),
        ({"highway": "steps"}, (1.728, 1.728)),
        ({"highway": "steps", "ramp:bicycle": "yes"}, (3.024, 3.024)),
        ({"surface": "cobblestone"}, (7.5, 7.5)),
        ({"highway": "track", "tracktype": "grade3"}, (9.75, 9.75)),
        ({"highway": None, "route": "ferry"}, (36, 36)),
    ],
    ids=str,
)
def test_a_cyclist_rides_or_pushes(tmp_path, tags, expected):
    assert speeds(tmp_path, "bicycle", tags) == expected


@pytest.mark.parametrize(
    ("middle", "passing"),
    [
        ({"barrier": "bollard"}, "bicycle foot"),
        ({"barrier": "cycle_barrier"}, "bicycle foot"),
        ({"barrier": "stile"}, "foot"),
        ({"barrier": "stile", "bicycle": "yes"}, "bicycle foot"),
        ({"barrier": "gate", "bicycle": "no"}, "car foot"),
        ({"barrier": "gate", "access": "no", "vehicle": "yes"}, "car bicycle"),
        ({"barrier": "wall"}, ""),
    ],
    ids=str,
)
def test_who_passes_a_barrier(tmp_path, middle, passing):
    assert [kind for kind in ("car", "bicycle", "foot") if all(speeds(tmp_path, kind, {}, middle))] == passing.split()


def test_max_speed_is_the_own_pace_on_the_flat(tmp_path):
    assert speeds(tmp_path, Vehicle("bicycle", max_speed=22), {"oneway": "yes"}) == (22, PUSHING)
    assert speeds(tmp_path, Vehicle("foot", max_speed=5), {"oneway": "yes"}) == (5, 5)
    assert speeds(tmp_path, "bicycle", {}, speeds=b"way,speed\n1,50") == (15, 15)


@pytest.mark.parametrize("vehicle", ["van", Vehicle("truck", weight=12, access="permit"), "bicycle", "foot"], ids=str)
def test_the_file_records_its_vehicle(tmp_path, vehicle):
    roads = as_held(street(tmp_path, vehicle, {}, avoid="unpaved, toll"), "file", tmp_path)
    expected = str(vehicle if isinstance(vehicle, Vehicle) else Vehicle(vehicle))
    assert (roads.info()["vehicle"], roads.info()["avoids"]) == (expected, "toll, unpaved")
    assert pickle.loads(pickle.dumps(vehicle)) == vehicle


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"vehicle": "lorry"}, "there is no vehicle 'lorry': choose from car, van, truck, bicycle, foot"),
        (lambda: {"vehicle": None}, "there is no vehicle None"),
        (lambda: {"vehicle": Vehicle("truck", weight=12_000)}, "weight must be a number from 0.01 to 250 t, not 12000"),
        (lambda: {"vehicle": Vehicle("van", height=-2)}, "height must be a number from 0.1 to 8 m"),
        (lambda: {"vehicle": Vehicle("van", width=math.nan)}, "width must be a number"),
        (lambda: {"vehicle": Vehicle("van", length="6 m")}, "length must be a number"),
        (lambda: {"vehicle": Vehicle("bicycle", max_speed=0)}, "max_speed must be a number from 0.5 to 80 km/h"),
        (lambda: {"vehicle": Vehicle("foot", height=1.8)}, "a walker has a max_speed, but no height"),
        (lambda: {"vehicle": Vehicle("car", access="vip")}, "access has no 'vip': choose from"),
        (lambda: {"avoid": ["tolls"]}, "avoid has no 'tolls': choose from ferry, motorway, toll, unpaved"),
        (lambda: {"driving_side": "middle"}, 'driving_side must be "left" or "right"'),
    ],
)
def test_a_wrong_vehicle_is_named(tmp_path, make, message):
    with pytest.raises(InputError, match=message):
        river(tmp_path, **make())


@pytest.mark.parametrize("option", [{"vehicle": "truck"}, {"avoid": "toll"}, {"elevation": "a.tif"}], ids=str)
def test_a_table_of_edges_knows_no_vehicle(option):
    with pytest.raises(InputError, match=f"{next(iter(option))} does not apply to"):
        tchlib.read_road(table(source="a", target="b", travel_time=5), **option)


def test_cyclists_meet_no_rush_hour_and_get_no_reminder_of_traffic(tmp_path):
    with pytest.warns(TchlibWarning, match="the rush hour slows only motor vehicles"):
        assert speeds(tmp_path, "bicycle", {}, time="8:00", rush_hour=True) == (15, 15)
    with warnings.catch_warnings(action="error"):
        assert tchlib.read_road(tmp_path / "town.osm", vehicle="foot").route(at(0.5), 3, 0)
