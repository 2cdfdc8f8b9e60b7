"""Roads that are kept as lengths and rows of speeds, against a car that is moved from slot to slot."""

import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tchlib
from tchlib import HierarchyFileError, building
from tchlib._storage.container import write_file
from tchlib.backends import BoundedLinear, PiecewiseLinear
from tchlib.backends._speed_rows import speed_rows_of
from tchlib.importers._roads.traffic import edge_functions

from fixtures.generate import graph_of
from support.checks import assert_same, check_arrivals, check_latest_departures, check_profiles, check_routes
from support.damage import built, envelopes, parts_of, questions, reseal
from support.osm_files import KM, at, node, read, way, write
from support.strategies import PERIOD, Network

SLOTS = 12
STEP = PERIOD // SLOTS
TITLES = [f"0:{start // 60:02}:{start % 60:02}" for start in range(0, PERIOD, STEP)]
FINE, STRETCHES = 3, 4  # encodings, as in docs/format.md


class Road:
    def __init__(self, length, speeds):
        self.length, self.speeds = length, speeds

    def __call__(self, departure):
        time, left = departure, self.length
        while True:
            slot = int(time // STEP)
            speed, end = self.speeds[slot % SLOTS] / 3.6, (slot + 1) * STEP
            if left <= (end - time) * speed + 1e-8 and speed:  # rounding must not make it wait at a closure
                return time + left / speed - departure
            time, left = end, left - (end - time) * speed


class Roads(Network):
    def graph(self):
        edges = [(i, tail, head, road.length) for i, (tail, head, road) in enumerate(self.edges)]
        speeds = pd.DataFrame([road.speeds for _, _, road in self.edges], columns=TITLES, dtype=float)
        edges = pd.DataFrame(edges, columns=["edge_id", "source", "target", "length_m"])
        return tchlib.read_road(edges, speeds=speeds.assign(edge_id=edges.edge_id), period=PERIOD)


def ring(seed, count, lengths, chords, closes=True):
    """Some of its roads have one speed, and some close."""
    random = np.random.default_rng(seed)
    pairs = [*pairwise([*range(count), 0]), *random.integers(count, size=(chords, 2)).tolist()]
    # Each change of speed magnifies rounding by its factor, and a trip meets hundreds.
    levels = [[29, 36, 41, 50]] * 5 + [[35, 36], [36], [0 if closes else 30, 37, 53, 53]]
    roads = [Road(random.choice(lengths), random.choice(levels[i % 8], SLOTS)) for i in range(len(pairs))]
    return Roads(count, [(*pair, road) for pair, road in zip(pairs, roads, strict=True)])


def encodings_in(hierarchy):
    words = hierarchy._stored.arrays["functions"]
    return {int(words[position + 1]) >> 32 & 255 for position, _ in envelopes(words)}


@settings(max_examples=settings().max_examples // 10)
@given(
    st.integers(0, 999),
    st.sampled_from([3, 9, 40]),  # the longest shortcuts have too many stretches
    st.sampled_from([[0.7, 3.1], [0.7, 11.3, 71.9], [23.3, 517.7, 3001.3]]),  # within a slot, up to several periods
    st.sampled_from([0, 4]),
    st.booleans(),
    st.sampled_from([None, 0, 0.01, 0.3]),
)
def test_every_question_is_answered_as_the_car_drives(seed, count, lengths, chords, closes, epsilon):
    roads = ring(seed, count, lengths, chords, closes)
    router = roads.graph() if epsilon is None else tchlib.build(roads.graph(), epsilon, threads=1)
    check_arrivals(roads, router, [0, 1, 2, count - 1])
    check_routes(roads, router, 1)
    if not closes:  # or else the latest departure lies on a step, which only the soak run's reference can judge
        check_latest_departures(roads, router, 1, [0, 2])
    check_profiles(roads, router, 1, [0, count // 2])


@pytest.mark.parametrize(
    "change",
    [
        lambda graph: pickle.loads(pickle.dumps(graph)),
        lambda graph: pickle.loads(pickle.dumps(tchlib.build(graph, 0.01))),
        lambda graph: tchlib.build(graph, 0.01).condense(),
        lambda graph: tchlib.build(graph, backend=PiecewiseLinear),
        lambda graph: tchlib.build(graph, 0.01, backend=BoundedLinear),
    ],
)
def test_the_speeds_go_along_into_every_form(change):
    roads = ring(0, 12, [11.3, 71.9], 8)
    check_arrivals(roads, change(roads.graph()), [0, 5])


def test_an_inexact_hierarchy_gives_real_routes():
    roads = ring(0, 30, [11.3, 71.9], 20)
    route, time = tchlib.build(roads.graph(), 0.05, exact=False).route(3, 2, 10), 10
    for edge in route.edges:
        time += roads.edges[edge][2](time)
    assert route.arrival == pytest.approx(time) and time >= roads.arrivals(3, 10)[2] - 1e-6


def test_who_asks_for_points_gets_points(tmp_path):
    roads, times = ring(0, 5, [11.3, 171.9], 0), np.arange(0, PERIOD, 0.7)
    graph = roads.graph()
    tchlib.write_tpgr(graph, tmp_path / "ring.tpgr")
    written, stretch = tchlib.read_road(tmp_path / "ring.tpgr"), 86400 / PERIOD  # such a file's period is a day
    for edge, (tail, head, road) in enumerate(roads.edges):
        function, expected = graph.edge_function(edge), [road(time) for time in times]
        assert_same(np.interp(times, function.departures, function.travel_times, period=PERIOD), expected)
        assert_same(written.earliest_arrival(tail, head, stretch * times) / stretch - times, expected)


@pytest.mark.parametrize("simplify", [False, True])
def test_rows_answer_like_points_within_edges_at_signals_and_in_gaps(tmp_path, monkeypatch, simplify):
    nodes = *(node(i + 1, i) for i in (0, 1, 3, 4)), node(3, 2, 0, {"highway": "traffic_signals"}), node(6, 2, 2)
    path = write(tmp_path, *nodes, way(1, [1, 2, 3, 4]), way(2, [4, 5], {"maxspeed": 70}), way(3, [1, 6, 5]))
    speeds = pd.DataFrame(np.random.default_rng(0).choice([9, 30, 80], (3, 96)), dtype=float)
    speeds.iloc[1, 30:34], speeds.iloc[2, 33] = np.nan, 0
    table = speeds.set_axis([f"{i // 4}:{i % 4 * 15:02}" for i in range(96)], axis=1).assign(way=[1, 2, 3])
    places, times = [1, at(0.3), at(0.4), at(2.5), at(3.9), at(1, 1), 5], np.arange(25000, 32000, 97)

    def answers():
        with pytest.warns(tchlib.TchlibWarning, match="4 blank values"):
            hierarchy = tchlib.build(read(path, speeds=table, simplify=simplify, signal_delay=20), 0.01)
        found = hierarchy.matrix(places, places, departures=times).ravel()
        found = [*found, *hierarchy.profile(at(0.3), at(3.9))(times), *hierarchy.latest_departure(at(3.9), 1, times)]
        return "speeds" in hierarchy._stored.arrays or STRETCHES in encodings_in(hierarchy), found

    has_rows, found = answers()
    monkeypatch.setattr(edge_functions, "speed_rows", lambda *_: None)
    still_has_rows, expected = answers()
    assert has_rows and not still_has_rows
    assert found == pytest.approx(expected, rel=0, abs=1e-4)


def test_a_week_of_speeds_is_stored_once_for_all_the_segments_of_a_road(tmp_path):
    path = write(tmp_path, *(node(i + 1, i / 10) for i in range(101)), way(1, range(1, 102)))
    speeds = np.random.default_rng(0).integers(20, 90, (1, 672))
    table = pd.DataFrame(speeds, columns=[f"{i // 4}:{i % 4 * 15:02}" for i in range(672)]).assign(way=1)
    hierarchy = tchlib.build(read(path, speeds=table), 0.01)
    assert hierarchy.info()["bytes"] < 200 * 672  # less than a byte for each edge and speed
    assert hierarchy.earliest_arrival(1, 2, 900) - 900 == pytest.approx(0.36 * KM / speeds[0, 1], rel=1e-4)


@pytest.mark.parametrize(
    "traffic",
    [
        {"rush_hour": True},
        {"speeds": b"highway,00:00,07:00,09:00\nprimary,36,18,36"},
        {"speeds": b"way,00:00,07:00,09:00\n1,36,0,36"},
    ],
    ids=["rush hour", "class", "closure"],
)
def test_roads_with_the_same_few_speeds_share_a_row(tmp_path, monkeypatch, traffic):
    path = write(tmp_path, *(node(i + 1, i / 10) for i in range(41)), way(1, range(1, 42)))
    times = np.arange(0, 9e4, 97)
    with_rows = tchlib.build(read(path, **traffic), 0.01)
    monkeypatch.setattr(edge_functions, "speed_rows", lambda *_: None)
    with_points = tchlib.build(read(path, **traffic), 0.01)
    assert [len(speed_rows_of(roads._stored.backend)) for roads in (with_rows, with_points)] == [1, 0]
    for ask in "earliest_arrival", "latest_departure":
        assert_same(*(getattr(roads, ask)(at(0.25), 41, times) for roads in (with_rows, with_points)))


@pytest.mark.filterwarnings("error")
def test_a_large_tch_is_announced_before_the_work_begins(monkeypatch):
    graph = graph_of("road-speeds")
    tchlib.build(graph)
    monkeypatch.setattr(building, "_LARGE_TCH", 100_000)
    tchlib.build(graph, 0.01)
    tchlib.build(graph_of("road-signs"))
    monkeypatch.setattr(building, "order_nodes", None)
    with pytest.raises(tchlib.TchlibWarning, match=r"will take roughly \d+ GB.* --epsilon 0.01 gives the same answers"):
        tchlib.build(graph)


def test_the_stored_week_has_stretches_and_fine_bounds():
    assert {FINE, STRETCHES} <= encodings_in(built("road-speeds"))


def with_first_stretch(x=None, y=None):
    def change(sections):
        words = sections["functions"]
        places = [place for place in envelopes(words) if int(words[place[0] + 1]) >> 32 & 255 == STRETCHES]
        for position, _ in places:
            stretch = words.view(np.float64)[position + 3 :]
            stretch[:2] = stretch[0] if x is None else x, stretch[1] if y is None else y
        reseal(words, places)

    return change


@pytest.mark.parametrize(
    "change",
    [
        lambda sections: sections.pop("speeds"),
        lambda sections: sections.update(speeds=sections["speeds"][:1]),
        lambda sections: sections.update(speeds=sections["speeds"][:0]),
        lambda sections: sections.update(speeds=sections["speeds"].ravel()),
        lambda sections: sections.update(speeds=sections["speeds"].astype(np.float32)),
        *(lambda sections, speed=speed: sections["speeds"].fill(speed) for speed in (0, -1, np.nan, np.inf, 1e-9)),
        *(with_first_stretch(x=x) for x in (0, -2.5, -8, -1e300, np.nan)),
        *(with_first_stretch(y=y) for y in (-1, 1e300, np.nan)),
    ],
)
def test_speeds_and_stretches_that_make_no_sense_are_refused(tmp_path, change):
    built("road-speeds").save(path := tmp_path / "a.tch")
    facts, sections = parts_of(path)
    change(sections)
    write_file(path, facts, sections)
    with pytest.raises(HierarchyFileError, match="damaged"):
        tchlib.verify(path)
    with pytest.raises(HierarchyFileError, match="damaged"):
        for ask in questions(hierarchy := tchlib.load(path), hierarchy.nodes):
            ask()
