"""The public calls that the commands are built on: places and times as text, and results in parts."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest

from tchlib import InputError, Point, UnknownPlaceError
from tchlib._routing import matrices, tables

from support.gtfs_feeds import DATE


def test_a_typed_place_is_an_id_a_name_or_a_point(town):
    router = town.load()
    assert router.is_timetable == town.graph.is_timetable == town.is_transit
    assert router.parse_place(f" {town.start} ") == town.start
    assert router.parse_place("-33.9,151.2") == Point(lat=-33.9, lon=151.2)
    for wrong in "nowhere", 5, None:
        with pytest.raises(UnknownPlaceError if wrong == "nowhere" else InputError):
            router.parse_place(wrong)


def test_a_formatted_time_is_read_back(town):
    router = town.load()
    arrival = router.earliest_arrival(town.start, town.end, "8:00")
    assert router.to_seconds(router.format_time(arrival)) == pytest.approx(arrival, abs=1e-6)
    assert router.format_time(28800) == (f"{DATE}T08:00:00+02:00" if town.is_transit else "28800")
    assert router.format_time(np.float32(28800), clock=True) == "08:00:00"
    assert router.format_time(math.inf) == router.format_time(-math.inf) == ""
    for wrong in math.nan, "8:00", None, *[-1, 1e30] * town.is_transit:
        with pytest.raises(InputError):
            router.format_time(wrong)


def test_times_become_the_seconds_of_queries(town):
    router = town.load()
    assert router.to_seconds("8:00") == router.to_seconds(datetime.time(8)) == 28800
    assert router.to_seconds(["8:00", 0.5]).tolist() == [28800, 1 if town.is_transit else 0.5]
    assert router.to_seconds("0:30", after="23:30") == 88200
    for arguments, options in (["soon"], {}), ([["1:00", "2:00"]], {"after": "0:30"}):
        with pytest.raises(InputError):
            router.to_seconds(*arguments, **options)


def test_an_isochrone_names_its_stops(town):
    names = town.load().isochrone(town.start, "8:00").names
    assert names[0] == "=Mill $x^$" if town.is_transit else names is None


def test_the_parts_of_a_matrix_are_its_rows(town, monkeypatch):
    monkeypatch.setattr(matrices, "CELLS_IN_A_BLOCK", 1)
    router, far = town.load(), Point(lat=0, lon=0)
    sources, options = [far, *town.places, far], {"departures": np.arange(20) * 900, "off_network": "inf"}
    with pytest.warns(match="out of the network's reach"):
        parts = list(router.matrix_in_parts(sources, town.places, threads=1, **options))
        whole = router.matrix(sources, town.places, **options)
    assert len(parts) > 2
    assert np.array_equal(np.concatenate(parts).reshape(whole.shape), whole)


def test_the_parts_of_a_distance_matrix(town):
    router, trip = town.load(), ([town.start], [town.end], "8:00")
    if town.is_transit:
        with pytest.raises(InputError, match="distances are for roads"):
            router.matrix_in_parts(*trip, distances=True)
    else:
        assert next(router.matrix_in_parts(*trip, distances=True)) == router.distance_matrix(*trip) > 1000


@pytest.mark.parametrize("question", [{"departure": "8:00"}, {"arrive_by": "12:00"}, {"window": ("8:00", "8:10")}])
def test_the_parts_of_a_table_are_its_rows(town, monkeypatch, question):
    monkeypatch.setattr(tables, "CELLS_IN_A_BLOCK", 12)
    router = town.load()
    parts = list(router.table_in_parts(town.places, **question))
    assert len(parts) > 2
    pd.testing.assert_frame_equal(
        pd.concat(parts, ignore_index=True), router.travel_time_table(town.places, **question)
    )
