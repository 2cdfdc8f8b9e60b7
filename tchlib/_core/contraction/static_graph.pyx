"""A graph with static weights for a few times of day, on which the ordering simulates the contraction."""

from libc.math cimport INFINITY

from tchlib._core.contraction.tails cimport remove_tail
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
        cdef node_t tail
        cdef size_t i
        gone.arcs.swap(self.nodes[node].arcs)
        gone.tails.swap(self.nodes[node].tails)
        for tail in gone.tails:
            static_arc(self, tail, node)[0] = self.nodes[tail].arcs.back()
            self.nodes[tail].arcs.pop_back()
        for i in range(gone.arcs.size()):
            remove_tail(self.nodes[gone.arcs[i].head].tails, node)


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
        cdef StaticState* state
        cdef node_t tail
        cdef size_t i, j
        for j in range(middle.tails.size()):
            tail = middle.tails[j]
            first = static_arc(self.graph, tail, node)
            for i in range(middle.arcs.size()):
                second = &middle.arcs[i]
                if second.head != tail:
                    state = self.state_of(second.head)
                    state.to_beat, state.is_open = add_lanes(first.weight, second.weight), True
            if not self.states.empty():
                self.search(tail, node, budget)
            for i in range(middle.arcs.size()):
                second = &middle.arcs[i]
                if second.head != tail and self.states[self.slot[second.head]].is_open:
                    state = &self.states[self.slot[second.head]]
                    out.push_back(StaticShortcut(tail, StaticArc(state.node, first.hops + second.hops, state.to_beat)))
            for i in range(self.states.size()):
                self.slot[self.states[i].node] = NONE
            self.states.clear()
        return 0

    cdef inline StaticState* state_of(self, node_t node) except NULL nogil:
        cdef StaticState state
        if self.slot[node] == NONE:
            state.distance = state.to_beat = all_lanes(INFINITY)
            state.key, state.node, state.is_open = INFINITY, node, False
            self.states.push_back(state)
            self.slot[node] = self.states.size() - 1
        return &self.states[self.slot[node]]

    cdef int search(self, node_t source, node_t avoided, size_t budget) except -1 nogil:
        """Close every target that has a witness in each lane. The targets are the only states so far."""
        cdef size_t i, target_count = self.states.size(), open_count = target_count
        cdef float radius = reach(self.states, target_count), key
        cdef Lanes distance, further, slack = all_lanes(-ROUNDING * radius / LANE_COUNT)
        cdef const vector[StaticArc]* arcs
        cdef StaticState* state = self.state_of(source)
        cdef Entry top
        state.distance, state.key = all_lanes(0), 0
        self.heap.clear()
        heap_push(self.heap, 0, self.slot[source], 0)
        while not self.heap.empty() and budget:
            top = heap_pop(self.heap)
            state = &self.states[top.item]
            if top.key > radius:
                break
            if top.key != state.key:
                continue
            state.key, distance, arcs = INFINITY, state.distance, &self.graph.nodes[state.node].arcs
            budget -= min(budget, 1 + arcs.size())
            for i in range(arcs.size()):
                further = add_lanes(distance, arcs[0][i].weight)
                if arcs[0][i].head == avoided or sum_lanes(further) > 1.1 * radius:
                    continue
                state = self.state_of(arcs[0][i].head)
                if not any_less(further, state.distance):
                    continue
                state.distance = min_lanes(state.distance, further)
                if state.is_open and not any_less(state.to_beat, add_lanes(state.distance, slack)):
                    state.is_open = False
                    open_count -= 1
                    if open_count == 0:
                        return 0
                    radius = reach(self.states, target_count)
                key = sum_lanes(state.distance)
                if key < state.key and key <= radius:
                    state.key = key
                    heap_push(self.heap, key, self.slot[state.node], 0)
        return 0


cdef inline Lanes all_lanes(float value) noexcept nogil:
    cdef Lanes lanes
    cdef int lane
    for lane in range(LANE_COUNT):
        set_lane(&lanes, lane, value)
    return lanes


cdef inline float reach(vector[StaticState]& states, size_t target_count) noexcept nogil:
    cdef float radius = 0
    cdef size_t i
    for i in range(target_count):
        if states[i].is_open:
            radius = max(radius, sum_lanes(states[i].to_beat))
    return radius
