from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.search.approach cimport (
    Approach,
    Curves,
    Parts,
    all_parts,
    cross_approach,
    cross_parts,
    metres_of_parts,
)
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.search.plans cimport Plans
from tchlib._core.time_axis cimport start_of_period
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport TTF, Backend


cdef struct Terminal:
    int64_t node   # numbered as in the graph
    double offset  # seconds between the place and this node; if they vary, a lower bound. Infinite past a closure


cdef struct Place:  # the nodes at which a trip may start, or end
    const Terminal* terminals
    size_t count
    const Approach* approaches  # one for each terminal, or NULL if no place lies on an edge


cdef struct Step:
    node_t node  # numbered as in the graph
    edge_t edge  # the graph's edge that leads here, or NONE at the start
    double time


cdef struct Link:  # the last step to a node
    node_t previous  # as the search numbers them, or NONE at the start
    double metres


cdef class Places:
    cdef readonly size_t count
    cdef readonly object first_terminal, terminals
    cdef const int64_t* _first_terminal
    cdef const Terminal* _terminals
    cdef int64_t node_limit  # above every node
    cdef int64_t[2] lone_first  # what the pointers lead to in a place made by `of_node`
    cdef Terminal lone_terminal
    cdef vector[Approach] approaches  # those of the terminals, and then the further parts
    cdef Curves curves
    cdef Plans plans  # or None
    cdef tuple arrays  # that the approaches point into


cdef inline Place place_at(Places places, size_t i) noexcept nogil:
    cdef const int64_t* first = places._first_terminal + i
    if places.approaches.empty():
        return Place(places._terminals + first[0], first[1] - first[0], NULL)
    return Place(places._terminals + first[0], first[1] - first[0], places.approaches.data() + first[0])


cdef inline Place nowhere() noexcept nogil:
    return Place(NULL, 0, NULL)


cdef inline Place by_terminal(Place place, size_t i) noexcept nogil:
    if place.approaches == NULL:
        return Place(place.terminals + i, 1, NULL)
    return Place(place.terminals + i, 1, place.approaches + i)


cdef inline double cross_terminal(Place place, size_t i, double time, bint backward) noexcept nogil:
    """From a source to its terminal, or from a terminal to its target. Times are negated going backward."""
    if place.approaches == NULL or place.approaches[i].is_steady:
        return time + place.terminals[i].offset
    return cross_approach(place.approaches + i, time, backward)


cdef inline double metres_of_terminal(Place place, size_t i) noexcept nogil:
    if place.approaches == NULL:
        return 0
    return metres_of_parts(all_parts(place.approaches + i))


cdef struct DirectTrip:  # along one approach, past no terminal
    double time  # at the far end, or infinite if there is no such trip
    double metres
    Parts parts


cdef inline const Approach* approach_of(Place place, size_t i) noexcept nogil:
    """NULL if the place is the terminal's node."""
    if place.approaches == NULL or place.approaches[i].edge < 0:
        return NULL
    return place.approaches + i


cdef inline Parts parts_between(Place source, size_t i, Place target, size_t j) noexcept nogil:
    """If one place lies on the other's approach to these terminals. Otherwise `first` is NULL."""
    cdef const Approach* leaving = approach_of(source, i)
    cdef const Approach* arriving = approach_of(target, j)
    cdef const Approach* part = leaving
    cdef const Approach* last = arriving
    if arriving != NULL:
        last = all_parts(arriving).last
    while part != NULL:
        if last != NULL and part.edge == last.edge and part.start <= last.end <= part.end:
            return Parts(leaving, part, leaving.start, last.end)
        if last == NULL and part.next != NULL and part.head_as_target == target.terminals[j].node:
            return Parts(leaving, part, leaving.start, part.end)
        part = part.next
    part = arriving
    while part != last:
        if leaving != NULL and part.edge == leaving.edge and part.start <= leaving.start <= part.end:
            return Parts(part, last, leaving.start, last.end)
        if leaving == NULL and part.head == source.terminals[i].node:
            return Parts(part.next, last, part.next.start, last.end)
        part = part.next
    return Parts(NULL, NULL, 0, 0)


cdef inline DirectTrip direct_trip(Place source, Place target, double time, bint backward) noexcept nogil:
    cdef DirectTrip best = DirectTrip(INFINITY, INFINITY, Parts(NULL, NULL, 0, 0))
    cdef Parts parts
    cdef double then
    cdef size_t i, j
    if source.approaches == NULL and target.approaches == NULL:
        return best
    for i in range(source.count):
        for j in range(target.count):
            parts = parts_between(source, i, target, j)
            if parts.first != NULL and (then := cross_parts(parts, time, backward)) < best.time:
                best = DirectTrip(then, metres_of_parts(parts), parts)
    return best


cdef inline double time_directly(Place start, Place end, double time, bint backward) noexcept nogil:
    """For a search that begins at the target if it goes backward."""
    return direct_trip(end, start, time, True).time if backward else direct_trip(start, end, time, False).time


cdef class Search:
    cdef Backend backend
    cdef size_t node_count
    cdef bint has_dates  # so that one period is not like another
    cdef vector[Step] path

    # What a subclass provides. The time counts from `first_day`.
    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil
    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil
    cdef int trace(self) except -1 nogil
    cdef int one_to_many(self, Place start, double time, double limit, bint backward, object space) except -1 nogil
    cdef double time_at(self, const Place& end) except? -1 nogil
    cdef node_t own_number(self, size_t node) noexcept nogil
    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil

    cdef double arrive(self, Place source, Place target, double departure) except? -1 nogil
    cdef double depart(self, Place source, Place target, double arrival) except? -1 nogil
    cdef double find_path(self, Place source, Place target, double departure) except? -1 nogil
    cdef Place one_place(self, Places places) except *


cdef inline double first_day(Search search, double time) noexcept nogil:
    return 0 if search.has_dates else start_of_period(search.backend, time)


cdef double offset_of_approach(Approach* approach, double since) noexcept
cdef size_t terminal_at(Place place, int64_t node, double time) except? 0 nogil
cdef int check_places(Places places, size_t node_count) except -1
cdef object list_terminal_functions(Places places, Backend backend, vector[TTF]& out)
