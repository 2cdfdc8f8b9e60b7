# Staying seated: riders who are in a run at its last call go on in the runs that its vehicle becomes, with no change.
#
# The riders of up to 64 searches are the bits of a word. A search for one rider uses the first.

from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._transit.model.lines cimport Lines, Seat, Seats


ctypedef const Seat* SeatPointer


cdef struct RunRiders:
    uint64_t ever        # who have come into the run seated
    uint64_t new         # of those, who have not yet ridden it
    uint64_t unfollowed  # and who have not yet been followed into the runs after it


cdef struct Seated:
    Seats seats
    vector[RunRiders] of_run
    vector[SeatPointer] taken  # since the last reset
    size_t done                # how many of those the search has ridden on from, in earlier rounds


cdef inline int reset_seated(Seated* seated, Lines lines, bint counts_rides) except -1 nogil:
    """A seat that only saves a change matters only if rides are counted."""
    cdef size_t i
    seated.seats = lines.seats if counts_rides else lines.vital_seats
    seated.of_run.resize(lines.run_count)
    for i in range(seated.taken.size()):
        seated.of_run[seated.taken[i].run] = RunRiders(0, 0, 0)
    seated.taken.clear()
    seated.done = 0
    return 0


cdef inline int stay_seated(
    Seated* seated, int32_t first_run, int32_t end, uint64_t riders, int32_t deadline
) except -1 nogil:
    """For riders in all these runs of one line: who can board a run can board the later ones too."""
    cdef RunRiders* onward
    cdef const Seat* seat = seated.seats.of + seated.seats.first[first_run]
    cdef const Seat* last = seated.seats.of + seated.seats.first[end]
    cdef uint64_t new
    while seat < last and seat.arrival < deadline:
        onward = &seated.of_run[seat.run]
        if new := riders & ~onward.ever:
            if not onward.unfollowed:
                seated.taken.push_back(seat)
            onward[0] = RunRiders(onward.ever | new, onward.new | new, onward.unfollowed | new)
        seat += 1
    return 0


cdef inline int follow_vehicles(Seated* seated, const int32_t* first_boarded, int32_t deadline) except -1 nogil:
    """From the seats that are taken, through all the runs that their vehicles go on as.

    `first_boarded` may give, by line, the run from which on all riders have stayed seated already.
    """
    cdef const Seat* seat
    cdef uint64_t riders
    cdef size_t i = seated.done
    while i < seated.taken.size():
        seat, i = seated.taken[i], i + 1
        if seat.arrival < deadline and (first_boarded == NULL or seat.run < first_boarded[seat.line]):
            riders, seated.of_run[seat.run].unfollowed = seated.of_run[seat.run].unfollowed, 0
            stay_seated(seated, seat.run, seat.run + 1, riders, deadline)
    return 0


cdef inline uint64_t take_new_riders(Seated* seated, int32_t run) noexcept nogil:
    cdef uint64_t riders = seated.of_run[run].new
    seated.of_run[run].new = 0
    return riders
