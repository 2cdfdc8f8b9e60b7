"""What all searches share: places, days and horizons."""

from libc.math cimport INFINITY

from tchlib._core.memory cimport array_from, data_of
from tchlib._core.time_axis cimport first_moment, last_moment, start_of_period
from tchlib._core.tolerances cimport PATH_ROUNDING

import numpy as np

TERMINAL = np.dtype([("node", np.int64), ("offset", np.float64)])
STEP = np.dtype([("node", np.uint32), ("edge", np.uint32), ("time", np.float64)])
ROUNDING = PATH_ROUNDING  # seconds


cdef class Places:
    """Where trips start or end. Place i has the nodes from first_terminal[i] on, each with an offset.

    Without `first_terminal`, each place is one node.
    """

    def __init__(self, nodes, offsets=0.0, first_terminal=None):
        cdef size_t i, count = len(nodes)
        self.terminals = np.empty(count, TERMINAL)
        self.terminals["node"], self.terminals["offset"] = nodes, offsets
        if first_terminal is None:
            self.first_terminal = np.arange(len(nodes) + 1, dtype=np.int64)
        else:
            self.first_terminal = np.array(first_terminal, np.int64)
        if not len(self.first_terminal):
            raise ValueError("first_terminal needs an end")
        self.count = len(self.first_terminal) - 1
        self._first_terminal = <int64_t*>data_of(self.first_terminal, np.int64, self.count + 1)
        self._terminals = <Terminal*>data_of(self.terminals, TERMINAL, count)
        for i in range(self.count + 1):
            if not (self._first_terminal[i - 1] if i else 0) <= self._first_terminal[i] <= <int64_t>count:
                raise ValueError("first_terminal must ascend within the nodes")
        for i in range(count):
            if not (self._terminals[i].node >= 0 and self._terminals[i].offset >= 0):
                raise ValueError("nodes and offsets must not be negative")
            self.node_limit = max(self.node_limit, self._terminals[i].node + 1)

    @staticmethod
    def of_node(size_t node):
        """One place of one node, without the cost of arrays."""
        cdef Places places = Places.__new__(Places)
        places.count, places.node_limit, places.lone_first[1], places.lone_terminal.node = 1, node + 1, 1, node
        places._first_terminal, places._terminals = places.lone_first, &places.lone_terminal
        return places

    def __len__(self):
        return self.count

    def __reduce__(self):
        arrays = self.terminals["node"], self.terminals["offset"], self.first_terminal
        return type(self), arrays, getattr(self, "__dict__", None)


cdef int check_places(Places places, size_t node_count) except -1:
    if places is None or <size_t>places.node_limit > node_count:
        raise IndexError("a place names a node that the graph does not have")
    return 0


cdef class Search:
    """The working memory for one search at a time. Each thread needs its own."""

    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil:
        """The earliest arrival, or infinity."""
        return INFINITY

    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil:
        """The latest departure, or minus infinity."""
        return -INFINITY

    cdef bint is_quick(self, Place source, Place target) noexcept nogil:
        """Whether a trip between these needs no search of much of the graph."""
        return False

    cdef int trace(self) except -1 nogil:
        """Fill `path` with the way that the last forward search found."""
        return 0

    cdef object target_space(self, Places targets):
        """Whatever searches from one to all these targets can share, among all threads."""
        return None

    cdef int one_to_many(self, Place source, double departure, double limit, object space) except -1 nogil:
        """Find the earliest arrivals in the targets' search space, as far as they are within the limit."""
        return 0

    cdef double arrival_at(self, Place target) except? -1 nogil:
        """What the last `one_to_many` found. A time beyond its limit may be too late."""
        return INFINITY

    cdef int many_to_one(self, Place target, double arrival, double limit) except -1 nogil:
        """Do what the questions to `departure_from` can share. Departures before the limit do not matter."""
        return 0

    cdef double departure_from(self, Place source, Place target, double arrival) except? -1 nogil:
        """`search_backward`, after `many_to_one`."""
        return self.search_backward(source, target, arrival)

    cdef double arrive(self, Place source, Place target, double departure) except? -1 nogil:
        cdef double day = start_of_period(self.backend, departure)
        cdef double arrival = day + self.search_forward(source, target, departure - day)
        return arrival if arrival <= last_moment(self.backend) else INFINITY

    cdef double depart(self, Place source, Place target, double arrival) except? -1 nogil:
        cdef double day = start_of_period(self.backend, arrival)
        arrival = min(arrival, last_moment(self.backend))
        cdef double departure = day + self.search_backward(source, target, arrival - day)
        return departure if departure >= first_moment(self.backend) else -INFINITY

    def is_quick_between(self, Places source, Places target):
        check_places(source, self.node_count)
        check_places(target, self.node_count)
        return source.count == target.count == 1 and self.is_quick(place_at(source, 0), place_at(target, 0))

    def between_nodes(self, size_t source, size_t target, double departure):
        """The earliest arrival, with as little overhead as Python allows."""
        if source >= self.node_count or target >= self.node_count:
            raise IndexError("the graph has no such node")
        cdef Terminal start = Terminal(source, 0), end = Terminal(target, 0)
        cdef double arrival
        with nogil:
            arrival = self.arrive(Place(&start, 1), Place(&end, 1), departure)
        return arrival

    def path_between(self, Places source, Places target, double departure):
        """The earliest arrival from one place to another, and the steps there, or None without a path."""
        check_places(source, self.node_count)
        check_places(target, self.node_count)
        if source.count != 1 or target.count != 1:
            raise ValueError("a path has one source and one target")
        cdef double arrival, day = start_of_period(self.backend, departure)
        cdef size_t i
        with nogil:
            arrival = self.arrive(place_at(source, 0), place_at(target, 0), departure)
            self.path.clear()
            if arrival < INFINITY:
                self.trace()
            for i in range(self.path.size()):
                self.path[i].time += day
        if arrival < INFINITY and abs(end_of_path(self.path, place_at(target, 0)) - arrival) > PATH_ROUNDING:
            arrival = end_of_path(self.path, place_at(target, 0))  # an estimate, or rounded another way
        return arrival, (array_from(self.path.data(), self.path.size(), STEP) if arrival < INFINITY else None)


cdef double end_of_path(vector[Step]& path, Place target) noexcept:
    cdef double offset = INFINITY
    cdef size_t i
    for i in range(target.count):
        if target.terminals[i].node == path.back().node:
            offset = min(offset, target.terminals[i].offset)
    return path.back().time + offset
