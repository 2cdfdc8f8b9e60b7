"""What the cells of a feed mean. A blank cell gives NaN, and one that cannot be read gives infinity."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._tables.cells import AMBIGUOUS_NUMBER, to_number
from tchlib._util.clock import to_seconds
from tchlib._util.lazy import cached_property
from tchlib.errors import InputError
from tchlib.importers._gtfs.report import Report

UNKNOWN = -1

_USUAL_TIME = re.compile(r"(\d{1,15}):([0-5]?\d):([0-5]?\d)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED_SECONDS = re.compile(r"[1-9][.,]\d{3}|[1-9]\d[.,](?!000)\d{3}")


@dataclass(frozen=True, eq=False)
class Finder:
    """Turns the ids by which one feed knows stops, routes or trips into their numbers in the plan, or UNKNOWN."""

    ids: NDArray[np.object_]
    numbers: NDArray[np.int64]

    @classmethod
    def of_nothing(cls) -> "Finder":
        return cls(np.empty(0, object), np.empty(0, np.int64))

    def __call__(self, table: Table, column: str) -> NDArray[np.int32]:
        codes, texts = table.column(column)
        return self.of(texts)[codes]

    def of(self, texts: NDArray[np.object_]) -> NDArray[np.int32]:
        return np.append(self.numbers, UNKNOWN).astype(np.int32)[self._index.get_indexer(_as_index(texts))]

    def and_then(self, ids: NDArray[np.object_], numbers: NDArray[np.int64]) -> "Finder":
        """With further ids, which hide equal ones."""
        is_kept = positions(self.ids, ids) == UNKNOWN
        return Finder(np.append(self.ids[is_kept], ids), np.append(self.numbers[is_kept], numbers))

    @cached_property
    def _index(self) -> pd.Index:
        return _as_index(self.ids)


def numbers(table: Table, column: str) -> NDArray[np.float64]:
    return table.convert(column, _number, np.float64)


def counts(table: Table, column: str) -> NDArray[np.float64]:
    """For columns without fractions, in which 1,000 and 1.000 are more likely a thousand than one."""
    return table.convert(column, lambda text: math.inf if _GROUPED.fullmatch(text) else _number(text), np.float64)


def durations(table: Table, column: str) -> NDArray[np.float64]:
    """Seconds, where a cell that cannot be read is an error. 120.000 is two minutes, but 1.200 may be twenty."""
    table.refuse(table.convert(column, _GROUPED_SECONDS.fullmatch, bool), column, AMBIGUOUS_NUMBER)
    return table.numbers(column, blank=math.nan)


def choices(table: Table, column: str, count: int, report: Report) -> NDArray[np.float64]:
    """Codes from 0 up to `count`. A blank cell is 0, and so is any other number, with a warning."""
    codes = table.convert(column, lambda text: _number(text or "0"), np.float64)
    is_unknown = np.isfinite(codes) & ~np.isin(codes, range(count))
    report.repaired(table, is_unknown, column, f"is not 0 to {count - 1}, and is read as 0")
    return np.where(is_unknown, 0, codes)


def coordinates(stops: Table) -> NDArray[np.float64]:
    """Rows of latitude and longitude, with NaN where they are not valid. Feeds write 0,0 for an unknown place."""
    degrees = np.column_stack([numbers(stops, "stop_lat"), numbers(stops, "stop_lon")])
    is_located = (np.abs(degrees) <= (90, 180)).all(axis=1) & (degrees != 0).any(axis=1)
    return np.where(is_located[:, None], degrees, np.nan)


def times(table: Table, column: str) -> NDArray[np.float64]:
    """Whole seconds into the service day."""
    return table.convert(column, _time, np.float64)


def references(table: Table, column: str, ids: NDArray[np.object_]) -> NDArray[np.int32]:
    """The position of each cell among distinct ids, or UNKNOWN."""
    codes, texts = table.column(column)
    return positions(texts, ids)[codes]


def positions(texts: NDArray[np.object_], ids: NDArray[np.object_]) -> NDArray[np.int32]:
    """The same for any texts."""
    if not (len(texts) and len(ids)):
        return np.full(len(texts), UNKNOWN, np.int32)
    return _as_index(ids).get_indexer(_as_index(texts)).astype(np.int32)


def is_given(table: Table, column: str) -> NDArray[np.bool_]:
    codes, texts = table.column(column)
    return (texts != "")[codes]


def one_row_per_id(table: Table, column: str, report: Report) -> Table:
    """Of rows with the same id, the first counts. Only those that differ from it are worth a warning."""
    is_blank = ~is_given(table, column)
    if not is_blank.any() and np.bincount(table.column(column).codes).max(initial=0) <= 1:
        return table
    rows = pd.DataFrame({name: cells.codes for name, cells in table.columns.items()})
    is_repeat = rows.duplicated(column).to_numpy()
    report.repaired(table, is_blank, column, "is blank, so the row is skipped")
    differs = is_repeat & ~is_blank & ~rows.duplicated().to_numpy()
    report.repaired(table, differs, column, "was already defined otherwise, and the first row counts")
    return table.take(~is_blank & ~is_repeat)


def _as_index(texts: NDArray[np.object_]) -> pd.Index:
    return pd.Index(texts, dtype="object")


def _number(text: str) -> float:
    value = to_number(text.replace(",", "."))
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
