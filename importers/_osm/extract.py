"""Gets the roads, barriers and turn restrictions out of an OpenStreetMap file, through pyosmium."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.files import PathLike
from tchlib._util.ragged import offsets, ranges, starts_of_runs
from tchlib._util.text import printable
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError
from tchlib.importers._osm.conditions import Tags
from tchlib.importers._osm.findings import Findings, Relation, Way
from tchlib.importers._osm.locations import located_nodes
from tchlib.importers._osm.source import is_pbf as is_pbf  # released here
from tchlib.importers._osm.source import open_source
from tchlib.importers._osm.travel_mode import TravelMode

_TAGS_SHOWN = 40


class Segments(NamedTuple):
    """The pairs of consecutive nodes, way after way. Nodes and ways are positions in the extract."""

    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    ways: NDArray[np.int64]


class OpenWays(NamedTuple):
    ids: NDArray[np.int64]  # ascending
    kind_numbers: NDArray[np.int64]
    kinds: list[Way]
    names: NDArray[np.object_]
    first_node: NDArray[np.int64]
    nodes: NDArray[np.int64]  # as positions in the extract

    def each(self, meaning: Callable[[Way], Any], dtype: type | None = None) -> NDArray[Any]:
        """For each way. It is worked out once for all that share their tags."""
        return np.array(list(map(meaning, self.kinds)), dtype)[self.kind_numbers]


class TaggedNodes(NamedTuple):
    """Those on the open ways whose tags may matter."""

    ids: NDArray[np.int64]
    kind_numbers: NDArray[np.int64]
    kinds: list[Tags]

    def each(self, meaning: Callable[[Tags], Any], dtype: type | None = None) -> NDArray[Any]:
        return np.array(list(map(meaning, self.kinds)), dtype)[self.kind_numbers]


@dataclass
class Extract:
    ways: OpenWays
    closed_ways: NDArray[np.int64]  # three rows: their ids, ascending, their first nodes' and their last nodes'
    restrictions: list[Relation]
    tagged: TaggedNodes
    landings: NDArray[np.int64]  # the ids of the nodes of the ferries that are closed
    unfollowed: Counter[str]  # the tags on roads that could matter, and have no say
    node_ids: NDArray[np.int64]  # all that the open ways name, ascending
    coordinates: NDArray[np.float64]  # NaN for those that the file lacks

    def nodes_of(self, way: int) -> list[int]:
        """The ids along an open way, and else none."""
        first, end = self.ways.first_node[_span_of(way, self.ways.ids)]
        return self.node_ids[self.ways.nodes[first:end]].tolist()

    def ends_of(self, way: int) -> tuple[int, ...]:
        first, end = _span_of(way, self.closed_ways[0])
        nodes = self.nodes_of(way) or self.closed_ways[1:, first:end].ravel().tolist()
        return *nodes[:1], *nodes[-1:]

    def segments(self, path: PathLike, noun: str) -> Segments:
        """There must be some. What the file lacks, and what is not followed, is told in warnings."""
        nodes, way_of_node = self.ways.nodes, np.arange(len(self.ways.ids)).repeat(np.diff(self.ways.first_node))
        is_located = ~np.isnan(self.coordinates[:, 0])
        is_segment = (way_of_node[:-1] == way_of_node[1:]) & (nodes[:-1] != nodes[1:])
        is_whole = is_located[nodes[:-1]] & is_located[nodes[1:]]
        starts = np.flatnonzero(is_segment & is_whole)

        tags = ", ".join(f"{printable(tag)} ({count:,})" for tag, count in self.unfollowed.most_common(_TAGS_SHOWN))
        tags += f" and {len(self.unfollowed) - _TAGS_SHOWN:,} more" * (len(self.unfollowed) > _TAGS_SHOWN)
        if not len(starts):
            has_ways = len(self.ways.ids) > 0
            cause = "the file lacks the nodes of its roads" if has_ways else f"there are no {noun} in the file"
            raise InputError(f"{path}: {cause}" + f" (not understood: {tags})" * bool(tags))
        if lost := np.count_nonzero(is_segment & ~is_whole):
            message = f"{path}: the file lacks {np.sum(~is_located):,} nodes, so {lost:,} road segments are left out"
            warn_the_caller(message)
        if tags:
            message = f"{path}: these tags could change a route, but are not followed or not understood: {tags}"
            warn_the_caller(message)
        return Segments(nodes[starts], nodes[starts + 1], way_of_node[starts])


def read_extract(path: PathLike, mode: TravelMode, sees_signals: bool = False) -> Extract:
    with open_source(path) as source, _naming(path):
        found = Findings(mode, sees_signals)
        nodes, ways, references, locations = found.read(source)
        nodes, ways = _last_versions(nodes), _last_versions(ways)
        kinds = ways["tags"] // 2
        is_open = np.array([any(kind.speeds) for kind in found.way_kinds], bool)[kinds]
        own = ranges(ways["first"][is_open], ways["end"][is_open])[1]
        node_ids, coordinates, positions = located_nodes(references[own], locations.take(own, axis=0), source)

    used, numbers = np.unique(kinds[is_open], return_inverse=True)
    names, first_node = np.array(found.names, object), offsets((ways["end"] - ways["first"])[is_open])
    way_kinds = [found.way_kinds[kind] for kind in used]
    open_ways = OpenWays(ways["id"][is_open], numbers, way_kinds, names[ways["name"][is_open]], first_node, positions)

    has_tags = np.array([bool(kind.tags) for kind in found.way_kinds], bool)[kinds]
    is_ferry = np.array([kind.tags.get("route") == "ferry" for kind in found.way_kinds], bool)[kinds]
    closed, ferries = ways[~is_open & has_tags & (ways["end"] > ways["first"])], ways[~is_open & is_ferry]
    closed_ways = np.array([closed["id"], references[closed["first"]], references[closed["end"] - 1]])
    landings = references[ranges(ferries["first"], ferries["end"])[1]]

    nodes = nodes[np.array(list(map(bool, found.node_kinds)), bool)[nodes["tags"]]]
    nodes = nodes[node_ids.searchsorted(nodes["id"]) < node_ids.searchsorted(nodes["id"], "right")]
    used, numbers = np.unique(nodes["tags"], return_inverse=True)
    tagged = TaggedNodes(nodes["id"], numbers, [found.node_kinds[kind] for kind in used])
    unfollowed = _counted([mode.unfollowed_on_way(kind.tags) for kind in found.way_kinds], kinds)
    unfollowed += _counted(list(map(mode.unfollowed_on_node, tagged.kinds)), numbers)
    restrictions = list(found.restrictions.values())
    return Extract(open_ways, closed_ways, restrictions, tagged, landings, unfollowed, node_ids, coordinates)


def _span_of(way: int, ids: NDArray[np.int64]) -> list[np.intp]:
    return [ids.searchsorted(way), ids.searchsorted(way, "right")]


def _last_versions(objects: NDArray[np.void]) -> NDArray[np.void]:
    """By ascending id."""
    objects = objects.take(np.argsort(objects["id"], kind="stable"))
    return objects[np.roll(starts_of_runs(objects["id"]), -1)]


def _counted(tags_by_kind: list[list[str]], kinds: NDArray[Any]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for tags, count in zip(tags_by_kind, np.bincount(kinds, minlength=len(tags_by_kind)).tolist(), strict=True):
        for tag in tags if count else ():
            counts[tag] += count
    return counts


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    import osmium

    try:
        yield
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the OpenStreetMap file is cut off or damaged ({error})") from None
