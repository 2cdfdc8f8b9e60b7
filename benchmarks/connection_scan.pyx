# distutils: language = c++
# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""The Connection Scan Algorithm, under the same journey rules as the hierarchy: the baseline for timetables."""

from libc.stdint cimport INT32_MIN, int32_t
from libcpp.algorithm cimport fill
from libcpp.vector cimport vector

import numpy as np

from tchlib._util.ragged import equal_pairs, spread

cdef enum:
    NEVER = 1_000_000_000  # two of these still add up without overflow
    FIRST_OF_RUN = 1
    GOES_ON = 2  # riders may stay seated at its end


cdef struct Departure:  # all that the scan reads of a connection that cannot be reached
    int32_t time, substop, run

cdef struct Arrival:
    int32_t time, substop, flags

cdef struct Link:
    int32_t to, seconds

cdef struct Option:  # being there by `latest` gets one to the target at `arrival`
    int32_t latest, arrival

ctypedef vector[vector[Link]] Links


cdef class ConnectionScan:
    """Places are positions among the network's ids. One more substop, which leads nowhere, stands for a ban."""

    cdef vector[Departure] departures
    cdef vector[Arrival] arrivals
    cdef Links changes_from, changes_to  # by substop
    cdef Links seats  # by run
    cdef Links first_walks, last_walks, direct_walks  # by place: to substops, from substops, and to places
    cdef int32_t horizon, end_of_days, closed_substop
    cdef bint has_seats
    cdef bint has_instant_links  # a connection may lead to another that leaves in the same second

    cdef vector[int32_t] ready, alighted, to_target  # by substop
    cdef vector[int32_t] boarded  # by run: the first connection that the rider is in
    cdef vector[int32_t] via_run, via_whole_run  # by run: the arrival at the target for a rider who is aboard
    cdef vector[int32_t] via_substop  # by substop: the same for one who is ready to board
    cdef vector[vector[Option]] options  # by substop at which a rider alights, latest first
    cdef vector[Option] from_source
    cdef vector[int32_t] to_substop  # by substop: the walk from the source

    def __init__(self, network):
        schedule = network.schedule
        self.horizon, self.end_of_days = network.calendar.length, network.calendar.end_of_days
        self.closed_substop = len(schedule.parent_stop)
        self.has_seats = len(schedule.seat_to) > 0
        self.has_instant_links = self.has_seats or not schedule.change_time.all()
        substops, runs, places = self.closed_substop + 1, len(schedule.run_start), len(network.ids)
        self.add_connections(schedule)
        exits, entries, seconds = without_relays(schedule)
        group(self.changes_from, substops, exits, entries, seconds)
        group(self.changes_to, substops, entries, exits, seconds)
        group(self.seats, runs, schedule.seat_from, schedule.seat_to, 0 * schedule.seat_to)

        members = schedule.member_stop, schedule.member_of
        by_substop = (schedule.parent_stop, np.arange(substops - 1))
        sources, entries, seconds = schedule.walks_between(members, by_substop)
        group(self.first_walks, places, sources, entries, seconds)
        sources, targets, seconds = schedule.walks_between(members, members)
        group(self.direct_walks, places, sources, targets, seconds)
        exits, targets, seconds = schedule.walks_between(by_substop, members)
        group(self.last_walks, places, targets, exits, seconds)

        self.ready.resize(substops)
        self.alighted.resize(substops)
        self.options.resize(substops)
        self.to_target.resize(substops)
        self.to_substop.resize(substops)
        self.boarded.resize(runs)
        self.via_run.resize(runs)
        self.via_whole_run.resize(runs)

    cdef add_connections(self, schedule):
        line = schedule.line_of(np.arange(len(schedule.run_start)))
        hops = np.diff(schedule.first_call)[line] - 1
        run, hop = spread(hops)
        call, row = schedule.first_call[line[run]] + hop, schedule.run_timing[run] + hop
        leaves = schedule.run_start[run] + schedule.departures[row]
        reaches = schedule.run_start[run] + schedule.arrivals[row + 1]
        flags = FIRST_OF_RUN * (hop == 0) + GOES_ON * ((hop == hops[run] - 1) & np.isin(run, schedule.seat_from))
        substops = schedule.call_boarding[call], schedule.call_alighting[call + 1]
        boarding, alighting = [np.where(substop < 0, self.closed_substop, substop) for substop in substops]
        rows = np.column_stack([leaves, boarding, run, reaches, alighting, flags]).astype(np.int32)
        rows = rows[(leaves >= 0) & (reaches <= self.horizon)]
        cdef const int32_t[:, ::1] table = rows[np.lexsort((rows[:, 3], rows[:, 0]))]
        cdef Py_ssize_t i
        for i in range(table.shape[0]):
            self.departures.push_back(Departure(table[i, 0], table[i, 1], table[i, 2]))
            self.arrivals.push_back(Arrival(table[i, 3], table[i, 4], table[i, 5]))
        self.departures.push_back(Departure(NEVER, self.closed_substop, 0))  # ends every scan

    def earliest_arrivals(self, sources, targets, departures):
        """Seconds for each query, or `inf`."""
        cdef const int32_t[:, :] queries = np.column_stack([sources, targets, departures]).astype(np.int32)
        cdef int32_t[::1] results = np.empty(len(queries), np.int32)
        cdef Py_ssize_t i
        with nogil:
            for i in range(queries.shape[0]):
                results[i] = self.scan(queries[i, 0], queries[i, 1], queries[i, 2])
        return np.where(np.asarray(results) <= self.horizon, results, np.inf)

    def profile(self, int32_t source, int32_t target):
        """The useful departures and their arrivals, and the time on foot, or `inf`: enough for any departure."""
        with nogil:
            self.scan_backwards(source, target)
        walk = self.walk(source, target)
        rides = [(option.latest, option.arrival) for option in self.from_source]
        rides = np.array(rides[::-1], float).reshape(-1, 2)
        rides = rides[(rides[:, 0] >= 0) & (rides[:, 1] - rides[:, 0] < walk)]
        return rides[:, 0], rides[:, 1], walk if walk < NEVER else np.inf

    cdef int32_t walk(self, int32_t source, int32_t target) noexcept nogil:
        cdef int32_t shortest = 0 if source == target else NEVER
        cdef Link link
        for link in self.direct_walks[source]:
            if link.to == target:
                shortest = min(shortest, link.seconds)
        return shortest

    cdef int32_t first_leaving(self, int32_t time) noexcept nogil:
        cdef int32_t low = 0, high = self.arrivals.size(), middle
        while low < high:
            middle = low + (high - low) // 2
            if self.departures[middle].time < time:
                low = middle + 1
            else:
                high = middle
        return low

    cdef int32_t scan(self, int32_t source, int32_t target, int32_t departure) noexcept nogil:
        cdef const Departure* leaving = self.departures.data()
        cdef const Arrival* arriving = self.arrivals.data()
        cdef int32_t* ready = self.ready.data()
        cdef int32_t* alighted = self.alighted.data()
        cdef int32_t* boarded = self.boarded.data()
        cdef int32_t best = min(departure + self.walk(source, target), self.horizon + 1)
        cdef int32_t i = self.first_leaving(departure), time
        cdef bint look_again
        cdef Link link
        set_times(self.ready, self.first_walks[source], departure)
        set_times(self.to_target, self.last_walks[target], 0)
        fill(self.boarded.begin(), self.boarded.end(), <int32_t>NEVER)
        fill(self.alighted.begin(), self.alighted.end(), <int32_t>NEVER)
        alighted[self.closed_substop] = INT32_MIN

        while leaving[i].time < best:
            if (boarded[leaving[i].run] <= i) | (ready[leaving[i].substop] <= leaving[i].time):
                boarded[leaving[i].run] = min(boarded[leaving[i].run], i)
                time, look_again = arriving[i].time, False
                if time < alighted[arriving[i].substop]:
                    alighted[arriving[i].substop] = time
                    best = min(best, time + self.to_target[arriving[i].substop])
                    for link in self.changes_from[arriving[i].substop]:
                        ready[link.to] = min(ready[link.to], time + link.seconds)
                        look_again |= link.seconds == 0
                if arriving[i].flags & GOES_ON:
                    for link in self.seats[leaving[i].run]:
                        look_again |= boarded[link.to] > 0
                        boarded[link.to] = 0
                if look_again and time == leaving[i].time:  # what was just passed over may now be in reach
                    i = self.first_leaving(time) - 1
            i += 1
        return best

    cdef void scan_backwards(self, int32_t source, int32_t target) noexcept nogil:
        # No departure of the day needs a connection later than the arrival of the day's last one.
        cdef int32_t last_arrival = self.scan(source, target, self.end_of_days - 1)
        cdef int32_t i = self.first_leaving(last_arrival + 1) - 1
        cdef size_t substop
        set_times(self.to_substop, self.first_walks[source], 0)
        fill(self.via_run.begin(), self.via_run.end(), <int32_t>NEVER)
        fill(self.via_whole_run.begin(), self.via_whole_run.end(), <int32_t>NEVER)
        self.via_substop.assign(self.options.size(), NEVER)
        self.from_source.clear()
        for substop in range(self.options.size()):
            self.options[substop].clear()
        while i >= 0:
            if self.has_instant_links and self.arrivals[i].time == self.departures[i].time:
                i = self.settle_instant_hops(i)
            else:
                self.relax(i)
            i -= 1

    cdef int32_t settle_instant_hops(self, int32_t last) noexcept nogil:
        """Hops that take no time may feed each other in any order, so repeat them. Returns the first one."""
        cdef int32_t first = self.first_leaving(self.departures[last].time), i
        cdef vector[int32_t] before
        cdef bint improved = True
        for i in range(first, last + 1):
            before.push_back(self.via_run[self.departures[i].run])
        while improved:
            improved = False
            for i in range(first, last + 1):
                self.via_run[self.departures[i].run] = before[i - first]
            for i in range(last, first - 1, -1):
                improved |= self.relax(i)
        return first

    cdef inline bint relax(self, int32_t i) noexcept nogil:
        """Work out where connection i gets a rider. True if that may help a connection in the same second."""
        cdef Departure leaving = self.departures[i]
        cdef Arrival arriving = self.arrivals[i]
        cdef int32_t arrival = min(self.via_run[leaving.run], arriving.time + self.to_target[arriving.substop])
        cdef bint improved = False
        cdef Link link
        arrival = min(arrival, arrival_from(self.options[arriving.substop], arriving.time))
        if arriving.flags & GOES_ON:
            for link in self.seats[leaving.run]:
                arrival = min(arrival, self.via_whole_run[link.to])
        if arrival > self.horizon or arrival >= arrival_from(self.from_source, leaving.time):
            return False
        self.via_run[leaving.run] = arrival
        if arriving.flags & FIRST_OF_RUN and arrival < self.via_whole_run[leaving.run]:
            self.via_whole_run[leaving.run], improved = arrival, self.has_seats
        if arrival < self.via_substop[leaving.substop]:
            self.via_substop[leaving.substop] = arrival
            for link in self.changes_to[leaving.substop]:
                add_option(self.options[link.to], Option(leaving.time - link.seconds, arrival))
                improved |= link.seconds == 0
            if self.to_substop[leaving.substop] < NEVER:
                add_option(self.from_source, Option(leaving.time - self.to_substop[leaving.substop], arrival))
        return improved


cdef inline int32_t arrival_from(const vector[Option]& options, int32_t time) noexcept nogil:
    """The scan has only just passed the time, so the answer is near the end."""
    cdef size_t i = options.size()
    while i and options[i - 1].latest < time:
        i -= 1
    return options[i - 1].arrival if i else NEVER


cdef inline void add_option(vector[Option]& options, Option option) noexcept nogil:
    cdef size_t i = options.size(), end
    while i and options[i - 1].latest < option.latest:
        i -= 1
    if i and options[i - 1].arrival <= option.arrival:
        return
    if i and options[i - 1].latest == option.latest:
        i -= 1
    end = i
    while end < options.size() and options[end].arrival >= option.arrival:
        end += 1
    options.insert(options.erase(options.begin() + i, options.begin() + end), option)


cdef void set_times(vector[int32_t]& times, vector[Link]& links, int32_t start) noexcept nogil:
    cdef Link link
    fill(times.begin(), times.end(), <int32_t>NEVER)
    for link in links:
        times[link.to] = min(times[link.to], start + link.seconds)


cdef int group(Links& links, size_t count, owners, ends, seconds) except -1:
    links.resize(count)
    for owner, end, duration in zip(owners.tolist(), ends.tolist(), seconds.tolist(), strict=True):
        links[owner].push_back(Link(end, duration))
    return 0


def without_relays(schedule):
    """The exit, the entry and the seconds of each change."""
    exits, entries, seconds = schedule.change_from, schedule.change_to, schedule.change_time
    relayed = np.flatnonzero(exits >= schedule.first_relay)
    is_direct = np.maximum(exits, entries) < schedule.first_relay
    into, onward = equal_pairs(entries, exits[relayed])
    columns = exits[into], entries[relayed[onward]], seconds[into]
    return [np.append(own[is_direct], more) for own, more in zip((exits, entries, seconds), columns)]
