"""Tables as users save or type them."""

from tchlib._model.place_frames import is_frame
from tchlib._tables.cells import Table
from tchlib._tables.reader import MOST_COLUMNS, TableSource, read_table

__all__ = ["MOST_COLUMNS", "Table", "TableSource", "is_frame", "read_table"]
