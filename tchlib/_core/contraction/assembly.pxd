from libcpp.vector cimport vector

from tchlib._core.contraction.overlay cimport FinalArc
from tchlib._core.edges cimport Edges, Functions
from tchlib._core.memory cimport Block
from tchlib._core.stored.packing cimport Move
from tchlib._core.stored.records cimport Record, Via
from tchlib._core.typedefs cimport node_t
from tchlib.protocol cimport Words


cdef class Assembly:
    cdef Functions originals
    cdef Block nodes, first_arc, arcs, records, valid, switches, functions
    cdef vector[Record] side_records  # of original edges that are part of a switching edge, or dominated
    cdef vector[Move] moves           # that `store` has left for the caller's threads
    cdef Words scratch
    cdef size_t arc_count

    cdef int add_node(self, node_t node, size_t up_count, size_t down_count) except -1 nogil
    cdef int store(self, FinalArc* final, const Words* packed) except -1 nogil
    cdef int add_side_record(self, Via via) except -1 nogil
    cdef object keep_dominated(self, Edges edges)
    cdef int add_arc(self, const FinalArc* final, node_t far_end) except -1 nogil
