"""The nodes at which journeys start and end, and at which riders board and alight. Searches know places by them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.schedule import Schedule, is_within, require_sound

NO_NODE = -1


class Nodes(NamedTuple):
    source_nodes: NDArray[np.uint32]  # by stop
    target_nodes: NDArray[np.uint32]
    boarding_nodes: NDArray[np.int32]  # by substop, or NO_NODE
    alighting_nodes: NDArray[np.int32]

    @classmethod
    def in_order(cls, stop_count: int, schedule: Schedule) -> "Nodes":
        """One kind after the other. A graph starts from these numbers, and then leaves out what leads nowhere."""
        stops, substops = np.arange(stop_count, dtype=np.uint32), np.arange(len(schedule.parent_stop), dtype=np.int32)
        return cls(stops, stops + stop_count, substops + 2 * stop_count, substops + 2 * stop_count + len(substops))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], stop_count: int, schedule: Schedule) -> "Nodes | None":
        """None if the file holds no graph."""
        if set(cls._fields).isdisjoint(arrays):
            return None
        nodes, substop_count = cls(*(arrays[name] for name in cls._fields)), len(schedule.parent_stop)
        most = 2 * stop_count + 2 * substop_count + len(schedule.call_stop)
        forms = [((stop_count,), "uint32")] * 2 + [((substop_count,), "int32")] * 2
        require_sound([(array.shape, str(array.dtype)) for array in nodes] == forms, "nodes")
        require_sound(all(is_within(array, NO_NODE, most) for array in nodes), "nodes")
        return nodes
