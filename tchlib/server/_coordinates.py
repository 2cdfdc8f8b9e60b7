"""The places in a request's path."""

import re

from tchlib import InputError, Point
from tchlib.server._limits import require_at_most
from tchlib.server._lines import decode_polyline
from tchlib.server._refusal import RefusalError, quoted

_DEGREES = r"[-+]?(?:[0-9]{1,20}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?"
_POINT, _STOP, _POLYLINE = f"({_DEGREES}),({_DEGREES})", r"stop\(([^;]+)\)", r"polyline(6?)\(([?-~]+)\)"
COORDINATES_PATTERN = rf"(?:{_POLYLINE}|(?:{_POINT}|{_STOP})(?:;(?:{_POINT}|{_STOP}))*)(?:\.json)?"
_point, _stop, _polyline = (re.compile(pattern).fullmatch for pattern in (_POINT, _STOP, _POLYLINE))


def read_places(text: str, most: int, takes_stops: bool) -> list[Point | str]:
    """A stop is its id or its name."""
    if text.endswith(".flatbuffers"):
        raise RefusalError("NotImplemented", "Replies are JSON, and flatbuffers are not supported")
    text = text.removesuffix(".json")
    try:
        if encoded := _polyline(text):
            pairs = decode_polyline(encoded[2], 6 if encoded[1] else 5)
            require_at_most(most, len(pairs), "coordinates")
            return [Point(lat=lat, lon=lon) for lat, lon in pairs]
        require_at_most(most, text.count(";") + 1, "coordinates")
        return [_place(own, takes_stops) for own in text.split(";")]
    except InputError as error:
        raise RefusalError("InvalidValue", f"Invalid coordinate value: {error}") from None


def _place(text: str, takes_stops: bool) -> Point | str:
    if degrees := _point(text):
        return Point(lat=float(degrees[2]), lon=float(degrees[1]))
    if takes_stops and (stop := _stop(text)):
        return stop[1]
    forms = "LONGITUDE,LATITUDE" + " or stop(ID)" * takes_stops
    raise RefusalError("InvalidQuery", f"{quoted(text)} is no coordinate: write {forms}")
