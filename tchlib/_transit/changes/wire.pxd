from libc.stdint cimport int64_t


cdef enum:
    MISSING = -0x7FFFFFFF  # in place of a field that an update lacks


cdef struct Event:
    int64_t delay, time, scheduled_time


cdef struct StopUpdate:
    int64_t sequence, relationship, pickup_type, drop_off_type
    int64_t stop, assigned_stop, headsign
    Event arrival, departure


cdef inline StopUpdate blank_update() noexcept nogil:
    cdef Event nothing = Event(MISSING, MISSING, MISSING)
    return StopUpdate(MISSING, 0, MISSING, MISSING, MISSING, MISSING, MISSING, nothing, nothing)
