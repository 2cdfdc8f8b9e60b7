"""The lines that edges follow, from Shapely's geometries or their text."""

import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.shapes import as_shape, in_degrees, is_given
from tchlib._roads.geometry import Bends
from tchlib._roads.traffic.keys import FORWARD
from tchlib._util.geo import haversine
from tchlib._util.ragged import equal_pairs, mask_of, offsets, spread, starts_of_runs
from tchlib._util.text import counted
from tchlib.errors import TchlibWarning
from tchlib.importers._roads.edges import RoadEdges

_GAP_AT_NODE = 25.0  # metres by which two lines may differ on where their common node is
_SAME = 1e-5  # degrees by which rounding moves a line
_MOST_COMPARED = 8  # lines at one node


class RowGeometries:
    """A line for each row of a table, or None. A geometry that cannot be used costs only its own row's line."""

    def __init__(self, cells: NDArray[np.object_], where: Callable[[int], str]) -> None:
        import shapely

        self._where, self.lines = where, in_degrees(np.fromiter(map(as_shape, cells), object, len(cells)))
        is_filled = np.fromiter(map(is_given, cells), bool, len(cells))
        in_parts = np.flatnonzero(shapely.get_type_id(self.lines) == shapely.GeometryType.MULTILINESTRING)
        self.lines[in_parts] = np.fromiter(map(_joined, self.lines[in_parts]), object, len(in_parts))
        kinds = shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING
        is_line = np.isin(shapely.get_type_id(self.lines), kinds) & ~shapely.is_empty(self.lines)
        self.lines[~is_line] = None
        self._warn(np.flatnonzero(is_filled & ~is_line), "is not one line")
        points, rows = shapely.get_coordinates(self.lines, return_index=True)
        is_wrong = ~(np.abs(points) <= (180, 90)).all(axis=1)
        is_far = mask_of(len(cells), rows[(np.abs(points) > 1).any(axis=1)])
        is_wrong |= (points == 0).all(axis=1) & is_far[rows]  # a missing position, unless the whole line is near it
        self._is_on_earth = is_line & ~mask_of(len(cells), rows[is_wrong])

    def unite(self, rows: NDArray[np.int64], mirrors: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Which of these pairs have no lines that differ. Those get the very same bends, so that points join both."""
        import shapely

        own, theirs = self.lines[rows], shapely.reverse(self.lines[mirrors])
        unsure = np.flatnonzero(shapely.is_geometry(own) & shapely.is_geometry(theirs))
        unsure = unsure[~shapely.equals_exact(own[unsure], theirs[unsure])]
        is_same = np.ones(len(rows), bool)
        with np.errstate(invalid="ignore"):  # older versions of GEOS set this flag at a repeated point
            is_same[unsure] = shapely.hausdorff_distance(own[unsure], theirs[unsure]) <= _SAME
        copied = unsure[is_same[unsure] & (rows < mirrors)[unsure]]
        self.lines[mirrors[copied]] = shapely.reverse(own[copied])
        return is_same

    def fit_to(self, coordinates: NDArray[np.float64], ends: NDArray[np.int64]) -> NDArray[np.float64]:
        """Give the nodes without coordinates those of their lines' ends. Returns the metres of each row."""
        import shapely

        lines = self.lines.copy()
        lines[~self._is_on_earth] = None
        points, rows = shapely.get_coordinates(lines, return_index=True)
        points, first, left = points[:, ::-1], offsets(np.bincount(rows, minlength=len(lines))), np.unique(rows)
        tips = np.full((2, len(lines), 2), np.nan)
        tips[:, left] = points[[first[left], first[left + 1] - 1]]
        while len(left):  # outward from the known nodes, which tell whether a line is drawn backward
            gaps = [
                np.nansum(haversine(coordinates[ends[:, left]], own[:, left]), axis=0) for own in (tips, tips[::-1])
            ]
            tips[:, left] = np.where((gaps[1] < gaps[0])[:, None], tips[::-1, left], tips[:, left])
            is_next = ~np.isnan(coordinates[ends[:, left], 0]).all(axis=0)
            is_next[0] |= not is_next.any()
            nodes, own = ends[:, left[is_next]], tips[:, left[is_next]]
            coordinates[nodes[np.isnan(coordinates[nodes, 0])]] = own[np.isnan(coordinates[nodes, 0])]
            left = left[~is_next]
        along = np.bincount(rows[1:], haversine(points[:-1], points[1:]) * (rows[:-1] == rows[1:]), len(lines))
        metres = along + haversine(coordinates[ends], tips).sum(axis=0)
        return np.where(np.isnan(tips[0, :, 0]), haversine(*coordinates[ends]), metres)

    def give_to(self, roads: RoadEdges, rows: NDArray[np.int64]) -> None:
        """The edges, which come from these rows, get their bends, and the nodes coordinates if they have none."""
        import shapely

        self._warn(np.flatnonzero(shapely.is_geometry(self.lines) & ~self._is_on_earth), "is not in degrees")
        lines = self.lines[rows]
        lines[~self._is_on_earth[rows]] = None
        counts, points = shapely.get_num_coordinates(lines), shapely.get_coordinates(lines)[:, ::-1]
        edges, first = np.flatnonzero(counts), offsets(counts)
        if not len(edges):
            return
        ends, nodes = points[[first[edges], first[edges + 1] - 1]], np.array([roads.tails[edges], roads.heads[edges]])
        is_flipped = roads.sides[edges] != FORWARD
        if roads.coordinates is None:
            drawn = np.unique(rows[edges], return_index=True)[1]
            as_written = np.where(is_flipped, nodes[::-1], nodes)[:, drawn]
            roads.coordinates = _node_coordinates(len(roads.ids), as_written, ends[:, drawn])
            misses = [haversine(roads.coordinates[nodes], own).max(axis=0) for own in (ends, ends[::-1])]
            is_astray = np.minimum(*misses) > _GAP_AT_NODE
            self._warn(np.unique(rows[edges[is_astray]]), "does not meet the other lines at its nodes")
            counts[edges[is_astray]] = 0

        to_start, to_end = haversine(roads.coordinates[nodes[0]], ends)
        runs_back = np.zeros(len(counts), bool)
        runs_back[edges] = np.where(to_start == to_end, is_flipped, to_end < to_start)
        sizes = np.maximum(counts - 2, 0)
        edge, bend = spread(sizes)
        roads.bends = Bends(
            offsets(sizes), points[np.where(runs_back[edge], first[edge + 1] - 2 - bend, first[edge] + 1 + bend)]
        )

    def _warn(self, rows: NDArray[np.int64], cause: str) -> None:
        if len(rows):
            message = f"{self._where(rows[0])}: the geometry {cause}, so it is left out ({counted(len(rows), 'row')})"
            warnings.warn(message, TchlibWarning, stacklevel=5)


def _joined(parts: Any) -> Any:
    """As one line, whatever their order. Those in order may leave small gaps."""
    import shapely

    lines = [shapely.get_coordinates(part)[:, ::-1] for part in parts.geoms if not part.is_empty]
    gaps = [float(haversine(before[-1], after[0])) for before, after in pairwise(lines)]
    if any(gaps) and (merged := shapely.line_merge(parts)).geom_type == "LineString":
        return merged
    if not lines or max([0, *gaps]) > _GAP_AT_NODE:
        return None
    later = [line[int(not gap) :] for line, gap in zip(lines[1:], gaps, strict=True)]  # a joint is one bend, not two
    return shapely.linestrings(np.concatenate([lines[0], *later])[:, ::-1])


def _node_coordinates(count: int, nodes: NDArray[np.int64], ends: NDArray[np.float64]) -> NDArray[np.float64]:
    """Where most lines at each node end. Both arrays have a row for the lines' starts, and one for their ends."""
    coordinates = np.full((count, 2), np.nan)
    coordinates[nodes] = ends
    if (haversine(coordinates[nodes], ends) < 1).all():
        return coordinates
    # Some lines are drawn backward, or lie elsewhere. Each end is compared with the other lines at its node.
    flat, size = nodes.ravel(), nodes.shape[1]
    order = np.argsort(flat, kind="stable")
    witnesses = order[np.arange(len(flat)) - np.searchsorted(flat[order], flat[order]) < _MOST_COMPARED]
    own, others = equal_pairs(flat, flat[witnesses])
    others = witnesses[others] % size
    own, others = own[own % size != others], others[own % size != others]

    def misfits(points: NDArray[np.float64]) -> NDArray[np.float64]:
        metres = haversine(points.reshape(-1, 2)[own], ends[:, others]).min(axis=0)
        return np.bincount(own, np.minimum(metres, _GAP_AT_NODE), len(flat)).astype(float).reshape(nodes.shape)

    as_drawn, backward = misfits(ends), misfits(ends[::-1])
    is_backward = backward.sum(axis=0) < as_drawn.sum(axis=0)
    misfit = np.where(is_backward, backward, as_drawn)
    order = np.lexsort((np.tile(misfit.sum(axis=0), 2), misfit.ravel(), flat))
    best = order[starts_of_runs(flat[order])]
    coordinates[flat[best]] = np.where(is_backward[:, None], ends[::-1], ends).reshape(-1, 2)[best]
    return coordinates
