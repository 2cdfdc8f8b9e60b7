"""Splits a regular CSV file into numbered cells, without making a Python object for each of millions."""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memchr
from libcpp.string cimport string
from libcpp.string_view cimport string_view
from libcpp.vector cimport vector

from tchlib._core.containers cimport refill

import numpy as np


cdef extern from "<string_view>" nogil:
    size_t hash_of "std::hash<std::string_view>()"(string_view)


cdef enum:
    FREE = -1


cdef cppclass Numbering:  # of one column's distinct cells
    vector[string] cells
    vector[int32_t] slots  # a hash table of positions in `cells`
    int32_t latest


def split_regular(bytes data not None, size_t offset, char separator, size_t width, list wanted):
    """For the wanted columns of the lines from `offset` on: a row of codes each, and the texts that they stand for.

    The third result counts, for each record, the lines before it. There is no result unless each line is empty
    or has `width` cells, with quotes only right around a cell. The text is UTF-8, and lines end in a line feed.
    """
    cdef const char* position = <const char*>data + min(offset, <size_t>len(data))
    cdef const char* end = <const char*>data + len(data)
    cdef const char* line_end
    cdef vector[size_t] columns = wanted
    cdef vector[string_view] cells = vector[string_view](width)
    cdef vector[Numbering] numberings = vector[Numbering](columns.size())
    cdef size_t i, count = 0, line = 0
    if width < 2 or not all([0 <= column < width for column in wanted]):
        return None
    most = min(data.count(b"\n", offset), len(data) // <Py_ssize_t>width) + 1
    codes, lines = np.empty((len(wanted), most), np.int32), np.empty(most, np.int64)
    cdef int32_t[:, ::1] code_of = codes
    cdef int64_t[::1] line_of = lines

    with nogil:
        while position < end:
            line_end = find(position, end, b"\n")
            if line_end > position:
                if not split_line(position, line_end, separator, cells):
                    with gil:
                        return None
                for i in range(columns.size()):
                    code_of[i, count] = code(&numberings[i], cells[columns[i]])
                line_of[count] = line
                count += 1
            position, line = line_end + 1, line + 1

    texts = [[cell.decode() for cell in numberings[i].cells] for i in range(columns.size())]
    return codes[:, :count], texts, lines[:count]


cdef inline const char* find(const char* start, const char* end, char letter) noexcept nogil:
    cdef const char* found = <const char*>memchr(start, letter, end - start)
    return found if found != NULL else end


cdef bint split_line(const char* start, const char* end, char separator, vector[string_view]& cells) noexcept nogil:
    cdef const char* stop
    cdef size_t i
    for i in range(cells.size()):
        if start > end:
            return False
        if start < end and start[0] == b'"':
            stop = find(start + 1, end, b'"')
            if stop == end or (stop + 1 < end and stop[1] != separator):
                return False
            cells[i], start = string_view(start + 1, stop - start - 1), stop + 2
        else:
            stop = start
            while stop < end and stop[0] != separator:
                if stop[0] == b'"':
                    return False
                stop += 1
            cells[i], start = string_view(start, stop - start), stop + 1
    return start > end


cdef inline int32_t code(Numbering* numbering, string_view cell) except -1 nogil:
    cdef int32_t* slot
    if numbering.cells.empty() or not is_equal(numbering.cells[numbering.latest], cell):  # cells often repeat
        if 2 * numbering.cells.size() >= numbering.slots.size():
            grow(numbering)
        slot = slot_of(numbering, cell)
        if slot[0] == FREE:
            numbering.cells.push_back(string(cell.data(), cell.size()))
            slot[0] = numbering.cells.size() - 1
        numbering.latest = slot[0]
    return numbering.latest


cdef inline bint is_equal(const string& known, string_view cell) noexcept nogil:
    return string_view(known.data(), known.size()) == cell


cdef inline int32_t* slot_of(Numbering* numbering, string_view cell) noexcept nogil:
    """Open addressing: a std::unordered_map spends most of its time waiting for memory."""
    cdef size_t mask = numbering.slots.size() - 1, i = hash_of(cell) & mask
    while numbering.slots[i] != FREE and not is_equal(numbering.cells[numbering.slots[i]], cell):
        i = (i + 1) & mask
    return &numbering.slots[i]


cdef int grow(Numbering* numbering) except -1 nogil:
    cdef size_t i
    refill(numbering.slots, max(4 * numbering.slots.size(), <size_t>64), FREE)
    for i in range(numbering.cells.size()):
        slot_of(numbering, string_view(numbering.cells[i].data(), numbering.cells[i].size()))[0] = i
    return 0
