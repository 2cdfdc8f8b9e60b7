"""Gives a timetable the roads for its first and last legs, and checks that the two meet."""

import numpy as np
from numpy.typing import NDArray

from tchlib._model.places import flat_places
from tchlib._routing.engines.road_access.network import AccessNetwork
from tchlib._routing.engines.road_access.terms import Terms
from tchlib._transit.model.parameters import STOP_TO_STREET
from tchlib._transit.network import TransitNetwork
from tchlib._util.geo import points_among
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError


def with_roads(
    network: TransitNetwork, first: object, last: object, limit: object, parking: object, parking_time: object
) -> AccessNetwork:
    timetable = (network.timetable if isinstance(network, AccessNetwork) else network).without_graph()
    car_parks = None if parking is None else _coordinates_of(timetable, parking)
    new = AccessNetwork(timetable, Terms.checked(first, last, limit, car_parks, parking_time))
    for legs in filter(None, new.road_legs):
        linked, end = len(np.unique(legs.links.hubs)), "first" if legs.are_first else "last"
        if car_parks is not None and legs.has_car_parks and (idle := len(car_parks) - linked):
            cause = f"off the roads of {end}, or further than the access radius from every stop"
            if not linked:
                raise InputError(f"all places in parking are {cause}")
            share = f"{idle:,} of the {len(car_parks):,}"
            warn_the_caller(f"{share} places in parking are of no use, since they are {cause}")
        if not linked:
            raise InputError(f"no stop lies within {STOP_TO_STREET:.0f} m of the roads of {end}")
    return new


def _coordinates_of(timetable: TransitNetwork, parking: object) -> NDArray[np.float64]:
    places = flat_places(parking, "places in parking")
    (is_point, points), coordinates = points_among(places), np.empty((len(places), 2))
    coordinates[is_point], coordinates[~is_point] = points, timetable.snap(places[~is_point], True).coordinates
    return coordinates
