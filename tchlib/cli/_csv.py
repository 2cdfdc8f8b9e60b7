"""The tables that commands print."""

import csv
import io
import math
import re
import sys
from collections.abc import Iterable

from tchlib._util.text import format_number

_FORMULA = re.compile(r"\s*[-+=@\uff0d\uff0b\uff1d\uff20]")  # East Asian spreadsheets run the wide forms too
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_NUMBER_OR_POINT = re.compile(rf"{_NUMBER}(, ?{_NUMBER})?", re.ASCII)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def print_csv(header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    """A pipe or a file gets UTF-8, whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)


def as_text(cell: object) -> str:
    """A cell that neither a spreadsheet nor a terminal takes for a command."""
    text = _CONTROL.sub(lambda control: repr(control[0])[1:-1], str(cell))
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER_OR_POINT.fullmatch(text) else text


def as_number(number: float, digits: int = 6) -> str:
    """Empty for what is infinite or unknown."""
    return format_number(number, digits) if math.isfinite(number) else ""


def csv_line(cells: Iterable[object]) -> str:
    """Without its end."""
    text = io.StringIO()
    csv.writer(text).writerow(map(as_text, cells))
    return text.getvalue().removesuffix("\r\n")
