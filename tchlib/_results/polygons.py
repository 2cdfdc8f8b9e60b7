"""Turns areas that grow with time into valid, nested polygons."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from tchlib._model.ways import ROADSIDE, Area
from tchlib._util.geo import EARTH_RADIUS
from tchlib._util.ragged import mask_of, ranges, spread

_CELLS_ACROSS = 600  # ways are gathered into square cells first, since to buffer each would take minutes
_SMALLEST_CELL = 20.0  # metres
_BORDER = 5  # cells around the ways, which is more than a roadside
_WIDEST_HOLE = 3.5  # roadsides from its middle to the ways; a smaller one is just the inside of a block
_MARGIN = 1e-7  # degrees by which a polygon holds the one before, whatever the rounding


def nested_polygons(levels: Sequence[Sequence[Area]], needed: int) -> Iterator[Any]:
    """A MultiPolygon in longitude and latitude for each level, ascending, of what so many of its areas cover."""
    located = np.concatenate([levels[-1][0].centres[:1], levels[-1][0].segments[:1, 0], [(0, 0)]])
    lat, lon = located[0].tolist()
    plane = pyproj.Proj(proj="aeqd", lat_0=lat, lon_0=lon, R=EARTH_RADIUS)

    def flat(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
        lats, lons = np.append(degrees, [lat, lon] * 2).reshape(-1, 2).T  # pyproj takes an array of one for a number
        return np.column_stack(plane(lons, lats))[:-2].reshape(degrees.shape)

    def in_degrees(metres: NDArray[np.float64]) -> NDArray[np.float64]:
        lons, lats = map(np.array, plane(metres[:, 0].tolist(), metres[:, 1].tolist(), inverse=True))
        return np.column_stack([lons - 360 * np.round((lons - lon) / 360), lats])

    polygon = shapely.MultiPolygon()
    for level in levels:
        areas = [Area(flat(area.segments), flat(area.centres), area.radii) for area in level]
        shape = _covered_by_enough(areas, needed) if areas[1:] else _covered(areas[0])
        before = polygon.buffer(_MARGIN, join_style="mitre")
        polygon = _polygons_of(shapely.union(_polygons_of(shapely.transform(shape, in_degrees)), before))
        yield _cut_at_the_date_line(polygon)


class _Grid(NamedTuple):
    cell: float  # metres
    corner: NDArray[np.int64]  # in cells
    shape: tuple[int, ...]

    @classmethod
    def around(cls, points: NDArray[np.float64]) -> "_Grid":
        corners = np.array([(axis.min(), axis.max()) for axis in points.T]).T
        cell = max(np.ptp(corners, axis=0).max() / _CELLS_ACROSS, _SMALLEST_CELL)
        first, last = np.floor(corners / cell).astype(np.int64)
        return cls(cell, first - _BORDER, tuple(last - first + 2 * _BORDER + 1))

    def outline(self, is_covered: NDArray[np.bool_]) -> Any:
        x, y = np.argwhere(np.diff(is_covered, axis=1)).T  # where each column of covered cells starts and ends
        outline = shapely.union_all(shapely.box(x[::2], y[::2] + 1, x[::2] + 1, y[1::2] + 1)).simplify(0.9)
        return shapely.transform(outline, lambda corners: (corners + self.corner) * self.cell)


def _covered(area: Area) -> Any:
    shapes = list(shapely.buffer(shapely.points(area.centres), area.radii, quad_segs=12))
    if len(area.segments):
        grid = _Grid.around(area.segments.reshape(-1, 2))
        shapes.insert(0, grid.outline(_along(area.segments, grid)))
    return shapely.union_all(shapes)


def _covered_by_enough(areas: Sequence[Area], needed: int) -> Any:
    """To the nearest cell."""
    ends = [area.segments.reshape(-1, 2) for area in areas]
    points = np.concatenate(ends + [area.centres + side * area.radii[:, None] for area in areas for side in (-1, 1)])
    if not len(points):
        return shapely.MultiPolygon()
    grid = _Grid.around(points)
    counts = np.zeros(grid.shape, np.int32)
    for area in areas:
        counts += _in_discs(area, grid) | (len(area.segments) > 0 and _along(area.segments, grid))
    return grid.outline(counts >= needed)


def _in_discs(area: Area, grid: _Grid) -> NDArray[np.bool_]:
    """The cells whose middles lie in one. The smallest disc has one too."""
    (x, y), radii = (area.centres / grid.cell - grid.corner - 0.5).T, np.maximum(area.radii / grid.cell, 0.75)
    disc, column = ranges(np.ceil(x - radii).astype(np.int64), np.floor(x + radii).astype(np.int64) + 1)
    height, steps = np.sqrt(np.maximum(radii[disc] ** 2 - (column - x[disc]) ** 2, 0)), np.zeros(grid.shape, np.int32)
    np.add.at(steps, (column, np.ceil(y[disc] - height).astype(np.int64)), np.int32(1))
    np.add.at(steps, (column, np.floor(y[disc] + height).astype(np.int64) + 1), np.int32(-1))
    return steps.cumsum(axis=1) > 0


def _along(segments: NDArray[np.float64], grid: _Grid) -> NDArray[np.bool_]:
    """The cells of the segments and their roadsides, which widen on a map of a whole region."""
    cell, spans = grid.cell, segments[:, 1] - segments[:, 0]
    roadside, steps = max(ROADSIDE, 2 * cell), np.ceil(np.linalg.norm(spans, axis=1) / cell).astype(np.int64) + 1
    which, step = spread(steps + 1)
    cells = np.floor((segments[which, 0] + (step / steps[which])[:, None] * spans[which]) / cell).astype(np.int64)
    is_empty = np.ones(grid.shape, bool)
    is_empty[tuple((cells - grid.corner).T)] = False

    to_ways = ndimage.distance_transform_edt(is_empty) * cell
    holes, count = ndimage.label(to_ways > roadside - cell / 2)
    is_open = mask_of(count + 1, np.append(holes[to_ways > _WIDEST_HOLE * roadside], holes[0, 0]))
    return ~is_open[holes]


def _polygons_of(shape: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty])


def _cut_at_the_date_line(polygon: Any) -> Any:
    if polygon.is_empty or -180 <= polygon.bounds[0] <= polygon.bounds[2] <= 180:
        return polygon
    turns = (shapely.transform(polygon, np.array([turn, 0.0]).__add__) for turn in (-360, 0, 360))
    return _polygons_of(shapely.union_all([turned & shapely.box(-180, -90, 180, 90) for turned in turns]))
