"""Finds the nearest spot on the nearest of many polylines, by a tree of boxes that a file can hold as it is.

Box 1 holds all lines, and boxes 2i and 2i + 1 hold the halves of box i. The boxes lie in space, where neither the poles
nor the date line are special. Each line has some kinds, as bits, so that a search can prefer some lines to others.
"""

from libc.math cimport INFINITY, M_PI, atan2, cos, hypot, isnan, rint, sin, sqrt
from libc.stdint cimport int64_t, uint64_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.pair cimport pair

from tchlib._util.polylines cimport Angle, angle_of, segment_count, vertex_of
from tchlib._util.signals cimport heed_signals

import numpy as np

from tchlib._util.geo import EARTH_RADIUS

cdef double RADIUS = EARTH_RADIUS
cdef double RADIAN = M_PI / 180
cdef size_t LINES_IN_A_LEAF = 8
cdef double FLAT = 0.03  # degrees; no line within so many strays half a metre from the straight one on a map
cdef float ROUNDING = 1  # metres; a float has no finer steps at the earth's radius

NEAREST = np.dtype(
    [("line", np.uint32), ("segment", np.uint32), ("share", float), ("metres", float), ("spot", float, 2)]
)


cdef struct Vector:
    double x, y, z


cdef struct Probe:  # a search from one point
    Degrees point
    double sine, cosine  # of its latitude
    float[3] position
    uint32_t kinds
    const Filter* filter  # or NULL
    double radius        # nothing further is of interest
    Nearest best
    Vector to_best       # as `seen_from` gives it


cdef class LineIndex:
    """The arrays are those of `index_arrays`.

    `choices` are tried in order. Each has some kinds, the metres by which the best so far must be away for it to be
    tried, and the metres within which it counts. A later choice wins only if it is nearer.
    """

    def __init__(self, Polylines lines not None, order, kinds, boxes, choices):
        self.lines, self.leaf_count = lines, leaf_count_for(len(order))
        if len(kinds) != len(order) or boxes.nbytes != 2 * self.leaf_count * sizeof(Box):
            raise ValueError("the index's arrays do not fit each other")
        if len(order) and order.max() >= len(lines):
            raise ValueError("the index has a line that the map does not have")
        self.order, self.kinds, self.words = [np.require(array, requirements="CA") for array in (order, kinds, boxes)]
        self.boxes = <const Box*>&self.words[0]
        for kinds, if_further_than, within in choices:
            self.choices.push_back(Choice(kinds, if_further_than, within))

    def nearest(self, const double[:, :] points, double limit):
        """For rows of latitude and longitude. One with NaN finds nothing."""
        result = np.empty(points.shape[0], NEAREST)
        cdef uint8_t[::1] memory = result.view(np.uint8)
        cdef Py_ssize_t i
        with nogil:
            for i in range(points.shape[0]):
                (<Nearest*>&memory[0])[i] = self.find(Degrees(points[i, 0], points[i, 1]), limit)
                heed_signals(i)
        return result

    cdef Nearest find(self, Degrees point, double limit, const Filter* filter=NULL) noexcept nogil:
        cdef Vector position = in_space(point)
        cdef Probe probe
        cdef Nearest best = Nearest(0, 0, 0, INFINITY, Degrees(0, 0))
        cdef Vector to_best = Vector(0, 0, 0)
        cdef Choice choice
        probe.filter = filter
        probe.point, probe.sine, probe.cosine = point, position.z / RADIUS, hypot(position.x, position.y) / RADIUS
        probe.position[0], probe.position[1], probe.position[2] = position.x, position.y, position.z
        for choice in self.choices:
            if isnan(position.x) or (best.metres <= choice.if_further_than and best.metres < INFINITY):
                continue
            probe.kinds, probe.best.metres = choice.kinds, INFINITY
            probe.radius = min(choice.within, limit, best.metres)
            if self.boxes[1].kinds & choice.kinds:
                search(self, &probe, 1, 0, self.order.shape[0])
            if probe.best.metres < best.metres:
                best, to_best = probe.best, probe.to_best
        best.spot = degrees_of(&probe, to_best)
        return best


cdef void search(LineIndex index, Probe* probe, size_t box, size_t first, size_t end) noexcept nogil:
    cdef size_t i, _i, middle = (first + end) // 2, side
    cdef float[2] squares
    if box >= index.leaf_count:
        for i in range(first, end):
            if index.kinds[i] & probe.kinds and may_be_near(index.lines, probe, index.order[i]):
                try_line(index.lines, probe, index.order[i])
        return
    squares[0], squares[1] = square_to(probe, index.boxes + 2 * box), square_to(probe, index.boxes + 2 * box + 1)
    side = squares[1] < squares[0]
    for _i in range(2):
        if squares[side] <= (probe.radius * (1 + 1e-6) + ROUNDING) ** 2 and squares[side] < INFINITY:
            search(index, probe, 2 * box + side, middle if side else first, end if side else middle)
        side ^= 1


cdef inline float square_to(const Probe* probe, const Box* box) noexcept nogil:
    """Of the metres to it, or infinite if it has none of the kinds."""
    cdef float square = 0, gap
    cdef int axis
    for axis in range(3):
        gap = max(max(box.low[axis] - probe.position[axis], probe.position[axis] - box.high[axis]), <float>0)
        square += gap * gap
    return square if box.kinds & probe.kinds else INFINITY


cdef inline bint may_be_near(Polylines lines, const Probe* probe, uint32_t line) noexcept nogil:
    """By the box around it in degrees, if that is small, and far from the poles and the date line."""
    cdef Degrees vertex = vertex_of(lines, line, 0), low = vertex, high = vertex
    cdef double sum = vertex.lat
    cdef size_t i
    for i in range(segment_count(lines, line)):
        vertex = vertex_of(lines, line, i + 1)
        low.lat, low.lon = min(low.lat, vertex.lat), min(low.lon, vertex.lon)
        high.lat, high.lon, sum = max(high.lat, vertex.lat), max(high.lon, vertex.lon), sum + vertex.lat
    cdef double north = max(max(low.lat - probe.point.lat, probe.point.lat - high.lat), 0.0)
    cdef double east = max(max(low.lon - probe.point.lon, probe.point.lon - high.lon), 0.0)
    if isnan(sum) or probe.cosine < 0.2 or high.lon - low.lon + east + high.lat - low.lat + north > FLAT:
        return True
    return north ** 2 + (east * probe.cosine) ** 2 <= ((1.01 * probe.radius + ROUNDING) / (RADIUS * RADIAN)) ** 2


cdef inline void try_line(Polylines lines, Probe* probe, uint32_t line) noexcept nogil:
    """Metres are rounded to micrometres. Of segments that are equally near, the one with the lowest ends wins."""
    cdef Vector start, end = seen_from(probe, vertex_of(lines, line, 0)), span, spot
    cdef double square, share, height, metres
    cdef size_t i
    for i in range(segment_count(lines, line)):
        start, end = end, seen_from(probe, vertex_of(lines, line, i + 1))
        if isnan(start.x + end.x):  # the other end is all that a point can join
            start = end = start if isnan(end.x) else end
        span = Vector(end.x - start.x, end.y - start.y, end.z - start.z)
        square = dot(span, span)
        share = -dot(start, span) / square if square > 0 else 0
        if 0 < share < 1:  # from the nearest spot of the chord to that of the great circle
            height = (start.z + end.z) / 2
            share -= (share - 0.5) * (square / 4 + height) / max(1 + height, 1e-9)
        share = min(max(share, 0.0), 1.0)
        spot = Vector(start.x + share * span.x, start.y + share * span.y, start.z + share * span.z)
        square = spot.x * spot.x + spot.y * spot.y
        if not square * RADIUS * RADIUS <= (probe.radius + 1e-6) ** 2:
            continue
        if probe.filter != NULL and not probe.filter.accepts(probe.filter, line, span.x, span.y):
            continue
        height = sqrt(square + (1 + spot.z) ** 2)  # a long segment's chord runs below the surface
        spot = Vector(spot.x / height, spot.y / height, (1 + spot.z) / height - 1)
        metres = rint(1e6 * RADIUS * sqrt(dot(spot, spot))) / 1e6
        if metres <= probe.radius and (metres < probe.best.metres or comes_first(lines, line, probe.best.line)):
            probe.best.line, probe.best.segment, probe.best.share, probe.best.metres = line, i, share, metres
            probe.radius, probe.to_best = metres, spot


cdef inline bint comes_first(Polylines lines, uint32_t line, uint32_t other) noexcept nogil:
    cdef uint64_t own = ends_as_one(lines, line), others = ends_as_one(lines, other)
    return own < others or (own == others and line < other)


cdef inline uint64_t ends_as_one(Polylines lines, uint32_t line) noexcept nogil:
    return <uint64_t>min(lines.ends[line, 0], lines.ends[line, 1]) << 32 | max(lines.ends[line, 0], lines.ends[line, 1])


cdef inline Vector seen_from(const Probe* probe, Degrees vertex) noexcept nogil:
    """East, north and up from the point, in radii of the earth."""
    cdef Angle north = angle_of((vertex.lat - probe.point.lat) * RADIAN)
    cdef Angle east = angle_of((vertex.lon - probe.point.lon) * RADIAN)
    cdef double cosine = probe.cosine * (1 - north.versine) - probe.sine * north.sine
    cdef double inward = cosine * east.versine  # towards the earth's axis
    return Vector(cosine * east.sine, north.sine + probe.sine * inward, -north.versine - probe.cosine * inward)


cdef Degrees degrees_of(const Probe* probe, Vector seen) noexcept nogil:
    """To a tenth of a millimetre."""
    cdef double outward = probe.cosine * (1 + seen.z) - probe.sine * seen.y
    cdef double lat = atan2(probe.sine * (1 + seen.z) + probe.cosine * seen.y, hypot(outward, seen.x)) / RADIAN
    cdef double lon = probe.point.lon + atan2(seen.x, outward) / RADIAN
    lon += 360 * ((lon < -180) - (lon > 180))
    return Degrees(rint(lat * 1e9) / 1e9, rint(lon * 1e9) / 1e9)


cdef inline double dot(Vector a, Vector b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Vector in_space(Degrees point) noexcept nogil:
    cdef double outward = RADIUS * cos(point.lat * RADIAN), lon = point.lon * RADIAN
    return Vector(outward * cos(lon), outward * sin(lon), RADIUS * sin(point.lat * RADIAN))


cdef size_t leaf_count_for(size_t line_count) noexcept:
    cdef size_t count = 1
    while count * LINES_IN_A_LEAF < line_count:
        count *= 2
    return count


ctypedef pair[float, uint32_t] Ranked  # a line's middle along some axis, and its position


cdef struct Tree:
    const Box* of_lines
    Ranked* lines
    Box* boxes
    size_t leaf_count


def index_arrays(Polylines lines not None, chosen, kinds):
    """For some of the lines, with these kinds: their order, their kinds in that order, and the boxes."""
    cdef const int64_t[::1] numbers = np.require(chosen, np.int64, "CA")
    cdef const uint8_t[::1] own_kinds = np.require(kinds, np.uint8, "CA")
    cdef size_t i, count = len(chosen), leaf_count = leaf_count_for(count)
    if len(kinds) != count or (count and not 0 <= np.min(chosen) <= np.max(chosen) < len(lines)):
        raise IndexError("the lines and their kinds do not fit")
    boxes, positions = np.zeros(2 * leaf_count * sizeof(Box) // 4, np.uint32), np.empty(count, np.int64)
    cdef uint32_t[::1] words = boxes
    cdef int64_t[::1] order = positions
    cdef vector[Box] of_lines = vector[Box](count)
    cdef vector[Ranked] ranked = vector[Ranked](count)
    with nogil:
        for i in range(count):
            of_lines[i], ranked[i].second = box_around(lines, numbers[i], own_kinds[i]), i
            heed_signals(i)
        split(Tree(of_lines.data(), ranked.data(), <Box*>&words[0], leaf_count), 1, 0, count)
        for i in range(count):
            order[i] = ranked[i].second
    return np.asarray(numbers)[positions].astype(np.uint32), np.asarray(own_kinds)[positions], boxes


cdef int split(Tree tree, size_t box, size_t first, size_t end) except -1 nogil:
    """At the middle line along the box's longest side."""
    cdef Box around = empty_box()
    cdef const Box* own
    cdef size_t i, axis = 0, middle = (first + end) // 2
    for i in range(first, end):
        heed_signals(i)
        widen(&around, tree.of_lines + tree.lines[i].second)
    tree.boxes[box] = around
    for i in range(1, 3):
        axis = i if around.high[i] - around.low[i] > around.high[axis] - around.low[axis] else axis
    for i in range(first, end):
        own = tree.of_lines + tree.lines[i].second
        tree.lines[i].first = own.low[axis] + own.high[axis] if box < tree.leaf_count and own.kinds else 0
    if box >= tree.leaf_count:
        sort(tree.lines + first, tree.lines + end)  # so that the order is the same with any C++ library
        return 0
    nth_element(tree.lines + first, tree.lines + middle, tree.lines + end)
    return split(tree, 2 * box, first, middle) or split(tree, 2 * box + 1, middle, end)


cdef Box box_around(Polylines lines, size_t line, uint32_t kinds) noexcept nogil:
    """It allows for the earth's bulge above each segment. A line without any coordinates gets no kinds."""
    cdef Box box = empty_box(), own
    cdef Vector before = in_space(vertex_of(lines, line, 0)), vertex = before, span
    cdef double bulge = 0
    cdef size_t i
    for i in range(segment_count(lines, line) + 1):
        before, vertex = vertex, in_space(vertex_of(lines, line, i)) if i else vertex
        span = Vector(vertex.x - before.x, vertex.y - before.y, vertex.z - before.z)
        bulge = dot(span, span) / (4 * RADIUS) if dot(span, span) / (4 * RADIUS) > bulge else bulge
        if not isnan(vertex.x):
            own.low[0], own.low[1], own.low[2] = own.high[0], own.high[1], own.high[2] = vertex.x, vertex.y, vertex.z
            own.kinds = kinds
            widen(&box, &own)
    for i in range(3):
        box.low[i], box.high[i] = box.low[i] - bulge - ROUNDING, box.high[i] + bulge + ROUNDING
    return box


cdef inline Box empty_box() noexcept nogil:
    cdef Box box
    cdef int axis
    for axis in range(3):
        box.low[axis], box.high[axis], box.kinds = INFINITY, -INFINITY, 0
    return box


cdef inline void widen(Box* box, const Box* other) noexcept nogil:
    cdef int axis
    box.kinds |= other.kinds
    for axis in range(3):
        box.low[axis], box.high[axis] = min(box.low[axis], other.low[axis]), max(box.high[axis], other.high[axis])


def index_of_segments(starts, ends, kinds=1, choices=((1, 0, INFINITY),)):
    """Of straight ones between these rows of latitude and longitude. Of two that are equally near, the first wins."""
    numbers = np.arange(len(starts))
    lines = Polylines(np.concatenate([starts, ends]), np.column_stack([numbers, numbers + len(starts)]))
    return LineIndex(lines, *index_arrays(lines, numbers, np.broadcast_to(kinds, len(starts))), choices)
