"""Turns OpenStreetMap's ways into the streets that people walk."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from tchlib._streets.streets import Streets
from tchlib._streets.walker import LONGEST_EDGE, UNITS_PER_DEGREE
from tchlib._util.geo import haversine, in_strips
from tchlib._util.ragged import offsets
from tchlib.errors import InputError
from tchlib.importers.files import PathLike
from tchlib.importers.osm.extract import read_extract
from tchlib.importers.osm.foot import on_foot

_LARGE = 5_000_000  # millimetres of street that are a network in their own right, however large the others are


def read_streets(path: PathLike, wheelchair: bool) -> Streets:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"streets must be the path of an OpenStreetMap file, not {type(path).__name__}")
    extract = read_extract(path, on_foot(wheelchair))
    segments = extract.segments(path, "streets for walking")
    nodes = np.column_stack([segments.tails, segments.heads])
    points = extract.coordinates[nodes]
    lengths = np.rint(1000 * haversine(points[:, 0], points[:, 1])).astype(np.int64)

    is_at_gate = np.isin(extract.node_ids[nodes], extract.private_gates).any(axis=1)
    is_barrier = np.isin(extract.node_ids[nodes], extract.barriers)  # each segment then has a dead end of its own
    nodes[is_barrier] = len(extract.node_ids) + np.arange(np.count_nonzero(is_barrier))
    is_private = np.array([way.is_private for way in extract.ways.values()])[segments.ways] | is_at_gate
    is_kept = ~_are_on_small_islands(nodes, lengths)
    return _joined_into_edges(*_with_estates(nodes[is_kept], points[is_kept], lengths[is_kept], is_private[is_kept]))


def _components(nodes: NDArray[Any]) -> NDArray[Any]:
    """For each segment."""
    count = nodes.max(initial=0) + 1
    links = csr_array((np.ones(len(nodes)), tuple(nodes.astype(np.int32).T)), (count, count))
    return csgraph.connected_components(links, directed=False)[1][nodes[:, 0]]


def _are_on_small_islands(nodes: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.bool_]:
    """A place that joined a yard's paths, or a platform that is mapped alone, would get nowhere."""
    components = _components(nodes)
    sizes = np.bincount(components, lengths)
    return sizes[components] < min(_LARGE, sizes.max(initial=0) / 4)


def _with_estates(
    nodes: NDArray[Any], points: NDArray[np.float64], lengths: NDArray[Any], is_private: NDArray[np.bool_]
) -> tuple[NDArray[Any], NDArray[np.float64], NDArray[Any], NDArray[Any]]:
    """Gives the private segments nodes of their own, and adds the entrances. Last comes each node's estate."""
    is_private[~is_private] = _are_on_small_islands(nodes[~is_private], lengths[~is_private])  # as behind a gate
    count, shared = nodes.max() + 1, np.intersect1d(nodes[is_private], nodes[~is_private])
    numbers = np.unique(_components(nodes[is_private]), return_inverse=True)[1]
    estates, positions = np.zeros(2 * count, np.int64), np.empty((count, 2))
    estates[nodes[is_private] + count], positions[nodes] = 1 + numbers[:, None], points
    nodes = np.concatenate([nodes + count * is_private[:, None], np.column_stack([shared, shared + count])])
    points = np.concatenate([points, positions[shared, None].repeat(2, axis=1)])
    return nodes, points, np.append(lengths, np.zeros_like(shared)), estates


def _joined_into_edges(
    nodes: NDArray[Any], points: NDArray[np.float64], lengths: NDArray[Any], estates: NDArray[Any]
) -> Streets:
    """Each row is a segment. One goes on as the next row, if no third segment meets them there."""
    tails, heads = nodes.T
    starts_edge = np.append(True, (tails[1:] != heads[:-1]) | (np.bincount(nodes.ravel())[tails[1:]] != 2))
    is_entrance = estates[tails] != estates[heads]
    starts_edge |= is_entrance | np.roll(is_entrance, 1)
    first = np.append(np.flatnonzero(starts_edge), len(nodes))
    ends = np.column_stack([2 * first[:-1], 2 * first[1:] - 1]).ravel()
    distinct, examples, junctions = np.unique(nodes.ravel()[ends], return_index=True, return_inverse=True)
    order = in_strips(points.reshape(-1, 2)[ends[examples]])  # so that a walk stays in the cache
    junctions = np.argsort(order)[junctions]
    walked = offsets(lengths)
    along = np.minimum(walked[1:] - walked[first[:-1]].repeat(np.diff(first)), LONGEST_EDGE)
    vertices = np.insert(points[:, 1], first[:-1], points[first[:-1], 0], axis=0)
    arrays = (
        junctions,
        first + np.arange(len(first)),
        np.rint(vertices * UNITS_PER_DEGREE),
        np.insert(along, first[:-1], 0),
        estates[distinct[order]],
    )
    return Streets(*(array.astype(np.int32).ravel() for array in arrays))
