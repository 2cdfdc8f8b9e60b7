"""Turns areas that grow with time into valid, nested polygons."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from tchlib._model.ways import ROADSIDE, Area
from tchlib._util.geo import EARTH_RADIUS
from tchlib._util.ragged import spread, starts_of_runs

_CELLS_ACROSS = 600  # ways are gathered into square cells first, since to buffer each would take minutes
_SMALLEST_CELL = 20.0  # metres
_WIDEST_HOLE = 2.5  # roadsides from its middle to its edge; a smaller one is just the inside of a block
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
    x, y = np.floor((segments[which, 0] + (step / steps[which])[:, None] * spans[which]) / cell).astype(np.int64).T
    width = np.ptp(x) + 2
    cells = np.unique((y - y.min()) * width + x - x.min())
    first = np.flatnonzero(starts_of_runs(cells - np.arange(len(cells))))  # of each row of neighbouring cells
    south, west = np.divmod(cells[first], width)
    rows = shapely.box(west, south, west + np.diff(first, append=len(cells)), south + 1)
    outline = shapely.transform(
        shapely.union_all(rows), lambda corners: (corners + np.array([x.min(), y.min()])) * cell
    )
    widened = shapely.buffer(shapely.get_parts(outline.simplify(0.75 * cell)), roadside - cell / 2, quad_segs=3)
    return _without_small_holes(shapely.union_all(widened), _WIDEST_HOLE * roadside).simplify(cell / 4)


def _without_small_holes(shape: Any, widest: float) -> Any:
    parts = shapely.get_parts(shape)
    holes = shapely.polygons(np.array([ring for part in parts for ring in part.interiors], object))
    return shapely.union_all([*parts, *holes[shapely.is_empty(shapely.buffer(holes, -widest, quad_segs=2))]])


def _polygons_of(shape: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty])


def _cut_at_the_date_line(polygon: Any) -> Any:
    if polygon.is_empty or -180 <= polygon.bounds[0] <= polygon.bounds[2] <= 180:
        return polygon
    turns = (shapely.transform(polygon, np.array([turn, 0.0]).__add__) for turn in (-360, 0, 360))
    return _polygons_of(shapely.union_all([turned & shapely.box(-180, -90, 180, 90) for turned in turns]))
