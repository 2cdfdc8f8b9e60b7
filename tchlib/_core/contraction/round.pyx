"""The parallel steps of contracting a set of nodes that are not adjacent.

Each item only reads the overlay, and the results are applied in a fixed order afterwards. So the hierarchy
is the same for any number of threads.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort

from tchlib._core.containers cimport refill
from tchlib._core.contraction.assembly cimport BOUNDS, ESTIMATE, EXACT, pack_weight
from tchlib._core.contraction.overlay cimport find_arc, release
from tchlib._core.contraction.witness cimport Candidate
from tchlib._core.platform cimport lowest_bit
from tchlib._core.stored.records cimport SLICE_COUNT, Via, is_original, slices_between
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN, TTF, Interval, append_interval, whole_period

cdef size_t FEWEST_REVIEWED = 10  # arcs at a node; with fewer, a review costs more than it saves
cdef size_t REVIEW_PROBES = 6


cdef class Worker:
    def __init__(self, Round round not None):
        self.witnesses, self.editor = Witnesses(round.overlay), ArcEditor(round.backend)
        self.witnesses.turn = round.turn.data()
        self.witnesses.least_gain = round.backend.epsilon if round.fidelity == ESTIMATE else 0


cdef class Round:
    def __init__(self, Overlay overlay not None, int threads, bint exact):
        self.overlay, self.backend = overlay, overlay.backend
        self.fidelity = BOUNDS if exact else ESTIMATE
        self.turn.resize(overlay.nodes.size(), NONE)
        self.workers = [Worker(self) for _ in range(threads)]
        for worker in self.workers:
            self.worker_at.push_back(<void*>worker)


cdef class Review(Job):
    """Finds when each of the members' arcs may be shortest, now that no shortcut can change it any more."""

    def __init__(self, Round round not None):
        self.round = round

    def __dealloc__(self):
        release_all(self.trimmed)

    cdef int prepare(self, bint is_core) except -1 nogil:
        cdef Member member
        cdef LiveArc untouched
        # A core is too dense to repay a review, and a few probes say little about a day of rides.
        cdef bint is_worthwhile = not (is_core or self.round.backend.has_rides)
        cdef size_t i
        self.groups.clear()
        for member in self.round.members:
            if member.end - member.first_out >= FEWEST_REVIEWED and is_worthwhile:
                self.groups.push_back(Span(member.first_out, member.first_in))
                for i in range(member.first_in, member.end):
                    self.groups.push_back(Span(i, i + 1))
        untouched.head = NONE
        untouched.detail = NULL
        refill(self.trimmed, self.round.retirees.size(), untouched)
        return 0

    cdef int do(self, size_t item, int worker) except -1 nogil:
        return review(self, <Worker>self.round.worker_at[worker], self.groups[item])

    cdef int apply(self) except -1 nogil:
        cdef size_t i
        for i in range(self.trimmed.size()):
            if self.trimmed[i].head != NONE:
                self.round.overlay.put(self.round.retirees[i].tail, &self.trimmed[i])
        return 0


cdef int review(Review job, Worker worker, Span group) except -1 nogil:
    cdef Retiree* retiree
    cdef Intervals* open
    cdef size_t i
    if group.start == group.end:
        return 0
    worker.witnesses.begin(job.round.retirees[group.start].tail)
    for i in range(group.start, group.end):
        worker.witnesses.propose(job.round.retirees[i].arc, NULL)
    worker.witnesses.narrow_validity(REVIEW_PROBES)
    for i in range(group.start, group.end):
        retiree, open = &job.round.retirees[i], &worker.witnesses.candidates[i - group.start].open
        retiree.valid = mask_of(job.round.backend, open[0])
        if retiree.valid and not is_original(retiree.arc.via) and retiree.arc.ttf.size:
            if job.round.backend.trim(&retiree.arc.ttf, open, &worker.trimmed):
                worker.editor.create(&job.trimmed[i], retiree.arc.head, &worker.trimmed.ttf, retiree.arc.via)
                worker.editor.copy_switches(retiree.arc, &job.trimmed[i])
                worker.editor.draw_sketch(&job.trimmed[i])
    return 0


cdef class Bypass(Job):
    """Makes the shortcuts around the members, and packs the functions of their arcs."""

    def __init__(self, Round round not None):
        self.round = round

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.changes.size()):
            release_all(self.changes[i])

    cdef int prepare(self, bint is_core) except -1 nogil:
        cdef size_t member, i
        self.entrances.clear()
        for member in range(0 if is_core else self.round.members.size()):
            for i in range(self.round.members[member].first_in, self.round.members[member].end):
                if self.round.retirees[i].valid:
                    self.entrances.push_back(Entrance(self.round.retirees[i].tail, member, i))
        sort(self.entrances.begin(), self.entrances.end(), comes_before)
        self.groups.clear()
        for i in range(self.entrances.size()):
            if i == 0 or self.entrances[i].tail != self.entrances[i - 1].tail:
                self.groups.push_back(Span(i, i))
            self.groups.back().end = i + 1
        self.changes.clear()
        self.changes.resize(self.groups.size())
        self.packed_by.resize(self.round.retirees.size())
        for i in range(self.round.worker_at.size()):
            (<Worker>self.round.worker_at[i]).packed.clear()
        return 0

    cdef int do(self, size_t item, int worker) except -1 nogil:
        """The groups come first, so that the small packing items fill the gaps at the end."""
        cdef void* own = self.round.worker_at[worker]
        cdef Retiree* retiree
        cdef size_t i
        if item < self.groups.size():
            for i in range(self.groups[item].start, self.groups[item].end):
                self.bypass(<Worker>own, self.entrances[i], self.changes[item])
            for i in range(self.changes[item].size()):
                (<Worker>own).editor.draw_sketch(&self.changes[item][i])
            return 0
        retiree = &self.round.retirees[item - self.groups.size()]
        self.packed_by[item - self.groups.size()] = worker
        if retiree.valid:
            pack_weight(
                self.round.backend,
                &retiree.arc.ttf,
                EXACT if is_original(retiree.arc.via) else self.round.fidelity,
                &(<Worker>own).packed,
                &retiree.record.weight,
            )
        return 0

    cdef int bypass(self, Worker worker, Entrance entrance, vector[LiveArc]& changes) except -1 nogil:
        cdef Member member = self.round.members[entrance.member]
        cdef const Retiree* first = &self.round.retirees[entrance.retiree]
        cdef const Retiree* second
        cdef Candidate* candidate
        cdef size_t i, count = 0
        worker.witnesses.begin(entrance.tail)
        for i in range(member.first_out, member.first_in):
            second = &self.round.retirees[i]
            if second.arc.head != entrance.tail and both_valid(self.round.backend, first, second):
                candidate = worker.witnesses.propose(first.arc, second.arc)
                intervals_of(self.round.backend, both_valid(self.round.backend, first, second), &candidate.open)
        worker.witnesses.decide_shortcuts(member.node)

        for i in range(member.first_out, member.first_in):
            second = &self.round.retirees[i]
            if count < worker.witnesses.count and worker.witnesses.candidates[count].second == second.arc:
                candidate = &worker.witnesses.candidates[count]
                count += 1
                if not candidate.open.empty():
                    add_shortcut(self.round, worker, first, second, &candidate.open, changes)
        return 0

    cdef int apply(self) except -1 nogil:
        cdef size_t group, i
        for group in range(self.groups.size()):
            for i in range(self.changes[group].size()):
                self.round.overlay.put(self.entrances[self.groups[group].start].tail, &self.changes[group][i])
        return 0


cdef int add_shortcut(
    Round round, Worker worker, const Retiree* first, const Retiree* second, Intervals* needed, vector[LiveArc]& changes
) except -1 nogil:
    cdef const TTF* f = &worker.linked.ttf
    cdef Via via = Via(first.number, second.number)
    cdef LiveArc blank
    round.backend.link(&first.arc.ttf, &second.arc.ttf, whole_period(round.backend), &worker.linked)
    if f.size and round.backend.trim(f, needed, &worker.trimmed):
        f = &worker.trimmed.ttf
    if f.lower == INFINITY:
        return 0
    cdef LiveArc* present = find_arc(changes, second.arc.head)
    if present != NULL:
        return worker.editor.merge(present, f, via, present)
    blank.detail = NULL
    changes.push_back(blank)
    present = find_arc(round.overlay.nodes[first.tail].arcs, second.arc.head)
    if present == NULL:
        worker.editor.create(&changes.back(), second.arc.head, f, via)
    elif not worker.editor.merge(present, f, via, &changes.back()):
        changes.pop_back()
    return 0


cdef bint comes_before(const Entrance& a, const Entrance& b) noexcept nogil:
    return a.tail < b.tail or (a.tail == b.tail and a.retiree < b.retiree)


cdef void release_all(vector[LiveArc]& arcs) noexcept nogil:
    cdef size_t i
    for i in range(arcs.size()):
        release(&arcs[i])


cdef uint64_t both_valid(Backend backend, const Retiree* first, const Retiree* second) noexcept nogil:
    """The slices in which the first arc may be shortest, and leads to a time when the second may be."""
    cdef double per_second = SLICE_COUNT * backend.frequency
    cdef uint64_t onward = 0, shifts
    cdef int shift
    if not backend.periodic or second.valid == 0 or second.valid == ~<uint64_t>0:
        return first.valid if second.valid else 0
    shifts = slices_between(first.arc.ttf.lower * per_second, first.arc.ttf.upper * per_second + 1, True)
    while shifts:
        shift = lowest_bit(shifts)
        onward |= second.valid >> shift | second.valid << (-shift & 63)
        shifts &= shifts - 1
    return first.valid & onward


cdef uint64_t mask_of(Backend backend, Intervals& intervals) noexcept nogil:
    cdef double per_second = SLICE_COUNT * backend.frequency
    cdef uint64_t mask = 0
    cdef Interval interval
    for interval in intervals:
        mask |= slices_between(
            (interval.start - CLEAR_MARGIN) * per_second, (interval.end + CLEAR_MARGIN) * per_second, backend.periodic
        )
    return mask


cdef int intervals_of(Backend backend, uint64_t mask, Intervals* out) except -1 nogil:
    cdef double width = backend.period / SLICE_COUNT
    cdef int start, end
    out.clear()
    while mask:
        start = lowest_bit(mask)
        mask += <uint64_t>1 << start  # the carry runs to the end of the run of ones
        end = lowest_bit(mask) if mask else <int>SLICE_COUNT
        mask &= mask - 1
        append_interval(out, start * width, end * width)
    return 0
