from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from tchlib._core.search.base cimport Step
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.stored.layout cimport Layout
from tchlib._core.stored.records cimport Via
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct Memo:  # an exact crossing of a shortcut
    double entered, left
    edge_t record
    bint backward


cdef struct Entering:
    edge_t record
    double time


cdef class Unpacker:
    cdef Layout layout
    cdef vector[edge_t] stack
    cdef vector[Memo] memos         # by record, modulo their number; empty unless asked for
    cdef vector[double] entered     # the times at which the shortcuts under way were entered
    cdef vector[uint32_t] position  # for each node, where it last stood in a path
    cdef vector[Entering] unmeasured
    cdef vector[Entering] expected  # room for `fetch`, of which the first `expected_count` are in use
    cdef size_t expected_count

    cdef void expect(self, edge_t record, double time) noexcept nogil
    cdef void fetch(self, bint all_edges) noexcept nogil
    cdef double cross(self, edge_t record, double time, bint backward) except? -1 nogil
    cdef double arrival(self, edge_t record, double time) except? -1 nogil
    cdef double remembered(self, edge_t record, double time, bint backward) except? -1 nogil
    cdef int parts_of(self, edge_t record, double time, bint backward, Via* out) except -1 nogil
    cdef double metres(self, edge_t record, double time, Lengths lengths) except? -1 nogil
    cdef double departure(self, edge_t record, double arrival) except? -1 nogil
    cdef int find_via(self, edge_t record, double arrival, Via* out) except -1 nogil
    cdef int unpack(self, node_t start, double time, vector[edge_t]& records, vector[Step]* path) except -1 nogil
