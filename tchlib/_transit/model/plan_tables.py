"""The tables of a `Plan`. They refer to each other by position, and to texts by their number in `Texts`."""

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.rows import Flags, Rows
from tchlib._transit.model.schedule import Ints
from tchlib._util.ragged import distinct, pair_keys

NOTHING = -1  # in place of a row or a number
ANY = -1  # in place of a route, a trip or a stop, where a rule or an alert names none
IMPOSSIBLE = -1  # in place of the seconds of a walk or a change
USUAL, TIMED, MINIMUM_TIME, FORBIDDEN, IN_SEAT, NOT_IN_SEAT = range(6)  # the types of transfer


class StopFacts(Rows):
    feed: Ints
    parent: Ints
    is_station: Flags
    is_platform: Flags  # which against the standard a station is too, if trips call at it
    has_prefix: Flags  # its id has its feed's name in front
    is_closed: Flags  # to wheelchairs, or by a scenario

    def stations(self) -> Ints:
        """For each stop its parent, or else itself."""
        return np.where(self.parent == NOTHING, np.arange(len(self), dtype=np.int32), self.parent)

    def members(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each place with every stop that it stands for, sorted: a platform for itself, a parent for its children."""
        platforms = np.flatnonzero(self.is_platform)
        children = platforms[self.parent[platforms] != NOTHING]
        pairs = distinct(pair_keys(np.append(platforms, self.parent[children]), np.append(platforms, children)))[0]
        return pairs >> 32, pairs & 0xFFFFFFFF


class Routes(Rows):
    feed: Ints
    id: Ints  # this and the next four are texts
    name: Ints
    long_name: Ints
    mode: Ints
    agency: Ints
    route_type: Ints
    is_kept: Flags  # by the importer's filters


class Services(Rows):
    feed: Ints
    id: Ints  # a text


class ServiceDays(Rows):
    """A row for each day on which a service runs."""

    service: Ints
    day: Ints  # counted from the calendar's date
    origin: Ints  # the second of the calendar that its stop times count from


class Trips(Rows):
    """Trip i has row i of `Texts.trip_texts`."""

    feed: Ints
    route: Ints
    direction: Ints
    service: Ints
    block: Ints  # a text, which may be blank
    call_count: Ints
    pattern: Ints  # its first row in `Visits`
    sequence: Ints  # and in `Sequences`
    is_kept: Flags  # one that the filters leave out still keeps its place in its block


class Starts(Rows):
    """When trips leave their first stops, in seconds of their service days. One of frequencies.txt has many."""

    trip: Ints
    start: Ints
    timing: Ints  # the first row in `Timings`
    headway: Ints  # where only that is promised, and else 0
    until: Ints  # the end of the hours with that headway


class Visits(Rows):
    """Trips that call at the same stops share their rows."""

    stop: Ints
    may_board: Flags
    may_alight: Flags


class Sequences(Rows):
    """The `stop_sequence` of calls."""

    number: Ints


class Timings(Rows):
    """The times of calls, from the first departure. Trips at the same pace share their rows."""

    arrival: Ints
    departure: Ints
    headsign: Ints  # a text that overrides the trip's


class BetweenStops(Rows):
    from_stop: Ints
    to_stop: Ints

    def stop_pairs(self) -> NDArray[np.int64]:
        return pair_keys(self.from_stop, self.to_stop)


class BetweenVehicles(BetweenStops):
    """Each end names a route, a trip or neither."""

    from_route: Ints
    to_route: Ints
    from_trip: Ints
    to_trip: Ints

    def names_vehicles(self) -> Flags:
        return (self.from_route & self.to_route & self.from_trip & self.to_trip) != ANY

    def names_both_trips(self) -> Flags:
        return (self.from_trip != ANY) & (self.to_trip != ANY)


class Transfers(BetweenVehicles):
    """As transfers.txt has them, so their stops may be stations."""

    type: Ints
    seconds: Ints  # or NOTHING


class Links(BetweenVehicles):
    """Between platforms: first those that name no vehicle, sorted, and then the others. The later one overrides."""

    change: Ints  # the seconds between two vehicles
    walk: Ints  # and before the first or after the last


class Pathways(BetweenStops):
    """The quickest way between all platforms that pathways connect, sorted."""

    seconds: Ints  # IMPOSSIBLE where a wheelchair would have to take stairs


class SeatRules(Rows):
    from_trip: Ints
    to_trip: Ints  # NOTHING for one that never runs
    is_allowed: Flags

    def trip_pairs(self) -> NDArray[np.int64]:
        return pair_keys(self.from_trip, self.to_trip)


class Runs(Rows):
    """Each is one start of a trip on one service day, in seconds of the calendar. Files do not hold them."""

    trip: Ints
    day: Ints
    start: Ints
    end: Ints
    call_count: Ints
    pattern: Ints
    timing: Ints
    headway: Ints
