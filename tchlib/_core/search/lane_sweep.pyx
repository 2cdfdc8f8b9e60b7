"""The sweep for up to 64 sources at once, on roads. They read each arc once, and nearly the same part of its function.

Nodes are settled in the order of their ranks: up over all that any source climbs to, and down over the targets' space.
Going backward, the sources are where the trips end, and all times are negated.
"""

from libc.math cimport INFINITY

from tchlib._core.lane_lookup cimport lane_lookup_for
from tchlib._core.platform cimport lowest_bit, prefetch, with_avx2
from tchlib._core.quads cimport (
    Quad,
    Verdicts,
    bits_of,
    greater,
    in_quads,
    is_below,
    lanes_below,
    least_of,
    lesser,
    load,
    most_of,
    put,
    select,
    spread,
)
from tchlib._core.search.base cimport Link, cross_terminal
from tchlib._core.search.lane_unpacking cimport close_up, gather
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.search.rank_queue cimport queue_add, queue_reset, queue_take
from tchlib._core.stored.stepping cimport start_of_function
from tchlib._core.stored.weight cimport Weight, is_constant, is_exact
from tchlib._core.time_axis cimport slices_between
from tchlib._core.tolerances cimport PATH_ROUNDING
from tchlib._core.typedefs cimport NONE

cdef size_t LOOKAHEAD = 2  # nodes


cdef class LaneSweep(Search):
    def __init__(self, Layout layout not None, TargetSpace space not None, bint keeps_parents, bint avx2):
        if layout.core_start < layout.node_count or not layout.backend.periodic:
            raise ValueError("lanes are for roads without a core")
        self.layout, self.backend, self.node_count = layout, layout.backend, layout.node_count
        self.lanes = LaneUnpacker(layout, lane_lookup_for(self.backend, avx2), space.backward)
        self.backward, self.always_valid = space.backward, -<uint64_t>space.backward
        self.space, self.keeps_parents, self.avx2 = space, keeps_parents, avx2
        self.row_of.resize(layout.node_count, NONE)
        queue_reset(&self.queue, layout.node_count)
        for node in space.nodes:
            row_for(self, node)

    cdef int many_to_many(
        self, const Place* sources, const double* departures, size_t count, double limit
    ) except -1 nogil:
        """The earliest arrivals in the targets' space, as far as they are within `limit` seconds."""
        cdef size_t lane, i
        cdef double* time
        self.width = in_quads(count)
        find_ascents(self, sources, count)
        self.times.resize(self.rows.size() * self.width)
        self.parents.resize(self.times.size() if self.keeps_parents else 0)
        for i in range(self.climbed.size()):
            clear(self, self.row_of[self.climbed[i]])
        for lane in range(self.width):
            self.limits[lane] = departures[lane] + limit if lane < count else -INFINITY
            for i in range(sources[lane].count if lane < count else 0):
                time = <double*>self.times_at(sources[lane].terminals[i].node) + lane
                time[0] = min(time[0], cross_terminal(sources[lane], i, departures[lane], self.backward))
        return with_avx2(sweep, <void*>self) if self.avx2 else sweep(<void*>self, False)

    cdef const double* times_at(self, size_t node) noexcept nogil:
        """Of one of the graph's nodes that is a source's or a target's."""
        return self.times.data() + self.row_of[self.layout.rank[node]] * self.width

    cdef double time_at(self, const Place& target) except? -1 nogil:
        cdef double time = INFINITY, at_node
        cdef size_t i
        for i in range(target.count):
            at_node = self.times_at(target.terminals[i].node)[self.lane]
            time = min(time, cross_terminal(target, i, at_node, self.backward))
        return time

    cdef node_t own_number(self, size_t node) noexcept nogil:
        """Its place in `times`, so that each lane has numbers of its own."""
        return self.row_of[self.layout.rank[node]] * self.width + self.lane

    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil:
        cdef Parent parent = self.parents[node]
        out[0] = Link(NONE, 0)
        if parent.arc == NONE:
            return 0
        out.previous = self.row_of[parent.tail] * self.width + self.lane
        out.metres = lengths.metres[parent.arc] if parent.arc < lengths.metres.size() else -1
        if out.metres < 0:  # its way varies. Most do not, and are spared the call
            out.metres = self.lanes.unpacker.metres(parent.arc, self.times[out.previous], lengths)
        return 0


cdef inline Row* row_for(LaneSweep self, node_t node) except NULL nogil:
    if self.row_of[node] == NONE:
        self.row_of[node] = self.rows.size()
        self.rows.push_back(Row(node, NONE, 0))
    return &self.rows[self.row_of[node]]


cdef inline void clear(LaneSweep self, size_t row) noexcept nogil:
    cdef size_t i
    for i in range(row * self.width, (row + 1) * self.width):
        self.times[i] = INFINITY
    for i in range(row * self.width, (row + self.keeps_parents) * self.width):
        self.parents[i] = Parent(NONE, NONE)


cdef int find_ascents(LaneSweep self, const Place* sources, size_t count) except -1 nogil:
    """List the nodes that the sources climb to, lowest first, each with the arcs that lead there."""
    cdef node_t node
    cdef size_t lane, i
    cdef Row* head
    cdef const edge_t* first_arc = self.layout.first_arc + self.space.climbing
    for node in self.climbed:
        self.rows[self.row_of[node]].last_mark = NONE
    for i in range(self.space.nodes.size(), self.rows.size()):
        self.row_of[self.rows[i].node] = NONE
    self.rows.resize(self.space.nodes.size())
    self.climbed.clear()
    self.ascents.clear()
    for i in range(self.rows.size()):
        self.rows[i].slices = 0
    for lane in range(count):
        for i in range(sources[lane].count):
            queue_add(&self.queue, self.layout.rank[sources[lane].terminals[i].node])
    node = queue_take(&self.queue, 0)
    while node != NONE:
        self.climbed.push_back(node)
        row_for(self, node)
        for i in range(first_arc[2 * node], first_arc[2 * node + 1]):
            head = row_for(self, self.layout.arcs[i].node)
            self.ascents.push_back(Ascent(Parent(i, node), head.last_mark))
            head.last_mark = self.ascents.size() - 1
            queue_add(&self.queue, head.node)
        node = queue_take(&self.queue, node)
    return 0


cdef int sweep(void* data, bint avx2) except -1 nogil:
    return sweep_up(<LaneSweep>data, avx2) or sweep_down(<LaneSweep>data, avx2)


cdef inline int sweep_up(LaneSweep self, bint avx2) except -1 nogil:
    cdef node_t node
    cdef uint32_t i
    for node in self.climbed:
        begin(self, self.row_of[node])
        i = self.rows[self.row_of[node]].last_mark
        while i != NONE:
            add_offer(self, self.ascents[i].parent, avx2)
            i = self.ascents[i].earlier
        settle(self, self.row_of[node], avx2)
    return 0


cdef inline int sweep_down(LaneSweep self, bint avx2) except -1 nogil:
    """The first rows are those of the targets' space, in its order."""
    cdef const edge_t* first_arc = self.layout.first_arc + self.space.descending
    cdef const node_t* nodes = self.space.nodes.data()
    cdef size_t row, count = self.space.nodes.size()
    cdef edge_t i
    for row in range(count):
        if row + 3 * LOOKAHEAD < count:
            look_ahead(self, nodes + row)
        if self.rows[row].slices == 0:
            clear(self, row)
        begin(self, row)
        for i in range(first_arc[2 * nodes[row]], first_arc[2 * nodes[row] + 1]):
            add_offer(self, Parent(i, self.layout.arcs[i].node), avx2)
        settle(self, row, avx2)
    return 0


cdef inline void look_ahead(LaneSweep self, const node_t* nodes) noexcept nogil:
    """Ask for what the coming nodes will read. Each stage needs what the one before has fetched."""
    cdef const edge_t* first_arc = self.layout.first_arc + self.space.descending
    cdef edge_t i = first_arc[2 * nodes[2 * LOOKAHEAD]]
    prefetch(first_arc + 2 * nodes[3 * LOOKAHEAD])
    prefetch(self.layout.arcs + i)
    prefetch(self.layout.records + i)
    prefetch(self.layout.valid + i)
    for i in range(first_arc[2 * nodes[LOOKAHEAD]], first_arc[2 * nodes[LOOKAHEAD] + 1]):
        prefetch(&self.row_of[self.layout.arcs[i].node])
        prefetch(start_of_function(self.layout, i))


cdef inline void begin(LaneSweep self, size_t row) noexcept nogil:
    """While a node is being settled, its limit stands for infinity, so that no later time is looked at."""
    cdef size_t i
    self.best = &self.times[row * self.width]
    self.chosen = &self.parents[row * self.width] if self.keeps_parents else NULL
    self.offers.clear()
    for i in range(0, self.width, 4):
        put(self.best + i, lesser(load(self.best + i), load(self.limits + i)))


cdef inline int add_offer(LaneSweep self, Parent parent, bint avx2) except -1 nogil:
    """A constant is crossed at once."""
    cdef uint32_t row = self.row_of[parent.tail]
    if not (self.layout.valid[parent.arc] | self.always_valid) & self.rows[row].slices:
        return 0
    cdef const double* times = &self.times[row * self.width]
    cdef Weight weight = self.layout.records[parent.arc].weight
    cdef size_t i
    if not is_constant(weight):
        self.offers.push_back(Offer(parent, times, self.layout.arcs[parent.arc].lower, 0, 0, NULL))
        return 0
    cdef uint64_t lanes = lanes_below(times, weight.constant, self.best, self.width, avx2) if self.chosen else 0
    while lanes:
        self.chosen[lowest_bit(lanes)], lanes = parent, lanes & (lanes - 1)
    for i in range(0, self.width, 4):
        put(self.best + i, lesser(load(times + i) + spread(weight.constant), load(self.best + i)))
    return 0


cdef inline int settle(LaneSweep self, size_t row, bint avx2) except -1 nogil:
    cdef Quad best, earliest = spread(INFINITY), latest = spread(-INFINITY)
    cdef Verdicts is_reached
    cdef uint64_t lanes
    cdef size_t i
    if self.offers.size() == 1:
        lanes = lanes_below(self.offers[0].times, self.offers[0].lower, self.best, self.width, avx2)
        cross_exactly(self, &self.offers[0], lanes)
    elif not self.offers.empty():
        take_offers(self, avx2)
    for i in range(0, self.width, 4):
        best = load(self.best + i)
        is_reached = is_below(best, load(self.limits + i))
        put(self.best + i, select(is_reached, best, spread(INFINITY)))
        earliest = lesser(earliest, load(self.best + i))
        latest = greater(latest, select(is_reached, best, spread(-INFINITY)))
    if least_of(earliest) < INFINITY:
        self.rows[row].slices = slices_between(self.backend, least_of(earliest), most_of(latest))
    return 0


cdef inline int take_offers(LaneSweep self, bint avx2) except -1 nogil:
    """Each lane tries its most promising offer first, and then those that can still be earlier."""
    cdef double[MOST_LANES] least
    cdef Offer* offers = self.offers.data()
    cdef Offer* offer
    cdef size_t i, lane, count = self.offers.size()
    cdef uint64_t lanes, bounded = 0
    if self.bounds.size() < count * MOST_LANES:
        self.bounds.resize(count * MOST_LANES)
    for lane in range(0, self.width, 4):
        put(self.hoped + lane, load(self.best + lane))
        put(least + lane, load(self.best + lane))
    for i in range(count):
        offers[i].bounds = &self.bounds[i * MOST_LANES]
        for lane in range(0, self.width, 4):
            put(least + lane, lesser(load(offers[i].times + lane) + spread(offers[i].lower), load(least + lane)))
    cdef uint64_t open = lanes_below(least, 0, self.best, self.width, avx2)
    for i in range(count):
        if not open:
            break
        lanes = open & ~lanes_above(offers[i].times, offers[i].lower, least, self.width, avx2)
        open &= ~lanes
        read(self, offers + i, lanes)
    for i in range(count):
        lanes = lanes_below(offers[i].times, offers[i].lower, self.hoped, self.width, avx2)
        read(self, offers + i, lanes & ~offers[i].tried)
        bounded |= offers[i].bounded
    if not bounded:
        return 0

    for lane in range(0, self.width, 4):
        put(least + lane, load(self.best + lane))
    for i in range(count):
        for lane in range(0, self.width if offers[i].bounded else 0, 4):
            put(least + lane, lesser(load(offers[i].bounds + lane), load(least + lane)))
    open = lanes_below(least, 0, self.best, self.width, avx2)
    for i in range(count):
        if offers[i].bounded & open:
            lanes = open & ~lanes_below(least, 0, offers[i].bounds, self.width, avx2)
            open &= ~lanes
            cross_exactly(self, offers + i, lanes)
    # Only rounding can put an exact time above what was hoped for.
    cdef uint64_t doubtful = lanes_below(self.hoped, 0, self.best, self.width, avx2)
    for i in range(count):
        offer = offers + i
        if doubtful:
            lanes = lanes_below(offer.times, offer.lower, self.best, self.width, avx2)
            read(self, offer, lanes & ~offer.tried)
        if offer.bounded:
            cross_exactly(self, offer, offer.bounded & lanes_below(offer.bounds, 0, self.best, self.width, avx2))
    return 0


cdef inline uint64_t lanes_above(
    const double* times, double later, const double* others, size_t width, bint avx2
) noexcept nogil:
    cdef uint64_t lanes = 0
    cdef size_t i
    for i in range(0, width, 4):
        lanes |= bits_of(avx2, is_below(load(others + i), load(times + i) + spread(later))) << i
    return lanes


cdef inline int read(LaneSweep self, Offer* offer, uint64_t lanes) except -1 nogil:
    """Look the stored function up. That gives times, or else bounds, as in `cross_at_best`."""
    if not lanes:
        return 0
    offer.tried |= lanes
    if is_exact(self.layout.records[offer.parent.arc].weight):
        return cross_exactly(self, offer, lanes)
    cdef double time, shrinking = 1 / (1 + self.backend.epsilon)
    cdef size_t i, lane
    for lane in range(0, 0 if offer.bounded else self.width, 4):
        put(offer.bounds + lane, spread(INFINITY))
    offer.bounded |= lanes
    if self.backward:
        return read_backward(self, offer, lanes)
    gather(&self.active, offer.times, lanes, -PATH_ROUNDING)
    self.lanes.look_up(offer.parent.arc, &self.active)
    for i in range(self.active.count):
        lane = self.active.lanes[i]
        time = offer.times[lane] - PATH_ROUNDING
        offer.bounds[lane] = time + (self.active.times[i] - time) * shrinking - PATH_ROUNDING
        self.hoped[lane] = min(self.hoped[lane], self.active.times[i] + 4 * PATH_ROUNDING)
    return 0


cdef int read_backward(LaneSweep self, Offer* offer, uint64_t lanes) except -1 nogil:
    """The bound is looked up again, for a deadline that is later by as much as it may be too long."""
    cdef double* times = self.active.times
    cdef size_t i, lane
    gather(&self.active, offer.times, lanes, 0)
    self.lanes.look_up(offer.parent.arc, &self.active)
    for i in range(self.active.count):
        lane = self.active.lanes[i]
        self.hoped[lane] = min(self.hoped[lane], times[i] + 4 * PATH_ROUNDING)
        times[i] = offer.times[lane] - self.backend.epsilon * (times[i] - offer.times[lane]) - PATH_ROUNDING
    close_up(&self.active, self.active.count)
    self.lanes.look_up(offer.parent.arc, &self.active)
    for i in range(self.active.count):
        offer.bounds[self.active.lanes[i]] = times[i] - PATH_ROUNDING
    return 0


cdef inline int cross_exactly(LaneSweep self, Offer* offer, uint64_t lanes) except -1 nogil:
    if not lanes:
        return 0
    cdef size_t i, lane
    offer.bounded &= ~lanes
    gather(&self.active, offer.times, lanes, 0)
    self.lanes.cross(offer.parent.arc, &self.active)
    for i in range(self.active.count):
        lane = self.active.lanes[i]
        if self.chosen and self.active.times[i] < self.best[lane]:
            self.chosen[lane] = offer.parent
        self.best[lane] = min(self.best[lane], self.active.times[i])
        self.hoped[lane] = min(self.hoped[lane], self.active.times[i])
    return 0
