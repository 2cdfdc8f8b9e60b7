"""What callers may give as a place."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._util.geo import Point
from tchlib._util.ids import Id, as_array
from tchlib.errors import InputError

Place: TypeAlias = Id | np.integer | Point  # a stop's name is text, as its id is
ManyPlaces: TypeAlias = Iterable[Place | Iterable[Place]]


def one_place(place: object) -> NDArray[Any]:
    array = as_array(place)
    if array.ndim:
        raise InputError(f"this takes one place, not {array.size}; for a position, use tchlib.Point(lat=, lon=)")
    return array


def flat_places(places: object, what: str) -> NDArray[Any]:
    array = as_array(places)
    if array.ndim > 1:
        raise InputError(f"the {what} must be a flat list, not of shape {array.shape}")
    return array.reshape(-1) if array.ndim == 0 else array
