from tchlib.protocol cimport TTF, Backend, Function, Interval


cdef int link(Backend backend, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil
