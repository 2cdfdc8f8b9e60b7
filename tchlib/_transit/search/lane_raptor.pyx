"""RAPTOR for 64 searches at once, each in a lane of a vector, with an origin and a departure of its own.

The searches share all that is looked up: the calls of a line, its runs, and the changes from a stop. The riders of 64
lanes sit in a few of a line's runs, so a short table gives each of them their time at a call.
"""

cimport cython

from tchlib._core.containers cimport refill, sort_by
from tchlib._core.platform cimport lowest_bit, prefetch, with_avx2
from tchlib._transit.access.walk_lists cimport Walk
from tchlib._transit.model.lines cimport NEVER, Change, Seat, arrival_of, departure_of, first_run_from
from tchlib._transit.search.seated cimport follow_vehicles, reset_seated, stay_seated, take_new_riders

import numpy as np


cdef struct LastWalks:
    void* search
    WalkLists ends
    size_t count, stride
    LaneTimes* arrivals


@cython.final
cdef class LaneRaptor:
    """The working memory for one batch of searches at a time. On reversed lines, it searches backward."""

    def __init__(self, Lines lines not None, const int32_t[::1] nearby_order not None, bint avx2):
        if not np.array_equal(np.sort(nearby_order), np.arange(lines.closed)):
            raise ValueError("the order must have each substop once")
        self.lines, self.nearby_order, self.avx2 = lines, nearby_order, avx2
        self.aligned.resize(2)
        self.deadlines, self.vehicle_of = &self.aligned[0], &self.aligned[1]
        self.alighted.resize(lines.closed + 1)
        self.offered.resize(lines.closed + 1)
        self.ready.resize(lines.closed + 1)
        refill(self.is_used, lines.closed + 1, <uint8_t>True)

    cdef int reset(self, int32_t most_rides) except -1 nogil:
        """All lanes are idle until `set_out`."""
        cdef LaneTimes never = in_all_lanes(FAR)
        cdef size_t substop, count = self.is_used.size()
        for substop in range(count):
            if self.is_used[substop]:
                self.alighted[substop] = self.offered[substop] = self.ready[substop] = never
                self.is_used[substop] = False
        refill(self.newly_alighted, count, <uint64_t>0)
        refill(self.newly_ready, count, <uint64_t>0)
        refill(self.has_offer, count, <uint8_t>False)
        refill(self.first_ready, self.lines.line_count, <int32_t>NEVER)
        self.deadlines[0], self.last_deadline, self.most_rides = in_all_lanes(-FAR), -FAR, most_rides
        return reset_seated(&self.seated, self.lines, most_rides != NEVER)

    cdef void set_out(
        self, int lane, WalkLists lists, size_t place, int32_t departure, int32_t deadline
    ) noexcept nogil:
        cdef int32_t i, substop
        self.deadlines.lane[lane], self.last_deadline = deadline, max(self.last_deadline, deadline)
        for i in range(lists.first[place], lists.first[place + 1]):
            substop = lists.walks[i].to
            self.offered[substop].lane[lane] = min(self.offered[substop].lane[lane], departure + lists.walks[i].seconds)
            self.has_offer[substop] = self.is_used[substop] = True

    cdef int run(self) except -1 nogil:
        return with_avx2(run_rounds, <void*>self) if self.avx2 else self.run_rounds(False)

    cdef int walk_to_ends(self, WalkLists ends, size_t count, LaneTimes* arrivals, size_t stride) except -1 nogil:
        """The arrivals at place i go to `arrivals[i * stride]`. Those from the deadline on may be too late."""
        cdef LastWalks walks = LastWalks(<void*>self, ends, count, stride, arrivals)
        return with_avx2(take_last_walks, &walks) if self.avx2 else take_last_walks(&walks, False)

    cdef int run_rounds(self, bint avx2) except -1 nogil:
        cdef int32_t line, rides = 0
        while rides < self.most_rides and self.take_offers(avx2):
            for line in range(self.lines.line_count):
                if self.first_ready[line] != NEVER:
                    self.ride(line, avx2)
            self.ride_on_seated(avx2)
            self.change(avx2)
            rides += 1
        return 0

    cdef bint take_offers(self, bint avx2) noexcept nogil:
        """Tells whether any rider is ready sooner than before."""
        cdef int32_t substop, i, call
        cdef int32_t* first_ready
        cdef uint64_t lanes, any_lanes = 0
        for substop in range(self.lines.closed):
            lanes = 0
            if self.has_offer[substop]:
                lanes = lanes_before(avx2, &self.offered[substop], &self.ready[substop])
                self.has_offer[substop] = False
            if lanes:
                self.ready[substop] = self.offered[substop]
                lanes &= lanes_before(avx2, &self.ready[substop], self.deadlines)
            if lanes:
                for i in range(self.lines.first_boarding[substop], self.lines.first_boarding[substop + 1]):
                    call = self.lines.boarding_calls[i]
                    first_ready = &self.first_ready[self.lines.calls[call].line]
                    first_ready[0] = min(first_ready[0], call)
            self.newly_ready[substop] = lanes
            any_lanes |= lanes
        return any_lanes != 0

    cdef int ride(self, int32_t line, bint avx2) except -1 nogil:
        cdef int32_t call, i, end = self.lines.first_run[line + 1]
        self.leave_all(line)
        for call in range(self.first_ready[line], self.lines.first_call[line + 1] - 1):
            if call + 2 < self.lines.call_count:
                prefetch_times(&self.ready[self.lines.calls[call + 2].boarding])
                prefetch_times(&self.alighted[self.lines.calls[call + 2].alighting])
            if self.newly_ready[self.lines.calls[call].boarding]:
                self.board(call, avx2)
            if self.vehicle_count > 1:
                self.alight(call + 1, avx2)
        self.first_ready[line] = NEVER
        for i in range(1, self.vehicle_count):
            if self.aboard[i]:
                stay_seated(&self.seated, self.runs[i], end, self.aboard[i], self.last_deadline)
        return 0

    cdef void leave_all(self, int32_t line) noexcept nogil:
        """Riders without a vehicle are as if in a run after the last, which never arrives."""
        cdef int32_t end = self.lines.first_run[line + 1]
        cdef Run last = self.lines.runs[end - 1]
        self.take_run(0, end, Run(FAR, last.timing), last)
        self.vehicle_count, self.earliest_run, self.vehicle_of[0] = 1, end, in_all_lanes(0)

    cdef void take_run(self, int vehicle, int32_t run, Run own, Run before) noexcept nogil:
        """`look_up` reads eight vehicles at a time, so the first of eight gives its timings to the others."""
        cdef int i
        self.runs[vehicle], self.aboard[vehicle] = run, 0
        self.own.start[vehicle], self.before.start[vehicle] = own.start, before.start
        self.own.timing[vehicle], self.before.timing[vehicle] = own.timing, before.timing
        if vehicle % 8 == 0 and (vehicle == 0 or vehicle == self.vehicle_count):
            for i in range(vehicle + 1, vehicle + 8):
                self.own.timing[i] = self.before.timing[i] = own.timing

    cdef void board(self, int32_t call, bint avx2) noexcept nogil:
        """Riders who are in time for an earlier run than their own take the first."""
        cdef int32_t substop = self.lines.calls[call].boarding, line = self.lines.calls[call].line, run, leaves
        cdef const LaneTimes* ready = &self.ready[substop]
        cdef LaneTimes catch_by
        cdef uint64_t waiting, lanes
        cdef int lane
        look_up(avx2, &catch_by, self.vehicle_of, &self.before, &self.lines.times[call].departure, self.vehicle_count)
        waiting = self.newly_ready[substop] & ~lanes_before(avx2, &catch_by, ready)
        while waiting:
            lane = lowest_bit(waiting)
            run = first_run_from(self.lines, call, ready.lane[lane], self.runs[self.vehicle_of.lane[lane]] - 1)
            leaves = departure_of(self.lines, run, call)
            lanes = waiting & ~lanes_after(avx2, ready, leaves)
            if run > self.lines.first_run[line]:
                lanes &= lanes_after(avx2, ready, departure_of(self.lines, run - 1, call))
            if lanes and leaves < self.last_deadline:
                self.get_into(line, run, lanes)
            waiting &= ~lanes & (waiting - 1)  # so that this ends even if a damaged file has runs that overtake

    cdef void get_into(self, int32_t line, int32_t run, uint64_t lanes) noexcept nogil:
        cdef int i, chosen = self.vehicle_count, empty = self.vehicle_count
        cdef Run own = self.lines.runs[run]
        cdef Run before = self.lines.runs[run - 1] if run > self.lines.first_run[line] else Run(-FAR, own.timing)
        for i in reversed(range(1, self.vehicle_count)):
            self.aboard[i] &= ~lanes
            empty = empty if self.aboard[i] else i
            chosen = i if self.runs[i] == run else chosen
        if chosen == self.vehicle_count:
            chosen = empty
            self.take_run(chosen, run, own, before)
            self.vehicle_count, self.earliest_run = max(self.vehicle_count, chosen + 1), min(self.earliest_run, run)
        self.aboard[chosen] |= lanes
        while lanes:
            self.vehicle_of.lane[lowest_bit(lanes)] = chosen
            lanes &= lanes - 1

    cdef void alight(self, int32_t call, bint avx2) noexcept nogil:
        cdef int32_t substop = self.lines.calls[call].alighting
        cdef LaneTimes arrivals
        if arrival_of(self.lines, self.earliest_run, call) >= self.last_deadline:
            self.leave_all(self.lines.calls[call].line)
        elif substop != self.lines.closed:
            look_up(avx2, &arrivals, self.vehicle_of, &self.own, &self.lines.times[call].arrival, self.vehicle_count)
            self.newly_alighted[substop] |= lanes_before(avx2, &arrivals, &self.alighted[substop])
            self.is_used[substop] = True
            lower(&self.alighted[substop], &arrivals, 0)

    cdef int ride_on_seated(self, bint avx2) except -1 nogil:
        """Of the runs that riders have come into seated, ride each lane's earliest of each line."""
        cdef vector[Seat] seats
        cdef int32_t run, call, line
        cdef uint64_t lanes, aboard
        cdef size_t i
        follow_vehicles(&self.seated, NULL, self.last_deadline)
        for i in range(self.seated.done, self.seated.taken.size()):
            seats.push_back(self.seated.taken[i][0])
        sort_by(seats, has_earlier_run)
        i, self.seated.done = 0, self.seated.taken.size()
        while i < seats.size():
            line, aboard = seats[i].line, 0
            self.leave_all(line)
            while i < seats.size() and seats[i].line == line:
                run, i = seats[i].run, i + 1
                if lanes := take_new_riders(&self.seated, run) & ~aboard:
                    self.get_into(line, run, lanes)
                    aboard |= lanes
            for call in range(self.lines.first_call[line] + 1, self.lines.first_call[line + 1]):
                if self.vehicle_count > 1:
                    self.alight(call, avx2)
        return 0

    cdef void change(self, bint avx2) noexcept nogil:
        cdef uint8_t* has_offer = self.has_offer.data()
        cdef int32_t position, substop
        cdef uint64_t lanes
        for position in range(self.lines.closed):
            substop = self.nearby_order[position]  # so that the changes' other ends stay in the cache
            lanes, self.newly_alighted[substop] = self.newly_alighted[substop], 0
            if lanes and lanes & lanes_before(avx2, &self.alighted[substop], self.deadlines):
                offer_changes(self, substop, self.alighted[substop])
        for substop in range(self.lines.first_relay, self.lines.closed):
            if has_offer[substop]:
                offer_changes(self, substop, self.offered[substop])
        for substop in range(self.lines.closed):
            self.is_used[substop] |= has_offer[substop]


cdef inline void offer_changes(LaneRaptor self, int32_t substop, const LaneTimes& since) noexcept nogil:
    cdef const Change* change = self.lines.changes + self.lines.first_change[substop]
    cdef const Change* end = self.lines.changes + self.lines.first_change[substop + 1]
    cdef LaneTimes* offered = self.offered.data()
    cdef uint8_t* has_offer = self.has_offer.data()
    cdef LaneTimes times = since
    while change < end:
        lower(offered + change.substop, &times, change.seconds)
        has_offer[change.substop], change = True, change + 1


cdef bint has_earlier_run(const Seat& seat, const Seat& other) noexcept nogil:
    return seat.run < other.run


cdef int run_rounds(void* search, bint avx2) except -1 nogil:
    return (<LaneRaptor>search).run_rounds(avx2)


cdef int take_last_walks(void* data, bint avx2) except -1 nogil:
    cdef LastWalks* last = <LastWalks*>data
    cdef const LaneTimes* alighted = (<LaneRaptor>last.search).alighted.data()
    cdef const uint8_t* is_used = (<LaneRaptor>last.search).is_used.data()
    cdef const Walk* walks = last.ends.walks
    cdef LaneTimes arrivals
    cdef size_t end
    cdef int32_t i
    for end in range(last.count):
        arrivals = in_all_lanes(FAR)
        for i in range(last.ends.first[end], last.ends.first[end + 1]):
            if is_used[walks[i].to]:
                lower(&arrivals, alighted + walks[i].to, walks[i].seconds)
        last.arrivals[end * last.stride] = arrivals
    return 0


cdef inline void prefetch_times(const LaneTimes* times) noexcept nogil:
    cdef int lane
    for lane in range(0, LANES, 16):
        prefetch(&times.lane[lane])
