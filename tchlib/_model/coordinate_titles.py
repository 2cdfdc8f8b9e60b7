"""Which columns of a table of places hold coordinates, by their titles."""

import re
from collections.abc import Iterable

from tchlib._util.text import listing
from tchlib.errors import InputError

LATITUDE, LONGITUDE = ("lat", "latitude", "stop_lat"), ("lon", "longitude", "lng", "long", "stop_lon")
GEOMETRY = ("geometry", "geom", "the_geom", "wkt", "wkt_geom", "geometry_wkt", "wkb_geometry", "shape", "centroid")
TYPED_POINT = ("coordinates", "coords", "location", "latlon", "lat_lon", "latlng", "lat_lng", "lat_long")  # "lat,lon"

_AXES = [  # north and east, the plainest first
    (r"lat(?:itude)?", r"lon(?:gitude|g)?|lng"),
    (r"y", r"x"),
    (r"northing", r"easting"),
]
_GLUED = r"intpt|coord|point|pos|cent|centroid|start|end"  # as in INTPTLAT and xcoord


def coordinate_titles(titles: Iterable[str], what: str) -> tuple[str, str] | None:
    """Those of latitude and longitude: two that differ only in naming their axis. Several such pairs are an error.

    >>> coordinate_titles(["id", "centroid_lon", "centroid_lat", "X", "Y"], "places")
    ('centroid_lat', 'centroid_lon')
    >>> coordinate_titles(["POINT_X", "POINT_Y", "tax"], "places"), coordinate_titles(["x", "day"], "places")
    (('POINT_Y', 'POINT_X'), None)
    """
    titles = list(titles)
    for axes in _AXES:
        north, east = ({_without(axis, title): title for title in titles} for axis in axes)
        pairs = [(north[rest], east[rest]) for rest in north if rest in east and rest is not None]
        if "" in north.keys() & east.keys():
            return north[""], east[""]
        if len(pairs) > 1:
            found = listing([title for pair in pairs for title in pair])
            raise InputError(f"the {what} have several pairs of coordinates, {found}: name the right one lat and lon")
        if pairs:
            return pairs[0]
    return None


def names_an_axis(title: str) -> bool:
    """Beside such a column, even without its twin, an id is likely the user's own, and no node."""
    return any(_without(axis, title) in ("", "stop") for axes in _AXES for axis in axes)


def _without(axis: str, title: str) -> str | None:
    """The other words of a title that names an axis."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()
    pattern = rf"(?<![a-z])({_GLUED})?(?:{axis})({_GLUED})?(?![a-z])"
    rest, count = re.subn(pattern, r" \1 \2 ", words)
    return "_".join(re.findall(r"[^\W_]+", rest)) if count == 1 else None
