from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from tchlib._core.hub_labels.events cimport Events
from tchlib._core.threads cimport Job
from tchlib._core.typedefs cimport node_t


cdef class Inputs(Job):
    cdef Events events
    cdef bint inbound
    cdef vector[uint32_t] first    # by event, and one more
    cdef vector[uint32_t] sources  # the events that each reads
    cdef bint is_counted

    cdef bint is_left_out(self, node_t node) noexcept nogil
    cdef void note(self, size_t reader, size_t source) noexcept nogil
