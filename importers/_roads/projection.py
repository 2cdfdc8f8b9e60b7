"""Turns the x and y of a coordinate reference system into degrees."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.shapes import as_shape
from tchlib.errors import InputError


class Projection:
    """`crs` is whatever pyproj takes, such as 3735 or "EPSG:25832". `origin` says in messages who has named it."""

    def __init__(self, crs: Any, origin: str) -> None:
        import pyproj

        self._crs, self._origin = crs, origin
        try:
            self._transformer = pyproj.Transformer.from_crs(pyproj.CRS.from_user_input(crs), 4326, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise UnknownCrsError(f"{origin}: {str(crs)[:60]!r} is no known coordinate system of the earth") from None

    def degrees(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Rows of latitude and longitude, from rows of x and y. NaN stays NaN."""
        is_given, degrees = ~np.isnan(points).any(axis=1), np.full(points.shape, np.nan)
        degrees[is_given] = self._converted(points[is_given])[:, ::-1]
        for x, y in points[is_given & ~(np.abs(degrees) <= (90, 180)).all(axis=1)][:1]:
            raise InputError(f"{self._origin}: in {str(self._crs)[:60]!r}, x {x:g} and y {y:g} are not on the earth")
        return degrees

    def lines(self, cells: NDArray[np.object_]) -> NDArray[np.object_]:
        """The geometries among them in degrees, unless they name their own system. Other cells stay as they are."""
        import shapely

        shapes, converted = np.fromiter(map(as_shape, cells), object, len(cells)), cells.copy()
        is_plain = shapely.is_geometry(shapes) & (shapely.get_srid(shapes) <= 0)
        converted[is_plain] = shapely.transform(shapes[is_plain], self._converted)
        return converted

    def _converted(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack(self._transformer.transform(*points.T.tolist())).reshape(-1, 2)


class UnknownCrsError(InputError):
    """A file that names such a system only loses its coordinates."""
