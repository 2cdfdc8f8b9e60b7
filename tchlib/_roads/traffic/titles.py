"""What a column's title says: the quantity, its unit, and the direction that it is for."""

import math
import re
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._tables.header import plain_name
from tchlib._util.clock import to_seconds
from tchlib._util.geo import SPEED_UNITS

Quantity: TypeAlias = Literal["speed", "speed factor", "speed cap", "speed limit", "travel time", "length"]
Side: TypeAlias = Literal["", "forward", "backward"]

TRAFFIC_QUANTITIES: tuple[Quantity, ...] = ("speed", "speed factor", "travel time")
LENGTH_UNITS = {"feet": 0.3048, "metres": 1.0, "kilometres": 1000.0, "miles": 1609.344}


def _by_spelling(units: dict[str, float]) -> dict[str, float]:
    return {spelling: factor for spellings, factor in units.items() for spelling in spellings.split()}


_SPEEDS = _by_spelling(
    {
        "kmh km_h kph kmph km_hr km_per_hour": SPEED_UNITS["km/h"],
        "mph mi_h miles_per_hour": SPEED_UNITS["mph"],
        "mps m_s ms m_sec": 1,
        "kn knots": 1852 / 3600,
    }
)
_TIMES = _by_spelling(
    {
        "ms millis milliseconds": 0.001,
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hours": 3600,
    }
)
_LENGTHS = _by_spelling(
    {
        "m metre metres meter meters": 1,
        "km kms kilometre kilometres kilometer kilometers": 1000,
        "mi mile miles": 1609.344,
        "ft foot feet": 0.3048,
        "yd yards": 0.9144,
    }
)

# The words for each quantity, the plainest first; its units; and those of them that are a title on their own.
_QUANTITIES: dict[Quantity, tuple[str, dict[str, float], str]] = {
    "speed": ("speed", _SPEEDS, "kmh km_h kph mph"),
    "speed factor": ("speed_factor", {"percent": 0.01, "pct": 0.01}, ""),
    "speed cap": ("speed_cap", _SPEEDS, ""),
    "speed limit": ("maxspeed max_speed speed_limit", _SPEEDS, ""),
    "travel time": ("travel_time traveltime duration drive_time tt time weight cost", _TIMES, "seconds minutes"),
    "length": ("length distance len dist", _LENGTHS, "metres meters km kilometres kilometers miles feet"),
}
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("forward", "fwd", "ab"), "forward"),
    **dict.fromkeys(("backward", "bwd", "ba", "reverse", "rev"), "backward"),
}
_FILLERS = {"in", "avg", "average", "mean", "median"}

# Words that mark a title as only describing a road.
_DESCRIPTIONS = {
    *("name", "names", "ref", "label", "note", "notes", "comment", "description", "color", "colour", "unnamed"),
    *("id", "gid", "fid", "objectid", "index", "u", "v", "geometry", "geom", "wkt", "x1", "y1", "x2", "y2"),
    *("lanes", "width", "bridge", "tunnel", "layer", "service", "area", "landuse", "surface", "lit", "sidewalk"),
    *("bearing", "grade", "stddev", "std", "count", "samples"),
}
_DURATION = re.compile(r"\d+:\d\d:\d\d(\.\d+)?")


class Units(NamedTuple):
    """What a number without a unit stands for."""

    speed: float  # metres per second
    time: float  # seconds
    first_day: int | None = None  # of a numbered week, where Monday is 0

    def of(self, quantity: Quantity) -> float:
        return (
            self.speed
            if quantity in ("speed", "speed cap", "speed limit")
            else self.time
            if quantity == "travel time"
            else 1.0
        )


class Measure(NamedTuple):
    quantity: Quantity
    word: str  # for the quantity; blank if the unit says all
    unit: float | None  # in metres and seconds, unless that is for the caller to say
    side: Side = ""

    @property
    def is_vague(self) -> bool:
        """A cost or a weight need not be a time at all."""
        return self.word in ("cost", "weight") and self.unit is None


class Stated(NamedTuple):
    """What a column says, in metres and seconds, and how it was read."""

    title: str
    quantity: Quantity
    unit: float
    values: NDArray[np.float64]
    has_unit: bool = False  # in its title
    is_vague: bool = False

    @classmethod
    def of(cls, title: str, measure: Measure, units: Units, values: NDArray[np.float64]) -> "Stated":
        unit = measure.unit or units.of(measure.quantity)
        return cls(title, measure.quantity, unit, values, bool(measure.unit), measure.is_vague)


@lru_cache(4096)
def measure_of(title: str) -> Measure | None:
    """None unless every word of the title is understood.

    >>> measure_of("Duration (minutes)").unit, measure_of("reverse_cost_s").side, measure_of("length_furlongs")
    (60, 'backward', None)
    """
    words = [word for word in plain_name(title.replace("%", " percent")).split("_") if word not in _FILLERS]
    side: Side = next((_SIDES[word] for word in words if word in _SIDES), "")
    name = "_".join(word for word in words if word not in _SIDES)
    for quantity, (quantity_words, units, lone_units) in _QUANTITIES.items():
        if name in lone_units.split():
            return Measure(quantity, "", units[name], side)
        for word in quantity_words.split():
            if name == word or (name.startswith(f"{word}_") and name[len(word) + 1 :] in units):
                return Measure(quantity, word, units.get(name[len(word) + 1 :]), side)
    return None


def find_measure(table: Table, quantity: Quantity, side: Side = "") -> tuple[str, Measure] | None:
    """The column that gives a quantity. Of several, one with a unit wins, and then the one with the plainest title."""
    words = ["", *_QUANTITIES[quantity][0].split()]
    found = [
        (column, measure)
        for column in table.columns
        if (measure := measure_of(column)) and (measure.quantity, measure.side) == (quantity, side) and column != "time"
    ]
    return min(found, key=lambda pair: (not pair[1].unit, words.index(pair[1].word), len(pair[0])), default=None)


def values_in(table: Table, column: str, measure: Measure, units: Units) -> NDArray[np.float64]:
    """In metres and seconds, with NaN for a blank cell. A travel time may also be H:MM:SS, and a factor 50%."""
    table = table.with_gaps([column])
    if measure.quantity == "travel time" and (texts := table.peek(column)) and all(map(_DURATION.fullmatch, texts)):
        return table.convert(column, lambda text: to_seconds(text) if text else math.nan, np.float64)
    if measure.quantity == "speed factor" and (texts := table.peek(column)) and all(text[-1] == "%" for text in texts):
        return table.convert(column, lambda text: float(text[:-1].replace(",", ".") or "nan") / 100, np.float64)
    return table.numbers(column, blank=math.nan) * (measure.unit or units.of(measure.quantity))


def may_change_a_route(title: str) -> bool:
    """The last word says what a column holds, and a name is a name in any language.

    >>> [may_change_a_route(title) for title in ("street_name", "name:de", "lanes:forward", "lanes_closed")]
    [False, False, False, True]
    """
    words = [word for word in plain_name(title).split("_") if word not in _SIDES and not word.isdigit()]
    return not words or (words[-1] not in _DESCRIPTIONS and words[0] != "name")
