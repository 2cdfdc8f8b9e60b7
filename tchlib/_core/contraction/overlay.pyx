"""The graph of the nodes that are not contracted yet. Its functions are exact for every backend.

Bounds are made only when an arc leaves it, so their errors never add up from shortcut to shortcut. Its nodes have
their local numbers.
"""

from libc.math cimport INFINITY

from tchlib._core.contraction.locality cimport Locality
from tchlib._core.contraction.tails cimport add_tail, remove_tail
from tchlib._core.edges cimport Edges, function_at
from tchlib._core.stored.records cimport ORIGINAL, SWITCHING
from tchlib._util.signals cimport heed_signals
from tchlib.protocol cimport Interval, assign, whole_period


cdef class Overlay:
    def __init__(self, Edges edges not None, Locality locality not None):
        self.backend = edges.functions.backend
        self.nodes.resize(edges.node_count)
        cdef ArcEditor editor = ArcEditor(self.backend)
        cdef LiveArc arc, merged
        cdef LiveArc* present
        cdef size_t edge, i
        cdef node_t tail
        arc.detail = NULL
        merged.detail = NULL
        try:
            with nogil:
                for i in range(edges.functions.count):
                    heed_signals(i)
                    edge = locality.edge[i]
                    tail, arc.head = locality.number[edges.tail[edge]], locality.number[edges.head[edge]]
                    arc.ttf, arc.via = function_at(edges.functions, edge), Via(ORIGINAL | edges.head[edge], edge)
                    self.nodes[tail].arcs.reserve(locality.first_edge[tail + 1] - locality.first_edge[tail])
                    if tail == arc.head or arc.ttf.lower == INFINITY:
                        continue
                    present = find_arc(self.nodes[tail].arcs, arc.head)
                    if present == NULL:
                        self.put(tail, &arc)
                    elif editor.merge(present, &arc.ttf, arc.via, &merged):
                        self.put(tail, &merged)
                for tail in range(self.nodes.size()):
                    heed_signals(tail)
                    for i in range(self.nodes[tail].arcs.size()):
                        editor.draw_sketch(&self.nodes[tail].arcs[i])
        finally:
            release(&merged)

    def __dealloc__(self):
        cdef size_t node, i
        for node in range(self.nodes.size()):
            for i in range(self.nodes[node].arcs.size()):
                release(&self.nodes[node].arcs[i])

    cdef int put(self, node_t tail, LiveArc* arc) except -1 nogil:
        """Add the arc, or have it replace the one to the same head. The overlay takes its detail over."""
        cdef LiveArc* present = find_arc(self.nodes[tail].arcs, arc.head)
        if present == NULL:
            add_tail(self.nodes[arc.head].tails, tail)
            self.nodes[tail].arcs.push_back(arc[0])
        else:
            release(present)
            present[0] = arc[0]
        arc.detail = NULL
        return 0

    cdef void remove(self, node_t node) noexcept nogil:
        cdef LiveNode gone
        cdef LiveArc* arc
        cdef node_t tail
        cdef size_t i
        gone.arcs.swap(self.nodes[node].arcs)
        gone.tails.swap(self.nodes[node].tails)
        for tail in gone.tails:
            arc = find_arc(self.nodes[tail].arcs, node)
            release(arc)
            arc[0] = self.nodes[tail].arcs.back()
            self.nodes[tail].arcs.pop_back()
        for i in range(gone.arcs.size()):
            release(&gone.arcs[i])
            remove_tail(self.nodes[gone.arcs[i].head].tails, node)


cdef inline Detail* detail_of(LiveArc* arc) except NULL nogil:
    if arc.detail == NULL:
        arc.detail = new Detail()
        arc.detail.has_sketch = False
    return arc.detail


cdef inline int keep(Function* out, const TTF* f) except -1 nogil:
    """Large blocks come in few sizes, since `malloc` would spend ever longer on sorting many different ones."""
    cdef size_t step = 1
    while 16 * step <= f.size:
        step *= 2
    out.room.reserve((f.size + 1) // step * step + step - 1 if step > 4 else 0)  # `malloc` adds one point's worth
    return assign(out, f)


cdef inline int append_switches(LiveArc* arc, vector[Switch]& switches) except -1 nogil:
    cdef Detail* detail = detail_of(arc)
    detail.switches.insert(detail.switches.end(), switches.begin(), switches.end())
    return 0


cdef class ArcEditor:
    """One thread's buffers for making arcs."""

    def __init__(self, Backend backend not None):
        self.backend = backend

    cdef int create(self, LiveArc* arc, node_t head, const TTF* f, Via via) except -1 nogil:
        """Give the arc its own copy of f. What it owned is released."""
        cdef TTF ttf = f[0]
        release(arc)
        if f.size:
            keep(&detail_of(arc).exact, f)
            ttf = arc.detail.exact.ttf
        arc.ttf, arc.via, arc.head = ttf, via, head
        return 0

    cdef int merge(self, const LiveArc* present, const TTF* f, Via via, LiveArc* out) except -1 nogil:
        """If f is ever faster, write the minimum to `out`, which may be `present` itself, and return True."""
        cdef Switch all_day = Switch(0, present.via)
        cdef const Switch* old = &all_day
        cdef size_t count = 1, current = 0
        cdef Interval win
        cdef double time = 0
        self.backend.minimum(&present.ttf, f, whole_period(self.backend), &self.merged, &self.wins)
        if self.wins.empty():
            return False
        if present.detail != NULL and not present.detail.switches.empty():
            old, count = present.detail.switches.data(), present.detail.switches.size()

        self.switches.clear()
        self.wins.push_back(Interval(self.backend.period, self.backend.period))
        for win in self.wins:
            while time < win.start:
                while current + 1 < count and old[current + 1].start <= time:
                    current += 1
                self.switches.push_back(Switch(time, old[current].via))
                time = old[current + 1].start if current + 1 < count else INFINITY
            if win.start < win.end:
                self.switches.push_back(Switch(win.start, via))
            time = win.end
        if self.switches.size() > 1:
            via = Via(SWITCHING, 0)
        self.create(out, present.head, &self.merged.ttf, via)
        if self.switches.size() > 1:
            append_switches(out, self.switches)
        return True

    cdef int copy_switches(self, const LiveArc* source, LiveArc* arc) except -1 nogil:
        if source.detail != NULL and not source.detail.switches.empty():
            append_switches(arc, source.detail.switches)
        return 0

    cdef int draw_sketch(self, LiveArc* arc) except -1 nogil:
        if arc.ttf.size and self.backend.sketch(&arc.ttf, &self.lower, &self.upper):
            keep(&detail_of(arc).lower, &self.lower.ttf)
            keep(&arc.detail.upper, &self.upper.ttf)
            arc.detail.has_sketch = True
        return 0
