"""Which columns of a table of places hold coordinates, by their titles."""

import re
from collections.abc import Iterable, Mapping, Sequence

from tchlib._util.text import listing
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

LATITUDE, LONGITUDE = ("lat", "latitude", "stop_lat"), ("lon", "longitude", "lng", "long", "stop_lon")
GEOMETRY = ("geometry", "geom", "the_geom", "wkt", "wkt_geom", "geometry_wkt", "wkb_geometry")
_BOTH_AXES = ("latlon", "lat_lon", "latlng", "lat_lng", "lat_long")
TYPED_POINT = ("coordinates", "coords", "location", "position", "geo_point", "geo_point_2d", *_BOTH_AXES)  # "lat,lon"

_AXES = [
    (r"lat(?:itude?)?|breite(?:ngrad)?", r"lon(?:gitude?|g)?|lng|länge(?:ngrad)?"),
    ("y", "x"),
    ("northing", "easting"),
]
_GLUED = r"intpt|coord(?:inate)?s?|point|pos|cen|cent(?:er|re|roid)?|c|gps|geo|wgs"  # as in INTPTLAT and xcoord
# Other words beside x and y name something else, such as the columns that pandas has merged.
_BESIDE_X_AND_Y = re.compile(rf"(?:(?:{_GLUED}|deg|degrees|dd|map|loc|geom|geometry|stop|\d+)(?:_|$))*")
_DECIMALS_OF_DEGREES = 4  # beside a column with so many, a round one such as 50.0 counts too
_IN_A_CELL = re.compile(r"(?<![\d.])\d{1,3}\.\d+\D{1,4}\d{1,3}\.\d+")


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


def warn_of_idle_coordinates(first_rows: Mapping[str, Sequence[object]], what: str) -> None:
    """For a table whose ids are taken for the network's. Numbers with a fraction, within 180, may be degrees."""
    cells = {title: [str(cell) for cell in column] for title, column in first_rows.items()}
    degrees = [title for title in cells if all(re.fullmatch(r"-?1?\d?\d([.,]\d+)?", cell) for cell in cells[title])]
    decimals = {title: max(map(len, re.findall(r"[.,](\d+)", " ".join(cells[title]))), default=0) for title in degrees}
    least = 1 if max(decimals.values(), default=0) >= _DECIMALS_OF_DEGREES else 2
    degrees = [title for title in degrees if decimals[title] >= least]
    suspects = degrees * (len(degrees) > 1)
    suspects += [title for title in cells if any(map(_IN_A_CELL.search, cells[title]))]
    if suspects:
        warn_the_caller(
            f"the {what} are taken to be the network's own, by their column id; if {listing(suspects)} say where they "
            "are, give that as the columns lat and lon, and else name the column node or stop_id"
        )


def _without(axis: str, title: str) -> str | None:
    """The other words of a title that names an axis."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()
    pattern = rf"(?<![a-z])({_GLUED})?(?:{axis})({_GLUED})?(?![a-z])"
    rest, count = re.subn(pattern, r" \1 \2 ", words)
    others = "_".join(word for word in re.findall(r"[^\W_]+", rest) if word not in tuple("xynesw") or len(axis) == 1)
    return others if count == 1 and (len(axis) > 1 or _BESIDE_X_AND_Y.fullmatch(others)) else None
