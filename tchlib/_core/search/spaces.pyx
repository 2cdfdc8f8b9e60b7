"""Where a sweep comes down. Many threads can share a space."""

from libc.stdint cimport uint8_t

from tchlib._core.search.base cimport Places, check_places
from tchlib._core.stored.layout cimport DOWN, UP, Layout


cdef class Space:
    def __init__(self, bint backward):
        self.backward, self.climbing, self.descending = backward, DOWN if backward else UP, UP if backward else DOWN


cdef class TargetSpace(Space):
    """To some places. Going backward, those are the sources of the trips."""

    def __init__(self, Layout layout not None, Places ends not None, bint backward):
        super().__init__(backward)
        check_places(ends, layout.node_count)
        self.is_listed = True
        cdef vector[uint8_t] is_inside = vector[uint8_t](layout.node_count)
        cdef const edge_t* first_arc = layout.first_arc + self.descending
        cdef size_t i, node
        with nogil:
            for i in range(<size_t>ends._first_terminal[ends.count]):
                is_inside[layout.rank[ends._terminals[i].node]] = True
            for node in range(layout.core_start):
                if is_inside[node]:
                    for i in range(first_arc[2 * node], first_arc[2 * node + 1]):
                        is_inside[layout.arcs[i].node] = True
            for node in reversed(range(layout.core_start)):
                if is_inside[node]:
                    self.nodes.push_back(node)


cdef class Descents(Space):
    """To all nodes within a limit. It lists those below each node, so that no others need to be looked at."""

    def __init__(self, Layout layout not None, bint backward):
        super().__init__(backward)
        cdef const edge_t* first_arc = layout.first_arc + self.descending
        cdef size_t i, node
        with nogil:
            self.first_below.resize(layout.node_count + 1)
            for node in range(layout.core_start):
                for i in range(first_arc[2 * node], first_arc[2 * node + 1]):
                    self.first_below[layout.arcs[i].node] += 1
            for node in range(layout.node_count):
                self.first_below[node + 1] += self.first_below[node]
            self.below.resize(self.first_below.back())
            for node in range(layout.core_start):
                for i in range(first_arc[2 * node], first_arc[2 * node + 1]):
                    self.first_below[layout.arcs[i].node] -= 1
                    self.below[self.first_below[layout.arcs[i].node]] = node
