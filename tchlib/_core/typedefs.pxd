from libc.stdint cimport uint32_t

ctypedef uint32_t node_t
ctypedef uint32_t edge_t


cdef extern from "<stdint.h>":
    const uint32_t NONE "UINT32_MAX"  # no node, no edge, no slot
