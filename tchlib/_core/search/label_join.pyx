"""The best way through the core, with no search: the best over the hubs that both ends have in their labels.

Labels name events by their numbers, so times are read only at the two ends.
"""

from libc.math cimport INFINITY
from libcpp.algorithm cimport lower_bound, reverse, sort, upper_bound
from libcpp.utility cimport pair

from tchlib._core.containers cimport refill
from tchlib._core.platform cimport prefetch
from tchlib._core.stored.labels cimport LOWER_UNIT, Rides, find_label, rides_at
from tchlib._core.stored.sequences cimport count_below, read_sequence, value_at
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport TTF, Point, assign


cdef class LabelJoin:
    def __init__(self, Labels labels not None):
        self.labels = labels
        self.place_of.resize(labels.hub_count)
        self.meetings.resize(labels.hub_count + 1)

    cdef bint has_labels(self, Place place) noexcept nogil:
        cdef size_t i
        for i in range(place.count):
            if not self.labels.starts[place.terminals[i].node] or place.terminals[i].offset:
                return False
        return True

    cdef bint covers(self, Place source, Place target) noexcept nogil:
        """A stop has a label, if only an empty one. A point has none: it walks into the network."""
        return self.has_labels(source) and self.has_labels(target)

    cdef Py_ssize_t meet(self, node_t start, node_t end) except -1 nogil:
        """List the common hubs in `meetings`, and return their number."""
        find_label(self.labels, start, &self.near)
        find_label(self.labels, end, &self.far)
        cdef Label near = self.near, far = self.far
        cdef uint32_t* place_of = self.place_of.data()
        cdef uint32_t i, other
        cdef size_t count = 0
        for i in range(far.hub_count):
            place_of[far.hubs[i]] = i
        for i in range(near.hub_count):
            other = place_of[near.hubs[i]]
            if other < far.hub_count and far.hubs[other] == near.hubs[i]:
                self.meetings[count] = Meeting(
                    near.rides + near.starts[i],
                    far.rides + far.starts[other],
                    LOWER_UNIT * (near.lowers[i] + far.lowers[other]),
                )
                prefetch(self.meetings[count].near)
                prefetch(self.meetings[count].far)
                count += 1
        return count

    cdef double join(self, Place start, Place end, double time, bint backward) except? -1 nogil:
        """The time at the end. Times are negated going backward."""
        cdef double best = INFINITY
        cdef size_t i, j, count
        for i in range(start.count):
            for j in range(end.count):
                count = self.meet(start.terminals[i].node, end.terminals[j].node)
                if backward:
                    best = -self.latest_departure(count, -time, -best)
                else:
                    best = self.earliest_arrival(count, time, best)
        return best

    cdef double earliest_arrival(self, size_t count, double departure, double best) noexcept nogil:
        cdef const int32_t* times = self.near.times
        cdef uint32_t ride, event, first = lower_bound(times, times + self.near.event_count, departure) - times
        cdef uint32_t last = self.far.event_count
        cdef Rides near, far
        cdef size_t i
        for i in range(count if first < self.near.event_count else 0):
            if <double>times[first] + self.meetings[i].lower >= best:
                continue
            near, far = rides_at(self.meetings[i].near), rides_at(self.meetings[i].far)
            ride = count_below(near.own, first)
            if ride < near.own.count:
                ride = count_below(far.hub, value_at(near.hub, ride))
                event = value_at(far.own, ride) if ride < far.own.count else last
                if event < last:
                    last, best = event, min(best, self.far.times[event])
        return best

    cdef double latest_departure(self, size_t count, double arrival, double best) noexcept nogil:
        cdef const int32_t* times = self.near.times
        cdef uint32_t ride, event, end = upper_bound(times, times + self.near.event_count, arrival) - times
        cdef Rides near, far
        cdef size_t i
        for i in range(count if end else 0):
            if <double>times[end - 1] - self.meetings[i].lower <= best:
                continue
            near, far = rides_at(self.meetings[i].near), rides_at(self.meetings[i].far)
            ride = count_below(near.own, end)
            if ride:
                ride = count_below(far.hub, value_at(near.hub, ride - 1) + 1)
                event = value_at(far.own, ride - 1) if ride else NONE
                if event < self.far.event_count:
                    best = max(best, self.far.times[event])
        return best

    cdef int profile(self, Place source, Place target, Interval window, Function* out) except -1 nogil:
        cdef vector[uint32_t] arrival_from  # each of the source's events: the target's first one that it reaches
        cdef vector[pair[int32_t, int32_t]] trips
        cdef size_t i, j, k, count
        for i in range(source.count):
            for j in range(target.count):
                count = self.meet(source.terminals[i].node, target.terminals[j].node)
                refill(arrival_from, self.near.event_count, NONE)
                for k in range(count):
                    self.note_rides(self.meetings[k], arrival_from)
                for k in range(arrival_from.size()):
                    if arrival_from[k] < self.far.event_count and self.near.times[k] >= window.start:
                        trips.push_back(pair[int32_t, int32_t](-self.near.times[k], self.far.times[arrival_from[k]]))
        sort(trips.begin(), trips.end())
        cdef vector[Point] useful
        cdef TTF f = TTF(NULL, 0, INFINITY, INFINITY)
        for i in range(trips.size()):
            if useful.empty() or trips[i].second < useful.back().x + useful.back().y:
                useful.push_back(Point(-trips[i].first, <double>trips[i].second + trips[i].first))
                f.lower = min(f.lower, useful.back().y)
        reverse(useful.begin(), useful.end())
        f.points, f.size = useful.data(), useful.size()
        assign(out, &f)
        return 0

    cdef int note_rides(self, Meeting meeting, vector[uint32_t]& arrival_from) except -1 nogil:
        cdef Rides near = rides_at(meeting.near), far = rides_at(meeting.far)
        self.events.resize(2 * (near.own.count + far.own.count))
        cdef uint32_t* departures = self.events.data()
        cdef uint32_t* to_hub = departures + near.own.count
        cdef uint32_t* from_hub = to_hub + near.own.count
        cdef uint32_t* arrivals = from_hub + far.own.count
        read_sequence(near.own, departures)
        read_sequence(near.hub, to_hub)
        read_sequence(far.hub, from_hub)
        read_sequence(far.own, arrivals)
        cdef size_t i, onward = 0
        for i in range(near.own.count):
            while onward < far.own.count and from_hub[onward] < to_hub[i]:
                onward += 1
            if onward < far.own.count and departures[i] < arrival_from.size():
                arrival_from[departures[i]] = min(arrival_from[departures[i]], arrivals[onward])
        return 0
