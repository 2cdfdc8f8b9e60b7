"""The paper's profile Dijkstra on the plain graph: each node has a function, and may be scanned again."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from tchlib._core.curve cimport curve_of
from tchlib._core.edges cimport function_at
from tchlib._core.heap cimport Entry, Heap, heap_pop, heap_push
from tchlib._core.search.base cimport Place, Places, check_places, list_terminal_functions, place_at
from tchlib._core.search.dijkstra cimport PlainArc, PlainGraph
from tchlib._core.search.merging cimport Scratch, lower_to
from tchlib._core.typedefs cimport node_t
from tchlib.protocol cimport TTF, Backend, Function, Interval, constant


cdef class ProfileDijkstra:
    cdef PlainGraph graph
    cdef Backend backend
    cdef Interval window
    cdef vector[Function] profiles
    cdef vector[double] key  # under which a node is queued, or infinite
    cdef vector[TTF] to_source_nodes, from_target_nodes
    cdef tuple owners  # of those
    cdef Function best
    cdef Heap heap
    cdef Scratch scratch

    def __init__(self, PlainGraph graph not None, double start, double end):
        self.graph, self.backend, self.window = graph, graph.edges.functions.backend, Interval(start, end)
        self.best.ttf = constant(INFINITY)
        self.profiles.resize(graph.edges.node_count, self.best)
        self.key.resize(graph.edges.node_count, INFINITY)

    cdef int improve(self, node_t node, const TTF* f) except -1 nogil:
        if lower_to(self.backend, &self.profiles[node], f, self.window, &self.scratch):
            if self.profiles[node].ttf.lower < self.key[node]:
                self.key[node] = self.profiles[node].ttf.lower
                heap_push(self.heap, self.key[node], node, 0)
        return 0

    cdef int scan(self, node_t node, Place target) except -1 nogil:
        cdef const TTF* profile = &self.profiles[node].ttf
        cdef const PlainArc* arc
        cdef TTF f
        cdef size_t i
        self.key[node] = INFINITY
        for i in range(target.count):
            if target.terminals[i].node == node and target.terminals[i].offset < INFINITY:
                self.backend.link(profile, &self.from_target_nodes[i], self.window, &self.scratch.linked)
                lower_to(self.backend, &self.best, &self.scratch.linked.ttf, self.window, &self.scratch)
        for i in range(self.graph.forward.first_arc[node], self.graph.forward.first_arc[node + 1]):
            arc = &self.graph.forward.arcs[i]
            f = function_at(self.graph.edges.functions, arc.edge)
            if profile.lower + f.lower < min(self.profiles[arc.node].ttf.upper, self.best.ttf.upper):
                self.backend.link(profile, &f, self.window, &self.scratch.linked)
                self.improve(arc.node, &self.scratch.linked.ttf)
        return 0

    cdef run(self, Place source, Place target):
        cdef Entry top
        cdef size_t i
        for i in range(source.count):
            if source.terminals[i].offset < INFINITY:
                self.improve(source.terminals[i].node, &self.to_source_nodes[i])
        while not self.heap.empty() and self.heap.front().key < self.best.ttf.upper:
            top = heap_pop(self.heap)
            if top.key == self.key[top.item]:
                with nogil:
                    self.scan(top.item, target)
                PyErr_CheckSignals()
        return curve_of(self.backend, &self.best.ttf)


def plain_profile(PlainGraph graph not None, Places source, Places target, double start, double end):
    """The travel time from one place to another, for departures from `start` to `end` within the period."""
    if graph.edges is None:
        raise ValueError("the edges of a hierarchy have no profile search")
    check_places(source, graph.edges.node_count)
    check_places(target, graph.edges.node_count)
    cdef ProfileDijkstra search = ProfileDijkstra(graph, start, end)
    search.owners = (
        list_terminal_functions(source, search.backend, search.to_source_nodes),
        list_terminal_functions(target, search.backend, search.from_target_nodes),
    )
    return search.run(place_at(source, 0), place_at(target, 0))
