"""Where the nodes of the ways lie."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import distinct
from tchlib.importers._osm.opl import NOWHERE
from tchlib.importers._osm.source import Source

_UNITS_PER_DEGREE = 1e7


def located_nodes(
    references: NDArray[np.int64], locations: NDArray[np.int32], source: Source
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.int64]]:
    """The distinct ids, their coordinates or NaN, and the position of each reference among them."""
    ids, positions = distinct(references)
    found = np.full((len(ids), 2), NOWHERE, np.int32)
    found.view(np.int64)[positions, 0] = locations.view(np.int64)[:, 0]
    missing = np.flatnonzero((found[:, 0] == NOWHERE) | (ids < 0))
    found[missing] = NOWHERE
    if searched := _search_for(set(ids[missing].tolist()), source):
        found[ids.searchsorted(list(searched))] = list(searched.values())
    coordinates = found / _UNITS_PER_DEGREE
    coordinates[(np.abs(coordinates[:, 0]) > 90) | (np.abs(coordinates[:, 1]) > 180)] = np.nan
    return ids, coordinates, positions


def _search_for(nodes: set[int], source: Source) -> dict[int, tuple[int, int]]:
    """libosmium's index has no negative ids, may miss nodes that follow the ways, and lacks locations on ways."""
    import osmium

    found: dict[int, tuple[int, int]] = {}
    item: Any
    for item in osmium.FileProcessor(source.file, osmium.osm.NODE) if nodes else ():
        if item.id in nodes:
            found[item.id] = (item.location.y, item.location.x) if item.visible else (NOWHERE, NOWHERE)
    if nodes := nodes - found.keys():
        for item in osmium.FileProcessor(source.file, osmium.osm.WAY).with_filter(osmium.filter.EmptyTagFilter()):
            found |= {node.ref: (node.y, node.x) for node in item.nodes if node.ref in nodes and node.x != NOWHERE}
    return found
