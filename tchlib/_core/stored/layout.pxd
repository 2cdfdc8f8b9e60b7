from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.platform cimport atomic_load_bits
from tchlib._core.stored.interval_minima cimport INTERVAL_COUNT, Minima, all_day
from tchlib._core.stored.labels cimport Labels
from tchlib._core.stored.records cimport Arc, Record, Switch
from tchlib._core.stored.weight cimport offset_of
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport Backend

cdef enum:
    UP = 0    # the arcs from a node to higher ones
    DOWN = 1  # the arcs to a node from higher ones


cdef class Layout:
    cdef Backend backend
    cdef dict arrays
    cdef Labels labels  # or None
    cdef object origin  # the file's name, for messages
    cdef size_t node_count, core_start, arc_count, record_count, switch_count, word_count

    cdef const node_t* rank        # of each of the graph's nodes; all else counts in ranks
    cdef const edge_t* first_arc   # node v's arcs in direction d start at first_arc[2 * v + d]
    cdef const Arc* arcs
    cdef const Record* records     # one for each arc, then the side records
    cdef const uint64_t* valid     # for each arc, the slices in which it may be shortest
    cdef const Switch* switches
    cdef const uint64_t* functions
    cdef const uint8_t* minima     # a row of codes for each interval, or NULL
    cdef size_t minima_count       # of arcs in a row
    cdef double reach              # the seconds for which a row holds beyond its interval
    cdef vector[uint64_t] checked  # a bit for each record whose function is known to be intact

    cdef int check_function(self, edge_t record) except -1 nogil
    cdef int fail(self, const char* flaw) except -1 nogil
    cdef const char* first_flaw(self) noexcept nogil


cdef inline const uint64_t* packed_function(Layout layout, edge_t record) except NULL nogil:
    """The function of a record that is not constant. Its checksum is compared when it is first used."""
    if not atomic_load_bits(&layout.checked[record >> 6]) >> (record & 63) & 1:
        layout.check_function(record)
    return layout.functions + offset_of(layout.records[record].weight)


cdef inline size_t interval_at(Layout layout, double phase) noexcept nogil:
    return min(<size_t>(phase / (layout.backend.period / INTERVAL_COUNT)), INTERVAL_COUNT - 1)


cdef inline Minima minima_in(Layout layout, size_t interval) noexcept nogil:
    if layout.minima == NULL:
        return all_day()
    return Minima(layout.minima + interval * layout.minima_count, layout.arc_count - layout.minima_count)
