"""RAPTOR (Delling, Pajor and Werneck): round k finds the earliest time at each stop with k rides.

A round rides the lines on from where riders have newly become ready, and then makes one change from wherever they have
alighted sooner than before. Each call remembers the earliest run so far, so a line is ridden only as far as that gains.
"""

from libcpp.algorithm cimport copy

from tchlib._core.containers cimport copy_into, refill, sort_distinct
from tchlib._core.platform cimport lowest_bit
from tchlib._transit.model.lines cimport (
    NEVER,
    NOTHING,
    Call,
    Change,
    Run,
    Seat,
    Times,
    arrival_of,
    departure_of,
    first_run_from,
)
from tchlib._transit.search.seated cimport follow_vehicles, reset_seated, stay_seated

cdef enum:
    ALWAYS = -NEVER  # earlier than any time
    FAR = 1 << 30    # longer than any timetable, but a time can still be added to it


cdef class Raptor:
    """The working memory for one search at a time. On the lines of a reversed schedule, it searches backward."""

    def __init__(self, Lines lines not None, Lines reversed_lines not None):
        cdef int32_t call, end
        self.lines, self.reversed_lines = lines, reversed_lines
        self.substops.resize(lines.closed + 1)
        self.rides_to.resize(lines.closed + 1)
        self.first_boarded.resize(lines.line_count)
        for call in range(lines.call_count):
            end = lines.first_run[lines.calls[call].line + 1]
            self.unboarded.push_back(Boarded(end, departure_of(lines, end - 1, call)))

    cdef int reset(
        self, const vector[Walk]& last_walks, const int16_t* remaining, int32_t bound, bint counts_rides
    ) except -1 nogil:
        """Without `counts_rides`, the options may have more rides than they need."""
        cdef Substop* substops = self.substops.data()
        cdef size_t i
        self.bound, self.goal = bound, ALWAYS
        refill(self.improved, self.substops.size() // 64 + 1, <uint64_t>0)
        reset_seated(&self.seated, self.lines, counts_rides)
        self.options.clear()
        self.history.clear()
        for i in range(self.substops.size()):
            substops[i] = Substop(NEVER, NEVER, FAR, remaining[i])
        substops[self.lines.closed].alighted = ALWAYS
        for i in range(last_walks.size()):
            substops[last_walks[i].to].last_walk = min(substops[last_walks[i].to].last_walk, last_walks[i].seconds)
        refill(self.last_readiness, self.substops.size(), <int32_t>NOTHING)
        copy_into(self.boarded, self.unboarded)
        copy(self.lines.first_run + 1, self.lines.first_run + 1 + self.lines.line_count, self.first_boarded.begin())
        copy_into(self.first_entered, self.first_boarded)
        return self.list_last_lines(last_walks)

    cdef int list_last_lines(self, const vector[Walk]& last_walks) except -1 nogil:
        cdef const int32_t* first
        cdef int32_t i, call
        cdef size_t walk
        self.last_lines.clear()
        for walk in range(last_walks.size()):
            first = self.reversed_lines.first_boarding + last_walks[walk].to
            for i in range(first[0], first[1]):
                call = self.lines.call_count - 1 - self.reversed_lines.boarding_calls[i]
                self.last_lines.push_back(self.lines.calls[call].line)
        sort_distinct(self.last_lines)
        return 0

    cdef int run(self, const vector[Walk]& first_walks, int32_t departure, int32_t most_rides) except -1 nogil:
        """Add the journeys that beat the bound to `options`.

        Without a reset, a run for an earlier departure looks only at what that gains. Its rides then mean nothing.
        """
        cdef int32_t before, line
        cdef Marks marks = marks_of(self)
        cdef size_t i
        for i in range(first_walks.size()):
            get_ready(&marks, first_walks[i].to, departure + first_walks[i].seconds)
        self.rides = 0
        while self.rides < most_rides and self.list_improved():
            self.mark_calls()
            self.rides, before = self.rides + 1, self.bound
            for line in self.last_lines:  # first, so that the others are ridden under the bound that these give
                self.ride_marked(self.lines.first_call[line], self.lines.first_call[line + 1])
            if self.bound > self.goal:
                self.ride_marked(0, self.lines.call_count)
                self.ride_on_seated()
            if self.bound < before:
                self.options.push_back(Option(self.rides, self.bound))
            if self.bound <= self.goal or self.rides == most_rides:
                break
            self.count_rides()
            self.change()
        return 0

    cdef int32_t ready_after(self, int32_t substop, int32_t rides) noexcept nogil:
        """The earliest time at which to board there, after so many rides at most."""
        cdef int32_t i = self.last_readiness[substop]
        while i != NOTHING and self.history[i].rides > rides:
            i = self.history[i].previous
        return NEVER if i == NOTHING else self.history[i].time

    cdef int list_improved(self) except -1 nogil:
        """In order, in which what belongs to them is quickest to read. Tells whether there are any."""
        cdef uint64_t bits
        cdef size_t word
        self.marked.clear()
        for word in range(self.improved.size()):
            bits, self.improved[word] = self.improved[word], 0
            while bits:
                self.marked.push_back(64 * word + lowest_bit(bits))
                bits &= bits - 1
        return not self.marked.empty()

    cdef int count_rides(self) except -1 nogil:
        """For the substops at which the last round has alighted sooner. `run` leaves this undone for its last."""
        cdef int32_t substop
        self.list_improved()
        for substop in self.marked:
            self.rides_to[substop] = self.rides
        return 0

    cdef int mark_calls(self) except -1 nogil:
        cdef const int32_t* first_boarding = self.lines.first_boarding
        cdef const int32_t* boarding_calls = self.lines.boarding_calls
        cdef int32_t substop, i
        cdef size_t position, first = self.history.size()
        refill(self.marked_calls, self.lines.call_count // 64 + 1, <uint64_t>0)
        self.history.resize(first + self.marked.size())
        cdef uint64_t* bits = self.marked_calls.data()
        for position in range(self.marked.size()):
            substop = self.marked[position]
            self.history[first + position] = Readiness(
                self.substops[substop].ready, self.rides, self.last_readiness[substop]
            )
            self.last_readiness[substop] = first + position
            for i in range(first_boarding[substop], first_boarding[substop + 1]):
                bits[boarding_calls[i] >> 6] |= <uint64_t>1 << (boarding_calls[i] & 63)
        return 0

    cdef int ride_marked(self, int32_t first_call, int32_t end) except -1 nogil:
        cdef int32_t call = first_call
        cdef const Substop* here
        cdef uint64_t bits
        while call < end:
            bits = self.marked_calls[call >> 6] >> (call & 63)
            if not bits:
                call = (call | 63) + 1
                continue
            call += lowest_bit(bits)
            here = &self.substops[self.lines.calls[call].boarding]
            if call < end and here.ready <= min(self.boarded[call].catch_by, self.bound - here.remaining - 1):
                call = self.ride_from(call)
            else:
                call += 1
        return 0

    cdef int32_t ride_from(self, int32_t call) except -1 nogil:
        """Ride on, in ever earlier runs, for as long as that gains. Returns the first call that is not done."""
        cdef const Call* calls = self.lines.calls
        cdef Boarded* boarded = self.boarded.data()
        cdef Marks marks = marks_of(self)
        cdef int32_t line = calls[call].line, last_call = self.lines.first_call[line + 1] - 1
        cdef int32_t run = boarded[call].run, catch_by = boarded[call].catch_by, ready
        cdef const Times* times = self.lines.times
        cdef Run own = Run(0, 0), before = own  # set at the first call, where the rider boards
        while True:
            ready = marks.substops[calls[call].boarding].ready
            if ready <= catch_by:
                run = first_run_from(self.lines, call, ready, run - 1)
                own = self.lines.runs[run]
                before = self.lines.runs[run - 1] if run > self.lines.first_run[line] else Run(-FAR, own.timing)
                catch_by = before.start + times[before.timing + call].departure
            boarded[call] = Boarded(run, catch_by)
            call += 1
            if not alight(&marks, &calls[call], own.start + times[own.timing + call].arrival):
                break
            if call == last_call or boarded[call].run <= run:
                break
            catch_by = before.start + times[before.timing + call].departure
        self.bound = marks.bound
        self.board(line, run)
        return call

    cdef inline int board(self, int32_t line, int32_t run) except -1 nogil:
        if run < self.first_boarded[line]:
            stay_seated(&self.seated, run, self.first_boarded[line], 1, self.bound)
            self.first_boarded[line] = run
        return 0

    cdef int ride_on_seated(self) except -1 nogil:
        """Of the runs that riders have come into seated, ride the earliest of each line."""
        cdef int32_t line
        cdef const Seat* seat
        cdef size_t i
        follow_vehicles(&self.seated, self.first_boarded.data(), self.bound)
        self.entered_lines.clear()
        for i in range(self.seated.done, self.seated.taken.size()):
            seat = self.seated.taken[i]
            if seat.arrival < self.bound and seat.run < self.first_entered[seat.line]:
                self.first_entered[seat.line] = seat.run
                self.entered_lines.push_back(seat.line)
        self.seated.done = self.seated.taken.size()
        sort_distinct(self.entered_lines)
        for line in self.entered_lines:
            self.ride_seated(line)
        return 0

    cdef void ride_seated(self, int32_t line) noexcept nogil:
        """This leaves `boarded` alone: a rider who comes in seated has no way into the later runs."""
        cdef int32_t call, run = self.first_entered[line]
        cdef Marks marks = marks_of(self)
        for call in range(self.lines.first_call[line] + 1, self.lines.first_call[line + 1]):
            if self.boarded[call - 1].run <= run:
                break
            if not alight(&marks, &self.lines.calls[call], arrival_of(self.lines, run, call)):
                break
        self.bound = marks.bound

    cdef void change(self) noexcept nogil:
        cdef const int32_t* first_change = self.lines.first_change
        cdef const Change* changes = self.lines.changes
        cdef Marks marks = marks_of(self)
        cdef int32_t substop, i, alighted
        for substop in self.marked:
            alighted = marks.substops[substop].alighted
            for i in range(first_change[substop], first_change[substop + 1]):
                get_ready(&marks, changes[i].substop, alighted + changes[i].seconds)
        for substop in range(self.lines.first_relay, self.lines.closed):
            if marks.improved[substop >> 6] >> (substop & 63) & 1:
                for i in range(first_change[substop], first_change[substop + 1]):
                    get_ready(&marks, changes[i].substop, marks.substops[substop].ready + changes[i].seconds)


cdef struct Marks:  # what the inner loops change, in a form that can stay in registers
    Substop* substops
    uint64_t* improved
    int32_t bound


cdef inline Marks marks_of(Raptor search) noexcept nogil:
    return Marks(search.substops.data(), search.improved.data(), search.bound)


cdef inline void mark_if(Marks* marks, int32_t substop, bint has_improved) noexcept nogil:
    """Without a branch, which no processor could foresee."""
    marks.improved[substop >> 6] |= <uint64_t>has_improved << (substop & 63)


cdef inline void get_ready(Marks* marks, int32_t substop, int32_t time) noexcept nogil:
    cdef Substop* here = marks.substops + substop
    mark_if(marks, substop, time < min(here.ready, marks.bound - here.remaining))
    here.ready = min(here.ready, time)


cdef inline bint alight(Marks* marks, const Call* call, int32_t time) noexcept nogil:
    """Tell whether the end may still be reached in time from here."""
    cdef Substop* here = marks.substops + call.alighting
    if time + marks.substops[call.stop].remaining >= marks.bound:
        return False
    mark_if(marks, call.alighting, time < here.alighted)
    here.alighted = min(here.alighted, time)
    marks.bound = min(marks.bound, time + here.last_walk)
    return True
