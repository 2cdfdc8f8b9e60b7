"""Where the way on depends on the way there, an id has several nodes. The extra ones are hidden, and come last."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part


class HiddenNodes(NamedTuple):
    owners: NDArray[np.uint32]  # for each hidden node, the position of the id that it stands for
    ends_trips: NDArray[np.bool_]  # whether trips to that id end there, by an edge that takes no time

    def target_nodes(self, id_count: int) -> NDArray[np.uint32]:
        nodes = np.arange(id_count, dtype=np.uint32)
        nodes[self.owners[self.ends_trips]] = id_count + np.flatnonzero(self.ends_trips)
        return nodes

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {"hidden_owners": self.owners, "hidden_ends_trips": self.ends_trips.view(np.uint8)}

    @classmethod
    def from_arrays(cls, arrays: Arrays, id_count: int) -> Self | None:
        if "hidden_owners" not in arrays and "hidden_ends_trips" not in arrays:
            return None
        owners = part(arrays, "hidden_owners", np.uint32)
        ends_trips = part(arrays, "hidden_ends_trips", np.uint8, len(owners))
        if (owners >= id_count).any() or (ends_trips > 1).any():
            raise ValueError("a hidden node stands for no id")
        return cls(owners, ends_trips.view(bool))


def owners_of(id_count: int, hidden: HiddenNodes | None) -> NDArray[np.uint32]:
    """For each node, the position of its id."""
    return np.concatenate([np.arange(id_count, dtype=np.uint32), hidden.owners if hidden else np.empty(0, np.uint32)])
