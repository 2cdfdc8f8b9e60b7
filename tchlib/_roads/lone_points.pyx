"""Puts a single point on the roads. The arrays of `RoadPlaces` would take longer to make than a search does."""

from libc.math cimport INFINITY, isnan
from libc.stdint cimport int64_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.memory cimport data_of
from tchlib._core.search.approach cimport Approach
from tchlib._core.search.base cimport Places, Terminal, offset_of_approach
from tchlib._core.search.stretch cimport FIXED, ROW, SPEEDS, Stretch
from tchlib._roads.spots cimport Spot, SpotFinder
from tchlib._util.polylines cimport Degrees
from tchlib.protocol cimport Point

import numpy as np

from tchlib._core.search.approach import STRETCH


cdef class LonePoint(Places):
    """It has its own copy of the stretches of its edges."""

    cdef readonly tuple spot  # latitude and longitude
    cdef vector[Terminal] own_terminals
    cdef vector[Stretch] stretches
    cdef vector[int64_t] first_point
    cdef vector[Point] points

    @property
    def edges(self):
        return [self.approaches[i].edge for i in range(self.approaches.size())]


cdef class PointLocator:
    """`stretches` are sound, and those of all edges. `constants` has the time of an edge without any, or else NaN."""

    cdef SpotFinder finder
    cdef const uint32_t[:, ::1] edge_nodes
    cdef const uint32_t[::1] target_nodes  # or none, if trips end at the ids' own nodes
    cdef const int64_t[::1] first_stretch, first_point
    cdef const double[:, ::1] points, speeds
    cdef const double[::1] constants
    cdef object table
    cdef const Stretch* stretches
    cdef double period

    def __init__(self, SpotFinder finder not None, edge_nodes, target_nodes, stretches, speeds, constants, period):
        if not len(finder.lines) == len(edge_nodes) == len(constants) == len(stretches.first) - 1:
            raise ValueError("the arrays do not fit the edges")
        self.finder, self.period, self.table = finder, period, np.require(stretches.table, requirements="CA")
        self.stretches = <Stretch*>data_of(self.table, STRETCH, len(self.table))
        self.target_nodes = np.require(() if target_nodes is None else target_nodes, np.uint32, "CA")
        self.edge_nodes, self.first_stretch, self.first_point, self.points, self.speeds, self.constants = [
            np.require(array, requirements="CA")
            for array in (edge_nodes, stretches.first, *stretches.curves, speeds, constants)
        ]

    def locate(self, double lat, double lon, bint leaving):
        """None if the point is out of reach, or only an edge's function tells how long it takes."""
        cdef Spot spot = self.finder.find(Degrees(lat, lon))
        if spot.metres == INFINITY:
            return None
        if spot.position >= 0:
            has_own_end = not leaving and self.target_nodes.shape[0]
            return Places.of_node(self.target_nodes[spot.position] if has_own_end else spot.position)

        cdef LonePoint place = LonePoint.__new__(LonePoint)
        cdef int64_t edge = spot.edge
        cdef size_t before
        cdef double share
        place.spot = spot.coordinates.lat, spot.coordinates.lon
        place.first_point.push_back(0)
        while edge >= 0:
            before, share = place.stretches.size(), self.finder.share_of(spot, edge)
            if not self.add_stretches(place, edge):
                return None
            place.own_terminals.push_back(Terminal(self.edge_nodes[edge, <int>leaving], 0))
            place.approaches.push_back(
                Approach(
                    edge, share if leaving else 0, 1 if leaving else share, self.finder.lines.metres_of(edge),
                    NULL, place.stretches.size() - before, &place.curves, True, NULL, -1, -1,
                )
            )
            edge = self.finder.edge_after(edge)
        link_up(place, self.period)
        return place

    cdef bint add_stretches(self, LonePoint place, int64_t edge) except -1:
        cdef Stretch stretch
        cdef int64_t i, j
        if self.first_stretch[edge] == self.first_stretch[edge + 1]:
            place.stretches.push_back(Stretch(0, 1, self.constants[edge], 0, FIXED, 0, 0))
            return not isnan(self.constants[edge])
        for i in range(self.first_stretch[edge], self.first_stretch[edge + 1]):
            stretch = self.stretches[i]
            if stretch.kind == ROW:
                if stretch.curve >= self.speeds.shape[0]:
                    return False
                for j in range(self.speeds.shape[1]):
                    if j == 0 or self.speeds[stretch.curve, j] != place.points.back().y:
                        place.points.push_back(
                            Point(j * (self.period / self.speeds.shape[1]), self.speeds[stretch.curve, j])
                        )
                stretch.kind = SPEEDS
            elif stretch.kind != FIXED:
                for j in range(self.first_point[stretch.curve], self.first_point[stretch.curve + 1]):
                    place.points.push_back(Point(self.points[j, 0], self.points[j, 1]))
            stretch.curve = place.first_point.size() - 1
            place.first_point.push_back(place.points.size())
            place.stretches.push_back(stretch)
        return True


cdef void link_up(LonePoint place, double period) noexcept:
    """Once its vectors have stopped moving."""
    cdef const Stretch* stretches = place.stretches.data()
    cdef size_t i
    place.curves.first_point, place.curves.points = place.first_point.data(), place.points.data()
    place.count, place.lone_first[1], place.curves.period = 1, place.own_terminals.size(), period
    place._first_terminal, place._terminals = place.lone_first, place.own_terminals.data()
    for i in range(place.approaches.size()):
        place.approaches[i].stretches = stretches
        place.own_terminals[i].offset = offset_of_approach(&place.approaches[i], 0)
        place.node_limit = max(place.node_limit, place.own_terminals[i].node + 1)
        stretches += place.approaches[i].count
