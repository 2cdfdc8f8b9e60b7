"""The streets that people walk, in flat arrays, and where a place joins them.

An *edge* leads from one junction to another, through its *vertices*, and is walked both ways. Lengths are whole
millimetres, so a walk has the same length from either end and in any search. On slopes, a walk also has an
*effort*: the length that takes as long on the flat.

A *private area* is a connected set of private streets. Its *entrances* are edges without length, from its junctions to
public ones. Only the walks that start or end in a private area pass them.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part
from tchlib._streets.walker import LONGEST_EDGE, UNITS_PER_DEGREE, StreetGraph
from tchlib._util.lazy import cached_property
from tchlib._util.line_index import LineIndex, index_arrays
from tchlib._util.polylines import Polylines
from tchlib._util.ragged import spread

CREDIT = "© OpenStreetMap contributors"
PUBLIC = 0
GROUND, RAISED, COVERED = range(3)  # the levels: the latter two are bridges and upper floors, and tunnels
_IN_FILES = "street_"

# Metres. Stops stand at the kerb, also on bridges, but doors may be well back from their street, and are on no bridge.
_ON_A_BRIDGE, _STOP_TO_ITS_STREET, _DOOR_TO_ITS_STREET = 20.0, 25.0, 100.0


@dataclass(frozen=True, eq=False)
class Streets:
    junctions: NDArray[np.int32]  # two for each edge: at its first vertex, and at its last
    first_vertex: NDArray[np.int32]  # by edge, and one more at the end
    vertices: NDArray[np.int32]  # two for each: latitude and longitude, in UNITS_PER_DEGREE
    along: NDArray[np.int32]  # by vertex: the millimetres from its edge's first
    private_areas: NDArray[np.int32]  # by junction, or PUBLIC
    levels: NDArray[np.int32]  # by edge
    ahead: NDArray[np.int32] | None = None  # by vertex, where there are slopes: the effort from its edge's first
    behind: NDArray[np.int32] | None = None  # and the effort back to that

    @property
    def have_slopes(self) -> bool:
        return self.ahead is not None

    @cached_property
    def graph(self) -> StreetGraph:
        """Of lengths."""
        return self._graph_with()

    @cached_property
    def outward_graph(self) -> StreetGraph:
        """Of efforts."""
        return self._graph_with(self.ahead, self.behind) if self.have_slopes else self.graph

    @cached_property
    def inward_graph(self) -> StreetGraph:
        """Of the efforts of walks that end where the search starts."""
        return self._graph_with(self.behind, self.ahead) if self.have_slopes else self.graph

    @cached_property
    def coordinates(self) -> NDArray[np.float64]:
        return self.vertices.reshape(-1, 2) / UNITS_PER_DEGREE

    @cached_property
    def is_entrance(self) -> NDArray[np.bool_]:
        return self.private_areas[self.junctions[::2]] != self.private_areas[self.junctions[1::2]]

    @cached_property
    def segments(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The edge and the first vertex of each straight piece. Entrances have none."""
        edges, positions = spread((np.diff(self.first_vertex) - 1) * ~self.is_entrance)
        return edges, self.first_vertex[edges] + positions

    def join(self, spots: NDArray[np.void], limit: float, are_stops: bool) -> None:
        """Fill in where the spots join a street at their level, for those that have one within so many metres."""
        nearest = self._indexes[are_stops].nearest(spots["coordinates"], limit)
        edges, vertices = (column[nearest["line"]] for column in self.segments)
        before = self.along[vertices]
        spots["edge"], spots["along"] = edges, before + np.rint(nearest["share"] * (self.along[vertices + 1] - before))
        spots["gap"], spots["join"] = nearest["metres"], nearest["spot"]

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {_section_of(field.name): getattr(self, field.name) for field in fields(self)}
        return {name: array for name, array in arrays.items() if array is not None}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self | None:
        """None if there are none. Arrays that do not fit together raise a ValueError."""
        if not any(name.startswith(_IN_FILES) for name in arrays):
            return None
        if _IN_FILES + "levels" not in arrays:  # format 2 has none
            edge_count = max(len(part(arrays, _IN_FILES + "first_vertex", np.int32)) - 1, 0)
            arrays = {**arrays, _IN_FILES + "levels": np.full(edge_count, GROUND, np.int32)}
        names = [_section_of(field.name) for field in fields(cls)]
        names = names if any(name in arrays for name in names[-2:]) else names[:-2]
        streets = cls(*(part(arrays, name, np.int32) for name in names))
        if not streets._is_sound():
            raise ValueError("its streets make no sense")
        return streets

    def _graph_with(self, *efforts: Any) -> StreetGraph:
        return StreetGraph(self.junctions, self.first_vertex, self.vertices, self.along, self.private_areas, *efforts)

    def _is_sound(self) -> bool:
        return all(self._fits(along) for along in (self.along, self.ahead, self.behind) if along is not None)

    def _fits(self, along: NDArray[np.int32]) -> bool:
        junctions, first = self.junctions, self.first_vertex.astype(np.int64)
        return bool(
            0 < len(junctions) == 2 * (len(first) - 1) == 2 * len(self.levels)
            and GROUND <= self.levels.min() <= self.levels.max() <= COVERED
            and 0 <= junctions.min() <= junctions.max() == len(self.private_areas) - 1
            and first[0] == 0
            and 2 * first[-1] == 2 * len(along) == len(self.vertices)
            and (np.diff(first) >= 2).all()
            and 0 <= along.min() <= along.max() <= LONGEST_EDGE
            and not along[first[:-1]].any()
            and 0 <= self.private_areas.min() <= self.private_areas.max() <= 2 * len(along)
            and not (self.is_entrance.all() or along[first[1:] - 1][self.is_entrance].any())
            and (np.diff(along)[self.segments[1]] >= 0).all()
            and (np.abs(self.coordinates) <= (90, 180)).all()
        )

    @cached_property
    def _indexes(self) -> list[LineIndex]:
        """For doors and for stops. A bridge counts only for what is on it and near no other street, or has no other."""
        edges, starts = self.segments
        lines = Polylines(self.coordinates, np.column_stack([starts, starts + 1]))
        arrays = index_arrays(lines, np.arange(len(edges)), 1 << self.levels[edges])
        ground, raised, covered = (1 << level for level in (GROUND, RAISED, COVERED))
        last_resorts = (raised, np.inf, np.inf), (covered, np.inf, np.inf)
        return [
            LineIndex(lines, *arrays, [(ground, 0, np.inf), (raised, near, _ON_A_BRIDGE), *last_resorts])
            for near in (_DOOR_TO_ITS_STREET, _STOP_TO_ITS_STREET)
        ]


def _section_of(field: str) -> str:
    return _IN_FILES + ("estates" if field == "private_areas" else field)  # as format 2 named it
