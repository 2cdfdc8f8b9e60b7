"""GeoJSON and GeoPackage files, through GeoPandas."""

import io
import re
import warnings
from typing import TYPE_CHECKING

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
    """The features with their geometry. Where the file numbers them itself, those numbers are the column `id`."""
    import pyogrio

    is_package = content.startswith(_GEOPACKAGE)
    content = content if is_package else to_utf8(content, name, encoding)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # about the name that GDAL gives a file in memory
            layers = [title for title, geometry in pyogrio.list_layers(io.BytesIO(content)) if geometry]
            if not layers or (layer not in layers if layer else len(layers) > 1):
                choice = f"choose one of {listing(layers)}, as in {name}:{layers[0]}" if layers else "none has geometry"
                raise InputError(f"{name}: this does not say which layer holds the places: {choice}")
            layer = (layer or layers[0]) if is_package else None  # GeoJSON may be named after the file in memory
            frame = pyogrio.read_dataframe(io.BytesIO(content), layer=layer, fid_as_index=True)
            has_ids = not is_package or pyogrio.read_info(io.BytesIO(content), layer=layer)["fid_column"] == "id"
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        cause = re.sub(r"'?/vsimem/[\w./]+'?:? ?", "", str(error))
        raise InputError(f"{name}: the {'GeoPackage' if is_package else 'GeoJSON'} is damaged ({cause})") from None
    if has_ids and not any(str(title).strip().casefold() == "id" for title in frame.columns):
        frame.insert(0, "id", frame.index)
    return frame.reset_index(drop=True)
