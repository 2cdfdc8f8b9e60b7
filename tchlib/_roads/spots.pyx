"""Where points join the roads, and which edges pass there."""

from libc.math cimport INFINITY, M_PI, cos, hypot, isnan, sin
from libcpp.vector cimport vector

from tchlib._core.memory cimport array_from, data_of
from tchlib._util.line_index cimport Filter
from tchlib._util.polylines cimport segment_count, segment_metres, vertex_of
from tchlib._util.signals cimport heed_signals

import numpy as np

from tchlib._util.geo import in_strips

cdef double at_node = 2e-4  # metres; `snap` rounds its coordinates by less
cdef double least_alignment = 0.5  # the cosine of the widest angle between a heading and a road that fits it
AT_NODE, LEAST_ALIGNMENT = at_node, least_alignment
SPOT = np.dtype(
    [("edge", np.int64), ("position", np.int64), ("share", np.float64), ("metres", np.float64), ("spot", np.float64, 2)]
)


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
        cdef Filter filter = Filter(runs_that_way, <void*>self, 0, 0)
        cdef Py_ssize_t i
        if not points.shape[0] == headings.shape[0] == limits.shape[0]:
            raise ValueError("each point needs a heading and a limit")
        with nogil:
            for i in range(points.shape[0]):
                filter.east, filter.north = sin(headings[i] * M_PI / 180), cos(headings[i] * M_PI / 180)
                spots[i] = self.spot_of(
                    self.index.find(Degrees(points[i, 0], points[i, 1]), min(limits[i], self.limit), &filter)
                )
                heed_signals(i)
        return result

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


cdef bint runs_that_way(const Filter* heading, uint32_t line, double east, double north) noexcept nogil:
    """Whether some edge on the centreline does."""
    cdef double ahead = heading.east * east + heading.north * north, least = least_alignment * hypot(east, north)
    cdef Spot start = Spot(line, -1, 0, 0, Degrees(0, 0))
    cdef int64_t edge = line
    while edge >= 0:
        if (-ahead if (<SpotFinder>heading.owner).share_of(start, edge) else ahead) > least:
            return True
        edge = (<SpotFinder>heading.owner).edge_after(edge)
    return False
