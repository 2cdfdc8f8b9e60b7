from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector


cdef struct Spot:  # a stop or a point, and where it joins the streets
    double[3] position     # metres in space, which tell quickly what is too far
    double[2] coordinates  # latitude and longitude
    double[2] join         # the same on the street
    double gap             # metres between the two, or infinity off the streets; the rest then means nothing
    int32_t edge
    int32_t along          # millimetres from the edge's first vertex


cdef struct Efforts:  # from an edge's first vertex to some spot on it, and back; on the flat, both are the distance
    int32_t ahead, behind


cdef struct Edge:
    int32_t[2] junctions
    uint32_t length  # millimetres
    Efforts whole


cdef struct Arc:  # an edge, seen from one of its ends
    int32_t junction  # at the other end
    uint32_t length
    int32_t end       # twice the edge, plus 1 if it is walked towards its last vertex


cdef struct Reached:  # a junction
    uint32_t millimetres
    int32_t end  # that of the arc which leads here; from the origin, the complement of its edge's side


cdef struct Queued:
    int32_t junction
    uint32_t millimetres
    int32_t next  # in the same bucket, or NOTHING


cdef class StreetGraph:
    cdef list arrays  # that the pointers lead into
    cdef size_t junction_count, edge_count
    cdef const Edge* edges
    cdef const int32_t* first_arc
    cdef const Arc* arcs
    cdef const int32_t* first_vertex
    cdef const int32_t* vertices
    cdef const int32_t* along
    cdef const int32_t* private_areas
    cdef const int32_t* ahead  # or NULL on the flat
    cdef const int32_t* behind

    cdef const int32_t* keep(self, array) except NULL


cdef class Walker:
    cdef StreetGraph graph  # or None
    cdef Spot origin
    cdef Efforts of_origin, of_target
    cdef double quickest    # the most metres that a metre's effort covers
    cdef bint has_set_out   # whether the search from the origin has begun
    cdef vector[Reached] reached
    cdef vector[Queued] queued    # all that the search has ever queued
    cdef vector[int32_t] buckets  # the latest entry in each, or NOTHING
    cdef size_t next_bucket       # what is nearer is certain
    cdef size_t end_bucket        # none from here on is in use

    cdef void start(self, const Spot* origin) noexcept nogil
    cdef double metres_to(self, const Spot* target, double limit) except -1 nogil
    cdef const Spot* checked(self, spots) except? NULL

    cdef int set_out(self) except -1 nogil
    cdef int reach(self, int32_t junction, uint32_t millimetres, int32_t end) except -1 nogil
    cdef bint may_pass(self, int32_t junction, int32_t other) noexcept nogil
    cdef int settle_bucket(self) except -1 nogil
    cdef long best_way_to(self, const Spot* target, int* side) noexcept nogil
    cdef list polyline_to(self, const Spot* target)
    cdef int add_vertices(self, list polyline, int32_t edge, long start, long end) except -1
