"""Translates between the caller's places and times and the kernels' nodes and seconds."""

import importlib
import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._results.route import Route
from tchlib._util.clock import PLAIN_NUMBERS, to_moment, to_seconds_array
from tchlib._util.geo import Point, parse_point, points_among
from tchlib._util.ids import Ids
from tchlib.errors import UnknownPlaceError

# A file names its kind of atlas, never a module: loading must not import what a file asks for.
_KINDS = {
    "plain": ("tchlib._model.network", "Atlas"),
    "map": ("tchlib._roads.network", "RoadMap"),
    "transit": ("tchlib._transit.network", "TransitAtlas"),
}


class Atlas:
    """For a graph whose nodes are the caller's. Importers subclass it to add names, places and calendars.

    A graph may have more nodes than ids. Then a trip from the id at position i starts at node
    `source_nodes[i]`, and a trip to it ends at `target_nodes[i]`.
    """

    kind: ClassVar[str] = "plain"

    def __init__(
        self,
        ids: Ids,
        source_nodes: NDArray[np.uint32] | None = None,
        target_nodes: NDArray[np.uint32] | None = None,
    ) -> None:
        self.ids = ids
        self.source_nodes = source_nodes
        self.target_nodes = target_nodes

    @property
    def last_departure(self) -> float:
        """The latest time at which a trip may start."""
        return math.inf

    @cached_property
    def coordinates(self) -> NDArray[np.float64]:
        """Latitude and longitude for each id, and NaN where they are not known."""
        return np.broadcast_to(np.nan, (len(self.ids), 2))

    def node_of(self, place: object, leaving: bool) -> int:
        """The node of a single id, quickly. For anything else -1, and then `places` has the say."""
        position = self.ids.find(place)
        nodes = self.source_nodes if leaving else self.target_nodes
        return position if nodes is None or position < 0 else nodes.item(position)

    def places(self, places: NDArray[Any], leaving: bool) -> Places:
        """The nodes at which trips from or to a flat array of places start or end."""
        is_point, points = points_among(places)
        if len(points):
            places = places.copy()
            places[is_point] = self.ids.values[self._snap(points, leaving)]
        positions = self.ids.positions(places)
        nodes = self.source_nodes if leaving else self.target_nodes
        return Places(positions if nodes is None else nodes[positions])

    def direct_times(self, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float64] | None:
        """Travel times that need no node at all, such as a walk between two points. The arrays broadcast."""
        return None

    def parse_place(self, text: str) -> Any:
        """The place that somebody typed."""
        try:
            return self.ids.parse(text)
        except UnknownPlaceError as error:
            if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
                hint = "write an id without thousands separators, and a point with decimals"
                raise UnknownPlaceError(f"{error}: {hint}") from None
            if point := parse_point(text):
                return point
            raise

    def departure(self, time: Any) -> float:
        """One departure in seconds, quickly."""
        if type(time) in PLAIN_NUMBERS and 0 <= time < 1_000_000_000:
            return float(time)
        return to_moment(time)

    def departures(self, times: object) -> NDArray[np.float64]:
        return to_seconds_array(times)

    def arrivals(self, times: object) -> NDArray[np.float64]:
        """The times by which trips must end, in seconds."""
        return to_seconds_array(times)

    def format_time(self, seconds: float) -> str:
        """A finite time for a table."""
        return f"{seconds:.6f}".rstrip("0").rstrip(".")

    def describe(
        self, source: Any, target: Any, departure: float, arrival: float, steps: NDArray[np.void] | None
    ) -> Any:
        """What `route` returns. `steps` has the fields node, edge and time, or is None for a direct trip."""
        assert steps is not None
        nodes = self.ids.values[steps["node"]]
        return Route(departure, arrival, nodes.tolist(), steps["time"].tolist(), steps["edge"][1:].tolist())

    def facts(self) -> dict[str, Any]:
        """What `info` shows besides the hierarchy's own figures."""
        return {}

    def to_parts(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        """All that a file must hold: settings for JSON, and arrays of plain numbers."""
        arrays = {"ids": self.ids.to_array()}
        if self.source_nodes is not None and self.target_nodes is not None:
            arrays |= {"source_nodes": self.source_nodes, "target_nodes": self.target_nodes}
        return {}, arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Mapping[str, NDArray[Any]]) -> Self:
        """Parts that do not fit each other raise a ValueError."""
        ids = Ids.from_array(arrays["ids"])
        if "source_nodes" not in arrays and "target_nodes" not in arrays:
            return cls(ids)
        return cls(ids, *(part(arrays, name, np.uint32, len(ids)) for name in ("source_nodes", "target_nodes")))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_parts, self.to_parts()

    def _snap(self, points: NDArray[np.float64], leaving: bool) -> NDArray[np.int64]:
        """The positions of the ids that rows of latitude and longitude stand for."""
        point = Point(lat=points[0, 0], lon=points[0, 1])
        raise UnknownPlaceError(f"the graph has no coordinates, so the point {point} cannot stand for a node")


def part(arrays: Mapping[str, NDArray[Any]], name: str, dtype: type, size: int | None = None) -> NDArray[Any]:
    """One of a file's arrays, which must be there, flat, and of this type and size."""
    array = arrays.get(name)
    if array is None or array.dtype != dtype or array.ndim != 1 or size not in (None, len(array)):
        raise ValueError(f"the array {name} is missing, or has the wrong type or size")
    return array


def atlas_class(kind: str) -> type[Atlas]:
    module, name = _KINDS[kind]
    return getattr(importlib.import_module(module), name)
