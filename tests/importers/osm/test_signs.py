"""One small map for each rule. The soak run's kind `signs` mixes them, against a search of its own."""

import datetime
import math

import pytest

import tchlib
from tchlib import InputError, TchlibWarning

from support.osm_files import KM, at, node, read, restriction, way, write

pytestmark = pytest.mark.filterwarnings("error::tchlib.TchlibWarning")

SECONDS, HOUR = KM / 10, 3600  # for a kilometre
RUSH = "(Mo-Fr 07:00-09:00)"


@pytest.fixture(params=[False, True], ids=["whole", "simplified"])
def town(request, tmp_path):
    return lambda *elements, **options: read(write(tmp_path, *elements), simplify=request.param, **options)


def seconds(graph, source, target, time=0):
    """The same on a hierarchy."""
    own, built = (router.matrix([source], [target], time).item() for router in (graph, tchlib.build(graph, threads=1)))
    assert own == pytest.approx(built, abs=1e-6)
    return pytest.approx(own, abs=0.01)


# 4 <- 5 <- 6
#      |    |
#      7    |
#      |    |
# 1 -> 2 -> 3
DUAL_CARRIAGEWAY = (
    *(node(1, 0), node(2, 1), node(3, 2), node(4, 0, 1), node(5, 1, 1), node(6, 2, 1), node(7, 1, 0.5)),
    *(way(number, ends, {"oneway": "yes"}) for number, ends in {10: [1, 2], 11: [2, 3, 6, 5], 12: [5, 4]}.items()),
    *(way(13, [2, 7]), way(14, [7, 5])),
)


@pytest.mark.parametrize("via", [[13, 14], [14, 13]])
def test_a_ban_via_ways_binds_only_those_who_drive_them_all(town, via):
    graph = town(*DUAL_CARRIAGEWAY, restriction(1, "no_u_turn", 10, via, 12, via_type="way"))
    assert seconds(graph, 1, 4) == 5 * SECONDS
    assert [seconds(graph, *pair) for pair in ((1, 5), (2, 4), (at(0.9), at(0.9, 1)))] == [
        kilometres * SECONDS for kilometres in (2, 2, 3.2)
    ]


def test_the_only_turn_after_a_way(town):
    exit_ramp = node(8, 1, 2), way(15, [5, 8])
    graph = town(*DUAL_CARRIAGEWAY, *exit_ramp, restriction(1, "only_straight_on", 10, [13, 14], 15, via_type="way"))
    assert (seconds(graph, 1, 8), seconds(graph, 1, 4)) == (3 * SECONDS, 5 * SECONDS)


# 4 ----- 3
# |       |
# 1 ----- 2 - 5, and 6 - 1
def square(tags=None, gate=None):
    nodes = node(1, 0), node(2, 1), node(3, 1, 1), node(4, 0, 1), node(5, 2), node(6, -1), node(7, 0.5, 0, gate)
    return *nodes, way(10, [1, 7, 2], tags), way(11, [2, 3, 4, 1]), way(12, [2, 5]), way(13, [6, 1])


TIMED = {
    "road": square({"motor_vehicle:conditional": f"no @ {RUSH}"}),
    "open otherwise": square({"access": "no", "access:conditional": "yes @ (00:00-07:00,09:00-24:00); yes @ Sa,Su"}),
    "one-way": square({"oneway": "no", "oneway:conditional": f"-1 @ {RUSH}"}),
    "local": square({"access:conditional": f"destination @ {RUSH}"}),
    "turn": (*square(), restriction(1, None, 13, 1, 10, {"restriction:conditional": f"no_straight_on @ {RUSH}"})),
    "old tags": (
        *square(),
        restriction(
            1, "no_straight_on", 13, 1, 10, {"day_on": "Monday", "day_off": "Friday", "hour_on": 7, "hour_off": 9}
        ),
    ),
}


@pytest.mark.parametrize("kind", TIMED)
def test_a_rule_holds_at_its_hours_and_cars_wait_where_that_pays(town, kind):
    graph, opens = town(*TIMED[kind]), 9 * HOUR
    assert graph.period == 86400
    assert (seconds(graph, 6, 5, "6:00"), seconds(graph, 6, 5, "8:00")) == (3 * SECONDS, 5 * SECONDS)
    assert seconds(graph, 6, 5, opens - SECONDS - 20) == 3 * SECONDS + 20


@pytest.mark.parametrize(
    ("day", "kilometres"), [("Fri", 5), ("saturday", 3), (datetime.date(2026, 6, 7), 3), ("2026-06-08", 5)], ids=str
)
def test_a_graph_of_one_day_takes_the_rules_of_that_day(town, day, kilometres):
    assert seconds(town(*TIMED["turn"], day=day), 6, 5, "8:00") == kilometres * SECONDS


def test_a_graph_of_a_week_has_the_rules_of_all_days(town):
    graph = town(*TIMED["road"], period=7 * 86400)
    assert (seconds(graph, 6, 5, "Fri 8:00"), seconds(graph, 6, 5, "Sat 8:00")) == (5 * SECONDS, 3 * SECONDS)
    with pytest.raises(InputError, match="has the whole week"):
        town(*TIMED["road"], period=7 * 86400, day="Sat")


def test_a_night_belongs_to_the_day_before(town):
    elements = square({"access:conditional": "no @ (Fr 22:00-06:00)"})
    assert [seconds(town(*elements, day=day), 6, 5, "3:00") for day in ("Fr", "Sa")] == [3 * SECONDS, 5 * SECONDS]


def test_a_gate_keeps_its_opening_hours(town):
    graph = town(*square(gate={"barrier": "gate", "opening_hours": "08:00-18:00"}))
    assert (seconds(graph, 6, 5, "12:00"), seconds(graph, 6, 5, "20:00")) == (3 * SECONDS, 5 * SECONDS)


@pytest.mark.parametrize(
    ("condition", "kilometres"), [("Nov-Mar", 3), ("snow", 3), ("(Mo,PH)", 5), ("sunset-sunrise", 3)]
)
def test_a_condition_beyond_a_week_is_named(town, condition, kilometres):
    with pytest.warns(TchlibWarning, match=condition.strip("()")):
        assert seconds(town(*square({"access:conditional": f"no @ {condition}"})), 6, 5) == kilometres * SECONDS
    ban = restriction(1, None, 13, 1, 10, {"restriction:conditional": f"no_straight_on @ {condition}"})
    with pytest.warns(TchlibWarning, match="a week cannot express"):
        assert seconds(town(*square(), ban), 6, 5) == kilometres * SECONDS


def test_a_condition_on_lorries_leaves_cars_alone(town):
    assert seconds(town(*square({"access:conditional": "no @ (weight&gt;7.5)"})), 6, 5) == 3 * SECONDS


def test_a_period_without_days_says_so(town):
    with pytest.warns(TchlibWarning, match="no times of day"):
        assert seconds(town(*TIMED["road"], period=1000), 6, 5) == 3 * SECONDS


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"duration": "00:20"}, 1200),
        ({"duration": "20"}, 1200),
        ({"duration": "PT1H5M"}, 3900),
        ({"duration": "0:02:30", "route": "shuttle_train"}, 150),
        ({}, 3 * SECONDS),
        ({"duration": "00:20", "motorcar": "no"}, math.inf),
        ({"duration": "00:20", "foot": "yes"}, math.inf),
        ({"duration": "00:20", "foot": "yes", "motor_vehicle": "yes"}, 1200),
    ],
    ids=str,
)
def test_ferries_and_car_trains(town, tags, expected):
    ferry = way(10, [1, 7, 2], {"highway": None, "maxspeed": None, "route": "ferry"} | tags)
    graph = town(*square()[:7], ferry, *square()[-2:])
    assert [seconds(graph, 6, 5), seconds(graph, 5, 6)] == [expected + 2 * SECONDS] * 2


@pytest.mark.parametrize("tags", [{"access": "destination"}, {"motor_vehicle": "customers"}], ids=str)
def test_a_local_road_serves_only_trips_from_and_to_there(town, tags):
    graph = town(*square(tags))
    assert seconds(graph, 6, 5) == 5 * SECONDS
    assert (seconds(graph, 6, at(0.9)), seconds(graph, at(0.1), 5)) == (1.9 * SECONDS, 1.9 * SECONDS)


def test_what_lies_behind_a_local_road_can_be_reached_and_left(town):
    yard = node(8, 0.5, -1), node(9, 0.5, -2), way(14, [7, 8]), way(15, [8, 9])
    graph = town(*square({"access": "destination"}), *yard)
    assert (seconds(graph, 6, 9), seconds(graph, 9, 5), seconds(graph, 6, 5)) == (3.5 * SECONDS,) * 2 + (5 * SECONDS,)


def test_delays_are_off_unless_asked_for(town):
    elements = square(gate={"highway": "traffic_signals"})
    assert seconds(town(*elements), 6, 5) == 3 * SECONDS
    slow = town(*elements, signal_delay=20)
    assert (seconds(slow, 6, 5), seconds(slow, 5, 6)) == (3 * SECONDS + 20,) * 2
    assert (seconds(slow, at(0.4), at(0.6)), seconds(slow, at(0.6), 5)) == (0.2 * SECONDS + 20, 1.4 * SECONDS)


@pytest.mark.parametrize(
    ("delay", "expected"), [(None, 4 * SECONDS), (30, 4 * SECONDS + 30), ("0:05", 4 * SECONDS + 300)]
)
def test_turning_back_has_its_price(town, delay, expected):
    nodes = node(1, 0), node(2, 1), node(3, 2), node(4, 1, 1)
    ways = way(10, [1, 2]), way(11, [2, 3]), way(12, [2, 4]), restriction(1, "no_left_turn", 10, 2, 12)
    graph = town(*nodes, *ways, u_turn_delay=delay)
    assert (seconds(graph, 1, 4), seconds(graph, 4, 1)) == (expected, 2 * SECONDS)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"day": "someday"}, "weekday"), ({"day": 3}, "weekday"), ({"signal_delay": -1}, "signal_delay must")],
)
def test_wrong_options_are_explained(town, options, message):
    with pytest.raises(InputError, match=message):
        town(*square(), **options)


def test_other_formats_have_no_signs():
    with pytest.raises(InputError, match="u_turn_delay does not apply"):
        tchlib.read_road(b"source,target,weight\n0,1,5", u_turn_delay=20)


def test_the_command_points_to_the_day_and_the_delays(cli, tmp_path):
    arguments = "import-road", write(tmp_path, *TIMED["turn"]), "--rush-hour", "-o", tmp_path / "town.tch"
    told = cli(*arguments).err
    assert "--signal-delay" in told and "--u-turn-delay" in told and "--day" in told
    told = cli(*arguments, "--day", "Sat", "--signal-delay", 10, "--u-turn-delay", 20).err
    assert "Saturday" in told and "20 s for turning back" in told


@pytest.mark.parametrize("delay", [None, 20])
@pytest.mark.parametrize("side_street", [False, True])
def test_a_ban_via_ways_outlasts_driving_them_back_and_forth(town, delay, side_street):
    nodes = node(1, 0), node(2, 1), node(3, 2), node(4, 0, 0.02), node(5, 1, 0.02), node(6, 2, 0.02), node(7, 1, 0.01)
    ways = [way(number, ends, {"oneway": "yes"}) for number, ends in {10: [1, 2], 11: [2, 3, 6, 5], 12: [5, 4]}.items()]
    ways += [way(13, [2, 7]), way(14, [7, 5]), *[way(15, [7, 8], {"oneway": "yes"})] * side_street]
    ban = restriction(1, "no_u_turn", 10, [13, 14], 12, via_type="way")
    graph = town(*nodes, node(8, 1.5, 0.01), *ways, ban, u_turn_delay=delay)
    assert seconds(graph, 1, 4) == 4.02 * SECONDS


@pytest.mark.parametrize("first", ["road", "gate"])
def test_a_ban_that_begins_during_a_wait_holds(town, first):
    early, late = "no @ (07:00-08:00)", "no @ (07:30-09:00)"
    tags = {"barrier": "gate", "access:conditional": early if first == "gate" else late}
    road = {"access:conditional": late if first == "gate" else early}
    graph = town(node(1, 0), node(2, 1, 0, tags), node(3, 2), way(1, [1, 2]), way(2, [2, 3], road))
    assert seconds(graph, 1, 3, "07:10") == 110 * 60 + SECONDS


def test_the_road_behind_a_turn_may_close_while_a_car_turns_back(town):
    ban = restriction(1, None, 1, 2, 1, {"restriction:conditional": "no_u_turn @ (07:30-09:00)"})
    road = way(1, [1, 2], {"oneway:conditional": "yes @ (07:00-08:00)"})
    graph = town(node(1, 0), node(2, 1), node(3, 0, 1), road, way(2, [3, 1]), ban, u_turn_delay=20)
    assert seconds(graph, 2, 3, "07:10") == 50 * 60 + 2 * SECONDS  # who starts there does not turn


ON_WAYS_AND_NODES = [
    ({"maxweightrating": "1"}, (5, 5)),
    ({"maxaxleload": "0.5"}, (5, 5)),
    ({"maxweight": "2,500 lbs"}, (5, 5)),
    ({"maxweight": "7,500 lbs"}, (3, 3)),
    ({"maxheight:conditional": "1.2 @ (00:00-12:00)"}, (5, 5)),
    ({"maxheight:backward": "1.2"}, (3, 5)),
    ({"motor_vehicle:forward": "no"}, (5, 3)),
    ({"access:backward:conditional": "no @ Mo"}, (3, 5)),
    ({"oneway": "-1"}, (5, 3)),
    ({"locked:conditional": "yes @ (22:00-06:00)", "access": "yes"}, (5, 5)),
    ({"impassable": "yes"}, (5, 5)),
    ({"width": "1.2"}, (5, 5)),
    ({"access": "destination"}, (5, 5)),
    ({"motorcar:forward": "customers"}, (5, 3)),
    ({"maxweight": "7.5", "maxweight:conditional": "none @ destination", "maxspeed:hgv": "5", "hgv": "no"}, (3, 3)),
]


@pytest.mark.parametrize(("tags", "kilometres"), ON_WAYS_AND_NODES, ids=str)
def test_a_tag_means_the_same_on_a_way_and_on_a_node(town, tags, kilometres):
    for elements in square(tags), square(gate={"barrier": "gate"} | tags):
        graph = town(*elements)
        assert (seconds(graph, 6, 5), seconds(graph, 5, 6)) == tuple(SECONDS * own for own in kilometres)


def test_a_gate_for_local_traffic_lets_cars_reach_its_street(town):
    graph = town(*square(gate={"barrier": "gate", "access": "destination"}))
    assert (seconds(graph, 6, at(0.75)), seconds(graph, at(0.25), 5)) == (1.75 * SECONDS, 1.75 * SECONDS)


def test_a_level_crossing_has_its_limits(town):
    assert seconds(town(*square(gate={"railway": "level_crossing", "maxheight": "1.2"})), 6, 5) == 5 * SECONDS


@pytest.mark.parametrize(
    ("tags", "named"),
    [
        ({"access:winter": "no"}, "access:winter=no"),
        ({"access:motorcar": "no"}, "access:motorcar=no"),
        ({"maxheight:lanes": "1.2|1.5"}, "maxheight:lanes"),
        ({"maxheight": "3 t"}, "maxheight=3 t"),
        ({"maxheight:conditional": "low @ Tu"}, "maxheight=low"),
        ({"maxweight:conditional": "1 @ snow"}, "maxweight @ snow"),
        ({"access:conditional": "no @ wet"}, "access @ wet"),
        ({"access:conditional:forward": "no @ Mo"}, "access:conditional:forward"),
        ({"locked": "sometimes"}, "locked=sometimes"),
        ({"opening_hours": "sunrise-sunset"}, "opening_hours"),
    ],
    ids=str,
)
def test_a_tag_that_is_not_followed_is_named(town, tags, named):
    for elements in square(tags), square(gate={"barrier": "gate"} | tags):
        with pytest.warns(TchlibWarning, match=named):
            assert seconds(town(*elements, day="We"), 6, 5) == 3 * SECONDS


def test_a_gate_keeps_its_hours_despite_a_clause_about_holidays(town):
    with pytest.warns(TchlibWarning, match="opening_hours"):
        graph = town(*square(gate={"barrier": "gate", "opening_hours": "Mo-Fr 08:00-18:00; PH off"}))
    assert (seconds(graph, 6, 5, "12:00"), seconds(graph, 6, 5, "20:00")) == (3 * SECONDS, 5 * SECONDS)


def test_a_node_between_ways_that_run_apart_has_no_direction(town):
    nodes = node(1, 0), node(2, 1, 0, {"motor_vehicle:forward": "no"}), node(3, 2)
    with pytest.warns(TchlibWarning, match="1 node, such as 2, are not followed"):
        assert seconds(town(*nodes, way(1, [1, 2]), way(2, [3, 2])), 1, 3) == 2 * SECONDS


@pytest.mark.parametrize(
    ("tags", "kilometres"),
    [
        ({"highway": "pedestrian", "motor_vehicle": "yes"}, (3, 3)),
        ({"highway": "pedestrian", "vehicle:forward": "permissive"}, (3, 5)),
        ({"highway": "pedestrian", "motorcar:conditional": "yes @ (00:00-10:00)"}, (3, 3)),
        ({"highway": "cycleway", "motor_vehicle": "designated"}, (3, 3)),
        ({"highway": "footway", "access": "yes"}, (5, 5)),
        ({"highway": "pedestrian", "motor_vehicle": "delivery"}, (5, 5)),
        ({"highway": "motorway", "oneway": "alternating"}, (3, 5)),
    ],
    ids=str,
)
def test_a_class_without_cars_opens_where_a_tag_admits_them(town, tags, kilometres):
    graph = town(*square(tags))
    assert (seconds(graph, 6, 5), seconds(graph, 5, 6)) == tuple(SECONDS * own for own in kilometres)


def test_a_door_under_a_viaduct_joins_its_own_street(town):
    viaduct = node(8, 0.5, -1), node(9, 0.5, 1), way(14, [1, 8]), way(15, [8, 9], {"bridge": "viaduct"})
    gaps = town(*square(), *viaduct).snap([at(0.503, 0.02), at(0.5, 0.02), at(0.503, 0.4)]).distance
    assert gaps.tolist() == pytest.approx([20, 0, 3], abs=0.01)


def test_the_hours_of_a_signal_close_no_road(town):
    graph = town(*square(gate={"highway": "traffic_signals", "opening_hours": "06:00-22:00"}))
    assert seconds(graph, 6, 5, "03:00") == 3 * SECONDS


def test_a_ban_that_begins_while_traffic_closes_the_road_holds(town):
    ban = restriction(1, None, 1, 2, 2, {"restriction:conditional": "no_straight_on @ (07:30-09:00)"})
    elements = node(1, 0), node(2, 1), node(3, 2), way(1, [1, 2]), way(2, [2, 3]), ban
    assert seconds(town(*elements, speeds=b"way,time,speed\n2,07:00-08:00,0"), 1, 3, "07:10") == 110 * 60 + SECONDS


@pytest.mark.parametrize(
    "hours", ["sunrise-sunset; Su 10:00-16:00", "Apr-Oct 08:00-20:00; Nov-Mar 09:00-11:00; Su off"]
)
def test_a_gate_is_shut_only_when_that_is_sure(town, hours):
    with pytest.warns(TchlibWarning, match="opening_hours"):
        graph = town(*square(gate={"barrier": "gate", "opening_hours": hours}), period="168:00")
    assert (seconds(graph, 6, 5, "Tue 12:00"), seconds(graph, 6, 5, "Sun 20:00")) == (3 * SECONDS, 5 * SECONDS)


@pytest.mark.parametrize(
    "tags", [{"opening_hours": "Mo-Fr 07:00-09:00"}, {"except:conditional": "motorcar @ (09:00-07:00)"}], ids=str
)
def test_other_ways_to_give_a_restriction_its_hours(town, tags):
    graph = town(*square(), restriction(1, "no_straight_on", 13, 1, 10, tags))
    assert (seconds(graph, 6, 5, "6:00"), seconds(graph, 6, 5, "8:00")) == (3 * SECONDS, 5 * SECONDS)
