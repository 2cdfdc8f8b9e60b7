"""The slopes of straight pieces of road, from a GeoTIFF of heights."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.extras import require
from tchlib._util.files import PathLike, open_binary
from tchlib._util.geo import haversine
from tchlib._util.ragged import grouped, spread
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

_SHORTEST_STEP = 10.0  # metres; within less, a fine raster shows kerbs and walls
_STEEPEST = 0.35  # a steeper slope is likelier to be a cliff beside the road
_LOWEST, _HIGHEST = -500, 9000  # metres; any other value stands for a missing one
_TILE = 2048  # cells in each direction that are read at once
_BLUR_REACH = 3  # cells
_FOOT = 0.3048


class Slopes(NamedTuple):
    """Each segment is cut into equal parts, which are no longer than the raster's cells."""

    segments: NDArray[np.int64]
    shares: NDArray[np.float64]  # of the segment's length
    slopes: NDArray[np.float64]  # the rise for each metre ahead

    def mean(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """By segment, of a value for each part."""
        return np.bincount(self.segments, self.shares * values).astype(float, copy=False)


def check_raster(path: object) -> None:
    """So that a wrong file is refused before the map is read."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"elevation must be the path of a GeoTIFF, not {type(path).__name__}")
    with _opened(path):
        pass


def read_slopes(path: PathLike, ends: NDArray[np.float64], is_level: NDArray[np.bool_]) -> Slopes:
    """`ends` are by segment, end, and latitude or longitude. Bridges and tunnels are level."""
    metres, spans = haversine(ends[:, 0], ends[:, 1]), ends[:, 1] - ends[:, 0]
    spans[:, 1] -= 360 * np.round(spans[:, 1] / 360)  # across the date line
    with _opened(path) as raster:
        step = max(_cell_metres(raster), _SHORTEST_STEP)
        counts = np.where(is_level, 1, np.maximum(np.ceil(metres / step), 1)).astype(np.int64)
        owners, ranks = spread(counts + 1)
        heights = _heights_at(raster, ends[owners, 0] + (ranks / counts[owners])[:, None] * spans[owners])
        if np.isnan(heights).all():
            raise InputError(f"{path}: the raster has no height anywhere on the map; {_extents(raster, ends)}")
    segments = owners[ranks > 0]
    rises = np.where(is_level[segments], 0, np.diff(heights)[ranks[1:] > 0])
    if lacking := len(np.unique(segments[np.isnan(rises)])):
        warn_the_caller(f"{path}: heights are missing on {lacking:,} of {len(ends):,} segments, which are flat there")
    slopes = np.nan_to_num(rises) / np.maximum(metres / counts, 1e-3)[segments]
    return Slopes(segments, 1 / counts[segments], slopes.clip(-_STEEPEST, _STEEPEST))


@contextmanager
def _opened(path: PathLike) -> Iterator[Any]:
    rasterio = require("rasterio", "elevation", "elevation")
    with open_binary(path):  # for the usual error; other drivers and names could make GDAL fetch something
        pass
    try:
        with warnings.catch_warnings(action="ignore"):  # of a missing CRS
            raster = rasterio.open(os.path.abspath(path), driver="GTiff")
        with raster:
            if not raster.crs or raster.transform.is_identity or raster.transform.is_degenerate:
                raise InputError(f"{path}: the raster does not say where it lies: it needs a CRS and a transform")
            if raster.count >= 3:
                raise InputError(f"{path}: the raster has {raster.count} bands, like a picture; heights have one")
            yield raster
    except (rasterio.errors.RasterioError, rasterio.errors.RasterioIOError) as error:  # unrelated before 1.4
        raise InputError(f"{path}: this is no GeoTIFF, or a damaged one ({error})") from None


def _transformer(raster: Any) -> Any:
    """From longitude and latitude to the raster's CRS."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs("EPSG:4326", pyproj.CRS(raster.crs.to_wkt()).to_2d(), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{raster.name}: the raster's CRS has no place on the earth ({error})") from None


def _moved(affine: Any, x: NDArray[np.float64], y: NDArray[np.float64]) -> tuple[Any, Any]:
    """The versions of its library do not agree on an operator for this."""
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _degrees_of(raster: Any, columns: Any, rows: Any) -> NDArray[np.float64]:
    x, y = _moved(raster.transform, np.array(columns, float), np.array(rows, float))
    return np.column_stack(_transformer(raster).transform(x, y, direction="INVERSE")[::-1])


def _cell_metres(raster: Any) -> float:
    column, row = raster.width / 2, raster.height / 2
    with np.errstate(invalid="ignore"):
        return float(np.nan_to_num(haversine(*_degrees_of(raster, [column] * 2, [row, row + 1]))))


def _extents(raster: Any, ends: NDArray[np.float64]) -> str:
    corners = _degrees_of(raster, [0, 0, raster.width, raster.width], [0, raster.height] * 2)
    covered, needed = (
        "from {:.3f},{:.3f} to {:.3f},{:.3f}".format(*own.min(axis=0), *own.max(axis=0))
        for own in (corners, ends.reshape(-1, 2))
    )
    return f"it reaches {covered}, and the map {needed}"


def _heights_at(raster: Any, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Metres, from the nearest cells. NaN off the raster, and in a cell without a value."""
    x, y = _transformer(raster).transform(points[:, 1], points[:, 0])
    if raster.crs.is_geographic:  # some count longitudes from 0 to 360
        x = raster.bounds.left + (x - raster.bounds.left) % 360
    with np.errstate(invalid="ignore"):
        columns, rows = _moved(~raster.transform, x, y)
    inside = np.flatnonzero((columns >= 0) & (columns <= raster.width) & (rows >= 0) & (rows <= raster.height))
    cells = (np.column_stack([rows, columns])[inside] - 0.5).clip(0, (raster.height - 1, raster.width - 1))
    tiles, tile_of = np.unique((cells // _TILE).astype(np.int64) @ [1 << 32, 1], return_inverse=True)
    heights, (first, order) = np.full(len(points), np.nan), grouped(tile_of, len(tiles))
    for tile in range(len(tiles)):
        own = order[first[tile] : first[tile + 1]]
        low = np.maximum(cells[own].min(axis=0).astype(int) - _BLUR_REACH, 0)
        high = np.minimum(cells[own].max(axis=0).astype(int) + _BLUR_REACH + 2, raster.shape)
        heights[inside[own]] = _interpolated(_read_metres(raster, low, high), cells[own] - low)
    return heights


def _read_metres(raster: Any, low: NDArray[Any], high: NDArray[Any]) -> NDArray[np.float64]:
    values = raster.read(1, window=tuple(zip(low.tolist(), high.tolist(), strict=True)), masked=True)
    is_in_feet = any(word in (raster.units[0] or "").lower() for word in ("ft", "foot", "feet"))
    metres = (values.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]) * (_FOOT if is_in_feet else 1)
    return np.where((metres > _LOWEST) & (metres < _HIGHEST), metres, np.nan)


def _interpolated(grid: NDArray[np.float64], cells: NDArray[np.float64]) -> NDArray[np.float64]:
    """Neighbours without a value have no weight. Unblurred, a raster's noise would make hills of a plain."""
    from scipy.ndimage import gaussian_filter, map_coordinates

    is_known = ~np.isnan(grid)
    blurred = (
        gaussian_filter(own, 1, mode="nearest", radius=_BLUR_REACH) for own in (np.nan_to_num(grid), is_known * 1.0)
    )
    sums, weights = (map_coordinates(own, cells.T, order=1, mode="nearest") for own in blurred)
    return np.where(is_known[tuple(np.rint(cells).astype(int).T)], sums / np.maximum(weights, 1e-9), np.nan)
