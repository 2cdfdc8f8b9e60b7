"""The most that a request may ask for."""

from typing import NamedTuple

from tchlib.server._refusal import RefusalError

MOST_BYTES = 1 << 20  # VROOM sends 27 kB for 1,000 stops
MOST_ALTERNATIVES = 14
MOST_SPOTS = 100
MOST_LEVELS = 10
HIGHEST_LEVEL = 4 * 3600  # seconds


class Limits(NamedTuple):
    coordinates: int
    cells: int


def require_at_most(most: int, count: float, what: str) -> None:
    if count > most:
        raise RefusalError("TooBig", f"Too many {what}: {count:.0f}, where the limit is {most}")
