"""What the cells of a feed mean. A blank cell gives NaN, and one that cannot be read gives infinity."""

import math
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._util.clock import to_seconds
from tchlib.errors import InputError
from tchlib.importers.gtfs.report import Report
from tchlib.importers.tables import Table

UNKNOWN = -1

_USUAL_TIME = re.compile(r"(\d{1,15}):([0-5]?\d):([0-5]?\d)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def numbers(table: Table, column: str) -> NDArray[np.float64]:
    return table.convert(column, _number, np.float64)


def counts(table: Table, column: str) -> NDArray[np.float64]:
    """For columns without fractions, in which 1,000 and 1.000 are more likely a thousand than one."""
    return table.convert(column, lambda text: math.inf if _GROUPED.fullmatch(text) else _number(text), np.float64)


def times(table: Table, column: str) -> NDArray[np.float64]:
    """Whole seconds into the service day."""
    return table.convert(column, _time, np.float64)


def references(table: Table, column: str, ids: NDArray[np.object_]) -> NDArray[np.int32]:
    """The position of each cell among distinct ids, or UNKNOWN."""
    codes, texts = table.column(column)
    return pd.Index(ids, dtype="object").get_indexer(pd.Index(texts, dtype="object")).astype(np.int32)[codes]


def is_given(table: Table, column: str) -> NDArray[np.bool_]:
    codes, texts = table.column(column)
    return (texts != "")[codes]


def one_row_per_id(table: Table, column: str, report: Report) -> Table:
    """Of rows with the same id, the first counts. Only those that differ from it are worth a warning."""
    rows = pd.DataFrame({name: cells.codes for name, cells in table.columns.items()})
    is_blank, is_repeat = ~is_given(table, column), rows.duplicated(column).to_numpy()
    report.repaired(table, is_blank, column, "is blank, so the row is skipped")
    differs = is_repeat & ~is_blank & ~rows.duplicated().to_numpy()
    report.repaired(table, differs, column, "was already defined otherwise, and the first row counts")
    return table.take(~is_blank & ~is_repeat)


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", ".").replace("−", "-")) if text else math.nan
    except ValueError:
        return math.inf
    return value if math.isfinite(value) or not text else math.inf


def _time(text: str) -> float:
    if usual := _USUAL_TIME.fullmatch(text):  # several times quicker than the general parser
        return int(usual[1]) * 3600 + int(usual[2]) * 60 + int(usual[3])
    if not text:
        return math.nan
    try:
        return round(to_seconds(text)) if ":" in text else math.inf
    except InputError:
        return math.inf
