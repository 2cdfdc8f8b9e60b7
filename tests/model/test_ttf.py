"""`TTF` as Python users see it. test_protocol.py holds the backends behind it to their laws."""

import datetime
import pickle

import numpy as np
import pytest

from tchlib import TTF, InputError, TchlibWarning

RUSH = TTF(["07:00", "08:00", "10:00"], [60, 200, 60])
TIMES = np.linspace(-86400, 2 * 86400, 4001)


def wavy(seed):
    """The function, and the same by NumPy alone."""
    x, y = np.arange(96) * 900.0 + 17, 900 + np.random.default_rng(seed).uniform(-40, 40, 96)
    return TTF(x, y), lambda times: np.interp(times, x, y, period=86400)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


def test_it_repeats_and_wraps_around_midnight():
    function = TTF(["06:00", "18:00"], [100, 200])
    assert function([0, 21600, 86400 + 43200, -21600]).tolist() == [150, 100, 150, 200]
    assert (function.min(), function.max()) == (100, 200)
    np.testing.assert_allclose(function.below(125), [[10800, 32400]], rtol=0, atol=1e-3)
    assert TTF([0, 30], [10, 20], period=60)(75) == 15


def test_one_departure_gives_a_float_and_an_array_keeps_its_shape():
    assert [repr(RUSH(time)) for time in (27000, "07:30", datetime.time(7, 30))] == ["130.0"] * 3
    assert RUSH([[0, 28800], [32400, 36000]]).tolist() == [[60, 200], [130, 60]]
    assert RUSH([]).shape == (0,)


def test_its_points_make_the_same_function_again():
    function, expected = wavy(0)
    assert_close(TTF(function.departures, function.travel_times)(TIMES), expected(TIMES))
    assert_close(pickle.loads(pickle.dumps(function))(TIMES), expected(TIMES))
    assert TTF([5, 500], [30, 30]).points.tolist() == [[0, 30]]


def test_link_and_minimum_take_functions_and_seconds():
    (f, plain_f), (g, plain_g) = wavy(1), wavy(2)
    assert_close(f.link(g)(TIMES), plain_f(TIMES) + plain_g(TIMES + plain_f(TIMES)))
    assert_close(f.minimum(g)(TIMES), np.minimum(plain_f(TIMES), plain_g(TIMES)))
    assert_close(f.link(30)(TIMES), plain_f(TIMES) + 30)
    assert_close(f.minimum(900)(TIMES), np.minimum(plain_f(TIMES), 900))


@pytest.mark.parametrize("epsilon", [0.02, 0.05, 0.5])
def test_bounds_enclose_it_with_fewer_points(epsilon):
    function, plain = wavy(3)
    (lower, upper), exact = function.bounds(epsilon), plain(TIMES)
    chain = [exact / (1 + epsilon), lower(TIMES), exact, upper(TIMES), exact * (1 + epsilon)]
    assert np.diff(chain, axis=0).min() > -1e-6
    assert len(upper.points) == len(function.approximate(epsilon).points) < len(function.points)


def test_repair_waits_for_the_best_departure():
    ferry = [0, 1000, 1100], [100, 1000, 100]
    assert TTF(*ferry)(1000) == 1000
    with pytest.raises(InputError, match="FIFO"):
        RUSH.link(TTF(*ferry))
    with pytest.warns(TchlibWarning, match="1 of 1"):
        assert_close(TTF(*ferry, fifo="repair")([100, 1000, 1100]), [190, 200, 100])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TTF([0, 10], [5, -1]), "-1 s is negative"),
        (lambda: TTF([0, 10], [5, np.nan]), "not a number|NaN|nan"),
        (lambda: TTF([0, 90000], [5, 5]), "outside the period"),
        (lambda: TTF([0], ["slow"]), "must be numbers"),
        (lambda: TTF([0], [5], period=0), "period"),
        (lambda: RUSH("noon"), "noon"),
        (lambda: RUSH.link(TTF(0, 5, period=60)), "periods of 86400 s and 60 s"),
        (lambda: RUSH.minimum(-3), "negative"),
        (lambda: RUSH.approximate(-0.1), "epsilon must be"),
    ],
)
def test_wrong_input_is_explained(make, message):
    with pytest.raises(InputError, match=message):
        make()
