"""The hours of the week at which a rule holds, and the waits that it causes in a graph's period."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.stretches import SPEEDS, Stretches
from tchlib._util.clock import DAY, WEEK
from tchlib._util.ragged import offsets, starts_of_runs

Hours: TypeAlias = int  # a bit for each minute from Monday's start on

MINUTES_IN_A_WEEK = int(WEEK) // 60
NEVER, ALWAYS = 0, (1 << MINUTES_IN_A_WEEK) - 1


class Days(NamedTuple):
    """Those that a graph's period covers."""

    period: float
    first: int = 0  # of the week, where Monday is 0

    @property
    def are_whole(self) -> bool:
        return self.period % DAY == 0 and self.period <= 366 * DAY

    def gates(self, closed: Iterable[Hours], roads: Stretches) -> tuple[Stretches, NDArray[np.bool_]]:
        """For each, a stretch that waits until those hours are over, and whether they never are.

        It also waits while cars stand still at its road's start, so a car enters only when no rule is against it.
        """
        distinct: dict[tuple[Hours, tuple[int, ...]], int] = {}
        rules = zip(closed, roads.first_standstills(), strict=True)
        numbers = np.array([distinct.setdefault(rule, len(distinct)) for rule in rules], np.int64)
        curves, never_opens = [np.empty((0, 2))], []
        for hours, standstills in distinct:
            is_closed = self._minutes(hours)
            for curve in standstills if self.are_whole and is_closed.any() else ():
                times, speeds = roads.curves.take(np.array([curve])).points.T
                minutes = 60.0 * np.arange(len(is_closed))
                start, end = times.searchsorted(minutes, "right") - 1, times.searchsorted(minutes + 60) - 1
                is_closed |= (start == end) & (speeds[start] == 0)
            changes = np.flatnonzero(starts_of_runs(is_closed))
            never_opens.append(is_closed.all())  # such an edge is left out, so any speed will do
            curves.append(np.column_stack([60.0 * changes, ~is_closed[changes] | never_opens[-1]]))
        first = offsets(np.array([len(curve) for curve in curves]))[1:]
        gates = Stretches.even(SPEEDS, np.zeros(len(numbers)), 1, numbers, first, np.concatenate(curves))
        return gates, np.array(never_opens, bool)[numbers]

    def spans(self, hours: Hours) -> list[list[float]]:
        """The start and the end of each time within the period at which they hold."""
        holds = self._minutes(hours)
        switches = np.flatnonzero(np.diff(holds, prepend=False, append=False))
        return (switches * (self.period / len(holds))).reshape(-1, 2).tolist()

    def _minutes(self, hours: Hours) -> NDArray[np.bool_]:
        """Without whole days there is no time of day, and a rule holds if it does for most of the week."""
        if not self.are_whole:
            return np.array([2 * hours.bit_count() > MINUTES_IN_A_WEEK])
        packed = np.frombuffer(hours.to_bytes(MINUTES_IN_A_WEEK // 8, "little"), np.uint8)
        week = np.unpackbits(packed, bitorder="little").view(bool)
        return np.resize(np.roll(week, -self.first * 24 * 60), int(self.period) // 60)
