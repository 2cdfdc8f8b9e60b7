"""GeoJSON, GeoPackage and shapefiles, as GeoDataFrames."""

import io
import json
import re
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.place_frames import column_named
from tchlib._tables.cells import Table
from tchlib._tables.encodings import to_utf8
from tchlib._tables.reader import load
from tchlib._util.files import LARGEST_TEXT
from tchlib._util.text import listing
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

GEOMETRY = "geometry|geom|the_geom|geom_way|wkt"

_GEOPACKAGE = b"SQLite format 3\0"
_SHAPEFILE, _ZIP = b"\0\0\x27\x0a", b"PK\x03\x04"
_GEOJSON = re.compile(rb'(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*\{[\s\0]*"')


def is_layer(content: bytes) -> bool:
    return content.startswith((_GEOPACKAGE, _SHAPEFILE)) or _holds_a_shapefile(content) or bool(_GEOJSON.match(content))


def load_with_layers(source: Any, name: str) -> "bytes | pd.DataFrame":
    """The bytes of a text file, or else a frame."""
    content = load(source, name)
    return read_layer(content, name, None, None) if isinstance(content, bytes) and is_layer(content) else content


def geometries_in(content: Any, rows: Table) -> NDArray[np.object_] | None:
    """The cells with the geometry of these rows of a table, which was read from the content."""
    if isinstance(content, bytes):
        return rows["geometry"] if rows.peek("geometry") else None
    if getattr(content, "active_geometry_name", None):  # a GeoDataFrame
        return (content.geometry.to_crs(4326) if content.crs else content.geometry).to_numpy()[rows.lines]
    column = column_named(content, tuple(GEOMETRY.split("|")), "roads")
    return None if column is None else column.to_numpy(object)[rows.lines]


def read_layer(content: bytes, name: str, layer: str | None, encoding: str | None) -> "pd.DataFrame":
    """The features with their geometry. Where the file gives them ids of their own, those are the column `id`."""
    if content.startswith(_GEOPACKAGE):
        return _read_geopackage(content, name, layer)
    if content.startswith((_SHAPEFILE, _ZIP)):
        return _read_shapefile(content, name, layer, encoding)
    return _read_geojson(to_utf8(content, name, encoding), name)


def _holds_a_shapefile(content: bytes) -> bool:
    return content.startswith(_ZIP) and bool(re.search(rb"(?i)\.shp", content[-(1 << 16) :]))  # in its list of files


def _read_shapefile(content: bytes, name: str, layer: str | None, encoding: str | None) -> "pd.DataFrame":
    """It is several files of one name: beside each other, or in a zip."""
    import pyogrio

    with tempfile.TemporaryDirectory() as folder:
        path = (
            Path(name).absolute() if content.startswith(_SHAPEFILE) else _unzipped(content, name, layer, Path(folder))
        )
        found = {own.suffix.lower() for own in path.parent.iterdir() if own.stem == path.stem}
        if missing := sorted({".shp", ".shx", ".dbf"} - found):
            raise InputError(
                f"{name}: a shapefile needs all its files, and those ending in {listing(missing)} are missing"
            )
        try:
            return pyogrio.read_dataframe(path, encoding=encoding)
        except (RuntimeError, UnicodeError, LookupError) as error:
            raise InputError(f"{name}: the shapefile cannot be read ({str(error).replace(folder, '')})") from None


def _unzipped(content: bytes, name: str, layer: str | None, folder: Path) -> Path:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {Path(own.filename): own for own in archive.infolist() if "__MACOSX" not in own.filename}
            layers = [path for path in members if path.suffix.lower() == ".shp" and layer in (None, path.stem)]
            if len(layers) != 1:
                choice = listing([path.stem for path in members if path.suffix.lower() == ".shp"])
                raise InputError(f"{name}: this does not say which layer to read: choose one of {choice}")
            own = {path: info for path, info in members.items() if path.with_suffix("") == layers[0].with_suffix("")}
            if sum(info.file_size for info in own.values()) > LARGEST_TEXT:
                raise InputError(f"{name}: the content is larger than the limit of {LARGEST_TEXT >> 30} GiB")
            for path, info in own.items():
                (folder / f"layer{path.suffix.lower()}").write_bytes(archive.read(info))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name}: the zip is cut off or damaged ({error})") from None
    return folder / "layer.shp"


def _read_geopackage(content: bytes, name: str, layer: str | None) -> "pd.DataFrame":
    import pyogrio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # about the name that GDAL gives a file in memory
            layers = [title for title, geometry in pyogrio.list_layers(io.BytesIO(content)) if geometry]
            if not layers or (layer not in layers if layer else len(layers) > 1):
                choice = f"choose one of {listing(layers)}, as in {name}:{layers[0]}" if layers else "none has geometry"
                raise InputError(f"{name}: this does not say which layer to read: {choice}")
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
