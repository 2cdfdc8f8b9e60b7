from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from tchlib._core.heap cimport Heap
from tchlib._core.search.base cimport Place
from tchlib._core.search.rank_queue cimport RankQueue
from tchlib._core.stored.interval_minima cimport Minima
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct Potential:
    double remaining      # a lower bound on the travel time to the end; infinite for a node that does not lead there
    uint32_t first_mark   # of the marked arcs that lead down from here, or NONE
    uint32_t is_climbed   # the node is in the start's search space


cdef struct Mark:  # an arc that leads down towards the end
    uint32_t next
    node_t node
    edge_t arc
    float lower


cdef struct Paused:  # a node whose arc leads to one that has no bound yet
    node_t node
    edge_t arc


cdef struct Core:  # how much of the core a search needs
    bint is_avoided
    double radius  # ways through it that take this long are of no interest, and may get any bound


cdef class Potentials:
    cdef Layout layout
    cdef vector[Potential] of
    cdef vector[Mark] marks
    cdef vector[node_t] touched, climbed
    cdef vector[Paused] paused
    cdef RankQueue queue
    cdef Heap heap
    cdef Minima minima  # that the last `compute` was given
    cdef bint is_queue_empty

    cdef int compute(self, Place start, Place end, bint backward, Minima minima, Core core) except -1 nogil
    cdef int mark_from(self, Place end, int direction) except -1 nogil
    cdef int search_core(self, int direction, double radius) except -1 nogil
    cdef int climb(self, node_t node, int direction) except -1 nogil
