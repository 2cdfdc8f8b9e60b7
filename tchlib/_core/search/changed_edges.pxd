from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.platform cimport bit_count
from tchlib._core.search.approach cimport cross_approach
from tchlib._core.search.base cimport Places
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport Interval


cdef struct Faster:
    edge_t edge
    node_t tail, head


cdef class ChangedEdges:
    cdef Places wholes               # an approach along each, in the order of their numbers
    cdef vector[uint64_t] bits       # one for each of the graph's edges
    cdef vector[uint32_t] before     # how many are set in the words before each
    cdef vector[uint64_t] in_record  # a bit for each record of the hierarchy that may stand for one of them, or none
    cdef vector[Interval] every_period, dated  # when they may differ from the hierarchy's; ascending and disjoint
    cdef vector[Faster] faster       # those that may be so at some time
    cdef double period
    cdef readonly bint may_be_faster  # than in the hierarchy

    cdef bint differ_between(self, double start, double end) noexcept nogil


cdef inline bint has_bit(const vector[uint64_t]& bits, size_t i) noexcept nogil:
    return bits[i >> 6] >> (i & 63) & 1


cdef inline size_t position_of(ChangedEdges changed, edge_t edge) noexcept nogil:
    return changed.before[edge >> 6] + bit_count(changed.bits[edge >> 6] & ((<uint64_t>1 << (edge & 63)) - 1))


cdef inline double cross_changed(ChangedEdges changed, edge_t edge, double time, bint backward) noexcept nogil:
    """The time at its far end. Times are negated going backward."""
    return cross_approach(&changed.wholes.approaches[position_of(changed, edge)], time, backward)
