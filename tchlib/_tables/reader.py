"""The one reader for every table that a user saves or types."""

import datetime
import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

import numpy as np
from numpy.typing import NDArray

from tchlib._model.place_frames import is_frame
from tchlib._tables.cells import Column, Table
from tchlib._tables.encodings import to_utf8
from tchlib._tables.header import Start, find_start, match_columns
from tchlib._tables.parquet import is_parquet, read_parquet
from tchlib._util.files import PathLike, read_all
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = Union[PathLike, bytes, IO[bytes], IO[str], "pd.DataFrame"]
TitleTest: TypeAlias = Callable[[str], bool]

MOST_COLUMNS = 20_000


class Wanted(NamedTuple):
    """The columns that a reader asks for, as `read_table` describes them."""

    required: Sequence[str]
    optional: Sequence[str]
    others: TitleTest
    matters: TitleTest

    def choose(self, titles: list[str], where: str) -> tuple[dict[str, int], list[int]]:
        """The position of each column to read, and those of the rest that may matter."""
        if len(titles) > MOST_COLUMNS:
            raise InputError(f"{where}: there are {len(titles):,} columns, and the limit is {MOST_COLUMNS:,}")
        positions = match_columns(titles, where, self.required, self.optional)
        rest = []
        for position in sorted(set(range(len(titles))) - set(positions.values())):
            if (title := titles[position]) and self.others(title):
                if positions.setdefault(title, position) != position:
                    raise InputError(f"{where}: there are two columns named {title!r}")
            elif (title or position) and self.matters(title):  # pandas saves its index first, without a title
                rest.append(position)
        return positions, rest


def read_table(
    source: TableSource,
    required: Sequence[str] = (),
    optional: Sequence[str] = (),
    *,
    name: str | None = None,
    encoding: str | None = None,
    others: bool | TitleTest = False,
    matters: TitleTest = lambda title: True,
    headless: bool = False,
) -> Table:
    """Read the named columns of a CSV or Parquet file or a DataFrame, as text.

    A column may have several names, as in "source|origin", and the table knows it by the first. `others` also
    keeps the rest, or those that it accepts, under their own titles. Those that are left are the table's `unknown`
    ones, if `matters` accepts them. `headless` allows a file without a header, whose columns are then "column 1",
    "column 2" and so on. `name` stands for the source in messages.

    >>> table = read_table(b"Trips\\n\\n Origin ;Fare;Toll\\n007;2,5;1\\nNA;3\\n", ["source|origin", "fare"])
    >>> table["source"].tolist(), table.numbers("fare").tolist(), table.where(1), table.unknown
    (['007', 'NA'], [2.5, 3.0], 'the table, line 5', ('Toll',))
    """
    name = name or name_of(source)
    wanted = Wanted(required, optional, others if callable(others) else lambda title: others, matters)
    content = load(source, name)
    if not isinstance(content, bytes):
        if not (headless and _lacks_a_header(content)):
            return _from_frame(content, name, wanted)
        numbered = content.rename(columns=lambda position: f"column {position + 1}")
        return replace(_from_frame(numbered, name, Wanted((), (), bool, bool)), has_header=False)
    data = to_utf8(content, name, encoding)
    return _from_text(data, name, find_start(data, name, [*required, *optional], headless), wanted)


def _lacks_a_header(frame: "pd.DataFrame") -> bool:
    """Whether it was read with header=None, so that its columns are numbered."""
    return np.array_equal(frame.columns, np.arange(frame.shape[1])) and not any(frame.index.names)


def name_of(source: TableSource) -> str:
    if is_frame(source):
        return "the DataFrame"
    return str(source if isinstance(source, str | os.PathLike) else getattr(source, "name", "the table"))


def load(source: Any, name: str) -> "bytes | pd.DataFrame":
    """The bytes of a text file, or else a frame."""
    if is_frame(source):
        return source
    content = source.read() if hasattr(source, "read") else source
    if isinstance(source, str | os.PathLike):
        content = read_all(source)
    elif isinstance(content, str):
        content = content.encode(errors="surrogateescape")
    elif not isinstance(content, bytes):
        raise InputError(f"a table is a path, an open file or a DataFrame, not {type(source).__name__}")
    return read_parquet(content, name) if is_parquet(content) else content


def _from_frame(frame: Any, name: str, wanted: Wanted) -> Table:
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    header = [_text_of(title).strip() for title in frame.columns]
    positions, rest = wanted.choose(header, name)
    own = {column: frame.iloc[:, position] for column, position in positions.items()}
    columns = {column: _column(cells, _text_of) for column, cells in own.items()}
    titles = {column: header[position] for column, position in positions.items()}
    unknown = _filled({position: frame.iloc[:, position].dropna() for position in rest}, header)
    table = Table(name, columns, np.arange(len(frame)), None, titles=titles, frame_columns=own, unknown=unknown)
    is_blank = frame.isna().all(axis=1).to_numpy()
    return table.take(~is_blank) if is_blank.any() else table


def _filled(columns: dict[int, Iterable[Any]], header: list[str]) -> tuple[str, ...]:
    """The titles of those that hold anything."""
    positions = (position for position, cells in columns.items() if any(str(cell).strip() for cell in cells))
    return tuple(header[position] or f"column {position + 1}" for position in positions)


def _text_of(value: object) -> str:
    if isinstance(value, float | np.floating | Fraction):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, list | tuple | set | np.ndarray):  # in the form in which OSMnx saves it
        return str([_text_of(member) for member in value])
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def _from_text(data: bytes, name: str, start: Start, wanted: Wanted) -> Table:
    width = max((position + 1 for position, cell in enumerate(start.cells) if cell), default=0)
    header = start.cells[:width]
    cells = [] if start.is_header else _split(data, name, start)
    if not start.is_header:  # a row may end early, as in OSRM's files
        width = max((position + 1 for position, column in enumerate(cells) if any(map(str.strip, column))), default=0)
        header, wanted = [f"column {position + 1}" for position in range(width)], Wanted((), (), bool, bool)
    positions, rest = wanted.choose(header, f"{name}, line {start.line}")
    cells = cells or _split(data, name, start)
    lines = _line_numbers(data, start, cells)
    cells, lines = [column[start.is_header :] for column in cells], lines[start.is_header :]

    for surplus in cells[width:]:
        for row in np.flatnonzero(surplus != ""):
            if surplus[row].strip():
                raise InputError(
                    f"{name}, line {lines[row]}: there are more cells than the {width} in line {start.line}; "
                    f"a cell with {start.separator!r} in it needs quotes"
                )
    columns = {column: _column(cells[position]) for column, position in positions.items()}
    titles = {column: header[position] for column, position in positions.items()}
    unknown = _filled({position: cells[position] for position in rest}, header)
    table = Table(name, columns, lines, start.separator, start.is_header, titles, unknown=unknown)

    is_blank = np.ones(len(table), bool)
    for codes, texts in columns.values():
        is_blank &= (texts == "")[codes]
    for column in cells[:width]:
        is_blank[is_blank] = [not cell.strip() for cell in column[is_blank]]
    return table.take(~is_blank) if is_blank.any() else table


def _split(data: bytes, name: str, start: Start) -> list[NDArray[np.object_]]:
    """All columns from the first row on, and at least one spare, in which surplus cells show."""
    import pandas as pd

    width = len(start.cells) + 1
    # Every row gets the width of the longest, which must not blow up the memory.
    widest = min(MOST_COLUMNS, (8 * len(data) + (1 << 25)) // (data.count(b"\n") + 1))
    while width <= widest + 2:  # a separator may end each line
        file = io.BytesIO(data)
        file.seek(start.offset)
        try:
            frame = pd.read_csv(
                file,
                sep=start.separator,
                names=range(width),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
            return [frame[position].to_numpy() for position in range(width)]
        except pd.errors.ParserError as error:
            if longer := re.search(r"Expected \d+ fields in line \d+, saw (\d+)", str(error)):
                width = max(int(longer[1]) + 1, min(2 * width, widest))
            elif unclosed := re.search(r"EOF inside string starting at row (\d+)", str(error)):
                raise InputError(f"{name}, line {start.line + int(unclosed[1])}: a quote is never closed") from None
            else:
                raise InputError(f"{name}: this is not a CSV file ({str(error).strip()})") from None
    raise InputError(f"{name}: a row has too many cells: the limit for a table of this length is {widest:,}")


def _line_numbers(data: bytes, start: Start, cells: list[NDArray[np.object_]]) -> NDArray[np.int64]:
    lines = np.arange(len(cells[0])) + start.line
    if data.count(b"\n", start.offset, -1) >= len(lines):  # some quoted cell has a line break in it
        breaks = np.sum([[cell.count("\n") for cell in column] for column in cells], axis=0)
        lines[1:] += np.cumsum(breaks)[:-1]
    return lines


def _column(cells: Any, text_of: Callable[[Any], str] = str) -> Column:
    import pandas as pd

    try:
        codes, values = pd.factorize(cells)
    except TypeError:  # lists, such as OSMnx keeps in cells
        codes, values = pd.factorize(cells.map(text_of, na_action="ignore"))
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "i":  # which are distinct as text too
        return Column(codes.astype(np.int32), np.fromiter(map(str, values.tolist()), object, len(values)))
    if text_of is str and _is_plain("".join(values.tolist())):
        return Column(codes.astype(np.int32), values)
    texts = [unicodedata.normalize("NFC", text_of(value).strip()) for value in values.tolist()]
    if (codes < 0).any():
        texts.append("")  # a missing value's code is -1
    merged, distinct = pd.factorize(np.array(texts, object))
    return Column(merged.astype(np.int32)[codes], np.asarray(distinct, object))


def _is_plain(text: str) -> bool:
    """Whether no part of it needs trimming or normalizing."""
    return text.isascii() and text.isprintable() and " " not in text
