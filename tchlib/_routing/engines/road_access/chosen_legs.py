"""Which legs the journeys that a search has found take. Routes and the details of tables both go by this."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.time_axis import Seconds
from tchlib._routing.engines.road_access.legs import ROUNDING, RoadLegs
from tchlib._routing.engines.road_access.many_to_many import End, ManyWithRoads, Searched
from tchlib._transit.many_to_many import ManyToMany, totals_of, walks_of
from tchlib._transit.network import TransitNetwork
from tchlib._util.ragged import group, last_of_each, matches, pair_keys, spread

Ints = NDArray[np.int64]


class Chosen(NamedTuple):
    """For those of some journeys that take a leg at one end, and do not just walk there."""

    journeys: Ints
    links: Ints
    starts: Seconds  # the moments at which they set out on the roads
    seconds: Seconds
    counted: Seconds  # what the search took for a walk

    @classmethod
    def none(cls) -> "Chosen":
        return cls(*np.empty((2, 0), np.int64), *np.empty((3, 0)))


def first_legs(
    network: TransitNetwork, end: End, sources: Ints, stops: Ints, departure: float, boardings: Seconds
) -> Chosen:
    """Each starts as late as it can for its ride, unless the traffic would then take it over the limit."""
    if (legs := end.legs) is None or (to_hubs := end.to_hubs) is None:
        return Chosen.none()
    links, seconds = legs.best_links(stops, lambda rows, hubs: to_hubs[sources[rows], hubs])
    journeys, counted = _beating_walks(network, end, sources, stops, links, seconds)
    links, seconds = links[journeys], seconds[journeys]
    deadlines = boardings[journeys] - legs.link_seconds[links]
    starts = deadlines - seconds
    if not legs.are_steady and len(journeys):
        same, examples = group(sources[journeys], links, deadlines)
        rows, located = legs.on_roads(end.places, True)
        pairs = np.column_stack([rows.searchsorted(sources[journeys]), legs.links.hubs[links]])[examples]

        def between(moments: Seconds, backward: bool) -> Seconds:
            times = legs.clock.times(moments)
            other_ends = legs.engine.pairs(located, legs.hub_places, pairs, times, backward, 1)
            return np.ceil(np.abs(other_ends - times) - ROUNDING)

        latest = np.maximum(deadlines[examples] - between(deadlines[examples], True), departure)
        then, latest = between(latest, False)[same], latest[same]
        may_wait = (then <= legs.limit) & (latest + then <= deadlines)
        starts, seconds = np.where(may_wait, latest, departure), np.where(may_wait, then, seconds)
    return Chosen(journeys, links, starts, seconds, counted)


def last_legs(
    network: TransitNetwork, searched: Searched, sources: Ints, targets: Ints, stops: Ints, alightings: Seconds
) -> Chosen:
    """Each starts at once."""
    end, far = searched.far, searched.far_legs

    def legs_by(rows: Ints, hubs: Ints) -> Seconds:
        if far is not None:
            cells = sources[rows], targets[rows]
            return np.where(far.hubs[cells] == hubs, far.seconds[cells], np.inf)
        return np.full(len(rows), np.inf) if end.to_hubs is None else end.to_hubs[targets[rows], hubs]

    if end.legs is None:
        return Chosen.none()
    links, seconds = end.legs.best_links(stops, legs_by)
    journeys, counted = _beating_walks(network, end, targets, stops, links, seconds)
    starts = alightings[journeys] + end.legs.link_seconds[links[journeys]]
    return Chosen(journeys, links[journeys], starts, seconds[journeys], counted)


def details_of(many: ManyWithRoads, departure: float, limit: float, max_rides: int) -> NDArray[np.float64]:
    """As `ManyToMany.with_details`, and then the seconds on the roads. Parking counts as waiting."""
    network, moments = many.network, np.full(len(many.sources), departure)
    without_roads = ManyToMany(network, many.sources, many.targets, limit, many.threads)
    on_foot = without_roads.leaving(np.arange(len(moments)), moments, 0)
    seconds, walking, driving = on_foot.copy(), on_foot.copy(), np.zeros(on_foot.shape)
    for direct in many.direct_legs(moments, False):
        totals, cells = direct.seconds + direct.extra, direct.cells
        gains = (totals < seconds[cells]) & (totals <= min(limit, network.calendar.length - departure))
        linking = direct.extra - direct.legs.parking_time
        for column, values in (seconds, totals), (walking, linking), (driving, direct.seconds):
            column[cells] = np.where(gains, values, column[cells])

    searched = many.search(moments, max_rides, backward=False)
    ridden = np.where(searched.seconds < seconds, searched.seconds, np.inf)
    sources, targets = cells = np.nonzero(ridden < np.inf)
    rides, riding = np.zeros((2, *seconds.shape))
    found = _totals(many, searched, departure, ridden, max_rides)[cells].T
    seconds[cells], driving[cells], (rides[cells], walking[cells], riding[cells]) = ridden[cells], 0, found[:3]
    first = first_legs(network, searched.near, sources, found[3].astype(np.int64), departure, found[4])
    last = last_legs(network, searched, sources, targets, found[5].astype(np.int64), found[6])
    for legs, chosen in (searched.near.legs, first), (searched.far.legs, last):
        if legs is not None:
            own = sources[chosen.journeys], targets[chosen.journeys]
            walking[own] += legs.links.walks[chosen.links] - chosen.counted
            driving[own] += chosen.seconds
    with np.errstate(invalid="ignore"):
        details = np.stack([seconds, rides, walking, seconds - walking - riding - driving, riding, driving], axis=-1)
    details[seconds == np.inf, 1:] = np.nan
    return details


def _totals(many: ManyWithRoads, searched: Searched, departure: float, ridden: Seconds, max_rides: int) -> Seconds:
    (first, walks), network = searched.near.walks, many.network
    if searched.far_legs is None:
        return totals_of(network, searched.near.walks, searched.far.walks, departure, ridden, max_rides, many.threads)
    totals = []
    for row in range(len(ridden)):  # each has last legs of its own
        own = first[row : row + 2] - first[row], walks[first[row] : first[row + 1]]
        totals.append(totals_of(network, own, searched.far_walks(row), departure, ridden[[row]], max_rides, 1))
    return np.concatenate(totals)


def _beating_walks(
    network: TransitNetwork, end: End, places: Ints, stops: Ints, links: Ints, legs: Seconds
) -> tuple[Ints, Seconds]:
    """Those of the journeys between these places and stops that the legs make quicker, and their seconds."""
    (first, walks), own = walks_of(network, end.places), end.legs
    assert isinstance(own, RoadLegs)
    keys = pair_keys(spread(np.diff(first))[0], walks[:, 3])
    listed = last_of_each(keys)  # the substops of a stop are equally far from a point
    rows, found = matches(pair_keys(places, stops), keys[listed])
    on_foot = np.full(len(places), np.inf)
    on_foot[rows] = walks[listed[found], 1]
    totals = legs + np.append(own.link_seconds, 0)[links]
    journeys = np.flatnonzero(totals < on_foot)
    return journeys, totals[journeys]
