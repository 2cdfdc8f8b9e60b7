from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.contraction.overlay cimport ArcEditor, FinalArc, LiveArc, Overlay
from tchlib._core.contraction.witness cimport Witnesses
from tchlib._core.stored.packing cimport Fidelity
from tchlib._core.threads cimport Job
from tchlib._core.typedefs cimport node_t
from tchlib.protocol cimport Backend, Function, Intervals, Words


cdef struct Member:  # a node of the round; its final arcs are its arcs out, then its arcs in
    node_t node
    size_t first_out, first_in, end


cdef struct Span:
    size_t start, end


cdef struct InArc:  # an arc into a member
    node_t tail
    uint32_t member
    size_t final  # its place among the final arcs


cdef class Worker:
    cdef Witnesses witnesses
    cdef ArcEditor editor
    cdef Function linked, trimmed
    cdef Intervals intervals
    cdef Words packed


cdef class Round:
    cdef Overlay overlay
    cdef Backend backend
    cdef Fidelity fidelity      # of the shortcuts
    cdef uint64_t wanted        # the slices for which the hierarchy is built
    cdef vector[Member] members
    cdef vector[FinalArc] finals
    cdef vector[uint32_t] turn  # for each node, its place among the members, or NONE
    cdef list workers
    cdef vector[void*] worker_at


cdef class ValiditySearch(Job):
    cdef Round round
    cdef size_t probes
    cdef vector[Span] groups      # of final arcs with one tail
    cdef vector[LiveArc] trimmed  # for each final arc, what replaces its arc, if it has a head

    cdef int prepare(self, bint is_core) except -1 nogil
    cdef int apply(self) except -1 nogil


cdef class ShortcutSearch(Job):
    cdef Round round
    cdef vector[InArc] in_arcs       # sorted by tail
    cdef vector[Span] groups         # of arcs in with one tail
    cdef vector[vector[LiveArc]] changes  # for each group, its tail's new and changed arcs
    cdef vector[int] packed_by       # for each final arc, the worker that holds its packed function

    cdef int prepare(self, bint is_core) except -1 nogil
    cdef int add_shortcuts(self, Worker worker, InArc in_arc, vector[LiveArc]& changes) except -1 nogil
    cdef int apply(self) except -1 nogil
