cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from tchlib._core.contraction.overlay cimport LiveArc, Overlay
from tchlib._core.heap cimport Heap
from tchlib._core.typedefs cimport node_t
from tchlib.protocol cimport TTF, Backend, Function, Interval, Intervals


cdef struct Candidate:  # a way of one or two arcs, which witnesses try to beat
    const LiveArc* first
    const LiveArc* second  # or NULL
    node_t head
    Intervals open         # the departures that no witness has covered so far
    Function lower         # the link of the arcs' lower sketches, made on demand
    bint has_lower
    bint is_needed         # a probe has found no witness
    double margin          # by which it must beat a witness to stay open
    double limit           # in a probe, the latest arrival that may be a witness; else minus infinity


cdef struct Visit:
    double time
    const LiveArc* arc  # by which it was reached
    uint32_t parent     # a place in `visits`
    node_t node
    uint32_t candidate  # that ends here, or NONE


@cython.final
cdef class Witnesses:
    cdef Overlay overlay
    cdef Backend backend
    cdef const uint32_t* turn  # for each node, its place in this round, or NONE
    cdef node_t source
    cdef uint32_t middle_turn  # of the node that the candidates pass, or NONE
    cdef double least_gain     # the share of its travel time that a shortcut must save; 0 for exact answers
    cdef long most_scanned     # arcs in one probe
    cdef size_t most_probes    # for one candidate

    cdef vector[Candidate] candidates  # with spare ones at the end, whose buffers are reused
    cdef size_t count

    cdef vector[uint32_t] slot  # each node's place in `visits`, or NONE
    cdef vector[Visit] visits
    cdef Heap heap
    cdef vector[const LiveArc*] path  # the witness under test
    cdef vector[Function] linked  # two, used in turn; Cython would not free the members of an array
    cdef Function exact
    cdef Intervals still_open, lead, remainder

    cdef void begin(self, node_t source) noexcept nogil
    cdef Candidate* propose(self, const LiveArc* first, const LiveArc* second) except NULL nogil
    cdef int decide_shortcuts(self, node_t middle) except -1 nogil
    cdef int narrow_validity(self, size_t probes, Interval hours) except -1 nogil

    cdef int probe(self, double time) except -1 nogil
    cdef int search(self, double time) except -1 nogil
    cdef double radius(self) noexcept nogil
    cdef int apply_witness(self, Candidate* candidate, double time) except -1 nogil
    cdef int subtract(self, Candidate* candidate, double margin, bint exactly) except -1 nogil
    cdef const TTF* link_path(self, Interval window, bint exactly) except NULL nogil
