from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from tchlib._core.stored.layout cimport Layout
from tchlib._core.stored.records cimport Via
from tchlib._core.typedefs cimport edge_t
from tchlib.protocol cimport TTF, Function, Intervals


cdef class Rebuilder:
    cdef Layout layout
    cdef unordered_map[edge_t, Function] known
    cdef vector[edge_t] stack
    cdef vector[Via] vias
    cdef Function linked, merged
    cdef Intervals wins

    cdef const TTF* exact(self, edge_t record) except NULL nogil
    cdef int list_vias(self, edge_t record) except -1 nogil
    cdef int combine(self, Function* out) except -1 nogil


cdef int read_function(Layout layout, edge_t record, Function* out) except -1 nogil
