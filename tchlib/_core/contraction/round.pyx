"""The parallel steps of contracting a set of nodes that are not adjacent.

Each item only reads the overlay, and the results are applied in a fixed order afterwards. So the hierarchy
is the same for any number of threads.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from tchlib._core.containers cimport refill, sort_by
from tchlib._core.contraction.overlay cimport find_arc, release
from tchlib._core.contraction.witness cimport Candidate
from tchlib._core.platform cimport lowest_bit
from tchlib._core.stored.packing cimport BOUNDS, ESTIMATE, EXACT, pack_weight
from tchlib._core.stored.records cimport Via, is_original
from tchlib._core.time_axis cimport SLICE_COUNT, slices_between, slices_leading_into
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN, TTF, Interval, append_interval, whole_period

cdef size_t FEWEST_SEARCHED = 10  # arcs at a node; with fewer, a validity search costs more than it saves


cdef class Worker:
    def __init__(self, Round round not None, settings):
        self.witnesses, self.editor = Witnesses(round.overlay, settings), ArcEditor(round.backend)
        self.witnesses.turn = round.turn.data()
        self.witnesses.least_gain = round.backend.epsilon if round.fidelity == ESTIMATE else 0


cdef class Round:
    def __init__(self, Overlay overlay not None, settings, int threads, bint exact, hours):
        self.overlay, self.backend = overlay, overlay.backend
        self.fidelity = BOUNDS if exact else ESTIMATE
        self.wanted = ~<uint64_t>0 if hours is None else slices_between(self.backend, hours[0], hours[1])
        self.turn.resize(overlay.nodes.size(), NONE)
        self.workers = [Worker(self, settings) for _ in range(threads)]
        for worker in self.workers:
            self.worker_at.push_back(<void*>worker)


cdef class ValiditySearch(Job):
    """Finds when each of the members' arcs may be shortest, now that no shortcut can change it any more."""

    def __init__(self, Round round not None, settings):
        self.round, self.probes = round, settings.validity_probes

    def __dealloc__(self):
        release_all(self.trimmed)

    cdef int prepare(self, bint is_core) except -1 nogil:
        cdef Member member
        cdef LiveArc untouched
        cdef bint is_worthwhile = self.probes > 0 and not is_core  # a core is too dense to repay the search
        cdef size_t i
        self.groups.clear()
        for member in self.round.members:
            if member.end - member.first_out >= FEWEST_SEARCHED and is_worthwhile:
                self.groups.push_back(Span(member.first_out, member.first_in))
                for i in range(member.first_in, member.end):
                    self.groups.push_back(Span(i, i + 1))
        untouched.head = NONE
        untouched.detail = NULL
        refill(self.trimmed, self.round.finals.size(), untouched)
        return 0

    cdef int do(self, size_t item, int worker) except -1 nogil:
        return narrow_validity(self, <Worker>self.round.worker_at[worker], self.groups[item])

    cdef int apply(self) except -1 nogil:
        cdef size_t i
        for i in range(self.trimmed.size()):
            if self.trimmed[i].head != NONE:
                self.round.overlay.put(self.round.finals[i].tail, &self.trimmed[i])
        return 0


cdef int narrow_validity(ValiditySearch job, Worker worker, Span group) except -1 nogil:
    cdef FinalArc* final
    cdef Intervals* open
    cdef size_t i
    if group.start == group.end:
        return 0
    worker.witnesses.begin(job.round.finals[group.start].tail)
    for i in range(group.start, group.end):
        open = &worker.witnesses.propose(job.round.finals[i].arc, NULL).open
        intervals_of(job.round.backend, job.round.wanted, open)
    worker.witnesses.narrow_validity(job.probes, Interval(open.front().start, open.back().end))
    for i in range(group.start, group.end):
        final, open = &job.round.finals[i], &worker.witnesses.candidates[i - group.start].open
        final.valid = mask_of(job.round.backend, open[0])
        if final.valid and not is_original(final.arc.via) and final.arc.ttf.size:
            if job.round.backend.trim(&final.arc.ttf, open, &worker.trimmed):
                worker.editor.create(&job.trimmed[i], final.arc.head, &worker.trimmed.ttf, final.arc.via)
                worker.editor.copy_switches(final.arc, &job.trimmed[i])
                worker.editor.draw_sketch(&job.trimmed[i])
    return 0


cdef class ShortcutSearch(Job):
    """Makes the shortcuts around the members, and packs the functions of their arcs."""

    def __init__(self, Round round not None):
        self.round = round

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.changes.size()):
            release_all(self.changes[i])

    cdef int prepare(self, bint is_core) except -1 nogil:
        cdef size_t member, i
        self.in_arcs.clear()
        for member in range(0 if is_core else self.round.members.size()):
            for i in range(self.round.members[member].first_in, self.round.members[member].end):
                if self.round.finals[i].valid:
                    self.in_arcs.push_back(InArc(self.round.finals[i].tail, member, i))
        sort_by(self.in_arcs, comes_before)
        self.groups.clear()
        for i in range(self.in_arcs.size()):
            if i == 0 or self.in_arcs[i].tail != self.in_arcs[i - 1].tail:
                self.groups.push_back(Span(i, i))
            self.groups.back().end = i + 1
        self.changes.clear()
        self.changes.resize(self.groups.size())
        self.packed_by.resize(self.round.finals.size())
        for i in range(self.round.worker_at.size()):
            (<Worker>self.round.worker_at[i]).packed.clear()
        return 0

    cdef int do(self, size_t item, int worker) except -1 nogil:
        """The groups come first, so that the small packing items fill the gaps at the end."""
        cdef void* own = self.round.worker_at[worker]
        cdef FinalArc* final
        cdef size_t i
        if item < self.groups.size():
            for i in range(self.groups[item].start, self.groups[item].end):
                self.add_shortcuts(<Worker>own, self.in_arcs[i], self.changes[item])
            for i in range(self.changes[item].size()):
                (<Worker>own).editor.draw_sketch(&self.changes[item][i])
            return 0
        final = &self.round.finals[item - self.groups.size()]
        self.packed_by[item - self.groups.size()] = worker
        if final.valid:
            pack_weight(
                self.round.backend,
                &final.arc.ttf,
                EXACT if is_original(final.arc.via) else self.round.fidelity,
                &(<Worker>own).packed,
                &final.record.weight,
            )
        return 0

    cdef int add_shortcuts(self, Worker worker, InArc in_arc, vector[LiveArc]& changes) except -1 nogil:
        cdef Member member = self.round.members[in_arc.member]
        cdef const FinalArc* first = &self.round.finals[in_arc.final]
        cdef const FinalArc* second
        cdef Candidate* candidate
        cdef size_t i, count = 0
        worker.witnesses.begin(in_arc.tail)
        for i in range(member.first_out, member.first_in):
            second = &self.round.finals[i]
            if second.arc.head != in_arc.tail and both_valid(self.round.backend, first, second):
                candidate = worker.witnesses.propose(first.arc, second.arc)
                intervals_of(self.round.backend, both_valid(self.round.backend, first, second), &candidate.open)
        worker.witnesses.decide_shortcuts(member.node)

        for i in range(member.first_out, member.first_in):
            second = &self.round.finals[i]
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
                self.round.overlay.put(self.in_arcs[self.groups[group].start].tail, &self.changes[group][i])
        return 0


cdef int add_shortcut(
    Round round,
    Worker worker,
    const FinalArc* first,
    const FinalArc* second,
    Intervals* needed,
    vector[LiveArc]& changes,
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


cdef bint comes_before(const InArc& a, const InArc& b) noexcept nogil:
    return a.tail < b.tail or (a.tail == b.tail and a.final < b.final)


cdef void release_all(vector[LiveArc]& arcs) noexcept nogil:
    cdef size_t i
    for i in range(arcs.size()):
        release(&arcs[i])


cdef uint64_t both_valid(Backend backend, const FinalArc* first, const FinalArc* second) noexcept nogil:
    """The slices in which the first arc may be shortest, and leads to a time when the second may be."""
    return first.valid & slices_leading_into(backend, second.valid, first.arc.ttf.lower, first.arc.ttf.upper)


cdef uint64_t mask_of(Backend backend, Intervals& intervals) noexcept nogil:
    cdef uint64_t mask = 0
    cdef Interval interval
    for interval in intervals:
        mask |= slices_between(backend, interval.start - CLEAR_MARGIN, interval.end + CLEAR_MARGIN)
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
