"""Points on the earth, the distances between them, and which places are near one."""

import numbers
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._util.lazy import cached_property
from tchlib.errors import InputError, UnknownPlaceError

EARTH_RADIUS = 6_371_000.0  # metres
SPEED_UNITS = {"km/h": 1 / 3.6, "mph": 0.44704, "m/s": 1.0}  # in metres per second

_DEGREES = r"\s*([-+]?(?:\d{1,3}(?:\.\d*)?|\.\d+)(?:e-\d\d)?)\s*"  # Python writes a tiny number with an exponent
_TYPED_POINT = re.compile(rf"\s*\(?{_DEGREES},{_DEGREES}\)?\s*")


@dataclass(frozen=True, kw_only=True, repr=False)
class Point:
    """A place by its position on the earth.

    Parameters
    ----------
    lat, lon
        Degrees in WGS 84. Both are given by name, since there is no agreed order.
    heading
        For a moving vehicle, its direction in degrees clockwise from north. Trips leave and arrive that way.
    curb
        Whether a vehicle must stop on the point's side of the road. A heading overrules it.

    Raises
    ------
    InputError
        If one is no number, or out of range.

    Examples
    --------
    >>> Point(lat=49.4796, lon=8.4699)
    Point(lat=49.4796, lon=8.4699)
    """

    lat: float
    lon: float
    heading: float | None = None
    curb: bool = False

    def __post_init__(self) -> None:
        for field, name, limit in (("lat", "latitude", 90), ("lon", "longitude", 180)):
            degrees = getattr(self, field)
            if type(degrees) is not float and (isinstance(degrees, bool) or not isinstance(degrees, numbers.Real)):
                raise InputError(f"a {name} is a number of degrees, not {degrees!r}")
            if not -limit <= degrees <= limit:  # type: ignore[operator]
                hint = "; are latitude and longitude swapped?" if -180 <= degrees <= 180 else ""  # type: ignore[operator]
                raise InputError(f"the {name} {degrees} is not between -{limit} and {limit}{hint}")
            object.__setattr__(self, field, float(degrees))
        if self.heading is not None:
            object.__setattr__(self, "heading", _checked_heading(self.heading))
        if not isinstance(self.curb, bool | np.bool_):
            raise InputError(f"curb must be True or False, not {self.curb!r}")
        object.__setattr__(self, "curb", bool(self.curb))

    def __setstate__(self, state: list[float] | dict[str, Any]) -> None:
        vars(self).update(state if isinstance(state, dict) else zip(("lat", "lon"), state, strict=True))  # as released

    def __repr__(self) -> str:
        more = f", heading={self.heading}" * (self.heading is not None) + ", curb=True" * self.curb
        return f"Point(lat={self.lat}, lon={self.lon}{more})"

    def __str__(self) -> str:
        return f"{self.lat},{self.lon}"


def has_direction(point: Point) -> bool:
    return point.curb or point.heading is not None


def _checked_heading(heading: object) -> float:
    if isinstance(heading, bool) or not isinstance(heading, numbers.Real) or not -360 <= float(heading) <= 360:
        raise InputError(f"a heading is a number of degrees from north, from -360 to 360, not {heading!r}")
    return float(heading) % 360


def parse_point(text: str) -> Point | None:
    """The point that somebody typed as "lat,lon", or None if the text has another form.

    >>> parse_point("-33.92, 18.42"), parse_point("A27")
    (Point(lat=-33.92, lon=18.42), None)
    """
    typed = _TYPED_POINT.fullmatch(text.replace("−", "-"))
    return Point(lat=float(typed[1]), lon=float(typed[2])) if typed else None


def points_at(coordinates: NDArray[np.float64]) -> NDArray[np.object_]:
    """For rows of latitude and longitude that have been checked: to check each again would take most of the time."""
    points = np.empty(len(coordinates), object)
    for row, (lat, lon) in enumerate(zip(*coordinates.T.tolist(), strict=True)):
        points[row] = point = object.__new__(Point)
        object.__setattr__(point, "lat", lat)
        object.__setattr__(point, "lon", lon)
    return points


def points_among(places: NDArray[Any]) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Which of a flat array of places are points, and a row of latitude and longitude for each of those."""
    if places.dtype != object:
        return np.zeros(len(places), bool), np.empty((0, 2))
    is_point = np.fromiter((isinstance(place, Point) for place in places), bool, len(places))
    points = places[is_point].tolist()
    return is_point, np.array([[point.lat for point in points], [point.lon for point in points]]).T.copy()


def haversine(here: ArrayLike, there: ArrayLike) -> NDArray[np.float64]:
    """Metres along the great circle. The last axis holds latitude and longitude, and the others broadcast.

    >>> round(float(haversine([0, 0], [1, 0])))
    111195
    """
    start, end = np.radians(here), np.radians(there)
    half = np.sin((end - start) / 2) ** 2
    chord = half[..., 0] + np.cos(start[..., 0]) * np.cos(end[..., 0]) * half[..., 1]
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def flat_metres(here: NDArray[np.float64], there: NDArray[np.float64]) -> NDArray[np.float64]:
    """East and north, between rows of latitude and longitude that are near each other."""
    north, east = np.radians((there - here + 180) % 360 - 180).T
    return EARTH_RADIUS * np.column_stack([east * np.cos(np.radians(here[:, 0] + there[:, 0]) / 2), north])


def in_space(coordinates: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of latitude and longitude as metres in space, where neither the poles nor the date line are special."""
    radians, positions = np.radians(coordinates), np.empty((len(coordinates), 3))
    cosines, sines = np.cos(radians), np.sin(radians)
    positions[:, 0], positions[:, 1] = cosines[:, 0] * cosines[:, 1], cosines[:, 0] * sines[:, 1]
    positions[:, 2] = sines[:, 0]
    return EARTH_RADIUS * positions


def in_strips(coordinates: NDArray[np.float64]) -> NDArray[np.int64]:
    """An order in which neighbours are mostly near each other: from west to east, in strips of some 500 m."""
    return np.lexsort((coordinates[:, 1], np.floor(coordinates[:, 0] * 200)))


class SpatialIndex:
    """Finds places near points. Both come as rows of latitude and longitude, and a place with NaN is never found."""

    def __init__(self, coordinates: NDArray[np.float64], noun: str = "node") -> None:
        self._coordinates = coordinates
        self._located = np.flatnonzero(~np.isnan(coordinates).any(axis=1))
        self._noun = noun

    def nearest(self, points: NDArray[np.float64], limit: float = np.inf) -> tuple[NDArray[np.int64], NDArray[Any]]:
        """For each point, the nearest place and the metres to it. More than `limit` metres is an error."""
        if len(points) and not len(self._located):
            raise self.too_far(points[0], limit)
        places = self._located[self._tree.query(in_space(points))[1]]
        metres = haversine(points, self._coordinates[places])
        for far in np.flatnonzero(metres > limit)[:1]:
            raise self.too_far(points[far], limit)
        return places, metres

    def within(
        self, points: NDArray[np.float64], radius: float
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
        """All pairs of a point and a place at most `radius` metres apart, sorted, and the metres between them."""
        from scipy.spatial import KDTree

        # A chord is shorter than its arc, and the millimetre covers rounding.
        pairs = KDTree(in_space(points)).sparse_distance_matrix(self._tree, radius + 1e-3, output_type="ndarray")
        pairs = pairs[np.lexsort((pairs["j"], pairs["i"]))]
        rows, places = pairs["i"].astype(np.int64), self._located[pairs["j"]]
        metres = haversine(points[rows], self._coordinates[places])
        is_near = metres <= radius
        return rows[is_near], places[is_near], metres[is_near]

    def pair_count(self, points: NDArray[np.float64], radius: float) -> int:
        """How many pairs `within` would give. None of them is listed."""
        from scipy.spatial import KDTree

        chord = 2 * EARTH_RADIUS * np.sin(min(radius / EARTH_RADIUS, np.pi) / 2)
        return int(KDTree(in_space(points)).count_neighbors(self._tree, chord)) if len(points) else 0

    def too_far(self, point: NDArray[np.float64], limit: float) -> UnknownPlaceError:
        if not len(self._located):
            return UnknownPlaceError(f"no {self._noun} has coordinates, so a point cannot stand for one")
        return too_far(point, limit, self._noun, lambda points: self.nearest(points)[1])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(in_space(self._coordinates[self._located]), balanced_tree=False)


def too_far(
    point: NDArray[np.float64], limit: float, noun: str, metres_from: Callable[[NDArray[np.float64]], NDArray[Any]]
) -> UnknownPlaceError:
    lat, lon = point.tolist()
    metres = metres_from(point[None])[0]
    looks_swapped = abs(lon) <= 90 and metres_from(np.array([[lon, lat]]))[0] <= max(limit, metres / 100)
    return UnknownPlaceError(
        f"the point {lat},{lon} is {format_distance(metres)} from the nearest {noun}, "
        f"and the limit is {format_distance(limit)}"
        + (f"; latitude and longitude look swapped: try {lon},{lat}" if looks_swapped else "")
    )


def format_distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
