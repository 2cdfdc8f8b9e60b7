"""Lists of lists in flat arrays: group i holds the items from `first[i]` up to `first[i + 1]`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def offsets(sizes: NDArray[Any]) -> NDArray[np.int64]:
    """`first`, from the groups' sizes.

    >>> offsets(np.array([2, 0, 1]))
    array([0, 2, 2, 3])
    """
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(sizes, dtype=np.int64)])


def spread(sizes: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For every item of groups with these sizes: its group, and its position in the group.

    >>> spread(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    groups = np.repeat(np.arange(len(sizes)), sizes)
    return groups, np.arange(len(groups)) - offsets(sizes)[groups]


def matches(wanted: NDArray[Any], keys: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """All pairs of positions at which `wanted` and the ascending `keys` are equal.

    >>> matches(np.array([7, 3]), np.array([3, 7, 7]))
    (array([0, 0, 1]), array([1, 2, 0]))
    """
    first = np.searchsorted(keys, wanted)
    which, position = spread(np.searchsorted(keys, wanted, "right") - first)
    return which, first[which] + position
