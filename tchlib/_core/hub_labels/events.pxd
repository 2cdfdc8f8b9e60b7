from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.edges cimport Edges
from tchlib._core.threads cimport Job
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct Move:  # along an edge; each end is a position among its node's events
    uint32_t tail, head


cdef class Events(Job):
    cdef Edges edges
    cdef readonly object sources, targets
    cdef readonly size_t count
    cdef size_t inner_count                  # of the events that are no source's or target's; they come first
    cdef vector[vector[int32_t]] times       # by node, ascending
    cdef vector[size_t] first_event          # by node: the number of its first one
    cdef int32_t end_of_days                 # from when on a source has one event for all departures
    cdef const uint8_t[::1] is_source, is_target
    cdef const uint8_t[::1] by_departure     # by node: its events are departures, not arrivals
    cdef const uint8_t[::1] waits            # by node: each event leads to the next
    cdef const int64_t[::1] first_out, edges_out, first_in, edges_in
    cdef const int64_t[::1] due              # the nodes whose events are being found

    cdef int add_times(self, node_t node, edge_t edge) except -1 nogil
    cdef int list_moves(self, edge_t edge, vector[Move]& moves) except -1 nogil
