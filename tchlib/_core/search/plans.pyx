"""Makes plans out of changes that may overlap. plans.pxd says what a plan is."""

from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

from tchlib._core.containers cimport sort_distinct
from tchlib._core.memory cimport array_from, data_of

import numpy as np

ENTRY = np.dtype([(name, np.float64) for name in ("start", "factor", "cap")])
CHANGE = np.dtype([(name, np.float64) for name in ("start", "end", "factor", "cap")] + [("is_dated", np.int64)])


cdef struct Change:  # without dates, it lies within the period
    double start, end
    Effect effect
    int64_t is_dated


cdef class Plans:
    """Plan 0 changes nothing. Arrays that do not fit together raise a ValueError."""

    def __init__(self, first_timeline, first_entry, entries, double period):
        first_timeline, first_entry = np.require(first_timeline, None, "AC"), np.require(first_entry, None, "AC")
        entries = np.require(entries, None, "AC")
        self.first_timeline, self.first_entry, self.entries = first_timeline, first_entry, entries
        self.count = len(first_timeline) - 1
        check_plans(first_timeline, first_entry, entries, period)
        self.table = PlanTable(
            <int64_t*>data_of(first_timeline, np.int64, len(first_timeline)),
            <int64_t*>data_of(first_entry, np.int64, len(first_entry)),
            <Entry*>data_of(entries, ENTRY, len(entries)),
            period,
        )
        self.have_dates = (entries["start"] == -INFINITY).any()

    def __reduce__(self):
        return Plans, (self.first_timeline, self.first_entry, self.entries, self.table.period)

    @property
    def period(self):
        return self.table.period

    def earlier_by(self, double seconds):
        """For those who count time from a later period."""
        entries, sizes = self.entries.copy(), np.diff(self.first_entry)
        entries["start"] -= seconds * (entries["start"][self.first_entry[: len(sizes)]] < 0).repeat(sizes)
        return Plans(self.first_timeline, self.first_entry, entries, self.table.period)


cdef check_plans(first_timeline, first_entry, entries, double period):
    for first, count, least in ((first_timeline, len(first_entry) - 1, 0), (first_entry, len(entries), 1)):
        if not len(first) or first[0] or first[len(first) - 1] != count or (np.diff(first) < least).any():
            raise ValueError("the changes are out of order")
    starts, sizes = entries["start"], np.diff(first_entry)
    firsts = starts[first_entry[: len(sizes)]].repeat(sizes)
    is_first = starts == firsts
    is_in_order = np.append(True, starts[1:] > starts[: len(starts) - 1])[: len(starts)] | is_first
    is_in_range = np.where(firsts == 0, starts < period, (firsts == -INFINITY) & (starts < INFINITY))
    if is_first.sum() != len(sizes) or not (is_in_order & is_in_range).all():
        raise ValueError("the times of a change are wrong")
    if not ((entries["factor"] > 0) & (entries["cap"] >= 0)).all():
        raise ValueError("a change has a wrong speed")


cdef class PlanWriter:
    cdef vector[int64_t] first_timeline, first_entry
    cdef vector[Entry] entries
    cdef vector[double] cuts
    cdef vector[Effect] effects  # from each cut on

    def __init__(self):
        self.first_timeline.push_back(0)
        self.first_entry.push_back(0)

    cdef int add(self, double start, Effect effect) except -1 nogil:
        if <int64_t>self.entries.size() > self.first_entry.back():
            if start <= self.entries.back().start or is_same(effect, self.entries.back().effect):
                return 0
        self.entries.push_back(Entry(start, effect))
        return 0

    cdef int paint(self, const Change* changes, size_t count, bint is_dated, double period) except -1 nogil:
        """One timeline, in which each change acts on what those before it have left."""
        cdef double first = -INFINITY if is_dated else 0, last = INFINITY if is_dated else period, start, end
        cdef size_t i, cut
        self.cuts.clear()
        self.cuts.push_back(first)
        self.cuts.push_back(last)
        for i in range(count):
            if not is_permanent(changes[i], period):
                self.cuts.push_back(changes[i].start)
                self.cuts.push_back(changes[i].end)
        sort_distinct(self.cuts)
        self.effects.clear()
        self.effects.resize(self.cuts.size() - 1, Effect(1, INFINITY))
        for i in range(count):
            start, end = changes[i].start, changes[i].end
            if is_permanent(changes[i], period):
                start, end = first, last
            cut = lower_bound(self.cuts.begin(), self.cuts.end(), start) - self.cuts.begin()
            while self.cuts[cut] < end:
                self.effects[cut] = combined(self.effects[cut], changes[i].effect)
                cut += 1
        for cut in range(self.effects.size()):
            self.add(self.cuts[cut], self.effects[cut])
        return self.end_timeline()

    cdef int end_timeline(self) except -1 nogil:
        cdef size_t first = self.first_entry.back()
        if self.entries.size() == first + 1:
            if is_same(self.entries[first].effect, Effect(1, INFINITY)):
                self.entries.pop_back()
                return 0
            self.entries[first].start = 0  # what never ends has no dates
        self.first_entry.push_back(self.entries.size())
        return 0

    cdef int end_plan(self) except -1 nogil:
        self.first_timeline.push_back(self.first_entry.size() - 1)
        return 0

    cdef Plans finish(self, double period):
        return Plans(
            array_from(self.first_timeline.data(), self.first_timeline.size(), np.int64),
            array_from(self.first_entry.data(), self.first_entry.size(), np.int64),
            array_from(self.entries.data(), self.entries.size(), ENTRY),
            period,
        )


cdef inline bint is_same(Effect a, Effect b) noexcept nogil:
    return a.factor == b.factor and a.cap == b.cap


cdef inline bint is_permanent(Change change, double period) noexcept nogil:
    return not change.is_dated and change.start == 0 and change.end == period


def make_plans(const int64_t[::1] first_change, changes, double period):
    """Plan i makes the changes from `first_change[i]` on, in order. Dated ones get timelines of their own."""
    cdef const Change* change = <Change*>data_of(changes, CHANGE, first_change[first_change.shape[0] - 1])
    cdef PlanWriter writer = PlanWriter()
    cdef Py_ssize_t plan
    cdef int64_t first, i
    cdef int kind  # of the timeline so far: with dates, without, or -1 for either
    with nogil:
        for plan in range(first_change.shape[0] - 1):
            first, kind = first_change[plan], -1
            for i in range(first, first_change[plan + 1]):
                if is_permanent(change[i], period):
                    if change[i].effect.factor == INFINITY:  # all before it is overruled
                        writer.first_entry.resize(writer.first_timeline.back() + 1)
                        writer.entries.resize(writer.first_entry.back())
                        first, kind = i, -1
                    continue
                if kind >= 0 and kind != change[i].is_dated:
                    writer.paint(change + first, i - first, kind, period)
                    first = i
                kind = change[i].is_dated
            writer.paint(change + first, first_change[plan + 1] - first, kind == 1, period)
            writer.end_plan()
    return writer.finish(period)
