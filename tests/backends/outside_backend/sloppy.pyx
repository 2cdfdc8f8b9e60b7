# distutils: language = c++
# cython: language_level = 3, cdivision = True
"""A backend whose bounds have a flaw, for testing that a build does not trust them."""

from libc.math cimport NAN

include "plain.pyx"

cdef enum Flaw:
    NO_FLAW, NOT_A_NUMBER, INFINITE, UNORDERED, LOW, HIGH, CONSTANT


cdef class Sloppy(Plain):
    cdef Flaw flaw

    def __init__(self, double period, double epsilon=0.0, Flaw flaw=NO_FLAW):
        super().__init__(period, epsilon)
        self.flaw = flaw

    cdef int approximate(self, const TTF* f, double epsilon, Function* out) except -1 nogil:
        cdef double shift = -0.01 if self.flaw == LOW else epsilon * f.lower * (1.01 if self.flaw == HIGH else 0.5)
        cdef Point* points = make_room(out, f.size)
        cdef size_t i
        for i in range(f.size):
            points[i] = Point(f.points[i].x, f.points[i].y + shift)
        finish(out, f.size)
        if self.flaw == NOT_A_NUMBER or self.flaw == INFINITE:
            points[1].y = NAN if self.flaw == NOT_A_NUMBER else INFINITY
        elif self.flaw == UNORDERED:
            points[1], points[2] = points[2], points[1]
        elif self.flaw == CONSTANT:
            out.ttf = constant(f.upper)
        return True
