"""What a path drives between its places and the nodes that the search knows."""

from libcpp.vector cimport vector

from tchlib._core.memory cimport array_from, data_of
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

from tchlib._core.search.base import STEP
from tchlib.errors import HierarchyFileError


def parts_of_path(Places source not None, Places target not None, double departure, steps):
    """For a path from `path_between`: the part of an edge before its first node, all its steps, and the last part.

    A part is an edge, two shares of it, and all its metres; or None. A trip past no node has only the first.
    """
    cdef Place start = place_at(source, 0), end = place_at(target, 0)
    cdef size_t count = len(steps)
    cdef const Step* found = <Step*>data_of(steps, STEP, count)
    cdef vector[Step] whole
    if not count:
        return parts_of_direct_trip(start, end, departure)
    cdef const Approach* leaving = approach_of(start, terminal_at(start, found.node, departure))
    cdef const Approach* arriving = approach_of(end, terminal_at(end, found[count - 1].node, found[count - 1].time))
    if (leaving == NULL or leaving.next == NULL) and (arriving == NULL or arriving.next == NULL):
        return driven_part(leaving), steps, driven_part(arriving)

    cdef Approach last
    whole.push_back(found[0])
    if leaving != NULL:
        whole.clear()
        last = add_steps(all_parts(leaving), departure, whole)
        whole.push_back(Step(found.node, last.edge, found.time))
    whole.insert(whole.end(), found + 1, found + count)
    if arriving != NULL:
        last = add_steps(all_parts(arriving), whole.back().time, whole)
        arriving = &last
    return driven_part(leaving), array_from(whole.data(), whole.size(), STEP), driven_part(arriving)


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


cdef tuple parts_of_direct_trip(Place start, Place end, double departure):
    cdef Parts parts = direct_trip(start, end, departure, False).parts
    cdef vector[Step] steps
    if parts.first == NULL:
        raise HierarchyFileError("the file is damaged: a route does not end at its place")
    cdef bint starts_at_node = approach_of(start, 0) == NULL, ends_at_node = approach_of(end, 0) == NULL
    if starts_at_node:
        steps.push_back(Step(start.terminals.node, NONE, departure))
    cdef Approach first = first_part(parts), last = add_steps(parts, departure, steps)
    if ends_at_node:
        steps.push_back(Step(last.head, last.edge, cross_parts(parts, departure, False)))
    array = array_from(steps.data(), steps.size(), STEP)
    if steps.empty():
        return (first.edge, first.start, first.end, first.metres), array, None
    return None if starts_at_node else driven_part(&first), array, None if ends_at_node else driven_part(&last)


cdef Approach add_steps(Parts parts, double time, vector[Step]& steps) except *:
    """For the nodes between the parts. Returns the last part."""
    cdef Approach part = first_part(parts)
    while parts.first != parts.last:
        time = cross_approach(&part, time, False)
        steps.push_back(Step(part.head, part.edge, time))
        parts = later_parts(parts)
        part = first_part(parts)
    return part


cdef tuple driven_part(const Approach* part):
    return None if part == NULL or part.start == part.end else (part.edge, part.start, part.end, part.metres)
