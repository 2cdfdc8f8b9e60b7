# Crossing one stored edge, in either direction of time.
# A backward search negates its times, so that for every search less is better and times only grow.

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t

from tchlib._core.platform cimport prefetch
from tchlib._core.stored.layout cimport Layout, packed_function
from tchlib._core.stored.records cimport NUMBER_BITS, Record, Switch, Via, is_switching
from tchlib._core.stored.weight cimport Weight, is_constant, is_exact, offset_of
from tchlib._core.time_axis cimport room_for_rounding
from tchlib._core.tolerances cimport PATH_ROUNDING
from tchlib._core.typedefs cimport edge_t


cdef inline double cross_surely(Layout layout, edge_t record, double time, bint backward) except? -1 nogil:
    """The time at the far end by the stored function: exact, or else an upper bound."""
    cdef Weight weight = layout.records[record].weight
    if is_constant(weight):
        return time + weight.constant
    if time == INFINITY:
        return time
    if backward:
        return max(time, -layout.backend.latest_departure(packed_function(layout, record), -time))
    return max(time, time + layout.backend.lookup(packed_function(layout, record), time))


cdef inline double cross_at_best(Layout layout, edge_t record, double time, bint backward) except? -1 nogil:
    """The time at the far end by the stored function: exact, or else a lower bound."""
    if is_exact(layout.records[record].weight):
        return cross_surely(layout, record, time, backward)
    cdef double surely, epsilon = layout.backend.epsilon, least = time + layout.arcs[record].lower
    if not backward:
        time -= PATH_ROUNDING  # on a steep rise, rounding needs room in the time of entry
        surely = cross_surely(layout, record, time, False)
        # Beyond its last ride, a timetable's bound is infinite just where the function is.
        return max(least, time + (surely - time) / (1 + epsilon) - PATH_ROUNDING)
    surely = cross_surely(layout, record, time, True)
    if surely == INFINITY:
        return least
    # The true travel time is at most the bound's, so the bound is too long by epsilon times that at most.
    surely = cross_surely(layout, record, time - epsilon * (surely - time) - PATH_ROUNDING, True)
    return max(least, surely - PATH_ROUNDING)


cdef inline double cross_at_worst(Layout layout, edge_t record, double time, bint backward) except? -1 nogil:
    """`cross_surely`, with room for rounding if the bound rises steeply."""
    if not is_exact(layout.records[record].weight):
        time += room_for_rounding(layout.backend)
    return cross_surely(layout, record, time, backward)


cdef inline const uint64_t* start_of_function(Layout layout, edge_t record) noexcept nogil:
    """Its envelope, or else anything: a branch would cost more than the needless prefetch."""
    cdef Weight weight = layout.records[record].weight
    return layout.functions + (0 if is_constant(weight) else offset_of(weight) - 1)


cdef inline void prefetch_lookup(Layout layout, edge_t record, double time) noexcept nogil:
    """Ask for the part of a function in which the time lies, if its points are spread evenly."""
    if is_constant(layout.records[record].weight) or not 0 <= time < 2 * layout.backend.period:
        return
    cdef const uint64_t* start = start_of_function(layout, record)
    cdef double share = time * layout.backend.frequency
    share -= <int>share
    cdef size_t middle = <size_t><long>((0.05 + 0.95 * share) * <uint32_t>start[0])  # an index comes first
    prefetch(start + middle - 4)
    prefetch(start + middle + 4)


cdef inline void ask_for_function(Layout layout, edge_t record) noexcept nogil:
    """Prefetch the cache lines that a typical road's function fills, or a bound."""
    cdef const uint64_t* start = start_of_function(layout, record)
    cdef size_t line
    prefetch(&layout.checked[record >> 6])
    for line in range(5):
        prefetch(start + 8 * line)


cdef inline void ask_for(Layout layout, edge_t record) noexcept nogil:
    """Prefetch an exact function, or else a shortcut's parts."""
    cdef const Record* whole = layout.records + record
    if is_exact(whole.weight):
        ask_for_function(layout, record)
    elif not is_switching(whole.via):
        prefetch(layout.records + whole.via.first)
        prefetch(layout.records + whole.via.second)


cdef inline const Switch* switch_at(Layout layout, Via via, double phase) noexcept nogil:
    cdef const Switch* switch = layout.switches + via.second
    cdef size_t count = via.first & NUMBER_BITS, half
    while count > 1:
        half = count // 2
        switch = switch + half if switch[half].start <= phase else switch
        count -= half
    return switch
