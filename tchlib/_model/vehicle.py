"""Who uses the roads."""

import numbers
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from tchlib._util.text import format_number, listing
from tchlib.errors import InputError

WALKING_SPEED = 1.2  # metres a second, as on a timetable
USUAL: dict[str, dict[str, float]] = {
    "car": {"weight": 1.5, "height": 1.6, "width": 1.8, "length": 4.0},
    "van": {"weight": 3.5, "height": 2.6, "width": 2.0, "length": 6.0, "max_speed": 120.0},
    "truck": {"weight": 18.0, "height": 4.0, "width": 2.55, "length": 10.0, "max_speed": 80.0},
    "bicycle": {"max_speed": 15.0},
    "foot": {"max_speed": 3.6 * WALKING_SPEED},
}

# The words of `access`. A purpose opens a road for the trips from or to there, and a class for all trips.
PURPOSES = frozenset({"delivery", "private", "permit", "residents", "employees"})
CLASSES = frozenset({"agricultural", "forestry", "emergency", "psv", "bus", "taxi", "hov", "disabled"})

_UNITS = {"weight": "t", "height": "m", "width": "m", "length": "m", "max_speed": "km/h"}
_MOST = {"weight": 250, "height": 8, "width": 8, "length": 60, "max_speed": 400}
_LEAST = {"weight": 0.01, "height": 0.1, "width": 0.1, "length": 0.1, "max_speed": 0.5}
_FASTEST_BY_MUSCLE = {"bicycle": 80, "foot": 25}


@dataclass(frozen=True)
class Vehicle:
    """What `read_road` makes a network for. docs/vehicles.md has the rules, and each kind's usual values.

    Parameters
    ----------
    kind
        "car", "van", "truck", "bicycle" or "foot". It fills in the values that are not given.
    weight
        Tonnes, with the load. It counts as the weight rating too.
    height, width, length
        Metres.
    max_speed
        Km/h that no traffic makes it exceed. For a cyclist or a walker, the speed on the flat.
    access
        Further exceptions on signs that apply to it, such as "delivery", "permit" or "taxi".

    Raises
    ------
    InputError
        If the kind or a word of `access` is unknown, or a size is impossible.

    Examples
    --------
    >>> print(Vehicle("truck", weight=12, height=3.6))
    truck: 12 t, 3.6 m high, 2.55 m wide, 10 m long, 80 km/h
    """

    kind: str
    _: KW_ONLY
    weight: float | None = None
    height: float | None = None
    width: float | None = None
    length: float | None = None
    max_speed: float | None = None
    access: Iterable[str] = ()

    def __post_init__(self) -> None:
        kind = self.kind.strip().lower() if isinstance(self.kind, str) else None
        if kind not in USUAL:
            raise InputError(f"there is no vehicle {self.kind!r}: choose from {', '.join(USUAL)}")
        given = {name: _checked(kind, name, value) for name in _UNITS if (value := getattr(self, name)) is not None}
        access = checked_words(self.access, PURPOSES | CLASSES, "access")
        if access and kind == "foot":
            raise InputError("access is for vehicles, and not for walkers")
        vars(self).update(USUAL[kind] | given, kind=kind, access=access)

    def __str__(self) -> str:
        words = {"height": " high", "width": " wide", "length": " long"}
        values = {name: value for name in _UNITS if (value := getattr(self, name)) is not None}
        told = [f"{format_number(value)} {_UNITS[name]}{words.get(name, '')}" for name, value in values.items()]
        return f"{self.kind}: {', '.join([*told, *self.access])}"


def as_vehicle(vehicle: object) -> Vehicle:
    return vehicle if isinstance(vehicle, Vehicle) else Vehicle(vehicle)  # type: ignore[arg-type]


def checked_words(words: Any, known: Iterable[str], what: str) -> tuple[str, ...]:
    """One word, several with commas between them, or a list of them. They come back in order, and once each."""
    listed = [] if words is None else list(words) if isinstance(words, Iterable) and type(words) is not str else [words]
    found = {word.strip().lower() for own in listed for word in str(own).split(",")} - {""}
    if unknown := sorted(found.difference(known)):
        raise InputError(f"{what} has no {listing(unknown)}: choose from {', '.join(sorted(known))}")
    return tuple(sorted(found))


def _checked(kind: str, name: str, value: Any) -> float:
    if kind == "foot" and name != "max_speed":
        raise InputError(f"a walker has a max_speed, but no {name}")
    least, most = _LEAST[name], _FASTEST_BY_MUSCLE.get(kind, _MOST[name]) if name == "max_speed" else _MOST[name]
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise InputError(f"the vehicle's {name} must be a number from {least} to {most} {_UNITS[name]}, not {value!r}")
    return float(value)
