from libc.stdint cimport int16_t, int32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._transit.access.walk_lists cimport Walk
from tchlib._transit.model.lines cimport Lines
from tchlib._transit.search.seated cimport Seated


cdef struct Substop:
    int32_t ready      # the earliest time so far at which a rider can board
    int32_t alighted   # and at which one has alighted
    int32_t last_walk  # to the end, or FAR
    int32_t remaining  # a lower bound on the time to the end


cdef struct Boarded:  # at a call, or before it
    int32_t run       # the earliest so far, or else the first of the next line
    int32_t catch_by  # when the run before that one leaves the call


cdef struct Readiness:  # an improvement of a substop's `ready`
    int32_t time, rides
    int32_t previous  # the one that it improved on, or NOTHING


cdef struct Option:  # a journey of the Pareto set
    int32_t rides, arrival


cdef class Raptor:
    cdef Lines lines, reversed_lines
    cdef int32_t rides  # of the journeys that the current round finds
    cdef int32_t bound  # only what is earlier matters
    cdef int32_t goal   # nothing is earlier, as far as the caller knows
    cdef vector[Option] options

    cdef vector[Substop] substops
    cdef vector[uint64_t] improved       # a bit for each substop whose time the last step has improved
    cdef vector[int32_t] marked          # the same as a list, for the next step
    cdef vector[int32_t] last_readiness  # by substop: its place in `history`, or NOTHING
    cdef vector[Readiness] history
    cdef vector[int32_t] rides_to  # by substop: those with which `alighted` is reached, once `count_rides` has run

    cdef vector[Boarded] boarded, unboarded  # by call: now, and before a search
    cdef vector[uint64_t] marked_calls       # a bit where a rider is newly ready
    cdef vector[int32_t] last_lines          # those from which the end is a walk away

    cdef vector[int32_t] first_boarded  # by line: riders can board this run, and so all later ones
    cdef vector[int32_t] first_entered  # by line: the earliest run that they came into seated
    cdef vector[int32_t] entered_lines  # where that has improved in this round
    cdef Seated seated

    cdef int reset(
        self, const vector[Walk]& last_walks, const int16_t* remaining, int32_t bound, bint counts_rides
    ) except -1 nogil
    cdef int run(self, const vector[Walk]& first_walks, int32_t departure, int32_t most_rides) except -1 nogil
    cdef int32_t ready_after(self, int32_t substop, int32_t rides) noexcept nogil

    cdef int list_last_lines(self, const vector[Walk]& last_walks) except -1 nogil
    cdef int list_improved(self) except -1 nogil
    cdef int count_rides(self) except -1 nogil
    cdef int mark_calls(self) except -1 nogil
    cdef int ride_marked(self, int32_t first_call, int32_t end) except -1 nogil
    cdef int32_t ride_from(self, int32_t call) except -1 nogil
    cdef int board(self, int32_t line, int32_t run) except -1 nogil
    cdef int ride_on_seated(self) except -1 nogil
    cdef void ride_seated(self, int32_t line) noexcept nogil
    cdef void change(self) noexcept nogil
