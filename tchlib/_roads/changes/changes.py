"""All that has been changed, as one plan for each changed piece of road. plans.pxd says what a plan is."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.plans import CHANGE, ENTRY, Plans, make_plans
from tchlib._model.network import Arrays, Parts, part
from tchlib._model.road_clock import start_of_period
from tchlib._roads.planned_stretches import no_plans
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import spread, starts_of_runs

MARGIN = 1e-4  # seconds; a car that waits for the very end of a span may have met the start of the next


@dataclass(frozen=True, eq=False)
class Changes:
    """Piece `pieces[i]` follows plan i + 1. What a change has overruled is gone, so updates do not pile up."""

    pieces: NDArray[np.int64]  # ascending
    plans: Plans
    origin: float | None  # the start of the period from which the plans' dates count, in seconds since the epoch

    @classmethod
    def none(cls, period: float) -> Self:
        return cls(np.empty(0, np.int64), no_plans(period), None)

    def then(self, pieces: NDArray[np.int64], changes: NDArray[np.void]) -> Self:
        """With further changes to these pieces, in order. Their dates count from the epoch."""
        period, (old_pieces, old), new = self.plans.period, self.listed, changes.copy()
        is_dated, origins = new["is_dated"] == 1, [] if self.origin is None else [self.origin]
        firsts = np.where(new["start"] > -np.inf, new["start"], new["end"] - 1e-3)[is_dated]
        origin = min([*origins, *([start_of_period(firsts.min().item(), period)] if len(firsts) else [])], default=None)
        if origin is not None:
            old = _later_by(old, 0 if self.origin is None else self.origin - origin)
            new = _later_by(new, -origin)
        pieces = np.append(old_pieces, pieces)
        order = np.argsort(pieces, kind="stable")
        firsts = np.flatnonzero(starts_of_runs(pieces[order]))
        plans = make_plans(np.concatenate([[0], firsts, [len(order)]]), np.append(old, new)[order], period)
        return type(self)(pieces[order[firsts]], plans, origin)

    @cached_property
    def listed(self) -> tuple[NDArray[np.int64], NDArray[np.void]]:
        """Pieces, and the changes to them that would make the same plans."""
        plans, entries = self.plans, self.plans.entries
        timelines = spread(np.diff(plans.first_entry))[0]
        changes, is_dated = np.empty(len(entries), CHANGE), entries["start"][plans.first_entry[timelines]] < 0
        for name in ENTRY.names or ():
            changes[name] = entries[name]
        changes["is_dated"], changes["end"] = is_dated, np.roll(entries["start"], -1)
        last = plans.first_entry[1:] - 1
        changes["end"][last] = np.where(is_dated[last], np.inf, plans.period)
        acts = (entries["factor"] != 1) | (entries["cap"] < np.inf)
        return self.pieces[spread(np.diff(plans.first_timeline))[0][timelines[acts]] - 1], changes[acts]

    def plans_of(self, pieces: NDArray[np.int64]) -> NDArray[np.int64]:
        found = self.pieces.searchsorted(pieces)
        return np.where(np.append(self.pieces, -1)[found] == pieces, found + 1, 0)

    @cached_property
    def dates(self) -> NDArray[np.float64]:
        """The times at which a dated change starts or ends, ascending."""
        dated = self.listed[1][self.listed[1]["is_dated"] == 1]
        times = np.unique(np.append(dated["start"], dated["end"]))
        return times[np.isfinite(times)]

    def true_until(self, start: float, span: float) -> float:
        """Until when functions that repeat the span from `start` on are right."""
        dated = self.listed[1][self.listed[1]["is_dated"] == 1]
        if not len(dated):
            return np.inf

        def next_change(time: float) -> float:
            return max(dated["start"][dated["end"] > time].min(initial=np.inf), time)

        return min(next_change(start) + span, next_change(start + span), start + 2 * span) - MARGIN

    def to_parts(self) -> Parts:
        plans = self.plans
        arrays = {"change_pieces": self.pieces, "change_entries": plans.entries.view(np.float64)}
        arrays |= {"change_first_timelines": plans.first_timeline, "change_first_entries": plans.first_entry}
        return {"changes": {"period": plans.period, "origin": self.origin}}, arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        period, origin = settings["changes"]["period"], settings["changes"]["origin"]
        pieces, entries = part(arrays, "change_pieces", np.int64), part(arrays, "change_entries", np.float64)
        firsts = (
            part(arrays, "change_first_timelines", np.int64, len(pieces) + 2),
            part(arrays, "change_first_entries", np.int64),
        )
        plans = Plans(*firsts, entries.view(ENTRY), period)
        if (np.diff(pieces, prepend=-1) <= 0).any() or not period > 0 or (origin is None and plans.have_dates):
            raise ValueError("the changes do not fit their roads")
        return cls(pieces, plans, None if origin is None else float(origin))


def merged(starts: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.float64]:
    """The times within any of these intervals, as ascending rows of a start and an end."""
    order = np.argsort(starts)
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    is_first = np.append(True, starts[1:] > ends[:-1])[: len(starts)]
    return np.column_stack([starts[is_first], ends[np.roll(is_first, -1)]])


def _later_by(changes: NDArray[np.void], seconds: float) -> NDArray[np.void]:
    later = changes.copy()
    for side in ("start", "end"):
        later[side] += seconds * changes["is_dated"]
    return later
