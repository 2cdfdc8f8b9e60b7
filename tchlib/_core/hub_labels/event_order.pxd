from libc.stdint cimport uint16_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.memory cimport Block


cdef enum:
    NOWHERE = 0  # the cell of an event that no hub leads to
    SPARE = 24   # steps and readings after the last, so that a scan can look so far ahead


cdef struct Slot:  # where a hub is in the scans
    uint16_t batch, lane


cdef struct Step:  # an event takes the better of two others' values
    uint32_t out, a, b  # cells
    Slot hub            # whose event it is, or the slot after all hubs


cdef struct Visit:  # some steps, and then an owner reads the values of its next events
    uint32_t owner
    uint32_t step_count, reading_count
    uint32_t first_event  # among the owner's; going backward in time, the others come before it


cdef class EventOrder:
    cdef Block steps
    cdef Block step_events  # the event of each step, as a uint32_t
    cdef Block readings     # cells
    cdef vector[Visit] visits
    cdef readonly size_t cell_count
