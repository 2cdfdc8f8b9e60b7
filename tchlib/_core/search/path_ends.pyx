"""What a path drives between its places and the nodes that the search knows."""

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.search.approach cimport (
    Approach,
    Parts,
    all_parts,
    cross_approach,
    cross_parts,
    first_part,
    later_parts,
)
from tchlib._core.search.base cimport (
    Place,
    Places,
    Step,
    approach_of,
    direct_trip,
    parts_between,
    place_at,
    terminal_at,
)
from tchlib._core.typedefs cimport NONE

from tchlib.errors import HierarchyFileError

cdef Part NO_PART = Part(-1, 0, 0)


cdef int complete(Place source, Place target, double departure, vector[Step]& steps, Ends* ends) except -1 nogil:
    """For what `find_path` has found. The steps gain the nodes that the approaches pass."""
    if steps.empty():
        return complete_direct_trip(source, target, departure, steps, ends)
    cdef const Approach* leaving = approach_of(source, terminal_at(source, steps[0].node, departure))
    cdef const Approach* arriving = approach_of(target, terminal_at(target, steps.back().node, steps.back().time))
    cdef vector[Step] before
    cdef Approach last
    if leaving != NULL and leaving.next != NULL:
        steps[0].edge = add_steps(all_parts(leaving), departure, before, &last)
        steps.insert(steps.begin(), before.begin(), before.end())
    if arriving != NULL:
        add_steps(all_parts(arriving), steps.back().time, steps, &last)
        arriving = &last
    ends[0] = Ends(driven_part(leaving), driven_part(arriving))
    return 0


def shared_parts(Places source not None, Places target not None):
    """Each way along one approach between two places: the place whose parts they are, their rows, and two shares."""
    cdef Place start = place_at(source, 0), end = place_at(target, 0)
    cdef Places owner
    cdef Parts parts
    cdef size_t i, j
    for i in range(start.count):
        for j in range(end.count):
            parts = parts_between(start, i, end, j)
            if parts.first != NULL:
                owner = source if parts.first == approach_of(start, i) else target
                shares, rows = (parts.start, parts.end), []
                while parts.first != NULL:
                    rows.append(parts.first - owner.approaches.data())
                    parts = later_parts(parts)
                yield owner, rows, *shares


cdef int complete_direct_trip(
    Place source, Place target, double departure, vector[Step]& steps, Ends* ends
) except -1 nogil:
    cdef Parts parts = direct_trip(source, target, departure, False).parts
    if parts.first == NULL:
        with gil:
            raise HierarchyFileError("the file is damaged: a route does not end at its place")
    cdef bint starts_at_node = approach_of(source, 0) == NULL, ends_at_node = approach_of(target, 0) == NULL
    cdef Approach first = first_part(parts), last
    if starts_at_node:
        steps.push_back(Step(source.terminals.node, NONE, departure))
    add_steps(parts, departure, steps, &last)
    if ends_at_node:
        steps.push_back(Step(last.head, last.edge, cross_parts(parts, departure, False)))
    ends.first = NO_PART if starts_at_node else driven_part(&first)
    ends.last = NO_PART if ends_at_node else driven_part(&last)
    if steps.empty():
        ends[0] = Ends(Part(first.edge, first.start, first.end), NO_PART)
    return 0


cdef int64_t add_steps(Parts parts, double time, vector[Step]& steps, Approach* part) except -2 nogil:
    """For the nodes between the parts. `part` ends up as the last one, whose edge is returned."""
    part[0] = first_part(parts)
    while parts.first != parts.last:
        time = cross_approach(part, time, False)
        steps.push_back(Step(part.head, part.edge, time))
        parts = later_parts(parts)
        part[0] = first_part(parts)
    return part.edge


cdef inline Part driven_part(const Approach* part) noexcept nogil:
    return NO_PART if part == NULL or part.start == part.end else Part(part.edge, part.start, part.end)
