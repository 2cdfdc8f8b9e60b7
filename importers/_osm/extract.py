"""Gets the roads, barriers and turn restrictions out of an OpenStreetMap file, through pyosmium."""

import warnings
from array import array
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._tables.files import PathLike
from tchlib._util.text import printable
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers._osm.objects import OsmObject, objects_of
from tchlib.importers._osm.source import Source, open_source
from tchlib.importers._osm.source import is_pbf as is_pbf  # released here
from tchlib.importers._osm.travel_mode import Tags, TravelMode, describes_another_feature

_UNITS_PER_DEGREE = 1e7
_NOWHERE = 2**31 - 1
_TAGS_SHOWN = 40


class Way(NamedTuple):
    tags: Tags  # those that are looked at; ways that agree in them share one
    name: str
    speeds: tuple[float, float]  # km/h forward and backward, and 0 where closed
    nodes: "array[int]"
    is_private: bool


class Relation(NamedTuple):
    tags: dict[str, str]
    members: list[tuple[str, str, int]]  # role, "n" or "w" or "r", id


class Segments(NamedTuple):
    """The pairs of consecutive nodes, way after way. Nodes and ways are positions in the extract."""

    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    ways: NDArray[np.int64]


@dataclass
class Extract:
    ways: dict[int, Way]  # those that are open
    closed_ways: dict[int, tuple[int, int]]  # the first and the last node of the others
    restrictions: list[Relation]
    node_tags: dict[int, Tags]  # of those on the ways that may matter
    barriers: list[int]
    private_gates: list[int]
    landings: list[int]  # the nodes of the ferries that are closed
    unfollowed: Counter[str]  # the tags on roads that could matter, and have no say
    node_ids: NDArray[np.int64]  # all that the ways name, ascending
    coordinates: NDArray[np.float64]  # NaN for those that the file lacks

    def ends_of(self, way: int) -> tuple[int, ...]:
        nodes = self.ways[way].nodes if way in self.ways else self.closed_ways.get(way, ())
        return *nodes[:1], *nodes[-1:]

    def segments(self, path: PathLike, noun: str) -> Segments:
        """There must be some. What the file lacks, and what is not followed, is told in warnings."""
        ways = self.ways.values()
        nodes = np.searchsorted(self.node_ids, np.frombuffer(b"".join(way.nodes for way in ways), np.int64))
        way_of_node = np.repeat(np.arange(len(ways)), np.array([len(way.nodes) for way in ways], np.int64))
        is_located = ~np.isnan(self.coordinates[:, 0])
        is_segment = (way_of_node[:-1] == way_of_node[1:]) & (nodes[:-1] != nodes[1:])
        is_whole = is_located[nodes[:-1]] & is_located[nodes[1:]]
        starts = np.flatnonzero(is_segment & is_whole)

        tags = ", ".join(f"{printable(tag)} ({count:,})" for tag, count in self.unfollowed.most_common(_TAGS_SHOWN))
        tags += f" and {len(self.unfollowed) - _TAGS_SHOWN:,} more" * (len(self.unfollowed) > _TAGS_SHOWN)
        if not len(starts):
            cause = "the file lacks the nodes of its roads" if ways else f"there are no {noun} in the file"
            raise InputError(f"{path}: {cause}" + f" (not understood: {tags})" * bool(tags))
        if lost := np.count_nonzero(is_segment & ~is_whole):
            message = f"{path}: the file lacks {np.sum(~is_located):,} nodes, so {lost:,} road segments are left out"
            warnings.warn(message, TchlibWarning, stacklevel=4)
        if tags:
            message = f"{path}: these tags could change a route, but are not followed or not understood: {tags}"
            warnings.warn(message, TchlibWarning, stacklevel=4)
        return Segments(nodes[starts], nodes[starts + 1], way_of_node[starts])


@dataclass
class _Findings:
    """By id, so that a later version of an object replaces an earlier one."""

    mode: TravelMode
    ways: dict[int, Way] = field(default_factory=dict)
    closed_ways: dict[int, tuple[int, int]] = field(default_factory=dict)
    restrictions: dict[int, Relation] = field(default_factory=dict)
    squares: dict[int, OsmObject] = field(default_factory=dict)
    nodes: dict[int, Tags] = field(default_factory=dict)
    unfollowed: dict[int, list[str]] = field(default_factory=dict)  # of ways
    landings: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._looks_at = cache(self.mode.looks_at)
        self._meaning = cache(self._read_tags)  # few ways differ in the tags that matter

    def add_way(self, way: OsmObject) -> None:
        tags = self._looked_at(way.tags)
        (shared, speeds, is_private, unfollowed), nodes = self._meaning(tags), way.nodes
        if unfollowed or way.id in self.unfollowed:
            self.unfollowed[way.id] = unfollowed
        if any(speeds):
            self.ways[way.id] = Way(shared, self.mode.name_of(way.tags), speeds, nodes, is_private)
            return
        self.ways.pop(way.id, None)
        if tags and nodes:
            self.closed_ways[way.id] = nodes[0], nodes[-1]
        if shared.get("route") == "ferry":
            self.landings.update(nodes)

    def add_node(self, node: OsmObject) -> None:
        if node.tags:
            self.nodes[node.id] = node.tags
        else:
            self.nodes.pop(node.id, None)

    def add_relation(self, relation: OsmObject) -> None:
        if relation.tags.get("type", "").startswith("restriction"):
            self.restrictions[relation.id] = Relation(relation.tags, relation.members)
        else:
            self.restrictions.pop(relation.id, None)
        is_area = self.mode.uses_squares and relation.tags.get("type") == "multipolygon"
        if is_area and any(self._meaning(self._looked_at(relation.tags))[1]):
            self.squares[relation.id] = relation
        else:
            self.squares.pop(relation.id, None)

    def add_edges_of_squares(self, source: Source, has_versions: bool) -> None:
        """They take their square's tags. Most have none of their own, so the first reading has passed them over."""
        import osmium

        members = (
            (way, square.tags) for square in self.squares.values() for _, kind, way in square.members if kind == "w"
        )
        tags_of = {way: tags for way, tags in members if way not in self.ways}
        filters: list[Any] = [osmium.filter.EntityFilter(osmium.osm.WAY)]
        if tags_of and min(tags_of) > 0 and not has_versions:
            filters.append(osmium.filter.IdFilter(tags_of))
        for way in objects_of(source.file, *filters) if tags_of else ():
            if way.id in tags_of:
                self.add_way(way._replace(tags=tags_of[way.id]))

    def _looked_at(self, tags: Tags) -> tuple[tuple[str, str], ...]:
        looks_at = self._looks_at
        return tuple([tag for tag in tags.items() if looks_at(tag[0])])

    def _read_tags(self, pairs: tuple[tuple[str, str], ...]) -> tuple[Tags, tuple[float, float], bool, list[str]]:
        tags = dict(pairs)
        return tags, self.mode.speeds(tags), self.mode.is_private(tags), self.mode.unfollowed_on_way(tags)


def read_extract(path: PathLike, mode: TravelMode) -> Extract:
    import osmium

    found = _Findings(mode)
    with open_source(path) as source, _naming(path):
        # The version that deletes an object has no tags, so filters would hide it.
        has_versions = source.has_deletions or osmium.FileProcessor(source.file).header.has_multiple_object_versions
        storage = None if has_versions else osmium.index.create_map("flex_mem")
        add = {"n": found.add_node, "w": found.add_way, "r": found.add_relation}
        for item in objects_of(source.file, *(() if storage is None else _filters(mode, storage))):
            add[item.kind](item)
        found.add_edges_of_squares(source, has_versions)
        node_ids = np.unique(np.frombuffer(b"".join(way.nodes for way in found.ways.values()), np.int64))
        coordinates = _locate(node_ids, storage, source)

    tagged = np.array(list(found.nodes), np.int64)
    on_roads = {node: found.nodes[node] for node in tagged[np.isin(tagged, node_ids)].tolist()}
    unfollowed = [*found.unfollowed.values(), *map(mode.unfollowed_on_node, on_roads.values())]
    return Extract(
        dict(sorted(found.ways.items())),
        found.closed_ways,
        list(found.restrictions.values()),
        on_roads,
        [node for node, tags in on_roads.items() if mode.blocks(tags)],
        [node for node, tags in on_roads.items() if mode.is_private(tags) and not describes_another_feature(tags)],
        list(found.landings),
        Counter(tag for tags in unfollowed for tag in tags),
        node_ids,
        coordinates,
    )


def _filters(mode: TravelMode, storage: Any) -> Iterator[Any]:
    """The first only notes where all nodes lie."""
    import osmium

    locations = osmium.NodeLocationsForWays(storage)
    locations.ignore_errors()
    yield locations
    for keys, kind in (
        (mode.keys_of_nodes_to_see, osmium.osm.NODE),
        (mode.keys_of_ways_to_see, osmium.osm.WAY),
        (["type"], osmium.osm.RELATION),
    ):
        has_key = osmium.filter.KeyFilter(*keys)
        has_key.enable_for(kind)
        yield has_key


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
        for item in osmium.FileProcessor(source.file, osmium.osm.WAY).with_filter(osmium.filter.EmptyTagFilter()):
            found |= {node.ref: (node.y, node.x) for node in item.nodes if node.ref in nodes and node.x != _NOWHERE}
    return found
