"""What the importer repaired or skipped, summed up by cause."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError


class Report:
    def __init__(self, strict: bool) -> None:
        self.strict = strict
        self.messages: list[str] = []

    def repaired(self, table: Table, wrong: NDArray[np.bool_], column: str, what: str) -> None:
        """Note the rows that have one fault, with the first of them as an example."""
        self.repaired_rows(table, np.flatnonzero(wrong), column, what)

    def repaired_rows(self, table: Table, rows: NDArray[Any], column: str, what: str) -> None:
        if len(rows):
            example = f"{table.where(rows[0])}: {column} {cell(table, column, rows[0])}"
            self.messages.append(f"{example} {what} ({counted(len(np.unique(rows)), 'row')})")

    def skipped_trips(self, table: Table, row: Any, cause: str, count: int) -> None:
        if self.strict:
            raise table.error(row, cause)
        self.messages.append(f"skipped {counted(count, 'broken trip')}, such as {table.where(row)}: {cause}")

    def skipped_for_cell(self, table: Table, row: Any, column: str, cause: str, count: int) -> None:
        trip, value = cell(table, "trip_id", row), cell(table, column, row)
        self.skipped_trips(table, row, f"in trip {trip}, {column} {value} {cause}", count)

    def warn(self) -> None:
        for message in self.messages:
            warn_the_caller(message)

    def refusal(self, cause: str) -> InputError:
        """An error for a feed of which nothing is left. What was skipped on the way may be why."""
        return InputError("; ".join([cause, *self.messages[-5:]]))


def cell(table: Table, column: str, row: Any) -> str:
    """A cell as a message shows it."""
    codes, texts = table.column(column)
    return repr(texts[codes[row]][:80])
