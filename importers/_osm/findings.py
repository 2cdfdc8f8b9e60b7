"""What the passes over an OpenStreetMap file find for one mode of travel, with every version of each object."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from tchlib.importers._osm.conditions import Tags
from tchlib.importers._osm.objects import OsmObject, objects_of, opl_of, tags_in
from tchlib.importers._osm.opl import Splitter
from tchlib.importers._osm.source import Source
from tchlib.importers._osm.travel_mode import TravelMode, name_of


class Way(NamedTuple):
    """All the ways that agree in the tags that are looked at."""

    tags: Tags
    speeds: tuple[float, float]  # km/h forward and backward, and 0 where closed


class Relation(NamedTuple):
    tags: dict[str, str]
    members: list[tuple[str, str, int]]  # role, "n" or "w" or "r", id


class Findings:
    def __init__(self, mode: TravelMode, sees_signals: bool) -> None:
        self._mode, self._keys_of_nodes = mode, [*mode.keys_of_nodes_to_see, *["highway"] * sees_signals]
        self.way_kinds: list[Way] = []
        self.node_kinds: list[Tags] = []
        self.names = [""]
        # By id, so that a later version replaces an earlier one.
        self.restrictions: dict[int, Relation] = {}
        self._squares: dict[int, OsmObject] = {}

    def read(self, source: Source) -> tuple[NDArray[Any], ...]:
        """As `Splitter.finish` gives them. The tags of a way are twice its kind, or one more."""
        import osmium

        # The version that deletes an object has no tags, so filters would hide it.
        has_versions = source.has_deletions or osmium.FileProcessor(source.file).header.has_multiple_object_versions
        storage = osmium.index.create_map("flex_mem")
        locating = [] if has_versions else [osmium.NodeLocationsForWays(storage)]
        for handler in locating:
            handler.ignore_errors()
        mode = self._mode
        splitter = Splitter(mode.looks_at, mode.keys_of_names, self._add_node_kind, self._add_way_kind, self._add_name)
        for lines in opl_of(source.file, *locating, *([] if has_versions else self._filters())):
            for line in splitter.add(lines):
                self._add_relation(line)
        for line in self._edges_of_squares(source, locating):
            splitter.add(line)
        return splitter.finish()

    def _filters(self) -> list[Any]:
        import osmium

        kinds = osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION
        keys = self._keys_of_nodes, self._mode.keys_of_ways_to_see, ["type"]
        filters = [osmium.filter.KeyFilter(*own) for own in keys]
        for has_key, kind in zip(filters, kinds, strict=True):
            has_key.enable_for(kind)
        return filters

    def _add_node_kind(self, text: str) -> int:
        self.node_kinds.append(tags_in(text))
        return len(self.node_kinds) - 1

    def _add_way_kind(self, text: str) -> int:
        tags = tags_in(text)
        self.way_kinds.append(kind := Way(tags, self._mode.speeds(tags)))
        return 2 * (len(self.way_kinds) - 1) + (not any(kind.speeds) and tags.get("route") != "ferry")

    def _add_name(self, text: str) -> int:
        self.names.append(name_of(tags_in(text)))
        return len(self.names) - 1

    def _add_relation(self, line: bytes) -> None:
        relation = OsmObject.of(line.decode())
        if relation.tags.get("type", "").startswith("restriction"):
            self.restrictions[relation.id] = Relation(relation.tags, relation.members)
        else:
            self.restrictions.pop(relation.id, None)
        is_area = self._mode.uses_squares and relation.tags.get("type") == "multipolygon"
        if is_area and self._is_open(relation.tags):
            self._squares[relation.id] = relation
        else:
            self._squares.pop(relation.id, None)

    def _is_open(self, tags: Tags) -> bool:
        return any(self._mode.speeds({key: tags[key] for key in tags if self._mode.looks_at(key)}))

    def _edges_of_squares(self, source: Source, locating: list[Any]) -> list[bytes]:
        """With their square's tags. Most have none of their own, so the first pass has left them out."""
        import osmium

        squares = {way: square for square in self._squares.values() for _, kind, way in square.members if kind == "w"}
        if not squares:
            return []
        filters: list[Any] = [osmium.filter.EntityFilter(osmium.osm.WAY)]
        if min(squares) > 0 and locating:
            filters.append(osmium.filter.IdFilter(squares))
        ways = {way.id: way for way in objects_of(source.file, *filters, *locating) if way.id in squares}
        return [
            f"w{way.id} v0 dV T{squares[way.id].tag_text} N{way.parts}".encode()
            for way in ways.values()
            if not self._is_open(way.tags)
        ]
