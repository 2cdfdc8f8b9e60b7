"""What a graph's nodes mean to the caller."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.places import Place
from tchlib._model.time_axis import TimeAxis, axis_of
from tchlib._model.ways import Area, Ways, beginnings
from tchlib._util.arguments import as_limit, warn_of_minutes
from tchlib._util.geo import parse_point
from tchlib._util.ids import Ids
from tchlib._util.lazy import cached_property
from tchlib.errors import UnknownPlaceError
from tchlib.protocol import Backend

Arrays: TypeAlias = Mapping[str, NDArray[Any]]
Parts: TypeAlias = tuple[dict[str, Any], dict[str, NDArray[Any]]]  # settings for JSON, and arrays of plain numbers

Described = TypeVar("Described", covariant=True)  # what `route` returns on a network: a route, or a journey


class Path(NamedTuple):
    """What a search has found."""

    source: Places
    target: Places
    departure: float
    arrival: float
    steps: NDArray[np.void]  # with the fields node, edge and time


class Joins(NamedTuple):
    """Where places join a network."""

    coordinates: NDArray[np.float64]  # latitude and longitude
    metres: NDArray[np.float64]  # from the place to there, or inf if it is out of reach
    segments: NDArray[np.float64] | None = None  # on roads, one that passes there, or NaN


class Network(ABC, Generic[Described]):
    """Turns places into nodes. A graph shares it with its hierarchies.

    A graph may have more nodes than ids. Then a trip from the id at position i starts at node
    `source_nodes[i]`, and a trip to it ends at `target_nodes[i]`.
    """

    kind: ClassVar[str]  # by which a file names the class
    calendar: TimeAxis | None = None  # the time axis, if it has dates

    def __init__(
        self,
        ids: Ids,
        source_nodes: NDArray[np.uint32] | None = None,
        target_nodes: NDArray[np.uint32] | None = None,
    ) -> None:
        self.ids = ids
        self.source_nodes = source_nodes
        self.target_nodes = target_nodes

    @cached_property
    def coordinates(self) -> NDArray[np.float64]:
        """Latitude and longitude for each id, and NaN where they are not known."""
        return np.broadcast_to(np.nan, (len(self.ids), 2))

    @property
    def has_graph(self) -> bool:
        """Whether its nodes are those of a graph. A timetable needs none."""
        return True

    def time_axis(self, backend: Backend) -> TimeAxis:
        return self.calendar or axis_of(backend)

    def names_of(self, ids: NDArray[Any]) -> list[str] | None:
        """Stops have names, and the nodes of roads have none."""
        return None

    def node_of(self, place: object, leaving: bool) -> int:
        """The node of a single id, quickly. For anything else -1, and then `places` has the say."""
        position = self.ids.find(place)
        nodes = self.source_nodes if leaving else self.target_nodes
        return position if nodes is None or position < 0 else nodes.item(position)

    def lone_place(self, place: object, leaving: bool) -> Places | None:
        """What `places` gives for a single one, if that can be told quickly, and a search needs nothing else."""
        node = self.node_of(place, leaving)
        return Places.of_node(node) if node >= 0 else None

    @abstractmethod
    def places(self, places: NDArray[Any], leaving: bool, threads: int = 1) -> Places:
        """The nodes at which trips from or to a flat array of places start or end."""

    @abstractmethod
    def snap(self, places: NDArray[Any], leaving: bool) -> Joins:
        """For a flat array of places. A point that is out of reach is no error here, as it is in `places`."""

    def parse_place(self, text: str) -> Place:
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

    def ways(self) -> Ways | None:
        """None if they are not known."""
        return None

    def area_within(self, reached: Arrays, level: float) -> Area:
        """`reached` has the `times` to all ids. Without ways, the area is that around the nodes."""
        nodes = self.coordinates[reached["times"] <= level]
        return Area(beginnings(np.stack([nodes, nodes], axis=1), np.zeros(len(nodes))), np.empty((0, 2)), np.empty(0))

    def checked_limit(self, limit: object) -> float:
        """The longest travel time of interest."""
        seconds = as_limit(limit)
        if limit is not None:
            self.check_durations(limit, "the limit")
        return seconds

    def check_durations(self, durations: object, what: str) -> None:
        """Warn of those that look like minutes."""
        warn_of_minutes(durations, what, 120 if self.calendar is None else 180)

    def has_fixed_nodes(self) -> bool:
        """Whether every version, with any options, makes the same nodes of the same input."""
        return True

    def facts(self) -> dict[str, Any]:
        """What `info` shows besides the hierarchy's own figures."""
        return {}

    @abstractmethod
    def to_parts(self) -> Parts:
        """All that a file or a pickle must hold."""

    @classmethod
    @abstractmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        """Parts that do not fit each other raise a ValueError or a HierarchyFileError."""

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_parts, self.to_parts()


class SomeArrays(Arrays):
    """Under names of their own. None is read before it is asked for, since a file may have to decode it."""

    def __init__(self, arrays: Arrays, names: Mapping[str, str]) -> None:
        self._arrays, self._names = arrays, names

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._arrays[self._names[name]]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def part(arrays: Arrays, name: str, dtype: type, size: int | None = None) -> NDArray[Any]:
    """One of a file's arrays, which must be there, flat, and of this type and size."""
    array = arrays.get(name)
    if array is None or array.dtype != dtype or array.ndim != 1 or size not in (None, len(array)):
        raise ValueError(f"the array {name} is missing, or has the wrong type or size")
    return array
