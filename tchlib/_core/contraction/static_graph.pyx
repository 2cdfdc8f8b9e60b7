"""A graph with static weights for a few times of day, on which the ordering simulates the contraction."""

cimport cython
from libc.math cimport INFINITY

from tchlib._core.containers cimport add_blank
from tchlib._core.contraction.tails cimport add_tail, remove_tail
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.typedefs cimport NONE

cdef float ROUNDING = 1e-6  # sums of floats that differ by a smaller share are a tie


@cython.final
cdef class StaticGraph:
    cdef int insert(self, node_t tail, StaticArc arc) except -1 nogil:
        cdef StaticArc* present = static_arc(self, tail, arc.head)
        arc.total = sum_lanes(arc.weight)
        if present == NULL:
            self.nodes[tail].arcs.push_back(arc)
            add_tail(self.nodes[arc.head].tails, tail)
            return 0
        if arc.total < present.total:
            present.hops = arc.hops
        present.weight = min_lanes(present.weight, arc.weight)
        present.total = sum_lanes(present.weight)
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


@cython.final
cdef class StaticWitnesses:
    """One thread's witness searches. They need not be exact, since they only steer the order."""

    def __init__(self, StaticGraph graph not None):
        self.graph = graph
        self.slot.resize(graph.nodes.size(), NONE)

    cdef int find_shortcuts(
        self, node_t node, size_t budget, Pairs* pairs, vector[StaticShortcut]* out
    ) except -1 nogil:
        """Append the shortcuts that contracting the node would need at any of the sampled times.

        Where the pairs are known, nothing is searched. They are afterwards, unless a search ran out of its budget.
        """
        cdef const StaticNode* middle = &self.graph.nodes[node]
        cdef const StaticArc* first
        cdef const StaticArc* second
        cdef StaticState* state
        cdef bint were_known = pairs.are_known, is_needed
        cdef node_t tail
        cdef size_t i, j, count = middle.arcs.size()
        if not were_known:
            pairs[0] = Pairs(0, count * middle.tails.size() <= 64)
        for j in range(middle.tails.size()):
            tail = middle.tails[j]
            first = static_arc(self.graph, tail, node)
            for i in range(0 if were_known else count):
                second = &middle.arcs[i]
                if second.head != tail and self.graph.nodes[second.head].tails.size() > 1:
                    state = state_of(self, second.head)
                    state.to_beat, state.is_open = add_lanes(first.weight, second.weight), True
            if not self.states.empty() and not self.search(tail, node, budget):
                pairs.are_known = False
            for i in range(count):
                second = &middle.arcs[i]
                if were_known:
                    is_needed = pairs.needed >> (j * count + i) & 1
                else:
                    is_needed = second.head != tail and not has_witness(self, second.head)
                    pairs.needed |= <uint64_t>is_needed << ((j * count + i) & 63)
                if is_needed:
                    add_blank(out[0])
                    out.back().tail, out.back().arc.head = tail, second.head
                    out.back().arc.hops = first.hops + second.hops
                    out.back().arc.weight = add_lanes(first.weight, second.weight)
            for i in range(self.states.size()):
                self.slot[self.states[i].node] = NONE
            self.states.clear()
        return 0

    cdef int search(self, node_t source, node_t avoided, size_t budget) except -1 nogil:
        """Close every target that has a witness in each lane. The targets are the only states so far.

        Returns whether the budget was enough.
        """
        cdef size_t i, count, target_count = self.states.size(), open_count = target_count
        cdef float radius = reach(self.states, target_count), key
        cdef Lanes distance, further, slack = all_lanes(-ROUNDING * radius / LANE_COUNT)
        cdef const StaticArc* arc
        cdef const StaticArc* arcs
        cdef StaticState* state = state_of(self, source)
        cdef Entry top
        state.distance, state.key = all_lanes(0), 0
        state_of(self, avoided).distance = all_lanes(0)
        self.heap.clear()
        heap_push(self.heap, 0, self.slot[source], 0)
        while not self.heap.empty() and budget:
            top = heap_pop(self.heap)
            state = &self.states[top.item]
            if top.key > radius:
                break
            if top.key != state.key:
                continue
            state.key, distance, arcs = INFINITY, state.distance, self.graph.nodes[state.node].arcs.data()
            count = self.graph.nodes[state.node].arcs.size()
            budget -= min(budget, 1 + count)
            for i in range(count):
                arc = arcs + i
                key = <float>top.key + arc.total
                # Only a target gains from a way that is too long on average, but not in every lane.
                if key > radius and (self.slot[arc.head] >= target_count or key > 1.1 * radius):
                    continue
                further, state = add_lanes(distance, arc.weight), state_of(self, arc.head)
                if not any_less(further, state.distance):
                    continue
                state.distance = min_lanes(state.distance, further)
                if state.is_open and not any_less(state.to_beat, add_lanes(state.distance, slack)):
                    state.is_open = False
                    open_count -= 1
                    if open_count == 0:
                        return True
                    radius = reach(self.states, target_count)
                key = sum_lanes(state.distance)
                if key < state.key and key <= radius:
                    state.key = key
                    heap_push(self.heap, key, state - self.states.data(), 0)
        return self.heap.empty() or self.heap.front().key > radius


cdef inline StaticState* state_of(StaticWitnesses self, node_t node) except NULL nogil:
    cdef StaticState* state
    if self.slot[node] != NONE:
        return &self.states[self.slot[node]]
    add_blank(self.states)
    self.slot[node], state = self.states.size() - 1, &self.states.back()
    state.distance, state.key, state.node, state.is_open = all_lanes(INFINITY), INFINITY, node, False
    return state


cdef inline bint has_witness(StaticWitnesses self, node_t head) noexcept nogil:
    return self.slot[head] != NONE and not self.states[self.slot[head]].is_open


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
