"""A graph with static weights for a few times of day, on which the ordering rehearses the contraction."""

from libc.math cimport INFINITY

from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.typedefs cimport NONE

cdef float ROUNDING = 1e-6  # sums of floats that differ by a smaller share are a tie


cdef class StaticGraph:
    cdef int insert(self, node_t tail, StaticArc arc) except -1 nogil:
        cdef StaticArc* present = static_arc(self, tail, arc.head)
        if present == NULL:
            self.nodes[tail].arcs.push_back(arc)
            self.nodes[arc.head].tails.push_back(tail)
            return 0
        if sum_lanes(arc.weight) < sum_lanes(present.weight):
            present.hops = arc.hops
        present.weight = min_lanes(present.weight, arc.weight)
        return 0

    cdef void remove(self, node_t node) noexcept nogil:
        cdef StaticNode gone
        cdef vector[node_t]* tails
        cdef node_t tail
        cdef size_t i, j
        gone.arcs.swap(self.nodes[node].arcs)
        gone.tails.swap(self.nodes[node].tails)
        for tail in gone.tails:
            static_arc(self, tail, node)[0] = self.nodes[tail].arcs.back()
            self.nodes[tail].arcs.pop_back()
        for i in range(gone.arcs.size()):
            tails = &self.nodes[gone.arcs[i].head].tails
            j = 0
            while tails[0][j] != node:
                j += 1
            tails[0][j] = tails.back()
            tails.pop_back()


cdef class StaticWitnesses:
    """One thread's witness searches. They need not be exact, since they only steer the order."""

    def __init__(self, StaticGraph graph not None):
        self.graph = graph
        self.slot.resize(graph.nodes.size(), NONE)

    cdef int find_shortcuts(self, node_t node, size_t budget, vector[StaticShortcut]* out) except -1 nogil:
        """Append the shortcuts that contracting the node would need at any of the sampled times."""
        cdef const StaticNode* middle = &self.graph.nodes[node]
        cdef const StaticArc* first
        cdef const StaticArc* second
        cdef StaticLabel* label
        cdef node_t tail
        cdef size_t i, j
        for j in range(middle.tails.size()):
            tail = middle.tails[j]
            first = static_arc(self.graph, tail, node)
            for i in range(middle.arcs.size()):
                second = &middle.arcs[i]
                if second.head != tail:
                    label = self.label_of(second.head)
                    label.to_beat, label.is_open = add_lanes(first.weight, second.weight), True
            if not self.labels.empty():
                self.search(tail, node, budget)
            for i in range(middle.arcs.size()):
                second = &middle.arcs[i]
                if second.head != tail and self.labels[self.slot[second.head]].is_open:
                    label = &self.labels[self.slot[second.head]]
                    out.push_back(StaticShortcut(tail, StaticArc(label.node, first.hops + second.hops, label.to_beat)))
            for i in range(self.labels.size()):
                self.slot[self.labels[i].node] = NONE
            self.labels.clear()
        return 0

    cdef inline StaticLabel* label_of(self, node_t node) except NULL nogil:
        cdef StaticLabel label
        if self.slot[node] == NONE:
            label.distance = label.to_beat = all_lanes(INFINITY)
            label.key, label.node, label.is_open = INFINITY, node, False
            self.labels.push_back(label)
            self.slot[node] = self.labels.size() - 1
        return &self.labels[self.slot[node]]

    cdef int search(self, node_t source, node_t avoided, size_t budget) except -1 nogil:
        """Close every target that has a witness in each lane. The targets are the only labels so far."""
        cdef size_t i, target_count = self.labels.size(), open_count = target_count
        cdef float radius = reach(self.labels, target_count), key
        cdef Lanes distance, further, slack = all_lanes(-ROUNDING * radius / LANE_COUNT)
        cdef const vector[StaticArc]* arcs
        cdef StaticLabel* label = self.label_of(source)
        cdef Entry top
        label.distance, label.key = all_lanes(0), 0
        self.heap.clear()
        heap_push(self.heap, 0, self.slot[source], 0)
        while not self.heap.empty() and budget:
            top = heap_pop(self.heap)
            label = &self.labels[top.item]
            if top.key > radius:
                break
            if top.key != label.key:
                continue
            label.key, distance, arcs = INFINITY, label.distance, &self.graph.nodes[label.node].arcs
            budget -= min(budget, 1 + arcs.size())
            for i in range(arcs.size()):
                further = add_lanes(distance, arcs[0][i].weight)
                if arcs[0][i].head == avoided or sum_lanes(further) > 1.1 * radius:
                    continue
                label = self.label_of(arcs[0][i].head)
                if not any_less(further, label.distance):
                    continue
                label.distance = min_lanes(label.distance, further)
                if label.is_open and not any_less(label.to_beat, add_lanes(label.distance, slack)):
                    label.is_open = False
                    open_count -= 1
                    if open_count == 0:
                        return 0
                    radius = reach(self.labels, target_count)
                key = sum_lanes(label.distance)
                if key < label.key and key <= radius:
                    label.key = key
                    heap_push(self.heap, key, self.slot[label.node], 0)
        return 0


cdef inline Lanes all_lanes(float value) noexcept nogil:
    cdef Lanes lanes
    cdef int lane
    for lane in range(LANE_COUNT):
        set_lane(&lanes, lane, value)
    return lanes


cdef inline float reach(vector[StaticLabel]& labels, size_t target_count) noexcept nogil:
    cdef float radius = 0
    cdef size_t i
    for i in range(target_count):
        if labels[i].is_open:
            radius = max(radius, sum_lanes(labels[i].to_beat))
    return radius
