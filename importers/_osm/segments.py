"""Cuts OpenStreetMap's ways into one edge for each pair of consecutive nodes and each direction."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.keys import FORWARD
from tchlib._streets.streets import CREDIT
from tchlib._tables.files import PathLike
from tchlib._util.geo import haversine
from tchlib._util.ids import Ids
from tchlib._util.ragged import starts_of_runs
from tchlib.errors import TchlibWarning
from tchlib.importers._osm import car, car_gaps
from tchlib.importers._osm.car import road_class
from tchlib.importers._osm.extract import Extract, Way, read_extract
from tchlib.importers._osm.measures import duration
from tchlib.importers._osm.restrictions import banned_turns
from tchlib.importers._osm.travel_mode import Tags, TravelMode
from tchlib.importers._roads.edges import RoadEdges, traits_of
from tchlib.importers._roads.hours import NEVER
from tchlib.importers._roads.speeds import CARRIERS, CLASS_SPEEDS, class_speeds_with, is_bridge, is_underground


def read_osm(
    path: PathLike, class_speeds: Mapping[str, float | None] | None = None, sees_signals: bool = False
) -> RoadEdges:
    """The roads for cars. Every node on them is kept, so that trips and traffic can name any."""
    all_speeds = class_speeds_with(class_speeds)
    extract = read_extract(path, _by_car(all_speeds, sees_signals))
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
    seconds = lengths / (speeds[way, np.where(is_forward, 0, 1)] / 3.6)
    classes = np.array([road_class(own.tags) for own in ways], object)
    levels = _by_way(lambda tags: [is_underground(tags), is_bridge(tags.get("bridge", ""))], ways, bool)

    if unknown := set(class_speeds or ()) - {*CLASS_SPEEDS, *CARRIERS, "track", *classes}:
        warnings.warn(f"{path}: no open road has the class {sorted(unknown)[0]!r}", TchlibWarning, stacklevel=3)
    roads = RoadEdges(
        str(path),
        Ids(extract.node_ids[kept]),
        tails,
        heads,
        _with_durations(seconds, lengths, ways, way, is_forward),
        lengths,
        coordinates=coordinates,
        facts={"map data": CREDIT},
        names=np.array([own.name for own in ways], object)[way],
        traits=traits_of(classes, *levels.T)[way],
        classes=classes[way],
        ways=np.array(list(extract.ways), np.int64)[way],
        is_forward=is_forward,
        runs=np.cumsum(starts_of_runs(way, is_forward) | (tails != np.roll(heads, 1))),
    )
    sides = way, np.where(is_forward, 0, 1)
    roads.limits = _by_way(car.speed_limits, ways, np.float64)[sides] / 3.6
    hours = _by_way(partial(car.closed_hours, class_speeds=all_speeds), ways, object)[sides]
    for rules, column in zip((roads.signs.closed, roads.signs.local), hours.T, strict=True):
        edges = np.flatnonzero(column != NEVER)
        rules.update(zip(edges.tolist(), column[edges], strict=True))
    banned_turns(roads, extract)
    roads.signs.signals = _before_signals(roads, extract) if sees_signals else []
    return roads


def _by_car(class_speeds: Mapping[str, float], sees_signals: bool) -> TravelMode:
    return TravelMode(
        ("highway", "route"),
        (*car_gaps.KEYS_OF_NODES, *["highway"] * sees_signals),
        lambda key: key in car.WAY_KEYS or car_gaps.may_matter(key),
        partial(car.speeds_when_open, class_speeds=class_speeds),
        car.blocks,
        partial(car_gaps.unfollowed_on_way, class_speeds=class_speeds),
        car_gaps.unfollowed_on_node,
        name_of=car.name_of,
    )


def _with_durations(
    seconds: NDArray[np.float64],
    lengths: NDArray[np.float64],
    ways: list[Way],
    way: NDArray[np.int64],
    is_forward: NDArray[np.bool_],
) -> NDArray[np.float64]:
    """The segments of a ferry, a car train or a movable bridge share its duration by their lengths."""
    has_one = (own.tags.get("route") in CARRIERS or own.tags.get("bridge") == "movable" for own in ways)
    stated = [duration(own.tags.get("duration", "")) if may else None for own, may in zip(ways, has_one, strict=True)]
    durations, crossings, weights = np.array(stated, float)[way], 2 * way + is_forward, lengths + 1e-9
    return np.where(np.isnan(durations), seconds, durations * weights / np.bincount(crossings, weights)[crossings])


def _by_way(meaning: Callable[[Tags], list[Any]], ways: list[Way], dtype: type) -> NDArray[Any]:
    """Worked out once for all that share their tags."""
    shared = {id(own.tags): own.tags for own in ways}
    numbers = {key: number for number, key in enumerate(shared)}
    return np.array(list(map(meaning, shared.values())), dtype)[[numbers[id(own.tags)] for own in ways]]


def _before_signals(roads: RoadEdges, extract: Extract) -> list[int]:
    facing = {
        node: tags.get("traffic_signals:direction") or tags.get("direction")
        for node, tags in extract.node_tags.items()
        if tags.get("highway") == "traffic_signals"
    }
    heads = roads.ids.values[roads.heads]
    edges = np.flatnonzero(np.isin(heads, list(facing))).tolist()
    behind = np.where(roads.sides == FORWARD, "backward", "forward")
    return [edge for edge in edges if facing[heads.item(edge)] != behind[edge]]
