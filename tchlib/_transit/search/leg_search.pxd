cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from tchlib._transit.access.walk_lists cimport Walk
from tchlib._transit.model.lines cimport Change, Lines
from tchlib._transit.search.raptor cimport Option, Raptor


cdef struct Ridden:
    int32_t run
    int32_t boarding, alighting  # calls
    int32_t change               # the seconds that it takes to get into this run, or SEATED


cdef enum:
    SEATED = -1


cdef struct RunPart:  # a part of a run, from whose end the destination is reached in time
    int32_t run
    int32_t first, last  # calls. Boarding before `first` is part of an older part.
    int32_t onward       # the part that comes next, or NOTHING
    int32_t onward_call  # where that one is boarded, or NOTHING if the rider stays seated


cdef struct Start:  # a way to board the first vehicle
    int32_t part, call
    int32_t walk, leaves


cdef struct Transfer:
    int32_t alighting, boarding  # calls
    int32_t seconds


cdef struct Chosen:  # for riders who have boarded a run at some call
    int32_t run, boarding, next_run
    Transfer transfer


@cython.final
cdef class LegSearch:
    cdef Raptor found          # the search whose journeys these are
    cdef Lines lines
    cdef Lines reversed_lines  # which list the calls, changes and seats by where they lead
    cdef int32_t departure     # when the rider can leave the origin
    cdef vector[int32_t] first_walk  # by substop, or NEVER
    cdef vector[int32_t] deadline    # by substop: the latest time to alight there
    cdef vector[int32_t] exit_call   # by substop: where the run at hand first lets riders off there, or NOTHING
    cdef vector[int32_t] covered     # by run: parts hold its calls up to this one
    cdef vector[int32_t] with_deadline
    cdef vector[int32_t] soonest_of  # by rides and line: where its calls are in `soonest`, or NOTHING so far
    cdef vector[int32_t] soonest
    cdef vector[Chosen] chosen
    cdef vector[Change] changes
    cdef vector[RunPart] parts
    cdef Start start
    cdef vector[Ridden] rides

    cdef int set_out(self, const vector[Walk]& first_walks, int32_t departure) except -1 nogil
    cdef int find(self, const vector[Walk]& last_walks, Option option) except -1 nogil

    cdef void look_for_start(self, int32_t position) noexcept nogil
    cdef int stay_seated_into(self, int32_t position) except -1 nogil
    cdef int change_into(self, int32_t position, int32_t rides_before) except -1 nogil
    cdef int alight_by(
        self, int32_t substop, int32_t time, int32_t rides, int32_t onward, int32_t onward_call
    ) except -1 nogil
    cdef int cover(self, int32_t run, int32_t call, int32_t onward, int32_t onward_call) except -1 nogil
    cdef int list_rides(self) except -1 nogil
    cdef int choose_change(self, Ridden* before, Ridden* after) except -1 nogil
    cdef int find_transfer(self, const Ridden* before, int32_t run, int32_t last_call, Transfer* best) except -1 nogil
    cdef int list_soonest(self, int32_t line, int32_t rides) except -1 nogil
