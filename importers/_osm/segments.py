"""Cuts OpenStreetMap's ways into one edge for each pair of consecutive nodes and each direction."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._streets.streets import CREDIT
from tchlib._util.files import PathLike
from tchlib._util.ids import Ids
from tchlib._util.polylines import Polylines
from tchlib._util.ragged import mask_of, offsets, starts_of_runs
from tchlib.errors import TchlibWarning
from tchlib.importers._osm.conditions import Tags
from tchlib.importers._osm.driving_side import note_driving_side
from tchlib.importers._osm.elevation import read_slopes
from tchlib.importers._osm.extract import Extract, OpenWays, read_extract
from tchlib.importers._osm.measures import duration
from tchlib.importers._osm.restrictions import banned_turns
from tchlib.importers._osm.travel_mode import TravelMode, is_level, road_class
from tchlib.importers._roads.edges import RoadEdges, traits_of
from tchlib.importers._roads.hours import NEVER
from tchlib.importers._roads.speeds import CARRIERS, CLASS_SPEEDS, ROUNDABOUTS, is_bridge, is_underground

_KMH = 3.6  # in a metre per second


def read_osm(
    path: PathLike, mode: TravelMode, sees_signals: bool = False, elevation: PathLike | None = None
) -> RoadEdges:
    """Every node on the roads is kept, so that trips and traffic can name any."""
    extract = read_extract(path, mode, sees_signals)
    ways, (tails, heads, way, is_forward) = extract.ways, _directed(extract, path, mode.roads_noun)
    is_kept = mask_of(len(extract.node_ids), tails) | mask_of(len(extract.node_ids), heads)
    if not is_kept.all():
        tails, heads = offsets(is_kept)[tails], offsets(is_kept)[heads]
    coordinates, sides = extract.coordinates[is_kept], 2 * way + ~is_forward
    ends = np.stack([tails, heads], 1, dtype=np.uint32, casting="unsafe")
    lengths = Polylines(coordinates, ends).metres(np.arange(len(way)))
    seconds = lengths / (ways.each(lambda kind: kind.speeds).ravel() / _KMH)[sides]
    classes = ways.each(lambda kind: road_class(kind.tags), object)
    traits = ways.each(lambda kind: _structure_of(kind.tags), bool)
    _warn_of_unknown_classes(path, mode.class_speeds, ways)

    roads = RoadEdges(
        str(path),
        Ids(extract.node_ids[is_kept]),
        tails,
        heads,
        seconds,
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
    roads.limits = (ways.each(lambda kind: mode.speed_limits(kind.tags), np.float64).ravel() / _KMH)[sides]
    _set_top_speeds(roads, ways, sides, mode, elevation)
    _apply_durations(roads.seconds, lengths, ways, sides)
    _note_hours(roads, ways, sides, mode)
    note_driving_side(roads, ways, way)
    banned_turns(roads, extract, mode)
    roads.signs.signals = _before_signals(roads, extract) if sees_signals else []
    return roads


def _structure_of(tags: Tags) -> list[bool]:
    """As `traits_of` takes them."""
    return [is_underground(tags), is_bridge(tags.get("bridge", "")), tags.get("junction") in ROUNDABOUTS]


def _warn_of_unknown_classes(path: PathLike, classes: Collection[str], ways: OpenWays) -> None:
    known = {*CLASS_SPEEDS, *CARRIERS, "track", *(road_class(kind.tags) for kind in ways.kinds)}
    if unknown := set(classes) - known:
        warnings.warn(f"{path}: no open road has the class {sorted(unknown)[0]!r}", TchlibWarning, stacklevel=4)


def _set_top_speeds(
    roads: RoadEdges, ways: OpenWays, sides: NDArray[np.int64], mode: TravelMode, elevation: PathLike | None
) -> None:
    """Those who go at their own pace have that as their top speed, on each slope."""
    assert roads.coordinates is not None and roads.lengths is not None
    tops = ways.each(lambda kind: mode.top_speeds(kind.tags), np.float64).ravel()
    if mode.meets_traffic and (tops == np.inf).all():
        return
    tops = tops[sides]
    if not mode.meets_traffic:
        flat = ways.each(lambda kind: kind.speeds).ravel()[sides]
        if elevation is None:
            own = np.minimum(flat, tops)
        else:
            ends = roads.coordinates[np.column_stack([roads.tails, roads.heads])]
            parts = read_slopes(elevation, ends, is_flat := ways.each(lambda kind: is_level(kind.tags))[sides // 2])
            sloped = np.minimum(mode.on_slopes(flat[parts.segments], parts.slopes), tops[parts.segments])
            own = np.where(is_flat, np.minimum(flat, tops), 1 / parts.mean(1 / sloped))
        is_carried = ways.each(lambda kind: road_class(kind.tags) in CARRIERS)[sides // 2]
        roads.seconds, tops = roads.lengths / (own / _KMH), np.where(is_carried, np.inf, own)
    roads.top_speeds = roads.piece_columns["top_speeds"] = tops / _KMH


def _note_hours(roads: RoadEdges, ways: OpenWays, sides: NDArray[np.int64], mode: TravelMode) -> None:
    hours = ways.each(lambda kind: mode.closed_hours(kind.tags), object).reshape(-1, 2)
    for rules, column in zip((roads.signs.closed, roads.signs.local), hours.T, strict=True):
        edges = np.flatnonzero((column != NEVER)[sides])
        rules.update(zip(edges.tolist(), column[sides[edges]], strict=True))
    others = [own for kind in ways.kinds for own in mode.other_speeds(kind.tags)]
    others = [tuple((hours, factor, cap / _KMH) for hours, factor, cap in own) for own in others]
    numbers = (2 * ways.kind_numbers[:, None] + np.arange(2)).ravel()
    edges = np.flatnonzero(np.array(list(map(bool, others)))[numbers][sides])
    roads.signs.speeds = dict(zip(edges.tolist(), map(others.__getitem__, numbers[sides[edges]]), strict=True))


def _directed(extract: Extract, path: PathLike, noun: str) -> tuple[NDArray[Any], ...]:
    """The tails, heads and ways of the edges, and whether they run forward.

    Backward edges come in reverse, so that each run is in the order in which it is driven.
    """
    tails, heads, ways = extract.segments(path, noun)
    forward, backward = (np.flatnonzero((side > 0)[ways]) for side in extract.ways.each(lambda kind: kind.speeds).T)
    order = np.append(forward, backward := backward[::-1])
    ends = np.append(tails[forward], heads[backward]), np.append(heads[forward], tails[backward])
    return *ends, ways[order], np.arange(len(order)) < len(forward)


def _apply_durations(
    seconds: NDArray[np.float64], lengths: NDArray[np.float64], ways: OpenWays, sides: NDArray[np.int64]
) -> None:
    """The segments of a ferry, a car train or a movable bridge share its duration by their lengths."""

    def stated(tags: Tags) -> float | None:
        has_one = tags.get("route") in CARRIERS or tags.get("bridge") == "movable"
        return duration(tags.get("duration", "")) if has_one else None

    durations = ways.each(lambda kind: stated(kind.tags), float).repeat(2)
    edges = np.flatnonzero(~np.isnan(durations)[sides])
    crossings, weights = sides[edges], lengths[edges] + 1e-9
    seconds[edges] = durations[crossings] * weights / np.bincount(crossings, weights)[crossings]


def _before_signals(roads: RoadEdges, extract: Extract) -> list[int]:
    def stops(tags: Tags) -> list[bool]:
        """Those who go backward along its way, and those who go forward."""
        facing = tags.get("traffic_signals:direction") or tags.get("direction")
        return [tags.get("highway") == "traffic_signals" and facing != behind for behind in ("forward", "backward")]

    assert roads.is_forward is not None
    has_signal = np.zeros((len(roads.ids) + 1, 2), bool)  # the last row takes the nodes that no edge has
    has_signal[roads.ids.find_all(extract.tagged.ids)] = extract.tagged.each(stops, bool).reshape(-1, 2)
    return np.flatnonzero(has_signal[roads.heads, roads.is_forward.view(np.uint8)]).tolist()
