"""Splits the nodes and ways of OPL, libosmium's text with one line for each object, into flat arrays.

Few objects differ in the tags that matter, so each distinct set of tags is kept once, and objects have its number.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.string cimport memchr
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map

from tchlib._core.memory cimport Block

import numpy as np

NOWHERE = INT32_MAX  # in place of a latitude and a longitude, which count in steps of 1e-7 degrees
NODE = np.dtype([("id", np.int64), ("tags", np.int64)])
WAY = np.dtype([("id", np.int64), ("tags", np.int32), ("name", np.int32), ("first", np.int64), ("end", np.int64)])

cdef enum:  # what a key is to the reader, as bits
    MATTERS = 1
    NAMES = 2


cdef struct Node:
    int64_t id, tags


cdef struct Way:
    int64_t id
    int32_t tags, name
    int64_t first, end  # among the references


cdef struct Text:
    const char* start
    const char* end


cdef class Numbering:
    """Gives each text the answer of a function, which is asked once for each."""

    cdef unordered_map[string, int] known
    cdef object ask

    def __init__(self, ask):
        self.ask = ask

    cdef int of(self, const string& text) except -1 nogil:
        cdef int answer
        if not self.known.count(text):
            with gil:
                answer = self.ask(text.decode("utf-8"))
            self.known[text] = answer
        return self.known.at(text)


cdef class Splitter:
    """The functions number the tags of a node, those of a way that matter, and those that name it, from their text.

    Of a way whose number is odd, only the first and the last node are kept. A deleted object has no tags.
    """

    cdef Numbering keys, node_tags, way_tags, names
    cdef Block nodes, ways, references, locations
    cdef string key, mattering, naming

    def __init__(self, matters, naming_keys, of_node, of_way, of_name):
        self.keys = Numbering(lambda key: MATTERS * bool(matters(key)) | NAMES * (key in naming_keys))
        self.node_tags, self.way_tags, self.names = Numbering(of_node), Numbering(of_way), Numbering(of_name)
        self.nodes, self.ways, self.references, self.locations = Block(), Block(), Block(), Block()

    def add(self, bytes lines):
        """Whole lines. Returns those of the relations."""
        cdef Text rest = Text(<const char*>lines, <const char*>lines + len(lines)), line
        relations = []
        with nogil:
            while rest.start < rest.end:
                line = take(&rest, b"\n")
                if line.start[0] == b"r":
                    with gil:
                        relations.append(line.start[: line.end - line.start])
                elif line.start < line.end:
                    self.add_line(line)
        return relations

    def finish(self):
        """The nodes, the ways, the ids that those refer to, and a row with the location of each of those."""
        locations = self.locations.freeze(np.int32).reshape(-1, 2)
        return self.nodes.freeze(NODE), self.ways.freeze(WAY), self.references.freeze(np.int64), locations

    cdef int add_line(self, Text line) except -1 nogil:
        cdef Text name = take(&line, b" "), _version = take(&line, b" "), state = take(&line, b" ")
        cdef Text tags = take(&line, b" ")
        cdef bint is_way = name.start[0] == b"w", is_visible = state.end - state.start == 2 and state.start[1] == b"V"
        name.start, tags.start = name.start + 1, min(tags.start + 1, tags.end) if is_visible else tags.end
        if is_way:
            return self.add_way(number_in(&name), tags, Text(min(line.start + 1, line.end), line.end))
        self.mattering.assign(tags.start, tags.end - tags.start)
        cdef Node node = Node(number_in(&name), self.node_tags.of(self.mattering))
        (<Node*>self.nodes.extend(sizeof(Node)))[0] = node
        return 0

    cdef int add_way(self, int64_t id, Text tags, Text references) except -1 nogil:
        cdef Way way = Way(id, 0, 0, self.references.size // 8, 0)
        cdef Text tag, key, reference
        cdef int role
        self.mattering.clear()
        self.naming.clear()
        while tags.start < tags.end:
            tag = key = take(&tags, b",")
            key = take(&key, b"=")
            self.key.assign(key.start, key.end - key.start)
            role = self.keys.of(self.key)
            if role & MATTERS:
                add_tag(self.mattering, tag)
            if role & NAMES:
                add_tag(self.naming, tag)
        way.tags = self.way_tags.of(self.mattering)
        way.name = 0 if way.tags & 1 else self.names.of(self.naming)
        while references.start < references.end:
            reference = take(&references, b",")
            if not way.tags & 1 or self.references.size // 8 == way.first or references.start == references.end:
                self.add_reference(reference)
        way.end = self.references.size // 8
        (<Way*>self.ways.extend(sizeof(Way)))[0] = way
        return 0

    cdef int add_reference(self, Text text) except -1 nogil:
        """Such as n7x8.25y49.5, or without a location n7xy."""
        text.start += 1
        (<int64_t*>self.references.extend(8))[0] = number_in(&text)
        cdef int32_t* location = <int32_t*>self.locations.extend(8)
        location[1] = degrees_in(&text)
        location[0] = degrees_in(&text)
        return 0


cdef inline Text take(Text* text, char separator) noexcept nogil:
    """Cut off what comes before the separator, and the separator too."""
    cdef const char* found = <const char*>memchr(text.start, separator, text.end - text.start)
    cdef Text part = text[0]
    text.start = text.end
    if found:
        part.end, text.start = found, found + 1
    return part


cdef inline int add_tag(string& tags, Text tag) except -1 nogil:
    if not tags.empty():
        tags.push_back(b",")
    tags.append(tag.start, tag.end - tag.start)
    return 0


cdef inline bint skip(Text* text, char letter) noexcept nogil:
    cdef bint is_there = text.start < text.end and text.start[0] == letter
    text.start += is_there
    return is_there


cdef inline int64_t number_in(Text* text) noexcept nogil:
    cdef bint is_negative = skip(text, b"-")
    cdef int64_t number = 0
    while text.start < text.end and b"0" <= text.start[0] <= b"9":
        number, text.start = 10 * number - (text.start[0] - 48), text.start + 1  # the lowest has no positive twin
    return number if is_negative else -number


cdef inline int32_t degrees_in(Text* text) noexcept nogil:
    if not (skip(text, b"x") or skip(text, b"y")) or text.start == text.end or text.start[0] == b"y":
        return INT32_MAX
    cdef int sign = -1 if skip(text, b"-") else 1
    cdef int64_t whole = number_in(text), steps = 0
    cdef const char* decimals = text.start + 1
    cdef long _digit
    if skip(text, b"."):
        steps = number_in(text)
        for _digit in range(text.start - decimals, 7):
            steps *= 10
    return sign * (whole * 10_000_000 + steps)
