"""Lists of unequal length, kept flat in NumPy arrays."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.grouping import in_groups


def offsets(sizes: NDArray[Any]) -> NDArray[np.int64]:
    """Where each list starts, and where the last one ends.

    >>> offsets(np.array([2, 0, 3])).tolist()
    [0, 2, 2, 5]
    """
    first = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, dtype=np.int64, out=first[1:])
    return first


def grouped(keys: NDArray[Any], count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Lists of positions, one for each key below `count`: where each starts, and all their members.

    >>> grouped(np.array([2, 0, 2]), 3)
    (array([0, 1, 1, 3]), array([1, 0, 2]))
    """
    first = offsets(np.bincount(keys := keys.astype(np.int64, copy=False), minlength=count))
    return first, in_groups(keys, first)


def distinct(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Ascending, and the position of each value among them.

    >>> distinct(np.array([7, 3, 7]))
    (array([3, 7]), array([1, 0, 1]))
    """
    order, positions = np.argsort(values), np.empty(len(values), np.int64)
    is_new = starts_of_runs(ordered := values[order])
    positions[order] = np.cumsum(is_new) - 1
    return ordered[is_new], positions


def last_of_each(values: NDArray[Any]) -> NDArray[np.int64]:
    """For each distinct value, ascending, the position at which it occurs last.

    >>> last_of_each(np.array([7, 3, 7])).tolist()
    [1, 2]
    """
    order = np.argsort(values, kind="stable")
    return order[starts_of_runs(values[order][::-1])[::-1]]


def pair_keys(first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.int64]:
    """One number for each pair of 32-bit numbers. They sort as the pairs do."""
    return (first.astype(np.int64) << 32) + second


def scrambled(numbers: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """So that the sums of two sets of numbers are all but certain to differ."""
    for _ in range(2):
        numbers = (numbers ^ numbers >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return numbers


def spread(sizes: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For every member of lists with these sizes: its list, and its position in that.

    >>> spread(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    return ranges(np.zeros(len(sizes), np.int64), sizes)


def ranges(starts: NDArray[Any], ends: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The members of all the ranges, one after the other, each with the position of its range first.

    >>> ranges(np.array([5, 0]), np.array([7, 1]))
    (array([0, 0, 1]), array([5, 6, 0]))
    """
    sizes = ends - starts
    owners = np.arange(len(sizes)).repeat(sizes)
    return owners, np.arange(len(owners)) + (starts - offsets(sizes)[:-1])[owners]


def matches(wanted: NDArray[Any], keys: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """All i and j with wanted[i] == keys[j], sorted. The keys ascend.

    >>> matches(np.array([7, 3]), np.array([3, 7, 7]))
    (array([0, 0, 1]), array([1, 2, 0]))
    """
    repeats = wanted.dtype.kind == "i" and len(wanted) and 0 <= wanted.min() <= wanted.max() < len(wanted) // 2
    asked, which = (np.arange(wanted.max() + 1), wanted) if repeats else (wanted, slice(None))
    return ranges(np.searchsorted(keys, asked, "left")[which], np.searchsorted(keys, asked, "right")[which])


def equal_pairs(left: NDArray[Any], right: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The same as `matches`, where neither side is in order.

    >>> equal_pairs(np.array([7, 8, 9]), np.array([9, 7, 9]))
    (array([0, 2, 2]), array([1, 0, 2]))
    """
    order = np.argsort(right, kind="stable")
    owners, members = matches(left, right[order])
    return owners, order[members]


def starts_of_runs(*columns: NDArray[Any]) -> NDArray[np.bool_]:
    """Which rows differ from the one before.

    >>> starts_of_runs(np.array([4, 4, 5])).tolist()
    [True, False, True]
    """
    differs = np.ones(len(columns[0]), bool)
    differs[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return differs


def group(*columns: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Number the distinct rows in the order in which they first occur. Also gives those first rows."""
    order = np.lexsort(columns)
    is_new = starts_of_runs(*(column[order] for column in columns))
    first_of_row = np.empty(len(order), np.int64)
    first_of_row[order] = order[is_new][np.cumsum(is_new) - 1]
    first_rows, groups = np.unique(first_of_row, return_inverse=True)
    return groups, first_rows


def mask_of(count: int, positions: NDArray[Any]) -> NDArray[np.bool_]:
    """Which of so many things are among the positions.

    >>> mask_of(3, np.array([2, 0, 2])).tolist()
    [True, False, True]
    """
    mask = np.zeros(count, bool)
    mask[positions] = True
    return mask


def are_among(numbers: NDArray[Any], others: NDArray[Any]) -> NDArray[np.bool_]:
    """As `np.isin`, but quicker, for positions in some list. Either may have -1.

    >>> are_among(np.array([4, -1, 2]), np.array([2, 9])).tolist()
    [False, False, True]
    """
    return mask_of(max(numbers.max(initial=0), others.max(initial=0)) + 2, others)[numbers]


def sorted_by(keys: NDArray[Any], ties: NDArray[Any]) -> NDArray[np.int64]:
    """As `np.lexsort((ties, keys))`, but several times quicker where few keys are equal.

    >>> sorted_by(np.array([5, 3, 5]), np.array([1, 9, 0])).tolist()
    [1, 2, 0]
    """
    order = np.argsort(keys)
    is_new = np.append(starts_of_runs(keys[order]), True)
    rows = order[tied := np.flatnonzero(~(is_new[:-1] & is_new[1:]))]
    order[tied] = rows[np.lexsort((rows, ties[rows], keys[rows]))]
    return order


def share_rows(rows: NDArray[np.int32], first: NDArray[Any]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Keep equal lists of rows once. Returns where each list now starts, and the rows that are left.

    >>> starts, kept = share_rows(np.array([[4], [5], [6], [4], [5]], np.int32), np.array([0, 2, 3, 5]))
    >>> starts.tolist(), kept.ravel().tolist()
    ([0, 2, 0], [4, 5, 6])
    """
    content, width, numbers = rows.tobytes(), 4 * rows.shape[1], dict[bytes, int]()
    lists = [numbers.setdefault(content[start:end], len(numbers)) for start, end in pairwise((width * first).tolist())]
    starts = offsets(np.fromiter(map(len, numbers), np.int64)) // width
    return starts[lists].astype(np.int32), np.frombuffer(b"".join(numbers), np.int32).reshape(-1, rows.shape[1])
