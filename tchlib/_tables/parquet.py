"""Parquet files, through pyarrow."""

import io
from typing import TYPE_CHECKING

from tchlib._util.extras import require
from tchlib._util.files import LARGEST_TEXT
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_MOST_CELLS = LARGEST_TEXT // 2  # as many as the largest text can hold


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and (content.endswith(b"PAR1") or content[4:5] == b"\x15")


def read_parquet(content: bytes, name: str) -> "pd.DataFrame":
    """GeoParquet gives a GeoDataFrame."""
    purpose = f"{name}: reading Parquet"
    arrow, parquet = (require(module, "parquet", purpose) for module in ("pyarrow", "pyarrow.parquet"))
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        if (cells := file.metadata.num_rows * file.metadata.num_columns) <= _MOST_CELLS:
            if b"geo" not in (file.schema_arrow.metadata or ()):
                return file.read(use_pandas_metadata=True).to_pandas()
            import geopandas

            return geopandas.read_parquet(io.BytesIO(content))
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name}: the Parquet file is cut off or damaged ({error})") from None
    raise InputError(f"{name}: there are {cells:,} cells, and the limit is {_MOST_CELLS:,}")
