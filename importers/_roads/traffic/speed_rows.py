"""Finds the profiles of speeds that fit one table of equal slots, from which a backend can drive."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import distinct, ranges
from tchlib.importers._roads.traffic.profiles import READINGS_IN_A_PIECE, Profiles

# A profile with fewer speeds has few enough points, unless so many roads share it.
_FEWEST_SPEEDS, _FEWEST_ROADS = 12, 8
_MOST_SLOTS_FOR_A_SPEED = 16  # on all of a row's roads; a profile that changes more rarely is smaller as points
_SHORT_SLOT = 300  # seconds; shorter ones slow the queries down, and so are only for profiles that change as often
_SAMPLED_ROADS = 200


class SpeedRows(NamedTuple):
    speeds: NDArray[np.float64]  # for each row and slot
    row_of: NDArray[np.int64]  # each road, or -1


def speed_rows(
    profiles: Profiles,
    profile_of: NDArray[np.int64],
    lengths: NDArray[np.float64],
    free_speeds: NDArray[np.float64],
    period: float,
) -> SpeedRows | None:
    """A road without a length that closes is a gate, which no row can stand for."""
    sizes, has_gaps = np.diff(profiles.first), profiles.have_gaps
    # Free flow fills the gaps, so such a profile needs a row for each free speed. These differ by rounding too.
    fillers = np.where(has_gaps[profile_of], np.round(free_speeds, 12), 1)
    is_gate = (lengths == 0) & (profiles.least == 0)[profile_of]
    roads = np.flatnonzero((sizes > 1)[profile_of] & (fillers > 0) & ~is_gate)
    distinct_fillers, filler_of = distinct(fillers[roads])
    kinds, kind_of = distinct(profile_of[roads] << 32 | filler_of)
    kinds, fillers, uses = kinds >> 32, distinct_fillers[kinds & 0xFFFFFFFF], np.bincount(kind_of)

    is_wanted = (sizes[kinds] >= _FEWEST_SPEEDS) | (uses >= _FEWEST_ROADS)
    if not (slot_count := is_wanted.any() and _slot_count(profiles, kinds[kind_of[is_wanted[kind_of]]], period)):
        return None
    is_wanted &= sizes[kinds] * uses * _MOST_SLOTS_FOR_A_SPEED >= slot_count
    kinds, fillers, step = kinds[is_wanted], fillers[is_wanted], period / slot_count

    speeds, fits = np.empty((len(kinds), slot_count)), np.empty(len(kinds), bool)
    for start in range(0, len(kinds), count := READINGS_IN_A_PIECE // slot_count + 1):
        piece = slice(start, start + count)
        values, fits[piece] = _in_slots(profiles, kinds[piece], step, slot_count)
        speeds[piece] = np.where(np.isnan(values), fillers[piece, None], values)
    rows = np.full(len(profile_of), -1)
    is_wanted[is_wanted] = fits
    rows[roads] = np.where(is_wanted, np.cumsum(is_wanted) - 1, -1)[kind_of]
    return SpeedRows(speeds if fits.all() else speeds[fits], rows) if fits.any() else None


def _slot_count(profiles: Profiles, profile_of: NDArray[np.int64], period: float) -> int:
    """That of the finest step that is common among the roads with these profiles, or 0."""
    sample = profile_of[:: len(profile_of) // _SAMPLED_ROADS + 1]
    times = [profiles.times[profiles.first[own] : profiles.first[own + 1]] for own in sample]
    whole = round(1000 * period)
    steps = np.sort([np.gcd.reduce(np.round(1000 * own).astype(np.int64), initial=whole) for own in times])
    count = whole // np.gcd.reduce(steps[len(steps) // 10 :]) if whole else 0
    most = max(_MOST_SLOTS_FOR_A_SPEED * np.diff(profiles.first).max(), period / _SHORT_SLOT)
    return int(count) if count <= most else 0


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
