"""Finds the graph's own edges among a hierarchy's records."""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from tchlib._core.edges cimport FunctionsBuilder
from tchlib._core.stored.layout cimport UP, Layout
from tchlib._core.stored.rebuilding cimport read_function
from tchlib._core.stored.records cimport NUMBER_BITS, Record, Via, is_original, is_switching
from tchlib._core.stored.weight cimport is_constant
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib.protocol cimport Function, constant

import numpy as np

from tchlib._core.stored.layout import DOMINATED

NO_RECORD = NONE


def original_edges(Layout layout not None, size_t edge_count):
    """Three rows: each edge's tail, its head, and one of its records. An edge that it lacks has NONE."""
    found = np.full((3, edge_count), NONE, np.uint32)
    cdef uint32_t[:, ::1] rows = found
    cdef node_t[::1] node_at = np.zeros(layout.node_count, np.uint32)
    cdef const node_t[::1] dominated = layout.arrays.get(DOMINATED, np.empty(0, np.uint32))
    cdef size_t side, arc, i, count = dominated.shape[0]
    cdef node_t tail
    cdef Via via
    cdef uint32_t* cells = &rows[0, 0] if edge_count else NULL
    if count > layout.record_count - layout.arc_count:
        layout.fail("it has more dominated edges than records")
    with nogil:
        for i in range(count):
            note(layout, layout.record_count - count + i, dominated[i], cells, edge_count)
        for i in range(layout.node_count):
            node_at[layout.rank[i]] = i
        for side in range(2 * layout.node_count):
            for arc in range(layout.first_arc[side], layout.first_arc[side + 1]):
                via, tail = layout.records[arc].via, side // 2 if side % 2 == UP else layout.arcs[arc].node
                if is_original(via):
                    note(layout, arc, node_at[tail], cells, edge_count)
                for i in range(via.second, via.second + (via.first & NUMBER_BITS if is_switching(via) else 0)):
                    if layout.switches[i].via.second == NONE:  # a side record starts where its arc does
                        note(layout, layout.switches[i].via.first, node_at[tail], cells, edge_count)
    return found


cdef inline int note(Layout layout, edge_t record, node_t tail, uint32_t* rows, size_t edge_count) except -1 nogil:
    cdef Via via = layout.records[record].via
    if via.second >= edge_count or tail >= layout.node_count:
        return layout.fail("it has an edge that its graph does not have")
    rows += via.second
    rows[0], rows[edge_count], rows[2 * edge_count] = tail, via.first & NUMBER_BITS, record
    return 0


def constant_times(Layout layout not None, size_t edge_count):
    """For each edge. NaN if its time varies, or it has no record."""
    found = np.full(edge_count, np.nan)
    cdef double[::1] times = found
    cdef Record record
    cdef size_t i
    with nogil:
        for i in range(layout.record_count):
            record = layout.records[i]
            if is_original(record.via) and is_constant(record.weight) and record.via.second < edge_count:
                times[record.via.second] = record.weight.constant
    return found


def read_functions(Layout layout not None, const edge_t[::1] records):
    """The functions of some records, as they are stored. NO_RECORD gives an infinite one."""
    cdef FunctionsBuilder builder = FunctionsBuilder(layout.backend)
    cdef Function f
    cdef Py_ssize_t i
    with nogil:
        for i in range(records.shape[0]):
            f.ttf = constant(INFINITY)
            if records[i] < layout.record_count:
                read_function(layout, records[i], &f)
            builder.append(&f.ttf)
    return builder.finish()
