"""A short cut through the table reader, for files as long and regular as stop_times.txt."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tchlib._tables.cells import Table
from tchlib._tables.encodings import to_utf8
from tchlib._tables.header import find_start
from tchlib._tables.reader import TitleTest, Wanted, read_table
from tchlib._tables.splitter import split_regular


def read_large_table(
    data: bytes,
    required: list[str],
    optional: list[str],
    name: str,
    encoding: str | None,
    matters: TitleTest = lambda title: True,
) -> Table:
    """The same table as from `read_table`, which takes over at the first irregular line."""
    data = to_utf8(data, name, encoding)
    table = _read_regular(data, Wanted(required, optional, lambda title: False, matters), name)
    return table or read_table(data, required, optional, name=name, matters=matters)


def _read_regular(data: bytes, wanted: Wanted, name: str) -> Table | None:
    start = find_start(data, name, [*wanted.required, *wanted.optional], False)
    body = data.find(b"\n", start.offset) + 1
    if not body or start.separator == " " or not start.cells or not all(start.cells):
        return None
    positions, rest = wanted.choose(start.cells, f"{name}, line {start.line}")
    chosen = [*positions.values(), *rest]
    split = split_regular(data, body, ord(start.separator), len(start.cells), chosen)
    if split is None:
        return None
    codes, texts, lines = split
    columns = {
        column: pd.Categorical.from_codes(codes[i], pd.Index(texts[i], dtype="object"))
        for i, column in enumerate(positions)
    }
    table = read_table(pd.DataFrame(columns), wanted.required, wanted.optional, name=name)
    if np.logical_and.reduce([(column.texts == "")[column.codes] for column in table.columns.values()]).any():
        return None  # a row that may be blank
    unknown = tuple(start.cells[chosen[i]] for i in range(len(positions), len(chosen)) if "".join(texts[i]).strip())
    return replace(table, lines=start.line + 1 + lines, separator=start.separator, frame_columns={}, unknown=unknown)
