"""The events in topological order, so that one pass finds each one's best ride to or from the hubs.

An event with many inputs is split into steps that each take the minimum of two values. A value holds a cell of memory
only until its last use. Each batch of hubs makes the pass anew, so it pays to have no branches and few cells.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from tchlib._core.hub_labels.events cimport Events
from tchlib._core.hub_labels.inputs cimport Inputs
from tchlib._core.typedefs cimport NONE, node_t

cdef uint32_t DONE = NONE - 1
cdef int32_t SECONDS_AT_ONCE = 900  # of events that are done node by node, so that an owner reads many in one visit


cdef struct Frame:  # of a depth-first search
    uint32_t event
    uint32_t depth  # its place on the stack of unfinished events
    uint32_t next_input


cdef class EventOrder:
    """`slots` has a Slot for each inner event, and `no_hub` is that of the events of no hub."""

    def __init__(self, Inputs inputs not None, owners, const uint32_t[::1] slots, uint32_t no_hub, report):
        self.steps, self.step_events, self.readings = Block(), Block(), Block()
        TopologicalSort(self, inputs, slots, no_hub).record(owners, report)
        with nogil:
            share_cells(self)
            drop_unread_steps(self)
            memset(self.steps.extend(SPARE * sizeof(Step)), 0, SPARE * sizeof(Step))
            memset(self.readings.extend(SPARE * 4), 0, SPARE * 4)


cdef class TopologicalSort:
    """Sorts the events by Tarjan's method, since rides and changes that take no time can form a cycle.

    There are no cells yet. A value is the number of the step that makes it, counted from 1.
    """

    cdef EventOrder order
    cdef Inputs inputs
    cdef Events events
    cdef const uint32_t[::1] slots
    cdef uint32_t no_hub
    cdef vector[uint32_t] low    # the least depth that an event leads back to; NONE before its visit, DONE after
    cdef vector[uint32_t] value  # of a finished event
    cdef vector[uint32_t] unfinished
    cdef vector[Frame] frames
    cdef uint32_t step_count, steps_in_visits

    def __init__(self, EventOrder order, Inputs inputs, const uint32_t[::1] slots, uint32_t no_hub):
        self.order, self.inputs, self.events, self.slots, self.no_hub = order, inputs, inputs.events, slots, no_hub
        self.low.resize(self.events.inner_count, NONE)
        self.value.resize(self.events.inner_count)

    def record(self, vector[node_t] owners, report):
        cdef vector[node_t] nodes = owners
        cdef node_t node
        for node in range(self.events.times.size()):
            if not (self.events.is_source[node] or self.events.is_target[node]):
                nodes.push_back(node)
        cdef vector[uint32_t] done = vector[uint32_t](nodes.size())
        cdef int32_t until, period = <int32_t>self.events.edges.functions.backend.period
        cdef uint32_t count
        cdef size_t i
        until = 0 if self.inputs.inbound else -period
        while until <= (period if self.inputs.inbound else 0):
            until += SECONDS_AT_ONCE
            with nogil:
                for i in range(nodes.size()):
                    count = self.record_node(nodes[i], done[i], until)
                    if count and i < owners.size():
                        self.end_visit(i, self.position(nodes[i], done[i]), count)
                    done[i] += count
            PyErr_CheckSignals()
            report(min(1.0, (until if self.inputs.inbound else until + period) / <double>period))

    cdef inline uint32_t position(self, node_t node, uint32_t turn) noexcept nogil:
        return turn if self.inputs.inbound else self.events.times[node].size() - 1 - turn

    cdef int64_t record_node(self, node_t node, uint32_t done, int32_t until) except -1 nogil:
        """Record its next events, up to a time that is negated going backward. Returns their number."""
        cdef uint32_t turn = done, position, event, i
        while turn < self.events.times[node].size():
            position = self.position(node, turn)
            if self.events.times[node][position] * (1 if self.inputs.inbound else -1) >= until:
                break
            event, turn = self.events.first_event[node] + position, turn + 1
            if event < self.events.inner_count:
                self.visit(event)
                continue
            for i in range(self.inputs.first[event], self.inputs.first[event + 1]):
                self.visit(self.inputs.sources[i])
            i = self.merge_inputs(event, NOWHERE, self.no_hub)
            (<uint32_t*>self.order.readings.extend(4))[0] = i
        return turn - done

    cdef int end_visit(self, uint32_t owner, uint32_t first_event, uint32_t count) except -1 nogil:
        self.order.visits.push_back(Visit(owner, self.step_count - self.steps_in_visits, count, first_event))
        self.steps_in_visits = self.step_count
        return 0

    cdef inline int enter(self, uint32_t event) except -1 nogil:
        self.low[event] = self.unfinished.size()
        self.frames.push_back(Frame(event, self.unfinished.size(), self.inputs.first[event]))
        self.unfinished.push_back(event)
        return 0

    cdef inline int visit(self, uint32_t root) except -1 nogil:
        cdef Frame* frame
        cdef uint32_t source
        if self.low[root] == NONE:
            self.enter(root)
        while not self.frames.empty():
            frame = &self.frames.back()
            if frame.next_input == self.inputs.first[frame.event + 1]:
                if self.low[frame.event] == frame.depth:
                    self.add_cycle(frame.depth)
                self.frames.pop_back()
                continue
            source = self.inputs.sources[frame.next_input]
            if self.low[source] == NONE:
                self.enter(source)
            else:
                self.low[frame.event] = min(self.low[frame.event], self.low[source])
                frame.next_input += 1
        return 0

    cdef int add_cycle(self, size_t depth) except -1 nogil:
        """Mostly a single event. The members of a cycle pass the value on, and the last one's holds for all."""
        cdef uint32_t value = NOWHERE
        cdef size_t member
        for member in range(depth, self.unfinished.size()):
            value = self.merge_inputs(self.unfinished[member], value, self.slots[self.unfinished[member]])
        while self.unfinished.size() > depth:
            self.low[self.unfinished.back()], self.value[self.unfinished.back()] = DONE, value
            self.unfinished.pop_back()
        return 0

    cdef int64_t merge_inputs(self, uint32_t event, uint32_t value, uint32_t slot) except -1 nogil:
        """The best of a value and an event's inputs. Only one of them needs no step, unless the event is a hub's."""
        cdef uint32_t i, given, other = NOWHERE
        for i in range(self.inputs.first[event], self.inputs.first[event + 1]):
            given = self.value[self.inputs.sources[i]]
            if given == NOWHERE or given == value or given == other:
                continue
            if other != NOWHERE:
                value = self.add_step(value, other, self.no_hub, event)
            value, other = (given, other) if value == NOWHERE else (value, given)
        return value if other == NOWHERE and slot == self.no_hub else self.add_step(value, other, slot, event)

    cdef inline int64_t add_step(self, uint32_t a, uint32_t b, uint32_t slot, uint32_t event) except -1 nogil:
        (<Step*>self.order.steps.extend(sizeof(Step)))[0] = Step(NOWHERE, a, b, Slot(slot & 0xFFFF, slot >> 16))
        (<uint32_t*>self.order.step_events.extend(4))[0] = event
        self.step_count += 1
        return self.step_count


cdef int share_cells(EventOrder order) except -1 nogil:
    """Going backwards, a value holds a cell from its last use to the step that makes it."""
    cdef Step* steps = <Step*>order.steps.data
    cdef uint32_t* reading = <uint32_t*>(order.readings.data + order.readings.size)
    cdef vector[uint32_t] free
    cdef size_t i, _, step = 0
    for i in range(order.visits.size()):
        step += order.visits[i].step_count
    order.cell_count = 1
    for i in reversed(range(order.visits.size())):
        for _ in range(order.visits[i].reading_count):
            reading -= 1
            give_cell(order, reading, free)
        for _ in range(order.visits[i].step_count):
            step -= 1
            if steps[step].out != NOWHERE:
                free.push_back(steps[step].out)
                give_cell(order, &steps[step].a, free)
                give_cell(order, &steps[step].b, free)
    return 0


cdef inline void give_cell(EventOrder order, uint32_t* value, vector[uint32_t]& free) noexcept nogil:
    """Replace a value by its cell."""
    if value[0] == NOWHERE:
        return
    cdef Step* maker = <Step*>order.steps.data + value[0] - 1
    if maker.out == NOWHERE and free.empty():
        maker.out = order.cell_count
        order.cell_count += 1
    elif maker.out == NOWHERE:
        maker.out = free.back()
        free.pop_back()
    value[0] = maker.out


cdef void drop_unread_steps(EventOrder order) noexcept nogil:
    cdef Step* steps = <Step*>order.steps.data
    cdef uint32_t* events = <uint32_t*>order.step_events.data
    cdef size_t i, _, step = 0, kept = 0, before
    for i in range(order.visits.size()):
        before = kept
        for _ in range(order.visits[i].step_count):
            steps[kept], events[kept] = steps[step], events[step]
            kept, step = kept + (steps[step].out != NOWHERE), step + 1
        order.visits[i].step_count = kept - before
    order.steps.size, order.step_events.size = kept * sizeof(Step), kept * 4
