"""Time-dependent Dijkstra on the plain graph."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport reverse

from tchlib._core.edges cimport function_at
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.memory cimport data_of
from tchlib._core.search.base cimport Link, Step, cross_terminal, nowhere
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.stored.weight cimport constant_weight, is_constant, packed_weight
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport TTF

import numpy as np


cdef class PlainGraph:
    """The edges by node, with their functions packed for quick evaluation."""

    def __init__(self, Edges edges not None):
        self.edges, self.backend, self.node_count = edges, edges.functions.backend, edges.node_count
        link_up(self, edges.tails, edges.heads, NULL)

    @staticmethod
    def of_hierarchy(Layout layout not None, tails, heads, records):
        """It reads each edge's function where its record has it. An edge without a record is closed."""
        cdef PlainGraph graph = PlainGraph.__new__(PlainGraph)
        graph.layout, graph.backend, graph.node_count = layout, layout.backend, layout.node_count
        if len(tails) and max(tails.max(), heads.max()) >= layout.node_count:
            layout.fail("its edges do not fit its map")
        link_up(graph, tails, heads, <edge_t*>data_of(records, np.uint32, len(tails)))
        return graph

    cdef const Adjacency* adjacency(self, bint backward) except NULL nogil:
        """Few searches go backward, so those arcs are listed late. The GIL keeps other threads out meanwhile."""
        if backward:
            with gil:
                if self.backward.first_arc.empty():
                    list_backward(self)
        return &self.backward if backward else &self.forward


cdef link_up(PlainGraph graph, tails, heads, const edge_t* records):
    graph.tails, graph.edge_count = tails, len(tails)
    graph.tail = <node_t*>data_of(tails, np.uint32, graph.edge_count)
    cdef const node_t* head = <node_t*>data_of(heads, np.uint32, graph.edge_count)
    cdef Weight weight
    cdef TTF f
    cdef size_t edge
    with nogil:
        count_arcs(&graph.forward, graph.node_count, graph.tail, graph.edge_count)
        for edge in range(graph.edge_count):
            if graph.layout is None:
                f = function_at(graph.edges.functions, edge)
                weight = packed_weight(graph.packed.size(), False) if f.size else constant_weight(f.lower)
                if f.size:
                    graph.backend.pack(&f, &graph.packed)
            elif records[edge] < graph.layout.record_count:
                weight = graph.layout.records[records[edge]].weight
                weight = weight if is_constant(weight) else packed_weight(records[edge], False)
            else:
                weight = constant_weight(INFINITY)
            add_arc(&graph.forward, graph.tail[edge], PlainArc(head[edge], edge, weight))
        graph.forward.first_arc.pop_back()


cdef list_backward(PlainGraph graph):
    cdef vector[node_t] heads
    cdef Adjacency made
    cdef PlainArc arc
    for arc in graph.forward.arcs:
        heads.push_back(arc.node)
    count_arcs(&made, graph.node_count, heads.data(), heads.size())
    for arc in graph.forward.arcs:
        add_arc(&made, arc.node, PlainArc(graph.tail[arc.edge], arc.edge, arc.weight))
    made.first_arc.pop_back()
    graph.backward.arcs.swap(made.arcs)
    graph.backward.first_arc.swap(made.first_arc)


cdef int count_arcs(Adjacency* out, size_t node_count, const node_t* near, size_t count) except -1 nogil:
    """Each node's start lies one entry late, and gets to its place as `add_arc` fills in the node before."""
    cdef size_t i
    out.first_arc.resize(node_count + 2)
    out.arcs.resize(count)
    for i in range(count):
        out.first_arc[near[i] + 2] += 1
    for i in range(node_count):
        out.first_arc[i + 2] += out.first_arc[i + 1]
    return 0


cdef inline void add_arc(Adjacency* out, node_t near, PlainArc arc) noexcept nogil:
    out.arcs[out.first_arc[near + 1]] = arc
    out.first_arc[near + 1] += 1


cdef class Dijkstra(Search):
    def __init__(self, PlainGraph graph not None):
        self.graph, self.backend, self.node_count = graph, graph.backend, graph.node_count
        self.time.resize(self.node_count, INFINITY)
        self.marks.resize(self.node_count)
        self.parent.resize(self.node_count)

    def follow(self, ChangedEdges changed not None):
        """From now on, read these edges in place of the graph's."""
        if changed.bits.size() != self.graph.edge_count // 64 + 1:
            raise ValueError("the changed edges are those of another graph")
        self.changed, self.has_dates = changed, changed.wholes.plans.have_dates

    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil:
        return self.run(source, target, departure, INFINITY, False)

    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil:
        return -self.run(target, source, -arrival, INFINITY, True)

    cdef int trace(self) except -1 nogil:
        cdef node_t node = self.last_node
        self.path.push_back(Step(node, self.parent[node], self.time[node]))
        while self.parent[node] != NONE:
            node = self.graph.tail[self.parent[node]]
            self.path.push_back(Step(node, self.parent[node], self.time[node]))
        reverse(self.path.begin(), self.path.end())
        return 0

    cdef int one_to_many(self, Place start, double time, double limit, bint backward, object space) except -1 nogil:
        self.run(start, nowhere(), time, limit, backward)
        return 0

    cdef double time_at(self, const Place& end) except? -1 nogil:
        cdef double time = INFINITY
        cdef bint backward = self.adjacency == &self.graph.backward
        cdef size_t i
        for i in range(end.count):
            time = min(time, cross_terminal(end, i, self.time[end.terminals[i].node], backward))
        return time

    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil:
        cdef edge_t edge = self.parent[node]
        if edge != NONE and edge >= lengths.metres.size():
            raise IndexError("an edge has no length")
        out[0] = Link(NONE, 0) if edge == NONE else Link(self.graph.tail[edge], lengths.metres[edge])
        return 0

    cdef double run(self, Place start, Place end, double time, double limit, bint backward) except? -1 nogil:
        """Settle nodes until the best way to `end` is certain, or the time passes the limit."""
        self.begin(start, end, time, backward)
        while not self.heap.empty() and self.heap.front().key < self.best and self.heap.front().key <= limit:
            self.settle_next(end, backward)
        return self.best

    cdef int begin(self, Place start, Place end, double time, bint backward) except -1 nogil:
        cdef size_t i
        cdef node_t node
        for node in self.touched:
            self.time[node], self.marks[node] = INFINITY, 0
        self.touched.clear()
        self.heap.clear()
        self.adjacency, self.best = self.graph.adjacency(backward), INFINITY
        self.last_start = -time if backward else time
        for i in range(end.count):
            node = end.terminals[i].node
            self.touched.push_back(node)
            self.marks[node] = IS_END
        for i in range(start.count):
            improve(self, start.terminals[i].node, cross_terminal(start, i, time, backward), NONE)
        return 0

    cdef int settle_next(self, Place end, bint backward) except -1 nogil:
        cdef Entry top = heap_pop(self.heap)
        return top.key == self.time[top.item] and self.scan(top.item, end, backward)

    cdef int scan(self, node_t node, Place end, bint backward) except -1 nogil:
        cdef const PlainArc* arc
        cdef double time = self.time[node], then
        cdef size_t i
        self.work += 1
        for i in range(end.count if self.marks[node] & IS_END else 0):
            then = cross_terminal(end, i, time, backward) if end.terminals[i].node == node else INFINITY
            if then < self.best:
                self.best, self.last_node = then, node
        for i in range(self.adjacency.first_arc[node], self.adjacency.first_arc[node + 1]):
            arc = &self.adjacency.arcs[i]
            if self.time[arc.node] > time:
                improve(self, arc.node, cross_arc(self, arc, time, backward), arc.edge)
        return 0

    cdef int enqueue(self, node_t node, double time) except -1 nogil:
        return heap_push(self.heap, time, node, 0)


cdef inline int improve(Dijkstra search, node_t node, double time, edge_t edge) except -1 nogil:
    if time < search.time[node]:
        if search.time[node] == INFINITY:
            search.touched.push_back(node)
        search.time[node], search.parent[node] = time, edge
        search.enqueue(node, time)
    return 0
