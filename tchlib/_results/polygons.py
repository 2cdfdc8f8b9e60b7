"""Turns areas that grow with time into valid, nested polygons."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from tchlib._model.ways import ROADSIDE, Area
from tchlib._util.geo import EARTH_RADIUS
from tchlib._util.ragged import spread

_CELLS_ACROSS = 600  # ways are gathered into square cells first, since to buffer each would take minutes
_SMALLEST_CELL = 20.0  # metres
_BORDER = 5  # cells around the ways, which is more than a roadside
_WIDEST_HOLE = 3.5  # roadsides from its middle to the ways; a smaller one is just the inside of a block
_MARGIN = 1e-7  # degrees by which a polygon holds the one before, whatever the rounding


def nested_polygons(areas: Sequence[Area]) -> Iterator[Any]:
    """A MultiPolygon in longitude and latitude for each. The areas ascend."""
    located = np.concatenate([areas[-1].centres[:1], areas[-1].segments[:1, 0], [(0, 0)]])
    lat, lon = located[0].tolist()
    plane = pyproj.Proj(proj="aeqd", lat_0=lat, lon_0=lon, R=EARTH_RADIUS)

    def flat(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
        rows = degrees.reshape(-1, 2)
        return np.column_stack(plane(rows[:, 1].tolist(), rows[:, 0].tolist())).reshape(degrees.shape)

    def in_degrees(metres: NDArray[np.float64]) -> NDArray[np.float64]:
        lons, lats = map(np.array, plane(metres[:, 0].tolist(), metres[:, 1].tolist(), inverse=True))
        return np.column_stack([lons - 360 * np.round((lons - lon) / 360), lats])

    polygon = shapely.MultiPolygon()
    for area in areas:
        discs = shapely.buffer(shapely.points(flat(area.centres)), area.radii, quad_segs=12)
        shape = shapely.union_all([_along(flat(area.segments)), *discs])
        before = polygon.buffer(_MARGIN, join_style="mitre")
        polygon = _polygons_of(shapely.union(_polygons_of(shapely.transform(shape, in_degrees)), before))
        yield _cut_at_the_date_line(polygon)


def _along(segments: NDArray[np.float64]) -> Any:
    """The segments with their roadsides, which widen on a map of a whole region."""
    if not len(segments):
        return shapely.MultiPolygon()
    cell = max(np.ptp(segments.reshape(-1, 2), axis=0).max() / _CELLS_ACROSS, _SMALLEST_CELL)
    roadside, spans = max(ROADSIDE, 2 * cell), segments[:, 1] - segments[:, 0]
    steps = np.ceil(np.linalg.norm(spans, axis=1) / cell).astype(np.int64) + 1
    which, step = spread(steps + 1)
    cells = np.floor((segments[which, 0] + (step / steps[which])[:, None] * spans[which]) / cell).astype(np.int64)
    corner = cells.min(axis=0) - _BORDER
    is_empty = np.ones(np.ptp(cells, axis=0) + 2 * _BORDER + 1, bool)
    is_empty[tuple((cells - corner).T)] = False

    to_ways = ndimage.distance_transform_edt(is_empty) * cell
    holes, count = ndimage.label(to_ways > roadside - cell / 2)
    is_open = np.append(False, ndimage.maximum(to_ways, holes, np.arange(count) + 1) > _WIDEST_HOLE * roadside)
    is_open[holes[0, 0]] = True
    x, y = np.argwhere(np.diff(is_open[holes], axis=1)).T  # where each column of covered cells starts and ends
    outline = shapely.union_all(shapely.box(x[::2], y[::2] + 1, x[::2] + 1, y[1::2] + 1)).simplify(0.9)
    return shapely.transform(outline, lambda corners: (corners + corner) * cell)


def _polygons_of(shape: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty])


def _cut_at_the_date_line(polygon: Any) -> Any:
    if polygon.is_empty or -180 <= polygon.bounds[0] <= polygon.bounds[2] <= 180:
        return polygon
    turns = (shapely.transform(polygon, np.array([turn, 0.0]).__add__) for turn in (-360, 0, 360))
    return _polygons_of(shapely.union_all([turned & shapely.box(-180, -90, 180, 90) for turned in turns]))
