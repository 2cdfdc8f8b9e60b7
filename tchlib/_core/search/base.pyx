"""What all searches share: places, days and horizons."""

from libc.math cimport INFINITY, NAN, isnan

from tchlib._core.edges cimport Functions, function_at
from tchlib._core.memory cimport array_from, data_of
from tchlib._core.search.stretch cimport FIXED, SPEEDS, Stretch
from tchlib._core.time_axis cimport first_moment, last_moment
from tchlib._core.tolerances cimport PATH_ROUNDING
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport Point, constant

import numpy as np

from tchlib._core.search.approach import STRETCH
from tchlib._util import ragged
from tchlib.errors import HierarchyFileError

TERMINAL = np.dtype([("node", np.int64), ("offset", np.float64)])
APPROACH = np.dtype(
    [("edge", np.int64), ("start", np.float64), ("end", np.float64), ("metres", np.float64)]
    + [(name, np.int64) for name in ("stretch_list", "next", "head", "head_as_target")]
)
STEP = np.dtype([("node", np.uint32), ("edge", np.uint32), ("time", np.float64)])
ROUNDING = PATH_ROUNDING  # seconds


cdef struct ApproachRow:
    int64_t edge
    double start, end, metres
    int64_t stretch_list  # the number of its edge's
    int64_t next          # the number of a further part, counted from 1, or else 0
    int64_t head, head_as_target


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

    def put_on_edges(
        self, approaches, first_stretch, stretches, first_point, points, double period, Plans plans=None, since=None
    ):
        """Give each terminal the part of an edge that lies between it and its place. This sets the offsets.

        Any further parts follow those of the terminals. If the plans have dates, a part counts as closed only if it is
        from the time `since` on.
        """
        self.arrays = tuple([np.require(a, None, "AC") for a in (first_stretch, stretches, first_point, points)])
        (first_stretch, stretches, first_point, points), approaches = self.arrays, np.require(approaches, None, "AC")
        cdef size_t i, j, count = len(approaches), terminal_count = len(self.terminals)
        cdef size_t list_count = len(first_stretch) - 1
        if count < terminal_count:
            raise IndexError("a terminal lacks its approach")
        cdef const ApproachRow* rows = <ApproachRow*>data_of(approaches, APPROACH, count)
        cdef const int64_t* first = <int64_t*>data_of(first_stretch, np.int64, list_count + 1)
        cdef const Stretch* stretch = <Stretch*>data_of(stretches, STRETCH, len(stretches))
        cdef Approach* approach
        self.curves.first_point, self.curves.period = <int64_t*>data_of(first_point, np.int64, len(first_point)), period
        self.curves.points = <Point*>data_of(points, np.float64, 2 * len(points))
        if plans is not None:
            self.plans, self.curves.plans = plans, &plans.table
        if plans is None or not plans.have_dates:
            since = 0
        self.approaches.resize(count, Approach(-1, 0, 0, 0, NULL, 0, &self.curves, True, NULL, -1, -1))
        for i in range(count):
            if rows[i].edge < 0:
                continue
            j, approach = rows[i].stretch_list, &self.approaches[i]
            if j >= list_count or not 0 <= first[j] <= first[j + 1] <= len(stretches):
                raise IndexError("an edge lacks its stretches")
            approach[0] = Approach(
                rows[i].edge, rows[i].start, rows[i].end, rows[i].metres, stretch + first[j], first[j + 1] - first[j],
                &self.curves, True, NULL, rows[i].head, rows[i].head_as_target,
            )
            if rows[i].next:
                if not i < (j := terminal_count + rows[i].next - 1) < count:
                    raise IndexError("an approach lacks its further part")
                approach.next = &self.approaches[j]
            for j in range(approach.count):
                if not 0 <= approach.stretches[j].plan < (1 if plans is None else <int64_t>plans.count):
                    raise IndexError("a stretch lacks its plan")
                if approach.stretches[j].kind != FIXED:
                    check_curve(approach.stretches[j], self.curves, len(first_point) - 1, len(points))
        for i in range(terminal_count):
            if rows[i].edge >= 0:
                (<Terminal*>self._terminals)[i].offset = offset_of_approach(
                    &self.approaches[i], NAN if since is None else since
                )

    def take(self, places):
        starts, ends = self.first_terminal[places], self.first_terminal[places + 1]
        terminals = self.terminals[ragged.ranges(starts, ends)[1]]
        return Places(terminals["node"], terminals["offset"], ragged.offsets(ends - starts))

    def terminal_functions(self, Backend backend):
        """For profiles: the function of each terminal, or None if the offsets say it all."""
        return None

    def __len__(self):
        return self.count

    def __reduce__(self):
        arrays = self.terminals["node"], self.terminals["offset"], self.first_terminal
        return type(self), arrays, getattr(self, "__dict__", None)


cdef double offset_of_approach(Approach* approach, double since) noexcept:
    """This also notes whether it is steady. It counts as closed if it is from that time on, which may be NaN."""
    cdef bint may_be_closed = False
    cdef const Approach* part = approach
    cdef size_t i
    while part != NULL:
        for i in range(part.count):
            approach.is_steady &= part.stretches[i].kind == FIXED
            may_be_closed |= part.stretches[i].amount == INFINITY or part.stretches[i].plan != 0
        part = part.next
    if approach.is_steady:
        return cross_approach(approach, 0, False)
    approach.is_steady = may_be_closed and not isnan(since) and cross_approach(approach, since, False) == INFINITY
    return INFINITY if approach.is_steady else 0


cdef int check_curve(Stretch stretch, Curves curves, size_t curve_count, int64_t point_count) except -1:
    cdef const int64_t* first = curves.first_point + stretch.curve
    cdef int64_t least = 1 if stretch.kind == SPEEDS else 2
    if stretch.curve >= curve_count or not (0 <= first[0] < first[1] <= point_count and first[1] - first[0] >= least):
        raise IndexError("a stretch lacks its curve")
    return 0


cdef object list_terminal_functions(Places places, Backend backend, vector[TTF]& out):
    """Those of the first place. They last for as long as the result is kept."""
    cdef Functions functions = places.terminal_functions(backend)
    cdef Place place = place_at(places, 0)
    cdef size_t i
    if functions is not None and functions.count < place.count:
        raise IndexError("a terminal lacks its function")
    out.clear()
    for i in range(place.count):
        out.push_back(constant(place.terminals[i].offset) if functions is None else function_at(functions, i))
    return functions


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

    cdef int trace(self) except -1 nogil:
        """Fill `path` with the way that the last forward search found."""
        return 0

    cdef int one_to_many(self, Place start, double time, double limit, bint backward, object space) except -1 nogil:
        """Find the best times up to the limit, which are negated going backward. A hierarchy needs a `Space`."""
        return 0

    cdef double time_at(self, const Place& end) except? -1 nogil:
        """What the last `one_to_many` found. A time beyond its limit may be too late."""
        return INFINITY

    cdef node_t own_number(self, size_t node) noexcept nogil:
        """What `link_to` calls a node of the graph."""
        return node

    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil:
        """How the last `one_to_many` got to a node that it has reached."""
        out[0] = Link(NONE, 0)
        return 0

    cdef double arrive(self, Place source, Place target, double departure) except? -1 nogil:
        cdef double day = first_day(self, departure)
        cdef double arrival = self.search_forward(source, target, departure - day)
        arrival = day + min(arrival, direct_trip(source, target, departure - day, False).time)
        return arrival if arrival <= last_moment(self.backend) else INFINITY

    cdef double depart(self, Place source, Place target, double arrival) except? -1 nogil:
        cdef double day = first_day(self, arrival)
        arrival = min(arrival, last_moment(self.backend))
        cdef double departure = self.search_backward(source, target, arrival - day)
        departure = day + max(departure, -direct_trip(source, target, day - arrival, True).time)
        return departure if departure >= first_moment(self.backend) else -INFINITY

    cdef double find_path(self, Place source, Place target, double departure) except? -1 nogil:
        """The earliest arrival. This fills `path`, which stays empty for a trip along one approach."""
        cdef double day = first_day(self, departure), arrival = self.arrive(source, target, departure), driven
        cdef size_t i
        self.path.clear()
        if not arrival < day + direct_trip(source, target, departure - day, False).time:
            return arrival
        self.trace()
        for i in range(self.path.size() if day else 0):
            self.path[i].time += day
        i = terminal_at(target, self.path.back().node, self.path.back().time)
        driven = cross_terminal(target, i, self.path.back().time, False)
        return driven if abs(driven - arrival) > PATH_ROUNDING else arrival  # an estimate, or rounded another way

    cdef Place one_place(self, Places places) except *:
        check_places(places, self.node_count)
        if places.count != 1:
            raise ValueError("a trip has one source and one target")
        return place_at(places, 0)

    def between(self, Places source, Places target, double time, bint backward=False):
        """The earliest arrival from one place to another, or going backward the latest departure."""
        cdef Place start = self.one_place(source), end = self.one_place(target)
        with nogil:
            time = self.depart(start, end, time) if backward else self.arrive(start, end, time)
        return time

    def between_nodes(self, size_t source, size_t target, double departure):
        """The earliest arrival, with as little overhead as Python allows."""
        if source >= self.node_count or target >= self.node_count:
            raise IndexError("the graph has no such node")
        cdef Terminal start = Terminal(source, 0), end = Terminal(target, 0)
        cdef double arrival
        with nogil:
            arrival = self.arrive(Place(&start, 1, NULL), Place(&end, 1, NULL), departure)
        return arrival

    def path_between(self, Places source, Places target, double departure):
        """The earliest arrival from one place to another, and the steps there, or None without a path."""
        cdef Place start = self.one_place(source), end = self.one_place(target)
        cdef double arrival
        with nogil:
            arrival = self.find_path(start, end, departure)
        return arrival, (array_from(self.path.data(), self.path.size(), STEP) if arrival < INFINITY else None)


cdef size_t terminal_at(Place place, int64_t node, double time) except? 0 nogil:
    """The quickest of those at a node."""
    cdef size_t i, best = place.count
    for i in range(place.count):
        if place.terminals[i].node == node:
            if best == place.count or cross_terminal(place, i, time, False) < cross_terminal(place, best, time, False):
                best = i
    if best == place.count:
        with gil:
            raise HierarchyFileError("the file is damaged: a route does not end at its place")
    return best
