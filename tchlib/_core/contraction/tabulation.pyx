"""Works out the interval minima of a finished hierarchy."""

from libc.math cimport INFINITY, ceil, sqrt
from libc.stdint cimport uint8_t

from tchlib._core.memory cimport data_of
from tchlib._core.stored.interval_minima cimport CLOSED, INTERVAL_COUNT, STEPS
from tchlib._core.stored.layout cimport Layout
from tchlib._core.stored.rebuilding cimport read_function
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._core.time_axis cimport SLICE_COUNT
from tchlib.protocol cimport CLEAR_MARGIN, Function, Interval

import numpy as np

from tchlib._core.stored.layout import MINIMA

cdef double TOP_SIZE = 8  # times the root of the node count; searches spend little time below so many nodes


cdef class Tabulation(Job):
    cdef Layout layout
    cdef uint8_t* codes
    cdef size_t first_arc, arc_count, slices_in_reach

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef size_t i, row, arc = self.first_arc + item
        cdef double width = self.layout.backend.period / SLICE_COUNT, lower, steps
        cdef double slack = 1 if is_exact(self.layout.records[arc].weight) else 1 + self.layout.backend.epsilon
        cdef double[SLICE_COUNT] least
        cdef Function f
        read_function(self.layout, arc, &f)
        for i in range(SLICE_COUNT):
            least[i] = INFINITY
            if self.layout.valid[arc] >> i & 1:
                least[i] = self.layout.backend.bounds(&f.ttf, Interval(i * width, (i + 1) * width)).lower / slack
        for row in range(INTERVAL_COUNT):
            lower = INFINITY
            for i in range(self.slices_in_reach):
                lower = min(lower, least[(row * (SLICE_COUNT // INTERVAL_COUNT) + i) % SLICE_COUNT])
            steps = ((lower - CLEAR_MARGIN) / (self.layout.arcs[arc].lower + CLEAR_MARGIN) - 1) * STEPS
            self.codes[row * self.arc_count + item] = (
                CLOSED if lower == INFINITY else <uint8_t>max(0.0, min(steps, CLOSED - 1.0))
            )
        return 0


def tabulate_minima(Layout layout not None, double trip_time, ThreadPool pool not None):
    """The arrays that hold the minima, for trips of this length. There are none if trips take most of the day."""
    cdef double width = layout.backend.period / SLICE_COUNT, slices = ceil(trip_time / width)
    if not slices < SLICE_COUNT // 2:
        return {}
    cdef Tabulation job = Tabulation()
    cdef size_t top = min(<size_t>(TOP_SIZE * sqrt(layout.node_count)), layout.node_count)
    job.layout, job.first_arc = layout, layout.first_arc[2 * (layout.node_count - top)]
    job.arc_count = layout.arc_count - job.first_arc
    job.slices_in_reach = <size_t>slices + SLICE_COUNT // INTERVAL_COUNT
    codes = np.empty(INTERVAL_COUNT * job.arc_count, np.uint8)
    job.codes = <uint8_t*>data_of(codes, np.uint8, len(codes))
    pool.run(job, job.arc_count, 64)
    return {MINIMA: codes, "reach": np.array([slices * width])}
