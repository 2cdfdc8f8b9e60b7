from libcpp.vector cimport vector

from tchlib._core.typedefs cimport node_t


cdef inline int add_tail(vector[node_t]& tails, node_t tail) except -1 nogil:
    tails.reserve(6)  # which the least block of memory holds anyway
    tails.push_back(tail)
    return 0


cdef inline void remove_tail(vector[node_t]& tails, node_t tail) noexcept nogil:
    """Take one of a node's tails out of their list, whose order does not matter."""
    cdef size_t i = 0
    while tails[i] != tail:
        i += 1
    tails[i] = tails.back()
    tails.pop_back()
