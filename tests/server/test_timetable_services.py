"""Journeys, tables and isochrones of a timetable. conftest.py has it."""

import pytest
import shapely

import tchlib

from support.serving import joined


@pytest.fixture(scope="module")
def transit(files):
    return tchlib.load(files.transit)


def test_journeys_come_as_their_dicts(server, transit):
    reply = server.ask("/journeys/v1/bus/stop(101);stop(C)?depart_at=07:50")
    assert reply["journeys"] == [journey.to_dict() for journey in transit.journeys("101", "C", "07:50")]
    assert [journey["legs"][0]["origin"]["id"] for journey in reply["journeys"]] == ["101", "101"]


@pytest.mark.parametrize(
    ("query", "arguments"),
    [
        ("", {"departure": "03:00"}),
        ("depart_at=2026-06-02T05:50Z&max_rides=1", {"departure": "07:50", "max_rides": 1}),
        ("arrive_by=09:10", {"arrive_by": "09:10"}),
    ],
)
def test_the_fastest_journey_from_a_point_to_a_name(server, transit, query, arguments):
    start = tchlib.Point(lat=50.0452, lon=8.0)
    reply = server.ask(f"/route/v1/bus/{joined(start)};stop(C)?{query}")
    assert reply["journeys"] == [transit.route(start, "C", **arguments).to_dict()]
    assert server.ask("/route/v1/bus/stop(Town%20Hall);stop(D);stop(C)?depart_at=08:00")["journeys"][1]["changes"] == 0


def test_a_table(server):
    table = "/table/v1/bus/stop(101);stop(C)?depart_at=08:00"
    assert server.ask(table)["durations"] == [[0, 2400], [None, 0]]
    assert server.ask(f"{table}&max_rides=1&sources=0&destinations=1")["durations"] == [[3600]]
    assert [own["name"] for own in server.ask(table)["sources"]] == ["101", "C"]


def test_an_isochrone(server, transit):
    reply, expected = (
        server.ask("/isochrone/v1/bus/stop(101)?depart_at=08:00&levels=1200"),
        transit.isochrone("101", "08:00", limit=1200),
    )
    assert reply["stops"] == expected.to_geojson() and len(expected) == 2
    assert shapely.geometry.shape(reply["features"][0]["geometry"]).equals(expected.polygons().geometry[0])


@pytest.mark.parametrize(
    ("target", "code"),
    [
        ("route/v1/bus/stop(C);stop(101)", "NoRoute"),
        ("journeys/v1/bus/stop(C);stop(nowhere)", "NoSegment"),
        ("table/v1/bus/stop(C);0,0", "NoSegment"),
        ("route/v1/bus/stop(101);stop(C)?depart_at=2030-01-01T08:00", "InvalidValue"),
        ("route/v1/bus/stop(101);stop(C)?bearings=0,5;", "InvalidQuery"),
        ("nearest/v1/bus/8,50", "InvalidService"),
    ],
)
def test_a_request_that_gets_no_answer(server, target, code):
    assert server.ask(f"/{target}")["code"] == code
