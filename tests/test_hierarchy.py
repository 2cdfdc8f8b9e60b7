"""Every query, on every kind of hierarchy and on the plain graph, against the reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tchlib
from tchlib._core.search.base import Places

from support.checks import assert_same, check_arrivals, check_latest_departures, check_profiles, check_routes
from support.cores import build_with_core
from support.reference import arrivals_from
from support.strategies import HORIZON, grid, networks


@st.composite
def cases(draw):
    """A network, and the graph or one of its hierarchies."""
    network = draw(networks())
    graph = network.graph()
    epsilon = draw(st.sampled_from([None, 0, 0, 0.01, 0.1, 1.0]))
    if epsilon is None:
        return network, graph
    order = draw(st.none() | st.permutations(range(network.node_count)))
    hierarchy = build_with_core(graph, draw(st.sampled_from([1000, 1000, 1000, 4, 0])), epsilon, order=order)
    return network, hierarchy.condense() if draw(st.integers(0, 4)) == 4 else hierarchy


@given(cases())
def test_arrivals_matrices_and_isochrones(case):
    check_arrivals(*case, list(range(case[0].node_count)))


@given(cases())
def test_routes_add_up_on_the_original_edges(case):
    check_routes(*case, 0)


@given(cases())
def test_latest_departures(case):
    check_latest_departures(*case, 0, list(range(case[0].node_count)))


@given(cases())
def test_profiles(case):
    check_profiles(*case, 0, range(case[0].node_count))


@given(cases(), st.data())
def test_several_sources_and_targets_with_offsets(case, data):
    network, router = case
    terminals = st.lists(st.tuples(st.integers(0, network.node_count - 1), st.integers(0, 20)), max_size=4)
    sources, targets = data.draw(terminals), data.draw(terminals)
    reached = arrivals_from(network.edges, {node: 7 + offset for node, offset in sorted(sources, reverse=True)})
    expected = min([np.inf, *(reached[node] + offset for node, offset in targets)])
    ends = [Places([n for n, _ in some], [o for _, o in some], [0, len(some)]) for some in (sources, targets)]
    arrival, steps = router._engine.edge_searches.pool.take().path_between(*ends, 7)
    assert_same(arrival, np.inf if network.is_timetable and expected > HORIZON else expected)
    assert_same(router._engine.profile(*ends, (0, router.period), 0).lookup(7) + 7, expected)
    if steps is not None:
        assert (steps["node"][0], steps["time"][0] - 7) in sources
        assert (steps["node"][-1], round(arrival - steps["time"][-1])) in targets


@pytest.mark.parametrize("is_timetable", [False, True])
@pytest.mark.parametrize(("epsilon", "most_pairs"), [(0, 10_000), (0.02, 10_000), (0.5, 10_000), (0.02, 30)])
@pytest.mark.parametrize("seed", range(4))
def test_grids(seed, epsilon, most_pairs, is_timetable):
    network = grid(seed, 11, is_timetable)
    hierarchy = build_with_core(network.graph(), most_pairs, epsilon)
    assert (hierarchy.info()["core_nodes"] > 0) == (most_pairs == 30)
    check_arrivals(network, hierarchy, [0, 60, 115])
    check_routes(network, hierarchy, 5)
    check_latest_departures(network, hierarchy, 17, [3, 50, 99, 120])
    check_profiles(network, hierarchy, 30, [7, 64, 120])
    if epsilon:
        check_arrivals(network, hierarchy.condense(), [9, 77])


@pytest.mark.parametrize("is_timetable", [False, True])
@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_the_file_does_not_depend_on_the_thread_count(tmp_path, epsilon, is_timetable):
    graph = grid(2, 16, is_timetable).graph()
    for threads in (1, 2, 5):
        tchlib.build(graph, epsilon, threads=threads).save(tmp_path / f"{threads}.tch")
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1


def test_an_old_order_serves_new_traffic():
    old, new = grid(0, 8), grid(2, 8)
    order = tchlib.build(old.graph()).order
    hierarchy = tchlib.build(new.graph(), order=order)
    assert hierarchy.order.tolist() == order.tolist() != sorted(order)
    check_arrivals(new, hierarchy, [0, 33])


@pytest.mark.parametrize("order", [[0, 1], [0, 1, 1], [0, 1, 7], "abc"])
def test_an_order_must_list_every_node_once(order):
    with pytest.raises(tchlib.InputError, match=r"order|no node 7"):
        tchlib.build(tchlib.Graph.from_edges([(0, 1, 1), (1, 2, 1)]), order=order)


def test_condensing_keeps_the_shortcuts():
    atch = tchlib.build(grid(0, 8).graph(), 0.05)
    tch = atch.condense()
    assert (tch.epsilon, tch.info()["kind"]) == (0, "TCH")
    assert tch.info()["hierarchy_edges"] == atch.info()["hierarchy_edges"]
    assert tch.nbytes > 2 * atch.nbytes


def test_the_inexact_mode_is_smaller_close_and_says_so():
    network = grid(0, 11)
    graph = network.graph()
    atch = tchlib.build(graph, 0.05)
    rough = tchlib.build(graph, 0.05, exact=False, order=atch.order)
    assert not rough.exact and "inexact" in repr(rough) and rough.info()["exact"] is False
    assert rough.info()["hierarchy_edges"] < atch.info()["hierarchy_edges"]
    expected = network.arrivals(0, 40)[1:] - 40
    errors = np.abs((rough.earliest_arrival(0, np.arange(1, 121), 40) - 40) / expected - 1)
    assert 0 < errors.mean() < 0.025 and errors.max() < 0.15
    route = rough.route(0, 120, 40)
    assert route.arrival == route.times[-1] >= expected[-1] + 40 - 1e-6
    with pytest.raises(tchlib.InputError, match="inexact"):
        rough.condense()
    with pytest.raises(tchlib.InputError, match="epsilon"):
        tchlib.build(graph, exact=False)


@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_shortcuts_nested_100_000_deep(epsilon):
    count = 100_000
    times = np.full((count, 2), 1.0)
    times[0] = 10, 20
    graph = tchlib.Graph.from_arrays(np.arange(count), np.arange(1, count + 1), times, [0, 43200])
    hierarchy = tchlib.build(graph, epsilon, order=[*range(1, count + 1), 0], threads=1)
    assert hierarchy.route(0, count, 0).nodes == list(range(count + 1))
    assert hierarchy.earliest_arrival(0, count, 43200) == pytest.approx(43200 + count + 19, abs=1e-6)
    assert hierarchy.latest_departure(0, count, 43200 + count + 19) == pytest.approx(43200, abs=1e-6)
    assert hierarchy.profile(0, count)(0) == pytest.approx(count + 9, abs=1e-6)


@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_trips_that_outlast_their_interval_minima(epsilon):
    """Most trips take seconds, so the minima hold briefly. Over the ferry, one meets the other half of the day."""
    by_night, by_day = tchlib.TTF([0, 43200], [100, 5000]), tchlib.TTF([0, 43200], [5000, 100])
    edges = [(leaf, 0, 5) for leaf in range(5, 200)] + [(0, leaf, 5) for leaf in range(5, 200)]
    edges += [(0, 1, 40000), (1, 2, by_night), (2, 4, 1), (1, 3, by_day), (3, 4, 1)]
    graph = tchlib.Graph.from_edges(edges)
    hierarchy = tchlib.build(graph, epsilon, order=[*range(5, 200), 4, 2, 3, 1, 0])
    assert hierarchy._stored.arrays["reach"][0] < 3600
    departures = np.arange(0, 2 * 86400, 450)
    assert_same(hierarchy.earliest_arrival(7, 4, departures), graph.earliest_arrival(7, 4, departures))
    assert [hierarchy.route(7, 4, time).nodes[3] for time in (0, 43200)] == [3, 2]
