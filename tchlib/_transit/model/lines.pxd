from libc.stdint cimport int32_t

from tchlib._core.platform cimport prefetch


cdef enum:
    NEVER = 0x7FFFFFFF  # later than any time
    NOTHING = -1        # in place of a stop, a run or a call


cdef struct Call:
    int32_t boarding, alighting  # substops; the closed one where riders may not
    int32_t line, stop
    int32_t typical              # the departure from here, after a middling run's start


cdef struct Run:
    int32_t start
    int32_t timing  # plus a call's number, its row in `times`


cdef struct Times:  # from the run's start
    int32_t arrival, departure


cdef struct Change:
    int32_t substop, seconds


cdef struct Seat:  # from a run's last call into another run
    int32_t arrival   # at that call
    int32_t run, line  # that the rider is in afterwards


cdef struct Seats:
    const int32_t* first  # by run
    const Seat* of


cdef class Lines:
    cdef list arrays  # that the pointers lead into
    cdef int32_t line_count, call_count, run_count
    cdef int32_t closed  # one more substop than the schedule has, where no rider ever is
    cdef int32_t first_relay
    cdef const int32_t* first_call  # by line
    cdef const int32_t* first_run
    cdef const Call* calls
    cdef const Run* runs
    cdef const Times* times
    cdef const int32_t* first_boarding  # by substop, into `boarding_calls`
    cdef const int32_t* boarding_calls
    cdef const int32_t* first_change    # by the substop at which a rider alights
    cdef const Change* changes
    cdef Seats seats
    cdef Seats vital_seats  # those that a rider cannot replace by getting off and on again

    cdef Seats keep_seats(self, schedule, before, after) except *
    cdef const void* keep(self, tuple columns) except NULL


cdef inline int32_t arrival_of(Lines lines, int32_t run, int32_t call) noexcept nogil:
    return lines.runs[run].start + lines.times[lines.runs[run].timing + call].arrival


cdef inline int32_t departure_of(Lines lines, int32_t run, int32_t call) noexcept nogil:
    return lines.runs[run].start + lines.times[lines.runs[run].timing + call].departure


cdef inline int32_t first_run_from(Lines lines, int32_t call, int32_t time, int32_t known) noexcept nogil:
    """The first run that leaves the call at that time or later, as the run `known` does.

    A line's runs keep nearly the same pace, so their starts, which lie side by side, give a close guess.
    """
    cdef int32_t first = lines.first_run[lines.calls[call].line], run = first, count = known - first + 1, half
    cdef int32_t start = time - lines.calls[call].typical
    while count > 1:
        half = count // 2
        run += half & -<int32_t>(lines.runs[run + half - 1].start < start)
        count -= half
    prefetch(lines.times + lines.runs[max(run - 1, first)].timing + call)
    while run < known and departure_of(lines, run, call) < time:
        run += 1
    while run > first and departure_of(lines, run - 1, call) >= time:
        run -= 1
    return run
