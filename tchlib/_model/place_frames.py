"""Places that come as a DataFrame, a GeoDataFrame or a GeoSeries, and the caller's own ids for them."""

import sys
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from tchlib._util.geo import Point, points_at
from tchlib._util.ids import as_array
from tchlib._util.text import listing
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

LATITUDE, LONGITUDE = ("lat", "latitude", "stop_lat"), ("lon", "longitude", "lng", "long", "stop_lon")
PLACE = ("place", "node", "node_id", "stop", "stop_id")


def is_frame(places: object) -> TypeGuard["pd.DataFrame"]:
    pandas = sys.modules.get("pandas")  # whoever has a frame has imported it
    return pandas is not None and isinstance(places, pandas.DataFrame)


def is_frame_of_places(places: object) -> bool:
    return is_frame(places) or _are_geometries(places)


def places_in_frame(frame: Any, what: str) -> NDArray[Any]:
    """By its geometry, or else by a column of places, by lat and lon, or by its ids."""
    if (shapes := _geometries_of(frame)) is not None:
        return points_of_shapes(np.asarray(shapes, object), getattr(shapes, "crs", None), what, own_ids(frame))
    lat, lon, place = (column_named(frame, names, what) for names in (LATITUDE, LONGITUDE, PLACE[:1]))
    if place is None and lat is not None and lon is not None:
        return _checked_points(np.column_stack([_as_degrees(lat), _as_degrees(lon)]), what, own_ids(frame), "")
    looks_located = any(column_named(frame, (name,), what) is not None for name in (*LATITUDE, *LONGITUDE, "x", "y"))
    if (place := column_named(frame, PLACE if looks_located else (*PLACE, "id"), what)) is None:
        titles = listing(list(map(str, frame.columns)))
        raise InputError(f"the {what} need the columns lat and lon, a geometry, stop_id or node, but have {titles}")
    return as_array(place)


def own_ids(places: Any, listed: NDArray[Any] | None = None) -> "pd.Index":
    """A frame's column `id`, or else its index. In a list, an id stands for itself, and a point for its position."""
    import pandas as pd

    if is_frame(places) and (column := column_named(places, ("id",), "places")) is not None:
        return pd.Index(column)
    if is_frame_of_places(places):
        return places.index.to_flat_index()
    assert listed is not None
    positions = places.index.to_flat_index() if isinstance(places, pd.Series) else range(len(listed))
    names = zip(listed.tolist(), positions, strict=True)
    return pd.Index([own if isinstance(place, Point) else place for place, own in names], tupleize_cols=False)


def column_named(frame: "pd.DataFrame", names: tuple[str, ...], what: str) -> "pd.Series | None":
    """The column with the first of the names that there is, whatever its case and padding."""
    for name in names:
        found = [position for position, title in enumerate(frame.columns) if str(title).strip().casefold() == name]
        found = [position for position in found if frame.columns[position] == name] or found
        if len(found) > 1:
            raise InputError(f"the {what} have {len(found)} columns named {name!r}")
        if found:
            return frame.iloc[:, found[0]]
    return None


def points_of_shapes(shapes: NDArray[Any], crs: Any, what: str, ids: Any) -> NDArray[Any]:
    """A line or a polygon stands for its centroid, or for another point on it where that one lies outside."""
    import shapely

    for row in np.flatnonzero(~shapely.is_geometry(shapes))[:1]:
        raise _fault(what, ids, row, "has no geometry")
    for row in np.flatnonzero(shapely.is_empty(shapes))[:1]:
        raise _fault(what, ids, row, "has an empty geometry")
    points = shapes.copy()
    extended = np.flatnonzero(shapely.get_type_id(shapes) != shapely.GeometryType.POINT)
    points[extended] = shapely.centroid(shapes[extended])
    outside = extended[~shapely.intersects(shapes[extended], points[extended])]
    points[outside] = shapely.point_on_surface(shapes[outside])
    x, y = shapely.get_x(points), shapely.get_y(points)
    if crs is not None and not crs.equals("EPSG:4326", ignore_axis_order=True):
        import pyproj

        try:
            x, y = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x.tolist(), y.tolist())
        except pyproj.exceptions.ProjError as error:
            raise InputError(f"the CRS of the {what}, {crs.name}, has no place on the earth ({error})") from None
    hint = "; without a CRS, x is the longitude and y the latitude" if crs is None else f"; is the CRS {crs.name}?"
    return _checked_points(np.column_stack([y, x]), what, ids, hint)


def polygons_in_frame(frame: Any) -> NDArray[Any] | None:
    """In longitude and latitude, if all of its places are polygons."""
    import geopandas

    if not is_frame_of_places(frame) or (shapes := _geometries_of(frame)) is None:
        return None
    shapes = geopandas.GeoSeries(shapes)
    if not shapes.geom_type.isin(["Polygon", "MultiPolygon"]).all():
        return None
    return np.asarray(shapes if shapes.crs is None else shapes.to_crs("EPSG:4326"), object)


def _are_geometries(column: object) -> bool:
    return getattr(getattr(column, "dtype", None), "name", "") == "geometry" and hasattr(column, "index")


def _geometries_of(frame: Any) -> Any:
    if not is_frame(frame):
        return frame.array
    if getattr(frame, "active_geometry_name", None) in frame.columns:
        return frame.geometry.array
    column, shapely = column_named(frame, ("geometry",), "places"), sys.modules.get("shapely")
    has_shapes = column is not None and shapely is not None and shapely.is_geometry(np.asarray(column, object)).any()
    return column.array if column is not None and has_shapes else None


def _as_degrees(column: "pd.Series") -> NDArray[np.float64]:
    import pandas as pd

    return pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)


def _checked_points(degrees: NDArray[np.float64], what: str, ids: Any, hint: str) -> NDArray[Any]:
    for row in np.flatnonzero(~(np.abs(degrees) <= (90, 180)).all(axis=1))[:1]:
        lat, lon = degrees[row].tolist()
        if np.isnan(degrees[row]).any():
            raise _fault(what, ids, row, "has no number for its latitude or longitude")
        raise _fault(what, ids, row, f"is not on the earth, at latitude {lat} and longitude {lon}{hint}")
    return points_at(degrees)


def _fault(what: str, ids: Any, row: Any, cause: str) -> InputError:
    return InputError(f"among the {what}, {ids[row : row + 1].tolist()[0]!r} {cause}")
