"""Turns OpenStreetMap's ways into the streets that people walk."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._streets.streets import COVERED, Streets
from tchlib._streets.walker import LONGEST_EDGE, UNITS_PER_DEGREE
from tchlib._util.files import PathLike
from tchlib._util.geo import haversine, in_strips
from tchlib._util.ragged import offsets, starts_of_runs
from tchlib.errors import InputError
from tchlib.importers._osm.elevation import read_slopes
from tchlib.importers._osm.extract import read_extract
from tchlib.importers._osm.findings import Way
from tchlib.importers._osm.profiles.foot import is_platform, level_of, on_foot, pace_on
from tchlib.importers._osm.street_parts import are_passed_over, are_private_grounds, components
from tchlib.importers._osm.travel_mode import is_level
from tchlib.importers._roads.hours import NEVER


def read_streets(
    path: PathLike,
    wheelchair: bool,
    stops: NDArray[np.float64],
    has_ferry: NDArray[np.bool_],
    elevation: PathLike | None = None,
) -> Streets:
    """The coordinates of the stops, and whether a ferry calls at each, tell which small networks are islands."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"streets must be the path of an OpenStreetMap file, not {type(path).__name__}")
    extract = read_extract(path, mode := on_foot(wheelchair))
    segments = extract.segments(path, mode.roads_noun)
    nodes = np.column_stack([segments.tails, segments.heads])
    points = extract.coordinates[nodes]
    lengths = np.rint(1000 * haversine(points[:, 0], points[:, 1])).astype(np.int64)

    def by_segment(meaning: Callable[[Way], Any]) -> NDArray[Any]:
        return extract.ways.each(meaning)[segments.ways]

    ids, levels = extract.node_ids[nodes], by_segment(lambda way: level_of(way.tags))
    tagged = extract.tagged
    blocks, is_private_gate = tagged.each(lambda tags: mode.blocked_hours(tags)[0], bool).reshape(-1, 2).T
    is_barrier = np.isin(ids, tagged.ids[blocks])  # each segment then has a dead end of its own
    nodes[is_barrier] = len(extract.node_ids) + np.arange(np.count_nonzero(is_barrier))
    is_private = by_segment(lambda way: mode.closed_hours(way.tags)[0][1] != NEVER)
    is_private |= np.isin(ids, tagged.ids[is_private_gate]).any(axis=1)
    kinds = {
        "platform": by_segment(lambda way: is_platform(way.tags)),
        "pier": by_segment(lambda way: way.tags.get("man_made") == "pier"),
        "landing": np.isin(ids, extract.landings).any(axis=1),
        "covered": levels == COVERED,
    }
    is_kept = ~are_passed_over(nodes, points, lengths, kinds, stops, has_ferry)
    nodes, points, lengths, private_areas = _with_private_areas(
        nodes[is_kept], points[is_kept], lengths[is_kept], is_private[is_kept]
    )
    entrances, efforts = (0, len(nodes) - is_kept.sum()), {}
    if elevation is not None:
        is_flat = by_segment(lambda way: is_level(way.tags))[is_kept]
        parts = read_slopes(elevation, points, np.pad(is_flat, entrances, constant_values=True))
        efforts = {
            name: np.rint(lengths * parts.mean(1 / pace_on(sign * parts.slopes))).astype(np.int64)
            for name, sign in (("ahead", 1), ("behind", -1))
        }
    lengths_by_name = {"along": lengths} | efforts
    return _joined_into_edges(nodes, points, lengths_by_name, np.pad(levels[is_kept], entrances), private_areas)


def _with_private_areas(
    nodes: NDArray[Any], points: NDArray[np.float64], lengths: NDArray[Any], is_private: NDArray[np.bool_]
) -> tuple[NDArray[Any], NDArray[np.float64], NDArray[Any], NDArray[Any]]:
    """Gives the private segments nodes of their own, and adds the entrances. Last comes each node's private area."""
    is_private = are_private_grounds(nodes, lengths, is_private)
    count, shared = nodes.max() + 1, np.intersect1d(nodes[is_private], nodes[~is_private])
    numbers = np.unique(components(nodes[is_private]), return_inverse=True)[1]
    private_areas, positions = np.zeros(2 * count, np.int64), np.empty((count, 2))
    private_areas[nodes[is_private] + count], positions[nodes] = 1 + numbers[:, None], points
    nodes = np.concatenate([nodes + count * is_private[:, None], np.column_stack([shared, shared + count])])
    points = np.concatenate([points, positions[shared, None].repeat(2, axis=1)])
    return nodes, points, np.append(lengths, np.zeros_like(shared)), private_areas


def _joined_into_edges(
    nodes: NDArray[Any],
    points: NDArray[np.float64],
    lengths: dict[str, NDArray[Any]],
    levels: NDArray[Any],
    private_areas: NDArray[Any],
) -> Streets:
    """Each row is a segment. One goes on as the next row, if it is on the same level and no third meets them there."""
    tails, heads = nodes.T
    starts_edge = np.append(True, (tails[1:] != heads[:-1]) | (np.bincount(nodes.ravel())[tails[1:]] != 2))
    is_entrance = private_areas[tails] != private_areas[heads]
    starts_edge |= is_entrance | np.roll(is_entrance, 1) | starts_of_runs(levels)
    first = np.append(np.flatnonzero(starts_edge), len(nodes))
    ends = np.column_stack([2 * first[:-1], 2 * first[1:] - 1]).ravel()
    distinct, examples, junctions = np.unique(nodes.ravel()[ends], return_index=True, return_inverse=True)
    order = in_strips(points.reshape(-1, 2)[ends[examples]])  # so that a walk stays in the cache
    junctions = np.argsort(order)[junctions]
    vertices = np.insert(points[:, 1], first[:-1], points[first[:-1], 0], axis=0)
    arrays = {
        "junctions": junctions,
        "first_vertex": first + np.arange(len(first)),
        "vertices": np.rint(vertices * UNITS_PER_DEGREE),
        "private_areas": private_areas[distinct[order]],
        "levels": levels[first[:-1]],
    }
    for name, own in lengths.items():
        walked = offsets(own)
        along = np.minimum(walked[1:] - walked[first[:-1]].repeat(np.diff(first)), LONGEST_EDGE)
        arrays[name] = np.insert(along, first[:-1], 0)
    return Streets(**{name: array.astype(np.int32).ravel() for name, array in arrays.items()})
