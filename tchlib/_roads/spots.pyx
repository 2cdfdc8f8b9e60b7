"""Where points join the roads, and which edges pass there."""

from libc.math cimport INFINITY, M_PI, cos, hypot, isnan, sin
from libcpp.algorithm cimport binary_search, lower_bound
from libcpp.vector cimport vector

from tchlib._core.memory cimport array_from, data_of
from tchlib._util.line_index cimport Filter
from tchlib._util.polylines cimport bearing_of, segment_count, segment_metres, span_between, vertex_of
from tchlib._util.signals cimport heed_signals

import numpy as np

from tchlib._util.geo import in_strips

cdef double at_node = 2e-4  # metres; `snap` rounds its coordinates by less
cdef double least_alignment = 0.5  # the cosine of the widest angle between a heading and a road that fits it
cdef double HALF_A_DEGREE = 0.5  # since headings come as whole degrees
AT_NODE, LEAST_ALIGNMENT = at_node, least_alignment
SPOT = np.dtype(
    [("edge", np.int64), ("position", np.int64), ("share", np.float64), ("metres", np.float64), ("spot", np.float64, 2)]
)


cdef struct Wanted:  # of a centreline
    void* finder
    double east, north        # a heading, which some edge on it must fit
    double least_alignment    # the cosine of the widest angle that fits
    vector[uint32_t]* passed  # those that it must not be, ascending, or NULL


cdef class SpotFinder:
    """The index has the first edge of each centreline."""

    def __init__(self, LineIndex index not None, next_edge, double limit):
        self.index, self.lines, self.limit = index, index.lines, limit
        if len(next_edge) != len(self.lines):
            raise ValueError("the index does not fit the edges")
        self.next_edge = np.require(next_edge, requirements="CA")

    def spots(self, const double[:, :] points):
        """For rows of latitude and longitude."""
        result = np.empty(points.shape[0], SPOT)
        cdef Spot* spots = <Spot*>data_of(result, SPOT, points.shape[0])
        cdef const int64_t[::1] order = in_strips(np.asarray(points))  # so that the boxes stay in the cache
        cdef Py_ssize_t i
        with nogil:
            for i in range(points.shape[0]):
                spots[order[i]] = self.find(Degrees(points[order[i], 0], points[order[i], 1]))
                heed_signals(i)
        return result

    def spots_ahead(self, const double[:, :] points, const double[:] headings, const double[:] limits):
        """The same on the roads that may be driven roughly in each point's direction, within its own limit."""
        result = np.empty(points.shape[0], SPOT)
        cdef Spot* spots = <Spot*>data_of(result, SPOT, points.shape[0])
        cdef Wanted wanted = Wanted(<void*>self, 0, 0, least_alignment, NULL)
        cdef Filter filter = Filter(is_wanted, &wanted)
        cdef Py_ssize_t i
        if not points.shape[0] == headings.shape[0] == limits.shape[0]:
            raise ValueError("each point needs a heading and a limit")
        with nogil:
            for i in range(points.shape[0]):
                wanted.east, wanted.north = sin(headings[i] * M_PI / 180), cos(headings[i] * M_PI / 180)
                spots[i] = self.spot_of(
                    self.index.find(Degrees(points[i, 0], points[i, 1]), min(limits[i], self.limit), &filter)
                )
                heed_signals(i)
        return result

    def spots_near(self, double lat, double lon, size_t count, double limit, double heading, double tolerance):
        """The point's own spot, and then the next ones on other centrelines. The heading may be NaN.

        Each has its coordinates, its metres, an edge, and that edge's bearing if only its direction fits the heading.
        """
        cdef vector[uint32_t] passed
        cdef Wanted wanted = Wanted(<void*>self, 0, 0, -INFINITY, &passed)
        cdef Filter filter = Filter(is_wanted, &wanted)
        cdef Nearest nearest
        cdef (double, double) span
        cdef int64_t along, against
        cdef list spots = []
        if not isnan(heading):
            wanted.east, wanted.north = sin(heading * M_PI / 180), cos(heading * M_PI / 180)
            wanted.least_alignment = cos(min(tolerance + HALF_A_DEGREE, 180.0) * M_PI / 180) - 1e-9
        while <size_t>len(spots) < count:
            nearest = self.index.find(Degrees(lat, lon), limit, &filter if spots or not isnan(heading) else NULL)
            if nearest.metres == INFINITY:
                break
            passed.insert(lower_bound(passed.begin(), passed.end(), nearest.line), nearest.line)
            if spots and nearest.metres < spots[0][2]:  # a road that points pass over
                continue
            along, against, bearing = nearest.line, -1, None
            if not isnan(heading):
                span = span_between(
                    vertex_of(self.lines, along, nearest.segment), vertex_of(self.lines, along, nearest.segment + 1)
                )
                along = edge_that_fits(&wanted, nearest.line, span[0], span[1], False)
                against = edge_that_fits(&wanted, nearest.line, span[0], span[1], True)
                if (along < 0) != (against < 0):
                    bearing = bearing_of(span[0], span[1]) if against < 0 else bearing_of(-span[0], -span[1])
            edge = along if along >= 0 else against if against >= 0 else nearest.line
            spots.append((nearest.spot.lat, nearest.spot.lon, nearest.metres, edge, bearing))
        return spots

    def edges_through(self, found):
        """Each spot that is not at a node, with each edge that passes it, and the share of that edge before it."""
        cdef const Spot* spots = <Spot*>data_of(found, SPOT, len(found))
        cdef vector[int64_t] rows, edges
        cdef vector[double] shares
        cdef int64_t edge, i
        for i in range(len(found)):
            edge = spots[i].edge if spots[i].position < 0 else -1
            while 0 <= edge < self.next_edge.shape[0]:
                rows.push_back(i)
                edges.push_back(edge)
                shares.push_back(self.share_of(spots[i], edge))
                edge = self.edge_after(edge)
        numbers = array_from(rows.data(), rows.size(), np.int64), array_from(edges.data(), rows.size(), np.int64)
        return *numbers, array_from(shares.data(), rows.size(), np.float64)

    cdef Spot find(self, Degrees point) noexcept nogil:
        return self.spot_of(self.index.find(point, self.limit))

    cdef Spot spot_of(self, Nearest nearest) noexcept nogil:
        cdef Spot spot = Spot(nearest.line, -1, 0, nearest.metres, nearest.spot)
        cdef double total = 0, along = 0, metres
        cdef size_t i
        if nearest.metres == INFINITY:
            return spot
        for i in range(segment_count(self.lines, spot.edge)):
            metres = segment_metres(self.lines, spot.edge, i)
            metres = 0 if isnan(metres) else metres
            along = total + nearest.share * metres if i == nearest.segment else along
            total += metres
        if along < at_node and not isnan(vertex_of(self.lines, spot.edge, 0).lat):
            spot.position = self.lines.ends[spot.edge, 0]
        elif min(along, total - along) < at_node:
            spot.position = self.lines.ends[spot.edge, 1]
        spot.share = along / max(total, at_node)
        return spot

    cdef int64_t edge_after(self, int64_t edge) noexcept nogil:
        """On the same centreline, or -1. They ascend, so that even a damaged file leads to an end."""
        return self.next_edge[edge] if edge < self.next_edge[edge] < self.next_edge.shape[0] else <int64_t>-1

    cdef double share_of(self, Spot spot, int64_t edge) noexcept nogil:
        """Of an edge on the spot's centreline. A loop runs the other way if it sets out for another bend."""
        cdef Degrees own = vertex_of(self.lines, edge, 1), other = vertex_of(self.lines, spot.edge, 1)
        cdef bint is_reversed = self.lines.ends[edge, 0] != self.lines.ends[spot.edge, 0]
        if self.lines.ends[edge, 0] == self.lines.ends[edge, 1]:
            is_reversed = own.lat != other.lat or own.lon != other.lon
        return 1 - spot.share if is_reversed else spot.share


cdef bint is_wanted(const Filter* filter, uint32_t line, double east, double north) noexcept nogil:
    cdef const Wanted* wanted = <Wanted*>filter.wanted
    if wanted.passed != NULL and binary_search(wanted.passed.begin(), wanted.passed.end(), line):
        return False
    if wanted.least_alignment == -INFINITY:
        return True
    return max(edge_that_fits(wanted, line, east, north, False), edge_that_fits(wanted, line, east, north, True)) >= 0


cdef int64_t edge_that_fits(
    const Wanted* wanted, uint32_t line, double east, double north, bint is_reversed
) noexcept nogil:
    """One that runs as the centreline is drawn, or else the other way, or -1."""
    cdef double ahead = wanted.east * east + wanted.north * north
    cdef Spot start = Spot(line, -1, 0, 0, Degrees(0, 0))
    cdef int64_t edge = line
    if not (-ahead if is_reversed else ahead) > wanted.least_alignment * hypot(east, north):
        return -1
    while edge >= 0 and (<SpotFinder>wanted.finder).share_of(start, edge) != is_reversed:
        edge = (<SpotFinder>wanted.finder).edge_after(edge)
    return edge
