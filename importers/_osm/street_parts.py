"""The connected parts of the streets: islands that places pass over, and private grounds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from tchlib._transit.model.parameters import STOP_TO_STREET
from tchlib._util.line_index import LineIndex, index_of_segments
from tchlib._util.ragged import mask_of, starts_of_runs

_LARGE = 5_000_000  # millimetres of street that are a network in their own right, however large the others are
_WIDEST_SLIP = 100.0  # metres; a landing that is nearer to the streets only lacks its link to them
_SHORTEST_STREETS = 100_000  # millimetres; a ferry's landing has less, or is an island


def components(nodes: NDArray[Any]) -> NDArray[Any]:
    """For each segment, which has a row with its two nodes."""
    count = nodes.max(initial=0) + 1
    links = csr_array((np.ones(len(nodes)), tuple(nodes.astype(np.int32).T)), (count, count))
    return csgraph.connected_components(links, directed=False)[1][nodes[:, 0]]


def are_passed_over(
    nodes: NDArray[Any],
    points: NDArray[np.float64],
    lengths: NDArray[Any],
    kinds: dict[str, NDArray[np.bool_]],
    stops: NDArray[np.float64],
    has_ferry: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """A place that joined a yard's paths, or a platform that is mapped alone, would get nowhere.

    But an island is kept. It has a stop and two of three signs: streets, a wide gap around it, and a ferry.
    `kinds` marks the segments that are a "platform", a "pier", at a "landing" or "covered".
    """
    parts = components(nodes)
    sizes = np.bincount(parts, lengths)
    is_small = sizes < min(_LARGE, sizes.max(initial=0) / 4)
    may_be_land = ~kinds["platform"] & ~kinds["covered"]
    is_candidate = is_small & mask_of(len(sizes), parts[may_be_land])
    if not is_candidate.any():
        return is_small[parts]

    def index_of(is_wanted: NDArray[np.bool_]) -> LineIndex:
        return index_of_segments(points[is_wanted, 0], points[is_wanted, 1])

    mainland, small = index_of(~is_small[parts]), is_candidate[parts] & may_be_land
    nearest = index_of(small).nearest(stops, STOP_TO_STREET)
    has_stop = nearest["metres"] < mainland.nearest(stops, STOP_TO_STREET)["metres"]
    served = parts[small][nearest["line"]]
    is_candidate = mask_of(len(sizes), served[has_stop])

    own = np.flatnonzero(is_candidate[parts])
    gaps = mainland.nearest(points[own].reshape(-1, 2), _WIDEST_SLIP)["metres"]
    signs = [
        np.bincount(parts, lengths * (may_be_land & ~kinds["pier"])) >= _SHORTEST_STREETS,
        ~mask_of(len(sizes), parts[own].repeat(2)[gaps < np.inf]),
        mask_of(len(sizes), np.concatenate([served[has_stop & has_ferry], parts[kinds["landing"]]])),
    ]
    return (is_small & ~(is_candidate & (np.sum(signs, axis=0) >= 2)))[parts]


def are_private_grounds(nodes: NDArray[Any], lengths: NDArray[Any], is_private: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The private segments, and all that only those connect with the largest public part of their network."""
    public = np.flatnonzero(~is_private)
    networks, parts = components(nodes)[public], components(nodes[public])
    order = np.lexsort((parts, -np.bincount(parts, lengths[public])[parts], networks))
    largest = parts[order[starts_of_runs(networks[order])]]
    return ~mask_of(len(nodes), public[np.isin(parts, largest)])
