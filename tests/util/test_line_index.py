"""The nearest spot on many lines, against many spots along each."""

import numpy as np
import pytest

from tchlib._util.geo import haversine
from tchlib._util.line_index import index_of_segments

STEPS = 1500  # along each segment


def wrapped(points):
    return np.column_stack([points[:, 0], (points[:, 1] + 180) % 360 - 180])


def along_great_circles(starts, ends):
    def in_space(points):
        lat, lon = np.radians(points).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    x, y, z = np.moveaxis(np.linspace(in_space(starts), in_space(ends), STEPS + 1), -1, 0)
    return np.degrees(np.stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)], axis=-1))


@pytest.mark.parametrize(
    ("centre", "degrees"), [((49, 8), 0.002), ((-17, 180), 0.01), ((78, 15), 0.01), ((89.9, 0), 0.01), ((0, 0), 3)]
)
def test_no_spot_is_nearer_than_the_one_found(centre, degrees):
    random = np.random.default_rng(0)
    starts, points = (centre + random.uniform(-5, 5, (count, 2)) * degrees for count in (70, 25))
    starts, ends, points = map(wrapped, (starts, starts + random.uniform(-1, 1, starts.shape) * degrees, points))
    found, spots = index_of_segments(starts, ends).nearest(points, np.inf), along_great_circles(starts, ends)
    sampled = np.array([haversine(point, spots).min(axis=0) for point in points])
    metres, step = haversine(points, found["spot"]), haversine(starts, ends).max() / STEPS
    assert (metres <= sampled.min(axis=1) + 1e-3).all()
    assert (sampled[np.arange(len(points)), found["line"]] <= metres + step).all()
    assert found["metres"] == pytest.approx(metres, rel=2e-4, abs=1e-3)  # they are those of the chord


def test_a_limit_and_missing_coordinates_leave_nothing():
    index = index_of_segments(np.array([[0, 0], [np.nan, np.nan]]), np.array([[0, 0.01], [np.nan, np.nan]]))
    found = index.nearest(np.array([[0.001, 0.005], [0.002, 0.005], [np.nan, np.nan]]), 200)
    assert found["metres"] == pytest.approx([111.195, np.inf, np.inf], abs=1e-3)
    assert index_of_segments(np.empty((0, 2)), np.empty((0, 2))).nearest(np.zeros((1, 2)), np.inf)["metres"] == np.inf


def test_a_later_kind_counts_only_when_the_first_is_far_and_itself_is_near():
    starts, ends = np.array([[0, 0], [0.001, 0]]), np.array([[0, 1], [0.001, 0.5]])
    index = index_of_segments(starts, ends, [1, 2], [(1, 0, np.inf), (2, 70, 20)])
    points = np.array([[0.0006, 0.1], [0.0007, 0.1], [0.0009, 0.1]])
    assert index.nearest(points, np.inf)["line"].tolist() == [0, 0, 1]
