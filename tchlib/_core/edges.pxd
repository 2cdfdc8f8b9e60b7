from libc.stdint cimport int64_t

from tchlib._core.memory cimport Block
from tchlib._core.typedefs cimport node_t
from tchlib.protocol cimport TTF, Backend, Point


cdef class Functions:
    cdef readonly Backend backend
    cdef readonly size_t count
    cdef readonly object first_point, points, lower, upper
    cdef const int64_t* _first_point  # function i has the points from first_point[i] to first_point[i + 1]
    cdef const Point* _points
    cdef const double* _lower
    cdef const double* _upper


cdef class Edges:
    cdef readonly size_t node_count
    cdef readonly Functions functions
    cdef readonly object tails, heads
    cdef const node_t* tail
    cdef const node_t* head


cdef inline TTF function_at(Functions functions, size_t i) noexcept nogil:
    cdef int64_t first = functions._first_point[i]
    return TTF(
        functions._points + first, functions._first_point[i + 1] - first, functions._lower[i], functions._upper[i]
    )


cdef class FunctionsBuilder:
    cdef Backend backend
    cdef Block first_point, points, lower, upper

    cdef int append(self, const TTF* f) except -1 nogil
