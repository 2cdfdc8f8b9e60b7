"""Sums of loads by segment and interval. Its memory grows only with the pairs of those that have one."""

from libcpp.vector cimport vector

from tchlib._core.containers cimport refill
from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport prefetch

import numpy as np

SUM = np.dtype([("key", np.int64), ("load", np.float64)])

cdef size_t FIRST_SIZE = 1024


cdef class Tally:
    def __cinit__(self):
        self.slots.resize(FIRST_SIZE, Sum(-1, 0))

    cdef int grow(self) except -1 nogil:
        cdef vector[Sum] old
        cdef Sum own
        old.swap(self.slots)
        refill(self.slots, 2 * old.size(), Sum(-1, 0))
        for own in old:
            if own.key >= 0:
                slot_for(self, own.key)[0] = own
        return 0

    def add(self, sums):
        """Those of another tally."""
        cdef size_t i, count = len(sums)
        cdef const Sum* more = <Sum*>data_of(sums, SUM, count)
        with nogil:
            while is_crowded(self, self.count + count):  # at once, since they come in the order of slots
                self.grow()
            for i in range(count):
                prefetch(&self.slots[first_slot(self, more[min(i + 16, count - 1)].key)])
                add_to(self, more[i].key, more[i].load)

    def sums(self):
        """For `add`."""
        sums = np.empty(self.count, SUM)
        cdef Sum* out = <Sum*>data_of(sums, SUM, self.count)
        cdef size_t i = 0, count = 0
        while count < self.count:
            out[count] = self.slots[i]
            count, i = count + (self.slots[i].key >= 0), i + 1
        return sums

    def take_columns(self):
        """The segments, intervals and loads, sorted by the former two. This empties the tally, to save memory."""
        sums, self.count = self.sums(), 0
        refill(self.slots, FIRST_SIZE, Sum(-1, 0))
        self.slots.shrink_to_fit()
        order = np.argsort(sums["key"])
        keys, loads = sums["key"][order], sums["load"][order]
        del sums, order
        return keys >> 32, (keys & 0xFFFFFFFFLL) - MOST_INTERVALS, loads
