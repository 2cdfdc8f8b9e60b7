"""Text and numbers, made fit to show."""

from collections.abc import Sequence
from typing import SupportsInt

# How R, spreadsheets and databases write that there is no value, in lower case.
MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "<na>", "nat", "\\n"})


def printable(text: str) -> str:
    """Text from a file, without anything that a terminal would act on. Some scripts need the two joiners."""
    return "".join(letter if letter.isprintable() or letter in "\u200c\u200d" else " " for letter in text)


def listing(names: Sequence[str], most: int = 30) -> str:
    """Names from a file, for a message.

    >>> listing(["toll", "lanes", "lit"], most=2)
    "'toll', 'lanes' and 1 more"
    """
    shown = ", ".join(repr(name[:60]) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: SupportsInt, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{int(count):,} {noun}{'s' * (int(count) != 1)}"


def format_number(number: float, digits: int = 6) -> str:
    """A finite number, with neither an exponent nor zeros at the end of its fraction."""
    return f"{number:.{digits}f}".rstrip("0").rstrip(".")
