"""Which nodes of a directed graph lead to which, by SciPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import grouped, mask_of


def reached_from(starts: NDArray[np.bool_], tails: NDArray[Any], heads: NDArray[Any]) -> NDArray[np.bool_]:
    from scipy.sparse.csgraph import breadth_first_order

    root, firsts = len(starts), np.flatnonzero(starts)  # one more node, with an edge to every start
    links = adjacency(np.append(tails, np.full(len(firsts), root)), np.append(heads, firsts), root + 1)
    return mask_of(root + 1, breadth_first_order(links, root, return_predecessors=False))[:root]


def adjacency(tails: NDArray[Any], heads: NDArray[Any], count: int) -> Any:
    from scipy.sparse import csr_array

    # 32 bits, since some versions of SciPy reach nothing with wider indices, and raise no error.
    first, edges = grouped(tails, count)
    links = csr_array((np.ones(len(tails)), heads[edges].astype(np.int32), first.astype(np.int32)), (count, count))
    links.sum_duplicates()  # with parallel edges, SciPy's search for strong components never ends
    return links
