from tchlib.protocol cimport Backend


cdef class PiecewiseLinear(Backend):
    pass
