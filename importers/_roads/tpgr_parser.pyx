"""Splits TPGR text into arrays, a chunk at a time."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

from tchlib._core.memory cimport Block

import numpy as np

from tchlib.errors import InputError

cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, void* overflow_error) except? -1

cdef double[16] POWERS_OF_TEN = [10.0 ** exponent for exponent in range(16)]

cdef enum Expected:
    TAIL, HEAD, SIZE, DEPARTURE, TRAVEL_TIME


cdef inline bint is_blank(char letter) noexcept:
    return letter == 32 or 9 <= letter <= 13


cdef class EdgeParser:
    """Reads `tail head k x1 y1 ... xk yk` for each edge. Memory follows the text, not the header's claims."""

    cdef readonly size_t line, edge_count, point_count
    cdef double node_count
    cdef size_t points_left, edge_line
    cdef Expected expected
    cdef Block ends, lines, first_point, departures, travel_times

    def __init__(self, node_count, size_t first_line):
        self.node_count, self.line = node_count, first_line
        self.ends, self.lines, self.first_point = Block(), Block(), Block()
        self.departures, self.travel_times = Block(), Block()
        (<int64_t*>self.first_point.extend(8))[0] = 0

    def feed(self, bytes text not None):
        """Take text that does not end within a number."""
        cdef const char* cursor = text
        cdef const char* end = cursor + len(text)
        while cursor < end:
            if cursor[0] == 10:
                self.end_line()
            if is_blank(cursor[0]):
                cursor += 1
            else:
                self.take(self.read_number(&cursor, end))

    def finish(self):
        """Tails, heads, each edge's line, first_point, departures and travel times."""
        if self.expected != TAIL:
            raise InputError(f"line {self.line}: the file is cut off in the middle of an edge")
        ends = self.ends.freeze(np.uint32)
        return (
            ends[0::2],
            ends[1::2],
            self.lines.freeze(np.int64),
            self.first_point.freeze(np.int64),
            self.departures.freeze(np.float64),
            self.travel_times.freeze(np.float64),
        )

    cdef int end_line(self) except -1:
        if self.expected != TAIL:
            raise InputError(f"line {self.line}: the edge is cut off: it has fewer numbers than it announces")
        self.line += 1
        return 0

    cdef double read_number(self, const char** cursor, const char* end) except? -1:
        cdef const char* start = cursor[0]
        cdef const char* letter = start
        cdef const char* point = NULL
        cdef uint64_t digits = 0
        while c"0" <= letter[0] <= c"9" or (letter[0] == c"." and point == NULL):  # bytes end with a zero
            if letter[0] == c".":
                point = letter
            else:
                digits = 10 * digits + (letter[0] - c"0")
            letter += 1
        if (letter == end or is_blank(letter[0])) and (point != NULL) < letter - start <= 15:
            cursor[0] = letter
            return <double>digits if point == NULL else digits / POWERS_OF_TEN[letter - point - 1]
        while letter < end and not is_blank(letter[0]):
            letter += 1
        cursor[0] = letter
        cdef bytes token = start[:letter - start]
        try:
            if b"\0" not in token:
                return PyOS_string_to_double(token, NULL, NULL)
        except ValueError:
            pass
        raise InputError(f"line {self.line}: {token[:40].decode(errors='replace')!r} is not a number")

    cdef int take(self, double number) except -1:
        if self.expected == DEPARTURE:
            (<double*>self.departures.extend(8))[0] = number
            self.expected = TRAVEL_TIME
        elif self.expected == TRAVEL_TIME:
            (<double*>self.travel_times.extend(8))[0] = number
            self.point_count += 1
            self.points_left -= 1
            self.expected = DEPARTURE if self.points_left else TAIL
        elif self.expected == SIZE:
            if not (1 <= number < 2e9 and number == <uint32_t>number):
                raise InputError(f"line {self.line}: an edge cannot have {number:g} points")
            self.points_left, self.expected = <size_t>number, DEPARTURE
            self.edge_count += 1
            self.edge_line = self.line
            (<int64_t*>self.lines.extend(8))[0] = self.line
            (<int64_t*>self.first_point.extend(8))[0] = self.point_count + self.points_left
        elif self.edge_line == self.line:
            raise InputError(f"line {self.line}: the edge has more numbers than it announces")
        elif 0 <= number < self.node_count and number == <uint32_t>number:
            (<uint32_t*>self.ends.extend(4))[0] = <uint32_t>number
            self.expected = HEAD if self.expected == TAIL else SIZE
        else:
            raise InputError(
                f"line {self.line}: there is no node {number:.15g}: the header allows 0 to {self.node_count - 1:.0f}"
            )
        return 0
