"""The exact function of a shortcut that is stored as bounds: the minimum over its vias of their links."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint64_t

from tchlib._core.containers cimport add_key, refill, sort_by
from tchlib._core.memory cimport Block, data_of
from tchlib._core.stored.layout cimport packed_function
from tchlib._core.stored.packing cimport EXACT, move_weight, pack_weight
from tchlib._core.stored.records cimport NUMBER_BITS, Record, is_switching
from tchlib._core.stored.weight cimport is_constant, is_exact, offset_of
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport Interval, Words, assign, constant, whole_period

import numpy as np


cdef int read_function(Layout layout, edge_t record, Function* out) except -1 nogil:
    """The function as it is stored: exact, or an upper bound."""
    if is_constant(layout.records[record].weight):
        out.ttf = constant(layout.records[record].weight.constant)
        return 0
    return layout.backend.unpack(packed_function(layout, record), out)


cdef class Rebuilder:
    """Keeps all that it has worked out in `known`, until the caller clears that."""

    def __init__(self, Layout layout not None):
        self.layout = layout

    cdef const TTF* exact(self, edge_t record) except NULL nogil:
        cdef size_t waiting
        cdef edge_t top
        cdef Via via
        cdef Function result
        refill(self.stack, 1, record)
        while not self.stack.empty():
            top, waiting = self.stack.back(), self.stack.size()
            if self.known.count(top):
                self.stack.pop_back()
                continue
            if is_exact(self.layout.records[top].weight):
                read_function(self.layout, top, &result)
            else:
                self.list_vias(top)
                for via in self.vias:
                    if not self.known.count(via.first):
                        self.stack.push_back(via.first)
                    if via.second != NONE and not self.known.count(via.second):
                        self.stack.push_back(via.second)
                if self.stack.size() > waiting:
                    continue
                self.combine(&result)
            add_key(self.known, top)
            self.known[top].room.swap(result.room)
            self.known[top].ttf = result.ttf
        return &self.known[record].ttf

    cdef int list_vias(self, edge_t record) except -1 nogil:
        cdef Via via = self.layout.records[record].via
        cdef size_t i, count = 1
        refill(self.vias, 1, via)
        if is_switching(via):
            self.vias.clear()
            for i in range(via.second, via.second + (via.first & NUMBER_BITS)):
                self.vias.push_back(self.layout.switches[i].via)
            sort_by(self.vias, comes_before)
            for i in range(1, self.vias.size()):
                self.vias[count] = self.vias[i]
                count += comes_before(self.vias[count - 1], self.vias[i])
            self.vias.resize(count)
        return 0

    cdef int combine(self, Function* out) except -1 nogil:
        """The minimum over `vias`, whose parts are all known."""
        cdef const TTF* way
        cdef Function* room
        cdef Interval day = whole_period(self.layout.backend)
        cdef size_t i
        for i in range(self.vias.size()):
            way = &self.known[self.vias[i].first].ttf
            if self.vias[i].second != NONE:
                room = &self.linked if i else out
                self.layout.backend.link(way, &self.known[self.vias[i].second].ttf, day, room)
                way = &room.ttf
            if i:
                self.layout.backend.minimum(&out.ttf, way, day, &self.merged, &self.wins)
                way = &self.merged.ttf
            if way != &out.ttf:
                assign(out, way)
        return 0


cdef bint comes_before(const Via& a, const Via& b) noexcept nogil:
    return a.first < b.first or (a.first == b.first and a.second < b.second)


def condense(Layout layout not None):
    """The arrays `records` and `functions` with the exact function in place of each shortcut's bounds."""
    records = layout.arrays["records"].copy()
    cdef Record* exact = <Record*>data_of(records, np.uint64, 2 * layout.record_count)
    cdef Block functions = Block()
    cdef Rebuilder rebuilder = Rebuilder(layout)
    cdef Function f
    cdef Words packed
    cdef Via via
    cdef size_t step, record
    for step in range(layout.record_count):
        record = (step + layout.arc_count) % layout.record_count  # side records first, as shortcuts use them
        with nogil:
            if is_exact(exact[record].weight):
                read_function(layout, record, &f)
            else:
                rebuilder.known.clear()
                rebuilder.list_vias(record)
                for via in rebuilder.vias:
                    recall(rebuilder, via.first, exact, functions)
                    recall(rebuilder, via.second, exact, functions)
                rebuilder.combine(&f)
            packed.clear()
            pack_weight(layout.backend, &f.ttf, EXACT, &packed, &exact[record].weight)
            move_weight(&exact[record].weight, &packed, functions)
        PyErr_CheckSignals()
    return {"records": records, "functions": functions.freeze(np.uint64)}


cdef int recall(Rebuilder rebuilder, edge_t record, const Record* exact, Block functions) except -1 nogil:
    """Make known a function that `condense` has already stored."""
    if record == NONE or rebuilder.known.count(record):
        return 0
    add_key(rebuilder.known, record)
    if is_constant(exact[record].weight):
        rebuilder.known[record].ttf = constant(exact[record].weight.constant)
        return 0
    return rebuilder.layout.backend.unpack(
        <const uint64_t*>functions.data + offset_of(exact[record].weight), &rebuilder.known[record]
    )
