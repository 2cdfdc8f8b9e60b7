"""The lines that edges follow, from Shapely's geometries or their text."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.geometry import Bends
from tchlib._util.geo import haversine
from tchlib._util.ragged import offsets, spread
from tchlib.importers.roads.edges import FORWARD, RoadEdges

_GAP_AT_NODE = 25  # metres by which two lines may differ on where their common node is


def follow_lines(roads: RoadEdges, geometries: NDArray[np.object_]) -> None:
    """Give the edges their bends, and the nodes their coordinates if they have none.

    Lines that are not in degrees, or whose ends do not meet, are left out: they change no travel time.
    """
    import shapely

    lines = np.fromiter(map(_as_line, geometries), object, len(geometries))
    counts, points = shapely.get_num_coordinates(lines), shapely.get_coordinates(lines)[:, ::-1]
    edges, first = np.flatnonzero(counts > 1), offsets(counts)
    if not len(edges) or not (np.abs(points) <= (90, 180)).all():
        return
    starts, ends = points[first[edges]], points[first[edges + 1] - 1]
    is_flipped = roads.sides[edges] != FORWARD
    if roads.coordinates is None:
        nodes = np.where(is_flipped, [roads.heads[edges], roads.tails[edges]], [roads.tails[edges], roads.heads[edges]])
        coordinates = np.full((len(roads.ids), 2), np.nan)
        coordinates[nodes] = starts, ends
        if (haversine(coordinates[nodes], [starts, ends]) > _GAP_AT_NODE).any():
            return
        roads.coordinates = coordinates

    to_start, to_end = haversine(roads.coordinates[roads.tails[edges]], [starts, ends])
    runs_back = np.zeros(len(counts), bool)
    runs_back[edges] = np.where(to_start == to_end, is_flipped, to_end < to_start)
    sizes = np.maximum(counts - 2, 0)
    edge, bend = spread(sizes)
    roads.bends = Bends(
        offsets(sizes), points[np.where(runs_back[edge], first[edge + 1] - 2 - bend, first[edge] + 1 + bend)]
    )


def _as_line(cell: Any) -> Any:
    import shapely

    if isinstance(cell, shapely.Geometry):
        return cell
    if isinstance(cell, bytes) or (isinstance(cell, str) and re.fullmatch("0[01][0-9A-Fa-f]+", cell)):
        return shapely.from_wkb(cell, on_invalid="ignore")
    if isinstance(cell, str):
        return shapely.from_wkt(cell, on_invalid="ignore")
    return shapely.linestrings(cell.coords) if len(getattr(cell, "coords", ())) > 1 else None
