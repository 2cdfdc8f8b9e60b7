"""Puts events in an order in which each follows all that it reads, and gives their values few cells to share.

The events are scanned once for each batch of hubs, so it pays that the cells fit in the cache.
"""

from libc.stdint cimport int64_t

from tchlib._core.memory cimport data_of
from tchlib._core.typedefs cimport NONE

import numpy as np

from tchlib._util.ragged import offsets

cdef uint32_t DONE = NONE - 1


cdef struct Frame:  # of a depth-first search
    uint32_t event
    uint32_t depth      # its place on the stack of unfinished events
    int64_t next_input


cdef class EventOrder:
    """Event `readers[i]` reads event `sources[i]`, which is not later. Events that no one reads get no cell."""

    def __init__(self, roles, times, readers, sources):
        cdef TopologicalSort sort = TopologicalSort(self, roles, times, readers, sources)
        cdef const int64_t[::1] by_time = np.argsort(times, kind="stable")
        cdef Py_ssize_t i
        with nogil:
            for i in range(by_time.shape[0]):
                if sort.low[by_time[i]] == NONE:
                    sort.visit(by_time[i])
            sort.share_cells()


cdef class TopologicalSort:
    """Tarjan's method, since rides and changes that take no time can form a cycle."""

    cdef EventOrder order
    cdef object arrays
    cdef const uint32_t* roles
    cdef const int32_t* times
    cdef const int64_t* first_input
    cdef const uint32_t* sources
    cdef vector[uint32_t] low     # the least depth that an event leads back to; NONE before its visit, DONE after
    cdef vector[uint32_t] result  # the ordered event that gives a finished event's value
    cdef vector[uint32_t] unfinished
    cdef vector[Frame] frames

    def __init__(self, EventOrder order, roles, times, readers, sources):
        first_input = offsets(np.bincount(readers, minlength=len(roles)))
        sources = sources[np.argsort(readers, kind="stable")]
        self.order, self.arrays = order, (roles, times, first_input, sources)
        self.roles = <uint32_t*>data_of(roles, np.uint32, len(roles))
        self.times = <int32_t*>data_of(times, np.int32, len(roles))
        self.first_input = <int64_t*>data_of(first_input, np.int64, len(roles) + 1)
        self.sources = <uint32_t*>data_of(sources, np.uint32, len(readers))
        self.low.resize(len(roles), NONE)
        self.result.resize(len(roles))
        order.events.reserve(len(roles))
        order.inputs.reserve(len(readers))

    cdef inline int enter(self, uint32_t event) except -1 nogil:
        self.low[event] = self.unfinished.size()
        self.frames.push_back(Frame(event, self.unfinished.size(), self.first_input[event]))
        self.unfinished.push_back(event)
        return 0

    cdef int visit(self, uint32_t root) except -1 nogil:
        cdef Frame* frame
        cdef uint32_t source
        self.enter(root)
        while not self.frames.empty():
            frame = &self.frames.back()
            if frame.next_input == self.first_input[frame.event + 1]:
                if self.low[frame.event] == frame.depth:
                    self.add_cycle(frame.depth)
                self.frames.pop_back()
                continue
            source = self.sources[frame.next_input]
            if self.low[source] == NONE:
                self.enter(source)
            else:
                self.low[frame.event] = min(self.low[frame.event], self.low[source])
                frame.next_input += 1
        return 0

    cdef int add_cycle(self, size_t depth) except -1 nogil:
        """Mostly a single event. The members of a cycle pass the value on, and the last one's holds for all."""
        cdef size_t member, before
        cdef uint32_t event
        cdef int64_t i
        for member in range(depth, self.unfinished.size()):
            event, before = self.unfinished[member], self.order.inputs.size()
            if member > depth:
                self.order.inputs.push_back(self.order.events.size() - 1)
            for i in range(self.first_input[event], self.first_input[event + 1]):
                if self.low[self.sources[i]] == DONE:
                    self.order.inputs.push_back(self.result[self.sources[i]])
            self.order.events.push_back(
                OrderedEvent(self.roles[event], self.times[event], NONE, self.order.inputs.size() - before)
            )
        while self.unfinished.size() > depth:
            event = self.unfinished.back()
            self.low[event], self.result[event] = DONE, self.order.events.size() - 1
            self.unfinished.pop_back()
        return 0

    cdef int share_cells(self) except -1 nogil:
        """Inputs name ordered events so far. Going backwards, a value holds a cell from its last use to its source."""
        cdef vector[uint32_t] free
        cdef OrderedEvent* source
        cdef size_t i, _, next_input = self.order.inputs.size()
        for i in reversed(range(self.order.events.size())):
            if self.order.events[i].cell != NONE:
                free.push_back(self.order.events[i].cell)
            for _ in range(self.order.events[i].input_count):
                next_input -= 1
                source = &self.order.events[self.order.inputs[next_input]]
                if source.cell == NONE:
                    if free.empty():
                        free.push_back(self.order.cell_count)
                        self.order.cell_count += 1
                    source.cell = free.back()
                    free.pop_back()
                self.order.inputs[next_input] = source.cell
        return 0
