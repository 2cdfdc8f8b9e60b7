"""Making graphs and functions, and what is said when that cannot be done."""

import math

import numpy as np
import pytest

from tchlib import TTF, Graph, InputError, TchlibWarning, UnknownPlaceError, build, load

RUSH = TTF([0, 28800, 36000], [60, 200, 60])
NOT_FIFO = [0, 100, 110], [10, 100, 10]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Graph.from_edges([(5, 7, 30), (7, 9, RUSH)]),
        lambda: Graph.from_edges(iter([[5, 7, np.float32(30)], (np.int64(7), 9.0, RUSH)]), period=86400),
        lambda: Graph.from_arrays([5, 7], [7, 9], [[30, 30, 30], [60, 200, 60]], ["00:00", "08:00", "10:00"]),
        lambda: Graph.from_arrays([5, 7], [7, 9], [[30] * 3, [60, 200, 60]], [[1, 2, 3], [0, 28800, 36000]]),
        lambda: Graph.from_arrays([5, 7], [7, 9], [30, 60, 200, 60], [0, 0, 28800, 36000], first_point=[0, 1, 4]),
    ],
)
def test_every_constructor_gives_the_same_graph(make):
    graph = make()
    assert (graph.nodes.tolist(), graph.edge_count, graph.period) == ([5, 7, 9], 2, 86400)
    assert graph.earliest_arrival(5, 9, [14370, 28770, 86400 + 28770]).tolist() == [14530, 29000, 86400 + 29000]
    assert graph.edge_function(1).points.tolist() == RUSH.points.tolist()


def test_loops_parallel_edges_zeros_and_lone_nodes_are_ordinary():
    graph = Graph.from_edges([(1, 1, 0), (1, "a", 9), (1, "a", 4), ("a", 2**70, 0)], nodes=["lone", "a", 1, 2**70])
    assert graph.nodes.tolist() == [1, 2**70, "a", "lone"]
    for router in (graph, build(graph)):
        assert router.travel_times_from(1, 0).tolist() == [0, 4, 4, math.inf]
        assert router.route(1, 2**70, 0).edges == [2, 3]


def test_the_graph_keeps_its_own_copy():
    tails, heads, times = np.array([0], np.uint32), np.array([1], np.uint32), np.array([5.0])
    graph = Graph.from_arrays(tails, heads, times)
    tails[0], heads[0], times[0] = 1, 0, -1
    assert graph.earliest_arrival(0, 1, 0) == 5


@pytest.mark.parametrize(
    ("edge", "message"),
    [
        (("b", "c", -1), r"\('b' -> 'c'\): the travel time -1 s is negative"),
        (("b", "c", math.nan), r"\('b' -> 'c'\): the travel time nan is not a finite number"),
        (("b", "c", math.inf), r"\('b' -> 'c'\): the travel time inf is not a finite number"),
        (("b", "c", 1e10), r"\('b' -> 'c'\): .* above the limit"),
        (("b", "c", 10**400), r"\('b' -> 'c'\): .* not a finite number"),
        (("b", "c", "30"), r"\('b' -> 'c'\): .* neither a number of seconds nor a TTF"),
        (("b", "c", None), r"\('b' -> 'c'\): .* neither a number"),
        (("b", "c", TTF(*NOT_FIFO)), r"\('b' -> 'c'\): it is not FIFO: leaving at 110 s arrives at 120 s"),
        (("b", "c", TTF([0, 86399], [1, 50])), r"\('b' -> 'c'\): it is not FIFO"),
        (("b", "c", TTF([0, 10], [1, 2], period=100)), r"\('b' -> 'c'\): .* period of 86400 s"),
        (("b", "x", 1), r"\('b' -> 'x'\): there is no node 'x'"),
        (("b", "c"), r"is \('b', 'c'\), not \(tail, head, travel time\)"),
    ],
)
def test_a_wrong_edge_is_named(edge, message):
    with pytest.raises(InputError, match=f"^edge 1 {message}"):
        Graph.from_edges([("a", "b", RUSH), edge], nodes=["a", "b", "c"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Graph.from_edges(None), "edges must be"),
        (lambda: Graph.from_edges([(0.5, 1, 1)]), "cannot be a node id"),
        (lambda: Graph.from_edges([(None, 1, 1)]), "cannot be a node id"),
        (lambda: Graph.from_edges([([0], 1, 1)]), "must be an int or a str"),
        (lambda: Graph.from_edges([(0, 1, 1)], period=0), "period must be a positive"),
        (lambda: Graph.from_edges([(0, 1, 1)], fifo="ignore"), 'fifo must be "error" or "repair"'),
        (lambda: Graph.from_edges([(0, 1, 1)]).edge_function(1), "there is no edge 1"),
        (lambda: Graph.from_edges([(0, 1, 1)]).edge_function(0.5), "there is no edge 0.5"),
        (lambda: Graph.from_arrays([0, 1], [1], [1, 1]), "equally long"),
        (lambda: Graph.from_arrays([0], [1], [1, 1]), "1 edges need 1 constant"),
        (lambda: Graph.from_arrays([0], [1], ["slow"]), "must be numbers"),
        (lambda: Graph.from_arrays([0], [1], [[1, 2]], [0, 1, 2]), "do not fit"),
        (lambda: Graph.from_arrays([0], [1], [1, 2], [0, 9], first_point=[0, 3]), "offsets must ascend"),
        (
            lambda: Graph.from_arrays([0, 1], [1, 2], [1], [0], first_point=[0, 1, 1]),
            r"edge 1 \(1 -> 2\): .* no points",
        ),
        (lambda: Graph.from_arrays([0], [1], [[1, -2]], [0, 9]), r"edge 0 \(0 -> 1\): .* negative"),
        (lambda: Graph.from_arrays([0], [1], [NOT_FIFO[1]], NOT_FIFO[0]), r"edge 0 \(0 -> 1\): it is not FIFO"),
        (lambda: TTF([], []), "no points"),
        (lambda: TTF([0, 1], [1]), "2 departures for 1 times"),
        (lambda: TTF([5, 5], [1, 1]), "must ascend"),
        (lambda: TTF([0, 90000], [1, 1]), "outside the period"),
        (lambda: TTF([0, math.nan], [1, 1]), "not a time"),
        (lambda: TTF([0, 1], [1, math.nan]), "not a finite number"),
        (lambda: TTF([0, 1], [1, -1]), "negative"),
        (lambda: TTF([0, 86400], [1, 2]), "starts the period with 1 s, but ends it with 2 s"),
        (lambda: TTF(0, 1, period=-5), "period must be a positive"),
        (lambda: TTF(0, 1, fifo="ignore"), "fifo must be"),
        (lambda: TTF(*NOT_FIFO).link(1), "not FIFO"),
        (lambda: RUSH.minimum(TTF(0, 1, period=100)), "do not combine"),
        (lambda: RUSH.link(-1), "negative"),
        (lambda: RUSH.approximate(-0.1), "epsilon must be"),
    ],
)
def test_wrong_input_is_explained(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    "make",
    [
        lambda: TTF(*NOT_FIFO, fifo="repair"),
        lambda: Graph.from_edges([(0, 1, TTF(*NOT_FIFO))], fifo="repair").edge_function(0),
        lambda: Graph.from_arrays([0], [1], [NOT_FIFO[1]], NOT_FIFO[0], fifo="repair").edge_function(0),
    ],
)
def test_repair_waits_for_the_best_departure(make):
    with pytest.warns(TchlibWarning, match="1 of 1 travel-time functions were not FIFO"):
        repaired = make()
    times = np.arange(200.0)
    arrivals = times + np.interp(times, *NOT_FIFO)
    np.testing.assert_allclose(times + repaired(times), np.minimum.accumulate(arrivals[::-1])[::-1], rtol=0, atol=1e-9)


def test_an_unknown_node_is_named_with_a_hint():
    graph = Graph.from_edges([(1, 2, 5)])
    for router in (graph, build(graph)):
        for target, message in ((3, "there is no node 3$"), ([2, -1], "no node -1"), ("2", "text and numbers")):
            with pytest.raises(UnknownPlaceError, match=message):
                router.earliest_arrival(1, target, 0)


def test_a_path_of_100_000_edges_unpacks_from_a_file(tmp_path):
    count = 100_000
    graph = Graph.from_arrays(np.arange(count), np.arange(1, count + 1), np.full(count, 2.0))
    build(graph).save(tmp_path / "line.tch")
    for router in (graph, load(tmp_path / "line.tch")):
        route = router.route(0, count, 5)
        assert route.edges == list(range(count)) and route.times == list(range(5, 2 * count + 6, 2))
