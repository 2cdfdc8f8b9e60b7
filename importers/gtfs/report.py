"""What the importer repaired or skipped, summed up by cause."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib.importers.tables import Table


class Report:
    def __init__(self, strict: bool) -> None:
        self.strict = strict
        self.messages: list[str] = []

    def repaired(self, table: Table, wrong: NDArray[np.bool_], column: str, what: str) -> None:
        """Note the rows that have one fault, with the first of them as an example."""
        if wrong.any():
            row, count = int(wrong.argmax()), int(wrong.sum())
            example = f"{table.where(row)}: {column} {cell(table, column, row)}"
            self.messages.append(f"{example} {what} ({count:,} row{'s' * (count != 1)})")

    def skipped_trips(self, table: Table, row: Any, cause: str, count: int) -> None:
        if self.strict:
            raise table.error(row, cause)
        self.messages.append(f"skipped {count:,} broken trip{'s' * (count != 1)}, such as {table.where(row)}: {cause}")

    def skipped_for_cell(self, table: Table, row: Any, column: str, cause: str, count: int) -> None:
        trip, value = cell(table, "trip_id", row), cell(table, column, row)
        self.skipped_trips(table, row, f"in trip {trip}, {column} {value} {cause}", count)


def cell(table: Table, column: str, row: Any) -> str:
    """A cell as a message shows it."""
    codes, texts = table.column(column)
    return repr(texts[codes[row]][:80])
