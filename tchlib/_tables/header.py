"""Finds where a table starts in its file, what separates its cells, and which column is which."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from tchlib._tables.cells import is_number
from tchlib._util.text import MISSING
from tchlib.errors import InputError

_SEPARATORS = ",;\t| "
_LINES_SEARCHED = 50
_BYTES_SEARCHED = 1 << 20


class Start(NamedTuple):
    """A table's first row: the header, if it has one."""

    line: int
    offset: int
    separator: str
    cells: list[str]
    is_header: bool


def plain_name(title: str) -> str:
    """A column's title without its case, padding and punctuation.

    >>> plain_name(" Speed (km/h) ")
    'speed_km_h'
    """
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", title).casefold()).strip("_")


def find_start(data: bytes, name: str, columns: Sequence[str], headless: bool) -> Start:
    """The header is the first of the lines that name most columns. Titles and notes may stand above it."""
    rows, offset = [], 0
    for line, text in enumerate(data[:_BYTES_SEARCHED].split(b"\n", _LINES_SEARCHED)[:_LINES_SEARCHED], 1):
        if text.strip(_SEPARATORS.encode()):
            for separator in _SEPARATORS:
                rows.append(Start(line, offset, separator, _split(text.decode(errors="ignore"), separator), True))
        offset += len(text) + 1
    if not rows:
        raise InputError(f"{name}: the file is empty")
    known = {alias for column in columns for alias in column.split("|")}

    def score(row: Start) -> float:
        named = len(known.intersection(map(plain_name, row.cells)))
        if row.separator != " ":
            return named
        return 0 if row.cells[:1] == ["#"] else named - 1.5  # any sentence splits at its spaces

    header = max(rows, key=score)
    if headless and score(header) <= 0 and (first := _first_data_row(rows)):
        return first
    return header if score(header) > 0 else max(rows, key=lambda row: len(row.cells) * (row.separator != " "))


def match_columns(titles: list[str], where: str, required: Sequence[str], optional: Sequence[str]) -> dict[str, int]:
    """The position of each column that is there. In "source|origin", the first name that occurs counts."""
    names = [plain_name(title) for title in titles]
    positions = {}
    for column in (*required, *optional):
        aliases = column.split("|")
        found = next((alias for alias in aliases if alias in names), None)
        if found is None and column in required:
            shown = ", ".join(titles)[:200]
            raise InputError(f"{where}: there is no column {' or '.join(map(repr, aliases[:3]))} among: {shown}")
        if found is not None:
            if names.count(found) > 1:
                raise InputError(f"{where}: there are {names.count(found)} columns named {found!r}")
            positions[aliases[0]] = names.index(found)
    return positions


def _split(text: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
    except (csv.Error, StopIteration):
        return []


def _first_data_row(rows: list[Start]) -> Start | None:
    """The first row that is no comment, if it has numbers where the next one has them."""
    rows = [row for row in rows if row.cells and not row.cells[0].startswith(("#", "%", "sep="))]
    for separator in ";\t|, ":  # a comma comes late, since it may be a decimal one
        split = [row for row in rows if row.separator == separator][:2]
        if split and len(split[0].cells) > 1:
            kinds = [[is_number(cell) or cell.casefold() in MISSING for cell in row.cells] for row in split]
            is_data = all(kinds[0][:4]) or (any(kinds[0]) and kinds[0] == kinds[-1])
            return split[0]._replace(is_header=False) if is_data else None
    return None
