"""A timetable's hub labels as a query sees them, and the checks that make them safe to read."""

from tchlib._core.checksum cimport checksum_of
from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport atomic_set_bits
from tchlib._core.stored.sequences cimport is_sound

import numpy as np

from tchlib.errors import HierarchyFileError

HUBS = "hubs/"  # the prefix of their arrays


cdef class Labels:
    def __init__(self, arrays, size_t node_count, double period, origin):
        self.arrays = starts, words, facts = tuple([arrays[HUBS + name] for name in ("starts", "words", "facts")])
        self.origin, self.node_count, self.word_count = origin, node_count, len(words)
        self.starts = <uint64_t*>data_of(starts, np.uint64, node_count)
        self.words = <uint64_t*>data_of(words, np.uint64, self.word_count)
        cdef const uint32_t* fact = <uint32_t*>data_of(facts, np.uint32, 3)
        self.hub_count, self.end_of_days = fact[0], fact[2]
        if self.hub_count > node_count * (period / MOST_HUB_EVENTS + 2):  # a node has an event a second at most
            raise HierarchyFileError(f"{origin} is damaged: its hubs are too many")
        self.checked.resize(node_count // 64 + 1)

    def check_all(self):
        cdef node_t node
        with nogil:
            for node in range(self.node_count):
                if self.starts[node]:
                    self.check(node)

    cdef int check(self, node_t node) except -1 nogil:
        cdef size_t start = min(self.starts[node], self.word_count), room = self.word_count - start
        cdef const LabelHeader* header = <const LabelHeader*>(self.words + start)
        if not (
            room >= label_words(0, 0, 0)
            and label_words(header.event_count, header.hub_count, 0) <= header.word_count <= room
            and header.checksum == checksum_of(self.words + start + 1, 8 * (<size_t>header.word_count - 1))
            and is_whole(label_at(header), header.word_count, self.hub_count)
        ):
            with gil:
                raise HierarchyFileError(f"{self.origin} is damaged: the label of node {node} fails its check")
        atomic_set_bits(&self.checked[node >> 6], <uint64_t>1 << (node & 63))
        return 0


cdef bint is_whole(Label label, size_t word_count, size_t hub_count) noexcept nogil:
    """All that a query relies on to stay inside the label."""
    cdef size_t i, size = label.starts[label.hub_count]
    cdef const uint8_t* end
    cdef Rides rides
    if label_words(label.event_count, label.hub_count, size) != word_count or label.hub_count > hub_count:
        return False
    for i in range(label.hub_count):
        if label.hubs[i] >= hub_count or not label.starts[i] + sizeof(RidesHeader) <= label.starts[i + 1] <= size:
            return False
        rides, end = rides_at(label.rides + label.starts[i]), label.rides + label.starts[i + 1]
        if not (rides.hub.lows <= end and is_sound(rides.own, rides.hub.lows) and is_sound(rides.hub, end)):
            return False
    return label.event_count > 0 or label.hub_count == 0
