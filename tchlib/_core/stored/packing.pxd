from libc.math cimport nextafterf
from libc.stdint cimport uint64_t

from tchlib._core.memory cimport Block
from tchlib._core.stored.weight cimport Weight
from tchlib.protocol cimport TTF, Backend, Words


cdef enum Fidelity:  # of a stored function
    EXACT
    BOUNDS    # as the backend makes them, for queries to correct
    ESTIMATE  # the middle of the bounds, which queries take for the truth


cdef struct Move:  # of a packed function with its envelope
    const uint64_t* source
    size_t offset, size  # in words


cdef inline float rounded_down(double travel_time) noexcept nogil:
    cdef float rounded = <float>travel_time
    return nextafterf(rounded, 0) if rounded > travel_time else rounded


cdef int pack_weight(Backend backend, const TTF* f, Fidelity fidelity, Words* out, Weight* weight) except -1 nogil
cdef int plan_move(Weight* weight, const Words* packed, Block functions, Move* move) except -1 nogil
cdef void carry_out(Move move, Block functions) noexcept nogil
cdef int move_weight(Weight* weight, const Words* packed, Block functions) except -1 nogil
