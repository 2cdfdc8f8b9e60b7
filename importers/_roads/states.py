"""A graph whose nodes remember as much of the way there as the signs need. So searches need not know about signs."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.hidden_nodes import HiddenNodes


class States(NamedTuple):
    """Trips start at the first nodes, one for each id. The first edges leave those, one for each road."""

    owners: NDArray[np.int64]  # for each node, the position of its id
    may_end_trips: NDArray[np.bool_]
    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    roads: NDArray[np.int64]  # for each edge, the one that it is a copy of
    closed: NDArray[np.object_]  # the hours at which it must not be entered
    delays: NDArray[np.float64]  # seconds, on entering it

    @classmethod
    def plain(cls, node_count: int, tails: NDArray[Any], heads: NDArray[Any]) -> Self:
        nodes, count = (np.arange(node_count), np.ones(node_count, bool)), len(tails)
        return cls(*nodes, tails, heads, np.arange(count), np.zeros(count, object), np.zeros(count))

    def arrivals(self, id_count: int) -> tuple[HiddenNodes | None, NDArray[np.int64], NDArray[np.int64]]:
        """An id at whose hidden nodes trips may end gets one more, which gathers them by edges that take no time.

        Returns the tails and heads of those edges too.
        """
        gathered = np.unique(self.owners[id_count:][self.may_end_trips[id_count:]])
        tails = np.flatnonzero(self.may_end_trips & np.isin(self.owners, gathered))
        owners = np.append(self.owners[id_count:], gathered).astype(np.uint32)
        hidden = HiddenNodes(owners, np.arange(len(owners)) >= len(self.owners) - id_count) if len(owners) else None
        return hidden, tails, len(self.owners) + gathered.searchsorted(self.owners[tails])
