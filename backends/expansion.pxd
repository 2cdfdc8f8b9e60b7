from tchlib.backends.stretches cimport SpeedRows
from tchlib.protocol cimport TTF, Backend, Function, Interval


cdef int expand(Backend backend, const SpeedRows* rows, const TTF* f, Interval needed, Function* out) except -1 nogil
