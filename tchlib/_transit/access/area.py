"""The area that a rider can reach, with the last walk."""

import numpy as np

from tchlib._model.network import Arrays
from tchlib._model.ways import ROADSIDE, Area
from tchlib._transit.access.point_walks import PointWalks

_SMALLEST_DISC = 5.0  # metres, so that a stop which is reached at the last second still shows


def area_on_foot(walks: PointWalks, reached: Arrays, level: float) -> Area:
    """`reached` has the seconds to each stop, those to alight there, and the source's spots with theirs."""
    rules, source, streets = walks.rules, reached["source"], walks.walking.streets
    spots = np.concatenate([source, walks.entrance_spots])
    stops, outward = walks.entrances.stops, walks.entrances.seconds_out
    from_source = (min(level, rules.direct_walk) - reached.get("to_source", np.zeros(len(source)))) * rules.walk_speed
    from_stops = np.minimum((level - reached["alighted"][stops] - outward) * rules.walk_speed, rules.access_radius)
    metres = np.append(from_source, from_stops)
    is_on_street = spots["gap"] < np.inf

    # Off the streets, riders walk in any direction. A disc at the roadside stands for the way to the street.
    left = (level - reached["times"][stops] - outward) * rules.walk_speed
    around_stops = np.minimum(left, ROADSIDE * is_on_street[len(source) :])
    radii = np.where(is_on_street, np.minimum(metres, np.maximum(spots["gap"], ROADSIDE)), metres)
    radii[len(source) :] = np.maximum(radii[len(source) :], around_stops)
    has_disc = (radii >= 0) & ~np.isnan(spots["coordinates"][:, 0])
    discs = spots["coordinates"][has_disc], np.maximum(radii[has_disc], _SMALLEST_DISC)
    if streets is None:
        return Area(np.empty((0, 2, 2)), *discs)

    from tchlib._streets.spreading import walked_parts

    along = metres - spots["gap"] - ROADSIDE
    return Area(walked_parts(streets, spots[along >= 0], along[along >= 0]), *discs)
