"""The two search spaces of a trip as one small graph, for the profile search."""

from libc.math cimport INFINITY

from tchlib._core.containers cimport add_key
from tchlib._core.search.potentials cimport Core, Mark
from tchlib._core.stored.interval_minima cimport all_day
from tchlib._core.stored.layout cimport UP
from tchlib._core.typedefs cimport NONE


cdef class Hops:
    def __init__(self, Layout layout not None):
        self.layout, self.potentials = layout, Potentials(layout)

    cdef int list_all(
        self, Place source, const TTF* to_nodes, Place target, const TTF* from_nodes, bint avoids_core
    ) except -1 nogil:
        """All that lead from the start to the end. The functions are those of the terminals."""
        cdef uint32_t tail = END + 1, i
        cdef node_t node
        cdef Mark mark
        self.potentials.compute(source, target, False, all_day(), Core(avoids_core, INFINITY))
        self.state_of.clear()
        self.hops.clear()
        self.states.clear()
        self.states.push_back(State(NONE, False, NONE, NONE))
        self.states.push_back(State(NONE, True, NONE, NONE))
        for i in range(source.count):
            node = self.layout.rank[source.terminals[i].node]
            if source.terminals[i].offset < INFINITY:
                add_hop(self, START, node, False, NONE, to_nodes + i, to_nodes[i].lower)
        while tail < self.states.size():
            node = self.states[tail].node
            for i in range(target.count):
                if self.layout.rank[target.terminals[i].node] == node and target.terminals[i].offset < INFINITY:
                    add_hop(self, tail, NONE, False, NONE, from_nodes + i, from_nodes[i].lower)
            if not self.states[tail].is_descending:
                for i in range(self.layout.first_arc[2 * node + UP], self.layout.first_arc[2 * node + UP + 1]):
                    add_hop(self, tail, self.layout.arcs[i].node, False, i, NULL, self.layout.arcs[i].lower)
            i = self.potentials.of[node].first_mark
            while i != NONE:
                mark = self.potentials.marks[i]
                add_hop(self, tail, mark.node, True, mark.arc, NULL, mark.lower)
                i = mark.next
            tail += 1
        return 0


cdef int add_hop(
    Hops self, uint32_t tail, node_t node, bint is_descending, edge_t arc, const TTF* terminal, double lower
) except -1 nogil:
    cdef uint32_t head = END
    cdef size_t key = 2 * <size_t>node + is_descending
    if node != NONE:
        if self.potentials.of[node].remaining == INFINITY:
            return 0
        if not self.state_of.count(key):
            self.states.push_back(State(node, is_descending, NONE, NONE))
            add_key(self.state_of, key)
            self.state_of[key] = self.states.size() - 1
        head = self.state_of[key]
    self.hops.push_back(
        Hop(tail, head, self.states[head].last_in, self.states[tail].last_out, arc, terminal, lower, False)
    )
    self.states[head].last_in = self.states[tail].last_out = self.hops.size() - 1
    return 0
