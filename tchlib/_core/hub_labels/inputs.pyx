"""Lists for each event those that a scan must have done before it."""

from libc.stdint cimport int64_t

from tchlib._core.hub_labels.events cimport Move
from tchlib._core.threads cimport ThreadPool
from tchlib._core.typedefs cimport edge_t

from tchlib._core.hub_labels.events import NoLabels

MOST_MOVES = 600_000_000  # five times Mexico City's


cdef class Inputs(Job):
    """The scan for the targets' labels is `inbound`, and follows the moves. That for the sources goes against them."""

    def __init__(self, Events events not None, bint inbound, ThreadPool pool not None):
        cdef size_t event, total = 0
        self.events, self.inbound = events, inbound
        self.first.resize(events.count + 1)
        pool.run(self, events.times.size(), 64)
        for event in range(self.first.size()):
            total += self.first[event]
            self.first[event] = total
        if total > MOST_MOVES:
            raise NoLabels(f"its rides and changes are {total:,}, and the limit is {MOST_MOVES:,}")
        self.sources.resize(total)
        self.is_counted = True
        pool.run(self, events.times.size(), 64)

    cdef inline bint is_left_out(self, node_t node) noexcept nogil:
        return self.events.is_source[node] if self.inbound else self.events.is_target[node]

    cdef int do(self, size_t node, int worker) except -1 nogil:
        cdef size_t i, own = self.events.first_event[node]
        cdef int64_t position, first, end
        cdef vector[Move] moves
        cdef Move move
        cdef edge_t edge
        cdef node_t other
        if self.is_left_out(node):
            return 0
        if self.inbound:
            first, end = self.events.first_in[node], self.events.first_in[node + 1]
        else:
            first, end = self.events.first_out[node], self.events.first_out[node + 1]
        for position in range(first, end):
            edge = self.events.edges_in[position] if self.inbound else self.events.edges_out[position]
            other = self.events.edges.tail[edge] if self.inbound else self.events.edges.head[edge]
            if not self.is_left_out(other):
                self.events.list_moves(edge, moves)
                for move in moves:
                    if self.inbound:
                        self.note(own + move.head, self.events.first_event[other] + move.tail)
                    else:
                        self.note(own + move.tail, self.events.first_event[other] + move.head)
        if self.events.waits[node] and not (self.events.is_source[node] or self.events.is_target[node]):
            for i in range(own + 1, own + self.events.times[node].size()):
                self.note(i if self.inbound else i - 1, i - 1 if self.inbound else i)
        return 0

    cdef inline void note(self, size_t reader, size_t source) noexcept nogil:
        """Count it, or on the second pass, fill the reader's list from its end."""
        if self.is_counted:
            self.first[reader] -= 1
            self.sources[self.first[reader]] = source
        else:
            self.first[reader] += 1
