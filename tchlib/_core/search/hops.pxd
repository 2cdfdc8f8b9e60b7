from libc.stdint cimport uint32_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place
from tchlib._core.search.potentials cimport Potentials
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport TTF


cdef struct State:  # a node on the way up, or the same node on the way down, or the start or the end
    node_t node
    bint is_descending
    uint32_t last_in, last_out  # of its hops, or NONE


cdef struct Hop:  # from one state to another
    uint32_t tail, head
    uint32_t earlier_in, earlier_out
    edge_t arc           # or NONE between a place and its terminal
    const TTF* terminal  # the function there
    double lower         # on its own travel time
    bint is_useful       # it may be shortest, for all that is known so far


cdef enum:
    START = 0
    END = 1


cdef class Hops:
    cdef Layout layout
    cdef Potentials potentials
    cdef vector[State] states
    cdef vector[Hop] hops
    cdef unordered_map[size_t, uint32_t] state_of

    cdef int list_all(
        self, Place source, const TTF* to_nodes, Place target, const TTF* from_nodes, bint avoids_core
    ) except -1 nogil


cdef inline double order_of(const State* state, size_t node_count) noexcept nogil:
    """Outside the core, every hop leads to a state that is later in this order."""
    cdef double key = <double>state.node - node_count
    return 1e13 - key if state.is_descending else key
