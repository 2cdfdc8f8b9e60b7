"""Follows a shortcut down to the graph's edges for many times at once. They part ways only at a switch."""

from tchlib._core.containers cimport refill
from tchlib._core.platform cimport prefetch
from tchlib._core.quads cimport load, put, range_of, spread
from tchlib._core.stored.layout cimport packed_function
from tchlib._core.stored.records cimport NUMBER_BITS, Record, Switch, Via, is_switching, reversed_via
from tchlib._core.stored.stepping cimport ask_for, cross_at_best, cross_surely, switch_at
from tchlib._core.stored.weight cimport is_constant, is_exact
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN, Range, phase_of

cdef edge_t REJOIN = 1U << 31  # on the stack: some of a fork's lanes have crossed


cdef class LaneUnpacker:
    def __init__(self, Layout layout not None, LaneLookup lookup not None, bint backward):
        self.layout, self.lookup, self.unpacker, self.backward = layout, lookup, Unpacker(layout), backward

    cdef int look_up(self, edge_t record, ActiveLanes* active) except -1 nogil:
        """Replace the times by those that a record's stored function gives. It must not be constant."""
        return self.lookup.cross(packed_function(self.layout, record), active.times, active.count, self.backward)

    cdef int cross(self, edge_t record, ActiveLanes* active) except -1 nogil:
        """Replace the times by the exact ones at the far end. The lanes may change places."""
        cdef const Record* whole
        cdef Via via
        cdef size_t i
        refill(self.stack, 1, record)
        self.forks.clear()
        while not self.stack.empty():
            record = self.stack.back()
            self.stack.pop_back()
            if record == REJOIN:
                if rejoin(self, active):
                    continue
                branch_off(self, active, &via)
            else:
                whole = self.layout.records + record
                if is_constant(whole.weight):
                    for i in range(0, active.count, 4):
                        put(active.times + i, load(active.times + i) + spread(whole.weight.constant))
                    continue
                if is_exact(whole.weight):
                    if not self.stack.empty() and self.stack.back() != REJOIN:
                        ask_for(self.layout, self.stack.back())
                    self.look_up(record, active)
                    continue
                via = whole.via
                if is_switching(via) and not find_shared_via(self, record, active, &via):
                    self.forks.push_back(Fork(active[0], 0, record))
                    branch_off(self, active, &via)
                elif self.backward:
                    via = reversed_via(via)
            if via.second != NONE:
                prefetch(self.layout.records + via.second)
                self.stack.push_back(via.second)
            self.stack.push_back(via.first)
        return 0


cdef inline bint find_shared_via(LaneUnpacker self, edge_t record, const ActiveLanes* active, Via* via) except -1 nogil:
    cdef Range times = range_of(active.times, in_quads(active.count))
    if self.backward:
        times = Range(
            -cross_surely(self.layout, record, times.upper, True) - CLEAR_MARGIN,
            -cross_at_best(self.layout, record, times.lower, True),
        )
    return find_via_between(self.layout, times, via)


cdef inline bint find_via_between(Layout layout, Range times, Via* via) noexcept nogil:
    """If one holds for all these departures."""
    cdef double first = phase_of(layout.backend, times.lower), last = phase_of(layout.backend, times.upper)
    cdef const Switch* switch = switch_at(layout, via[0], first)
    if not (first <= last and times.upper - times.lower < layout.backend.period / 2):
        return False
    if switch + 1 < layout.switches + via.second + (via.first & NUMBER_BITS) and switch[1].start <= last:
        return False
    via[0] = switch.via
    return True


cdef int branch_off(LaneUnpacker unpacker, ActiveLanes* active, Via* via) except -1 nogil:
    """Activate the fork's next lane, and all others that take the same way."""
    cdef Fork* fork = &unpacker.forks.back()
    cdef ActiveLanes* all = &fork.active
    cdef Via own
    cdef size_t i, count = 0
    for i in range(fork.done, all.count):
        unpacker.unpacker.parts_of(fork.record, all.times[i], unpacker.backward, &own)
        if count == 0:
            via[0] = own
        if own.first == via.first and own.second == via.second:
            active.times[count], active.lanes[count] = all.times[i], all.lanes[i]
            all.times[i], all.lanes[i] = all.times[fork.done + count], all.lanes[fork.done + count]
            count += 1
    close_up(active, count)
    unpacker.stack.push_back(REJOIN)
    return 0


cdef bint rejoin(LaneUnpacker unpacker, ActiveLanes* active) noexcept nogil:
    """Whether the whole fork has crossed, so that all its lanes are active again."""
    cdef Fork* fork = &unpacker.forks.back()
    cdef size_t i
    for i in range(active.count):
        fork.active.times[fork.done + i], fork.active.lanes[fork.done + i] = active.times[i], active.lanes[i]
    fork.done += active.count
    if fork.done < fork.active.count:
        return False
    active[0] = fork.active
    close_up(active, fork.done)
    unpacker.forks.pop_back()
    return True
