"""The OpenAPI description of a server, with the services that its networks have."""

from typing import Any, get_args

from tchlib import __version__
from tchlib.server._coordinates import COORDINATES_PATTERN
from tchlib.server._limits import MOST_BYTES
from tchlib.server._options import OPTIONS
from tchlib.server._refusal import Code, Reply
from tchlib.server._services import ON_ROADS, ON_TIMETABLES, Desk

_TEXT, _NUMBER, _WHOLE, _FLAG = ({"type": kind} for kind in ("string", "number", "integer", "boolean"))
_ID = {"type": ["integer", "string"]}


def _list(items: Reply) -> Reply:
    return {"type": "array", "items": items}


def _or_null(schema: Reply) -> Reply:
    return schema | {"type": [schema["type"], "null"]}


def _object(required: Reply, **optional: Reply) -> Reply:
    return {"type": "object", "properties": required | optional, "required": list(required)}


def _ref(name: str) -> Reply:
    return {"$ref": f"#/components/schemas/{name}"}


def _reply(required: Reply, **optional: Reply) -> Reply:
    return _object({"code": {"const": "Ok"}} | required, **optional)


_POSITION = _list(_NUMBER) | {"minItems": 2, "maxItems": 2, "description": "Longitude and latitude."}
_COSTS = {"distance": _NUMBER, "duration": _NUMBER, "weight": _NUMBER, "departure": _TEXT}
_TIMES = {"departure": _TEXT, "arrival": _TEXT}
_TABLE, _WAYPOINTS = _list(_list(_or_null(_NUMBER))), _list(_ref("Waypoint"))
_SCHEMAS = {
    "Error": _object({"code": {"enum": list(get_args(Code))}, "message": _TEXT}),
    "Waypoint": _object({"name": _TEXT}, location=_POSITION, distance=_NUMBER, nodes=_list(_ID)),
    "Line": {"oneOf": [_TEXT, _object({"type": {"const": "LineString"}, "coordinates": _list(_POSITION)})]},
    "Route": _object(_COSTS | _TIMES | {"weight_name": _TEXT, "legs": _list(_ref("Leg"))}, geometry=_ref("Line")),
    "Leg": _object(
        _COSTS | _TIMES | {"summary": _TEXT, "steps": _list(_ref("Step"))},
        geometry=_ref("Line"),
        annotation=_object(
            {}, nodes=_list(_ID), **dict.fromkeys(["distance", "duration", "weight", "speed"], _list(_NUMBER))
        ),
    ),
    "Step": _object(
        _COSTS
        | {"name": _TEXT, "mode": _TEXT, "driving_side": {"enum": ["left", "right"]}, "geometry": _ref("Line")}
        | {"maneuver": _ref("Maneuver"), "intersections": _list(_ref("Intersection"))},
        wait=_FLAG,
    ),
    "Maneuver": _object(
        {"type": _TEXT, "location": _POSITION, "bearing_before": _WHOLE, "bearing_after": _WHOLE},
        modifier=_TEXT,
        exit=_WHOLE,
    ),
    "Intersection": _object(
        {"location": _POSITION, "bearings": _list(_WHOLE), "entry": _list(_FLAG)}, out=_WHOLE, **{"in": _WHOLE}
    ),
    "Stop": _object(
        {"id": _or_null(_TEXT), "name": _or_null(_TEXT), "lat": _or_null(_NUMBER), "lon": _or_null(_NUMBER)}
    ),
    "Journey": _object(
        _TIMES
        | {"travel_time": _NUMBER, "changes": _WHOLE}
        | {"legs": _list(_object(_TIMES | {"kind": _TEXT, "origin": _ref("Stop"), "destination": _ref("Stop")}))}
    ),
    "FeatureCollection": _object({"type": {"const": "FeatureCollection"}, "features": _list({"type": "object"})}),
    "Live": _object(
        {"updates": _WHOLE, "age": _or_null(_NUMBER), "rejected": _FLAG}
        | {"written": _or_null(_TEXT), "timestamp": _or_null(_TEXT)}
    ),
    "Profile": _object(
        {"name": _TEXT, "type": {"enum": ["roads", "timetable"]}, "live": {"oneOf": [_ref("Live"), {"type": "null"}]}}
    ),
}
_JOURNEYS = _list(_ref("Journey"))
_REPLIES = {
    "route": (
        "The fastest way through the coordinates: routes on roads, and on a timetable a journey for each leg.",
        _reply({}, routes=_list(_ref("Route")), waypoints=_WAYPOINTS, journeys=_JOURNEYS),
    ),
    "table": (
        "The seconds, and on roads the metres, from each source to each destination.",
        _reply({}, durations=_TABLE, distances=_TABLE, sources=_WAYPOINTS, destinations=_WAYPOINTS),
    ),
    "nearest": ("The spots on the roads that are nearest to one coordinate.", _reply({}, waypoints=_WAYPOINTS)),
    "journeys": (
        "The journeys between two places of a timetable that trade travel time against changes.",
        _reply({"journeys": _JOURNEYS}),
    ),
    "isochrone": (
        "The areas that can be reached from one place, as GeoJSON.",
        {"allOf": [_reply({}, waypoints=_WAYPOINTS, stops=_ref("FeatureCollection")), _ref("FeatureCollection")]},
    ),
}


def describe_api(desk: Desk) -> Reply:
    paths = {
        "/health": _operation(
            "health",
            "The networks, and the age of their live data in seconds.",
            _reply({"version": _TEXT, "profiles": _list(_ref("Profile")), "limits": {"type": "object"}}),
        )
    }
    for name, (summary, schema) in _REPLIES.items():
        if parameters := _parameters(name, desk):
            paths[f"/{name}/v1/{{profile}}/{{coordinates}}"] = _operation(name, summary, schema, parameters)
    limits = f"{desk.limits.coordinates:,} coordinates, {desk.limits.cells:,} cells and {MOST_BYTES:,} bytes"
    about = f"OSRM's HTTP interface, with the time of day. A request may have {limits} at most."
    info = {"title": "tchlib", "version": __version__, "description": about}
    return {"openapi": "3.1.0", "info": info, "paths": paths, "components": {"schemas": _SCHEMAS}}


def _parameters(service: str, desk: Desk) -> list[Reply]:
    """None if no profile has that service."""
    offers = {own.name: (ON_TIMETABLES if own.is_timetable else ON_ROADS).get(service) for own in desk.profiles.all}
    names = [name for name, offer in offers.items() if offer]
    options = dict.fromkeys(option for offer in offers.values() if offer for option in offer.options)
    places = (
        "LONGITUDE,LATITUDE or, on a timetable, stop(ID), joined by semicolons; or polyline(...) or polyline6(...)."
    )
    in_path = [
        {"name": "profile", "description": f"The network: {', '.join(names)}.", "schema": _TEXT | {"examples": names}},
        {"name": "coordinates", "description": places, "schema": _matching(COORDINATES_PATTERN)},
    ]
    in_query = [
        {"name": name, "in": "query", "description": OPTIONS[name].meaning, "schema": _matching(OPTIONS[name].pattern)}
        for name in options
    ]
    return [own | {"in": "path", "required": True} for own in in_path] + in_query if names else []


def _matching(pattern: str) -> Reply:
    return _TEXT | {"pattern": f"^(?:{pattern})$"}


def _operation(name: str, summary: str, schema: Reply, parameters: Any = ()) -> Reply:
    responses = {
        status: {"description": text, "content": {"application/json": {"schema": own}}}
        for status, text, own in (("200", "The answer.", schema), ("400", "Why there is none.", _ref("Error")))
    }
    return {"get": {"operationId": name, "summary": summary, "parameters": list(parameters), "responses": responses}}
