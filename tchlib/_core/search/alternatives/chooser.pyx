"""Tries the suggested vias with exact searches, and keeps the routes that a driver would accept.

The three tests are those of Abraham, Delling, Goldberg and Werneck: a route is not much slower than the fastest, it
shares little with the others, and each short part of it is a fastest way.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.containers cimport copy_into, sort_by
from tchlib._core.memory cimport array_from, data_of
from tchlib._core.search.alternatives.vias cimport Trip, Via, Vias
from tchlib._core.search.base cimport Place, Places, Search, Step, Terminal, approach_of
from tchlib._core.tolerances cimport PATH_ROUNDING
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN

from tchlib._core.search.base import STEP
from tchlib.errors import HierarchyFileError

cdef double MOST_STRETCH = 1.25  # times the fastest route's time
cdef double MOST_SHARED = 0.8    # of a route's own time
cdef double LOCALLY = 0.25       # of the fastest route's time; parts up to so long must be fastest ways

cdef enum:
    MOST_ROUTES = 15  # each has a bit in `driven_by`, and so has the one that is being tried
    TRIES_FOR_A_ROUTE = 3


cdef struct Found:
    double departure, arrival
    vector[Step] steps


cdef class Chooser:
    """For one trip at a time. `segments` has that of each edge or -1, and `owners` the id of each node."""

    cdef const int32_t[::1] segments
    cdef const uint32_t[::1] owners
    cdef vector[uint16_t] driven_by  # for each segment, a bit for each of the routes
    cdef vector[uint8_t] is_passed   # for each id, while the loops of a route are counted
    cdef vector[Found] routes
    cdef Found tried
    cdef size_t fewest_loops         # those of the fastest route, which turn rules or a heading force on it
    cdef Search search
    cdef Vias vias
    cdef Trip trip
    cdef double deadline             # or infinite, if all routes leave at the same time

    def __init__(self, segments, owners):
        self.segments, self.owners = segments, owners
        self.driven_by.resize(segments.max(initial=0) + 2)  # the first is for the edges that are no road
        self.is_passed.resize(owners.max(initial=0) + 1)

    def choose(self, Search search not None, Vias vias not None, path, double deadline, others):
        """The departure, the arrival and the steps of up to so many routes after the fastest, whose path is given."""
        cdef Places source = path.source, target = path.target
        cdef size_t i, step_count = len(path.steps)
        cdef const Step* steps = <Step*>data_of(path.steps, STEP, step_count)
        if <size_t>self.owners.shape[0] != search.node_count:
            raise HierarchyFileError("the file is damaged: its map has other nodes than its hierarchy")
        self.search, self.vias, self.deadline = search, vias, deadline
        self.tried.departure, self.tried.arrival = path.departure, path.arrival
        self.tried.steps.clear()
        self.tried.steps.insert(self.tried.steps.end(), steps, steps + step_count)
        cdef double fastest = self.tried.arrival - self.tried.departure
        cdef Place start = search.one_place(source), end = search.one_place(target)
        cdef size_t count = min(others + 1, MOST_ROUTES), tries = TRIES_FOR_A_ROUTE * max(count - 1, 2)
        vias.trip = self.trip = Trip(start, end, path.departure, fastest, MOST_STRETCH * fastest, tries)
        with nogil:
            if step_count and fastest > 0:
                self.try_vias(count)
        found = [as_tuple(self.routes[i]) for i in range(1, self.routes.size())]
        for i in range(self.routes.size()):
            self.mark(self.routes[i].steps, 1 << i, False)
        self.routes.clear()
        self.search = self.vias = None
        return found

    cdef int try_vias(self, size_t count) except -1 nogil:
        cdef size_t tries = self.trip.tries
        cdef Via via
        self.fewest_loops = self.loops_of(self.tried.steps)
        self.keep_tried()
        self.vias.listed.clear()
        self.vias.list(self.tried.steps)
        sort_by(self.vias.listed, comes_before)
        for via in self.vias.listed:
            if self.routes.size() == count or not tries:
                break
            self.tried.steps.clear()
            if not self.vias.sketch(&via, &self.tried.steps):
                continue
            self.tried.departure, self.tried.arrival = self.tried.steps.front().time, self.tried.steps.back().time
            if self.is_different():
                tries -= 1
                if self.is_acceptable(via):
                    self.keep_tried()
                    self.vias.note(self.tried.steps)
        return 0

    cdef bint is_acceptable(self, Via via) except -1 nogil:
        """This makes the route through the via the one that is tried."""
        cdef Terminal tail = Terminal(via.tail, 0), head = Terminal(via.head, 0)
        cdef double departure = self.trip.departure
        cdef Place before = Place(&tail, 1, NULL), after = Place(&head, 1, NULL)
        cdef size_t at_tail
        if self.deadline < INFINITY:
            departure = self.search.depart(after, self.trip.target, self.deadline)
            if departure > -INFINITY:
                departure = -self.vias.cross(via, -departure, True)
            if departure > -INFINITY:  # a little earlier, since rounding may cost hours where a road closes
                departure = self.search.depart(self.trip.source, before, departure) - PATH_ROUNDING
            if not self.deadline - departure <= MOST_STRETCH * (self.deadline - self.trip.departure):
                return False
        cdef double time = self.search.find_path(self.trip.source, before, departure)
        if self.search.path.empty():
            return False
        copy_into(self.tried.steps, self.search.path)
        at_tail, time = self.tried.steps.size() - 1, self.vias.cross(via, self.tried.steps.back().time, False)
        if not time <= departure + self.trip.longest:
            return False
        if via.edge != NONE:
            self.tried.steps.push_back(Step(via.head, via.edge, time))
        self.tried.departure, self.tried.arrival = departure, self.search.find_path(after, self.trip.target, time)
        if self.search.path.empty() or self.tried.arrival > min(departure + self.trip.longest, self.deadline):
            return False
        self.tried.steps.insert(self.tried.steps.end(), self.search.path.begin() + 1, self.search.path.end())
        return self.is_different() and self.is_direct(at_tail, at_tail + (via.edge != NONE))

    cdef bint is_direct(self, size_t at_tail, size_t at_head) except -1 nogil:
        """Whether the short parts around the via are fastest ways. Those before and after it are anyway."""
        cdef const Step* steps = self.tried.steps.data()
        cdef double earliest = steps[at_head].time - LOCALLY * self.trip.fastest
        cdef double latest = steps[at_tail].time + LOCALLY * self.trip.fastest
        cdef size_t first = at_tail, last = at_head
        if steps[first].time < earliest:
            return True
        while first and steps[first - 1].time >= earliest:
            first -= 1
        while last + 1 < self.tried.steps.size() and steps[last + 1].time <= latest:
            last += 1
        cdef Terminal first_node = Terminal(steps[first].node, 0), last_node = Terminal(steps[last].node, 0)
        cdef Place start = Place(&first_node, 1, NULL), end = Place(&last_node, 1, NULL)
        cdef double departure = steps[first].time, arrival = steps[last].time
        if self.tried.departure >= earliest:
            start, departure = self.trip.source, self.tried.departure
        if self.tried.arrival <= latest:
            end, arrival = self.trip.target, self.tried.arrival
        return self.search.arrive(start, end, departure) >= arrival - CLEAR_MARGIN

    cdef bint is_different(self) except -1 nogil:
        """Whether the tried route has no needless loop, and all routes still share little once it is among them."""
        cdef size_t i, bit = 1 << self.routes.size()
        cdef bint holds = True
        if self.shares_too_much(self.tried, bit - 1) or self.loops_of(self.tried.steps) > self.fewest_loops:
            return False
        self.mark(self.tried.steps, bit, True)
        for i in range(1, self.routes.size()):
            if time_of(self.routes[i]) >= time_of(self.tried):
                holds &= not self.shares_too_much(self.routes[i], (2 * bit - 1) ^ (1 << i))
        holds &= not (self.drives_past(self.trip.source, bit) or self.drives_past(self.trip.target, bit))
        self.mark(self.tried.steps, bit, False)
        return holds

    cdef bint shares_too_much(self, const Found& route, size_t others) except -1 nogil:
        """What it drives before its first node and after its last counts as shared."""
        cdef double own = 0
        cdef size_t i
        for i in range(1, route.steps.size()):
            if not self.users_of(route.steps[i].edge)[0] & others:
                own += route.steps[i].time - route.steps[i - 1].time
        return not own >= (1 - MOST_SHARED) * time_of(route) + CLEAR_MARGIN

    cdef bint drives_past(self, Place place, size_t bit) except -1 nogil:
        """Whether the route with this bit drives all of the edge on which the place lies, but the fastest does not."""
        cdef size_t i
        for i in range(place.count):
            if approach_of(place, i) != NULL and self.users_of(approach_of(place, i).edge)[0] & (bit | 1) == bit:
                return True
        return False

    cdef size_t loops_of(self, const vector[Step]& steps) noexcept nogil:
        cdef size_t i, count = 0
        for i in range(steps.size()):
            count += self.is_passed[self.owners[steps[i].node]]
            self.is_passed[self.owners[steps[i].node]] = True
        for i in range(steps.size()):
            self.is_passed[self.owners[steps[i].node]] = False
        return count

    cdef int keep_tried(self) except -1 nogil:
        self.mark(self.tried.steps, 1 << self.routes.size(), True)
        self.routes.push_back(self.tried)
        return 0

    cdef int mark(self, const vector[Step]& steps, size_t bit, bint is_set) except -1 nogil:
        cdef uint16_t* users
        cdef size_t i
        for i in range(1, steps.size()):
            users = self.users_of(steps[i].edge)
            users[0] = users[0] | bit if is_set else users[0] & ~bit
        return 0

    cdef inline uint16_t* users_of(self, size_t edge) except NULL nogil:
        if edge >= <size_t>self.segments.shape[0]:
            with gil:
                raise HierarchyFileError("the file is damaged: a route takes an edge that its map does not have")
        return &self.driven_by[self.segments[edge] + 1]


cdef tuple as_tuple(const Found& route):
    return route.departure, route.arrival, array_from(route.steps.data(), route.steps.size(), STEP)


cdef inline double time_of(const Found& route) noexcept nogil:
    return route.arrival - route.departure


cdef bint comes_before(const Via& one, const Via& other) noexcept nogil:
    if one.score != other.score:
        return one.score < other.score
    return one.head < other.head or (one.head == other.head and one.edge < other.edge)
