"""Puts the stop time updates of a message into one flat array.

The bindings have read the message, and found it sound. To ask them for each field would take longer than all the rest
of a change, so this picks the fields from its bytes, by the numbers that gtfs-realtime.proto gives them.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from tchlib._core.memory cimport array_from

import numpy as np

ABSENT = MISSING
_EVENT = [(name, np.int64) for name in ("delay", "time", "scheduled_time")]
_PLAIN = "sequence", "relationship", "pickup_type", "drop_off_type", "stop", "assigned_stop", "headsign"
STOP_UPDATE = np.dtype([*((name, np.int64) for name in _PLAIN), ("arrival", _EVENT), ("departure", _EVENT)])


cdef enum:  # the forms of a field, in the last three bits of its key
    NUMBER, EIGHT_BYTES, SIZED, GROUP_START, GROUP_END, FOUR_BYTES


cdef struct Bytes:
    const uint8_t* start
    const uint8_t* end


cdef struct Field:
    uint64_t key
    int64_t value  # of a NUMBER
    Bytes content  # of a text or a message, which are SIZED


cdef struct Texts:
    unordered_map[string, int64_t] numbers
    vector[string] listed


def flatten(const uint8_t[::1] message):
    """Where the updates of each entity start, all updates, and the texts that their stops and headsigns number."""
    cdef Bytes rest = Bytes(&message[0], &message[0] + message.shape[0])
    cdef vector[int64_t] first = [0]
    cdef vector[StopUpdate] updates
    cdef Field entity, kind, field
    cdef Texts texts
    with nogil:
        while next_field(&rest, &entity):
            if entity.key == key_of(2, SIZED):
                while next_field(&entity.content, &kind):
                    while kind.key == key_of(3, SIZED) and next_field(&kind.content, &field):  # a trip update
                        if field.key == key_of(2, SIZED):
                            updates.push_back(blank_update())
                            read_update(field.content, &updates.back(), &texts)
                first.push_back(updates.size())
    flat = array_from(updates.data(), updates.size(), STOP_UPDATE)
    return array_from(first.data(), first.size(), np.int64), flat, texts.listed


cdef int read_update(Bytes rest, StopUpdate* update, Texts* texts) except -1 nogil:
    cdef Field field
    while next_field(&rest, &field):
        if field.key == key_of(1, NUMBER):
            update.sequence = <uint32_t>field.value
        elif field.key == key_of(2, SIZED):
            read_event(field.content, &update.arrival)
        elif field.key == key_of(3, SIZED):
            read_event(field.content, &update.departure)
        elif field.key == key_of(4, SIZED):
            update.stop = number_of(field.content, texts)
        elif field.key == key_of(5, NUMBER):
            update.relationship = field.value
        elif field.key == key_of(6, SIZED):
            read_properties(field.content, update, texts)
    return 0


cdef int read_event(Bytes rest, Event* event) except -1 nogil:
    """Some producers write 0 for a time that they do not know."""
    cdef Field field
    while next_field(&rest, &field):
        if field.key == key_of(1, NUMBER):
            event.delay = <int32_t>field.value
        elif field.key == key_of(2, NUMBER):
            event.time = field.value or MISSING
        elif field.key == key_of(4, NUMBER):
            event.scheduled_time = field.value or MISSING
    return 0


cdef int read_properties(Bytes rest, StopUpdate* update, Texts* texts) except -1 nogil:
    cdef Field field
    while next_field(&rest, &field):
        if field.key == key_of(1, SIZED):
            update.assigned_stop = number_of(field.content, texts)
        elif field.key == key_of(2, SIZED):
            update.headsign = number_of(field.content, texts)
        elif field.key == key_of(3, NUMBER):
            update.pickup_type = field.value
        elif field.key == key_of(4, NUMBER):
            update.drop_off_type = field.value
    return 0


cdef int64_t number_of(Bytes content, Texts* texts) except? -1 nogil:
    cdef string text = string(<const char*>content.start, content.end - content.start)
    if text.empty():
        return MISSING
    if not texts.numbers.count(text):
        texts.numbers[text] = texts.listed.size()
        texts.listed.push_back(text)
    return texts.numbers[text]


cdef inline uint64_t key_of(int number, int form) noexcept nogil:
    return number << 3 | form


cdef int next_field(Bytes* rest, Field* field) except -1 nogil:
    """Tells whether there was one. A group, which only an extension can have, is passed over."""
    cdef uint64_t size
    cdef int form, depth = 0
    while rest.start < rest.end:
        field.key = next_number(rest)
        form = field.key & 7
        field.value = <int64_t>next_number(rest) if form == NUMBER else 0
        size = next_number(rest) if form == SIZED else 8 * (form == EIGHT_BYTES) + 4 * (form == FOUR_BYTES)
        if size > <uint64_t>(rest.end - rest.start):
            raise ValueError("a field ends after its message")
        field.content, rest.start = Bytes(rest.start, rest.start + size), rest.start + size
        depth += (form == GROUP_START) - (form == GROUP_END)
        if depth == 0:
            return True
    return False


cdef inline uint64_t next_number(Bytes* rest) noexcept nogil:
    """Seven bits in each byte, the lowest first. The highest bit says that more follow."""
    cdef uint64_t number = 0
    cdef uint8_t byte = 0x80
    cdef int shift = 0
    while byte & 0x80 and rest.start < rest.end and shift < 64:
        byte, rest.start = rest.start[0], rest.start + 1
        number, shift = number | <uint64_t>(byte & 0x7F) << shift, shift + 7
    return number
