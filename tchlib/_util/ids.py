"""The caller's ids for nodes or stops, and their positions."""

import json
import numbers
from operator import index
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._util.lazy import cached_property
from tchlib.errors import InputError, UnknownPlaceError

Id: TypeAlias = int | str
IdArray: TypeAlias = NDArray[np.int64 | np.object_]  # objects if some id is text

_NUMPY_INTS = frozenset({np.int32, np.int64, np.uint32, np.uint64})


def as_array(values: Any) -> NDArray[Any]:
    """An array of ids or points in which nothing has changed its type: NumPy would make text of [1, "a"]."""
    if hasattr(values, "dtype"):
        array = np.asarray(values)
        return array if array.dtype.kind in "iuf" else array.astype(object)
    if isinstance(values, set | frozenset) or hasattr(values, "__next__") or hasattr(values, "isdisjoint"):
        values = list(values)
    return np.array(values, object)


def _plain(value: object) -> Id | None:
    """The id as an int or a str. A whole float counts, since one float in a table makes all of it float."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating) and value.is_integer() and abs(float(value)) <= 2**53:
        return int(value)
    return None


class Ids:
    """Distinct ids in ascending order, numbers before text. `noun` names them in messages."""

    _searches_left = 0  # before a dict of all the ids pays off

    def __init__(self, values: NDArray[Any], noun: str = "node") -> None:
        self.values = values
        self.values.flags.writeable = False
        self.noun = noun
        self.count = len(values)
        self.are_numbers = values.dtype == np.int64
        self.are_positions = self.are_numbers and (
            self.count == 0 or bool(values[0] == 0 and values[-1] == self.count - 1)
        )
        self._searches_left = self.are_numbers * self.count // 10

    @classmethod
    def distinct(cls, values: Any, noun: str = "node") -> Self:
        """The distinct ones among ids that come in any order."""
        array = as_array(values).ravel()
        if array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64):
            return cls(np.unique(array).astype(np.int64), noun)
        try:
            distinct = {value: _plain(value) for value in set(array.tolist())}
        except TypeError as error:
            raise InputError(f"a {noun} id must be an int or a str ({error})") from None
        for value, plain in distinct.items():
            if plain is None:
                raise InputError(f"{value!r} cannot be a {noun} id: give an int or a str")
        ordered = sorted(distinct.values(), key=lambda value: (isinstance(value, str), value))
        fits = all(isinstance(value, int) and -(2**63) <= value < 2**63 for value in ordered)
        return cls(np.array(ordered, np.int64 if fits else object), noun)

    def __len__(self) -> int:
        return self.count

    def __contains__(self, value: object) -> bool:
        return self.find(value) >= 0

    def find(self, value: Any) -> int:
        """The position of one id, or -1."""
        kind = type(value)  # the usual ones are spared `_plain`, which takes a microsecond
        plain = value if kind is int or kind is str else index(value) if kind in _NUMPY_INTS else _plain(value)
        if self.are_positions:
            return plain if type(plain) is int and 0 <= plain < self.count else -1
        if self._searches_left > 0 and type(plain) is int and abs(plain) < 2**63:
            self._searches_left -= 1
            position = int(self.values.searchsorted(plain))
            return position if position < self.count and self.values.item(position) == plain else -1
        return self._positions.get(plain, -1)

    def find_all(self, values: Any) -> NDArray[np.int64]:
        """The positions of ids, or -1, in the same shape."""
        array = as_array(values)
        if not (self.are_numbers and self.count and array.dtype.kind in "iu" and array.dtype != np.uint64):
            found = [self.find(value) for value in array.ravel().tolist()]
            return np.array(found, np.int64).reshape(array.shape)
        guess = array.astype(np.int64) if self.are_positions else np.searchsorted(self.values, array)
        guess = np.clip(guess, 0, self.count - 1)
        return np.where(self.values[guess] == array, guess, -1)

    def positions(self, values: Any) -> NDArray[np.int64]:
        """The positions of ids that must all exist."""
        array = as_array(values)
        found = self.find_all(array)
        if found.size and found.min() < 0:
            raise self.unknown(array[found < 0].tolist()[0])
        return found

    def unknown(self, value: object) -> UnknownPlaceError:
        twin = str(value) if not isinstance(value, str) else _number_in(value)
        hint = f" (there is {twin!r}; text and numbers are different ids)" if twin in self else ""
        return UnknownPlaceError(f"there is no {self.noun} {value!r}{hint}")

    def parse(self, text: str) -> Id:
        """The id that somebody typed, which may stand for a number."""
        for value in (text, text.strip(), _number_in(text)):
            if value is not None and value in self:
                return value
        raise UnknownPlaceError(f"there is no {self.noun} {text!r}")

    def parse_or_keep(self, value: Id) -> Id:
        """The known id that a table's cell stands for, as text or as a number, or else the cell."""
        twin = _number_in(value) if isinstance(value, str) else str(value)
        return twin if twin is not None and value not in self and twin in self else value

    def to_array(self) -> NDArray[Any]:
        """The ids for a file: numbers as they are, anything else as the bytes of a JSON list."""
        return self.values if self.are_numbers else encode_list(self.values.tolist())

    @classmethod
    def from_array(cls, array: NDArray[Any], noun: str = "node") -> Self:
        """Anything but what `to_array` makes raises a ValueError."""
        if array.ndim == 1 and array.dtype == np.int64 and (array[:-1] < array[1:]).all():
            return cls(array, noun)
        values = decode_list(array) if array.dtype == np.uint8 else None
        if isinstance(values, list) and set(map(type, values)) <= {int, str} and len(set(values)) == len(values):
            return cls(np.array(values, object), noun)
        raise ValueError("the ids are not distinct numbers and texts in order")

    @cached_property
    def _positions(self) -> dict[Id | None, int]:
        return dict(zip(self.values.tolist(), range(self.count), strict=True))


def encode_list(values: list[Any]) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(values, separators=(",", ":")).encode(), np.uint8)


def decode_list(array: NDArray[np.uint8]) -> list[Any]:
    try:
        return json.loads(array.tobytes())
    except RecursionError:
        raise ValueError("a list is nested too deeply") from None


def _number_in(text: str) -> int | None:
    try:
        return int(text.strip().removesuffix(".0")) if "_" not in text else None  # a column of floats writes 7.0
    except ValueError:
        return None
