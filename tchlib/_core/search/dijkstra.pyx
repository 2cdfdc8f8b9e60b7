"""Time-dependent Dijkstra on the plain graph."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport reverse

from tchlib._core.edges cimport function_at
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.search.base cimport Link, Step, cross_terminal, nowhere
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.stored.weight cimport constant_weight, is_constant, offset_of, packed_weight
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport TTF


cdef class PlainGraph:
    """The edges by node, in both directions, with their functions packed for quick evaluation."""

    def __init__(self, Edges edges not None):
        self.edges = edges
        cdef vector[Weight] weights
        cdef TTF f
        cdef size_t edge
        with nogil:
            for edge in range(edges.functions.count):
                f = function_at(edges.functions, edge)
                if f.size == 0:
                    weights.push_back(constant_weight(f.lower))
                else:
                    weights.push_back(packed_weight(self.functions.size(), False))
                    edges.functions.backend.pack(&f, &self.functions)
            group_arcs(&self.forward, edges.node_count, edges.tail, edges.head, weights)
            group_arcs(&self.backward, edges.node_count, edges.head, edges.tail, weights)


cdef int group_arcs(
    Adjacency* out, size_t node_count, const node_t* near, const node_t* far, vector[Weight]& weights
) except -1 nogil:
    cdef size_t edge, node
    out.first_arc.resize(node_count + 1)
    out.arcs.resize(weights.size())
    for edge in range(weights.size()):
        out.first_arc[near[edge]] += 1
    for node in range(node_count):
        out.first_arc[node + 1] += out.first_arc[node]
    for edge in reversed(range(weights.size())):
        out.first_arc[near[edge]] -= 1
        out.arcs[out.first_arc[near[edge]]] = PlainArc(far[edge], edge, weights[edge])
    return 0


cdef class Dijkstra(Search):
    def __init__(self, PlainGraph graph not None):
        self.graph, self.backend = graph, graph.edges.functions.backend
        self.node_count = graph.edges.node_count
        self.time.resize(self.node_count, INFINITY)
        self.is_end.resize(self.node_count)
        self.parent.resize(self.node_count)

    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil:
        return self.run(source, target, departure, INFINITY, False)

    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil:
        return -self.run(target, source, -arrival, INFINITY, True)

    cdef int trace(self) except -1 nogil:
        cdef node_t node = self.last_node
        self.path.push_back(Step(node, self.parent[node], self.time[node]))
        while self.parent[node] != NONE:
            node = self.graph.edges.tail[self.parent[node]]
            self.path.push_back(Step(node, self.parent[node], self.time[node]))
        reverse(self.path.begin(), self.path.end())
        return 0

    cdef int one_to_many(self, Place source, double departure, double limit, object space) except -1 nogil:
        self.run(source, nowhere(), departure, limit, False)
        return 0

    cdef double arrival_at(self, Place target) except? -1 nogil:
        return time_at(self, target, False)

    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil:
        cdef edge_t edge = self.parent[node]
        if edge != NONE and edge >= lengths.metres.size():
            raise IndexError("an edge has no length")
        out[0] = Link(NONE, 0) if edge == NONE else Link(self.graph.edges.tail[edge], lengths.metres[edge])
        return 0

    cdef int many_to_one(self, Place target, double arrival, double limit) except -1 nogil:
        self.run(target, nowhere(), -arrival, -limit, True)
        return 0

    cdef double departure_from(self, Place source, Place target, double arrival) except? -1 nogil:
        return -time_at(self, source, True)

    cdef inline int improve(self, node_t node, double time, edge_t edge) except -1 nogil:
        if time < self.time[node]:
            if self.time[node] == INFINITY:
                self.touched.push_back(node)
            self.time[node], self.parent[node] = time, edge
            heap_push(self.heap, time, node, 0)
        return 0

    cdef double run(self, Place start, Place end, double time, double limit, bint backward) except? -1 nogil:
        """Settle nodes until the best way to `end` is certain, or the time passes the limit."""
        cdef const Adjacency* adjacency = &self.graph.backward if backward else &self.graph.forward
        cdef const PlainArc* arc
        cdef double best = INFINITY, then
        cdef Entry top
        cdef size_t i
        cdef node_t node
        for node in self.touched:
            self.time[node], self.is_end[node] = INFINITY, False
        self.touched.clear()
        self.heap.clear()
        for i in range(end.count):
            node = end.terminals[i].node
            self.touched.push_back(node)
            self.is_end[node] = True
        for i in range(start.count):
            self.improve(start.terminals[i].node, cross_terminal(start, i, time, backward), NONE)

        while not self.heap.empty():
            top = heap_pop(self.heap)
            if top.key >= best or top.key > limit:
                break
            if top.key > self.time[top.item]:
                continue
            for i in range(end.count if self.is_end[top.item] else 0):
                then = cross_terminal(end, i, top.key, backward) if end.terminals[i].node == top.item else INFINITY
                if then < best:
                    best, self.last_node = then, top.item
            for i in range(adjacency.first_arc[top.item], adjacency.first_arc[top.item + 1]):
                arc = &adjacency.arcs[i]
                if is_constant(arc.weight):
                    then = top.key + arc.weight.constant
                elif self.time[arc.node] <= top.key:
                    continue
                elif backward:
                    then = -self.backend.latest_departure(&self.graph.functions[offset_of(arc.weight)], -top.key)
                else:
                    then = top.key + self.backend.lookup(&self.graph.functions[offset_of(arc.weight)], top.key)
                self.improve(arc.node, max(then, top.key), arc.edge)
        return best


cdef inline double time_at(Dijkstra search, Place end, bint backward) noexcept nogil:
    cdef double time = INFINITY
    cdef size_t i
    for i in range(end.count):
        time = min(time, cross_terminal(end, i, search.time[end.terminals[i].node], backward))
    return time
