from libcpp.vector cimport vector


cdef class Lengths:
    cdef vector[double] metres  # of each edge, or in a hierarchy of each record; negative where its way varies
