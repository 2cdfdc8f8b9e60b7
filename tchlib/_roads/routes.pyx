"""Turns what a search has found into a route on a map. Only its distance is worked out before anybody asks."""

from libc.math cimport NAN, isnan
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libcpp.algorithm cimport upper_bound
from libcpp.vector cimport vector

from tchlib._core.memory cimport array_from, data_of
from tchlib._core.search.base cimport Places, Step, place_at
from tchlib._core.search.path_ends cimport Ends, Part, complete
from tchlib._util.polylines cimport Degrees, Polylines, as_rows, segment_count, vertex_of

import numpy as np

from tchlib._core.search.base import STEP
from tchlib._results.route import route_with_lists_to_come
from tchlib._roads.lone_points import LonePoint
from tchlib._roads.road_places import RoadPlaces
from tchlib.errors import HierarchyFileError


cdef class RouteMaker:
    cdef object segments, names
    cdef Polylines lines  # or None
    cdef const double[::1] stated
    cdef const uint32_t[::1] owners, first_named, name_numbers
    cdef const uint8_t[::1] gathers  # whether a node only gathers the arrivals at an id
    cdef size_t edge_count

    def __init__(self, segments, hidden, details):
        self.segments, self.names, self.edge_count = segments, details.names, len(segments.of_edge)
        self.lines = segments.polylines if segments.have_lines else None
        self.stated = np.require(() if details.lengths is None else details.lengths, np.float64, "CA")
        self.owners, gathers = np.require(segments.owners, np.uint32, "CA"), np.zeros(segments.node_count, np.uint8)
        gathers[len(segments.ids):] = hidden.ends_trips if hidden else False
        self.gathers = gathers
        if self.lines is not None:
            self.edge_count = min(self.edge_count, len(self.lines))
        if self.names:
            self.first_named = np.require(self.names.first_edges, requirements="CA")
            self.name_numbers = np.require(self.names.numbers, requirements="CA")

    def route(self, network, path, period):
        """The network may have changes that this one's has not."""
        cdef Driven driven = Driven(self, network, path.steps, (spot_of(path.source), spot_of(path.target)))
        cdef Places source = path.source, target = path.target
        cdef Ends ends
        complete(place_at(source, 0), place_at(target, 0), path.departure, driven.passed, &ends)
        return driven.route(ends, path.departure, path.arrival, period)

    def route_along(self, network, steps, tuple first, tuple last, tuple spots, departure, arrival, period):
        """For a path that is complete. The parts at its ends are each an edge and two shares, or None."""
        cdef Ends ends = Ends(as_part(first), as_part(last))
        return Driven(self, network, steps, spots).route(ends, departure, arrival, period)

    cdef inline double metres_of(self, Part part) noexcept:
        if self.lines is not None:
            return (part.end - part.start) * self.lines.metres_of(part.edge)
        return (part.end - part.start) * self.stated[part.edge] if part.edge < self.stated.shape[0] else NAN

    cdef inline size_t name_of(self, int64_t edge) noexcept:
        cdef const uint32_t* first = &self.first_named[0]
        cdef size_t after = upper_bound(first, first + self.first_named.shape[0], <uint32_t>edge) - first
        return self.name_numbers[after - 1] if after else 0


cdef class Driven:
    """The lists of one route."""

    cdef RouteMaker maker
    cdef object network
    cdef tuple spots          # at which it starts and ends, or None for a node
    cdef vector[Step] passed  # its nodes
    cdef vector[Part] parts   # all that it drives
    cdef size_t first_whole   # 1 if it starts within an edge, or else 0
    cdef double departure, arrival, metres

    def __init__(self, RouteMaker maker not None, network, steps, tuple spots):
        cdef const Step* first = <Step*>data_of(steps, STEP, len(steps))
        self.maker, self.network, self.spots = maker, network, spots
        self.passed.insert(self.passed.end(), first, first + <size_t>len(steps))

    cdef route(self, Ends ends, departure, arrival, period):
        cdef RouteMaker maker = self.maker
        cdef size_t i
        cdef Part part
        for i in range(self.passed.size()):
            require_on_map(self.passed[i].node < maker.owners.shape[0])
        if not self.passed.empty() and maker.gathers[self.passed.back().node]:
            self.passed.pop_back()
        self.departure, self.arrival = departure, arrival
        self.parts.reserve(self.passed.size() + 1)
        self.add(ends.first)
        self.first_whole = self.parts.size()
        for i in range(1, self.passed.size()):
            self.add(Part(self.passed[i].edge, 0, 1))
        self.add(ends.last)
        self.metres = NAN if maker.lines is None and not maker.stated.shape[0] else 0
        for part in self.parts:
            self.metres += maker.metres_of(part)
        return route_with_lists_to_come(departure, arrival, period, None if isnan(self.metres) else self.metres, self)

    cdef inline int add(self, Part part) except -1:
        if part.edge >= 0:
            require_on_map(<size_t>part.edge < self.maker.edge_count)
            self.parts.push_back(part)
        return 0

    def nodes(self):
        cdef vector[int64_t] positions
        cdef size_t i
        for i in range(self.passed.size()):
            positions.push_back(self.maker.owners[self.passed[i].node])
        return self.maker.segments.ids.values[array_from(positions.data(), positions.size(), np.int64)].tolist()

    def times(self):
        return [self.passed[i].time for i in range(self.passed.size())]

    def edges(self):
        return [self.passed[i].edge for i in range(1, self.passed.size())]

    def segments(self):
        return self.maker.segments.of_edge[[self.parts[i].edge for i in range(self.parts.size())]].tolist()

    def steps(self):
        parts = [(part.edge, part.start, part.end) for part in self.parts]
        between = self.times()[1 - self.first_whole:][:max(len(parts) - 1, 0)]
        return self.network.steps_of(parts, [self.departure, *between, self.arrival], self.line())

    def coordinates(self):
        cdef vector[Degrees] points = self.points()
        return [(point.lat, point.lon) for point in points]

    def line(self):
        return as_rows(self.points())

    def main_roads(self):
        cdef Part part
        cdef dict metres = {}
        if not self.maker.names or isnan(self.metres):
            return ()
        for part in self.parts:
            number = self.maker.name_of(part.edge)
            metres[number] = <double>metres.get(number, 0.0) + self.maker.metres_of(part)
        return self.maker.names.main_roads(metres)

    cdef vector[Degrees] points(self) except *:
        """Nodes without coordinates are left out."""
        cdef Polylines lines = self.maker.lines
        cdef vector[Degrees] points
        cdef size_t i, bend, owner
        cdef int64_t edge
        if lines is None:
            return points
        add_spot(points, self.spots[0])
        if self.first_whole:
            lines.add_bends(self.parts[0].edge, self.parts[0].start, self.parts[0].end, points)
        for i in range(self.passed.size()):
            edge, owner = self.passed[i].edge, self.maker.owners[self.passed[i].node]
            for bend in range(1, segment_count(lines, edge) if i else 0):
                points.push_back(vertex_of(lines, edge, bend))
            require_on_map(owner < <size_t>lines.coordinates.shape[0])
            if not isnan(lines.coordinates[owner, 0]):
                points.push_back(Degrees(lines.coordinates[owner, 0], lines.coordinates[owner, 1]))
        if self.passed.size() and self.parts.size() == self.first_whole + self.passed.size():
            lines.add_bends(self.parts.back().edge, self.parts.back().start, self.parts.back().end, points)
        add_spot(points, self.spots[1])
        return points


cdef Part as_part(tuple part) except *:
    return Part(-1, 0, 0) if part is None else Part(part[0], part[1], part[2])


cdef tuple spot_of(place):
    if isinstance(place, LonePoint):
        return place.spot
    return tuple(place.coordinates[0].tolist()) if isinstance(place, RoadPlaces) else None


cdef add_spot(vector[Degrees]& points, tuple spot):
    if spot is not None:
        points.push_back(Degrees(spot[0], spot[1]))


cdef inline int require_on_map(bint holds) except -1:
    if not holds:
        raise HierarchyFileError("the file is damaged: a route takes an edge or a node that its map does not have")
    return 0
