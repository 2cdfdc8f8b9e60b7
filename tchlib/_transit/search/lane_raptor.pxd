cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from tchlib._transit.access.walk_lists cimport WalkLists
from tchlib._transit.model.lines cimport Lines, Run
from tchlib._transit.search.seated cimport Seated


cdef extern from "lane_times.h" nogil:
    enum: LANES "TCH_SEARCHES"
    enum: MOST_VEHICLES "TCH_RUNS"

    ctypedef struct LaneTimes "tch_times":
        int32_t lane[LANES]

    ctypedef struct Runs "tch_runs":
        int32_t start[MOST_VEHICLES]
        int32_t timing[MOST_VEHICLES]

    uint64_t lanes_before "tch_lanes_before"(bint avx2, const LaneTimes* times, const LaneTimes* others)
    uint64_t lanes_after "tch_lanes_after"(bint avx2, const LaneTimes* times, int32_t time)
    void look_up "tch_look_up"(
        bint avx2, LaneTimes* out, const LaneTimes* rows, const Runs* runs, const int32_t* times, int count
    )
    void lower "tch_lower_times"(LaneTimes* best, const LaneTimes* times, int32_t seconds)


cdef enum:
    FAR = 1 << 30  # later than any time, but a duration can still be added to it


@cython.final
cdef class LaneRaptor:
    cdef Lines lines
    cdef bint avx2
    cdef const int32_t[::1] nearby_order  # all substops, with those that are near each other together
    cdef vector[LaneTimes] aligned  # holds `deadlines` and `vehicle_of`, since a Python object is not aligned for them

    # The question.
    cdef LaneTimes* deadlines  # only what is earlier matters
    cdef int32_t last_deadline, most_rides
    cdef Seated seated

    # By substop.
    cdef vector[LaneTimes] alighted  # the earliest so far
    cdef vector[LaneTimes] offered   # the same for boarding
    cdef vector[LaneTimes] ready     # what `offered` was at the start of this round
    cdef vector[uint64_t] newly_alighted, newly_ready  # the lanes that the last step has improved
    cdef vector[uint8_t] has_offer   # since the start of this round
    cdef vector[uint8_t] is_used     # since the last reset

    cdef vector[int32_t] first_ready  # by line: the first call at which a rider is newly ready, or NEVER

    # By vehicle, which is a run of the line at hand. The first holds the lanes that have not boarded.
    cdef int vehicle_count
    cdef int32_t runs[MOST_VEHICLES]
    cdef uint64_t aboard[MOST_VEHICLES]  # its lanes
    cdef Runs own, before                # its times, and those of the run before it
    cdef int32_t earliest_run
    cdef LaneTimes* vehicle_of

    cdef int reset(self, int32_t most_rides) except -1 nogil
    cdef void set_out(self, int lane, WalkLists lists, size_t place, int32_t departure, int32_t deadline) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef int walk_to_ends(self, WalkLists ends, size_t count, LaneTimes* arrivals, size_t stride) except -1 nogil

    cdef int run_rounds(self, bint avx2) except -1 nogil
    cdef bint take_offers(self, bint avx2) noexcept nogil
    cdef int ride(self, int32_t line, bint avx2) except -1 nogil
    cdef void take_run(self, int vehicle, int32_t run, Run own, Run before) noexcept nogil
    cdef void leave_all(self, int32_t line) noexcept nogil
    cdef void board(self, int32_t call, bint avx2) noexcept nogil
    cdef void get_into(self, int32_t line, int32_t run, uint64_t lanes) noexcept nogil
    cdef void alight(self, int32_t call, bint avx2) noexcept nogil
    cdef int ride_on_seated(self, bint avx2) except -1 nogil
    cdef void change(self, bint avx2) noexcept nogil


cdef inline LaneTimes in_all_lanes(int32_t time) noexcept nogil:
    cdef LaneTimes times
    cdef int lane
    for lane in range(LANES):
        times.lane[lane] = time
    return times
