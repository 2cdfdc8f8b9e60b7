"""Measures the ways that a search from one to many has found. Ways that share a beginning measure it once."""

from libc.math cimport INFINITY

from tchlib._core.search.base cimport DirectTrip, Link, by_terminal, cross_terminal, direct_trip, metres_of_terminal
from tchlib._core.typedefs cimport NONE

cdef double UNKNOWN = -1


cdef class PathLengths:
    def __init__(self, Search search not None, Lengths lengths not None):
        self.search, self.lengths = search, lengths

    cdef int reset(self, size_t number_count) except -1 nogil:
        """For a new search, which numbers its nodes below this count."""
        cdef node_t node
        for node in self.measured:
            self.metres[node] = UNKNOWN
        self.measured.clear()
        if self.metres.size() < number_count:
            self.metres.resize(number_count, UNKNOWN)
        return 0

    cdef double metres_to(self, Place source, double departure, Place target) except? -1 nogil:
        cdef DirectTrip direct = direct_trip(source, target, departure, False)
        cdef size_t i, best = target.count
        cdef double time, earliest = direct.time
        for i in range(target.count):
            time = self.search.time_at(by_terminal(target, i))
            if time < earliest:
                earliest, best = time, i
        if best == target.count:
            return direct.metres
        cdef node_t node = self.search.own_number(target.terminals[best].node)
        return metres_to_node(self, source, departure, node) + metres_of_terminal(target, best)


cdef double metres_to_node(PathLengths paths, Place source, double departure, node_t node) except? -1 nogil:
    """Walk back to a node that is known, noting each link's metres, and add them up on the way here."""
    cdef size_t i, first = paths.measured.size()
    cdef double* metres = paths.metres.data()
    cdef Link link
    while node != NONE and metres[node] < 0:
        paths.search.link_to(node, paths.lengths, &link)
        paths.measured.push_back(node)
        if link.previous == NONE:
            link.metres = metres_from_source(paths.search, source, departure, node)
        metres[node] = link.metres
        node = link.previous
    cdef double total = 0 if node == NONE else metres[node]
    for i in reversed(range(first, paths.measured.size())):
        total += metres[paths.measured[i]]
        metres[paths.measured[i]] = total
    return total


cdef double metres_from_source(Search search, Place source, double departure, node_t node) noexcept nogil:
    cdef double time, earliest = INFINITY, metres = 0
    cdef size_t i
    for i in range(source.count):
        if search.own_number(source.terminals[i].node) == node:
            time = cross_terminal(source, i, departure, False)
            if time < earliest:
                earliest, metres = time, metres_of_terminal(source, i)
    return metres
