"""The few edges that have changed, which a search reads in place of those of the shared graph."""

from libc.math cimport INFINITY, floor
from libc.stdint cimport int64_t

from tchlib._core.search.approach cimport Approach
from tchlib._core.search.changed_stretch cimport Changed, changed_part, is_gate, raises_speed
from tchlib._core.search.rank_queue cimport RankQueue, queue_add, queue_reset, queue_take
from tchlib._core.search.stretch cimport SPEEDS, Stretch
from tchlib._core.stored.layout cimport Layout
from tchlib._core.stored.records cimport NUMBER_BITS, Via, is_original, is_switching
from tchlib._core.typedefs cimport NONE, node_t
from tchlib.protocol cimport CLEAR_MARGIN

import numpy as np


cdef class ChangedEdges:
    """`wholes` has an approach along the whole of each. The intervals are rows of a start and an end.

    `ends` has the tails and the heads of all the graph's edges.
    If it `is_in_doubt`, the hierarchy has other times than the stretches without their plans.
    """

    def __init__(
        self, Places wholes not None, const node_t[:, :] ends, every_period, dated, double period, bint is_in_doubt
    ):
        cdef size_t i, count = 0, edge_count = ends.shape[1] if ends.shape[0] == 2 else 0
        cdef long edge, last = -1
        self.wholes, self.period = wholes, period
        self.bits.resize(edge_count // 64 + 1)
        for i in range(wholes.approaches.size()):
            edge = wholes.approaches[i].edge
            if not last < edge < <long>edge_count:
                raise IndexError("the changed edges must ascend within those of the graph")
            self.bits[edge >> 6] |= <uint64_t>1 << (edge & 63)
            last = edge
            if is_in_doubt or may_be_faster(&wholes.approaches[i]):
                self.faster.push_back(Faster(edge, ends[0, edge], ends[1, edge]))
        self.may_be_faster = not self.faster.empty()
        for i in range(self.bits.size()):
            self.before.push_back(count)
            count += bit_count(self.bits[i])
        for start, end in every_period.tolist():
            self.every_period.push_back(Interval(start, end))
        for start, end in dated.tolist():
            self.dated.push_back(Interval(start, end))

    def mark_records(self, Layout layout not None, const node_t[::1] tails, const node_t[::1] heads):
        """So that most paths of this hierarchy are known to meet no change, without being unpacked.

        A shortcut joins two higher neighbours of its middle node, so the marks spread upward from the edges' nodes.
        """
        cdef RankQueue queue
        cdef size_t i
        cdef node_t node
        cdef bint has_change
        self.in_record.resize(layout.record_count // 64 + 1)
        queue_reset(&queue, layout.node_count)
        for i in range(<size_t>min(tails.shape[0], heads.shape[0])):
            if max(tails[i], heads[i]) >= layout.node_count:
                raise IndexError("the hierarchy has no such node")
            queue_add(&queue, min(layout.rank[tails[i]], layout.rank[heads[i]]))
        with nogil:
            node = queue_take(&queue, 0)
            while node < layout.core_start:
                has_change = False
                for i in range(layout.first_arc[2 * node], layout.first_arc[2 * node + 2]):
                    if is_marked(self, layout, layout.records[i].via):
                        self.in_record[i >> 6] |= <uint64_t>1 << (i & 63)
                        has_change = True
                for i in range(layout.first_arc[2 * node], layout.first_arc[2 * node + 2] if has_change else 0):
                    queue_add(&queue, layout.arcs[i].node)
                node = queue_take(&queue, node)

    def arrivals(self, const double[:] entries):
        """For each of the edges, when a car that enters it at this time gets to its end."""
        cdef Py_ssize_t i
        if <size_t>entries.shape[0] != self.wholes.approaches.size():
            raise ValueError("each edge needs a time")
        return np.array([cross_approach(&self.wholes.approaches[i], entries[i], False) for i in range(len(entries))])

    def differ(self, const double[:] starts, const double[:] ends):
        """For each span of time, whether some edge may differ from the hierarchy's then."""
        cdef unsigned char[::1] found = np.empty(starts.shape[0], np.uint8)
        cdef Py_ssize_t i
        if ends.shape[0] != starts.shape[0]:
            raise ValueError("each start needs an end")
        with nogil:
            for i in range(starts.shape[0]):
                found[i] = self.differ_between(starts[i], ends[i])
        return np.asarray(found).view(bool)

    cdef bint differ_between(self, double start, double end) noexcept nogil:
        start, end = start - CLEAR_MARGIN, end + CLEAR_MARGIN
        if overlaps(self.dated, start, end):
            return True
        if not end - start < self.period:
            return not self.every_period.empty()
        cdef double day = floor(start / self.period) * self.period
        start, end = start - day, end - day
        return overlaps(self.every_period, start, end) or overlaps(self.every_period, -INFINITY, end - self.period)


cdef bint may_be_faster(const Approach* whole) noexcept nogil:
    """Than without its plans, at any time."""
    cdef const Stretch* stretch
    cdef const int64_t* first
    cdef Changed part
    cdef size_t i
    for i in range(whole.count):
        stretch = whole.stretches + i
        if stretch.plan:
            first = whole.curves.first_point + stretch.curve
            part = changed_part(
                stretch, 1, whole.metres, whole.curves.points + first[0], first[1] - first[0], whole.curves.plans
            )
            if not is_gate(&part) and raises_speed(&part, stretch.kind == SPEEDS):
                return True
    return False


cdef bint is_marked(ChangedEdges changed, Layout layout, Via via) noexcept nogil:
    cdef size_t i
    if is_original(via):
        return via.second >> 6 < changed.bits.size() and has_bit(changed.bits, via.second)
    if is_switching(via):
        for i in range(via.second, via.second + (via.first & NUMBER_BITS)):
            if is_marked(changed, layout, layout.switches[i].via):
                return True
        return False
    if via.second == NONE:
        return is_marked(changed, layout, layout.records[via.first].via)
    return has_bit(changed.in_record, via.first) or has_bit(changed.in_record, via.second)


cdef bint overlaps(const vector[Interval]& intervals, double start, double end) noexcept nogil:
    cdef size_t first = 0, last = intervals.size(), middle
    while first < last:
        middle = (first + last) // 2
        if intervals[middle].end < start:
            first = middle + 1
        else:
            last = middle
    return first < intervals.size() and intervals[first].start <= end
