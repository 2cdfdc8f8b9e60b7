from libc.stdint cimport int64_t

from tchlib._core.typedefs cimport node_t


cdef class Locality:
    cdef readonly object numbers, nodes  # the local number of each node, and the node with each number
    cdef tuple arrays
    cdef const node_t* number
    cdef const int64_t* first_edge  # by the number of their tail
    cdef const int64_t* edge
