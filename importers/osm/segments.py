"""Cuts OpenStreetMap's ways into one edge for each pair of consecutive nodes and each direction."""

import warnings
from collections.abc import Mapping

import numpy as np

from tchlib._util.geo import haversine
from tchlib._util.ids import Ids
from tchlib._util.ragged import starts_of_runs
from tchlib._util.text import printable
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers.files import PathLike
from tchlib.importers.osm.extract import read_extract
from tchlib.importers.osm.restrictions import banned_turns
from tchlib.importers.roads.edges import RoadEdges
from tchlib.importers.roads.speeds import CLASS_SPEEDS, class_speeds_with

_TAGS_SHOWN = 40


def read_osm(path: PathLike, class_speeds: Mapping[str, float | None] | None = None) -> RoadEdges:
    """The roads for cars. Every node on them is kept, so that trips and traffic can name any."""
    extract = read_extract(path, class_speeds_with(class_speeds))
    ways = list(extract.ways.values())
    unfollowed = ", ".join(
        f"{printable(tag)} ({count:,})" for tag, count in extract.unfollowed.most_common(_TAGS_SHOWN)
    )
    unfollowed += f" and {len(extract.unfollowed) - _TAGS_SHOWN:,} more" * (len(extract.unfollowed) > _TAGS_SHOWN)
    nodes = np.searchsorted(extract.node_ids, np.frombuffer(b"".join(way.nodes for way in ways), np.int64))
    way_of_node = np.repeat(np.arange(len(ways)), np.array([len(way.nodes) for way in ways], np.int64))
    is_located = ~np.isnan(extract.coordinates[:, 0])
    is_segment = (way_of_node[:-1] == way_of_node[1:]) & (nodes[:-1] != nodes[1:])
    is_whole = is_located[nodes[:-1]] & is_located[nodes[1:]]
    speeds = np.array([way.speeds for way in ways]).reshape(-1, 2)

    # Backward edges come in reverse, so that each run is in the order in which it is driven.
    forward, backward = (np.flatnonzero(is_segment & is_whole & (side[way_of_node[1:]] > 0)) for side in speeds.T)
    starts, ends = np.append(forward, backward[::-1] + 1), np.append(forward + 1, backward[::-1])
    if not len(starts):
        cause = "the file lacks the nodes of its roads" if ways else "there are no roads for cars in the file"
        raise InputError(f"{path}: {cause}" + f" (not understood: {unfollowed})" * bool(unfollowed))
    way, is_forward = way_of_node[starts], starts < ends
    kept, positions = np.unique([nodes[starts], nodes[ends]], return_inverse=True)
    tails, heads = positions.reshape(2, -1)
    coordinates = extract.coordinates[kept]
    lengths = haversine(coordinates[tails], coordinates[heads])

    if lost := np.count_nonzero(is_segment & ~is_whole):
        message = f"{path}: the file lacks {np.sum(~is_located):,} nodes, so {lost:,} road segments are left out"
        warnings.warn(message, TchlibWarning, stacklevel=3)
    if unfollowed:
        message = f"{path}: these tags could change a route, but are not followed or not understood: {unfollowed}"
        warnings.warn(message, TchlibWarning, stacklevel=3)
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
        facts={"map data": "© OpenStreetMap contributors"},
        classes=np.array([way.road_class for way in ways], object)[way],
        ways=np.array(list(extract.ways), np.int64)[way],
        is_forward=is_forward,
        runs=np.cumsum(starts_of_runs(way, is_forward) | (tails != np.roll(heads, 1))),
    )
    roads.banned_turns = banned_turns(roads, extract)
    return roads
