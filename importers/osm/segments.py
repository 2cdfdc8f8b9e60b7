"""Cuts OpenStreetMap's ways into one edge for each pair of consecutive nodes and each direction."""

import warnings
from collections.abc import Mapping

import numpy as np

from tchlib._streets.streets import CREDIT
from tchlib._util.geo import haversine
from tchlib._util.ids import Ids
from tchlib._util.ragged import starts_of_runs
from tchlib.errors import TchlibWarning
from tchlib.importers.files import PathLike
from tchlib.importers.osm.car import by_car
from tchlib.importers.osm.extract import read_extract
from tchlib.importers.osm.restrictions import banned_turns
from tchlib.importers.roads.edges import RoadEdges
from tchlib.importers.roads.speeds import CLASS_SPEEDS, class_speeds_with


def read_osm(path: PathLike, class_speeds: Mapping[str, float | None] | None = None) -> RoadEdges:
    """The roads for cars. Every node on them is kept, so that trips and traffic can name any."""
    extract = read_extract(path, by_car(class_speeds_with(class_speeds)))
    ways, segments = list(extract.ways.values()), extract.segments(path, "roads for cars")
    speeds = np.array([way.speeds for way in ways])

    # Backward edges come in reverse, so that each run is in the order in which it is driven.
    forward, backward = (np.flatnonzero(side[segments.ways] > 0) for side in speeds.T)
    order = np.append(forward, backward[::-1])
    way, is_forward = segments.ways[order], np.arange(len(order)) < len(forward)
    ends = np.array([segments.tails[order], segments.heads[order]])
    kept, positions = np.unique(np.where(is_forward, ends, ends[::-1]), return_inverse=True)
    tails, heads = positions.reshape(2, -1)
    coordinates = extract.coordinates[kept]
    lengths = haversine(coordinates[tails], coordinates[heads])

    if unknown := set(class_speeds or ()) - {*CLASS_SPEEDS, "track", *(way.road_class for way in ways)}:
        warnings.warn(f"{path}: no open road has the class {sorted(unknown)[0]!r}", TchlibWarning, stacklevel=3)
    roads = RoadEdges(
        str(path),
        Ids(extract.node_ids[kept]),
        tails,
        heads,
        lengths / (speeds[way, np.where(is_forward, 0, 1)] / 3.6),
        lengths,
        coordinates,
        facts={"map data": CREDIT},
        classes=np.array([way.road_class for way in ways], object)[way],
        ways=np.array(list(extract.ways), np.int64)[way],
        is_forward=is_forward,
        runs=np.cumsum(starts_of_runs(way, is_forward) | (tails != np.roll(heads, 1))),
    )
    roads.banned_turns = banned_turns(roads, extract)
    return roads
