"""The one reader for every table that a user saves or types."""

import datetime
import io
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Sequence
from typing import IO, TYPE_CHECKING, Any, TypeAlias, TypeGuard, Union

import numpy as np
from numpy.typing import NDArray

from tchlib.errors import InputError
from tchlib.importers.files import PathLike, read_all
from tchlib.importers.tables.cells import Column, Table
from tchlib.importers.tables.header import Start, find_start, match_columns
from tchlib.importers.text import to_utf8

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = Union[PathLike, bytes, IO[bytes], IO[str], "pd.DataFrame"]

MOST_COLUMNS = 20_000


def read_table(
    source: TableSource,
    required: Sequence[str] = (),
    optional: Sequence[str] = (),
    *,
    name: str | None = None,
    encoding: str | None = None,
    others: bool = False,
    headless: bool = False,
) -> Table:
    """Read the named columns of a CSV file or a DataFrame, as text.

    A column may have several names, as in "source|origin", and the table knows it by the first. `others` also
    keeps the rest, under their own titles. `headless` allows a file without a header, whose columns are then
    "column 1", "column 2" and so on. `name` stands for the source in messages.

    >>> table = read_table(b"Trips\\n\\n Origin ;Fare\\n007;2,5\\nNA;3\\n", ["source|origin", "fare"])
    >>> table["source"].tolist(), table.numbers("fare").tolist(), table.where(1)
    (['007', 'NA'], [2.5, 3.0], 'the table, line 5')
    """
    if name is None:
        name = str(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "the table"))
        name = "the DataFrame" if is_frame(source) else name

    def choose(titles: list[str], where: str) -> dict[str, int]:
        positions = match_columns(titles, where, required, optional)
        for position, title in enumerate(titles if others else []):
            if title and position not in positions.values() and positions.setdefault(title, position) != position:
                raise InputError(f"{where}: there are two columns named {title!r}")
        return positions

    if is_frame(source):
        return _from_frame(source, name, choose)
    data = to_utf8(_content(source), name, encoding)
    return _from_text(data, name, find_start(data, name, [*required, *optional], headless), choose)


def is_frame(source: object) -> TypeGuard["pd.DataFrame"]:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return pandas is not None and isinstance(source, pandas.DataFrame)


_Chooser: TypeAlias = Callable[[list[str], str], dict[str, int]]


def _content(source: Any) -> bytes:
    if isinstance(source, str | os.PathLike):
        return read_all(source)
    content = source.read() if hasattr(source, "read") else source
    if not isinstance(content, bytes | str):
        raise InputError(f"a table is a path, an open file or a DataFrame, not {type(source).__name__}")
    return content.encode(errors="surrogateescape") if isinstance(content, str) else content


def _from_frame(frame: Any, name: str, choose: _Chooser) -> Table:
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    header = [_text_of(title).strip() for title in frame.columns]
    positions = choose(header, name)
    own = {column: frame.iloc[:, position] for column, position in positions.items()}
    columns = {column: _column(cells, _text_of) for column, cells in own.items()}
    titles = {column: header[position] for column, position in positions.items()}
    table = Table(name, columns, np.arange(len(frame)), None, titles=titles, frame_columns=own)
    is_blank = frame.isna().all(axis=1).to_numpy()
    return table.take(~is_blank) if is_blank.any() else table


def _text_of(value: object) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def _from_text(data: bytes, name: str, start: Start, choose: _Chooser) -> Table:
    width = max((position + 1 for position, cell in enumerate(start.cells) if cell), default=0)
    if start.is_header:
        positions = choose(start.cells, f"{name}, line {start.line}")
    else:
        positions = {f"column {position + 1}": position for position in range(width)}
    cells = _split(data, name, start)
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
    titles = {column: start.cells[position] for column, position in positions.items()}
    table = Table(name, columns, lines, start.separator, start.is_header, titles)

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
    while width <= widest:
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
                width = max(int(longer[1]) + 1, 2 * width)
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
        codes, values = pd.factorize(cells.map(str, na_action="ignore"))
    texts = [unicodedata.normalize("NFC", text_of(value).strip()) for value in values.tolist()]
    if (codes < 0).any():
        texts.append("")  # a missing value's code is -1
    merged, distinct = pd.factorize(np.array(texts, object))
    return Column(merged.astype(np.int32)[codes], np.asarray(distinct, object))
