"""Orders the nodes by importance, by contracting a static copy of the graph. No function arithmetic is done."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint8_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.containers cimport copy_into
from tchlib._core.contraction.locality cimport Locality
from tchlib._core.contraction.static_graph cimport (
    LANE_COUNT,
    Pairs,
    StaticArc,
    StaticGraph,
    StaticNode,
    StaticShortcut,
    StaticWitnesses,
    set_lane,
    static_arc,
)
from tchlib._core.edges cimport Edges, function_at
from tchlib._core.memory cimport array_from
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._core.typedefs cimport NONE, node_t
from tchlib._util.signals cimport heed_signals
from tchlib.protocol cimport TTF, Backend, Interval

import numpy as np

cdef size_t ESTIMATE_BUDGET = 400   # arcs scanned by a witness search that only estimates a priority
cdef size_t CONTRACT_BUDGET = 3000  # and by one whose shortcuts are inserted
cdef size_t MOST_EAGER_PAIRS = 16   # for each change; a denser node is estimated again only when it is due
cdef size_t MOST_SHARED_ARCS = 200  # a neighbour with more does not make all its other neighbours wait

# A node's priority, the lowest of which goes first, is the sum of these, each times:
cdef float ARC_WEIGHT = 4      # the arcs that its contraction adds, for each that it removes
cdef float HOP_WEIGHT = 3      # the same for the original edges behind them
cdef float LEVEL_WEIGHT = 0.4  # its level
cdef float HOPS_PER_POINT = 0.2  # so that long functions count as long paths


cdef struct Priority:
    float cost      # of contracting the node now, from its shortcuts
    uint32_t level  # one above its highest contracted neighbour
    uint32_t changes  # arcs to it that were contracted since the cost was found
    node_t blocker    # a node nearby that last went before it
    Pairs pairs


cdef class Simulation(Job):
    """Finds the shortcuts that each of some nodes needs, and from them its cost."""

    cdef StaticGraph graph
    cdef Priority* priorities
    cdef vector[node_t] nodes
    cdef vector[vector[StaticShortcut]] shortcuts  # for each node if they are kept, or else for each worker
    cdef bint keeps_shortcuts
    cdef size_t most_pairs
    cdef list witnesses
    cdef vector[void*] witnesses_of

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef node_t node = self.nodes[item]
        cdef const StaticNode* middle = &self.graph.nodes[node]
        cdef vector[StaticShortcut]* shortcuts = &self.shortcuts[item if self.keeps_shortcuts else 8 * worker]
        cdef size_t i, budget = CONTRACT_BUDGET if self.keeps_shortcuts else ESTIMATE_BUDGET
        cdef float added = 0, added_hops = 0, removed = middle.arcs.size() + middle.tails.size(), removed_hops = 0
        shortcuts.clear()
        self.priorities[node].pairs.are_known &= self.priorities[node].changes == 0
        self.priorities[node].changes = 0
        if pair_count(middle) > self.most_pairs:
            self.priorities[node].cost = INFINITY
            return 0
        cdef Pairs* pairs = &self.priorities[node].pairs
        (<StaticWitnesses>self.witnesses_of[worker]).find_shortcuts(node, budget, pairs, shortcuts)
        for i in range(shortcuts.size()):
            if static_arc(self.graph, shortcuts[0][i].tail, shortcuts[0][i].arc.head) == NULL:
                added += 1
                added_hops += shortcuts[0][i].arc.hops
        for i in range(middle.arcs.size()):
            removed_hops += middle.arcs[i].hops
        for i in range(middle.tails.size()):
            removed_hops += static_arc(self.graph, middle.tails[i], node).hops
        self.priorities[node].cost = ARC_WEIGHT * added / max(removed, 1)
        self.priorities[node].cost += HOP_WEIGHT * added_hops / max(removed_hops, 1)
        return 0

    cdef run(self, ThreadPool pool, bint keeps_shortcuts):
        self.keeps_shortcuts = keeps_shortcuts
        self.shortcuts.clear()
        self.shortcuts.resize(self.nodes.size() if keeps_shortcuts else 8 * pool.size)  # a cache line apart
        pool.run(self, self.nodes.size(), 1 + self.nodes.size() // 1024)


cdef inline size_t pair_count(const StaticNode* node) noexcept nogil:
    return node.arcs.size() * node.tails.size()


@cython.final
cdef class Ordering(Job):
    """Contracts, round after round, the nodes that are less important than all those around them."""

    cdef StaticGraph graph
    cdef Simulation simulation
    cdef vector[Priority] priorities
    cdef vector[node_t] remaining, order, neighbours
    cdef vector[uint8_t] is_contracted, are_due

    def __init__(self, Edges edges not None, Locality locality, size_t most_pairs, bint sampled, int threads):
        cdef node_t node
        self.graph = static_copy(edges, locality, sampled)
        self.is_contracted.resize(edges.node_count)
        self.priorities.reserve(edges.node_count)
        for node in range(edges.node_count):
            self.priorities.push_back(Priority(0, 0, NONE, node, Pairs(0, False)))
            self.remaining.push_back(node)
        self.simulation = Simulation()
        self.simulation.most_pairs = most_pairs
        self.simulation.graph, self.simulation.priorities = self.graph, self.priorities.data()
        self.simulation.witnesses = [StaticWitnesses(self.graph) for _ in range(threads)]
        for witnesses in self.simulation.witnesses:
            self.simulation.witnesses_of.push_back(<void*>witnesses)

    cdef inline bint precedes(self, node_t a, node_t b) noexcept nogil:
        cdef float of_a = self.priorities[a].cost + LEVEL_WEIGHT * self.priorities[a].level
        cdef float of_b = self.priorities[b].cost + LEVEL_WEIGHT * self.priorities[b].level
        if of_a != of_b:
            return of_a < of_b
        return a * 2654435761U < b * 2654435761U  # scrambled, or a chain would lose one node a round

    cdef bint precedes_neighbours(self, node_t node, node_t around) noexcept nogil:
        cdef const StaticNode* centre = &self.graph.nodes[around]
        cdef size_t i
        for i in range(centre.arcs.size()):
            if self.precedes(centre.arcs[i].head, node):
                self.priorities[node].blocker = centre.arcs[i].head
                return False
        for i in range(centre.tails.size()):
            if self.precedes(centre.tails[i], node):
                self.priorities[node].blocker = centre.tails[i]
                return False
        return True

    cdef bint is_due(self, node_t node) noexcept nogil:
        cdef const StaticNode* centre = &self.graph.nodes[node]
        cdef node_t blocker = self.priorities[node].blocker
        cdef size_t i
        if not self.is_contracted[blocker] and self.precedes(blocker, node):
            return False
        if self.priorities[node].cost == INFINITY or not self.precedes_neighbours(node, node):
            return False
        for i in range(centre.arcs.size()):
            if self.graph.nodes[centre.arcs[i].head].arcs.size() < MOST_SHARED_ARCS:
                if not self.precedes_neighbours(node, centre.arcs[i].head):
                    return False
        return True

    cdef int do(self, size_t item, int worker) except -1 nogil:
        self.are_due[item] = self.is_due(self.remaining[item])
        return 0

    cdef bint contract_round(self, ThreadPool pool) except -1:
        cdef node_t node
        cdef size_t i, changes
        self.simulation.nodes.clear()
        for node in self.remaining:
            changes = self.priorities[node].changes
            if changes and changes * MOST_EAGER_PAIRS > pair_count(&self.graph.nodes[node]):
                self.simulation.nodes.push_back(node)
        self.simulation.run(pool, False)

        self.simulation.nodes.clear()
        self.are_due.resize(self.remaining.size())
        pool.run(self, self.remaining.size(), 1024)
        cdef vector[bint] was_fresh
        for i in range(self.remaining.size()):
            if self.are_due[i]:
                self.simulation.nodes.push_back(self.remaining[i])
                was_fresh.push_back(self.priorities[self.remaining[i]].changes == 0)
        self.simulation.run(pool, True)
        with nogil:
            for i in range(self.simulation.nodes.size()):
                heed_signals(i)
                node = self.simulation.nodes[i]
                if self.priorities[node].cost < INFINITY and (was_fresh[i] or self.precedes_neighbours(node, node)):
                    self.contract(node, self.simulation.shortcuts[i])
            i = 0
            for node in self.remaining:
                self.remaining[i] = node
                i += not self.is_contracted[node]
            self.remaining.resize(i)
        return not self.simulation.nodes.empty()

    cdef int contract(self, node_t node, vector[StaticShortcut]& shortcuts) except -1 nogil:
        cdef node_t neighbour
        cdef size_t i
        copy_into(self.neighbours, self.graph.nodes[node].tails)
        for i in range(self.graph.nodes[node].arcs.size()):
            self.neighbours.push_back(self.graph.nodes[node].arcs[i].head)
        for neighbour in self.neighbours:
            self.priorities[neighbour].changes += 1
            self.priorities[neighbour].level = max(self.priorities[neighbour].level, self.priorities[node].level + 1)
        self.graph.remove(node)
        for i in range(shortcuts.size()):
            self.graph.insert(shortcuts[i].tail, shortcuts[i].arc)
        self.is_contracted[node] = True
        self.order.push_back(node)
        return 0


cdef StaticGraph static_copy(Edges edges, Locality locality, bint sampled):
    cdef StaticGraph graph = StaticGraph()
    cdef Backend backend = edges.functions.backend
    cdef double width = backend.period / LANE_COUNT, weight, total
    cdef StaticArc arc
    cdef TTF f
    cdef size_t edge, i
    cdef node_t tail
    cdef int lane
    graph.nodes.resize(edges.node_count)
    with nogil:
        for i in range(edges.functions.count):
            heed_signals(i)
            edge = locality.edge[i]
            f, tail = function_at(edges.functions, edge), locality.number[edges.tail[edge]]
            if edges.tail[edge] == edges.head[edge] or f.lower == INFINITY:
                continue
            arc.head, arc.hops, total = locality.number[edges.head[edge]], 1 + HOPS_PER_POINT * f.size, 0
            for lane in range(LANE_COUNT):
                weight = backend.typical(&f, Interval(lane * width, (lane + 1) * width)) if f.size else f.lower
                set_lane(&arc.weight, lane, min(weight, 1e12))
                total += min(weight, 1e12)
            for lane in range(0 if sampled else LANE_COUNT):
                set_lane(&arc.weight, lane, total / LANE_COUNT)
            graph.nodes[tail].arcs.reserve(locality.first_edge[tail + 1] - locality.first_edge[tail])
            graph.insert(tail, arc)
    return graph


def order_nodes(Edges edges not None, ThreadPool pool not None, report, size_t most_pairs, bint sampled=True):
    """The nodes, least important first. `report` is told how many are done.

    A shortcut counts if it is needed at any of eight times of day, or without `sampled`, on average weights.
    """
    cdef Locality locality = Locality(edges)
    cdef Ordering ordering = Ordering(edges, locality, most_pairs, sampled, pool.size)
    cdef node_t node
    while ordering.contract_round(pool):
        report(ordering.order.size())
    for _, node in sorted([(pair_count(&ordering.graph.nodes[node]), node) for node in ordering.remaining]):
        ordering.order.push_back(node)
    return locality.nodes[array_from(ordering.order.data(), ordering.order.size(), np.uint32)]
