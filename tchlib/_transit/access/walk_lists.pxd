from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place


cdef struct Walk:  # between a place and the network
    int32_t to       # a substop, or for a walk all the way the target's node
    int32_t seconds
    int32_t own      # the place's own stop, or NOTHING for a point
    int32_t other    # the stop at the walk's other end


cdef struct WalkLists:  # one for each of some places
    const int32_t* first
    const Walk* walks


cdef WalkLists walk_lists(listed, size_t count, long end) except *


cdef class Access:
    cdef object arrays  # that the pointers lead into
    cdef size_t node_count  # higher nodes have no walks
    cdef const int32_t* first_walk  # two lists for each node: to substops, and all the way
    cdef const Walk* walks

    cdef int list_walks(self, Place place, bint all_the_way, vector[Walk]& out) except -1 nogil
