"""The metres of all that a search can cross. Most shortcuts go the same way all day, and so need no unpacking."""

from tchlib._core.memory cimport data_of
from tchlib._core.stored.layout cimport Layout
from tchlib._core.stored.records cimport Via, is_original, is_switching

import numpy as np

cdef double VARIES = -1


cdef class Lengths:
    def __init__(self, edge_metres, Layout layout=None):
        cdef size_t step, record, edge_count = len(edge_metres)
        cdef const double* of_edge = <double*>data_of(edge_metres, np.float64, edge_count)
        cdef Via via
        if (edge_metres < 0).any():
            raise ValueError("lengths must not be negative")
        if layout is None:
            self.metres.assign(of_edge, of_edge + edge_count)
            return
        self.metres.resize(layout.record_count, VARIES)
        for step in range(layout.record_count):
            record = (step + layout.arc_count) % layout.record_count  # side records first, as shortcuts use them
            via = layout.records[record].via
            if is_original(via):
                if via.second >= edge_count:
                    layout.fail("it has an edge that its map does not have")
                self.metres[record] = of_edge[via.second]
            elif not (is_switching(via) or self.metres[via.first] < 0 or self.metres[via.second] < 0):
                self.metres[record] = self.metres[via.first] + self.metres[via.second]
