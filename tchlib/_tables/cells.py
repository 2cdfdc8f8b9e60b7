"""A table's cells as text, and what they mean as numbers."""

import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tchlib._util.text import MISSING, counted, listing
from tchlib.errors import InputError, TchlibWarning

AMBIGUOUS_NUMBER = "is ambiguous: write numbers without thousands separators"

_WHOLE_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0+)?")
_LINES_OF_DIGITS = re.compile(r"(?:(?:0|[1-9][0-9]{0,17})\n)++")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d*,\d+([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")


class Column(NamedTuple):
    """Row i holds `texts[codes[i]]`. Texts are distinct, so whatever they mean is worked out once for each."""

    codes: NDArray[np.int32]
    texts: NDArray[np.object_]


@dataclass(frozen=True)
class Table:
    """Named columns of trimmed text, where a blank cell is "". `lines[i]` is where row i stands in the file.

    A table accounts for what it was given. Its errors list the columns that were not understood, and it notes which
    of the others are read, so that `warn_of_unused` can name all that had no say.
    """

    name: str
    columns: dict[str, Column]
    lines: NDArray[np.int64]
    separator: str | None  # None for a DataFrame
    has_header: bool = True
    titles: dict[str, str] = field(default_factory=dict)  # as the header has them
    frame_columns: dict[str, Any] = field(default_factory=dict)  # a DataFrame's own, which know their types
    unknown: tuple[str, ...] = ()  # the titles of other columns that hold something, and may matter
    used: set[str] = field(default_factory=set)  # titles; shared with the tables that are made from this one
    name_row: Callable[[int], str] | None = None  # for the edges of a graph, which have no lines

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> NDArray[np.object_]:
        """The text of each row. An optional column that the table lacks is all blank."""
        codes, texts = self.column(column)
        return texts[codes]

    def column(self, column: str) -> Column:
        self.account_for(column)
        return self.columns.get(column) or Column(np.zeros(len(self), np.int32), np.array([""], object))

    def peek(self, column: str) -> list[str]:
        """The distinct texts that are not blank, to decide whether to use the column."""
        return list(filter(None, self.columns[column].texts.tolist())) if column in self else []

    def account_for(self, *columns: str) -> None:
        """Count columns as used, as when another one says the same, or overrules them by the manual."""
        self.used.update(self.titles[column] for column in columns if column in self)

    def warn_of_unused(self) -> None:
        noun = "attribute" if self.name_row else "column"
        idle = [title for column, title in self.titles.items() if title not in self.used and self.peek(column)]
        if unused := [*self.unknown, *idle]:
            verb = f"{noun}s {listing(unused)} are" if unused[1:] else f"{noun} {listing(unused)} is"
            warnings.warn(f"{self.name}: the {verb} not used", TchlibWarning, stacklevel=3)

    def take(self, rows: NDArray[Any]) -> "Table":
        """The rows that a mask or an array of positions selects."""
        columns = {name: _compact(codes[rows], texts) for name, (codes, texts) in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    def renamed(self, names: list[str]) -> "Table":
        def under_names(values: dict[str, Any]) -> dict[str, Any]:
            return {new: values[old] for new, old in zip(names, self.columns, strict=True) if old in values}

        columns, titles, own = under_names(self.columns), under_names(self.titles), under_names(self.frame_columns)
        return replace(self, columns=columns, titles=titles, frame_columns=own)

    def with_name(self, column: str, name: str) -> "Table":
        return self.renamed([name if other == column else other for other in self.columns])

    def assuming(self, names: list[str], remark: str = "") -> "Table":
        """Name the columns of a table that has no header, and say so."""
        shown = ", ".join(names if len(names) < 6 else [*names[:3], "...", names[-1]])
        message = f"{self.name}: the table has no header, so its columns are read as {shown}{remark}"
        warnings.warn(message, TchlibWarning, stacklevel=2)
        return replace(self.renamed(names), titles={name: name for name in names})

    def without(self, column: str) -> "Table":
        return replace(self, columns={name: cells for name, cells in self.columns.items() if name != column})

    def ignoring(self, is_idle: Callable[[str], bool]) -> "Table":
        """Without the columns with such titles, and without a word about them."""
        columns = {name: cells for name, cells in self.columns.items() if not is_idle(self.titles[name])}
        return replace(self, columns=columns, unknown=tuple(title for title in self.unknown if not is_idle(title)))

    def with_gaps(self, columns: Iterable[str], but: Container[str] = ()) -> "Table":
        """With blanks in these columns for NA and the like, as R, spreadsheets and databases write them."""
        blanked = {}
        for column in filter(self.columns.__contains__, columns):
            codes, texts = self.columns[column]
            words = [text for text in texts.tolist() if len(text) < 5 and text.casefold() in MISSING]
            if words := [word for word in words if word and word not in but]:
                texts, merged = np.unique(np.where(np.isin(texts, words), "", texts), return_inverse=True)
                blanked[column] = Column(merged.astype(np.int32)[codes], texts)
        return replace(self, columns=self.columns | blanked)

    def with_texts(self, column: str, rewrite: Callable[[str], str]) -> "Table":
        if column not in self:
            return self
        codes, texts = self.columns[column]
        texts, merged = np.unique(np.array(list(map(rewrite, texts.tolist())), object), return_inverse=True)
        own = {name: cells for name, cells in self.frame_columns.items() if name != column}
        return replace(
            self, columns=self.columns | {column: Column(merged.astype(np.int32)[codes], texts)}, frame_columns=own
        )

    def where(self, row: int) -> str:
        if self.name_row:
            return f"{self.name}, {self.name_row(int(self.lines[row]))}"
        return f"{self.name}, {'line' if self.separator else 'row'} {self.lines[row]}"

    def error(self, row: int, cause: object) -> InputError:
        return InputError(f"{self.where(row)}: {cause}{self.remark}")

    def fault(self, cause: object) -> InputError:
        """An error about the whole table."""
        return InputError(f"{self.name}: {cause}{self.remark}")

    @property
    def remark(self) -> str:
        """For the end of an error, whose real cause may be a title that was not understood."""
        return f" (not understood: {listing(self.unknown)})" if self.unknown else ""

    def refuse(self, wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        """Raise an error that shows the first wrong row's cell, if there is such a row."""
        if wrong.any():
            row = int(wrong.argmax())
            codes, texts = self.column(column)
            text = texts[codes[row]]
            raise self.error(row, f"{column} {text[:60]!r} {cause}" if text else f"{column} is blank")

    def warn(self, is_odd: NDArray[np.bool_], column: str, what: str) -> None:
        """Count the odd rows in a warning that shows the first one's cell, if there is such a row."""
        if is_odd.any():
            row, count = int(is_odd.argmax()), counted(is_odd.sum(), "edge" if self.name_row else "row")
            message = f"{self.where(row)}: {column} {self[column][row][:60]!r} {what} ({count})"
            warnings.warn(message, TchlibWarning, stacklevel=2)

    def convert(self, column: str, meaning: Callable[[str], Any], dtype: DTypeLike = object) -> NDArray[Any]:
        """`meaning` of each row's text. A ValueError from it, such as an InputError, gets the line added."""
        codes, texts = self.column(column)
        values = np.empty(len(texts) if len(codes) else 0, dtype)
        for code, text in enumerate(texts[: len(values)].tolist()):
            try:
                values[code] = meaning(text)
            except (ValueError, OverflowError) as error:
                cause = f"{column}: {error}" if text else f"{column} is blank"
                raise self.error(int((codes == code).argmax()), cause) from None
        return values[codes]

    def numbers(self, column: str, blank: float | None = None) -> NDArray[np.float64]:
        """Finite numbers, with a decimal point or comma. A blank cell, a dash or NA gives `blank`, or else an error."""
        codes, texts = self.column(column)
        if (own := self._own_numbers(column, "iuf")) is not None and np.isfinite(own).all():
            return own.astype(np.float64)
        spelled = self._with_decimal_points(column)
        values = np.fromiter(map(to_number, spelled), np.float64, len(spelled))
        is_allowed_blank = np.isnan(values) & (blank is not None)
        words = texts[is_allowed_blank]
        is_allowed_blank[is_allowed_blank] = [word in ("-", "–", ".") or word.casefold() in MISSING for word in words]
        self.refuse((~np.isfinite(values) & ~is_allowed_blank)[codes], column, "is not a number")
        values[is_allowed_blank] = blank
        return values[codes]

    def ids(self, *columns: str) -> NDArray[Any]:
        """A row of ids for each column. A file's ids are ints if all are plain whole numbers, and else text."""
        for column in columns:
            codes, texts = self.column(column)
            self.refuse((texts == "")[codes], column, "is blank")
        if self.frame_columns:
            own = [self.frame_columns[column].to_numpy()[self.lines] for column in columns]
            return np.array(own, np.int64 if all(ids.dtype.kind == "i" for ids in own) else object)
        if all(_WHOLE_NUMBER.fullmatch(text) for column in columns for text in self.column(column).texts):
            return np.array([self.whole_numbers(column) for column in columns])
        return np.array([self[column] for column in columns])

    def whole_numbers(self, column: str) -> NDArray[np.int64]:
        """Among numbers without a point, 1.000 may well be a thousand."""
        codes, texts = self.column(column)
        if (own := self._own_numbers(column, "i")) is not None:
            return own.astype(np.int64)
        lines = "\n".join(texts.tolist()) + "\n"
        if _LINES_OF_DIGITS.fullmatch(lines) and lines.count("\n") == len(texts):  # as nearly always, and much quicker
            return np.fromstring(lines, np.int64, sep="\n")[codes]
        dotted = [text for text in texts.tolist() if "." in text]
        if len(dotted) < len(texts) and (grouped := list(filter(_MAYBE_THOUSANDS.fullmatch, dotted))):
            self.refuse(np.isin(texts, grouped)[codes], column, AMBIGUOUS_NUMBER)
        return self.convert(column, whole_number, np.int64)

    def _own_numbers(self, column: str, kinds: str) -> NDArray[Any] | None:
        """A frame's, which need not be read back from their text."""
        dtype = getattr(self.frame_columns.get(column), "dtype", None)
        return (
            self.frame_columns[column].to_numpy()[self.lines]
            if isinstance(dtype, np.dtype) and dtype.kind in kinds
            else None
        )

    def _with_decimal_points(self, column: str) -> list[str]:
        codes, texts = self.column(column)
        cells: list[str] = texts.tolist()
        joined = "".join(cells)
        mark = "," if "," in joined else "."
        if mark == "," and "." in joined:
            has_comma = np.array(["," in cell for cell in cells])
            self.refuse(has_comma[codes], column, "is ambiguous: the column has both commas and points in its numbers")
        if mark in joined and all(_MAYBE_THOUSANDS.fullmatch(cell) for cell in cells if mark in cell):
            # Nothing in the column tells 1,234 from 1.234, so the rest of the table has to.
            writes_commas = self.separator == ";" and (mark == "," or self._has_decimal_commas())
            if writes_commas != (mark == ","):
                has_mark = np.array([mark in cell for cell in cells])
                self.refuse(has_mark[codes], column, AMBIGUOUS_NUMBER)
        return [cell.replace(",", ".") for cell in cells] if mark == "," else cells

    def _has_decimal_commas(self) -> bool:
        return any(_DECIMAL_COMMA.fullmatch(text) for _, texts in self.columns.values() for text in texts)


def whole_number(text: str) -> int:
    """Refuses 4.6E+09: a spreadsheet that shows an id like that has saved it without its last digits."""
    if not _WHOLE_NUMBER.fullmatch(text):
        raise InputError(f"{text[:60]!r} is not a whole number written in full")
    return int(text.partition(".")[0])


def is_number(text: str) -> bool:
    return math.isfinite(to_number(text.replace(",", ".")))


def to_number(text: str) -> float:
    """NaN for what is no number."""
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        plain = _SPACED_THOUSANDS.sub("", unicodedata.normalize("NFKC", text)).replace("−", "-")
        return math.nan if plain == text else to_number(plain)


def _compact(codes: NDArray[np.int32], texts: NDArray[np.object_]) -> Column:
    is_used = np.zeros(len(texts), bool)
    is_used[codes] = True
    return Column((np.cumsum(is_used, dtype=np.int32) - 1)[codes], texts[is_used])
