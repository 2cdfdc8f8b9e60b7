from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport Backend


cdef struct Terminal:
    int64_t node   # numbered as in the graph
    double offset  # seconds between the place and this node


cdef struct Place:  # the nodes at which a trip may start, or end
    const Terminal* terminals
    size_t count


cdef struct Step:
    node_t node  # numbered as in the graph
    edge_t edge  # the graph's edge that leads here, or NONE at the start
    double time


cdef class Places:
    cdef readonly size_t count
    cdef object first_terminal, terminals
    cdef const int64_t* _first_terminal
    cdef const Terminal* _terminals
    cdef int64_t node_limit  # above every node
    cdef int64_t[2] lone_first  # what the pointers lead to in a place made by `of_node`
    cdef Terminal lone_terminal


cdef inline Place place_at(Places places, size_t i) noexcept nogil:
    cdef const int64_t* first = places._first_terminal + i
    return Place(places._terminals + first[0], first[1] - first[0])


cdef class Search:
    cdef Backend backend
    cdef size_t node_count
    cdef vector[Step] path

    # What a subclass provides. The time is within the first period.
    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil
    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil
    cdef bint is_quick(self, Place source, Place target) noexcept nogil
    cdef int trace(self) except -1 nogil
    cdef object target_space(self, Places targets)
    cdef int one_to_many(self, Place source, double departure, double limit, object space) except -1 nogil
    cdef double arrival_at(self, Place target) except? -1 nogil
    cdef int many_to_one(self, Place target, double arrival, double limit) except -1 nogil
    cdef double departure_from(self, Place source, Place target, double arrival) except? -1 nogil

    cdef double arrive(self, Place source, Place target, double departure) except? -1 nogil
    cdef double depart(self, Place source, Place target, double arrival) except? -1 nogil


cdef int check_places(Places places, size_t node_count) except -1
