"""Compares each stored bound with its shortcut's exact function, which is rebuilt from the shortcut's parts."""

from cpython.exc cimport PyErr_CheckSignals
from libcpp.vector cimport vector

from tchlib._core.bounds cimport is_fifo, is_well_formed
from tchlib._core.stored.layout cimport UP, Layout
from tchlib._core.stored.rebuilding cimport Rebuilder, read_function
from tchlib._core.stored.records cimport Via
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib.protocol cimport CLEAR_MARGIN, TTF, Backend, Function, Interval, Intervals, whole_period


cdef class Audit:
    cdef Layout layout
    cdef Backend backend
    cdef Rebuilder rebuilder
    cdef vector[edge_t] last_use  # of each record, as a part of a bounded shortcut; or 0
    cdef Function upper
    cdef Intervals intervals
    cdef double margin
    cdef list doubts

    def __init__(self, Layout layout not None, double margin):
        cdef edge_t arc
        cdef Via via
        self.layout, self.backend, self.rebuilder = layout, layout.backend, Rebuilder(layout)
        self.margin, self.doubts = margin, []
        self.last_use.resize(layout.record_count)
        for arc in range(layout.arc_count):
            if not is_exact(layout.records[arc].weight):
                self.rebuilder.list_vias(arc)
                for via in self.rebuilder.vias:
                    self.last_use[via.first] = arc
                    if via.second != NONE:
                        self.last_use[via.second] = arc

    cdef int examine(self, edge_t arc, node_t tail, node_t head) except -1 nogil:
        cdef const TTF* exact = self.rebuilder.exact(arc)
        cdef double departure
        read_function(self.layout, arc, &self.upper)
        if not (is_well_formed(&self.upper.ttf) and is_fifo(self.backend, &self.upper.ttf)) or self.undercuts(exact):
            with gil:
                raise self.layout.bad_function(arc)
        departure = self.overshoot(exact)
        if departure >= 0:
            with gil:
                self.doubts.append((arc, tail, head, departure, self.arrival(exact, departure + CLEAR_MARGIN)))
        return self.forget_parts(arc)

    cdef int undercuts(self, const TTF* exact) except -1 nogil:
        """Whether the upper bound is below the function, by more than rounding can shift a steep rise."""
        cdef Interval interval
        cdef double departure
        self.backend.below(&self.upper.ttf, exact, whole_period(self.backend), self.margin, &self.intervals)
        for interval in self.intervals:
            departure = self.backend.probe(interval)
            if self.arrival(&self.upper.ttf, departure) + self.margin < self.arrival(exact, departure - CLEAR_MARGIN):
                return True
        return False

    cdef double overshoot(self, const TTF* exact) except? -1 nogil:
        """The departure at which the lower bound is furthest above the function, or -1 if it never is."""
        cdef double departure, excess, worst = -1, most = self.margin
        cdef size_t i
        for i in range(exact.size + self.upper.ttf.size + 1):
            if i < exact.size:
                departure = exact.points[i].x
            else:
                departure = self.upper.ttf.points[i - exact.size - 1].x if i > exact.size else 0
            excess = self.backend.evaluate(&self.upper.ttf, departure) / (1 + self.backend.epsilon)
            excess -= self.backend.evaluate(exact, departure)
            if excess > most:
                worst, most = departure, excess
        return worst

    cdef inline double arrival(self, const TTF* f, double departure) noexcept nogil:
        return departure + self.backend.evaluate(f, departure)

    cdef int forget_parts(self, edge_t arc) except -1 nogil:
        """All exact functions together may be many times the file's size."""
        cdef Via via
        self.rebuilder.list_vias(arc)
        for via in self.rebuilder.vias:
            if self.last_use[via.first] == arc:
                self.rebuilder.known.erase(via.first)
            if via.second != NONE and self.last_use[via.second] == arc:
                self.rebuilder.known.erase(via.second)
        if not self.last_use[arc]:
            self.rebuilder.known.erase(arc)
        return 0


def audit_bounds(Layout layout not None, double margin):
    """Raise an error for a bound that is malformed, or more than `margin` below its function.

    A bound that is too high may do no harm, since a shortcut is trimmed where a faster path exists. So those are
    returned, each as its arc, the ranks of its tail and head, a departure, and the shortcut's arrival for it.
    """
    cdef Audit audit = Audit(layout, margin)
    cdef size_t side
    cdef edge_t arc
    cdef node_t near, far
    for side in range(2 * layout.node_count):
        for arc in range(layout.first_arc[side], layout.first_arc[side + 1]):
            if not is_exact(layout.records[arc].weight):
                near, far = side // 2, layout.arcs[arc].node
                with nogil:
                    audit.examine(arc, near if side % 2 == UP else far, far if side % 2 == UP else near)
                PyErr_CheckSignals()
    return audit.doubts
