"""A timetable before it becomes a graph, in flat arrays.

A *run* is a trip on one day, or one start of a trip that repeats by headway. A *line* is a list of runs that
make the same *calls* and never overtake each other. Riders board and alight at *substops*: substop i is simply
stop i, and a stop has further substops only for the routes and trips that a transfer rule singles out.

The last substops may be *relays*, at which nothing calls. A change that leads to a relay goes on at once by each of
those that leave it, and these take no time. So many substops can share the changes into them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.change_times import ChangeTimes
from tchlib._util.ragged import equal_pairs, mask_of
from tchlib.errors import HierarchyFileError

Ints: TypeAlias = NDArray[np.int32]
Located: TypeAlias = tuple[NDArray[Any], NDArray[Any]]  # stops, and the substop or place that is at each

NO_SUBSTOP = -1  # riders may not board, or alight, at this call
_IN_FILES = {"parent_stop": "gate_stop"}  # where the name of a section is not that of its field
LONGEST = 1 << 29  # seconds: more than any import gives, and a sum of three still fits 32 bits


@dataclass(frozen=True, eq=False)
class Schedule:
    """Stops, trips and texts are positions in the network's lists. Times are seconds from the calendar's start."""

    # By line, and one more at the end.
    first_call: Ints
    first_run: Ints
    # By call.
    call_stop: Ints
    call_boarding: Ints  # a substop, or NO_SUBSTOP
    call_alighting: Ints
    # By run. Its call i is at `run_start + arrivals[run_timing + i]`, so runs at the same pace share their rows.
    run_start: Ints
    run_timing: Ints
    run_trip: Ints
    run_day: Ints  # the service day, counted from the calendar's date
    # By row of a timing.
    arrivals: Ints
    departures: Ints
    headsigns: Ints  # a text that overrides the trip's; text 0 is blank
    # By substop.
    parent_stop: Ints  # the stop that it is part of
    # Changes between two vehicles, from substop to substop, sorted by `change_to`.
    change_from: Ints
    change_to: Ints
    change_time: Ints
    # Pairs of runs between which a rider may stay seated, sorted by `seat_to`.
    seat_from: Ints
    seat_to: Ints
    # Walks before the first or after the last vehicle, from stop to stop, sorted by `walk_from`.
    walk_from: Ints
    walk_to: Ints
    walk_time: Ints
    # The stops that each id stands for: a station's platforms, or else itself. Sorted by `member_of`.
    member_of: Ints
    member_stop: Ints

    @classmethod
    def of(cls, arrays: Mapping[str, Any]) -> Self:
        return cls(**{field.name: np.ascontiguousarray(arrays[field.name], np.int32) for field in fields(cls)})

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], stop_count: int, trip_count: int, text_count: int) -> Self:
        """From a file. Arrays that do not fit together are refused."""
        own = {field.name: arrays[_IN_FILES.get(field.name, field.name)] for field in fields(cls)}
        require_sound(all(array.dtype == np.int32 and array.ndim == 1 for array in own.values()), "arrays")
        schedule = cls.of(own)
        schedule.check(stop_count, trip_count, text_count)
        return schedule

    def check(self, stop_count: int, trip_count: int, text_count: int) -> None:
        self._check_sizes()
        self._check_values(stop_count, trip_count, text_count)
        self._check_structure()
        require_sound(np.array_equal(self.parent_stop[:stop_count], np.arange(stop_count)), "substops")

    def to_arrays(self) -> dict[str, Ints]:
        return {_IN_FILES.get(field.name, field.name): getattr(self, field.name) for field in fields(self)}

    def reversed(self) -> "Schedule":
        """The same with time running backward, and so negated. Lines, calls and runs count from the other end."""
        last_run, call_counts = len(self.run_start) - 1, np.repeat(np.diff(self.first_call), np.diff(self.first_run))
        backward = {
            "first_call": len(self.call_stop) - self.first_call,
            "first_run": len(self.run_start) - self.first_run,
            "call_stop": self.call_stop,
            "call_boarding": self.call_alighting,
            "call_alighting": self.call_boarding,
            "run_start": -self.run_start,
            "run_timing": len(self.arrivals) - self.run_timing - call_counts,
            "arrivals": -self.departures,
            "departures": -self.arrivals,
        } | {name: getattr(self, name) for name in ("run_trip", "run_day", "headsigns")}
        links = {
            "change_from": self.change_to,
            "change_to": self.change_from,
            "seat_from": last_run - self.seat_to,
            "seat_to": last_run - self.seat_from,
            "walk_from": self.walk_to,
            "walk_to": self.walk_from,
        }  # which are then in no order
        return self.of(vars(self) | {name: array[::-1] for name, array in backward.items()} | links)

    @property
    def first_relay(self) -> int:
        """No other substop but a stop's own has changes both to it and from it."""
        count = len(self.parent_stop)
        is_relay = mask_of(count, self.change_from) & mask_of(count, self.change_to)
        return int(np.flatnonzero(is_relay & (self.parent_stop != np.arange(count))).min(initial=count))

    def has_walks_of(self, other: "Schedule") -> bool:
        """Whether its substops, and the walks to and from them, are the other's."""
        names = "parent_stop", "walk_from", "walk_to", "walk_time", "member_of", "member_stop"
        is_same = all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)
        return is_same and self.first_relay == other.first_relay

    def line_of(self, runs: Any) -> Any:
        return np.searchsorted(self.first_run, runs, "right") - 1

    def run_ends(self, runs: Ints) -> Ints:
        """When they arrive at their last calls."""
        last_rows = self.run_timing[runs] + np.diff(self.first_call)[self.line_of(runs)] - 1
        return self.run_start[runs] + self.arrivals[last_rows]

    def seat_calls(self) -> tuple[Ints, Ints]:
        """For each pair of runs between which a rider may stay seated: the last call of one, the first of the next."""
        return self.first_call[self.line_of(self.seat_from) + 1] - 1, self.first_call[self.line_of(self.seat_to)]

    def are_seats_vital(self) -> NDArray[np.bool_]:
        changes = ChangeTimes(self.first_relay, self.change_from, self.change_to, self.change_time)
        last, first = self.seat_calls()
        leaves = self.run_start[self.seat_to] + self.departures[self.run_timing[self.seat_to]]
        layovers = leaves - self.run_ends(self.seat_from)
        return changes.are_seats_vital(self.call_alighting[last], self.call_boarding[first], layovers)

    def walks_between(self, starts: Located, ends: Located) -> tuple[NDArray[np.int64], NDArray[np.int64], Ints]:
        """Every walk from a thing at its first stop to a thing at its second: those two, and the seconds."""
        walks, start = equal_pairs(self.walk_from, starts[0])
        which, end = equal_pairs(self.walk_to[walks], ends[0])
        things = starts[1][start[which]], ends[1][end]
        return things[0].astype(np.int64), things[1].astype(np.int64), self.walk_time[walks[which]]

    def _check_sizes(self) -> None:
        equally_long = [
            (self.first_call, self.first_run),
            (self.call_stop, self.call_boarding, self.call_alighting),
            (self.run_start, self.run_timing, self.run_trip, self.run_day),
            (self.arrivals, self.departures, self.headsigns),
            (self.change_from, self.change_to, self.change_time),
            (self.seat_from, self.seat_to),
            (self.walk_from, self.walk_to, self.walk_time),
            (self.member_of, self.member_stop),
        ]
        require_sound(all(len(array) == len(group[0]) for group in equally_long for array in group), "sizes")

    def _check_values(self, stop_count: int, trip_count: int, text_count: int) -> None:
        calls, runs, substops = len(self.call_stop), len(self.run_start), len(self.parent_stop)
        ranges = [
            (0, calls + 1, [self.first_call]),
            (0, runs + 1, [self.first_run]),
            (0, stop_count, [self.call_stop, self.parent_stop, self.walk_from, self.walk_to]),
            (0, stop_count, [self.member_of, self.member_stop]),
            (NO_SUBSTOP, substops, [self.call_boarding, self.call_alighting]),
            (0, substops, [self.change_from, self.change_to]),
            (0, runs, [self.seat_from, self.seat_to]),
            (0, trip_count, [self.run_trip]),
            (0, text_count, [self.headsigns]),
            (0, len(self.arrivals), [self.run_timing]),
            (0, LONGEST, [self.change_time, self.walk_time]),
            (-LONGEST, LONGEST, [self.run_start, self.arrivals, self.departures]),
            (-LONGEST // 86400, LONGEST // 86400, [self.run_day]),
        ]
        require_sound(all(is_within(array, low, high) for low, high, arrays in ranges for array in arrays), "numbers")

    def _check_structure(self) -> None:
        calls, runs = len(self.call_stop), len(self.run_start)
        require_sound(_are_offsets(self.first_call, calls, 2) and _are_offsets(self.first_run, runs, 1), "lines")
        call_counts = np.repeat(np.diff(self.first_call), np.diff(self.first_run))
        require_sound((call_counts <= len(self.arrivals) - self.run_timing).all(), "runs")
        for substops in (self.call_boarding, self.call_alighting):
            is_open = substops != NO_SUBSTOP
            require_sound((self.parent_stop[substops[is_open]] == self.call_stop[is_open]).all(), "substops")
        first_relay = self.first_relay
        is_relayed, at_calls = self.change_from >= first_relay, np.append(self.call_boarding, self.call_alighting)
        is_direct = np.append(at_calls, self.change_to[is_relayed]) < first_relay
        require_sound(is_direct.all() and not self.change_time[is_relayed].any(), "relays")
        for keys in (self.change_to, self.seat_to, self.walk_from, self.member_of):
            require_sound((np.diff(keys) >= 0).all(), "links")


def require_sound(is_sound: bool | np.bool_, what: str) -> None:
    if not is_sound:
        raise HierarchyFileError(f"the timetable in the file is damaged: its {what} make no sense")


def is_within(array: NDArray[Any], low: int, high: int) -> bool:
    return not array.size or bool(low <= array.min() and array.max() < high)


def _are_offsets(first: Ints, total: int, least_size: int) -> bool:
    return bool(len(first) and first[0] == 0 and first[-1] == total and (np.diff(first) >= least_size).all())
