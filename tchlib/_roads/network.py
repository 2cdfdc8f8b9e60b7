"""The atlas of a road network: where its nodes lie, how its edges bend, and which nodes are hidden."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.edges import Edges
from tchlib._model.network import Atlas, part
from tchlib._results.route import Route
from tchlib._roads.components import linked_to_mainland
from tchlib._util.geo import Point, SpatialIndex, haversine
from tchlib._util.ids import Ids
from tchlib._util.ragged import offsets, ranges
from tchlib.errors import HierarchyFileError, InputError

Coordinates: TypeAlias = Mapping[Any, Point | tuple[float, float]] | ArrayLike

SNAP_LIMIT = 1000.0  # metres


class Bends(NamedTuple):
    """Edge i passes the rows of latitude and longitude from `first[i]` to `first[i + 1]`, between its nodes."""

    first: NDArray[np.int64]
    points: NDArray[np.float64]

    def take(self, edges: NDArray[Any]) -> "Bends":
        starts, ends = self.first[edges], self.first[edges + 1]
        return Bends(offsets(ends - starts), self.points[ranges(starts, ends)[1]])


class HiddenNodes(NamedTuple):
    """A junction with banned turns is several nodes. The extra ones come after those that have an id."""

    owners: NDArray[np.uint32]  # for each hidden node, the position of the id that it stands for
    ends_trips: NDArray[np.bool_]  # whether trips to that id end there, by an edge that takes no time


@dataclass(frozen=True)
class _Geography:
    coordinates: NDArray[np.float64]
    snappable: NDArray[np.bool_]  # for each id: may a trip from a point start there, and may one to a point end there
    snap_limit: float
    bends: Bends | None
    edge_count: int


class RoadMap(Atlas):
    """Lets a `Point` stand for the nearest node, and gives routes their line. Make one with `of`."""

    kind = "map"

    def __init__(
        self, ids: Ids, geography: _Geography | None, hidden: HiddenNodes | None, facts: dict[str, str]
    ) -> None:
        super().__init__(ids)
        self._geography, self._hidden, self._facts = geography, hidden, facts
        if geography is not None:
            self.coordinates = geography.coordinates
        if hidden is not None:
            self.source_nodes = np.arange(len(ids), dtype=np.uint32)
            self.target_nodes = self.source_nodes.copy()
            self.target_nodes[hidden.owners[hidden.ends_trips]] = len(ids) + np.flatnonzero(hidden.ends_trips)

    @classmethod
    def of(
        cls,
        ids: Ids,
        edges: Edges,
        coordinates: NDArray[np.float64] | None,
        *,
        bends: Bends | None = None,
        hidden: HiddenNodes | None = None,
        snap_limit: float | None = None,
        facts: dict[str, str] | None = None,
    ) -> Self:
        """By default, a point may be a kilometre from its node, or half the longest edge if that is more."""
        if coordinates is None:
            return cls(ids, None, hidden, facts or {})
        owners = _all_owners(ids, hidden)
        snappable = np.zeros((len(ids), 2), bool)
        for side, is_linked in enumerate(linked_to_mainland(edges)):
            snappable[owners[is_linked], side] = True
        if snap_limit is None:
            spans = haversine(coordinates[owners[edges.tails]], coordinates[owners[edges.heads]])
            snap_limit = max(SNAP_LIMIT, math.ceil(np.nanmax(spans, initial=0) / 2))
        elif not (isinstance(snap_limit, numbers.Real) and snap_limit > 0):
            raise InputError(f"snap_limit must be a positive number of metres, not {snap_limit!r}")
        # JSON has no infinity, and no two points are further apart than this.
        geography = _Geography(coordinates, snappable, float(min(snap_limit, 3e7)), bends, len(edges))
        return cls(ids, geography, hidden, facts or {})

    def describe(
        self, source: Any, target: Any, departure: float, arrival: float, steps: NDArray[np.void] | None
    ) -> Route:
        assert steps is not None
        positions = steps["node"].astype(np.int64)
        if positions.max() >= len(self.ids) + (len(self._hidden.owners) if self._hidden else 0):
            raise HierarchyFileError("the file is damaged: a route passes a node that its map does not have")
        if self._hidden is not None:
            is_hidden = positions >= len(self.ids)
            positions[is_hidden] = self._hidden.owners[positions[is_hidden] - len(self.ids)]
            if is_hidden[-1]:  # the last edge only gathers the arrivals at a junction
                positions, steps = positions[:-1], steps[:-1]
        edges = steps["edge"][1:].astype(np.int64)
        nodes = self.ids.values[positions].tolist()
        return Route(departure, arrival, nodes, steps["time"].tolist(), edges.tolist(), self._line(positions, edges))

    def facts(self) -> dict[str, Any]:
        return dict(self._facts)

    def to_parts(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        settings: dict[str, Any] = {"facts": self._facts}
        arrays = {"ids": self.ids.to_array()}
        if geography := self._geography:
            settings |= {"snap_limit": geography.snap_limit, "edge_count": geography.edge_count}
            arrays |= {"coordinates": geography.coordinates.ravel(), "snappable": np.packbits(geography.snappable)}
            if geography.bends:
                arrays |= {"first_bend": geography.bends.first, "bends": geography.bends.points.ravel()}
        if hidden := self._hidden:
            arrays |= {"hidden_owners": hidden.owners, "hidden_ends_trips": hidden.ends_trips.view(np.uint8)}
        return settings, arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Mapping[str, NDArray[Any]]) -> Self:
        """Parts that do not fit each other raise a ValueError."""
        ids = Ids.from_array(arrays["ids"])
        hidden = _read_hidden(arrays, len(ids)) if {"hidden_owners", "hidden_ends_trips"} & set(arrays) else None
        geography = None
        if {"coordinates", "snappable", "first_bend", "bends"} & set(arrays):
            geography = _read_geography(settings, arrays, len(ids), len(hidden.owners) if hidden else 0)
        facts = settings["facts"]
        if not (isinstance(facts, dict) and all(isinstance(fact, str) for fact in facts.values())):
            raise ValueError("the facts are not text")
        return cls(ids, geography, hidden, facts)

    def _snap(self, points: NDArray[np.float64], leaving: bool) -> NDArray[np.int64]:
        if self._geography is None:
            return super()._snap(points, leaving)
        return self._indexes[not leaving].nearest(points, self._geography.snap_limit)[0]

    @cached_property
    def _indexes(self) -> list[SpatialIndex]:
        """The nodes for sources and those for targets."""
        assert self._geography is not None
        sides = self._geography.snappable.T
        return [SpatialIndex(np.where(side[:, None], self.coordinates, np.nan), "connected node") for side in sides]

    def _line(self, positions: NDArray[np.int64], edges: NDArray[np.int64]) -> list[tuple[float, float]]:
        if self._geography is None:
            return []
        line = self._geography.coordinates[positions]
        if self._geography.bends:
            if edges.max(initial=-1) >= len(self._geography.bends.first) - 1:
                raise HierarchyFileError("the file is damaged: a route takes an edge that its map does not have")
            first, points = self._geography.bends.take(edges)
            line = np.insert(line, np.repeat(np.arange(1, len(line)), np.diff(first)), points, axis=0)
        return list(zip(*line[~np.isnan(line[:, 0])].T.tolist(), strict=True))


def coordinates_over(ids: Ids, coordinates: Coordinates, order: NDArray[Any] | None = None) -> NDArray[np.float64]:
    """A checked row for each id, from a mapping, or from rows that follow `order` or else the ids themselves."""
    owners = ids.values if order is None else order
    rows: Any = coordinates
    if isinstance(coordinates, Mapping):
        owners, rows = np.fromiter(coordinates, object, len(coordinates)), list(coordinates.values())
    try:
        if getattr(rows, "dtype", object) == object:  # noqa: E721
            rows = [(row.lat, row.lon) if isinstance(row, Point) else row for row in rows]
        degrees = np.array(rows, np.float64) if len(rows) else np.empty((0, 2))
    except (TypeError, ValueError):
        raise InputError("coordinates must be points, or pairs of latitude and longitude") from None
    if degrees.shape != (len(owners), 2):
        raise InputError(f"{len(owners)} nodes need as many rows of latitude and longitude, not {degrees.shape}")
    degrees[np.isnan(degrees).any(axis=1)] = np.nan
    for wrong in np.flatnonzero((np.abs(degrees) > (90, 180)).any(axis=1))[:1]:
        try:
            Point(lat=degrees[wrong, 0], lon=degrees[wrong, 1])
        except InputError as error:
            raise InputError(f"node {owners.item(wrong)!r}: {error}") from None
    positions = ids.find_all(owners)
    if len(ids) and not (positions >= 0).any():
        raise InputError(f"the coordinates name none of the graph's nodes, such as {ids.values.item(0)!r}")
    located = np.full((len(ids), 2), np.nan)
    located[positions[positions >= 0]] = degrees[positions >= 0]
    return located


def _read_hidden(arrays: Mapping[str, NDArray[Any]], id_count: int) -> HiddenNodes:
    owners = part(arrays, "hidden_owners", np.uint32)
    ends_trips = part(arrays, "hidden_ends_trips", np.uint8, len(owners))
    if (owners >= id_count).any() or (ends_trips > 1).any():
        raise ValueError("a hidden node stands for no id")
    return HiddenNodes(owners, ends_trips.view(bool))


def _read_geography(
    settings: dict[str, Any], arrays: Mapping[str, NDArray[Any]], id_count: int, hidden_count: int
) -> _Geography:
    snap_limit, edge_count = settings["snap_limit"], settings["edge_count"]
    if not (type(snap_limit) is float and snap_limit > 0 and type(edge_count) is int and edge_count >= hidden_count):
        raise ValueError("the snap limit or the number of edges is wrong")
    coordinates = _on_earth(part(arrays, "coordinates", np.float64, 2 * id_count))
    bits = np.unpackbits(part(arrays, "snappable", np.uint8, -(-2 * id_count // 8)), count=2 * id_count)
    bends = None
    if "first_bend" in arrays or "bends" in arrays:
        # Each hidden node comes with one edge that takes no time. Those are the last edges, and have no line.
        first = part(arrays, "first_bend", np.int64, edge_count - hidden_count + 1)
        bends = Bends(first, _on_earth(part(arrays, "bends", np.float64)))
        if first[0] != 0 or first[-1] != len(bends.points) or (first[1:] < first[:-1]).any():
            raise ValueError("the edges' bends are out of order")
    return _Geography(coordinates, bits.view(bool).reshape(id_count, 2), snap_limit, bends, edge_count)


def _on_earth(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    lat, lon = (rows := degrees.reshape(-1, 2)).T
    if ((np.abs(lat) > 90) | (np.abs(lon) > 180) | (np.isnan(lat) != np.isnan(lon))).any():
        raise ValueError("some coordinates are not on the earth")
    return rows


def _all_owners(ids: Ids, hidden: HiddenNodes | None) -> NDArray[np.int64]:
    return np.concatenate([np.arange(len(ids)), hidden.owners if hidden else np.empty(0, np.int64)])
