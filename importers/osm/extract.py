"""Gets the roads, barriers and turn restrictions out of an OpenStreetMap file, through pyosmium."""

import os
from array import array
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib.errors import InputError
from tchlib.importers.files import PathLike, open_binary, read_all
from tchlib.importers.osm import car

_UNITS_PER_DEGREE = 1e7
_NOWHERE = 2**31 - 1
_COMPRESSIONS = {b"\x1f\x8b": ".gz", b"BZh": ".bz2", b"\xfd7zXZ": ".xz"}


class Way(NamedTuple):
    road_class: str
    speeds: tuple[float, float]  # km/h forward and backward, and 0 where closed
    nodes: "array[int]"


class Relation(NamedTuple):
    tags: dict[str, str]
    members: list[tuple[str, str, int]]  # role, "n" or "w" or "r", id


@dataclass
class Extract:
    ways: dict[int, Way]
    restrictions: list[Relation]
    barriers: list[int]
    node_ids: NDArray[np.int64]  # all that the ways name, ascending
    coordinates: NDArray[np.float64]  # NaN for those that the file lacks


def is_pbf(start: bytes) -> bool:
    return b"OSMHeader" in start[:20]


def read_extract(path: PathLike, class_speeds: Mapping[str, float]) -> Extract:
    import osmium

    @cache  # few ways differ in the tags that matter
    def speeds(tags: tuple[tuple[str, str], ...]) -> tuple[float, float]:
        return car.speeds(dict(tags), class_speeds)

    source = _source(path)
    processor = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION).with_locations()
    for key, kind in (("barrier", osmium.osm.NODE), ("highway", osmium.osm.WAY), ("type", osmium.osm.RELATION)):
        has_key = osmium.filter.KeyFilter(key)
        has_key.enable_for(kind)
        processor.with_filter(has_key)
    ways, restrictions, barriers = {}, {}, []
    with _naming(path):
        item: Any
        for item in processor:
            if item.is_way():
                # Stop at the last tag: running past it raises a C++ exception, which costs more than all the rest.
                tags = tuple([tag for tag in islice(item.tags, len(item.tags)) if tag.k in car.WAY_KEYS])
                if any(both := speeds(tags)) and item.visible:
                    ways[item.id] = Way(item.tags["highway"], both, array("q", [node.ref for node in item.nodes]))
                else:
                    ways.pop(item.id, None)  # an earlier version
            elif item.is_node():
                if car.blocks(dict(item.tags)):
                    barriers.append(item.id)
            elif item.tags["type"].startswith("restriction") and item.visible:
                members = [(member.role, member.type, member.ref) for member in item.members]
                restrictions[item.id] = Relation(dict(item.tags), members)
        node_ids = np.unique(np.frombuffer(b"".join(way.nodes for way in ways.values()), np.int64))
        coordinates = _locate(node_ids, processor.node_location_storage, source)
    return Extract(dict(sorted(ways.items())), list(restrictions.values()), barriers, node_ids, coordinates)


def _source(path: PathLike) -> Any:
    """The file with the format that its content has, whatever its name says."""
    import osmium

    with open_binary(path) as content, open(path, "rb") as raw:
        form, start = "pbf" if is_pbf(content.read(20)) else "osm", raw.read(6)
    compression = next((suffix for magic, suffix in _COMPRESSIONS.items() if start.startswith(magic)), "")
    if compression == ".xz" or (compression and form == "pbf"):  # which libosmium does not unpack
        return osmium.io.FileBuffer(read_all(path), form)
    # Absolute, since libosmium would download a name that looks like an address.
    return osmium.io.File(os.path.abspath(path), form + compression)


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    import osmium

    try:
        yield
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the OpenStreetMap file is cut off or damaged ({error})") from None


def _locate(node_ids: NDArray[np.int64], storage: Any, source: Any) -> NDArray[np.float64]:
    import osmium

    lats, lons = array("i", [_NOWHERE]) * len(node_ids), array("i", [_NOWHERE]) * len(node_ids)
    missing = {}
    for position, node in enumerate(node_ids.tolist()):
        try:
            location = storage.get(node) if node >= 0 else None
        except KeyError:
            location = None
        if location is None:
            missing[node] = position
        else:
            lats[position], lons[position] = location.y, location.x
    if missing:  # libosmium's index has no negative ids, and may miss nodes that come after the ways
        item: Any
        for item in osmium.FileProcessor(source, osmium.osm.NODE):
            if item.id in missing:
                lats[missing[item.id]], lons[missing[item.id]] = item.location.y, item.location.x
    coordinates = np.column_stack([lats, lons]) / _UNITS_PER_DEGREE
    coordinates[(np.abs(coordinates) > (90, 180)).any(axis=1)] = np.nan
    return coordinates
