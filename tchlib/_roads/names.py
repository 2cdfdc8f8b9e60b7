"""What roads are called."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part
from tchlib._util.ids import decode_list, encode_list
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import starts_of_runs

_MOST_MAIN_ROADS = 4
_LEAST_SHARE = 0.05  # of a route's length, for a main road


@dataclass(frozen=True, eq=False)
class RoadNames:
    """The edges from `first_edges[i]` on have the name `numbers[i]`. Name 0 is blank."""

    first_edges: NDArray[np.uint32]
    numbers: NDArray[np.uint32]
    encoded: NDArray[np.uint8]  # a JSON list

    @classmethod
    def of(cls, names: NDArray[np.object_]) -> Self | None:
        """From the name of each edge."""
        first_edges, number_of = np.flatnonzero(starts_of_runs(names)), {"": 0}
        numbers = [number_of.setdefault(name, len(number_of)) for name in names[first_edges]]
        if len(number_of) == 1:
            return None
        return cls(first_edges.astype(np.uint32), np.array(numbers, np.uint32), encode_list(list(number_of)))

    def main_roads(self, totals: dict[int, float]) -> tuple[str, ...]:
        """Those that make up most of a route, from its metres by name in the order in which it comes to them."""
        least = _LEAST_SHARE * sum(totals.values())
        named = [number for number in totals if number and totals[number] > least]
        longest = sorted(named, key=totals.__getitem__, reverse=True)[:_MOST_MAIN_ROADS]
        return tuple(self._names[number] for number in named if number in longest)

    def of_edges(self, edges: NDArray[np.int64]) -> NDArray[np.object_]:
        return self._as_array[self.numbers[self.first_edges.searchsorted(edges.astype(np.uint32), "right") - 1]]

    def of_edge(self, edge: int) -> str:
        first_edges, numbers = self._views
        return self._names[numbers[bisect_right(first_edges, edge) - 1]]

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {"name_first_edges": self.first_edges, "name_numbers": self.numbers, "names": self.encoded}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self | None:
        if {"name_first_edges", "name_numbers", "names"}.isdisjoint(arrays):
            return None
        first_edges = part(arrays, "name_first_edges", np.uint32)
        numbers = part(arrays, "name_numbers", np.uint32, len(first_edges))
        names = cls(first_edges, numbers, part(arrays, "names", np.uint8))
        listed = names._names
        if not (isinstance(listed, list) and {*map(type, listed)} == {str} and numbers.max() < len(listed)):
            raise ValueError("the names of the roads are wrong")
        return names

    @cached_property
    def _names(self) -> list[str]:
        return decode_list(self.encoded)

    @cached_property
    def _as_array(self) -> NDArray[np.object_]:
        return np.array(self._names, object)

    @cached_property
    def _views(self) -> list[memoryview]:
        """Which give single numbers faster than arrays do."""
        return [np.require(array, requirements=["C", "A"]).data for array in (self.first_edges, self.numbers)]
