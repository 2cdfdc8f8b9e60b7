"""The last walks after a scan: from the substops at which riders have alighted, to one end at a time.

An end may be within a walk of thousands of stops, of which few matter. The short walks come first, and give percentiles
that the longer ones must be able to beat.
"""

cimport cython

from tchlib._core.containers cimport refill, sort_by
from tchlib._core.platform cimport lowest_bit
from tchlib._transit.search.lane_raptor cimport FAR, in_all_lanes, lanes_before, lower
from tchlib._transit.search.percentiles cimport pick_ranks
from tchlib._transit.search.window_scan cimport ORIGINS, Arrival, Riders, lanes_above, no_riders, raise_to

cdef uint32_t NOT_LISTED = 0xFFFFFFFF
cdef int32_t FIRST_BAND = 240  # seconds beyond the shortest walk; each further band reaches four times as far


@cython.final
cdef class WindowEnds:
    def __init__(self, WindowScan scan not None, ranks, int32_t limit):
        self.scan, self.ranks, self.limit = scan, ranks, limit
        self.ranked.resize(self.ranks.size())
        self.quickest.resize(scan.lines.closed)

    cdef int reset(self) except -1 nogil:
        """For a new scan."""
        self.first_journey.clear()
        self.journeys.clear()
        refill(self.lists_of, self.quickest.size(), NOT_LISTED)
        return 0

    cdef int reach(self, const Walk* walks, size_t count, bint avx2) except -1 nogil:
        """Fill `seconds` and `ranked`."""
        cdef LaneTimes longest = in_all_lanes(self.limit + 1), at_best
        cdef int32_t shortest = FAR, furthest = 0, band = FIRST_BAND, done = -1
        cdef uint64_t lanes, any_lanes = 1
        cdef size_t i
        refill(self.seconds, self.scan.times.size(), in_all_lanes(FAR))
        for i in range(count):
            shortest, furthest = min(shortest, walks[i].seconds), max(furthest, walks[i].seconds)
        while True:
            for i in range(count):
                if done < walks[i].seconds <= shortest + band and not self.scan.arrivals[walks[i].to].empty():
                    if self.lists_of[walks[i].to] == NOT_LISTED:
                        list_journeys(self, walks[i].to, avx2)
                    at_best = longest
                    lower(&at_best, &self.quickest[walks[i].to], walks[i].seconds)
                    lanes = lanes_before(avx2, &at_best, &longest)
                    any_lanes |= lanes
                    take_walk(self, walks[i], lanes)
            if any_lanes:
                rank(self, &longest, avx2)
            if shortest + band >= furthest:
                return 0
            done, band, any_lanes = shortest + band, min(4 * <long>band, <long>(furthest - shortest)), 0


cdef inline void take_walk(WindowEnds self, Walk walk, uint64_t lanes) noexcept nogil:
    cdef const size_t* first = &self.first_journey[self.lists_of[walk.to]]
    cdef const Journey* journeys = self.journeys.data()
    cdef LaneTimes* seconds = self.seconds.data()
    cdef const int32_t* times = self.scan.times.data()
    cdef int32_t last_alighting = self.scan.deadline - walk.seconds
    cdef int32_t* own
    cdef size_t i
    cdef int lane
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
        for i in range(first[lane], first[lane + 1]):
            own = &seconds[journeys[i].departure].lane[lane]
            if times[journeys[i].departure] + journeys[i].seconds <= last_alighting:
                own[0] = min(own[0], journeys[i].seconds + walk.seconds)


cdef inline int rank(WindowEnds self, LaneTimes* longest, bint avx2) except -1 nogil:
    """This lowers `longest` to the highest rank."""
    cdef const int32_t* times = self.scan.times.data()
    cdef size_t i, highest = 0
    for i in reversed(range(1, self.seconds.size())):  # who leaves earlier may wait
        lower(&self.seconds[i - 1], &self.seconds[i], times[i] - times[i - 1])
    pick_ranks(self.seconds, self.ranks, self.ranked.data(), avx2)
    for i in range(self.ranks.size()):
        highest = i if self.ranks[i] > self.ranks[highest] else highest
    lower(longest, &self.ranked[highest], 0)
    return 0


cdef int list_journeys(WindowEnds self, int32_t substop, bint avx2) except -1 nogil:
    """Those of each origin lie together."""
    cdef vector[Arrival]* arrivals = &self.scan.arrivals[substop]
    cdef LaneTimes* quickest = &self.quickest[substop]
    cdef size_t[ORIGINS] free
    cdef size_t i, end = self.journeys.size()
    cdef Riders arrived = no_riders()
    cdef Journey journey
    cdef uint64_t lanes
    cdef int lane
    sort_by(arrivals[0], is_earlier)
    self.gains.resize(arrivals.size())
    for lane in range(ORIGINS):
        free[lane] = 0
    for i in range(arrivals.size()):
        lanes = self.gains[i] = lanes_above(avx2, &self.scan.groups[arrivals[0][i].riders], &arrived)
        raise_to(&arrived, &self.scan.groups[arrivals[0][i].riders])
        while lanes:
            free[lowest_bit(lanes)] += 1
            lanes &= lanes - 1
    self.lists_of[substop], quickest[0] = self.first_journey.size(), in_all_lanes(FAR)
    for lane in range(ORIGINS):
        self.first_journey.push_back(end)
        free[lane], end = end, end + free[lane]
    self.first_journey.push_back(end)
    self.journeys.resize(end)
    for i in range(arrivals.size()):
        lanes = self.gains[i]
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            journey.departure = self.scan.groups[arrivals[0][i].riders].lane[lane] - 1
            journey.seconds = arrivals[0][i].time - self.scan.times[journey.departure]
            self.journeys[free[lane]], quickest.lane[lane] = journey, min(quickest.lane[lane], journey.seconds)
            free[lane] += 1
    return 0


cdef bint is_earlier(const Arrival& arrival, const Arrival& other) noexcept nogil:
    return arrival.time < other.time
