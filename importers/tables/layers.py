"""GeoJSON and GeoPackage files, as GeoDataFrames."""

import io
import json
import re
import warnings
from typing import TYPE_CHECKING, Any

from tchlib._util.text import listing
from tchlib.errors import InputError
from tchlib.importers.text import to_utf8

if TYPE_CHECKING:
    import pandas as pd

_GEOPACKAGE = b"SQLite format 3\0"
_GEOJSON = re.compile(rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*\{[\s\0]*"')


def is_layer(content: bytes) -> bool:
    return content.startswith(_GEOPACKAGE) or bool(_GEOJSON.match(content))


def read_layer(content: bytes, name: str, layer: str | None, encoding: str | None) -> "pd.DataFrame":
    """The features with their geometry. Where the file gives them ids of their own, those are the column `id`."""
    if content.startswith(_GEOPACKAGE):
        return _read_geopackage(content, name, layer)
    return _read_geojson(to_utf8(content, name, encoding), name)


def _read_geopackage(content: bytes, name: str, layer: str | None) -> "pd.DataFrame":
    import pyogrio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # about the name that GDAL gives a file in memory
            layers = [title for title, geometry in pyogrio.list_layers(io.BytesIO(content)) if geometry]
            if not layers or (layer not in layers if layer else len(layers) > 1):
                choice = f"choose one of {listing(layers)}, as in {name}:{layers[0]}" if layers else "none has geometry"
                raise InputError(f"{name}: this does not say which layer holds the places: {choice}")
            frame = pyogrio.read_dataframe(io.BytesIO(content), layer=layer or layers[0], fid_as_index=True)
            key = pyogrio.read_info(io.BytesIO(content), layer=layer or layers[0])["fid_column"]
    except RuntimeError as error:
        cause = re.sub(r"'?/vsimem/[\w./]+'?:? ?", "", str(error))
        raise InputError(f"{name}: the GeoPackage is damaged ({cause})") from None
    return frame.rename_axis("id").reset_index(drop=key.casefold() != "id")


def _read_geojson(text: bytes, name: str) -> "pd.DataFrame":
    """Not through GDAL, which leaves out the features that it does not understand."""
    import geopandas
    import pyproj

    try:
        document = json.loads(text)
        features = [document] if "geometry" in document else list(document["features"])
        crs = pyproj.CRS(document["crs"]["properties"]["name"] if document.get("crs") else "EPSG:4326")
    except (ValueError, KeyError, TypeError, RuntimeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name}: the GeoJSON is damaged ({cause})") from None
    rows = [_read_feature(feature, f"{name}, feature {number}") for number, feature in enumerate(features)]
    return geopandas.GeoDataFrame(
        [row for row, _ in rows], geometry=[shape for _, shape in rows], crs=crs, dtype=object
    )


def _read_feature(feature: Any, where: str) -> tuple[dict[str, Any], Any]:
    import shapely

    try:
        row, geometry = dict(feature.get("properties") or {}), feature.get("geometry")
        if "id" in feature and not any(title.strip().casefold() == "id" for title in row):
            row["id"] = feature["id"]
        return row, shapely.geometry.shape(geometry) if geometry else None
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{where}: this is no GeoJSON feature with a sound geometry ({error})") from None
