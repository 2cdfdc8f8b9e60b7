"""The roads as users see them. A segment is one direction of a road between two nodes, and has one or more edges.

Changes are made to *pieces*. Each segment is one piece, unless it was simplified from several.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.edge_source import NO_NODE, EdgeSource
from tchlib._model.ways import Ways
from tchlib._results.spot import Spot
from tchlib._roads.centrelines import Centrelines
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.geometry import Geometry
from tchlib._roads.hidden_nodes import HiddenNodes, owners_of
from tchlib._roads.segment_facts import NO_SEGMENT, SegmentFacts
from tchlib._roads.traffic.keys import KEY_COLUMNS, RoadKeys
from tchlib._util.geo import haversine
from tchlib._util.ids import Ids
from tchlib._util.lazy import cached_property
from tchlib._util.polylines import Polylines
from tchlib._util.ragged import group, mask_of, offsets, spread
from tchlib.errors import HierarchyFileError

if TYPE_CHECKING:
    import pandas as pd

NAME = "the roads"  # in messages
LINK_COLUMNS = ("capacity", "lanes", "b", "power")  # of a traffic model


class Segments:
    """A network shares it with those that are changed from it. Each array is made when it is first needed."""

    def __init__(
        self, ids: Ids, hidden: HiddenNodes | None, geometry: Geometry | None, details: EdgeDetails, edges: EdgeSource
    ) -> None:
        self.ids, self._hidden, self._geometry, self._details, self._edges = ids, hidden, geometry, details, edges

    @property
    def node_count(self) -> int:
        return len(self.owners)

    @property
    def have_lines(self) -> bool:
        return self._geometry is not None

    @property
    def may_lack_edges(self) -> bool:
        return self._details.segments is None

    @cached_property
    def facts(self) -> SegmentFacts:
        """An older file has none, but the copies of a road lie on each other."""
        if self._details.segments is not None:
            return self._details.segments
        nodes = self.edge_nodes
        if self._hidden is None:
            return SegmentFacts(len(nodes), len(nodes), {})
        gathers = len(self.ids) + np.flatnonzero(self._hidden.ends_trips)
        roads = np.flatnonzero((nodes[:, 0] != NO_NODE) & ~np.isin(nodes[:, 1], gathers))
        bends = self._geometry and self._geometry.bends and self._geometry.bends.take(roads)
        lines, segments = Centrelines.of(self.owners[nodes[roads]], bends), np.full(len(nodes), NO_SEGMENT)
        segments[roads] = group(lines.numbers, lines.is_reversed)[0]
        return SegmentFacts(int(segments.max(initial=-1)) + 1, 0, {}).with_edges(segments)

    @cached_property
    def edge_nodes(self) -> NDArray[np.uint32]:
        """A row with the tail and the head of each edge, also of the closed ones. An older file may lack some."""
        if self._geometry and self._geometry.map_edges:
            return self._geometry.map_edges.nodes
        facts = self._details.segments
        if facts is None or (nodes := facts.column("edge_nodes", 2 * facts.edge_count)) is None:
            return self._edges.nodes()
        if nodes.dtype != np.uint32 or nodes.max(initial=0) >= len(self.owners):
            raise HierarchyFileError("the file is damaged: an edge has a node that its map does not have")
        return nodes.reshape(-1, 2)

    @cached_property
    def of_edge(self) -> NDArray[np.int64]:
        return self.facts.edge_segments()

    def edges_of(self, segments: NDArray[np.int64]) -> NDArray[np.int64]:
        """Ascending, if the segments are."""
        known = self.facts.count if self._own_edges_come_first else 0
        if known == len(self.of_edge):
            return segments
        others = known + np.flatnonzero(mask_of(self.facts.count + 1, segments)[self.of_edge[known:]])
        return np.append(segments, others) if known else others

    @cached_property
    def _own_edges_come_first(self) -> bool:
        """As they do in every new import, where the copies follow them."""
        first = self.of_edge[: self.facts.count]
        return bool((first[:1] == 0).all() and (first[1:] > first[:-1]).all())

    @cached_property
    def own_edges(self) -> NDArray[np.int64]:
        """The first edge of each segment, which has none of the waits and delays of a turn."""
        if self._own_edges_come_first:
            return self.of_edge[: self.facts.count]
        edges = np.zeros(self.facts.count + 1, np.int64)
        edges[self.of_edge[::-1]] = np.arange(len(self.of_edge))[::-1]
        return edges[:-1]

    @cached_property
    def ends(self) -> NDArray[np.int64]:
        """A row of tails and a row of heads, as positions of ids."""
        own = slice(self.facts.count) if self._own_edges_come_first else self.own_edges
        ends = self.edge_nodes[own].T.astype(np.int64, order="C")
        are_hidden = ends >= len(self.ids)
        ends[are_hidden] = self.owners.take(ends[are_hidden], mode="clip")
        return ends

    def tails_of(self, edges: NDArray[np.int64]) -> NDArray[np.uint32]:
        """As positions of ids."""
        return self.owners[self.edge_nodes[edges, 0]]

    def metres(self, edges: NDArray[np.int64]) -> NDArray[np.float64]:
        """As the source states them, or else as they are drawn, or else NaN."""
        if self._geometry is not None:
            return self.polylines.metres(edges)
        return np.full(len(edges), np.nan) if self._details.lengths is None else self._details.lengths[edges]

    def names_of(self, edges: NDArray[np.int64]) -> NDArray[np.object_]:
        """Blank where there is none."""
        return np.full(len(edges), "", object) if self._details.names is None else self._details.names.of_edges(edges)

    @cached_property
    def closed_at_start(self) -> NDArray[np.bool_]:
        """For each edge, whether no vehicle can ever enter it."""
        if (stretches := self._details.stretches) is None:
            return np.zeros(len(self.of_edge), bool)
        return stretches.where(stretches.is_closure & (stretches.table["start"] == 0)).sizes > 0

    def bend_counts(self, edges: NDArray[np.int64]) -> NDArray[np.int64]:
        bends = self._geometry and self._geometry.bends
        return bends.first[edges + 1] - bends.first[edges] if bends else np.zeros(len(edges), np.int64)

    def spot_on(self, lat: float, lon: float, metres: float, edge: int, heading: float | None) -> Spot:
        name = "" if self._details.names is None else self._details.names.of_edge(edge)
        ids, owners, nodes = self.ids.values, self.owners, self.edge_nodes
        source, target = ids.item(owners.item(nodes.item(edge, 0))), ids.item(owners.item(nodes.item(edge, 1)))
        return Spot(lat, lon, metres, name, self.of_edge.item(edge), source, target, heading)

    @cached_property
    def classes(self) -> NDArray[np.object_] | None:
        return self.facts.column("classes")

    @cached_property
    def polylines(self) -> Polylines:
        """Of all edges."""
        assert self._geometry is not None
        if map_edges := self._geometry.map_edges:
            return self._geometry.polylines(map_edges.ends, self._details.lengths)
        nodes = np.where(self.edge_nodes == NO_NODE, 0, self.edge_nodes)
        if nodes.max(initial=0) >= len(self.owners):
            raise HierarchyFileError("the file is damaged: an edge has a node that its map does not have")
        return self._geometry.polylines(self.owners[nodes], self._details.lengths)

    def lines(self, edges: NDArray[np.int64]) -> tuple[Ways, NDArray[np.int64]]:
        """The straight lines that these edges follow, each with its edge's position among them."""
        assert self._geometry is not None
        own = self._geometry._replace(bends=self._geometry.bends and self._geometry.bends.take(edges))
        return own.ways(self.owners[self.edge_nodes[edges]])

    @cached_property
    def keys(self) -> RoadKeys:
        """What a table may call each segment."""
        columns: dict[str, Any] = {name: self.facts.column(name) for name in KEY_COLUMNS}
        return RoadKeys(
            NAME, self.ids, self.ends[0], self.ends[1], np.broadcast_to(np.nan, self.facts.count), **columns
        )

    @cached_property
    def first_piece(self) -> NDArray[np.int64]:
        counts = self.facts.column("piece_counts")
        return np.arange(self.facts.count + 1) if counts is None else offsets(counts)

    @cached_property
    def bend_ids(self) -> NDArray[np.int64] | None:
        """Those of the nodes that simplifying has left out, from each piece to the next."""
        return self.facts.column("bend_ids", self.first_piece[-1] - self.facts.count)

    @cached_property
    def piece_keys(self) -> RoadKeys:
        """What a table may call each piece: the same as before simplifying."""
        keys, first = self.keys, self.first_piece
        if first[-1] == self.facts.count:
            return keys
        segments = spread(np.diff(first))[0]
        if (inner := self.bend_ids) is None:  # OSMnx has joined several ways
            if (ways := self.facts.column("piece_ways", first[-1])) is None:
                raise HierarchyFileError("the file is damaged: its segments have pieces without ways")
            return replace(keys, joined_ways=(segments, ways)).split_by_way()
        are_numbers = self.ids.are_numbers
        ids = Ids.distinct(np.concatenate([self.ids.values, inner], dtype=np.int64 if are_numbers else object))
        ends, bends = ids.find_all(self.ids.values)[self.ends], ids.find_all(inner)
        before = first - np.arange(len(first))
        tails, heads = np.insert(bends, before[:-1], ends[0]), np.insert(bends, before[1:], ends[1])
        return RoadKeys(NAME, ids, tails, heads, np.broadcast_to(np.nan, len(tails)), **keys.columns_at(segments))

    @cached_property
    def piece_columns(self) -> dict[str, NDArray[Any]]:
        """Those that it has of the vehicle's top speeds in metres a second, the tagged driving sides, and a model's."""
        names = "top_speeds", "driving_sides", *LINK_COLUMNS
        columns = {name: self.facts.column(name, self.first_piece[-1]) for name in names}
        known = {name: values for name, values in columns.items() if values is not None}
        if any(values.dtype.kind not in "if" for values in known.values()) or not np.all(
            known.get("top_speeds", 1) > 0
        ):
            raise HierarchyFileError("the file is damaged: its segments' top speeds or sides make no sense")
        return known

    def of_pieces(self, pieces: NDArray[np.int64]) -> NDArray[np.int64]:
        return (
            pieces if self.first_piece[-1] == self.facts.count else self.first_piece.searchsorted(pieces, "right") - 1
        )

    def piece_ends(self, segments: NDArray[np.int64]) -> NDArray[np.float64]:
        """For all the pieces of these segments, the share of the segment's length at which each ends."""
        counts = self.first_piece[segments + 1] - self.first_piece[segments]
        owners, sizes = spread(counts)[0], np.ones(counts.sum())
        if self.bend_ids is not None and (counts > 1).any():
            lines = self.lines(self.own_edges[segments[counts > 1]])[0].segments
            if len(lines) != counts[counts > 1].sum():
                raise HierarchyFileError("the file is damaged: its segments' bends do not fit their lines")
            sizes[counts[owners] > 1] = haversine(lines[:, 0], lines[:, 1])
        reached = offsets(np.round(sizes * 1e9).astype(np.int64))  # whole numbers add up exactly
        starts, ends = (reached[first][owners] for first in (offsets(counts)[:-1], offsets(counts)[1:]))
        return np.where(reached[1:] == ends, 1, (reached[1:] - starts) / np.maximum(ends - starts, 1))

    def piece_metres(self, pieces: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """As changed_stretch.pxd counts them, and whether their segments have a length."""
        segments, owners = np.unique(self.of_pieces(pieces), return_inverse=True)
        metres, ends = self.metres(self.own_edges[segments])[owners], self.piece_ends(segments)
        ranks = pieces - self.first_piece[segments][owners]
        own = offsets(self.first_piece[segments + 1] - self.first_piece[segments])[owners] + ranks
        shares = ends[own] - np.where(ranks > 0, ends[own - 1], 0)
        return np.maximum(np.nan_to_num(metres, nan=1) * shares, 1e-12), ~np.isnan(metres)

    def free_flow_times(self) -> NDArray[np.float64]:
        """Where the source has only travel times, the least of them."""
        seconds = self.facts.column("seconds")
        if seconds is not None:
            return seconds
        least = self._edges.all_functions(self.facts.edge_count).lower[self.own_edges]
        map_edges = self._geometry and self._geometry.map_edges
        return np.where(least < np.inf, least, map_edges.least_times[self.own_edges]) if map_edges else least

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        listed = np.flatnonzero(self.edge_nodes[self.own_edges, 0] != NO_NODE)
        edges, ways = self.own_edges[listed], self.keys.ways
        ways = np.zeros(len(listed), np.int64) if ways is None else ways[listed]
        name, classes = self.names_of(edges), self.keys.classes
        highway = np.full(len(listed), "", object) if classes is None else classes[listed]
        name[name == ""], highway[highway == ""] = None, None
        source, target = self.ids.values[self.ends[:, listed]]
        columns = {"source": source, "target": target, "way": pd.arrays.IntegerArray(ways, ways == 0), "name": name}
        columns |= {"highway": highway, "length": self.metres(edges), "free_flow_time": self.free_flow_times()[listed]}
        if "capacity" in (own := self.piece_columns):
            columns |= {} if self.keys.edge_ids is None else {"link_id": self.keys.edge_ids[listed]}
            columns |= {name: own[name][self.first_piece[listed]] for name in LINK_COLUMNS if name in own}
        frame = pd.DataFrame(columns, pd.Index(listed, name="segment"))
        if self._geometry is None:
            return frame
        import geopandas

        return geopandas.GeoDataFrame(frame, geometry=self._line_strings(edges), crs=4326)

    def _line_strings(self, edges: NDArray[np.int64]) -> NDArray[np.object_]:
        """None where a node has no coordinates."""
        import shapely

        lines, owners = self.lines(edges)
        last = offsets(np.bincount(owners, minlength=len(edges)))[1:]
        points = np.insert(lines.segments[:, 0], last, lines.segments[last - 1, 1], axis=0)
        owners = np.insert(owners, last, np.arange(len(edges)))
        is_drawn = (np.bincount(owners, np.isnan(points[:, 0]), len(edges)) == 0)[owners]
        shapes = np.full(len(edges), None)
        return (
            shapely.linestrings(points[is_drawn, ::-1], indices=owners[is_drawn], out=shapes)
            if is_drawn.any()
            else shapes
        )

    @cached_property
    def owners(self) -> NDArray[np.uint32]:
        return owners_of(len(self.ids), self._hidden)
