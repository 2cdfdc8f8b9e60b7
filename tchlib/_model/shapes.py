"""Shapely's geometries from the cells of a table."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.text import MISSING
from tchlib.errors import InputError

_WITH_SRID = re.compile(r"\s*(?:SRID=(\d{1,6});)?(.*)", re.IGNORECASE | re.DOTALL)
_WKT = re.compile(r"\s*(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]*\s*\(", re.IGNORECASE)
_DEGREES = 4326


def is_shape_text(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_WKT.match(cell))


def is_given(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().casefold() not in MISSING and not re.search(r"\bEMPTY\b", cell)
    return isinstance(cell, bytes) or (hasattr(cell, "geom_type") and not cell.is_empty)


def as_shape(cell: Any) -> Any:
    """From a geometry, GeoJSON, WKT or WKB, also as PostGIS writes them with an SRID. None for anything else."""
    import shapely

    if isinstance(cell, shapely.Geometry):
        return cell
    try:
        with np.errstate(invalid="ignore"):
            if isinstance(cell, bytes) or (isinstance(cell, str) and re.fullmatch("0[01][0-9A-Fa-f]+", cell)):
                return shapely.from_wkb(cell, on_invalid="ignore")
            if isinstance(cell, str) and cell.startswith("{"):
                return shapely.from_geojson(cell, on_invalid="ignore")
            if isinstance(cell, str) and (text := _WITH_SRID.fullmatch(" ".join(cell.split()))):
                shape = shapely.from_wkt(text[2], on_invalid="ignore")
                return shapely.set_srid(shape, int(text[1])) if text[1] else shape
    except NotImplementedError:  # curves
        return None
    return shapely.linestrings(cell.coords) if len(getattr(cell, "coords", ())) > 1 else None


def in_degrees(shapes: NDArray[np.object_]) -> NDArray[np.object_]:
    """With those that have an SRID of their own in longitude and latitude."""
    import shapely

    srids, is_shape = np.zeros(len(shapes), np.int64), shapely.is_geometry(shapes)
    srids[is_shape] = shapely.get_srid(shapes[is_shape])
    for srid in set(srids[srids > 0].tolist()) - {_DEGREES}:
        import geopandas
        import pyproj

        try:
            shapes[srids == srid] = geopandas.GeoSeries(shapes[srids == srid], crs=srid).to_crs(_DEGREES).to_numpy()
        except pyproj.exceptions.ProjError:
            raise InputError(f"a geometry has the SRID {srid}, which is no known place on the earth") from None
    return shapes
