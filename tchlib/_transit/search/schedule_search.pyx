"""Answers the questions of one rider from the schedule, by RAPTOR: times, journeys with their legs, and profiles."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, floor
from libc.stdint cimport int16_t, int32_t
from libcpp.algorithm cimport reverse
from libcpp.vector cimport vector

from tchlib._core.containers cimport refill, sort_distinct
from tchlib._core.curve cimport curve_of
from tchlib._core.search.base cimport Place, Places, Search, Terminal, nowhere
from tchlib._transit.access.walk_lists cimport Access, Walk
from tchlib._transit.search.landmarks cimport Landmarks
from tchlib._transit.search.leg_search cimport SEATED, LegSearch, Ridden
from tchlib._transit.model.lines cimport NEVER, NOTHING, Lines, arrival_of, departure_of
from tchlib._transit.search.raptor cimport Option, Raptor, Substop
from tchlib.protocol cimport TTF, Backend, Point

cdef enum:
    QUESTIONS_WORTH_LANDMARKS = 24


cdef struct Question:  # going backward, its times are negated
    double time, limit  # at the start, and at the end at the latest
    double goal         # no journey ends earlier
    int32_t most_rides
    bint counts_rides, backward


cdef class ScheduleSearch(Search):
    cdef Access access
    cdef object find_landmarks
    cdef Landmarks landmarks        # None for the first few questions
    cdef int questions
    cdef Raptor forward, backward
    cdef LegSearch legs
    cdef vector[Walk] first_walks, last_walks, direct_walks  # of the places at hand
    cdef Walk all_the_way           # the shortest between them, which may take NEVER
    cdef vector[int16_t] remaining  # by substop: a lower bound on the time to the end
    cdef vector[int32_t] on_foot    # by target node: the arrival without a ride, after `one_to_many`

    def __init__(self, Backend backend not None, Lines lines, Lines reversed_lines, Access access not None, landmarks):
        """`landmarks` is a function that gives them."""
        self.backend, self.access, self.find_landmarks, self.node_count = backend, access, landmarks, access.node_count
        self.forward, self.backward = Raptor(lines, reversed_lines), Raptor(reversed_lines, lines)
        self.legs = LegSearch(self.forward, reversed_lines)

    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil:
        self.find_options(source, target, best_time(departure, self.backend.period, False))
        return INFINITY if self.forward.options.empty() else self.forward.options.back().arrival

    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil:
        self.find_options(source, target, best_time(-arrival, 0, True))
        return -INFINITY if self.backward.options.empty() else -self.backward.options.back().arrival

    cdef int one_to_many(self, Place start, double time, double limit, bint backward, object space) except -1 nogil:
        cdef Walk walk
        if backward:
            raise ValueError("a timetable is searched from many places to one in lanes")
        self.find_options(start, nowhere(), best_time(time, max(time, min(limit, self.backend.period)), False))
        refill(self.on_foot, self.access.node_count, <int32_t>NEVER)
        for walk in self.direct_walks:
            self.on_foot[walk.to] = min(self.on_foot[walk.to], <int32_t>time + walk.seconds)
        return 0

    cdef double time_at(self, const Place& target) except? -1 nogil:
        cdef const Substop* substops = self.forward.substops.data()
        cdef const Walk* walks = self.access.walks
        cdef long arrival = NEVER
        cdef Terminal end
        cdef size_t i
        cdef int32_t j
        for i in range(target.count):
            end = target.terminals[i]
            arrival = min(arrival, self.on_foot[end.node])
            for j in range(self.access.first_walk[2 * end.node], self.access.first_walk[2 * end.node + 1]):
                arrival = min(arrival, <long>end.offset + substops[walks[j].to].alighted + walks[j].seconds)
        return INFINITY if arrival == NEVER else arrival

    cdef int list_walks(self, Place source, Place target) except -1 nogil:
        cdef Walk walk
        cdef size_t i
        self.all_the_way = Walk(NOTHING, NEVER, NOTHING, NOTHING)
        self.access.list_walks(source, False, self.first_walks)
        self.access.list_walks(target, False, self.last_walks)
        self.access.list_walks(source, True, self.direct_walks)
        for i in range(target.count):
            for walk in self.direct_walks:
                if walk.to == target.terminals[i].node and is_shorter(walk, self.all_the_way):
                    self.all_the_way = walk
        return 0

    cdef int find_options(self, Place source, Place target, Question question) except -1 nogil:
        """Fill the `options` of the search in the question's direction."""
        self.list_walks(source, target)
        if question.backward:
            return self.solve(self.backward, self.last_walks, self.first_walks, question)
        return self.solve(self.forward, self.first_walks, self.last_walks, question)

    cdef int solve(self, Raptor search, vector[Walk]& start, vector[Walk]& end, Question question) except -1 nogil:
        search.options.clear()
        if max(question.time, question.goal) > question.limit:
            return 0
        self.bound_remaining(start, end, question.backward)
        search.reset(end, self.remaining.data(), <int32_t>floor(question.limit) + 1, question.counts_rides)
        search.goal = <int32_t>max(search.goal, question.goal)
        if question.time + self.all_the_way.seconds <= question.limit:
            search.bound = <int32_t>question.time + self.all_the_way.seconds
            search.options.push_back(Option(0, search.bound))
        return search.run(start, <int32_t>question.time, question.most_rides)

    cdef int bound_remaining(self, vector[Walk]& start, vector[Walk]& end, bint backward) except -1 nogil:
        """The bounds change no answer. A timetable that is replaced every minute may never repay its landmarks."""
        if self.landmarks is None and not end.empty():
            self.questions += 1
            if self.questions > QUESTIONS_WORTH_LANDMARKS:
                with gil:
                    self.landmarks = self.find_landmarks()
        if self.landmarks is None:
            refill(self.remaining, self.forward.substops.size(), <int16_t>0)
            return 0
        return self.landmarks.lower_bounds(start, end, backward, self.remaining)

    def latest_departures(self, Places source, Places target, double earliest, double arrival, int32_t most_rides):
        """The Pareto set for a deadline, as pairs of rides and departure."""
        cdef Place start = self.one_place(source), end = self.one_place(target)
        with nogil:
            self.find_options(start, end, Question(-arrival, -earliest, -INFINITY, most_rides, True, True))
        return [(option.rides, -option.arrival) for option in self.backward.options]

    def journeys(
        self,
        Places source,
        Places target,
        double departure,
        double earliest,
        double latest,
        int32_t most_rides,
        bint only_fastest,
    ):
        """The Pareto set for a departure, as pairs of an arrival and the legs in the form that `legs.py` reads.

        No journey arrives before `earliest`, so the search ends with the first that arrives then.
        """
        cdef Place start = self.one_place(source), end = self.one_place(target)
        cdef Option option
        cdef Walk walk
        cdef size_t i, count
        with nogil:
            self.find_options(start, end, Question(departure, latest, earliest, most_rides, True, False))
            self.legs.set_out(self.first_walks, <int32_t>departure)
        found, count = [], self.forward.options.size()
        for i in range(count - 1 if count and only_fastest else 0, count):
            option = self.forward.options[i]
            if option.rides:
                with nogil:
                    self.legs.find(self.last_walks, option)
                found.append((option.arrival, self.list_legs()))
            else:
                walk = self.all_the_way
                found.append((option.arrival, [(walk.own, walk.other, <int32_t>departure, option.arrival, None)]))
        return found

    def profile(self, Places source, Places target, double start, double end):
        """The travel time for departures in a window. Each is searched, the latest first, for what it gains."""
        self.list_walks(self.one_place(source), self.one_place(target))
        cdef double walk = INFINITY if self.all_the_way.seconds == NEVER else self.all_the_way.seconds
        cdef TTF f = TTF(NULL, 0, walk, walk)
        cdef vector[int32_t] departures = self.list_departures(<int32_t>start, <int32_t>end)
        cdef vector[Point] rides
        cdef int32_t departure
        self.questions = QUESTIONS_WORTH_LANDMARKS
        self.bound_remaining(self.first_walks, self.last_walks, False)
        self.forward.reset(self.last_walks, self.remaining.data(), <int32_t>self.backend.period + 1, False)
        for departure in departures:
            with nogil:
                self.forward.bound = <int32_t>min(self.forward.bound, departure + walk)
                self.forward.options.clear()
                self.forward.history.clear()
                self.forward.run(self.first_walks, departure, NEVER)
            if not self.forward.options.empty():
                rides.push_back(Point(departure, self.forward.bound - departure))
                f.lower = min(f.lower, rides.back().y)
            PyErr_CheckSignals()
        reverse(rides.begin(), rides.end())
        f.points, f.size = rides.data(), rides.size()
        return curve_of(self.backend, &f)

    cdef vector[int32_t] list_departures(self, int32_t start, int32_t end) except *:
        """When to leave so as just to catch a vehicle, the latest first. The end stands for all that are later."""
        cdef Lines lines = self.forward.lines
        cdef vector[int32_t] departures = [end]
        cdef int32_t i, call, run
        cdef Walk walk
        for walk in self.first_walks:
            for i in range(lines.first_boarding[walk.to], lines.first_boarding[walk.to + 1]):
                call = lines.boarding_calls[i]
                for run in range(lines.first_run[lines.calls[call].line], lines.first_run[lines.calls[call].line + 1]):
                    if start <= departure_of(lines, run, call) - walk.seconds < end:
                        departures.push_back(departure_of(lines, run, call) - walk.seconds)
        sort_distinct(departures)
        reverse(departures.begin(), departures.end())
        return departures

    cdef list list_legs(self):
        """Each is its two stops, its two times, and for a ride its run, its two calls and whether it stays seated."""
        cdef Lines lines = self.forward.lines
        cdef int32_t here = NOTHING, now = 0, there, leaves
        cdef Ridden ride
        cdef Walk walk
        legs = []
        for ride in self.legs.rides:
            there, leaves = lines.calls[ride.boarding].stop, departure_of(lines, ride.run, ride.boarding)
            if not legs:
                walk = shortest(self.first_walks, lines.calls[ride.boarding].boarding)
                legs.append((walk.own, there, leaves - walk.seconds, leaves, None))
            elif ride.change != SEATED:
                legs.append((here, there, now, now + ride.change, None))
            here, now = lines.calls[ride.alighting].stop, arrival_of(lines, ride.run, ride.alighting)
            legs.append((there, here, leaves, now, (ride.run, ride.boarding, ride.alighting, ride.change == SEATED)))
        if legs:
            walk = shortest(self.last_walks, lines.calls[self.legs.rides.back().alighting].alighting)
            legs.append((here, walk.own, now, now + walk.seconds, None))
        return legs


cdef inline Question best_time(double time, double limit, bint backward) noexcept nogil:
    return Question(time, limit, -INFINITY, NEVER, False, backward)


cdef inline bint is_shorter(Walk walk, Walk other) noexcept nogil:
    """Staying put beats a walk that takes no time."""
    return walk.seconds < other.seconds or (walk.seconds == other.seconds and walk.own == walk.other)


cdef Walk shortest(const vector[Walk]& walks, int32_t substop) noexcept nogil:
    cdef Walk best = Walk(substop, NEVER, NOTHING, NOTHING)
    cdef size_t i
    for i in range(walks.size()):
        if walks[i].to == substop and is_shorter(walks[i], best):
            best = walks[i]
    return best
