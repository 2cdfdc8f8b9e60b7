"""Gives the stretches of changed edges their plans, and folds plans into functions that repeat."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._core.search.approach import LEAST_OVERLAP
from tchlib._core.search.plans import CHANGE, Plans, make_plans
from tchlib._roads.folding import folded_curves
from tchlib._roads.functions import portions
from tchlib._roads.stretches import FIXED, PORTION, SPEEDS, Curves, Stretches
from tchlib._util.ragged import offsets, ranges, spread
from tchlib.backends import PiecewiseLinear, intake


class Span(NamedTuple):
    """The time for which changes are folded. It lasts a whole number of periods."""

    start: float
    length: float


def no_plans(period: float) -> Plans:
    return make_plans(np.zeros(2, np.int64), np.empty(0, CHANGE), period)


def with_plans(
    stretches: Stretches,
    first_piece: NDArray[np.int64],
    piece_ends: NDArray[np.float64],
    plans: NDArray[np.int64],
    have_speeds: NDArray[np.bool_],
    period: float,
) -> Stretches:
    """Edge i has the pieces from `first_piece[i]` on, each with its plan, and the share of the edge where it ends."""
    if len(piece_ends) > len(have_speeds):
        stretches, pieces = _cut(stretches, first_piece, piece_ends)
    else:
        pieces = spread(stretches.sizes)[0]
    table = stretches.table.copy()
    is_closure, is_fixed = stretches.is_closure, table["kind"] == FIXED
    is_delay = is_fixed & (table["start"] == table["end"]) & (table["amount"] > 0) & ~is_closure
    table["plan"] = np.where(is_delay | (is_closure & (table["detail"] == 1)), 0, plans[pieces])

    # A plan needs a curve. A steady speed is a share of the free flow, and a steady time a flat line.
    is_steady = is_fixed & (table["plan"] > 0)
    is_driven = is_steady & (have_speeds.repeat(stretches.sizes) | is_closure | (table["start"] == table["end"]))
    is_driven &= (table["amount"] > 0) | (table["start"] == table["end"])
    is_timed, (first, points) = is_steady & ~is_driven, stretches.curves
    seconds, lines = np.unique(table["amount"][is_timed], return_inverse=True)
    table["kind"][is_driven], table["curve"][is_driven] = SPEEDS, len(first) - 1
    table["detail"][is_driven] = ~is_closure[is_driven]
    table["kind"][is_timed], table["curve"][is_timed], table["detail"][is_timed] = PORTION, len(first) + lines, 0
    table["amount"][is_timed | (is_driven & is_closure)] = 1
    flat = np.column_stack([np.tile([0, period], len(seconds)), seconds.repeat(2)])
    first = np.append(first, first[-1] + 1 + 2 * np.arange(len(seconds) + 1))
    planned = Stretches(stretches.first, table, Curves(first, np.vstack([points, [0, np.nan], flat])))
    return _with_whole_portions(planned, table["plan"] > 0, period)


def folded(stretches: Stretches, metres: NDArray[np.float64], plans: Plans, span: Span) -> Stretches:
    """Without plans, and with curves that repeat after the span. `metres` are those of each edge."""
    is_folded = (stretches.table["plan"] > 0) | ((stretches.table["kind"] != FIXED) & (span.length > plans.period))
    stretches = _with_whole_portions(stretches, is_folded, plans.period)
    table, own = stretches.table.copy(), stretches.table[is_folded]
    lengths = metres.repeat(stretches.sizes)[is_folded]
    first, points, constants = folded_curves(own, lengths, *stretches.curves, plans, *span)
    curves, is_timed = Curves(first, points), own["kind"] == PORTION
    timed = curves.take(np.flatnonzero(is_timed))
    waiting = intake.repair_fifo(intake.from_breakpoints(PiecewiseLinear(span.length), timed.first, *timed.points.T))[0]
    own["curve"], own["plan"] = np.arange(len(own)), 0
    new = Stretches(np.arange(len(own) + 1), own, curves)
    new = new.replacing(np.flatnonzero(is_timed), Stretches.sharing(waiting, np.arange(len(waiting))))
    new.table["kind"][constants > 0], new.table["amount"][constants > 0] = FIXED, constants[constants > 0]
    return _replaced(stretches._replace(table=table), is_folded, new).without_spare_curves()


def _cut(
    stretches: Stretches, first_piece: NDArray[np.int64], piece_ends: NDArray[np.float64]
) -> tuple[Stretches, NDArray[np.int64]]:
    """So that each lies within one piece, which is returned too. A wait goes to the first piece that starts there."""
    edges, old = spread(stretches.sizes)[0], stretches.table
    piece_starts = np.roll(piece_ends, 1)
    piece_starts[first_piece[:-1]] = 0
    owners = spread(np.diff(first_piece))[0]  # a complex number sorts by its edge and then by its share
    firsts = np.where(
        old["start"] < old["end"],
        (owners + 1j * piece_ends).searchsorted(edges + 1j * (old["start"] + LEAST_OVERLAP)),
        (owners + 1j * piece_starts).searchsorted(edges + 1j * (old["start"] - LEAST_OVERLAP)),
    )
    firsts = np.minimum(firsts, first_piece[edges + 1] - 1)
    lasts = np.maximum((owners + 1j * piece_ends).searchsorted(edges + 1j * (old["end"] - LEAST_OVERLAP)), firsts)
    wholes, pieces = ranges(firsts, lasts + 1)
    table, whole = old[wholes], old[wholes]
    table["start"] = np.where(pieces == firsts[wholes], whole["start"], piece_starts[pieces])
    table["end"] = np.where(pieces == lasts[wholes], whole["end"], piece_ends[pieces])
    is_part = (lasts > firsts)[wholes]
    before, shares = (
        np.divide(share, whole["end"] - whole["start"], out=np.zeros(len(table)), where=is_part)
        for share in (table["start"] - whole["start"], table["end"] - table["start"])
    )
    is_portion = table["kind"] == PORTION
    table["detail"][is_portion] += before[is_portion] * whole["amount"][is_portion]
    is_part &= table["amount"] < np.inf
    table["amount"][is_part] *= shares[is_part]
    return Stretches(offsets(lasts + 1 - firsts)[stretches.first], table, stretches.curves), pieces


def _with_whole_portions(stretches: Stretches, is_wanted: NDArray[np.bool_], period: float) -> Stretches:
    """A plan acts on the time at which a stretch is entered, so a later part of a curve gets a curve of its own."""
    table, (first, points) = stretches.table, stretches.curves
    if not (is_late := is_wanted & (table["kind"] == PORTION) & (table["detail"] > 0)).any():
        return stretches
    own, wholes = table[is_late], Functions(PiecewiseLinear(period), first, points, *np.zeros((2, len(first) - 1)))
    shifted = portions(wholes, own["curve"].astype(np.int64), own["detail"], np.ones(len(own)))
    is_flat = np.diff(shifted.first_point) == 0
    own["curve"], own["detail"] = np.arange(len(own)), 0
    new = Stretches(np.arange(len(own) + 1), own, Curves(shifted.first_point, shifted.points))
    is_late[is_late] = ~is_flat
    return _replaced(stretches, is_late, new.take(np.flatnonzero(~is_flat))).without_spare_curves()


def _replaced(stretches: Stretches, is_replaced: NDArray[np.bool_], new: Stretches) -> Stretches:
    """`new` has one edge for each stretch that is replaced."""
    apart = stretches._replace(first=np.arange(len(stretches.table) + 1))
    return apart.replacing(np.flatnonzero(is_replaced), new)._replace(first=stretches.first)
