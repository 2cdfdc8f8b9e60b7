from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.heap cimport Heap
from tchlib._core.search.base cimport Place, Search
from tchlib._core.search.corridor cimport Corridor
from tchlib._core.search.label_join cimport LabelJoin
from tchlib._core.search.potentials cimport Potentials
from tchlib._core.search.sweep cimport Sweep
from tchlib._core.search.unpacking cimport Unpacker
from tchlib._core.stored.interval_minima cimport Minima
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct NodeState:
    double lower, upper  # on the time here
    node_t node
    uint32_t best        # the crossing that gives `upper`, or NONE at the start
    uint32_t last        # the latest crossing to here, or NONE
    uint32_t in_corridor  # its number there, or NONE


cdef struct Crossing:  # an arc that the search has taken, or may take
    uint32_t tail      # a place in `states`
    node_t head
    edge_t arc
    uint32_t earlier   # the crossing to the same head before this one, or NONE
    double lower       # on the time at the head


cdef class Query(Search):
    cdef Layout layout
    cdef Potentials potentials       # the lower bounds to the end, and the marked arcs
    cdef Unpacker unpacker           # follows shortcuts down to the graph's edges
    cdef Corridor corridor           # the exact search, where bounds leave a doubt
    cdef Sweep sweep                 # the search from one source to many targets
    cdef LabelJoin join              # or None, if the hierarchy has no labels
    cdef bint crosses_at_once        # as in the backend's settings

    cdef Place start, end            # the source and the target, or going backward the other way round
    cdef bint backward
    cdef double time                 # at the start
    cdef double limit                # the best upper bound on the time at the end
    cdef uint32_t last_state         # which gives that bound, or NONE
    cdef bint has_bounds             # some time is not exact, so the corridor has the last word
    cdef bint is_from_labels         # the answer is the join's, so no path is known yet

    cdef vector[NodeState] states    # of the nodes that were reached
    cdef vector[uint32_t] slot       # each node's place in `states`, or NONE
    cdef vector[Crossing] crossings
    cdef Heap heap                   # of states to expand, and of crossings to make
    cdef vector[uint32_t] pending    # states whose crossings are yet to join the corridor
    cdef vector[edge_t] records      # along the path, last first

    cdef double run(self, Place start, Place end, double time, bint backward) except? -1 nogil
    cdef bint solve_in_interval(self) except -1 nogil
    cdef double solve(self, Minima minima, double limit, bint avoids_core) except? -1 nogil
    cdef inline NodeState* state_of(self, node_t node) except NULL nogil
    cdef int search(self) except -1 nogil
    cdef inline int improve(self, NodeState* state, double lower, double upper, uint32_t crossing) except -1 nogil
    cdef int expand(self, uint32_t tail) except -1 nogil
    cdef inline int consider(
        self, uint32_t tail, edge_t arc, node_t head, double lower, uint64_t slices
    ) except -1 nogil
    cdef int cross(self, uint32_t number) except -1 nogil
    cdef int fill_corridor(self) except -1 nogil
    cdef inline uint32_t corridor_node(self, uint32_t slot) except? 0 nogil
    cdef size_t list_records(self) except? 0 nogil
