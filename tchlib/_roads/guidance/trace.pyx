"""When a vehicle passes each vertex of its route, and where it stands still. A search only tells the times at nodes."""

from libc.math cimport NAN, isnan
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.memory cimport array_from
from tchlib._core.search.approach cimport Approach, cross_approach
from tchlib._core.search.base cimport Places
from tchlib._core.search.stretch cimport FIXED, SPEEDS, Stretch
from tchlib._util.polylines cimport Degrees, Polylines, segment_count, segment_metres, vertex_of

import numpy as np

cdef double LEAST_WAIT = 1     # seconds
cdef double SAME_PLACE = 1e-7  # of an edge's length

VERTEX = np.dtype(
    [("point", float, 2), ("metres", float), ("reached", float), ("left", float)]
    + [("part", np.int64), ("bend", np.int64)]
)


cdef struct Vertex:
    Degrees point
    double metres         # from the route's start
    double reached, left
    int64_t part          # that leads there, or for the first vertex away from there
    int64_t bend          # its number on that edge's line, or that of the next beyond an end of the route, or else -1


cdef struct Mark:  # a place within one part
    double share
    Degrees point
    int64_t bend


cdef struct Wait:
    double share, start, end
    const Stretch* stretch  # on which it is


def trace(Places parts not None, const double[::1] times, Polylines lines):
    """Each approach is one of the route's parts, and `times` are those between them. The lines may be None."""
    cdef vector[Vertex] vertices
    cdef vector[Mark] line
    cdef vector[Wait] waits
    cdef const Approach* part
    cdef size_t i
    if parts.approaches.size() + 1 != <size_t>times.shape[0]:
        raise ValueError("the times do not fit the parts")
    with nogil:
        for i in range(parts.approaches.size()):
            part = &parts.approaches[i]
            draw(lines, part.edge, line)
            find_waits(part, times[i], waits)
            if i == 0:
                vertices.push_back(
                    Vertex(point_at(line, part.start), 0, times[0], times[0], 0, bend_before(line, part.start))
                )
            add_part(vertices, i, part, line, waits, times[i + 1])
    return array_from(vertices.data(), vertices.size(), VERTEX)


cdef int add_part(
    vector[Vertex]& vertices, size_t number, const Approach* part, vector[Mark]& line, vector[Wait]& waits, double end
) except -1 nogil:
    """The search's time at its end has the last word."""
    cdef Approach driven = part[0]  # since the latest wait
    cdef double since = vertices.back().left, metres = vertices.back().metres - part.start * part.metres
    cdef double last_share = part.start, time
    cdef size_t bend = bend_before(line, part.start) + 1, wait = 0
    cdef Mark mark
    while True:
        while wait < waits.size() and waits[wait].share <= last_share + 2 * SAME_PLACE:
            since = vertices.back().left = max(vertices.back().left, min(waits[wait].end, end))
            driven.start, driven.stretches = last_share, waits[wait].stretch  # a delay before it must not count again
            driven.count, wait = part.stretches + part.count - driven.stretches, wait + 1
        if vertices.size() > 1 and vertices.back().part == <int64_t>number and last_share == part.end:
            return 0
        mark = line[min(bend, line.size() - 1)]
        if mark.share > part.end - SAME_PLACE:
            mark = Mark(part.end, point_at(line, part.end), mark.bend if part.end < 1 else line.back().bend)
        if wait < waits.size() and waits[wait].share < mark.share - 2 * SAME_PLACE:
            mark = Mark(waits[wait].share, point_at(line, waits[wait].share), -1)
        else:
            bend += 1
        driven.end = last_share = mark.share
        if wait < waits.size() and waits[wait].share <= mark.share + 2 * SAME_PLACE:
            time = waits[wait].start
        else:
            time = end if mark.share == part.end else cross_approach(&driven, since, False)
        time = max(vertices.back().left, min(time, end))
        vertices.push_back(Vertex(mark.point, metres + mark.share * part.metres, time, time, number, mark.bend))
        if mark.share == part.end and wait < waits.size():
            vertices.back().left = end
            return 0


cdef int find_waits(const Approach* part, double time, vector[Wait]& waits) except -1 nogil:
    """Fixed delays, as at signals, are part of the driving."""
    cdef Approach one = part[0]
    cdef double start, end, left, latest
    cdef size_t i
    waits.clear()
    for i in range(part.count):
        one.stretches, one.count = part.stretches + i, 1
        start, end = max(part.start, one.stretches.start), min(part.end, one.stretches.end)
        left = cross_approach(&one, time, False)
        if one.stretches.kind == SPEEDS:
            add_standstills(one, time, max(LEAST_WAIT, (left - time) / 1000), start, end, time, left, waits)
        elif one.stretches.kind != FIXED and left - time >= LEAST_WAIT:
            latest = -cross_approach(&one, -left, True)  # where only travel times are known, to wait is to gain nothing
            if latest - time >= LEAST_WAIT:
                waits.push_back(Wait(start, time, latest, one.stretches))
        time = left
    return 0


cdef int add_standstills(
    Approach one, double entry, double least, double start, double end, double early, double late, vector[Wait]& waits
) except -1 nogil:
    """Halves the way between two shares, which are reached at these times, until the time jumps on the spot."""
    if not late - early >= least:
        return 0
    if not end - start >= SAME_PLACE:
        waits.push_back(Wait(start, early, late, one.stretches))
        return 0
    one.end = (start + end) / 2
    cdef double time = cross_approach(&one, entry, False)
    add_standstills(one, entry, least, start, one.end, early, time, waits)
    return add_standstills(one, entry, least, one.end, end, time, late, waits)


cdef int draw(Polylines lines, size_t edge, vector[Mark]& line) except -1 nogil:
    cdef size_t i, count = 1 if lines is None else segment_count(lines, edge)
    cdef double metres = 0
    line.clear()
    for i in range(count + 1):
        line.push_back(Mark(metres, Degrees(NAN, NAN) if lines is None else vertex_of(lines, edge, i), i))
        if lines is not None and i < count:
            metres += segment_metres(lines, edge, i)
    for i in range(count + 1):
        line[i].share = line[i].share / metres if metres > 0 else i / <double>count
    return 0


cdef inline size_t bend_before(vector[Mark]& line, double share) noexcept nogil:
    """Or at it, but never the line's end."""
    cdef size_t bend = 0
    while share > 0 and bend + 2 < line.size() and line[bend + 1].share <= share + SAME_PLACE:
        bend += 1
    return bend


cdef Degrees point_at(vector[Mark]& line, double share) noexcept nogil:
    if share == 0 or share == 1:
        return line[0].point if share == 0 else line.back().point
    cdef const Mark* mark = &line[bend_before(line, share)]
    cdef double along = (share - mark.share) / (mark[1].share - mark.share), east = mark[1].point.lon - mark.point.lon
    along = 0 if isnan(along) else min(max(along, 0.0), 1.0)
    cdef double lon = mark.point.lon + along * (east - 360 * ((east > 180) - (east < -180)))
    lon -= 360 * ((lon > 180) - (lon < -180))
    return Degrees(mark.point.lat + along * (mark[1].point.lat - mark.point.lat), lon)
