"""The legs at the far end of a search, whose times depend on when the rider gets to each hub.

A limit on each leg rules out one search from all hubs at once. So the hubs are taken in the order of the riders'
times, a slice at a time, and one row serves all who get to a hub in the same second.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.time_axis import Seconds
from tchlib._routing.engines.road_access.gains import keep_gains
from tchlib._routing.engines.road_access.legs import RoadLegs
from tchlib._util.ragged import distinct, pair_keys

_SLICES_IN_A_LIMIT = 4
_CELLS_AT_ONCE = 1 << 22
_FEW_ENDS = 16  # for which searches from their side rule out most hubs


class FarLegs(NamedTuple):
    """By start and end."""

    hubs: NDArray[np.int64]  # or -1 where no leg gains
    seconds: Seconds


def shorten(legs: RoadLegs, moments: Seconds, at_hubs: Seconds, ends: Places, best: Seconds, threads: int) -> FarLegs:
    """Lower `best`, by start and end. `at_hubs` are the seconds to each hub from the moment at each start."""
    found, sign = FarLegs(np.full(best.shape, -1), np.zeros(best.shape)), -1 if legs.are_first else 1
    reached = sign * moments[:, None] + at_hubs  # these times rise as the search goes on
    starts, hubs = np.nonzero(at_hubs < best.max(axis=1, initial=0)[:, None])
    order = np.argsort(reached[starts, hubs], kind="stable")
    starts, hubs, times = starts[order], hubs[order], reached[starts, hubs][order]
    done, width = 0, max(legs.limit // _SLICES_IN_A_LIMIT, 1)
    while done < len(times):
        own = np.arange(done, done := times.searchsorted(times[done] + width))
        own = own[at_hubs[starts[own], hubs[own]] < best.max(axis=1)[starts[own]]]
        bounds = (sign * moments[:, None] + best)[np.unique(starts[own])].max(axis=0, initial=-np.inf)
        if not len(own) or not len(open_ends := np.flatnonzero(bounds > times[own[0]])):
            continue
        some_ends = ends if len(open_ends) == len(ends) else ends.take(open_ends)
        span = sorted(sign * np.array([times[own[0]], times[own[-1]] + legs.limit]))
        if len(open_ends) <= _FEW_ENDS and legs.clock.last_change(*span) == -np.inf:
            latest = np.minimum(bounds[open_ends] - 1, times[own[-1]] + legs.limit)
            back = legs.exact_seconds(some_ends, sign * latest, legs.hub_places, sign > 0, threads, legs.limit + width)
            own = own[times[own] <= (latest[:, None] - back).max(axis=0)[hubs[own]] + 1]
        keys, rows = distinct(pair_keys(hubs[own], times[own].astype(np.int64) - int(times[0])))
        size = max(_CELLS_AT_ONCE // len(open_ends), 1)
        for first in range(0, len(keys), size):
            some = keys[first : first + size]
            leaving, when = legs.hub_places.take(some >> 32), sign * (times[0] + (some & 0xFFFFFFFF))
            seconds = legs.seconds(leaving, when, some_ends, sign < 0, threads)
            is_chosen = (first <= rows) & (rows < first + size)
            riders = starts[own[is_chosen]], hubs[own[is_chosen]]
            keep_gains(*riders, at_hubs[riders], rows[is_chosen] - first, seconds, open_ends, best, *found)
    return found
