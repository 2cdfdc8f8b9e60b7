"""Places that come as a DataFrame, a GeoDataFrame or a GeoSeries, and the caller's own ids for them."""

import re
import sys
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from tchlib._model.coordinate_titles import (
    GEOMETRY,
    LATITUDE,
    LONGITUDE,
    TYPED_POINT,
    coordinate_titles,
    names_an_axis,
    warn_of_idle_coordinates,
)
from tchlib._model.point_columns import POINT_COLUMNS, with_column
from tchlib._model.shapes import as_shape, in_degrees, is_shape_text
from tchlib._util.geo import Point, parse_point, points_at
from tchlib._util.ids import as_array
from tchlib._util.text import MISSING, counted, listing
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PLACE = ("place", "node", "node_id", "stop", "stop_id")


def is_frame(places: object) -> TypeGuard["pd.DataFrame"]:
    pandas = sys.modules.get("pandas")  # whoever has a frame has imported it
    return pandas is not None and isinstance(places, pandas.DataFrame)


def is_frame_of_places(places: object) -> bool:
    return is_frame(places) or _are_geometries(places)


def places_in_frame(frame: Any, what: str, may_be_nowhere: bool = False) -> NDArray[Any]:
    """By its geometry, or else by a column of places, by its coordinates, or by its ids.

    A place without coordinates is an error, or else a point of NaN. Points take the columns `heading` and `curb`.
    """
    places = _places_in(frame, what, may_be_nowhere)
    for name in POINT_COLUMNS if is_frame(frame) and places.dtype == object else ():
        if (column := column_named(frame, (name,), what)) is not None:
            places = with_column(
                places,
                name,
                column.tolist(),
                lambda row, cause: _fault(what, own_ids(frame), row, f"is wrong: {cause}"),
            )
    return places


def _places_in(frame: Any, what: str, may_be_nowhere: bool) -> NDArray[Any]:
    if (shapes := _geometries_of(frame)) is None:
        lat, lon, place = (column_named(frame, names, what) for names in (LATITUDE, LONGITUDE, PLACE[:1]))
        if place is None and lat is not None and lon is not None:
            return _checked_points(_as_degrees(lat, lon), what, own_ids(frame), "", may_be_nowhere)
        if (place := column_named(frame, PLACE, what)) is not None:
            return as_array(place)
        if (points := other_points_in(frame, what, may_be_nowhere)) is not None:
            return points
        titles = list(map(str, frame.columns))
        if any(map(names_an_axis, titles)) or (place := column_named(frame, ("id",), what)) is None:
            raise InputError(
                f"the {what} need the columns lat and lon, a geometry, stop_id or node, but have {listing(titles)}"
            )
        others = {title: frame.iloc[:20, i].tolist() for i, title in enumerate(titles) if title != place.name}
        warn_of_idle_coordinates(others, what)
        return as_array(place)
    crs = getattr(shapes, "crs", None)
    return points_of_shapes(np.asarray(shapes, object), crs, what, own_ids(frame), may_be_nowhere)


def other_points_in(frame: "pd.DataFrame", what: str, may_be_nowhere: bool) -> NDArray[Any] | None:
    """From coordinates under other titles, such as X and Y, or from a column of WKT or of "lat,lon"."""
    titles, ids = list(map(str, frame.columns)), own_ids(frame)
    pair = coordinate_titles(titles, what)
    degrees = _as_degrees(*(frame.iloc[:, titles.index(title)] for title in pair)) if pair else None
    if degrees is None or (np.abs(degrees) > (90, 180)).any():  # projected, but a geometry may be in degrees
        for title, column in frame.items():
            cells, name = column.to_numpy(object), "_".join(re.findall(r"[^\W_]+", str(title).casefold()))
            first = next((cell for cell in cells if not _is_missing(cell)), None)
            if is_shape_text(first) or name in GEOMETRY:
                shapes = np.fromiter(map(as_shape, cells), object, len(cells))
                shapes = np.where([shape is None for shape in shapes], cells, shapes)  # to tell blanks from faults
                return points_of_shapes(in_degrees(shapes), None, what, ids, may_be_nowhere)
            if name in TYPED_POINT and isinstance(first, str) and parse_point(first):
                return _checked_points(np.array(list(map(_typed_degrees, cells))), what, ids, "", may_be_nowhere)
    hint = (
        f"; {pair[1]!r} and {pair[0]!r} must be degrees, and a column of the network's ids be named node"
        if pair
        else ""
    )
    return None if degrees is None else _checked_points(degrees, what, ids, hint, may_be_nowhere)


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


def points_of_shapes(shapes: NDArray[Any], crs: Any, what: str, ids: Any, may_be_nowhere: bool = False) -> NDArray[Any]:
    """A polygon stands for its centroid, or else for another point in it, and a line for its spot nearest to that."""
    import shapely

    for row in np.flatnonzero(~shapely.is_geometry(shapes)):
        if not (may_be_nowhere and _is_missing(shapes[row])):
            raise _fault(what, ids, row, "has no geometry" + " that can be read" * (not _is_missing(shapes[row])))
    points = shapes.copy()
    points[~shapely.is_geometry(shapes)] = None
    for row in np.flatnonzero(shapely.is_empty(points) & (not may_be_nowhere))[:1]:
        raise _fault(what, ids, row, "has an empty geometry")
    points[shapely.is_empty(points)] = None
    extended = np.flatnonzero(shapely.get_type_id(points) > shapely.GeometryType.POINT)
    points[extended] = shapely.centroid(shapes[extended])
    outside = extended[~shapely.intersects(shapes[extended], points[extended])]
    is_area = shapely.get_dimensions(shapes[outside]) == 2
    nearest = shapely.get_point(shapely.shortest_line(shapes[outside], points[outside]), 0)
    points[outside] = np.where(is_area, shapely.point_on_surface(shapes[outside]), nearest)
    x, y = shapely.get_x(points), shapely.get_y(points)
    is_nowhere = np.isnan(x) | np.isnan(y)
    if crs is not None and not crs.equals("EPSG:4326", ignore_axis_order=True):
        import pyproj

        try:
            x, y = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x.tolist(), y.tolist())
        except pyproj.exceptions.ProjError as error:
            raise InputError(f"the CRS of the {what}, {crs.name}, has no place on the earth ({error})") from None
    hint = "; without a CRS, x is the longitude and y the latitude" if crs is None else f"; is the CRS {crs.name}?"
    return _checked_points(
        np.where(is_nowhere[:, None], np.nan, np.column_stack([y, x])), what, ids, hint, may_be_nowhere
    )


def polygons_in_frame(frame: Any) -> NDArray[Any] | None:
    """In longitude and latitude, if all of its places are polygons."""
    import geopandas

    if not is_frame_of_places(frame) or (shapes := _geometries_of(frame)) is None:
        return None
    shapes = geopandas.GeoSeries(shapes)
    if not shapes.geom_type.dropna().isin(["Polygon", "MultiPolygon"]).all():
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


def _is_missing(cell: Any) -> bool:
    return not isinstance(cell, bytes) and not hasattr(cell, "geom_type") and str(cell).strip().casefold() in MISSING


def _as_degrees(*columns: "pd.Series") -> NDArray[np.float64]:
    """NaN for a missing value, and infinite for what is no number."""
    import pandas as pd

    degrees = np.column_stack([pd.to_numeric(own, errors="coerce").to_numpy(float, na_value=np.nan) for own in columns])
    for row, axis in np.argwhere(np.isnan(degrees)):
        degrees[row, axis] = np.nan if _is_missing(columns[axis].iloc[row]) else np.inf
    return degrees


def _typed_degrees(cell: Any) -> tuple[float, float]:
    point = parse_point(str(cell))
    return (point.lat, point.lon) if point else (np.nan, np.nan) if _is_missing(cell) else (np.inf, np.inf)


def _checked_points(degrees: NDArray[np.float64], what: str, ids: Any, hint: str, may_be_nowhere: bool) -> NDArray[Any]:
    is_nowhere = np.asarray(np.isnan(degrees).any(axis=1) & may_be_nowhere)
    for row in np.flatnonzero(~(np.abs(degrees) <= (90, 180)).all(axis=1) & ~is_nowhere)[:1]:
        lat, lon = degrees[row].tolist()
        if np.isnan(degrees[row]).any() or (np.isinf(degrees[row]).any() and "CRS" not in hint):
            raise _fault(what, ids, row, "has no number for its latitude or longitude")
        raise _fault(what, ids, row, f"is not on the earth, at latitude {lat} and longitude {lon}{hint}")
    return points_at(np.where(is_nowhere[:, None], np.nan, degrees))


def _fault(what: str, ids: Any, row: Any, cause: str) -> InputError:
    return InputError(f"among the {what}, {ids[row : row + 1].tolist()[0]!r} {cause}")


def check_ids(names: Any, places: NDArray[Any], what: str) -> None:
    """A table's rows cannot be told apart if an id is blank, or stands for several places."""
    import pandas as pd

    ids = pd.Index(names, tupleize_cols=False)
    is_blank = ids.isna() | np.array([isinstance(own, str) and not own.strip() for own in ids.tolist()], bool)
    if is_blank.any():
        warn_the_caller(f"{is_blank.sum():,} of the {what} have a blank id, first in row {is_blank.argmax()}")
    if (is_shared := ids.duplicated(keep=False) & ~is_blank).any():
        distinct = pd.DataFrame({"id": ids[is_shared], "place": places[is_shared]}).drop_duplicates()["id"]
        if len(repeated := distinct[distinct.duplicated()].drop_duplicates().tolist()):
            warn_the_caller(
                f"among the {what}, different places share {counted(len(repeated), 'id')}, such as {repeated[0]!r}, "
                "so their rows cannot be told apart"
            )
