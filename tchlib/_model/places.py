"""What callers may give as a place, or as many."""

import sys
from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._model.place_frames import is_frame_of_places, places_in_frame, points_of_shapes
from tchlib._util.geo import Point
from tchlib._util.ids import Id, as_array
from tchlib.errors import InputError


class Frame(Protocol):
    """A DataFrame or a GeoDataFrame, without the time that it takes to import pandas."""

    @property
    def iloc(self) -> object: ...


Place: TypeAlias = Id | np.integer | Point  # a stop's name is text, as its id is; a Shapely point does too
ManyPlaces: TypeAlias = Iterable[Place | Iterable[Place]] | Frame
PlaceList: TypeAlias = Place | Iterable[Place] | Frame

_PLAIN = {int, str, Point}


def as_places(places: object, what: str = "places", may_be_nowhere: bool = False) -> NDArray[Any]:
    """An array of ids, names and Points. Frames and Shapely's geometries become Points."""
    if type(places) in _PLAIN:
        return np.array(places, object)
    if is_frame_of_places(places):
        return places_in_frame(places, what, may_be_nowhere)
    array, shapely = as_array(places), sys.modules.get("shapely")  # whoever has a geometry has imported it
    if array.dtype == object and shapely is not None and (is_shape := shapely.is_geometry(array)).any():
        array = array.copy()
        array[is_shape] = points_of_shapes(array[is_shape], None, what, np.flatnonzero(is_shape))
    return array


def one_place(place: object) -> NDArray[Any]:
    array = as_places(place)
    if array.ndim:
        raise InputError(f"this takes one place, not {array.size}; for a position, use tchlib.Point(lat=, lon=)")
    return array


def flat_places(places: object, what: str, may_be_nowhere: bool = False) -> NDArray[Any]:
    array = as_places(places, what, may_be_nowhere)
    if array.ndim > 1:
        raise InputError(f"the {what} must be a flat list, not of shape {array.shape}")
    return array.reshape(-1) if array.ndim == 0 else array
