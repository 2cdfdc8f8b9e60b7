from tchlib.protocol cimport TTF, Function, Interval, Intervals


cdef int minimum(const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins) except -1 nogil
cdef int find_lead(
    const TTF* f, const TTF* g, Interval window, double margin, double margin_at_ends, Intervals* out
) except -1 nogil
