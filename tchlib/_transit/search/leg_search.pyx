"""Chooses, among the journeys that tie in arrival and rides, the one that a rider would want.

It searches backward from the arrival, one more vehicle in each round, and changes only where the forward search had a
rider in time. Of the journeys that reach the origin, the one that leaves last wins.
"""

cimport cython

from tchlib._core.containers cimport refill
from tchlib._transit.model.lines cimport NEVER, NOTHING, Call, Change, Seat, arrival_of, departure_of, first_run_from

cdef enum:
    CHOICES_KEPT = 8192


@cython.final
cdef class LegSearch:
    """The working memory for one journey at a time."""

    def __init__(self, Raptor found not None, Lines reversed_lines not None):
        self.found, self.lines, self.reversed_lines = found, found.lines, reversed_lines
        self.covered.resize(self.lines.run_count)
        self.exit_call.resize(self.lines.closed + 1, NOTHING)
        self.chosen.resize(CHOICES_KEPT, Chosen(NOTHING, NOTHING, NOTHING, Transfer(NOTHING, NOTHING, 0)))

    cdef int set_out(self, const vector[Walk]& first_walks, int32_t departure) except -1 nogil:
        """As the forward search has."""
        cdef size_t i
        self.departure = departure
        self.soonest_of.clear()
        self.soonest.clear()
        refill(self.deadline, self.lines.closed + 1, departure - 1)
        refill(self.first_walk, self.lines.closed + 1, <int32_t>NEVER)
        for i in range(first_walks.size()):
            self.first_walk[first_walks[i].to] = min(self.first_walk[first_walks[i].to], first_walks[i].seconds)
        return 0

    cdef int find(self, const vector[Walk]& last_walks, Option option) except -1 nogil:
        """Fill `rides` for an option of the forward search. They stay empty if the schedule is unsound."""
        cdef size_t begin = 0, end, i
        for i in range(self.parts.size()):
            self.covered[self.parts[i].run] = 0
        for i in range(self.with_deadline.size()):
            self.deadline[self.with_deadline[i]] = self.departure - 1
        self.parts.clear()
        self.with_deadline.clear()
        self.start = Start(NOTHING, NOTHING, NEVER, -NEVER)
        self.soonest_of.resize(max(self.soonest_of.size(), <size_t>option.rides * self.lines.line_count), NOTHING)
        for i in range(last_walks.size()):
            self.alight_by(last_walks[i].to, option.arrival - last_walks[i].seconds, option.rides, NOTHING, NOTHING)

        cdef int32_t rides_before
        for rides_before in reversed(range(option.rides)):
            end = begin
            while end < self.parts.size():  # staying seated adds to the same round
                self.stay_seated_into(end)
                end += 1
            for i in range(begin, end):
                if rides_before:
                    self.change_into(i, rides_before)
                else:
                    self.look_for_start(i)
            begin = end
        return self.list_rides()

    cdef void look_for_start(self, int32_t position) noexcept nogil:
        """Of those that leave equally late, the shortest walk wins."""
        cdef RunPart part = self.parts[position]
        cdef int32_t call, walk, leaves
        for call in range(part.first, part.last):
            walk = self.first_walk[self.lines.calls[call].boarding]
            if walk == NEVER or (leaves := departure_of(self.lines, part.run, call) - walk) < self.departure:
                continue
            if leaves > self.start.leaves or (leaves == self.start.leaves and walk <= self.start.walk):
                self.start = Start(position, call, walk, leaves)

    cdef int stay_seated_into(self, int32_t position) except -1 nogil:
        cdef RunPart part = self.parts[position]
        cdef const int32_t* first_seat = self.reversed_lines.seats.first + self.lines.run_count - 1 - part.run
        cdef int32_t i, last_call
        cdef Seat seat
        if part.first == self.lines.first_call[self.lines.calls[part.first].line]:
            for i in range(first_seat[0], first_seat[1]):
                seat = self.reversed_lines.seats.of[i]
                last_call = self.lines.first_call[self.lines.line_count - seat.line] - 1
                self.cover(self.lines.run_count - 1 - seat.run, last_call, position, NOTHING)
        return 0

    cdef int change_into(self, int32_t position, int32_t rides_before) except -1 nogil:
        cdef RunPart part = self.parts[position]
        cdef int32_t call, substop, leaves
        cdef Change change
        for call in reversed(range(part.first, part.last)):
            substop, leaves = self.lines.calls[call].boarding, departure_of(self.lines, part.run, call)
            if self.found.ready_after(substop, rides_before) <= leaves:
                list_changes_into(self, substop)
                for change in self.changes:
                    if self.found.substops[change.substop].alighted <= leaves - change.seconds:
                        self.alight_by(change.substop, leaves - change.seconds, rides_before, position, call)
        return 0

    cdef int alight_by(
        self, int32_t substop, int32_t time, int32_t rides, int32_t onward, int32_t onward_call
    ) except -1 nogil:
        """Add the runs that bring a rider to a substop in time. In the reversed lines, those leave from it."""
        cdef const int32_t* first_seat = self.reversed_lines.seats.first
        cdef int32_t i, call, run, latest, end
        if time <= self.deadline[substop]:
            return 0
        self.deadline[substop] = time
        self.with_deadline.push_back(substop)
        for i in reversed(
            range(self.reversed_lines.first_boarding[substop], self.reversed_lines.first_boarding[substop + 1])
        ):
            call = self.reversed_lines.boarding_calls[i]
            if soonest_at(self, self.lines.call_count - 1 - call, rides) > time:
                continue
            end = self.reversed_lines.first_run[self.reversed_lines.calls[call].line + 1]
            latest = first_run_from(self.reversed_lines, call, -time, end - 1)
            for run in range(latest, end):
                if departure_of(self.reversed_lines, run, call) > -self.departure:
                    break
                # An earlier run is of use only to a rider who is already seated in it.
                if run == latest or first_seat[run] < first_seat[run + 1]:
                    self.cover(self.lines.run_count - 1 - run, self.lines.call_count - 1 - call, onward, onward_call)
                if first_seat[run + 1] == first_seat[end]:
                    break
        return 0

    cdef int cover(self, int32_t run, int32_t call, int32_t onward, int32_t onward_call) except -1 nogil:
        cdef int32_t first = max(self.covered[run], self.lines.first_call[self.lines.calls[call].line])
        if call > first and arrival_of(self.lines, run, call) >= self.departure:
            self.parts.push_back(RunPart(run, first, call, onward, onward_call))
            self.covered[run] = call
        return 0

    cdef int list_rides(self) except -1 nogil:
        cdef int32_t position = self.start.part, call = self.start.call
        cdef RunPart part
        cdef size_t i
        self.rides.clear()
        while position != NOTHING:
            part = self.parts[position]
            if call == NOTHING:
                call = self.lines.first_call[self.lines.calls[part.last].line]
                self.rides.push_back(Ridden(part.run, call, part.last, SEATED))
            else:
                self.rides.push_back(Ridden(part.run, call, part.last, 0))
            position, call = part.onward, part.onward_call
        for i in range(1, self.rides.size()):
            if self.rides[i].change != SEATED:
                self.choose_change(&self.rides[i - 1], &self.rides[i])
        return 0

    cdef int choose_change(self, Ridden* before, Ridden* after) except -1 nogil:
        """The journeys of a table share most of their changes, so the best for the whole of the next run is kept."""
        cdef size_t key = 31 * (997 * <size_t>before.run + after.run) + before.boarding
        cdef Chosen* known = &self.chosen[key % CHOICES_KEPT]
        cdef int32_t last_call = self.lines.first_call[self.lines.calls[after.boarding].line + 1] - 1
        if known.run != before.run or known.boarding != before.boarding or known.next_run != after.run:
            self.find_transfer(before, after.run, last_call, &known.transfer)
            known.run, known.boarding, known.next_run = before.run, before.boarding, after.run
        cdef Transfer best = known.transfer
        if best.boarding >= after.alighting:
            self.find_transfer(before, after.run, after.alighting, &best)
        if best.boarding != NOTHING:
            before.alighting, after.boarding, after.change = best.alighting, best.boarding, best.seconds
        return 0

    cdef int find_transfer(self, const Ridden* before, int32_t run, int32_t last_call, Transfer* best) except -1 nogil:
        """Of all the ways into a run before that call: one without a walk, then the quickest, then the first."""
        cdef const Call* calls = self.lines.calls
        cdef int32_t call, boarding, alighting, leaves
        cdef int32_t end = self.lines.first_call[calls[before.boarding].line + 1]
        cdef int32_t next_arrival = arrival_of(self.lines, before.run, before.boarding + 1)
        cdef long cost, least = 2 * <long>NEVER
        cdef Change change
        best[0] = Transfer(NOTHING, NOTHING, 0)
        for call in reversed(range(before.boarding + 1, end)):
            self.exit_call[calls[call].alighting] = call
        for boarding in range(self.lines.first_call[calls[last_call].line], last_call):
            leaves = departure_of(self.lines, run, boarding)
            if leaves < next_arrival:
                continue
            list_changes_into(self, calls[boarding].boarding)
            for change in self.changes:
                alighting = self.exit_call[change.substop]
                if alighting == NOTHING or arrival_of(self.lines, before.run, alighting) + change.seconds > leaves:
                    continue
                cost = change.seconds + <long>NEVER * (calls[alighting].stop != calls[boarding].stop)
                if cost < least or (cost == least and alighting < best.alighting):
                    least, best[0] = cost, Transfer(alighting, boarding, change.seconds)
        for call in range(before.boarding + 1, end):
            self.exit_call[calls[call].alighting] = NOTHING
        return 0

    cdef int list_soonest(self, int32_t line, int32_t rides) except -1 nogil:
        """Where riders may come in seated, any run counts."""
        cdef const int32_t* first_seat = self.reversed_lines.seats.first + self.lines.run_count
        cdef int32_t call, ready, first = self.lines.first_run[line], end = self.lines.first_run[line + 1]
        cdef int32_t run = first if first_seat[-end] < first_seat[-first] else end
        for call in range(self.lines.first_call[line], self.lines.first_call[line + 1]):
            self.soonest.push_back(arrival_of(self.lines, run, call) if run < end else NEVER)
            ready = self.found.ready_after(self.lines.calls[call].boarding, rides - 1)
            if run > first and ready <= departure_of(self.lines, run - 1, call):
                run = first_run_from(self.lines, call, ready, run - 1)
        return 0


cdef inline int32_t soonest_at(LegSearch self, int32_t call, int32_t rides) except? -1 nogil:
    """When a rider of the forward search can first arrive at a call, with so many rides at most."""
    cdef int32_t line = self.lines.calls[call].line
    cdef int32_t* first = &self.soonest_of[<size_t>(rides - 1) * self.lines.line_count + line]
    if first[0] == NOTHING:
        first[0] = self.soonest.size()
        self.list_soonest(line, rides)
    return self.soonest[first[0] + call - self.lines.first_call[line]]


cdef inline int list_changes_into(LegSearch self, int32_t substop) except -1 nogil:
    """Fill `changes` with the substops from which they lead there, with those behind relays."""
    cdef const int32_t* first = self.reversed_lines.first_change
    cdef const Change* changes = self.reversed_lines.changes
    cdef int32_t i, j
    self.changes.clear()
    for i in range(first[substop], first[substop + 1]):
        if changes[i].substop < self.lines.first_relay:
            self.changes.push_back(changes[i])
        else:
            for j in range(first[changes[i].substop], first[changes[i].substop + 1]):
                self.changes.push_back(changes[j])
    return 0
