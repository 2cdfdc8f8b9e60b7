"""Puts events in an order in which each follows all that it reads, and gives their values few cells to share.

The tape is played once for each batch of hubs, so it pays that the cells fit in the cache.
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


cdef class Tape:
    """Event `readers[i]` reads event `sources[i]`, which is not later. Events that no one reads get no cell."""

    def __init__(self, roles, times, readers, sources):
        cdef Recorder recorder = Recorder(self, roles, times, readers, sources)
        cdef const int64_t[::1] by_time = np.argsort(times, kind="stable")
        cdef Py_ssize_t i
        with nogil:
            for i in range(by_time.shape[0]):
                if recorder.low[by_time[i]] == NONE:
                    recorder.visit(by_time[i])
            recorder.share_cells()


cdef class Recorder:
    """Tarjan's method, since rides and changes that take no time can form a circle."""

    cdef Tape tape
    cdef object arrays
    cdef const uint32_t* roles
    cdef const int32_t* times
    cdef const int64_t* first_input
    cdef const uint32_t* sources
    cdef vector[uint32_t] low     # the least depth that an event leads back to; NONE before its visit, DONE after
    cdef vector[uint32_t] result  # the instruction that gives a finished event's value
    cdef vector[uint32_t] unfinished
    cdef vector[Frame] frames

    def __init__(self, Tape tape, roles, times, readers, sources):
        first_input = offsets(np.bincount(readers, minlength=len(roles)))
        sources = sources[np.argsort(readers, kind="stable")]
        self.tape, self.arrays = tape, (roles, times, first_input, sources)
        self.roles = <uint32_t*>data_of(roles, np.uint32, len(roles))
        self.times = <int32_t*>data_of(times, np.int32, len(roles))
        self.first_input = <int64_t*>data_of(first_input, np.int64, len(roles) + 1)
        self.sources = <uint32_t*>data_of(sources, np.uint32, len(readers))
        self.low.resize(len(roles), NONE)
        self.result.resize(len(roles))
        tape.instructions.reserve(len(roles))
        tape.inputs.reserve(len(readers))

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
                    self.record_circle(frame.depth)
                self.frames.pop_back()
                continue
            source = self.sources[frame.next_input]
            if self.low[source] == NONE:
                self.enter(source)
            else:
                self.low[frame.event] = min(self.low[frame.event], self.low[source])
                frame.next_input += 1
        return 0

    cdef int record_circle(self, size_t depth) except -1 nogil:
        """Mostly a single event. The members of a circle pass the value on, and the last one's holds for all."""
        cdef size_t member, before
        cdef uint32_t event
        cdef int64_t i
        for member in range(depth, self.unfinished.size()):
            event, before = self.unfinished[member], self.tape.inputs.size()
            if member > depth:
                self.tape.inputs.push_back(self.tape.instructions.size() - 1)
            for i in range(self.first_input[event], self.first_input[event + 1]):
                if self.low[self.sources[i]] == DONE:
                    self.tape.inputs.push_back(self.result[self.sources[i]])
            self.tape.instructions.push_back(
                Instruction(self.roles[event], self.times[event], NONE, self.tape.inputs.size() - before)
            )
        while self.unfinished.size() > depth:
            event = self.unfinished.back()
            self.low[event], self.result[event] = DONE, self.tape.instructions.size() - 1
            self.unfinished.pop_back()
        return 0

    cdef int share_cells(self) except -1 nogil:
        """Inputs name instructions so far. Going backwards, a value holds a cell from its last use to its source."""
        cdef vector[uint32_t] free
        cdef Instruction* source
        cdef size_t i, _, next_input = self.tape.inputs.size()
        for i in reversed(range(self.tape.instructions.size())):
            if self.tape.instructions[i].cell != NONE:
                free.push_back(self.tape.instructions[i].cell)
            for _ in range(self.tape.instructions[i].input_count):
                next_input -= 1
                source = &self.tape.instructions[self.tape.inputs[next_input]]
                if source.cell == NONE:
                    if free.empty():
                        free.push_back(self.tape.cell_count)
                        self.tape.cell_count += 1
                    source.cell = free.back()
                    free.pop_back()
                self.tape.inputs[next_input] = source.cell
        return 0
