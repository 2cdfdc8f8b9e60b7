"""The journeys that are one leg on the roads, without any ride. At a stop, they also have the walk of its link."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.time_axis import Seconds
from tchlib._routing.engines.road_access.legs import RoadLegs
from tchlib._transit.access.point_walks import TransitPlaces
from tchlib._transit.model.schedule import Schedule
from tchlib._util.ragged import matches, spread

NO_LINK = -1


class DirectLegs(NamedTuple):
    """Those of one network of roads, from some starts to some ends."""

    legs: RoadLegs
    cells: tuple[NDArray[np.int64], ...]  # a column of the starts' positions, and a row of the ends'
    seconds: Seconds  # on the roads
    links: NDArray[np.int64]  # these and the next broadcast with them
    extra: Seconds  # for the link and for parking


class _Anchors(NamedTuple):
    """Where some places meet the roads."""

    rows: NDArray[np.int64]
    places: Places
    links: NDArray[np.int64]
    extra: Seconds


def direct_legs(
    legs: RoadLegs,
    schedule: Schedule,
    sources: TransitPlaces,
    targets: TransitPlaces,
    moments: Seconds,
    backward: bool,
    threads: int,
) -> Iterator[DirectLegs]:
    """Going backward, the starts are the targets. No cell comes twice in one of the results."""
    own, other = (sources, targets) if legs.are_first else (targets, sources)
    rows, places = legs.on_roads(own, legs.are_first)
    at_points = _Anchors(rows, places, np.full(len(rows), NO_LINK), np.zeros(len(rows)))
    for anchors in _other_ends(legs, schedule, other) if len(rows) else ():
        start, end = (at_points, anchors) if legs.are_first != backward else (anchors, at_points)
        when = moments[start.rows] + (-start.extra if backward else start.extra)
        seconds = legs.seconds(start.places, when, end.places, backward, threads)
        shape = (-1, 1) if start is anchors else (1, -1)
        links, extra = anchors.links.reshape(shape), anchors.extra.reshape(shape)
        yield DirectLegs(legs, np.ix_(start.rows, end.rows), seconds, links, extra)


def _other_ends(legs: RoadLegs, schedule: Schedule, places: TransitPlaces) -> Iterator[_Anchors]:
    """A car that must be parked goes to no point."""
    if not legs.has_car_parks and places.has_points:
        rows, located = legs.on_roads(places, not legs.are_first)
        yield _Anchors(rows, located, np.full(len(rows), NO_LINK), np.full(len(rows), float(legs.parking_time)))
    which, members = matches(places.stops.astype(np.int32), schedule.member_of)
    platforms, links = matches(schedule.member_stop[members].astype(np.int64), legs.links.stops)
    rows = places.named[which[platforms]]
    ranks = spread(np.bincount(rows))[1]
    for rank in range(ranks.max(initial=-1) + 1):
        own = links[ranks == rank]
        yield _Anchors(rows[ranks == rank], legs.hub_places.take(legs.links.hubs[own]), own, legs.link_seconds[own])
