import math

import numpy as np
import pytest

from tchlib import InputError, UnknownPlaceError
from tchlib._util.geo import Point, SpatialIndex, haversine, parse_point
from tchlib._util.ids import as_array


def test_points_stay_whole_in_arrays():
    assert as_array([Point(lat=1, lon=2), Point(lat=3, lon=4)]).shape == (2,)


@pytest.mark.parametrize(("lat", "lon"), [(91, 0), (0, -181), (math.nan, 0), ("1", 0), (0, None)])
def test_impossible_points_are_refused(lat, lon):
    with pytest.raises(InputError, match="itude"):
        Point(lat=lat, lon=lon)


@pytest.mark.parametrize("text", ["-33.5,18", " -33.5 , +18. ", "(−33.5, 18)"])
def test_typed_points(text):
    assert parse_point(text) == Point(lat=-33.5, lon=18)


def test_haversine_from_pole_to_equator():
    assert haversine([90, 0], [0, 77]) == pytest.approx(6_371_000 * math.pi / 2)


def test_the_index_agrees_with_brute_force_across_the_date_line():
    random = np.random.default_rng(1)
    places, points = random.uniform([-17, 179.9], [-16.9, 180.1], (2, 200, 2))
    places[:, 1], points[:, 1] = (places[:, 1] + 180) % 360 - 180, (points[:, 1] + 180) % 360 - 180
    places[::7] = np.nan
    metres = haversine(points[:, None], places)
    index = SpatialIndex(places)
    assert index.nearest(points)[0].tolist() == np.nanargmin(metres, axis=1).tolist()
    assert np.column_stack(index.within(points, 1500)[:2]).tolist() == np.argwhere(metres <= 1500).tolist()


def test_a_far_point_is_refused_with_its_distance_and_a_hint():
    index = SpatialIndex(np.array([[49.0, 8.0]]), "stop")
    with pytest.raises(UnknownPlaceError, match=r"111\.2 km from the nearest stop, and the limit is 500 m$"):
        index.nearest(np.array([[50.0, 8.0]]), 500)
    with pytest.raises(UnknownPlaceError, match=r"swapped: try 49\.0,8\.0"):
        index.nearest(np.array([[8.0, 49.0]]), 500)
