"""Where places join the network. Those that are out of its reach give an error, or else a warning and no path."""

from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Joins, Network
from tchlib._model.place_frames import own_ids
from tchlib._model.places import flat_places
from tchlib._results.spot import Spot
from tchlib._roads.plain_network import PlainNetwork
from tchlib._util.geo import Point, points_among
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError, UnknownPlaceError

if TYPE_CHECKING:
    import pandas as pd

Mask = NDArray[np.bool_]

_WHOLE, _REAL = (int, np.integer), (int, float, np.integer, np.floating)
_MOST_SPOTS = 1000  # each takes a search that passes over all those before it


def find_joins(network: Network, places: object) -> "pd.DataFrame":
    import pandas as pd

    listed = flat_places(places, "places", may_be_nowhere=True)
    joins = joins_of(network, listed, leaving=True)
    is_in_reach = joins.metres < np.inf
    columns = np.where(is_in_reach[:, None], np.column_stack(joins[:2]), np.nan)
    frame = pd.DataFrame(columns, own_ids(places, listed), ["lat", "lon", "distance"])
    if joins.segments is not None:
        segments = np.where(is_in_reach, joins.segments, np.nan)
        frame["segment"] = segments if np.isnan(segments).any() else segments.astype(np.int64)
    return frame


def find_nearest(network: PlainNetwork, point: Point, count: int, limit: float | None, tolerance: float) -> list[Spot]:
    if not isinstance(point, Point):
        raise InputError(f"nearest takes a Point, not {point!r}")
    if type(count) is bool or not (isinstance(count, _WHOLE) and 1 <= count <= _MOST_SPOTS):
        raise InputError(f"count must be a whole number of spots from 1 to {_MOST_SPOTS:,}, not {count!r}")
    if not (limit is None or (isinstance(limit, _REAL) and limit >= 0)):
        raise InputError(f"limit must be a number of metres from 0 on, not {limit!r}")
    if not (isinstance(tolerance, _REAL) and 0 <= tolerance <= 180):
        raise InputError(f"tolerance must be a number of degrees from 0 to 180, not {tolerance!r}")
    return network.spots_near(point, count, limit, tolerance)


def joins_of(network: Network, places: NDArray[Any], leaving: bool) -> Joins:
    """A place without coordinates is out of reach."""
    is_somewhere = ~_are_nowhere(places)
    coordinates, metres, segments = network.snap(places[is_somewhere], leaving)
    segments = None if segments is None else widened(segments, is_somewhere, filling=np.nan)
    return Joins(widened(coordinates.T, is_somewhere, filling=np.nan).T, widened(metres, is_somewhere), segments)


def in_reach(network: Network, sources: NDArray[Any], targets: NDArray[Any], off_network: str) -> tuple[Mask, Mask]:
    """Which sources and targets to search for. With "raise", those are all, and the search raises the error."""
    if not (isinstance(off_network, str) and off_network in ("raise", "inf")):
        raise InputError(f'off_network must be "raise" or "inf", not {off_network!r}')
    masks = np.ones(len(sources), bool), np.ones(len(targets), bool)
    if off_network == "raise":
        return masks
    far: dict[Any, bool] = {}  # whether each is left or reached
    for places, mask, leaving in zip((sources, targets), masks, (True, False), strict=True):
        is_point, is_nowhere = points_among(places)[0], _are_nowhere(places)
        mask[is_point] = joins_of(network, places[is_point], leaving).metres < np.inf
        far |= dict.fromkeys(places[~mask & ~is_nowhere].tolist(), leaving)
        if is_nowhere.any() and (leaving or not np.array_equal(is_nowhere, _are_nowhere(sources))):
            count, row = counted(is_nowhere.sum(), "place"), is_nowhere.argmax()
            warn_the_caller(f"there is no path from or to {count} without coordinates, first in row {row}")
    if far:
        cause = _cause(network, *next(iter(far.items())))
        warn_the_caller(f"there is no path from or to {counted(len(far), 'place')} out of the network's reach{cause}")
    return masks


def widened(values: NDArray[np.float64], *masks: Mask, filling: float = np.inf) -> NDArray[np.float64]:
    """The results for the places in reach, with the others put back. The masks are those of the last axes."""
    if all(mask.all() for mask in masks):
        return values
    is_known, others = reduce(np.logical_and.outer, masks), values.shape[: -len(masks)]
    whole = np.full((*others, *is_known.shape), filling)
    for index in np.ndindex(others):  # NumPy is quickest with a mask for the whole array
        whole[index][is_known] = values[index].ravel()
    return whole


def _are_nowhere(places: NDArray[Any]) -> Mask:
    is_nowhere, points = points_among(places)
    is_nowhere[is_nowhere] = np.isnan(points[:, 0])
    return is_nowhere


def _cause(network: Network, point: Any, leaving: bool) -> str:
    try:
        network.places(np.array([point], object), leaving)
    except UnknownPlaceError as error:
        return f"; for one, {error}"
    return ""
