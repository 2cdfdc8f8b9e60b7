"""Where riders change between the roads and a timetable, and their walks from there to the stops."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.network import RoadNetwork
from tchlib._streets.walking import Spots, spots_off_the_streets
from tchlib._transit.model.parameters import STOP_TO_STREET
from tchlib._transit.network import TransitNetwork
from tchlib._util.geo import points_at
from tchlib._util.ragged import last_of_each, pair_keys, spread

_AT_THE_STOP = 1.0  # metres, which take no walk


class Hubs(NamedTuple):
    points: NDArray[np.object_]  # that the legs lead to or from
    spots: Spots  # where their walks start


class Links(NamedTuple):
    """By ascending stop."""

    stops: NDArray[np.int64]
    hubs: NDArray[np.int64]
    walks: NDArray[np.float64]  # whole seconds


def hubs_at_stops(timetable: TransitNetwork, roads: RoadNetwork, are_first: bool) -> tuple[Hubs, Links]:
    """One for each entrance of each stop, from which the walk is straight."""
    entrances = timetable.walks.entrances
    inside = entrances.seconds(inward=are_first)
    is_open = (inside < np.inf) & ~np.isnan(entrances.coordinates[:, 0])
    rows = np.flatnonzero(is_open & np.isin(entrances.stops, timetable.schedule.member_stop))
    points = points_at(entrances.coordinates[rows])
    joins = roads.snap(points, not are_first)
    is_near = joins.metres <= STOP_TO_STREET
    rows, metres, spots = rows[is_near], joins.metres[is_near], joins.coordinates[is_near]
    is_there = metres < _AT_THE_STOP
    metres[is_there], spots[is_there] = 0, entrances.coordinates[rows[is_there]]
    walks = timetable.walks.rules.walking_time(metres) + inside[rows]
    hubs = Hubs(points[is_near], spots_off_the_streets(spots))
    return hubs, Links(entrances.stops[rows].astype(np.int64), np.arange(len(rows)), walks)


def hubs_at_car_parks(
    timetable: TransitNetwork, roads: RoadNetwork, parking: NDArray[Any], are_first: bool
) -> tuple[Hubs, Links]:
    """Those on the roads. Riders walk between them and the stops as they do from any point."""
    parking = parking[roads.snap(points_at(parking), not are_first).metres < np.inf]
    spots = timetable.walks.spots_of(parking)
    first, substops, seconds, _ = timetable.walks.walks_from(spots, are_first)
    hubs, stops = spread(np.diff(first))[0], timetable.schedule.parent_stop[substops].astype(np.int64)
    links = last_of_each(pair_keys(stops, hubs))  # the substops of a stop are equally far
    return Hubs(points_at(parking), spots), Links(stops[links], hubs[links], seconds[links].astype(float))
