"""Lines as GeoJSON has them."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from tchlib._util.polylines import as_positions


def line_geometry(points: Any) -> dict[str, Any]:
    """The line through two or more pairs of latitude and longitude.

    It is cut at the antimeridian, as RFC 7946 asks, or maps would draw it around the earth.

    >>> line_geometry([(0, 179), (2, -179)])["coordinates"]
    [[[179.0, 0.0], [180.0, 1.0]], [[-180.0, 1.0], [-179.0, 2.0]]]
    """
    rows = np.asarray(points, np.float64)
    if positions := as_positions(rows):
        return {"type": "LineString", "coordinates": positions}
    points = rows.tolist()
    parts = [[[points[0][1], points[0][0]]]]
    for (last_lat, last_lon), (lat, lon) in pairwise(points):
        if abs(lon - last_lon) > 180:
            edge = math.copysign(180, last_lon)
            before, after = abs(edge - last_lon), abs(edge + lon)
            crossing = last_lat + (lat - last_lat) * before / (before + after) if before else last_lat
            parts[-1] += [[edge, crossing]] if before else []
            parts.append([[-edge, crossing]] if after or not before else [])
        parts[-1].append([lon, lat])
    parts = [part for part in parts if len(part) > 1]  # a line may only touch the antimeridian
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
