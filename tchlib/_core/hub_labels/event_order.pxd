from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector


cdef struct OrderedEvent:  # an event's value is the best of its inputs
    uint32_t role         # the caller's own
    int32_t time
    uint32_t cell         # that takes the value, or NONE if nothing reads it
    uint32_t input_count


cdef class EventOrder:
    cdef vector[OrderedEvent] events
    cdef vector[uint32_t] inputs  # the cells that they read, one event after the other
    cdef size_t cell_count
