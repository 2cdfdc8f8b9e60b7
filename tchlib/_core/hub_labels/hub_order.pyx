"""Orders the core's nodes by sampled journeys: next comes the one that most of those not yet covered pass."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.heap cimport Entry, Heap, heap_pop, heap_push
from tchlib._core.hub_labels.events cimport Events
from tchlib._core.search.base cimport Place, Terminal
from tchlib._core.search.dijkstra cimport Dijkstra, PlainGraph
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._core.typedefs cimport NONE, node_t

import numpy as np

cdef enum:
    GROUP_COUNT = 16  # of trees


cdef struct Branch:  # a hub in a tree of journeys from one source. Branches are listed in preorder.
    uint32_t hub
    uint32_t parent    # or NONE
    uint32_t end       # of those below it
    uint32_t journeys  # that pass it, and no hub chosen so far


cdef struct Tree:
    vector[Branch] branches
    vector[uint32_t] branch_of  # each hub, or NONE


cdef struct Pending:
    node_t node
    uint32_t branch  # the nearest above it, or NONE


cdef class Forest(Job):
    cdef PlainGraph graph
    cdef list searches
    cdef vector[void*] search_of
    cdef vector[uint32_t] hub_of  # each node, or NONE
    cdef vector[uint8_t] is_target
    cdef vector[int64_t] starts
    cdef vector[double] departures
    cdef size_t hub_count
    cdef vector[Tree] trees
    cdef vector[int64_t] counts   # of journeys, for each hub and group

    def __init__(self, PlainGraph graph, hubs, targets, starts, departures, int threads):
        self.graph, self.hub_count, self.starts, self.departures = graph, len(hubs), starts, departures
        self.hub_of.resize(graph.edges.node_count, NONE)
        self.is_target.resize(graph.edges.node_count)
        for hub, node in enumerate(hubs.tolist()):
            self.hub_of[node] = hub
        for node in targets.tolist():
            self.is_target[node] = True
        self.searches = [Dijkstra(graph) for _ in range(threads)]
        for search in self.searches:
            self.search_of.push_back(<void*>search)
        self.trees.resize(len(starts))
        self.counts.resize(GROUP_COUNT * len(hubs))

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef Terminal start = Terminal(self.starts[item], 0)
        cdef Place source = Place(&start, 1, NULL)
        (<Dijkstra>self.search_of[worker]).one_to_many(source, self.departures[item], INFINITY, False, None)
        return self.grow(&self.trees[item], <Dijkstra>self.search_of[worker], start.node)

    cdef int grow(self, Tree* tree, Dijkstra search, node_t root) except -1 nogil:
        cdef vector[Pending] pending
        cdef Pending top
        cdef size_t i
        tree.branch_of.resize(self.hub_count, NONE)
        pending.push_back(Pending(root, NONE))
        while not pending.empty():
            top = pending.back()
            pending.pop_back()
            if self.hub_of[top.node] != NONE:
                tree.branches.push_back(Branch(self.hub_of[top.node], top.branch, tree.branches.size() + 1, 0))
                top.branch = tree.branch_of[self.hub_of[top.node]] = tree.branches.size() - 1
            if self.is_target[top.node] and top.branch != NONE:
                tree.branches[top.branch].journeys += 1
            for i in range(self.graph.forward.first_arc[top.node], self.graph.forward.first_arc[top.node + 1]):
                top.node = self.graph.forward.arcs[i].node
                if search.time[top.node] < INFINITY and search.parent[top.node] == self.graph.forward.arcs[i].edge:
                    pending.push_back(top)
        for i in reversed(range(tree.branches.size())):
            if tree.branches[i].parent != NONE:
                tree.branches[tree.branches[i].parent].journeys += tree.branches[i].journeys
                tree.branches[tree.branches[i].parent].end = max(
                    tree.branches[tree.branches[i].parent].end, tree.branches[i].end
                )
        return 0

    cdef double key_of(self, uint32_t hub) noexcept nogil:
        """The two groups that favour a hub most do not count: it may just lie near one of their sources."""
        cdef int64_t count, total = 0, most = 0, second = 0
        cdef size_t i
        for i in range(GROUP_COUNT * <size_t>hub, GROUP_COUNT * (<size_t>hub + 1)):
            count = self.counts[i]
            total, most, second = total + count, max(most, count), max(second, min(most, count))
        return most + second - total - (hub + 1.0) / (self.hub_count + 1)  # ties go to the higher rank

    cdef void cover(self, size_t number, uint32_t hub) noexcept nogil:
        cdef Branch* branches = self.trees[number].branches.data()
        cdef int64_t* counts = self.counts.data() + number % GROUP_COUNT
        cdef uint32_t i = self.trees[number].branch_of[hub]
        if i == NONE or branches[i].journeys == 0:
            return
        cdef Branch chosen = branches[i]
        while i < chosen.end:
            counts[GROUP_COUNT * <size_t>branches[i].hub] -= branches[i].journeys
            branches[i].journeys, i = 0, i + 1 if branches[i].journeys else branches[i].end
        i = chosen.parent
        while i != NONE:
            counts[GROUP_COUNT * <size_t>branches[i].hub] -= chosen.journeys
            branches[i].journeys -= chosen.journeys
            i = branches[i].parent

    cdef int choose(self, vector[uint32_t]& order) except -1 nogil:
        cdef Heap heap
        cdef Entry top
        cdef Branch branch
        cdef size_t i
        for i in range(self.trees.size()):
            for branch in self.trees[i].branches:
                self.counts[GROUP_COUNT * <size_t>branch.hub + i % GROUP_COUNT] += branch.journeys
        for i in range(self.hub_count):
            heap_push(heap, self.key_of(i), i, 0)
        while not heap.empty():
            top = heap_pop(heap)
            if self.key_of(top.item) > top.key:
                heap_push(heap, self.key_of(top.item), top.item, 0)
                continue
            order.push_back(top.item)
            for i in range(self.trees.size()):
                self.cover(i, top.item)
        return 0


def order_hubs(Events events not None, hubs, size_t sample_size, ThreadPool pool not None, report):
    """The hubs, the most important first. They are given in order of rank."""
    spread = np.arange(sample_size) * (5**0.5 - 1) / 2 % 1  # even, but unrelated to the order of the sources
    sources, departures = events.sources, np.sort(events.edges.functions.points.reshape(-1, 2)[:, 0])
    departures = departures[: departures.searchsorted(events.end_of_days) + 1].clip(0, events.end_of_days)
    cdef Forest forest = Forest(
        PlainGraph(events.edges),
        hubs,
        events.targets,
        sources[np.arange(sample_size) * len(sources) // sample_size].tolist(),
        departures[(spread * len(departures)).astype(np.int64)].tolist(),
        pool.size,
    )
    cdef vector[uint32_t] order
    pool.run(forest, sample_size, 1, report)
    with nogil:
        forest.choose(order)
    return hubs[order]
