"""Many rules between single trips at one stop. The soak run's kind `busy-hub` mixes them at random."""

import math

import numpy as np
import pytest

import tchlib

from support.gtfs_feeds import Feed, clock

pytestmark = pytest.mark.filterwarnings("ignore:.*(gains this timetable nothing|riders change sooner)")

START, HEADWAY = 6 * 3600, 20


def hub(folder, count, kind, seconds, offset):
    """Trip i reaches H as trip i leaves it. Each has a rule for the change into the trip `offset` later."""
    feed = Feed(folder).stop("A").stop("H").stop("B")
    for i in range(count):
        time = START + HEADWAY * i
        feed.trip(f"in{i}", f"A {clock(time - 300)}, H {clock(time)}", "in")
        feed.trip(f"out{i}", f"H {clock(time)}, B {clock(time + 300)}", "out")
    for i in range(count - offset):
        feed.transfer("H", "H", kind, seconds, from_trip=f"in{i}", to_trip=f"out{i + offset}")
    return feed.read(change_time=120, overhang=0)


@pytest.mark.parametrize(
    ("kind", "seconds", "offset", "caught"),
    [(1, "", 0, 0), (2, 40, 2, 2), (2, 41, 2, 6), (3, "", 6, 7), (2, 121, 6, 7), (3, "", 8, 6)],
)
def test_each_trip_has_its_own_rule_and_shares_the_others(tmp_path, kind, seconds, offset, caught):
    graph, trips = hub(tmp_path, 45, kind, seconds, offset), np.arange(45)
    departures = START - 300 + HEADWAY * trips
    expected = np.where(trips + caught < 45, 600 + HEADWAY * caught, math.inf)
    for router in graph, tchlib.build(graph, threads=1), tchlib.build(graph, 0.1, threads=1):
        assert np.array_equal(router.earliest_arrival("A", "B", departures) - departures, expected)
        assert np.array_equal(router.matrix(["A"] * 9, ["B"], departures=departures)[:, 0, 0], expected)
        assert np.array_equal(router.latest_departure("A", "B", departures[:30] + expected[:30]), departures[:30])
        assert [leg.trip_id for leg in router.route("A", "B", departures[11]).legs] == ["in11", f"out{11 + caught}"]


@pytest.mark.parametrize(("kind", "most_for_a_rule"), [(1, 4), (3, 25)])
def test_the_changes_do_not_grow_with_the_square_of_the_rules(tmp_path, kind, most_for_a_rule):
    schedule = hub(tmp_path, 500, kind, "", 6)._engine.network.schedule
    assert 500 <= len(schedule.change_time) <= most_for_a_rule * 500
