from libcpp.vector cimport vector

from tchlib.protocol cimport Function


cdef struct Slot:
    double start
    double end
    double speed


cdef int add_slot(vector[Slot]& slots, double start, double speed, double period) except -1 nogil
cdef int drive(const vector[Slot]& slots, double length, double period, Function* out) except -1 nogil
