"""A hierarchy's flat arrays as the searches see them, and the checks that make them safe to read."""

from libc.string cimport memcpy

from tchlib._core.checksum cimport checksum_of
from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport atomic_set_bits
from tchlib._core.stored.interval_minima cimport INTERVAL_COUNT
from tchlib._core.stored.records cimport NUMBER_BITS, Envelope, Via, is_original, is_switching
from tchlib._core.stored.weight cimport Weight, is_constant, is_exact
from tchlib._core.typedefs cimport NONE

import numpy as np

from tchlib._core.stored.labels import HUBS
from tchlib.errors import HierarchyFileError

MINIMA = "windows"  # the name that files give the interval minima
DOMINATED = "dominated_tails"  # of the edges that the last side records stand for


cdef class Layout:
    """`origin` names the file that the arrays come from. Without one, their structure is trusted, but no function."""

    def __init__(self, Backend backend not None, arrays, origin=None):
        self.backend, self.origin = backend, origin or "the hierarchy"
        try:
            self.arrays = dict(arrays)
            self.node_count, self.arc_count = len(arrays["ranks"]), len(arrays["arcs"])
            self.record_count, self.switch_count = len(arrays["records"]) // 2, len(arrays["switches"]) // 2
            self.word_count = len(arrays["functions"])
            self.core_start = self.node_count - (<uint32_t*>data_of(arrays["core_size"], np.uint32, 1))[0]
            self.rank = <node_t*>data_of(arrays["ranks"], np.uint32, self.node_count)
            self.first_arc = <edge_t*>data_of(arrays["first_arc"], np.uint32, 2 * self.node_count + 1)
            self.arcs = <Arc*>data_of(arrays["arcs"], np.uint64, self.arc_count)
            self.records = <Record*>data_of(arrays["records"], np.uint64, 2 * self.record_count)
            self.valid = <uint64_t*>data_of(arrays["valid"], np.uint64, self.arc_count)
            self.switches = <Switch*>data_of(arrays["switches"], np.uint64, 2 * self.switch_count)
            self.functions = <uint64_t*>data_of(arrays["functions"], np.uint64, self.word_count)
            if any([name.startswith(HUBS) for name in arrays]):
                self.labels = Labels(arrays, self.node_count, backend.period, self.origin)
            if MINIMA in arrays:
                self.minima_count = min(len(arrays[MINIMA]) // INTERVAL_COUNT, self.arc_count)
                self.minima = <uint8_t*>data_of(arrays[MINIMA], np.uint8, INTERVAL_COUNT * self.minima_count)
                self.reach = (<double*>data_of(arrays["reach"], np.float64, 1))[0]
        except (KeyError, TypeError) as error:
            raise HierarchyFileError(f"{self.origin} is damaged: its sections do not fit together ({error})") from None
        self.checked.resize(self.record_count // 64 + 1)
        cdef const char* flaw = NULL
        if origin is not None:
            with nogil:
                flaw = self.first_flaw()
        if flaw != NULL:
            self.fail(flaw)

    def check_functions(self):
        cdef edge_t record
        with nogil:
            for record in range(self.record_count):
                if not is_constant(self.records[record].weight):
                    self.check_function(record)
        if self.labels is not None:
            self.labels.check_all()

    def bad_function(self, edge_t record):
        """The error for a function that is as its build stored it, but wrong."""
        return HierarchyFileError(
            f"{self.origin} is damaged: the function of edge {record} fails its check. Its checksum is right, so its "
            "build stored a bad bound: build it again with this version of tchlib"
        )

    cdef int check_function(self, edge_t record) except -1 nogil:
        cdef size_t offset = offset_of(self.records[record].weight)
        cdef const uint64_t* packed = self.functions + offset
        cdef Envelope envelope
        memcpy(&envelope, packed - 1, 8)
        if not (
            envelope.size <= self.word_count - offset
            and envelope.checksum == <uint32_t>checksum_of(packed, 8 * <size_t>envelope.size)
        ):
            with gil:
                raise HierarchyFileError(f"{self.origin} is damaged: the function of edge {record} fails its check")
        if not self.backend.is_sound(packed, envelope.size):
            with gil:
                raise self.bad_function(record)
        atomic_set_bits(&self.checked[record >> 6], <uint64_t>1 << (record & 63))
        return 0

    cdef int fail(self, const char* flaw) except -1 nogil:
        with gil:
            raise HierarchyFileError(f"{self.origin} is damaged: {flaw.decode()}")

    cdef const char* first_flaw(self) noexcept nogil:
        """Check all that a search relies on to stay inside the arrays, and to come to an end."""
        cdef size_t node, i, lowest
        cdef Weight weight
        cdef Via via
        if self.core_start > self.node_count or not self.arc_count <= self.record_count <= NUMBER_BITS:
            return "its counts do not fit together"
        if self.first_arc[0] != 0 or self.first_arc[2 * self.node_count] != self.arc_count:
            return "its edges do not add up"
        for i in range(2 * self.node_count):
            if self.first_arc[i] > self.first_arc[i + 1]:
                return "its edges are out of order"
        for node in range(self.node_count):
            if self.rank[node] >= self.node_count:
                return "a rank is out of range"
            lowest = min(node + 1, self.core_start)
            for i in range(self.first_arc[2 * node], self.first_arc[2 * node + 2]):
                if not (lowest <= self.arcs[i].node < self.node_count and 0 <= self.arcs[i].lower < 1e30):
                    return "an edge does not lead upward"
        for i in range(self.record_count):
            weight, via = self.records[i].weight, self.records[i].via
            if not (weight.constant < 1e30 if is_constant(weight) else 1 <= offset_of(weight) < self.word_count):
                return "a function is out of range"
            if is_original(via):
                if via.first & NUMBER_BITS >= self.node_count or not is_exact(weight):
                    return "an original edge is broken"
            elif i >= self.arc_count or not has_sound_parts(self, via, i):
                return "a shortcut does not consist of lower edges"
        return NULL


cdef bint has_sound_parts(Layout layout, Via via, size_t record) noexcept nogil:
    if not is_switching(via):
        return via.first < record and via.second < record
    cdef size_t i, count = via.first & NUMBER_BITS
    cdef Via part
    if count == 0 or via.second + count > layout.switch_count:
        return False
    for i in range(via.second, via.second + count):
        part = layout.switches[i].via
        if not 0 <= layout.switches[i].start <= layout.backend.period:
            return False
        if part.second == NONE:
            if not layout.arc_count <= part.first < layout.record_count:
                return False
        elif part.first >= record or part.second >= record:
            return False
    return True
