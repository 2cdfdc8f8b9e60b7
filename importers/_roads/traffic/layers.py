"""Where several profiles claim an edge, each holds in the gaps of those before it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import group, offsets, spread, starts_of_runs
from tchlib.importers._roads.traffic.profiles import Profiles

_MOMENT = 1e-3  # seconds in which a travel time changes at the edge of a gap


class Layers(NamedTuple):
    """Edge `edges[i]` follows profile `numbers[i]`, times `scales[i]`, but no higher than `caps[i]`."""

    edges: NDArray[np.int64]
    numbers: NDArray[np.int64]
    scales: NDArray[np.float64]
    caps: NDArray[np.float64]

    @classmethod
    def of(cls, edges: NDArray[np.int64], numbers: Any, scales: Any = 1.0, caps: Any = np.inf) -> "Layers":
        return cls(*np.broadcast_arrays(edges, numbers, scales, caps))

    def take(self, layers: NDArray[Any]) -> "Layers":
        return Layers(*(column[layers] for column in self))


def flattened(
    profiles: Profiles, parts: list[Layers], period: float, are_times: bool
) -> tuple[Profiles, NDArray[np.int64]]:
    """One profile for each edge, and the edges' numbers among those. Earlier layers lie on top, and edges ascend.

    Speeds hold until the next, and keep the gaps that nothing fills. Travel times are joined by straight lines, which
    bridge such gaps too.
    """
    layers = Layers(*map(np.concatenate, zip(*parts, strict=True)))
    layers = layers.take(np.argsort(layers.edges, kind="stable"))
    is_top, gapless = starts_of_runs(layers.edges), offsets(~profiles.have_gaps[layers.numbers])[:-1]
    layers = layers.take(gapless == gapless[is_top][np.cumsum(is_top) - 1])  # without those that nothing lets through
    is_top, numbers = starts_of_runs(layers.edges), layers.numbers
    is_bottom = np.roll(is_top, -1)

    some = np.flatnonzero((layers.scales != 1) | (profiles.greatest[numbers] > layers.caps))
    profiles, numbers[some] = _adjusted(profiles, layers.take(some))
    if are_times:
        some = np.flatnonzero(is_bottom & profiles.have_gaps[numbers])
        profiles, numbers[some] = _bridged(profiles, numbers[some])
    depths = spread(np.diff(np.append(np.flatnonzero(is_top), len(is_top))))[1]
    for depth in reversed(range(depths.max(initial=0))):
        some = np.flatnonzero((depths == depth) & ~is_bottom)
        profiles, numbers[some] = _overlaid(profiles, numbers[some], numbers[some + 1], period, are_times)
    used, numbers = np.unique(numbers[is_top], return_inverse=True)
    return profiles if len(used) == len(profiles.keys) else profiles.take(used), numbers


def _adjusted(profiles: Profiles, layers: Layers) -> tuple[Profiles, NDArray[np.int64]]:
    scales, caps = np.round(layers.scales, 10), np.round(layers.caps, 10)  # which differ by rounding too
    numbers, examples = group(layers.numbers, scales, caps)
    new = profiles.take(layers.numbers[examples])
    owners = examples[new.owners]
    return profiles.extended(new._replace(values=np.minimum(new.values * scales[owners], caps[owners])), numbers)


def _bridged(profiles: Profiles, old: NDArray[np.int64]) -> tuple[Profiles, NDArray[np.int64]]:
    distinct, numbers = np.unique(old, return_inverse=True)
    return profiles.extended(profiles.take(distinct).without_gaps(), numbers)


def _overlaid(
    profiles: Profiles, upper: NDArray[np.int64], lower: NDArray[np.int64], period: float, are_times: bool
) -> tuple[Profiles, NDArray[np.int64]]:
    numbers, examples = group(upper, lower)
    top, bottom = profiles.take(upper[examples]), profiles.take(lower[examples])
    if are_times:
        top = _with_sharp_gaps(top, period)
    shows = np.isnan(top.values[_point_before(top, bottom.owners, bottom.times)])
    owners, times = np.append(top.owners, bottom.owners[shows]), np.append(top.times, bottom.times[shows])
    values = np.append(top.values, bottom.values[shows])

    gaps = np.flatnonzero(np.isnan(top.values))
    before = _point_before(bottom, owners[gaps], times[gaps])
    values[gaps] = bottom.values[before]
    if are_times:
        after = bottom.successors[before]
        passed, span = ((time - bottom.times[before]) % period for time in (times[gaps], bottom.times[after]))
        values[gaps] += (bottom.values[after] - bottom.values[before]) * passed / np.where(span > 0, span, period)
    return profiles.extended(top.with_points(owners, times, values), numbers)


def _with_sharp_gaps(profiles: Profiles, period: float) -> Profiles:
    """With a point just before each gap's start and end, so that no straight line leads into it or out of it."""
    is_gap, after = np.isnan(profiles.values), profiles.successors
    last = np.flatnonzero((is_gap != is_gap[after]) & ((profiles.times[after] - profiles.times) % period > 2 * _MOMENT))
    times = np.append(profiles.times, (profiles.times[after[last]] - _MOMENT) % period)
    points = np.append(np.arange(len(after)), last)
    return profiles.with_points(profiles.owners[points], times, profiles.values[points])


def _point_before(profiles: Profiles, owners: NDArray[np.int64], times: NDArray[np.float64]) -> NDArray[np.int64]:
    """The last of each profile at or before a time, which may be one of the period before."""
    points = np.searchsorted(profiles.owners + 1j * profiles.times, owners + 1j * times, "right") - 1
    return np.where(points < profiles.first[owners], profiles.first[owners + 1] - 1, points)
