"""What `route.steps` tells a driver. The soak run checks their sums and times on random maps."""

import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tchlib

from soak.judge import Judge
from soak.step_checks import check_same_steps, check_steps
from support.osm_files import at, node, read, restriction, way, write

STREET, ONE_WAY = {"highway": "residential"}, {"oneway": "yes"}


@pytest.fixture(params=[False, True], ids=["whole", "simplified"])
def roads_of(request, tmp_path):
    """From the kilometres east and north of each node, and the nodes and tags of each way."""

    def make(places, ways, *more, **options):
        nodes = [node(number, *place) for number, place in places.items()]
        listed = [way(number, *own) for number, own in enumerate(ways, 1)]
        return read(write(tmp_path, *nodes, *listed, *more), simplify=request.param, **options)

    return make


def told(roads, source, target, departure="08:00"):
    route = roads.route(source, target, departure)
    check_steps("roads", route, Judge(), 1e-6)
    words = [(step.maneuver, step.modifier, step.exit and str(step.exit), step.name) for step in route.steps[1:-1]]
    return [" / ".join(filter(None, own)) for own in words]


CROSS = {1: (0, -1), 2: (0, 0), 3: (0, 1), 4: (1, 0), 5: (-1, 0)}


@pytest.mark.parametrize(("target", "expected"), [(3, []), (4, ["turn / right / Cross"]), (5, ["turn / left / Cross"])])
def test_a_crossing(roads_of, target, expected):
    roads = roads_of(CROSS, [([1, 2, 3], {"name": "Main"}), ([5, 2, 4], {"name": "Cross"})])
    assert told(roads, 1, target) == expected


@pytest.mark.parametrize(
    ("degrees", "modifier"), [(50, "slight right"), (90, "right"), (150, "sharp right"), (-150, "sharp left")]
)
def test_the_angle_of_a_turn(roads_of, degrees, modifier):
    places = CROSS | {4: (math.sin(math.radians(degrees)), math.cos(math.radians(degrees)))}
    roads = roads_of(places, [([1, 2, 3], {"name": "Main"}), ([2, 4], {"name": "Side"})])
    assert told(roads, 1, 4) == [f"turn / {modifier} / Side"]


def test_a_step_has_its_distance_its_times_and_its_line(roads_of):
    roads = roads_of(CROSS, [([1, 2, 3], {"name": "Main"}), ([5, 2, 4], {"name": "Cross"} | ONE_WAY)])
    route = roads.route(at(0.01, -0.5), at(0.25), "08:00")
    depart, turn, arrive = route.steps
    assert [step.distance for step in route.steps] == pytest.approx([500, 250, 0], abs=0.01)
    assert [step.departure - 28800 for step in route.steps] == pytest.approx([0, 50, 75], abs=0.01)
    assert [step.travel_time for step in route.steps] == pytest.approx([50, 25, 0], abs=0.01)
    assert [*depart.coordinates, turn.coordinates[1]] == route.coordinates
    assert (depart.nodes, turn.nodes, arrive.name) == ((1, 2), (2, 4), "Cross")
    assert turn.intersections == ((0, 0, (0, 90, 180, 270), (True, True, True, False), 2, 1),)
    assert str(route).split("\n\n")[1].splitlines() == [
        "08:00:00  head north on Main, 500 m",
        "08:00:50  turn right onto Cross, 250 m",
        "08:01:15  arrive on Cross",
    ]


def test_a_banned_turn_is_no_entry(roads_of):
    ways = [([1, 2], {}), ([2, 3], {}), ([2, 4], {}), ([2, 5], {})]
    roads = roads_of(CROSS, ways, restriction(1, "no_left_turn", 1, 2, 4))
    assert roads.route(1, 4, 0).steps[1].intersections[0].entries == (True, True, True, False)


def test_the_end_of_a_road_and_staying_on_one(roads_of):
    tee = roads_of(CROSS, [([1, 2], {"name": "Stem"}), ([5, 2, 4], {"name": "Bar"})])
    assert told(tee, 1, 5) == ["end of road / left / Bar"]
    corner = roads_of(CROSS, [([1, 2, 4], {"name": "Main"}), ([2, 3], {"name": "Other"})])
    assert (told(corner, 1, 4), told(corner, 1, 3)) == (["continue / right / Main"], ["new name / straight / Other"])


def test_a_bend_and_a_driveway_need_no_word(roads_of):
    assert told(roads_of(CROSS, [([1, 2, 4], {"name": "Main"})]), 1, 4) == []
    assert told(roads_of(CROSS, [([1, 2, 4], {"name": "Main"}), ([2, 3], {"highway": "service"})]), 1, 4) == []


def test_a_name_that_lasts_only_a_few_metres_is_not_told(roads_of):
    places = {1: (0, 0), 2: (1, 0), 3: (1.05, 0), 4: (2, 0), 5: (3, 0)}
    names = ["Main", "Bridge", "Main", "High"]
    roads = roads_of(places, [([i, i + 1], {"name": name}) for i, name in enumerate(names, 1)])
    assert told(roads, 1, 5) == ["new name / straight / High"]


def test_a_fork(roads_of):
    places = {1: (0, -1), 2: (0, 0), 3: (-0.3, 1), 4: (0.3, 1)}
    roads = roads_of(places, [([1, 2], {"name": "Stem"}), ([2, 3], {"name": "West"}), ([2, 4], {"name": "East"})])
    assert (told(roads, 1, 3), told(roads, 1, 4)) == (["fork / slight left / West"], ["fork / slight right / East"])


@pytest.mark.parametrize(("east", "side", "other"), [(1, "right", "left"), (-1, "left", "right")])
def test_onto_a_motorway_and_off_it(roads_of, east, side, other):
    places = {1: (0, -2), 2: (0, 1), 3: (0, 3), 4: (0, 6), 5: (0.2 * east, 0), 6: (0.2 * east, 4), 7: (east, 0)}
    link, street = {"highway": "motorway_link"}, {"name": "Main"}
    ways = [([1, 2, 3, 4], {"highway": "motorway", "ref": "A 1"}), ([5, 2], link), ([3, 6], link), ([7, 5, 8], street)]
    roads = roads_of(places | {8: (0.1 * east, 0)}, ways)
    assert told(roads, 7, 6) == [f"on ramp / {side}", f"merge / slight {other} / A 1", f"off ramp / slight {side}"]
    assert told(roads, 1, 4) == []


def ring_roads(roads_of, clockwise=False, arm_tags=None):
    """Its arms end at 11 in the south, 12 in the east, 13 in the north and 14 in the west."""
    ring = {1: (0, -1), 2: (1, 0), 3: (0, 1), 4: (-1, 0)}
    places = {i: (0.03 * x, 0.03 * y) for i, (x, y) in ring.items()} | {10 + i: own for i, own in ring.items()}
    names = dict(zip(ring, ["South", "East", "North", "West"], strict=True))
    arms = [([10 + i, i], {"name": name} | (arm_tags or {}).get(name, {})) for i, name in names.items()]
    return roads_of(places, [([1, 2, 3, 4, 1][:: -1 if clockwise else 1], {"junction": "roundabout"}), *arms])


@pytest.mark.parametrize(
    ("target", "name", "right", "left"), [(12, "East", 1, 3), (13, "North", 2, 2), (14, "West", 3, 1)]
)
def test_the_exits_of_a_roundabout(roads_of, target, name, right, left):
    for clockwise, number in ((False, right), (True, left)):
        enter, leave = ring_roads(roads_of, clockwise).route(11, target, 0).steps[1:-1]
        assert (enter.maneuver, enter.exit, enter.name) == ("roundabout", number, name)
        assert (leave.maneuver, leave.exit, leave.name) == ("exit roundabout", None, name)


def test_a_road_that_only_leads_into_a_roundabout_is_no_exit(roads_of):
    route = ring_roads(roads_of, arm_tags={"East": ONE_WAY}).route(11, 14, 0)
    assert str(route.steps[1]) == "at the roundabout, take the 2nd exit onto West, 127 m"


def test_a_route_may_start_or_end_on_a_roundabout(roads_of):
    roads = ring_roads(roads_of)
    assert told(roads, 11, 3) == ["roundabout / slight right"]
    assert told(roads, 1, 13) == ["exit roundabout / slight right / North"]


def test_an_edge_table_has_roundabouts_too():
    edges = pd.DataFrame({"source": [1, 2, 3, 4, 3, 4], "target": [2, 3, 4, 2, 5, 6], "travel_time": 50})
    edges = edges.assign(oneway="yes", junction=["", "roundabout", "roundabout", "roundabout", "", ""])
    nodes = pd.DataFrame({"id": range(1, 7), "lat": [-9, -1, 1, 1, 9, 9], "lon": [0, 0, 1, -1, 9, -9]})
    route = read(edges, coordinates=nodes.assign(lat=50 + nodes.lat / 1e3, lon=8 + nodes.lon / 1e3)).route(1, 6, 0)
    assert [(step.maneuver, step.exit) for step in route.steps[1:-1]] == [("roundabout", 2), ("exit roundabout", None)]


def test_turning_round_at_two_carriageways_is_one_step(roads_of):
    places = {
        1: (0.01, -1),
        2: (0.01, 0),
        3: (0.01, 1),
        4: (-0.01, 1),
        5: (-0.01, 0),
        6: (-0.01, -1),
        7: (1, 0),
        8: (-1, 0),
    }
    main = {"name": "Main"} | ONE_WAY
    roads = roads_of(places, [([1, 2, 3], main), ([4, 5, 6], main), ([7, 2, 5, 8], {"name": "Cross"})])
    assert told(roads, 1, 6) == ["continue / uturn / Main"]


def test_turning_round_at_a_dead_end(roads_of):
    roads = roads_of(CROSS, [([1, 2], {"name": "Close"})])
    assert told(roads, tchlib.Point(lat=at(0, -0.5).lat, lon=0, heading=0), 1) == ["continue / uturn / Close"]


LINE = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0), 5: (4, 0)}
FERRY = {"highway": None, "maxspeed": None, "route": "ferry", "duration": "00:25", "name": "Island Line"}


@pytest.mark.parametrize(("vehicle", "mode"), [("car", "driving"), ("bicycle", "cycling"), ("foot", "walking")])
def test_a_ferry(roads_of, vehicle, mode):
    ferry = FERRY | dict.fromkeys(["motorcar", "bicycle", "foot"], "yes")
    route = roads_of(LINE, [([1, 2], STREET), ([2, 3, 4], ferry), ([4, 5], STREET)], vehicle=vehicle).route(1, 5, 0)
    words = [(step.maneuver, step.mode) for step in route.steps]
    assert words == [("depart", mode), ("ferry", "ferry"), ("notification", mode), ("arrive", mode)]
    assert route.steps[1].travel_time == pytest.approx(1500)
    assert "take the ferry Island Line, 2.0 km" in str(route)


def waits_of(route):
    """The metres before each, its start and its end."""
    check_steps("roads", route, Judge(), 1e-6)
    before = np.cumsum([step.distance or 0 for step in route.steps])
    waits = [(metres, step) for metres, step in zip(before, route.steps, strict=True) if step.maneuver == "wait"]
    return [
        pytest.approx((metres, step.departure, step.departure + step.travel_time), abs=0.1) for metres, step in waits
    ]


def test_a_wait_for_a_night_ban(roads_of):
    banned = {"name": "Quiet Lane", "motor_vehicle:conditional": "no @ (22:00-06:00)"}
    roads = roads_of(LINE, [([1, 2], {}), ([2, 3, 4], banned), ([4, 5], {})])
    for network in (roads, tchlib.build(roads), tchlib.build(roads, 0.05)):
        route = network.route(1, 5, "05:00")
        assert waits_of(route) == [(1000, 5 * 3600 + 100, 6 * 3600)]
        assert "05:01:40  wait 58 min 20 s for Quiet Lane\n06:00:00  continue onto Quiet Lane" in str(route)
        assert waits_of(network.route(2, 5, "05:00")) == [(0, 5 * 3600, 6 * 3600)]
        assert waits_of(network.route(1, 5, "07:00")) == []


@pytest.mark.parametrize(
    ("departure", "metres", "start"), [("07:50", None, None), ("07:57:30", 1500, 0), ("08:10", 1000, 700)]
)
def test_a_wait_at_a_closure_is_where_the_car_stands(roads_of, departure, metres, start):
    roads = roads_of(LINE, [([1, 2], {}), ([2, 3, 4], {}), ([4, 5], {})])
    closed = tchlib.build(roads).with_traffic(pd.DataFrame({"way": [2], "speed": [0]}), start="08:00", end="09:00")
    expected = [] if metres is None else [(metres, 28800 + start, 32400)]
    in_bulk = pickle.loads(pickle.dumps(closed.routes(1, [5], departure)))[0]
    for route in (closed.route(1, 5, departure), tchlib.build(closed).route(1, 5, departure), in_bulk):
        assert waits_of(route) == expected


def test_a_wait_on_a_graph_of_travel_times():
    graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
    closed = graph.with_traffic(pd.DataFrame({"source": ["b"], "target": ["c"], "speed": [0]}), start=0, end=600)
    assert waits_of(closed.route("a", "c", 0)) == [(0, 30, 600)]
    assert [(step.maneuver, step.distance, step.travel_time) for step in graph.route("a", "c", 0).steps] == [
        ("depart", None, 75),
        ("arrive", None, 0),
    ]


def test_a_signal_is_no_wait(roads_of):
    places = LINE | {3: (2, 0, {"highway": "traffic_signals"})}
    route = roads_of(places, [([1, 2, 3, 4, 5], {})], signal_delay=30).route(1, 5, 0)
    assert (route.travel_time, waits_of(route)) == (pytest.approx(430, abs=0.01), [])


def test_a_route_that_goes_nowhere(roads_of):
    roads = roads_of(LINE, [([1, 2, 3], {})])
    for place in (1, at(0.5)):
        steps = roads.route(place, place, 60).steps
        assert [(step.maneuver, step.distance, step.departure) for step in steps] == [
            ("depart", 0, 60),
            ("arrive", 0, 60),
        ]


def test_steps_are_pickled_and_saved(roads_of, tmp_path):
    roads = ring_roads(roads_of)
    tchlib.build(roads).save(tmp_path / "roads.tch")
    route = pickle.loads(pickle.dumps(tchlib.load(tmp_path / "roads.tch").route(11, 14, 0)))
    assert route.steps == roads.route(11, 14, 0).steps


@pytest.mark.parametrize("file", sorted((Path(__file__).parents[1] / "fixtures").glob("format-*/road*.tch")), ids=str)
def test_the_files_of_all_formats_have_steps(file):
    roads = tchlib.load(file)
    routes = [roads.route(source, target, 28800) for source in roads.nodes[:5] for target in roads.nodes[-5:]]
    assert any(routes)
    for route in routes:
        check_steps(file.name, route, Judge(), 1e-6)


@pytest.mark.filterwarnings("ignore::tchlib.TchlibWarning")
@pytest.mark.parametrize(("extract", "vehicle"), [("andorra", "truck"), ("monaco", "car"), ("helsinki", "bicycle")])
def test_real_steps_add_up_and_survive_simplifying(shared_data, extract, vehicle):
    path, judge = shared_data / "osm" / f"{extract}.osm.pbf", Judge()
    whole, simplified = (
        tchlib.read_road(path, vehicle=vehicle, simplify=own, rush_hour=vehicle == "car") for own in (False, True)
    )
    for trip in np.random.default_rng(0).choice(simplified.nodes, (100, 2)).tolist():
        routes = [roads.route(*trip, "08:00") for roads in (whole, simplified)]
        check_steps(extract, routes[1], judge, 1e-6)
        check_same_steps(extract, *routes, judge)
    assert judge.answers["steps"] > 100
