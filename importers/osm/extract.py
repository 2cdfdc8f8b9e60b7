"""Gets the roads, barriers and turn restrictions out of an OpenStreetMap file, through pyosmium."""

from array import array
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib.errors import InputError
from tchlib.importers.files import PathLike
from tchlib.importers.osm import car
from tchlib.importers.osm.source import Source, open_source
from tchlib.importers.osm.source import is_pbf as is_pbf  # released here

_UNITS_PER_DEGREE = 1e7
_NOWHERE = 2**31 - 1


class Way(NamedTuple):
    road_class: str
    speeds: tuple[float, float]  # km/h forward and backward, and 0 where closed
    nodes: "array[int]"


class Relation(NamedTuple):
    tags: dict[str, str]
    members: list[tuple[str, str, int]]  # role, "n" or "w" or "r", id


@dataclass
class Extract:
    ways: dict[int, Way]  # those that cars may use
    closed_ways: dict[int, tuple[int, int]]  # the first and the last node of the others
    restrictions: list[Relation]
    barriers: list[int]
    unfollowed: Counter[str]  # the tags on roads that could matter, and have no say
    node_ids: NDArray[np.int64]  # all that the ways name, ascending
    coordinates: NDArray[np.float64]  # NaN for those that the file lacks

    def ends_of(self, way: int) -> tuple[int, ...]:
        nodes = self.ways[way].nodes if way in self.ways else self.closed_ways.get(way, ())
        return *nodes[:1], *nodes[-1:]


@dataclass
class _Findings:
    """By id, so that a later version of an object replaces an earlier one."""

    class_speeds: Mapping[str, float]
    ways: dict[int, Way] = field(default_factory=dict)
    closed_ways: dict[int, tuple[int, int]] = field(default_factory=dict)
    restrictions: dict[int, Relation] = field(default_factory=dict)
    nodes: dict[int, car.Tags] = field(default_factory=dict)
    unfollowed: dict[int, list[str]] = field(default_factory=dict)  # of ways

    def __post_init__(self) -> None:
        self._meaning = cache(self._read_tags)  # few ways differ in the tags that matter

    def add_way(self, way: Any) -> None:
        # Stop at the last tag: running past it raises a C++ exception, which costs more than all the rest.
        tags = tuple([tag for tag in islice(way.tags, len(way.tags)) if tag.k in car.WAY_KEYS and way.visible])
        (speeds, unfollowed), number, nodes = self._meaning(tags), way.id, way.nodes
        if unfollowed or number in self.unfollowed:
            self.unfollowed[number] = unfollowed
        if any(speeds):
            self.ways[number] = Way(way.tags["highway"], speeds, array("q", [node.ref for node in nodes]))
            return
        self.ways.pop(number, None)
        if tags and (count := len(nodes)):
            self.closed_ways[number] = nodes[0].ref, nodes[count - 1].ref

    def add_node(self, node: Any) -> None:
        if node.visible and len(node.tags):
            self.nodes[node.id] = dict(node.tags)
        else:
            self.nodes.pop(node.id, None)

    def add_relation(self, relation: Any) -> None:
        if relation.visible and relation.tags.get("type", "").startswith("restriction"):
            members = [(member.role, member.type, member.ref) for member in relation.members]
            self.restrictions[relation.id] = Relation(dict(relation.tags), members)
        else:
            self.restrictions.pop(relation.id, None)

    def _read_tags(self, pairs: tuple[tuple[str, str], ...]) -> tuple[tuple[float, float], list[str]]:
        tags = dict(pairs)
        return car.speeds(tags, self.class_speeds), car.unfollowed_on_way(tags, self.class_speeds)


def read_extract(path: PathLike, class_speeds: Mapping[str, float]) -> Extract:
    import osmium

    found = _Findings(class_speeds)
    with open_source(path) as source, _naming(path):
        processor = osmium.FileProcessor(source.file, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
        # The version that deletes an object has no tags, so filters would hide it.
        has_versions = source.has_deletions or processor.header.has_multiple_object_versions
        if not has_versions:
            _keep_what_matters(processor.with_locations())
        item: Any
        for item in processor:
            (found.add_way if item.is_way() else found.add_node if item.is_node() else found.add_relation)(item)
        node_ids = np.unique(np.frombuffer(b"".join(way.nodes for way in found.ways.values()), np.int64))
        coordinates = _locate(node_ids, None if has_versions else processor.node_location_storage, source)

    tagged = np.array(list(found.nodes), np.int64)
    on_roads = {node: found.nodes[node] for node in tagged[np.isin(tagged, node_ids)].tolist()}
    unfollowed = [*found.unfollowed.values(), *map(car.unfollowed_on_node, on_roads.values())]
    return Extract(
        dict(sorted(found.ways.items())),
        found.closed_ways,
        list(found.restrictions.values()),
        [node for node, tags in on_roads.items() if car.blocks(tags)],
        Counter(tag for tags in unfollowed for tag in tags),
        node_ids,
        coordinates,
    )


def _keep_what_matters(processor: Any) -> None:
    import osmium

    for keys, kind in (
        (car.KEYS_OF_NODES_TO_SEE, osmium.osm.NODE),
        (car.KEYS_OF_WAYS_TO_SEE, osmium.osm.WAY),
        (["type"], osmium.osm.RELATION),
    ):
        has_key = osmium.filter.KeyFilter(*keys)
        has_key.enable_for(kind)
        processor.with_filter(has_key)


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    import osmium

    try:
        yield
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the OpenStreetMap file is cut off or damaged ({error})") from None


def _locate(node_ids: NDArray[np.int64], storage: Any, source: Source) -> NDArray[np.float64]:
    lats, lons = array("i", [_NOWHERE]) * len(node_ids), array("i", [_NOWHERE]) * len(node_ids)
    missing = {}
    for position, node in enumerate(node_ids.tolist()):
        try:
            location = storage.get(node) if node >= 0 and storage is not None else None
        except KeyError:
            location = None
        if location is None:
            missing[node] = position
        else:
            lats[position], lons[position] = location.y, location.x
    for node, (lat, lon) in _search_for(set(missing), source).items():
        lats[missing[node]], lons[missing[node]] = lat, lon
    coordinates = np.column_stack([lats, lons]) / _UNITS_PER_DEGREE
    coordinates[(np.abs(coordinates) > (90, 180)).any(axis=1)] = np.nan
    return coordinates


def _search_for(nodes: set[int], source: Source) -> dict[int, tuple[int, int]]:
    """libosmium's index has no negative ids, may miss nodes that follow the ways, and lacks locations on ways."""
    import osmium

    found: dict[int, tuple[int, int]] = {}
    item: Any
    for item in osmium.FileProcessor(source.file, osmium.osm.NODE) if nodes else ():
        if item.id in nodes:
            found[item.id] = (item.location.y, item.location.x) if item.visible else (_NOWHERE, _NOWHERE)
    if nodes := nodes - found.keys():
        for item in osmium.FileProcessor(source.file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway")):
            found |= {node.ref: (node.y, node.x) for node in item.nodes if node.ref in nodes and node.x != _NOWHERE}
    return found
