"""Alternative routes on roads."""

import warnings

import numpy as np
import pytest

import tchlib
from tchlib import InputError, demo

from support.alternatives import flaws_of, with_summits
from support.small_roads import as_held, table


def ways(graph, *question, **options):
    return ["".join(route.nodes) for route in graph.alternatives("s", "t", *question, **options)]


def by_way_of(**seconds):
    return [edge for node, own in seconds.items() for edge in (("s", node, own / 2), (node, "t", own / 2))]


@pytest.fixture(params=["graph", "hierarchy", "file"])
def held(request, tmp_path):
    return lambda edges: as_held(tchlib.Graph.from_edges(edges), request.param, tmp_path)


def test_the_fastest_first_and_none_too_slow(held):
    roads = held([*by_way_of(a=120, b=100, c=126, d=110), ("s", "t", 124)])
    assert ways(roads, 0) == ["sbt", "sdt", "sat"]
    assert ways(roads, 0, count=9) == ["sbt", "sdt", "sat", "st"]
    assert ways(roads, 0, count=1) == ["sbt"]


@pytest.mark.parametrize(("common", "count"), [(395, 2), (405, 1)])
def test_at_most_four_fifths_are_shared(held, common, count):
    assert len(held([("s", "m", common), ("m", "t", 1), ("m", "t", 100)]).alternatives("s", "t", 0)) == count


def test_no_needless_detour(held):
    """The second road has a loop through a village, and a dead end."""
    second = [("s", "a", 50), ("a", "b", 5), ("b", "t", 50), ("a", "v", 4), ("v", "b", 4), ("b", "e", 3), ("e", "b", 3)]
    assert ways(held([("s", "t", 100), *second]), 0) == ["st", "sabt"]


def test_each_has_the_times_of_its_hour(held):
    jam = tchlib.TTF(["07:00", "08:00", "10:00"], [100, 200, 100])
    roads = held([("s", "a", 0), ("a", "t", jam), *by_way_of(b=140)])
    assert [ways(roads, time) for time in ("03:00", "07:12", "07:36", "08:00")] == [
        ["sat"],
        ["sat", "sbt"],
        ["sbt", "sat"],
        ["sbt"],
    ]
    first, second = roads.alternatives("s", "t", arrive_by="07:14")
    assert [first.departure, second.departure, second.arrival] == pytest.approx([25920, 25900, 26040], abs=1e-5)


def test_changes_count(held):
    closed = held(by_way_of(a=100, b=120, c=140)).with_traffic(table(source="s", target="a", speed=0))
    assert ways(closed, 0) == ["sbt", "sct"]


def test_without_a_path_or_a_way_to_go(held):
    roads = held(by_way_of(a=100))
    assert (roads.alternatives("t", "s", 0), [route.nodes for route in roads.alternatives("s", "s", 0)]) == (
        [],
        [["s"]],
    )


@pytest.mark.parametrize("options", [{"count": 0}, {"count": 1.5}, {"arrive_by": 9}])
def test_errors(options):
    with pytest.raises(InputError, match=r"count must be|either a departure"):
        ways(tchlib.Graph.from_edges(by_way_of(a=100)), 0, **options)


def test_a_town_with_both_kinds_of_vias():
    graph = demo.town()
    hierarchy, random = tchlib.build(graph), np.random.default_rng(0)
    jammed = with_summits(hierarchy.with_traffic(table(segment=list(range(0, 4000, 9)), speed_factor=0.7)))
    for roads in graph, hierarchy, with_summits(hierarchy), with_summits(tchlib.build(graph, 0.1)), jammed:
        counts = []
        for number, (source, target) in enumerate(random.choice(graph.nodes, (30, 2)).tolist()):
            timing = {"arrive_by" if number % 3 else "departure": random.uniform(6, 10) * 3600}
            routes = roads.alternatives(source, target, **timing)
            assert not flaws_of(routes, roads, timing, 1e-4)
            counts.append(len(routes))
        assert np.mean(counts) > 1.8


def test_most_long_trips_around_mannheim_get_a_second_route(shared_data):
    with warnings.catch_warnings(action="ignore"):
        roads = tchlib.build(tchlib.read_road(shared_data / "osm" / "rnv.osm.pbf", rush_hour=True, simplify=True))
    random, counts = np.random.default_rng(0), []
    for (source, target), time in zip(random.choice(roads.nodes, (500, 2)), random.uniform(0, 86400, 500), strict=True):
        if (routes := roads.alternatives(source, target, time)) and routes[0].distance > 10_000:
            assert not flaws_of(routes, roads, {"departure": time}, 1e-4)
            counts.append(len(routes))
    assert np.mean(np.array(counts) > 1) >= 0.7
