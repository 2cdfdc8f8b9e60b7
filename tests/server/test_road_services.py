"""OSRM's services on roads, against the library's own answers. conftest.py has the map."""

import json
from datetime import datetime, timedelta
from urllib.parse import quote
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from routingpy.utils import decode_polyline5, decode_polyline6

import tchlib
from tchlib.server._lines import decode_polyline, geometry_of

from support.osm_files import at
from support.serving import joined, serving

WEST, EAST, NORTH, ISLAND = at(0.2, -0.01), at(1.5, -0.01), at(1.5, 1.01), at(3.5, 0.01)
TRIP = joined(WEST, EAST)


def route(server, points, query="", profile="van"):
    reply = server.ask(f"/route/v1/{profile}/{joined(*points)}?{query}")
    assert reply["code"] == "Ok", reply
    return reply["routes"][0]


def maneuvers(leg):
    return [(step["maneuver"]["type"], step["maneuver"].get("modifier"), step["name"]) for step in leg["steps"]]


def test_a_route_is_the_librarys(server, van):
    reply, expected = (
        server.ask(f"/route/v1/van/{TRIP}?overview=full&geometries=geojson"),
        van.route(WEST, EAST, "03:00"),
    )
    (found,) = reply["routes"]
    assert (found["duration"], found["distance"]) == (round(expected.travel_time, 1), round(expected.distance, 1))
    assert (found["weight"], found["weight_name"], found["departure"]) == (found["duration"], "duration", "03:00:00")
    assert np.allclose(found["geometry"]["coordinates"], np.fliplr(expected.coordinates), rtol=0, atol=1e-6)
    assert (found["legs"][0]["steps"], found["legs"][0]["summary"]) == ([], "")
    assert reply["waypoints"][1] == {"name": "Main", "location": [round(EAST.lon, 6), 0], "distance": 10}


@pytest.mark.parametrize(
    ("text", "clock", "shown"),
    [
        ("08:10", "08:10", "08:10:00"),
        ("29400", "08:10", "08:10:00"),
        ("2026-06-02T08:10", "08:10", "2026-06-02T08:10:00+02:00"),
        ("2026-06-02+8:10", "08:10", "2026-06-02T08:10:00+02:00"),
        ("2026-06-02T06:10:00Z", "08:10", "2026-06-02T08:10:00+02:00"),
        ("2026-06-02T09:10:00+03:00", "08:10", "2026-06-02T08:10:00+02:00"),
        ("2026-06-02T09:10:00%2B03:00", "08:10", "2026-06-02T08:10:00+02:00"),
        ("1780380600", "08:10", "2026-06-02T08:10:00+02:00"),
        ("2026-06-02T08:10Z", "10:10", "2026-06-02T10:10:00+02:00"),
    ],
)
def test_the_departure(server, van, text, clock, shown):
    found = route(server, [WEST, EAST], f"depart_at={text}")
    assert (found["duration"], found["departure"]) == (round(van.route(WEST, EAST, clock).travel_time, 1), shown)


def test_a_deadline(server, van):
    found, expected = route(server, [WEST, EAST], "arrive_by=08:30"), van.route(WEST, EAST, arrive_by="08:30")
    assert (found["duration"], found["arrival"]) == (round(expected.travel_time, 1), "08:30:00")
    assert route(server, [WEST, NORTH, EAST], "arrive_by=08:30")["arrival"] == "08:30:00"


def test_without_a_time_the_clock_of_the_roads_decides(files):
    with serving(files.van, "--workers", 1) as server:
        departure = datetime.fromisoformat(route(server, [WEST, EAST], profile="anything")["departure"])
    now = datetime.now(ZoneInfo("Europe/Berlin"))
    assert departure.utcoffset() == now.utcoffset() and timedelta() <= now - departure < timedelta(minutes=5)


def test_the_forms_of_a_line(server):
    def line(query):
        return route(server, [WEST, NORTH], query).get("geometry")

    full = line("overview=full&geometries=geojson")["coordinates"]
    assert np.allclose(decode_polyline5(line("overview=full")), full, rtol=0, atol=6e-6)
    assert np.allclose(decode_polyline6(line("overview=full&geometries=polyline6")), full, rtol=0, atol=1e-9)
    assert line("overview=false") is line("overview=by_legs") is None
    assert (
        route(server, [WEST, NORTH], "overview=by_legs&geometries=geojson")["legs"][0]["geometry"]["coordinates"]
        == full
    )


@given(st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 180)), min_size=2, max_size=30))
def test_a_polyline_holds_its_points(points):
    text = geometry_of(points, "polyline6")
    assert np.allclose(decode_polyline(text, 6), points, rtol=0, atol=6e-7)
    assert np.allclose(decode_polyline6(text), np.fliplr(points), rtol=0, atol=6e-7)


def test_a_simplified_line_strays_a_thousandth_of_its_extent_at_most():
    points = list(map(tuple, np.random.default_rng(0).normal(1e-4, 1e-4, (2000, 2)).cumsum(axis=0).tolist()))
    full, simple = (geometry_of(points, "geojson", own)["coordinates"].tolist() for own in (False, True))
    assert len(simple) < len(full) / 5 and (simple[0], simple[-1]) == (full[0], full[-1])
    extent = np.hypot(*np.ptp(points, axis=0))
    assert 0.5e-3 < shapely.LineString(simple).distance(shapely.points(full)).max() / extent < 1.01e-3


@pytest.mark.parametrize("escaped", [False, True])
@pytest.mark.parametrize("form", ["polyline", "polyline6"])
def test_coordinates_as_a_polyline(server, form, escaped):
    points = [tchlib.Point(lat=0, lon=0.002), tchlib.Point(lat=0, lon=0.015)]
    text = geometry_of([(point.lat, point.lon) for point in points], form)
    assert "?" in text
    reply = server.ask(f"/route/v1/van/{form}({quote(text) if escaped else text}).json?steps=true")
    assert reply["routes"][0] == route(server, points, "steps=true")


def test_steps_with_a_ferry_and_a_wait(server):
    (leg,) = route(server, [EAST, ISLAND], "steps=true&depart_at=05:00&geometries=geojson")["legs"]
    told = [(step["maneuver"]["type"], step["mode"], step.get("wait"), step["departure"]) for step in leg["steps"]]
    assert told == [
        ("depart", "driving", None, "05:00:00"),
        ("notification", "ferry", None, "05:00:50"),
        ("notification", "driving", True, "05:10:50"),
        ("notification", "driving", None, "06:00:00"),
        ("arrive", "driving", None, "06:00:50"),
    ]
    assert sum(step["duration"] for step in leg["steps"]) == pytest.approx(leg["duration"], abs=0.3)
    assert all(step["geometry"]["coordinates"][0] == step["maneuver"]["location"] for step in leg["steps"])


def test_a_turn(server):
    turn = route(server, [WEST, NORTH], "steps=true")["legs"][0]["steps"][1]
    location = [round(at(1).lon, 6), 0]
    assert turn["maneuver"] == {
        "type": "turn",
        "modifier": "left",
        "location": location,
        "bearing_before": 94,
        "bearing_after": 0,
    }
    assert turn["intersections"] == [
        {"location": location, "bearings": [0, 90, 274], "entry": [True] * 3, "in": 2, "out": 0}
    ]
    assert (turn["name"], turn["driving_side"]) == ("One Way", "right")


@pytest.mark.parametrize(
    ("points", "more"),
    [([WEST, NORTH], ""), ([EAST, ISLAND], ""), ([WEST, WEST], ""), ([WEST, NORTH, EAST], "&waypoints=0;2")],
)
def test_annotations_fit_the_line(server, points, more):
    found = route(server, points, f"annotations=true&overview=full&geometries=geojson{more}")
    notes, count = found["legs"][0]["annotation"], len(found["geometry"]["coordinates"])
    assert {len(notes[name]) for name in ("distance", "duration", "weight", "speed", "datasources")} == {count - 1}
    assert len(notes["nodes"]) == count
    assert (sum(notes["distance"]), sum(notes["duration"])) == pytest.approx(
        (found["distance"], found["duration"]), abs=0.06
    )


def test_annotations_have_the_nodes_that_simplifying_left_out(server):
    notes = route(server, [WEST, EAST], "annotations=nodes,speed&depart_at=07:59")["legs"][0]["annotation"]
    assert notes == {"nodes": [1, 9, 2, 3], "speed": [10, 3.3, 2.5]}


def test_via_points(server, van):
    points = [WEST, EAST, at(0.1, -0.01)]
    for query, turns_round in {"continue_straight=false": True, "continue_straight=true": False, "": False}.items():
        expected = [round(leg.travel_time, 1) for leg in van.route_via(points, "03:00", turn_around=turns_round)]
        assert [leg["duration"] for leg in route(server, points, query)["legs"]] == expected
    assert route(server, points)["distance"] > route(server, points, profile="bike")["distance"] + 500
    assert route(server, points, "continue_straight=true", "walker") == route(server, points, "", "walker")


def test_only_the_waypoints_end_legs(server):
    query = "waypoints=0;3&steps=true&continue_straight=false"
    reply = server.ask(f"/route/v1/van/{joined(WEST, at(1.2), EAST, at(1.1))}?{query}")
    (leg,) = reply["routes"][0]["legs"]
    assert maneuvers(leg) == [("depart", None, "Main"), ("continue", "uturn", "Main"), ("arrive", None, "Main")]
    assert len(reply["waypoints"]) == 2 and [round(step["distance"], -1) for step in leg["steps"]] == [1300, 400, 0]


def test_alternatives(server, files):
    town, points = tchlib.load(files.town), [tchlib.Point(lat=54.3, lon=10.07), tchlib.Point(lat=54.35, lon=10.17)]
    expected = [round(own.travel_time, 1) for own in town.alternatives(*points, "03:00")]
    assert len(expected) == 3
    for value, count in {"false": 1, "true": 2, "2": 3}.items():
        routes = server.ask(f"/route/v1/town/{joined(*points)}?alternatives={value}")["routes"]
        assert len(routes) == count and {own["duration"] for own in routes} <= set(expected)


@pytest.mark.parametrize(
    ("query", "metres"),
    [
        ("", 300),
        ("bearings=90,20;", 300),
        ("bearings=270,20;", 700),  # to the junction at 1 km, and back
        ("bearings=270,180;", 300),
        ("bearings=;270,20", 1300),
        ("approaches=;curb", 300),
        ("approaches=;opposite", 1300),
        ("approaches=opposite;unrestricted", 700),
        ("approaches=curb;curb&bearings=90,20;", 300),
        ("radiuses=11;unlimited", 300),
    ],
)
def test_bearings_and_approaches(server, query, metres):
    points = [at(1.2, -0.01), EAST]
    assert route(server, points, query)["distance"] == pytest.approx(metres, abs=0.1)
    table = server.ask(f"/table/v1/van/{joined(*points)}?annotations=distance&{query}")
    assert table["distances"][0][1] == pytest.approx(metres, abs=0.1)


def test_a_narrow_bearing_takes_the_road_that_fits(server):
    reply = server.ask(f"/route/v1/van/{joined(at(1.2, 0.1), NORTH)}?bearings=0,5;")
    assert (reply["waypoints"][0]["name"], reply["routes"][0]["distance"]) == ("One Way", pytest.approx(1400, abs=0.1))


def test_a_radius_may_reach_beyond_the_snap_limit(server):
    far = [at(1.5, -5), at(1.8)]
    assert server.ask(f"/route/v1/van/{joined(*far)}")["code"] == "NoSegment"
    assert route(server, far, "radiuses=35000;35000")["distance"] == pytest.approx(300, abs=0.1)
    assert route(server, far, "radiuses=35000;&approaches=opposite;")["distance"] == pytest.approx(1300, abs=0.1)


def test_a_table(server, van):
    points = [WEST, EAST, NORTH, ISLAND]
    reply = server.ask(f"/table/v1/van/{joined(*points)}?depart_at=08:00&annotations=duration,distance")
    assert reply["durations"] == van.matrix(points, points, "08:00").round(1).tolist()
    assert reply["distances"] == van.distance_matrix(points, points, "08:00").round(1).tolist()
    assert [own["name"] for own in reply["sources"]] == ["Main", "Main", "007", "Island"]
    part = server.ask(
        f"/table/v1/van/{joined(*points)}?depart_at=08:00&sources=2;2&destinations=3;0&skip_waypoints=true"
    )
    assert part == {"code": "Ok", "durations": [[reply["durations"][2][3], reply["durations"][2][0]]] * 2}


def test_a_table_with_a_deadline(server, van):
    reply = server.ask(f"/table/v1/van/{TRIP}?arrive_by=08:30")
    assert reply["durations"][0] == [0, round(8.5 * 3600 - van.latest_departure(WEST, EAST, "08:30"), 1)]


def test_a_table_where_no_route_exists(files, tmp_path):
    (closure := tmp_path / "closed.csv").write_text("way,speed\n6,0\n")
    with serving(files.van, "--traffic", closure, "--at", "12:00") as server:
        table = f"/table/v1/van/{joined(EAST, ISLAND)}?annotations=duration,distance"
        assert server.ask(f"{table}&scale_factor=2")["durations"] == [[0, None], [None, 0]]
        assert server.ask(f"/route/v1/van/{joined(EAST, ISLAND)}")["code"] == "NoRoute"
        guessed = server.ask(f"{table}&fallback_speed=10&scale_factor=2&fallback_coordinate=snapped")
        assert server.ask(f"{table}&fallback_speed=10")["distances"][0] == [0, 2000.1]
    assert (guessed["durations"][0], guessed["distances"][0]) == ([0, 400], [0, 2000])
    assert guessed["fallback_speed_cells"] == [[0, 1], [1, 0]]


def test_nearest(server):
    waypoints = server.ask(f"/nearest/v1/van/{joined(at(1.1, 0.2))}?number=2")["waypoints"]
    assert [(own["name"], round(own["distance"]), sorted(own["nodes"])) for own in waypoints] == [
        ("One Way", 100, [2, 5]),
        ("Main", 200, [2, 3]),
    ]
    assert len(server.ask(f"/nearest/v1/van/{joined(at(1.1, 0.2))}?number=9&radiuses=150")["waypoints"]) == 1


def test_names_stay_text(server):
    response = server.request(f"/table/v1/van/{joined(NORTH, at(0, 0.5))}")
    assert [own["name"] for own in json.loads(response.body)["sources"]] == ["007", '<script>"Straße"']
    assert response.getheader("x-content-type-options") == "nosniff"


def test_an_isochrone(server, van):
    reply = server.ask(f"/isochrone/v1/van/{joined(WEST)}?levels=200,130&depart_at=08:00")
    expected = van.isochrone(WEST, "08:00", limit=200).polygons([130, 200])
    assert [feature["properties"]["level"] for feature in reply["features"]] == [130, 200]
    for feature, area in zip(reply["features"], expected.geometry, strict=True):
        found = shapely.geometry.shape(feature["geometry"])
        assert found.equals(area) and found.geoms[0].exterior.is_ccw


def test_each_profile_has_its_own_network(server):
    durations = {
        name: route(server, [WEST, EAST], profile=name)["duration"] for name in ("van", "bike", "cycling", "foot")
    }
    assert durations["van"] < durations["bike"] == durations["cycling"] < durations["foot"]


@pytest.mark.parametrize("query", ["hints=abc-_=;", "generate_hints=false", "exclude=toll", "snapping=default", "&&"])
def test_options_that_cannot_change_the_answer(server, query):
    assert route(server, [WEST, EAST], query) == route(server, [WEST, EAST])


@pytest.mark.parametrize(
    ("target", "code"),
    [
        ("/", "InvalidUrl"),
        ("/route/v1/van", "InvalidUrl"),
        ("/route/v1/van/", "InvalidUrl"),
        ("/route/v2/van/{trip}", "InvalidVersion"),
        *((f"/{name}/v1/van/{{trip}}", "InvalidService") for name in ("match", "trip", "tile", "journeys")),
        ("/route/v1/tank/{trip}", "InvalidValue"),
        ("/route/v1/van/0,0", "InvalidOptions"),
        ("/route/v1/van/0,0;0,91", "InvalidValue"),
        *((f"/route/v1/van/0,0;{text}", "InvalidQuery") for text in ("nan,0", "0", "", "0,0,0", "stop(1)", "%FF,%00")),
        *((f"/route/v1/van/polyline({text})", "InvalidValue") for text in ("AAA", "AA_", "~~~~~~~~~~~~A")),
        ("/route/v1/van/{trip}.flatbuffers", "NotImplemented"),
        *(
            (f"/route/v1/van/{{trip}}?{query}", code)
            for code, queries in {
                "InvalidQuery": "colour=red steps=yes steps steps=true&steps=false sources=0 depart_at=soon number=1",
                "InvalidOptions": "radiuses=5 bearings=361,5; hints=;; depart_at=08:00&arrive_by=09:00 waypoints=0;2",
                "InvalidValue": "exclude=motorway waypoints=1;0 waypoints=0;0;1 depart_at=2026-02-30T08:00 "
                "depart_at=8:61",
                "NotImplemented": "snapping=any",
                "NoSegment": "radiuses=;9 bearings=45,5; bearings=270,20;&approaches=curb;",
                "TooBig": "alternatives=15",
            }.items()
            for query in queries.split()
        ),
        ("/table/v1/van/{trip}?sources=2", "InvalidOptions"),
        ("/table/v1/van/{trip}?scale_factor=0", "InvalidOptions"),
        ("/table/v1/van/{trip}?annotations=speed", "InvalidQuery"),
        ("/table/v1/van/{trip}?annotations=distance&arrive_by=08:00", "NotImplemented"),
        ("/nearest/v1/van/{trip}", "InvalidOptions"),
        ("/nearest/v1/van/0,0?number=0", "InvalidOptions"),
        ("/nearest/v1/van/0,0?number=101", "TooBig"),
        ("/isochrone/v1/van/0,0?levels=99999", "TooBig"),
        ("/isochrone/v1/van/0,0?arrive_by=08:00", "InvalidQuery"),
    ],
)
def test_a_request_that_gets_no_answer(server, target, code):
    reply = server.ask(target.format(trip=TRIP))
    assert reply["code"] == code and reply["message"]
