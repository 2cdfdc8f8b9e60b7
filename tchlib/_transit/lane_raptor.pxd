cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from tchlib._transit.access cimport WalkLists
from tchlib._transit.lines cimport Lines, Run, Seats


cdef extern from "lane_times.h" nogil:
    enum: LANES "TCH_SEARCHES"

    ctypedef struct LaneTimes "tch_times":
        int32_t[64] lane

    uint64_t lanes_before "tch_lanes_before"(bint avx2, const LaneTimes* times, const LaneTimes* others)
    uint64_t lanes_after "tch_lanes_after"(bint avx2, const LaneTimes* times, int32_t time)
    void look_up "tch_look_up"(bint avx2, LaneTimes* out, const LaneTimes* rows, const int32_t* table, int count)
    void lower "tch_lower_times"(LaneTimes* best, const LaneTimes* times, int32_t seconds)


cdef enum:
    FAR = 1 << 30       # later than any time, but a duration can still be added to it
    MOST_VEHICLES = 72  # one for each lane and one for none, up to a multiple of eight


cdef struct Vehicle:  # a run of the line at hand
    uint64_t lanes    # whose riders are aboard
    int32_t run
    Run own, before   # its times, and those of the run before it


@cython.final
cdef class LaneRaptor:
    cdef Lines lines
    cdef bint avx2
    cdef vector[LaneTimes] aligned  # holds `deadlines` and `vehicle_of`, since a Python object is not aligned for them

    # The question.
    cdef LaneTimes* deadlines  # only what is earlier matters
    cdef int32_t last_deadline, most_rides
    cdef Seats seats

    # By substop.
    cdef vector[LaneTimes] alighted  # the earliest so far
    cdef vector[LaneTimes] offered   # the same for boarding
    cdef vector[LaneTimes] ready     # what `offered` was at the start of this round
    cdef vector[uint64_t] newly_alighted, newly_ready  # the lanes that the last step has improved
    cdef vector[uint8_t] has_offer   # since the start of this round
    cdef vector[uint8_t] is_used     # since the last reset

    cdef vector[int32_t] first_ready  # by line: the first call at which a rider is newly ready, or NEVER

    # On the line at hand. The first vehicle holds the lanes that have not boarded.
    cdef Vehicle[MOST_VEHICLES] vehicles
    cdef int vehicle_count
    cdef LaneTimes* vehicle_of
    cdef int32_t[MOST_VEHICLES] table  # a time for each vehicle

    # By run: the lanes that have come into it seated, those that did in this round, and those not yet followed on.
    cdef vector[uint64_t] entered, newly_entered, unfollowed
    cdef vector[int32_t] entered_runs  # in this round

    cdef int reset(self, int32_t most_rides) except -1 nogil
    cdef void set_out(self, int lane, WalkLists lists, size_t place, int32_t departure, int32_t deadline) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef int walk_to_ends(self, WalkLists ends, size_t count, LaneTimes* arrivals, size_t stride) except -1 nogil

    cdef int run_rounds(self, bint avx2) except -1 nogil
    cdef bint take_offers(self, bint avx2) noexcept nogil
    cdef int ride(self, int32_t line, bint avx2) except -1 nogil
    cdef void leave_all(self, int32_t line) noexcept nogil
    cdef void board(self, int32_t call, bint avx2) noexcept nogil
    cdef void get_into(self, int32_t line, int32_t run, uint64_t lanes) noexcept nogil
    cdef void alight(self, int32_t call, bint avx2) noexcept nogil
    cdef int enter(self, int32_t first_seat, int32_t end, uint64_t lanes) except -1 nogil
    cdef int stay_seated(self, bint avx2) except -1 nogil
    cdef void change(self, bint avx2) noexcept nogil
