from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place
from tchlib._core.search.join cimport Join
from tchlib._core.search.merging cimport Scratch
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport Function


cdef struct Meeting:  # a hub that both labels have
    edge_t first, second
    float lower, second_lower  # on the whole way, and on its second part


cdef class FunctionJoin(Join):
    cdef Layout labels
    cdef vector[edge_t] arc_at  # for each hub, its arc in the last label at the far end that had one
    cdef vector[Meeting] meetings
    cdef Function first, second
    cdef Scratch scratch

    cdef bint has_labels(self, Place place, int direction) noexcept nogil
    cdef size_t meet(self, node_t start, node_t end, bint backward) noexcept nogil
