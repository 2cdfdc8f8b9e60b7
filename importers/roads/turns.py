"""Makes banned turns part of the graph, so that searches need not know about them."""

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._roads.hidden_nodes import HiddenNodes
from tchlib._util.ragged import equal_pairs
from tchlib.importers.roads.functions import concatenate, constants


def split_junctions(edges: Edges, banned_turns: NDArray[np.int64]) -> tuple[Edges, HiddenNodes, NDArray[np.int64]]:
    """Lead each edge with a ban to a hidden copy of its junction, from which only the allowed edges leave.

    Trips still start at the junction itself. They end at one more hidden node, which the junction and its copies
    reach in no time. Also returns the old position of each new edge, apart from those last ones.
    """
    tails, heads = edges.tails.astype(np.int64), edges.heads.astype(np.int64)
    restricted = np.unique(banned_turns[:, 0])
    copied = heads[restricted]
    junctions, junction_of_copy = np.unique(copied, return_inverse=True)
    copies = edges.node_count + np.arange(len(restricted))
    ends = edges.node_count + len(copies) + np.arange(len(junctions))
    heads[restricted] = copies

    copy, onward = equal_pairs(copied, tails)
    is_allowed = ~np.isin(restricted[copy] * len(edges) + onward, banned_turns[:, 0] * len(edges) + banned_turns[:, 1])
    copy, onward = copy[is_allowed], onward[is_allowed]

    functions = edges.functions
    no_time = constants(functions.backend, np.zeros(len(junctions) + len(copies)))
    split = Edges(
        edges.node_count + len(copies) + len(ends),
        np.concatenate([tails, copies[copy], junctions, copies]),
        np.concatenate([heads, heads[onward], ends, ends[junction_of_copy]]),
        concatenate([functions, functions.take(onward), no_time]),
    )
    owners = np.concatenate([copied, junctions]).astype(np.uint32)
    hidden = HiddenNodes(owners, np.arange(len(owners)) >= len(copies))
    return split, hidden, np.concatenate([np.arange(len(edges)), onward])
