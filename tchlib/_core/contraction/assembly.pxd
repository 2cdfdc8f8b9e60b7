from libc.math cimport nextafterf
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from tchlib._core.contraction.overlay cimport Retiree
from tchlib._core.edges cimport Functions
from tchlib._core.memory cimport Block
from tchlib._core.stored.records cimport Record
from tchlib._core.stored.weight cimport Weight
from tchlib._core.typedefs cimport node_t
from tchlib.protocol cimport TTF, Backend, Words


cdef enum Fidelity:  # of a stored function
    EXACT
    BOUNDS    # as the backend makes them, for queries to correct
    ESTIMATE  # the middle of the bounds, which queries take for the truth


cdef struct Move:  # of a packed function with its envelope
    const uint64_t* source
    size_t offset, size  # in words


cdef class Assembly:
    cdef Functions originals
    cdef Block nodes, first_arc, arcs, records, valid, switches, functions
    cdef vector[Record] side_records  # of original edges that are part of a switching edge
    cdef vector[Move] moves           # that `store` has left for the caller's threads
    cdef Words scratch
    cdef size_t arc_count

    cdef int add_node(self, node_t node, size_t up_count, size_t down_count) except -1 nogil
    cdef int store(self, Retiree* retiree, const Words* packed) except -1 nogil
    cdef int add_arc(self, const Retiree* retiree, node_t far_end) except -1 nogil


cdef inline float rounded_down(double travel_time) noexcept nogil:
    cdef float rounded = <float>travel_time
    return nextafterf(rounded, 0) if rounded > travel_time else rounded


cdef int pack_weight(Backend backend, const TTF* f, Fidelity fidelity, Words* out, Weight* weight) except -1 nogil
cdef void carry_out(Move move, Block functions) noexcept nogil
cdef int move_weight(Weight* weight, const Words* packed, Block functions) except -1 nogil
