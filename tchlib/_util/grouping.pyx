"""A counting sort, which takes a fraction of the time of NumPy's stable one."""

from libc.stdint cimport int64_t

from tchlib._util.signals cimport heed_signals

import numpy as np


def in_groups(const int64_t[:] keys, const int64_t[::1] first):
    """The positions of the keys, by key. `first` tells where those of each key start."""
    order = np.empty(keys.shape[0], np.int64)
    cdef int64_t[::1] members = order, free = np.array(first)
    cdef Py_ssize_t i
    with nogil:
        for i in range(keys.shape[0]):
            if not (0 <= keys[i] < free.shape[0] and 0 <= free[keys[i]] < keys.shape[0]):
                raise IndexError("a key has no group")
            members[free[keys[i]]] = i
            free[keys[i]] += 1
            heed_signals(i)
    return order
