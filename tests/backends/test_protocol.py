"""Every backend obeys the protocol's laws."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tchlib._core.curve import curve_at
from tchlib.backends import BoundedLinear, Timetable, intake

from support.strategies import HORIZON, PERIOD, as_functions, as_ttf, polylines, timetables, wiggly

EPSILONS = st.sampled_from([0.001, 0.01, 0.1, 1.0])


@st.composite
def cases(draw, count):
    """The period, the times to try, and then `count` pairs of a reference function and its curve."""
    if draw(st.booleans()):
        functions = [draw(timetables()) for _ in range(count)]
        pairs = [(function, curve_at(as_functions([function]), 0)) for function in functions]
        return HORIZON, np.arange(HORIZON), *pairs
    functions = [draw(polylines()) for _ in range(count)]
    bends = [time for function in functions for time in function.departures]
    times = np.unique([*bends, *np.linspace(0, PERIOD, 241, endpoint=False)])
    return PERIOD, times, *[(function, as_ttf(function)._curve) for function in functions]


def values(function, times):
    return np.array([function(time) for time in times], float)


def inside(intervals, times):
    return ((intervals[:, :1] <= times) & (times < intervals[:, 1:])).any(axis=0)


def assert_sound(curve, times):
    points, found = curve.points, curve.lookup(times)
    assert (np.diff(points[:, 0]) > 0).all()
    assert (np.diff(points.sum(axis=1)) >= -1e-8).all(), "not FIFO"
    assert (curve.lower - 1e-9 <= found).all() and (found <= curve.upper + 1e-9).all()


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7)


@given(cases(1))
def test_evaluation_with_and_without_buckets(case):
    _, times, (f, curve) = case
    if curve.backend.periodic:
        times = np.concatenate([times, times - PERIOD, times + 5 * PERIOD])
    assert_same(curve.lookup(times), values(f, times))
    assert_same(curve.evaluate(times), values(f, times))
    assert_sound(curve, times)


@given(cases(2), st.data())
def test_link_is_one_after_the_other(case, data):
    period, times, (f, first), (g, second) = case
    start, end = data.draw(st.sampled_from([(0, period), (0, 50), (33, 70), (60, period)]))
    times = times[(start <= times) & (times < end)]
    linked = first.link(second, start, end)
    assert_same(linked.lookup(times), [f(t) + g(t + f(t)) if f(t) < np.inf else np.inf for t in times])
    assert_sound(linked, times)
    assert len(linked.points) <= len(first.points) + len(second.points) + 2


@given(cases(3))
def test_link_is_associative_and_distributes_over_minimum(case):
    period, times, (_, f), (_, g), (_, h) = case
    day = 0, period
    assert_same(f.link(g, *day).link(h, *day).lookup(times), f.link(g.link(h, *day), *day).lookup(times))
    either = f.link(g, *day).minimum(f.link(h, *day), *day)[0]
    assert_same(f.link(g.minimum(h, *day)[0], *day).lookup(times), either.lookup(times))


@given(cases(2))
def test_minimum_says_which_side_wins(case):
    period, times, (f, first), (g, second) = case
    least, wins = first.minimum(second, 0, period)
    of_f, of_g = values(f, times), values(g, times)
    assert_same(least.lookup(times), np.minimum(of_f, of_g))
    assert_same(np.where(inside(wins, times), of_g, of_f), np.minimum(of_f, of_g))
    assert not inside(wins, times)[of_f == of_g].any(), "ties go to the first"
    assert second.is_ever_below(first, 0, period) == bool(len(wins))
    assert not first.is_ever_below(first, 0, period)
    assert_sound(least, times)


@given(cases(2), st.sampled_from([-2.5, -1e-5, 1e-5, 2.5]))
def test_below_with_a_margin(case, margin):
    period, times, (f, first), (g, second) = case
    of_f, of_g = values(f, times) + margin, values(g, times)
    is_clear = ~np.isclose(of_f, of_g, rtol=0, atol=1e-7) | np.isinf(of_f)
    assert (inside(first.below(second, 0, period, margin), times) == (of_f < of_g))[is_clear].all()


@given(cases(1), st.integers(0, 100), st.integers(0, 19))
def test_bounds_over_a_window_hold_and_are_tight(case, start, length):
    _, times, (f, curve) = case
    seen = values(f, [start, start + length, *times[(start <= times) & (times <= start + length)]])
    lower, upper = curve.bounds(start, start + length)
    assert_same(lower, seen.min())
    assert seen.max() - 1e-9 <= upper <= seen.max() + (1e-9 if curve.backend.periodic else 1)


@given(cases(1), st.integers(0, HORIZON))
def test_latest_departure_inverts_the_arrival(case, arrival):
    _, _, (f, curve) = case
    latest = curve.latest_departure(arrival)
    if latest > -np.inf:
        assert latest + f(latest) <= arrival + 1e-7
    later = max(latest + (1e-4 if curve.backend.periodic else 1), -1000)
    assert later + f(later) > arrival


@given(cases(3), EPSILONS)
def test_stored_bounds_are_fifo_and_within_epsilon(case, epsilon):
    period, times, (_, f), (_, g), (_, h) = case
    shortcut = f.link(g, 0, period).minimum(h, 0, period)[0]
    backend = (BoundedLinear if f.backend.periodic else Timetable)(period, epsilon)
    for upper in (shortcut.as_stored_by(backend), shortcut.approximate(epsilon)):
        bends = np.concatenate([times, upper.points[:, 0], shortcut.points[:, 0]])
        exact, bound = shortcut.lookup(bends), upper.lookup(bends)
        assert (exact <= bound + 1e-7).all() and (bound <= exact * (1 + epsilon) + 1e-7).all()
        assert len(upper.points) <= len(shortcut.points)
        assert_sound(upper, bends)
        if f.backend.periodic and len(upper.points):
            assert_same(upper.points[0, 1], upper.points[-1, 1])


def fewest_segments_on_a_lattice(points, epsilon, heights=9):
    """A breadth-first search over bends at the function's own departures. The true minimum is no larger."""
    x, low = points.T
    levels = low[:, None] * (1 + epsilon * np.linspace(0, 1, heights))
    steps = np.full(levels.shape, np.inf)
    steps[0] = 0
    for i in range(len(x) - 1):
        run = x[i + 1 :] - x[i]
        for level, count in zip(levels[i], steps[i], strict=True):
            slopes = (levels[i + 1 :] - level) / run[:, None]
            flattest, steepest = np.maximum.accumulate(slopes[:, 0]), np.minimum.accumulate(slopes[:, -1])
            fits = (flattest[:, None] <= slopes) & (slopes <= steepest[:, None])
            steps[i + 1 :][fits] = np.minimum(steps[i + 1 :][fits], count + 1)
    return steps[-1].min()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("epsilon", [0.003, 0.01, 0.1])
def test_approximation_has_close_to_the_fewest_points(seed, epsilon):
    curve = as_ttf(wiggly(np.random.default_rng(seed), 300, period=86400, base=600))._curve
    segments = len(curve.approximate(epsilon).points) - 1
    assert segments <= fewest_segments_on_a_lattice(curve.points, epsilon) + 2


@pytest.mark.parametrize("seed", range(8))
def test_a_sketch_encloses_its_function(seed):
    random = np.random.default_rng(seed)
    curve = as_ttf(wiggly(random, 40, period=86400, base=600))._curve
    for _ in range(30):
        curve = curve.link(as_ttf(wiggly(random, 40, period=86400, base=60))._curve, 0, 86400)
    lower, upper = curve.sketch()
    times = curve.points[:, 0]
    assert len(lower.points) < len(times) / 2
    assert (lower.lookup(times) <= curve.lookup(times) + 1e-9).all()
    assert (curve.lookup(times) <= upper.lookup(times) + 1e-9).all()
    assert_sound(lower, times)


def test_a_function_with_more_points_than_a_bucket_can_count():
    function = wiggly(np.random.default_rng(0), 200_000, period=86400, base=600)
    times = np.random.default_rng(1).uniform(0, 86400, 1000)
    expected = np.interp(times, function.departures, function.travel_times, period=86400)
    assert_same(as_ttf(function)(times), expected)


@pytest.mark.parametrize("duration", [0, 3, 4, 16383, 16384, 10**6])
@pytest.mark.parametrize("last_departure", [50, 2**18 - 1, 2**18, 2**28])
def test_rides_are_packed_without_loss_whatever_their_size(duration, last_departure):
    departures = np.array([7, last_departure])
    functions = intake.from_rides(
        Timetable(2**29), np.array([0, 2]), departures, departures + duration, np.array([np.inf])
    )
    found = curve_at(functions, 0).lookup(np.array([0.0, 7, 8, last_departure, last_departure + 1]))
    assert found.tolist() == [7 + duration, duration, last_departure - 8 + duration, duration, np.inf]
