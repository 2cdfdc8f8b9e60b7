from tchlib.protocol cimport TTF, Backend, Function, Intervals


cdef int fewest_points(Backend backend, const TTF* f, double least, double most, Function* out) except -1 nogil
cdef int is_within(Backend backend, const TTF* f, const TTF* upper, double epsilon) except -1 nogil
cdef int enclose(const TTF* f, double error, Function* lower, Function* upper) except -1 nogil
cdef int bridge_gaps(const TTF* f, const Intervals* needed, Function* out) except -1 nogil
cdef int allow_waiting(const TTF* f, double period, Function* out) except -1 nogil
