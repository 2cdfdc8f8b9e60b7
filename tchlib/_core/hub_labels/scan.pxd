from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.hub_labels.events cimport Events
from tchlib._core.hub_labels.event_order cimport EventOrder
from tchlib._core.threads cimport Job
from tchlib._core.typedefs cimport node_t


cdef struct Hub:  # a node's events, or a range of them
    node_t node
    uint32_t first  # among the node's


cdef struct Entry:  # a hub in an owner's label
    uint32_t hub
    uint32_t start  # of its rides in the batch's bytes
    uint16_t lower


cdef struct Batch:  # what a scan has found
    vector[uint32_t] first_entry  # by owner
    vector[Entry] entries
    vector[uint8_t] rides


cdef class Scans(Job):
    cdef Events events
    cdef EventOrder order
    cdef bint inbound, avx2
    cdef vector[node_t] owners
    cdef vector[Hub] hubs
    cdef uint8_t[::1] is_used  # by inner event: some source's label leads to it
    cdef vector[Batch] batches
    cdef object room
    cdef char* cells  # for each worker, those of the steps, and then each owner's best values


cdef int pack_rides(const uint32_t* own, const uint32_t* hub, size_t count, vector[uint8_t]& out) except -1 nogil
