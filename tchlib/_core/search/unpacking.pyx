"""Follows shortcuts down to the graph's own edges. The vias say which way is best when, so nothing is searched.

There is no recursion: shortcuts may be nested as deep as the graph is large.
"""

from libc.math cimport INFINITY

from tchlib._core.containers cimport add_blank, copy_into, refill
from tchlib._core.platform cimport prefetch
from tchlib._core.stored.records cimport NUMBER_BITS, Record, Switch, is_original, is_switching, reversed_via
from tchlib._core.stored.stepping cimport cross_at_best, cross_surely, prefetch_lookup, start_of_function, switch_at
from tchlib._core.stored.weight cimport is_constant, is_exact
from tchlib._core.time_axis cimport first_moment
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN, TOLERANCE, phase_of

cdef size_t MOST_FETCHED = 4096  # records; more would push each other out of the cache
cdef size_t MEMO_COUNT = 1 << 17
cdef edge_t UNDER_WAY = 1U << 31  # on the stack: the place where a shortcut ends


cdef inline Via via_at(Layout layout, Via via, double time) noexcept nogil:
    return switch_at(layout, via, phase_of(layout.backend, time)).via if is_switching(via) else via


cdef class Unpacker:
    def __init__(self, Layout layout not None):
        self.layout = layout
        self.expected.resize(MOST_FETCHED)

    cdef void expect(self, edge_t record, double time) noexcept nogil:
        """Note a stored edge that will be unpacked at about this time, for `fetch`."""
        if self.expected_count < MOST_FETCHED:
            self.expected[self.expected_count] = Entering(record, time)
            self.expected_count += 1

    cdef void fetch(self, bint all_edges) noexcept nogil:
        """Bring into the cache what unpacking will read: down to exact functions, or else to all the graph's edges.

        Unpacking goes depth first, and so waits for each record in turn. Level by level, many are on their way at once.
        """
        cdef Entering* queue = self.expected.data()
        cdef const Record* records = self.layout.records
        cdef const Record* record
        cdef size_t i = 0, count = self.expected_count, function_count = 0
        cdef Entering entering
        cdef Via via
        while i < count:
            entering, i = queue[i], i + 1
            record = records + entering.record
            if is_original(record.via) if all_edges else is_exact(record.weight):
                prefetch(start_of_function(self.layout, entering.record))
                prefetch(start_of_function(self.layout, entering.record) + 6)
                prefetch(&self.layout.checked[entering.record >> 6])
                if all_edges:
                    prefetch(self.position.data() + (record.via.first & NUMBER_BITS))
                queue[function_count] = entering
                function_count += not is_constant(record.weight)
            elif count + 2 <= MOST_FETCHED:
                via = via_at(self.layout, record.via, entering.time)
                queue[count], queue[count + 1] = Entering(via.first, entering.time), Entering(via.second, entering.time)
                count += 1 + (via.second != NONE)
                prefetch(records + via.first)
                prefetch(records + queue[count - 1].record)
        for i in range(function_count):
            prefetch_lookup(self.layout, queue[i].record, queue[i].time)
        self.expected_count = 0

    cdef double cross(self, edge_t record, double time, bint backward) except? -1 nogil:
        """The exact time at the far end of a stored edge. Times are negated going backward."""
        return -self.departure(record, -time) if backward else self.arrival(record, time)

    cdef double arrival(self, edge_t record, double time) except? -1 nogil:
        cdef size_t bottom = self.stack.size()
        cdef Via via
        while True:
            if is_exact(self.layout.records[record].weight):
                time = cross_surely(self.layout, record, time, False)
                if self.stack.size() == bottom:
                    return time
                record = self.stack.back()
                self.stack.pop_back()
            else:
                via = via_at(self.layout, self.layout.records[record].via, time)
                record = via.first
                if via.second != NONE:
                    self.stack.push_back(via.second)

    cdef double remembered(self, edge_t record, double time, bint backward) except? -1 nogil:
        """`cross`, for the many shortcuts of one sweep, which share most of their ways."""
        cdef Memo* memo
        cdef Via via
        if self.memos.empty():
            self.memos.resize(MEMO_COUNT, Memo(0, 0, NONE, False))
        refill(self.stack, 1, record)
        self.entered.clear()
        while not self.stack.empty() and time < INFINITY:
            record = self.stack.back()
            self.stack.pop_back()
            memo = &self.memos[record & (MEMO_COUNT - 1)]
            if record & UNDER_WAY:
                memo[0] = Memo(self.entered.back(), time, record ^ UNDER_WAY, backward)
                self.entered.pop_back()
            elif is_exact(self.layout.records[record].weight):
                time = cross_surely(self.layout, record, time, backward)
            elif memo.record == record and memo.entered == time and memo.backward == backward:
                time = memo.left
            else:
                self.parts_of(record, time, backward, &via)
                self.entered.push_back(time)
                self.stack.push_back(record | UNDER_WAY)
                if via.second != NONE:
                    prefetch(self.layout.records + via.second)
                    self.stack.push_back(via.second)
                self.stack.push_back(via.first)
        self.stack.clear()
        return time

    cdef int parts_of(self, edge_t record, double time, bint backward, Via* out) except -1 nogil:
        """Those of a shortcut, in the order in which a search meets them."""
        if backward:
            self.find_via(record, -time, out)
            out[0] = reversed_via(out[0])
        else:
            out[0] = via_at(self.layout, self.layout.records[record].via, time)
        return 0

    cdef double metres(self, edge_t record, double time, Lengths lengths) except? -1 nogil:
        """The length of the way that a stored edge stands for at this time. Only parts whose way varies are opened."""
        cdef const double* known = lengths.metres.data()
        cdef double total = 0
        cdef Via via
        if lengths.metres.size() != self.layout.record_count:
            raise IndexError("the lengths are those of another hierarchy")
        self.unmeasured.clear()
        while True:
            while known[record] < 0:
                via = via_at(self.layout, self.layout.records[record].via, time)
                if via.second != NONE and known[via.second] < 0:
                    self.unmeasured.push_back(Entering(via.second, self.remembered(via.first, time, False)))
                elif via.second != NONE:
                    total += known[via.second]
                record = via.first
            total += known[record]
            if self.unmeasured.empty():
                return total
            record, time = self.unmeasured.back().record, self.unmeasured.back().time
            self.unmeasured.pop_back()

    cdef double departure(self, edge_t record, double arrival) except? -1 nogil:
        cdef size_t bottom = self.stack.size()
        cdef Via via
        self.stack.push_back(record)
        while self.stack.size() > bottom:
            record = self.stack.back()
            self.stack.pop_back()
            if is_exact(self.layout.records[record].weight):
                arrival = -cross_surely(self.layout, record, -arrival, True)
            elif arrival > -INFINITY:
                self.find_via(record, arrival, &via)
                self.stack.push_back(via.first)
                if via.second != NONE:
                    self.stack.push_back(via.second)
        return arrival

    cdef int find_via(self, edge_t record, double arrival, Via* out) except -1 nogil:
        """The via for the latest departure: that of the last switch at whose start one arrives in time."""
        cdef Via via = self.layout.records[record].via
        if not is_switching(via):
            out[0] = via
            return 0
        cdef const Switch* switches = self.layout.switches + via.second
        cdef size_t i, count = via.first & NUMBER_BITS
        cdef double latest = -cross_at_best(self.layout, record, -arrival, True)
        cdef double earliest = -cross_surely(self.layout, record, -arrival, True) - CLEAR_MARGIN
        cdef double day = latest - phase_of(self.layout.backend, latest), start
        cdef bint is_first  # no earlier period has a switch before this one
        i = count - 1
        while i and day + switches[i].start > latest:
            i -= 1
        while True:
            start = day + switches[i].start
            is_first = i == 0 and first_moment(self.layout.backend) > -INFINITY
            if start <= earliest or is_first or not start > arrival - 1e10:
                break
            via = switches[i].via
            start = self.arrival(via.first, start)
            if (start if via.second == NONE else self.arrival(via.second, start)) <= arrival + TOLERANCE:
                break
            if i == 0:
                i, day = count, day - self.layout.backend.period
            i -= 1
        out[0] = switches[i].via
        return 0

    cdef int unpack(self, node_t start, double time, vector[edge_t]& records, vector[Step]* path) except -1 nogil:
        """Write the graph's nodes and edges along the records, which are given last first."""
        cdef const Record* record
        cdef edge_t number
        cdef node_t head
        cdef Step* step
        cdef size_t i
        cdef Via via
        self.position.resize(self.layout.node_count)
        self.position[start] = 0
        copy_into(self.stack, records)
        path.push_back(Step(start, NONE, time))
        cdef double about = time
        for i in reversed(range(records.size())):
            self.expect(records[i], about)
            about += self.layout.arcs[records[i]].lower
        self.fetch(True)
        while not self.stack.empty():
            number = self.stack.back()
            self.stack.pop_back()
            record = self.layout.records + number
            while not is_original(record.via):
                via = via_at(self.layout, record.via, time)
                if via.second != NONE:
                    self.stack.push_back(via.second)
                number, record = via.first, self.layout.records + via.first
            head = record.via.first & NUMBER_BITS
            if self.position[head] < path.size() and path[0][self.position[head]].node == head:
                path.resize(self.position[head] + 1)  # a loop that ties with waiting, or takes no time
                time = path.back().time
            else:
                time = cross_surely(self.layout, number, time, False)
                self.position[head] = path.size()
                add_blank(path[0])
                step = &path.back()
                step.node, step.edge, step.time = head, record.via.second, time
        return 0
