"""The length and the polyline of a walk.

A walk leads straight to the nearest street, along the streets, and straight to its end. It goes straight all the way if
one of its ends is no further from the other than from any street. That covers the places that have no street at all.

On slopes, the lengths are *efforts*: the distances that take as long on the flat.

The search is Dijkstra's, with buckets for a queue. It goes only as far as each question needs, and on from there for
the next one from the same origin.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, M_PI, asin, cos, lrint, sin, sqrt
from libc.stdint cimport int64_t
from libcpp.algorithm cimport upper_bound

from tchlib._core.memory cimport data_of

import numpy as np

from tchlib._util.geo import EARTH_RADIUS
from tchlib._util.ragged import grouped

cdef enum:
    NOTHING = -1
    PUBLIC = 0        # as in streets.py
    FAR = 1 << 30     # millimetres: no edge is longer, and no search goes as far
    BUCKET_BITS = 15  # a bucket holds the junctions within 33 m of walking
    DIRECTLY = 2      # in place of the side by which a walk enters the edge that it started on

cdef double RADIUS = EARTH_RADIUS
cdef double DEGREE = 1e7
cdef double SLACK = 1  # metres by which rounding may make the streets shorter than the straight line
cdef double QUICKEST_DOWNHILL = 1.2  # times the speed on the flat

LONGEST_EDGE, UNITS_PER_DEGREE = FAR, DEGREE
SPOT = np.dtype(
    [
        ("position", np.float64, 3),
        ("coordinates", np.float64, 2),
        ("join", np.float64, 2),
        ("gap", np.float64),
        ("edge", np.int32),
        ("along", np.int32),
    ]
)


cdef class StreetGraph:
    """The edges by junction, from the arrays of sound `Streets`. Many threads can use it at once."""

    def __init__(self, junctions, first_vertex, vertices, along, private_areas, ahead=None, behind=None):
        self.edge_count, self.junction_count = len(junctions) // 2, junctions.max() + 1
        last_vertices = first_vertex[1:] - 1
        efforts = np.column_stack([(along if own is None else own)[last_vertices] for own in (ahead, behind)])
        edges = np.column_stack([junctions.reshape(-1, 2), along[last_vertices], efforts])
        first_arc, own_ends = grouped(junctions, self.junction_count)
        arcs = np.stack([junctions[own_ends ^ 1], efforts.ravel()[own_ends], own_ends ^ 1], axis=1, dtype=np.int32)
        self.arrays = []
        self.edges, self.first_arc, self.arcs = <Edge*>self.keep(edges), self.keep(first_arc), <Arc*>self.keep(arcs)
        self.first_vertex, self.vertices, self.along = self.keep(first_vertex), self.keep(vertices), self.keep(along)
        self.private_areas = self.keep(private_areas)
        if ahead is not None:
            self.ahead, self.behind = self.keep(ahead), self.keep(behind)

    cdef const int32_t* keep(self, array) except NULL:
        array = np.require(array, np.int32, "CA")
        self.arrays.append(array)
        return <int32_t*>data_of(array, np.int32, array.size)


cdef class Walker:
    """The working memory for the walks from one origin at a time. Without streets, all are straight."""

    def __init__(self, StreetGraph graph):
        self.graph, self.quickest = graph, 1 if graph is None or graph.ahead == NULL else QUICKEST_DOWNHILL
        if graph is not None:
            self.reached.resize(graph.junction_count, Reached(FAR, NOTHING))
            self.buckets.resize(FAR >> BUCKET_BITS, NOTHING)

    def metres_between(self, origins, rows, targets, columns, limits):
        """For each pair of an origin and a target, or inf beyond its limit. Keep those of an origin together."""
        cdef const Spot* starts = self.checked(origins)
        cdef const Spot* ends = self.checked(targets)
        cdef const int64_t[::1] row = rows, column = columns
        cdef size_t i, count = len(rows), origin_count = len(origins), target_count = len(targets)
        result = np.empty(count)
        result[:] = limits
        cdef double[::1] metres = result
        if len(columns) != count:
            raise ValueError("each row needs a column")
        with nogil:
            for i in range(count):
                if <size_t>row[i] >= origin_count or <size_t>column[i] >= target_count:
                    raise IndexError("a pair names a spot that was not given")
                if i == 0 or row[i] != row[i - 1]:
                    self.start(starts + row[i])
                metres[i] = self.metres_to(ends + column[i], metres[i])
                if i % 256 == 255:
                    with gil:
                        PyErr_CheckSignals()
        return result

    def line_between(self, origins, size_t row, targets, size_t column, double limit):
        """The metres and the polyline of a walk. If the streets have none within the limit, it is straight."""
        if row >= len(origins) or column >= len(targets):
            raise IndexError("a walk names a spot that was not given")
        cdef const Spot* target = self.checked(targets[column : column + 1])
        self.start(self.checked(origins[row : row + 1]))
        cdef double straight = haversine(&self.origin, target), metres = self.metres_to(target, limit)
        polyline = [pair_of(self.origin.coordinates), pair_of(target.coordinates)]
        if metres == INFINITY or straight <= max(self.origin.gap, target.gap):
            return straight, polyline
        polyline[1:1] = self.polyline_to(target)
        return metres, polyline[:1] + [point for before, point in zip(polyline, polyline[1:]) if point != before]

    cdef const Spot* checked(self, spots) except? NULL:
        cdef const Spot* data = <Spot*>data_of(spots, SPOT, len(spots))
        cdef size_t i
        for i in range(len(spots)):
            if not data[i].gap == INFINITY and not (
                self.graph is not None
                and <size_t>data[i].edge < self.graph.edge_count
                and <uint32_t>data[i].along <= self.graph.edges[data[i].edge].length
            ):
                raise ValueError("a spot is not on these streets")
        return data

    cdef void start(self, const Spot* origin) noexcept nogil:
        self.has_set_out &= origin.edge == self.origin.edge and origin.along == self.origin.along
        self.origin = origin[0]

    cdef double metres_to(self, const Spot* target, double limit) except -1 nogil:
        """Infinite if it is more than the limit."""
        cdef double chord = 0, metres, gaps = self.origin.gap + target.gap
        cdef double widest = max(self.origin.gap, target.gap)
        cdef int i, side
        for i in range(3):
            chord += (target.position[i] - self.origin.position[i]) ** 2
        if not (limit >= 0 and chord <= (limit * self.quickest + SLACK) ** 2):
            return INFINITY
        if chord <= (widest + SLACK) ** 2 and (metres := haversine(&self.origin, target)) <= widest:
            return metres if metres <= limit else INFINITY
        if not gaps <= limit:
            return INFINITY

        if not self.has_set_out:
            self.set_out()
        self.of_target = efforts_at(self.graph, target)
        cdef long furthest = <long>min(1000 * (limit - gaps) + 1, FAR - 1), best = self.best_way_to(target, &side)
        while self.next_bucket < self.end_bucket and <long>self.next_bucket << BUCKET_BITS <= min(best, furthest):
            self.settle_bucket()
            best = self.best_way_to(target, &side)
        metres = gaps + best / 1000.0
        return metres if best <= furthest and metres <= limit else INFINITY

    cdef inline long best_way_to(self, const Spot* target, int* side) noexcept nogil:
        """The millimetres so far, and the side of the target's edge that they lead in by."""
        cdef const Edge* edge = self.graph.edges + target.edge
        cdef Efforts there = self.of_target
        cdef long by_first = <long>self.reached[edge.junctions[0]].millimetres + there.ahead
        cdef long by_last = <long>self.reached[edge.junctions[1]].millimetres + edge.whole.behind - there.behind
        cdef long directly = max(there.ahead - self.of_origin.ahead, self.of_origin.behind - there.behind)
        if target.edge == self.origin.edge and directly <= min(by_first, by_last):
            side[0] = DIRECTLY
            return directly
        side[0] = by_last < by_first
        return min(by_first, by_last)

    cdef int set_out(self) except -1 nogil:
        cdef const Edge* edge = self.graph.edges + self.origin.edge
        cdef Queued entry
        for entry in self.queued:
            self.reached[entry.junction].millimetres = FAR
            self.buckets[entry.millimetres >> BUCKET_BITS] = NOTHING
        self.queued.clear()
        self.next_bucket = self.end_bucket = 0
        self.of_origin = efforts_at(self.graph, &self.origin)
        self.reach(edge.junctions[0], self.of_origin.behind, ~0)
        self.reach(edge.junctions[1], edge.whole.ahead - self.of_origin.ahead, ~1)
        self.has_set_out = True
        return 0

    cdef inline int reach(self, int32_t junction, uint32_t millimetres, int32_t end) except -1 nogil:
        cdef size_t bucket = millimetres >> BUCKET_BITS
        if millimetres < self.reached[junction].millimetres:
            self.queued.push_back(Queued(junction, millimetres, self.buckets[bucket]))
            self.reached[junction] = Reached(millimetres, end)
            self.buckets[bucket], self.end_bucket = self.queued.size() - 1, max(self.end_bucket, bucket + 1)
        return 0

    cdef int settle_bucket(self) except -1 nogil:
        """In any order: a junction that is reached by a shorter way meanwhile is queued again."""
        cdef const int32_t* first_arc = self.graph.first_arc
        cdef const Arc* arcs = self.graph.arcs
        cdef int32_t* latest = &self.buckets[self.next_bucket]
        cdef Queued entry
        cdef int32_t i
        while latest[0] != NOTHING:
            entry = self.queued[latest[0]]
            latest[0] = entry.next
            if entry.millimetres == self.reached[entry.junction].millimetres:
                for i in range(first_arc[entry.junction], first_arc[entry.junction + 1]):
                    if arcs[i].length or self.may_pass(entry.junction, arcs[i].junction):
                        self.reach(arcs[i].junction, entry.millimetres + arcs[i].length, arcs[i].end)
        self.next_bucket += 1
        return 0

    cdef bint may_pass(self, int32_t junction, int32_t other) noexcept nogil:
        """A walk leaves only its origin's private area, and for good, so that it is as long in either direction."""
        cdef int32_t here = self.graph.private_areas[junction], there = self.graph.private_areas[other]
        cdef int32_t own = self.graph.private_areas[self.graph.edges[self.origin.edge].junctions[0]]
        return here == there or (there != own if here == PUBLIC else here == own)

    cdef list polyline_to(self, const Spot* target):
        """From join to join, for a target that has just been measured. It is put together from its end."""
        cdef const Edge* edges = self.graph.edges
        cdef int32_t edge = target.edge, end
        cdef long position = target.along
        cdef int side
        self.best_way_to(target, &side)
        polyline = [pair_of(target.join)]
        while side != DIRECTLY:
            self.add_vertices(polyline, edge, position, side * <long>edges[edge].length)
            end = self.reached[edges[edge].junctions[side]].end
            if end < 0:
                edge, position, side = self.origin.edge, ~end * <long>edges[self.origin.edge].length, DIRECTLY
            else:
                edge, position, side = end // 2, end % 2 * <long>edges[end // 2].length, 1 - end % 2
        self.add_vertices(polyline, edge, position, self.origin.along)
        return [pair_of(self.origin.join), *reversed(polyline)]

    cdef int add_vertices(self, list polyline, int32_t edge, long start, long end) except -1:
        """Those from one position on the edge to another, in that order."""
        cdef int32_t i, vertex, first = self.graph.first_vertex[edge], last = self.graph.first_vertex[edge + 1] - 1
        for i in range(last - first + 1):
            vertex = first + i if start <= end else last - i
            if min(start, end) <= self.graph.along[vertex] <= max(start, end):
                lat, lon = self.graph.vertices[2 * vertex], self.graph.vertices[2 * vertex + 1]
                polyline.append((lat / DEGREE, lon / DEGREE))
        return 0


cdef inline Efforts efforts_at(StreetGraph graph, const Spot* spot) noexcept nogil:
    if graph.ahead == NULL:
        return Efforts(spot.along, spot.along)
    cdef const int32_t* along = graph.along
    cdef const int32_t* first = graph.first_vertex + spot.edge
    cdef size_t i = upper_bound(along + first[0] + 1, along + first[1] - 1, spot.along) - along - 1
    cdef double share = <double>(spot.along - along[i]) / max(along[i + 1] - along[i], 1)
    return Efforts(
        graph.ahead[i] + lrint(share * (graph.ahead[i + 1] - graph.ahead[i])),
        graph.behind[i] + lrint(share * (graph.behind[i + 1] - graph.behind[i])),
    )


cdef tuple pair_of(const double* degrees):
    return degrees[0], degrees[1]


cdef double haversine(const Spot* here, const Spot* there) noexcept nogil:
    """As `geo.haversine`."""
    cdef double radian = M_PI / 180
    cdef double lat = here.coordinates[0] * radian, other_lat = there.coordinates[0] * radian
    cdef double north = sin((other_lat - lat) / 2)
    cdef double east = sin((there.coordinates[1] * radian - here.coordinates[1] * radian) / 2)
    return 2 * RADIUS * asin(sqrt(min(north * north + cos(lat) * cos(other_lat) * (east * east), 1)))
