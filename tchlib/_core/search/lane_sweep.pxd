from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.quads cimport MOST_LANES
from tchlib._core.search.base cimport Place, Search
from tchlib._core.search.lane_unpacking cimport ActiveLanes, LaneUnpacker
from tchlib._core.search.rank_queue cimport RankQueue
from tchlib._core.search.spaces cimport TargetSpace
from tchlib._core.search.sweep cimport Parent
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct Row:  # of a node's times
    node_t node
    uint32_t last_mark  # of the arcs that climb to it, or NONE
    uint64_t slices     # in which its times lie


cdef struct Ascent:
    Parent parent
    uint32_t earlier  # the one before it to the same node, or NONE


cdef struct Offer:  # an arc to the node that is being settled
    Parent parent
    const double* times  # at its tail
    double lower         # on its travel time
    uint64_t tried       # the lanes in which its stored function has been read
    uint64_t bounded     # those in which that gave a bound, and it has not been unpacked
    double* bounds       # there, the lower bounds at its head


cdef class LaneSweep(Search):
    cdef Layout layout
    cdef LaneUnpacker lanes
    cdef TargetSpace space
    cdef bint avx2, keeps_parents, backward
    cdef uint64_t always_valid  # the slices of departure that it cannot rule out

    cdef size_t width  # lanes, in whole quads
    cdef size_t lane   # of which `time_at` and `link_to` speak
    cdef double[MOST_LANES] limits
    cdef vector[uint32_t] row_of  # each node, or NONE
    cdef vector[Row] rows
    cdef vector[double] times     # `width` for each row; infinite where a node is not reached
    cdef vector[Parent] parents   # the same
    cdef vector[Ascent] ascents
    cdef vector[node_t] climbed
    cdef RankQueue queue

    cdef vector[Offer] offers
    cdef vector[double] bounds
    cdef double* best      # the times of the node that is being settled
    cdef Parent* chosen    # and its parents, or NULL
    cdef double[MOST_LANES] hoped  # what the offers' upper bounds promise there
    cdef ActiveLanes active

    cdef int many_to_many(
        self, const Place* sources, const double* departures, size_t count, double limit
    ) except -1 nogil
    cdef const double* times_at(self, size_t node) noexcept nogil
