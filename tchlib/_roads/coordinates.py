"""The coordinates that callers give for nodes."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._util.geo import Point
from tchlib._util.ids import Ids
from tchlib.errors import InputError

Coordinates: TypeAlias = Mapping[Any, Point | tuple[float, float]] | ArrayLike


def coordinates_over(ids: Ids, coordinates: Coordinates, order: NDArray[Any] | None = None) -> NDArray[np.float64]:
    """A checked row for each id, from a mapping, or from rows that follow `order` or else the ids themselves."""
    owners = ids.values if order is None else order
    rows: Any = coordinates
    if isinstance(coordinates, Mapping):
        owners, rows = np.fromiter(coordinates, object, len(coordinates)), list(coordinates.values())
    try:
        if getattr(rows, "dtype", object) == object:  # noqa: E721
            rows = [(row.lat, row.lon) if isinstance(row, Point) else row for row in rows]
        degrees = np.array(rows, np.float64) if len(rows) else np.empty((0, 2))
    except (TypeError, ValueError):
        raise InputError("coordinates must be points, or pairs of latitude and longitude") from None
    if degrees.shape != (len(owners), 2):
        raise InputError(f"{len(owners)} nodes need as many rows of latitude and longitude, not {degrees.shape}")
    degrees[np.isnan(degrees).any(axis=1)] = np.nan
    for wrong in np.flatnonzero((np.abs(degrees) > (90, 180)).any(axis=1))[:1]:
        try:
            Point(lat=degrees[wrong, 0], lon=degrees[wrong, 1])
        except InputError as error:
            raise InputError(f"node {owners.item(wrong)!r}: {error}") from None
    positions = ids.find_all(owners)
    if len(ids) and not (positions >= 0).any():
        raise InputError(f"the coordinates name none of the graph's nodes, such as {ids.values.item(0)!r}")
    located = np.full((len(ids), 2), np.nan)
    located[positions[positions >= 0]] = degrees[positions >= 0]
    return located
