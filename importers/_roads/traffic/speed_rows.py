"""Finds the profiles of speeds that fit one table of equal slots, from which a backend can drive."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import ranges
from tchlib.importers._roads.traffic.profiles import READINGS_IN_A_PIECE, Profiles

_FEWEST_SPEEDS = 12  # in a profile; the points of a shorter one are few enough
_MOST_SLOTS_FOR_A_SPEED = 16  # a profile that changes more rarely is smaller as points
_SAMPLED_PROFILES = 200


class SpeedRows(NamedTuple):
    speeds: NDArray[np.float64]  # a positive one for each row and slot
    row_of: NDArray[np.int64]  # each road, or -1


def speed_rows(
    profiles: Profiles, profile_of: NDArray[np.int64], free_speeds: NDArray[np.float64], period: float
) -> SpeedRows | None:
    """Closures are left out, since only points say to the last bit who has to wait at one."""
    sizes = np.diff(profiles.first)
    is_long = sizes >= _FEWEST_SPEEDS
    if not (slot_count := is_long.any() and _slot_count(profiles, np.flatnonzero(is_long), period)):
        return None
    step, starts = period / slot_count, profiles.first[:-1]
    may_fit = is_long & (sizes * _MOST_SLOTS_FOR_A_SPEED >= slot_count)
    may_fit &= ~np.logical_or.reduceat(profiles.values == 0, starts)

    # Free flow fills the gaps, so such a profile needs a row for each free speed. These differ by rounding too.
    has_gaps = np.logical_or.reduceat(np.isnan(profiles.values), starts)
    fillers = np.where(has_gaps[profile_of], np.round(free_speeds, 12), 1)
    roads = np.flatnonzero(may_fit[profile_of] & (fillers > 0))
    kinds, row_of = np.unique(profile_of[roads] + 1j * fillers[roads], return_inverse=True)

    speeds, fits = np.empty((len(kinds), slot_count)), np.empty(len(kinds), bool)
    for start in range(0, len(kinds), count := READINGS_IN_A_PIECE // slot_count + 1):
        piece = slice(start, start + count)
        values, fits[piece] = _in_slots(profiles, kinds[piece].real.astype(np.int64), step, slot_count)
        speeds[piece] = np.where(np.isnan(values), kinds[piece, None].imag, values)
    rows = np.full(len(profile_of), -1)
    rows[roads] = np.where(fits, np.cumsum(fits) - 1, -1)[row_of]
    return SpeedRows(speeds if fits.all() else speeds[fits], rows) if fits.any() else None


def _slot_count(profiles: Profiles, long: NDArray[np.int64], period: float) -> int:
    """That of the finest step that is common among the profiles, or 0."""
    sample = long[:: len(long) // _SAMPLED_PROFILES + 1]
    times = [profiles.times[profiles.first[own] : profiles.first[own + 1]] for own in sample]
    whole = round(1000 * period)
    steps = np.sort([np.gcd.reduce(np.round(1000 * own).astype(np.int64), initial=whole) for own in times])
    count = whole // np.gcd.reduce(steps[len(steps) // 10 :]) if whole else 0
    return int(count) if count <= _MOST_SLOTS_FOR_A_SPEED * np.diff(profiles.first).max() else 0


def _in_slots(
    profiles: Profiles, chosen: NDArray[np.int64], step: float, slot_count: int
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """A row for each of them, and whether it says all that the profile does."""
    owners, members = ranges(profiles.first[chosen], profiles.first[chosen + 1])
    slots = np.minimum(np.round(profiles.times[members] / step), slot_count - 1).astype(np.int64)
    latest = np.full((len(chosen), slot_count), -1)
    latest[owners, slots] = members
    latest = np.maximum.accumulate(latest, axis=1)
    misfits = np.bincount(owners[slots * step != profiles.times[members]], minlength=len(chosen))
    return profiles.values[np.where(latest < 0, latest[:, -1:], latest)], misfits == 0
