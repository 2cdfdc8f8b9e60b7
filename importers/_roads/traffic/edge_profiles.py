"""Works out the one profile that each edge follows, from all the rows that name it."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.fifo import Fifo, ensure_fifo, naming_functions
from tchlib._roads.traffic.matching import Matches
from tchlib._roads.traffic.readings import Readings
from tchlib._util.ragged import mask_of
from tchlib._util.ragged import matches as positions_of
from tchlib._util.text import counted
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import TchlibWarning
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.plausibility import check_traffic
from tchlib.importers._roads.traffic.layers import Layers, flattened
from tchlib.importers._roads.traffic.profiles import Profiles, make_profiles
from tchlib.importers._roads.traffic.rush_hour import are_main_roads, rush_hour_curve


class EdgeProfiles(NamedTuple):
    """Edge `edges[i]` follows profile `numbers[i]`. `before` and `shares` are as in `Matches`."""

    profiles: Profiles
    edges: NDArray[np.int64]
    numbers: NDArray[np.int64]
    before: NDArray[np.float64]
    shares: NDArray[np.float64]


def edge_profiles(roads: RoadEdges, source: Readings, matches: Matches, rush_hour: bool, fifo: Fifo) -> EdgeProfiles:
    """In a gap of the most specific rows the next hold, then the rush hour, and at last free flow."""
    profiles, are_times = make_profiles(source, matches), source.quantity == "travel time"
    claims, numbers = positions_of(matches.keys, profiles.keys)
    claimed, shares = matches.edges[claims], matches.shares[claims]
    edges, tops, edge_of = np.unique(claimed, return_index=True, return_inverse=True)
    _check_units(roads, source, profiles, edges, numbers[tops], shares[tops])

    free = free_values(roads, source, edges)
    if are_times:
        for wrong in tops[np.isnan(shares[tops])][:1]:
            cause = "one travel time cannot fit all these roads: give a speed"
            raise source.table.error(profiles.rows[numbers[wrong]], cause)
        free /= shares[tops]
        _check_travel_times(source, profiles, numbers[tops[np.isnan(free)]], fifo)
        layers = [Layers.of(claimed, numbers, shares / shares[tops][edge_of]).take(~np.isnan(shares))]
    else:
        limits = np.inf if roads.limits is None else roads.limits[claimed]
        if source.quantity == "speed factor" and roads.limits is not None:
            limits = np.fmax(roads.in_shares(roads.limits[claimed], claimed), 1)
        caps = np.minimum(np.where(matches.are_classes[claims], limits, np.inf), top_values(roads, source, claimed))
        layers = [Layers.of(claimed, numbers, caps=caps)]
        is_hidden = (profiles.least[numbers] == 0) & ~matches.are_classes[claims] & ~mask_of(len(claims), tops)
        if is_hidden.any():
            profiles, closures = _closures_on_top(source, profiles, layers[0].take(is_hidden))
            layers.insert(0, closures)

    has_gap = mask_of(len(roads.tails), claimed[profiles.have_gaps[numbers]])[edges] & np.isfinite(free)
    if rush_hour and (is_slowed := has_gap & are_main_roads(roads)[edges]).any():
        profiles, number = profiles.extended(_rush_hour(source.period, are_times), 0)
        layers.append(Layers.of(edges[is_slowed], number, free[is_slowed], top_values(roads, source, edges[is_slowed])))
    if are_times and has_gap.any():
        profiles, number = profiles.extended(Profiles.single(np.zeros(1), np.ones(1)), 0)
        layers.append(Layers.of(edges[has_gap], number, free[has_gap]))
    profiles, numbers = flattened(profiles, layers, source.period, are_times)
    return EdgeProfiles(profiles, edges, numbers, matches.before[claims][tops], shares[tops])


def free_values(roads: RoadEdges, source: Readings, edges: NDArray[np.int64]) -> NDArray[np.float64]:
    """What the table would say of these edges in free flow. NaN if nothing tells."""
    if source.quantity == "travel time":
        return roads.seconds[edges]
    if source.quantity == "speed factor":
        return np.ones(len(edges))
    lengths = np.full(len(edges), np.nan) if roads.lengths is None else roads.lengths[edges]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(lengths == 0, 1, lengths / roads.seconds[edges])


def top_values(roads: RoadEdges, source: Readings, edges: NDArray[np.int64]) -> NDArray[np.float64] | float:
    """The highest speeds or factors that the vehicle makes use of. Travel times are capped later."""
    if roads.top_speeds is None or source.quantity == "travel time":
        return np.inf
    return roads.top_speeds[edges] if source.quantity == "speed" else roads.in_shares(roads.top_speeds[edges], edges)


def _closures_on_top(source: Readings, profiles: Profiles, hidden: Layers) -> tuple[Profiles, Layers]:
    """A closure for some hours holds whatever a more specific row says. One for good may have its exceptions."""
    is_timed = profiles.have_gaps[hidden.numbers] | (profiles.greatest[hidden.numbers] > 0)
    for number in hidden.numbers[~is_timed][:1]:
        message = f"{source.table.where(profiles.rows[number])} closes a road, but more specific rows have the say on"
        warnings.warn(f"{message} {counted(np.sum(~is_timed), 'edge')}", TchlibWarning, stacklevel=6)
    distinct, numbers = np.unique(hidden.numbers[is_timed], return_inverse=True)
    closures = profiles.take(distinct)
    profiles, numbers = profiles.extended(closures._replace(values=np.where(closures.values, np.nan, 0)), numbers)
    return profiles, Layers.of(hidden.edges[is_timed], numbers)


def _rush_hour(period: float, in_travel_times: bool) -> Profiles:
    starts, shares = rush_hour_curve(period)
    if not in_travel_times:
        return Profiles.single(starts, shares)
    steps = np.column_stack([starts - 1, starts]), np.column_stack([np.roll(shares, 1), shares])
    return Profiles.single(steps[0].ravel(), 1 / steps[1].ravel())


def _check_units(
    roads: RoadEdges,
    source: Readings,
    profiles: Profiles,
    edges: NDArray[np.int64],
    numbers: NDArray[np.int64],
    shares: NDArray[np.float64],
) -> None:
    least, greatest = profiles.least[numbers], profiles.greatest[numbers]
    quickest = source.stated._replace(values=least * shares if source.quantity == "travel time" else greatest)
    varies = (least > 0) & (least < greatest) & ~profiles.have_gaps[numbers]
    check_traffic(source.table.name, roads, edges, quickest, varies)


def _check_travel_times(source: Readings, profiles: Profiles, without_own: NDArray[np.int64], fifo: Fifo) -> None:
    """Cars may wait for a gap to start or to end, but the table's own times must not fall faster than the clock."""
    table = source.table
    for gap in without_own[(profiles.have_gaps & profiles.have_ends)[without_own] & (not source.are_dated)][:1]:
        message = "no travel time follows when this one ends, and the road has none of its own, so straight lines do"
        warnings.warn(f"{table.where(profiles.rows[gap])}: {message}", TchlibWarning, stacklevel=6)
    own, backend = profiles.without_gaps(), PiecewiseLinear(source.period)
    with naming_functions(lambda profile: table.where(profiles.rows[profile])):
        ensure_fifo(intake.from_breakpoints(backend, own.first, own.times, own.values), fifo)
