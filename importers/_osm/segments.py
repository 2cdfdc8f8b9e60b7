"""Cuts OpenStreetMap's ways into one edge for each pair of consecutive nodes and each direction."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._streets.streets import CREDIT
from tchlib._util.files import PathLike
from tchlib._util.ids import Ids
from tchlib._util.polylines import Polylines
from tchlib._util.ragged import mask_of, offsets, starts_of_runs
from tchlib.errors import TchlibWarning
from tchlib.importers._osm import car, car_gaps
from tchlib.importers._osm.car import road_class
from tchlib.importers._osm.extract import Extract, OpenWays, read_extract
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
    ways, (tails, heads, way, is_forward) = extract.ways, _directed(extract, path)
    is_kept = mask_of(len(extract.node_ids), tails) | mask_of(len(extract.node_ids), heads)
    if not is_kept.all():
        tails, heads = offsets(is_kept)[tails], offsets(is_kept)[heads]
    coordinates, sides = extract.coordinates[is_kept], 2 * way + ~is_forward
    ends = np.stack([tails, heads], 1, dtype=np.uint32, casting="unsafe")
    lengths = Polylines(coordinates, ends).metres(np.arange(len(way)))
    seconds = lengths / (ways.each(lambda kind: kind.speeds).ravel() / 3.6)[sides]
    classes = ways.each(lambda kind: road_class(kind.tags), object)
    traits = ways.each(lambda kind: [is_underground(kind.tags), is_bridge(kind.tags.get("bridge", ""))], bool)

    known = {*CLASS_SPEEDS, *CARRIERS, "track", *(road_class(kind.tags) for kind in ways.kinds)}
    if unknown := set(class_speeds or ()) - known:
        warnings.warn(f"{path}: no open road has the class {sorted(unknown)[0]!r}", TchlibWarning, stacklevel=3)
    roads = RoadEdges(
        str(path),
        Ids(extract.node_ids[is_kept]),
        tails,
        heads,
        _with_durations(seconds, lengths, ways, sides),
        lengths,
        coordinates=coordinates,
        facts={"map data": CREDIT},
        names=ways.names[way],
        traits=traits_of(classes, *traits.T)[way],
        classes=classes[way],
        ways=ways.ids[way],
        is_forward=is_forward,
        runs=np.cumsum(starts_of_runs(sides) | (tails != np.roll(heads, 1))),
    )
    roads.limits = (ways.each(lambda kind: car.speed_limits(kind.tags), np.float64).ravel() / 3.6)[sides]
    hours = ways.each(lambda kind: car.closed_hours(kind.tags, all_speeds), object).reshape(-1, 2)
    for rules, column in zip((roads.signs.closed, roads.signs.local), hours.T, strict=True):
        edges = np.flatnonzero((column != NEVER)[sides])
        rules.update(zip(edges.tolist(), column[sides[edges]], strict=True))
    banned_turns(roads, extract)
    roads.signs.signals = _before_signals(roads, extract) if sees_signals else []
    return roads


def _directed(extract: Extract, path: PathLike) -> tuple[NDArray[Any], ...]:
    """The tails, heads and ways of the edges, and whether they run forward.

    Backward edges come in reverse, so that each run is in the order in which it is driven.
    """
    tails, heads, ways = extract.segments(path, "roads for cars")
    forward, backward = (np.flatnonzero((side > 0)[ways]) for side in extract.ways.each(lambda kind: kind.speeds).T)
    order = np.append(forward, backward := backward[::-1])
    ends = np.append(tails[forward], heads[backward]), np.append(heads[forward], tails[backward])
    return *ends, ways[order], np.arange(len(order)) < len(forward)


def _by_car(class_speeds: Mapping[str, float], sees_signals: bool) -> TravelMode:
    return TravelMode(
        ("highway", "route"),
        (*car_gaps.KEYS_OF_NODES, *["highway"] * sees_signals),
        lambda key: key in car.WAY_KEYS or car_gaps.may_matter(key),
        partial(car.speeds_when_open, class_speeds=class_speeds),
        car.blocks,
        partial(car_gaps.unfollowed_on_way, class_speeds=class_speeds),
        car_gaps.unfollowed_on_node,
        keys_of_names=("name", "ref", "highway"),
        name_of=car.name_of,
    )


def _with_durations(
    seconds: NDArray[np.float64], lengths: NDArray[np.float64], ways: OpenWays, sides: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The segments of a ferry, a car train or a movable bridge share its duration by their lengths."""

    def stated(tags: Tags) -> float | None:
        has_one = tags.get("route") in CARRIERS or tags.get("bridge") == "movable"
        return duration(tags.get("duration", "")) if has_one else None

    durations = ways.each(lambda kind: stated(kind.tags), float).repeat(2)
    edges = np.flatnonzero(~np.isnan(durations)[sides])
    crossings, weights = sides[edges], lengths[edges] + 1e-9
    seconds[edges] = durations[crossings] * weights / np.bincount(crossings, weights)[crossings]
    return seconds


def _before_signals(roads: RoadEdges, extract: Extract) -> list[int]:
    def stops(tags: Tags) -> list[bool]:
        """The cars that drive backward along its way, and those that drive forward."""
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        return [tags.get("highway") == "traffic_signals" and facing != behind for behind in ("forward", "backward")]

    assert roads.is_forward is not None
    has_signal = np.zeros((len(roads.ids) + 1, 2), bool)  # the last row takes the nodes that no edge has
    has_signal[roads.ids.find_all(extract.tagged.ids)] = extract.tagged.each(stops, bool).reshape(-1, 2)
    return np.flatnonzero(has_signal[roads.heads, roads.is_forward.view(np.uint8)]).tolist()
