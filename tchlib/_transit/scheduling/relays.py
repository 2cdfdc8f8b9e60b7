"""The changes between substops, in a number that grows with the rules between single trips and not with their square.

Substops that only such rules tell apart form a *class*, and share all their other changes. A change into a class leads
to a relay, which leads on to each of its members. Where a rule makes the change into one member slower, the others are
reached through the relays of halves, quarters and so on of the class.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model import limits
from tchlib._transit.model.plan_tables import IMPOSSIBLE
from tchlib._util.ragged import distinct, equal_pairs, grouped, pair_keys, ranges, starts_of_runs

Ints = NDArray[np.int64]


class Changes(NamedTuple):
    tails: Ints  # substops
    heads: Ints
    seconds: Ints  # or IMPOSSIBLE

    def possible(self) -> "Changes":
        is_possible = self.seconds != IMPOSSIBLE
        return Changes(*(column[is_possible] for column in self))


class Classes(NamedTuple):
    """Those at one end of the changes. Class i has the substops from `first[i]` on."""

    first: Ints
    substops: Ints
    of_substop: Ints
    places: Ints  # of each substop within its class

    @classmethod
    def of(cls, call_substops: Ints, call_classes: Ints, call_stops: Ints) -> "Classes":
        """Calls that are closed have negative substops. A stop's own substop is in the class with its number."""
        is_open = call_substops >= 0
        of_substop = np.full(max(call_substops.max(), call_stops.max()) + 1, -1)
        of_substop[call_stops[is_open]] = call_stops[is_open]
        of_substop[call_substops[is_open]] = call_classes[is_open]
        used, places = np.flatnonzero(of_substop >= 0), np.zeros(len(of_substop), np.int64)
        first, order = grouped(of_substop[used], of_substop.max() + 1)
        places[used[order]] = np.arange(len(used)) - first[of_substop[used[order]]]
        return cls(first, used[order], of_substop, places)


class _Runs(NamedTuple):
    """From each of some exits, to the members of a class from one place up to another."""

    exits: Ints
    classes: Ints
    starts: Ints
    ends: Ints
    seconds: Ints

    def take(self, rows: NDArray[np.int64 | np.bool_]) -> "_Runs":
        return _Runs(*(column[rows] for column in self))


def with_relays(
    shared: Changes, own: Changes, exits: Classes, entries: Classes, first_relay: int
) -> tuple[Changes, Ints]:
    """The changes, and for each relay a substop that it leads to.

    The changes are `shared` between classes, or the `own` of pairs of substops whose rules override those.
    """
    tails, classes, seconds = shared.possible()
    limits.require_few_links(np.diff(exits.first)[tails].sum())
    rows, members = ranges(exits.first[tails], exits.first[tails + 1])
    classes = classes[rows]
    runs = _Runs(exits.substops[members], classes, 0 * classes, np.diff(entries.first)[classes], seconds[rows])
    runs = _in_halves(_without_slower(runs, own, entries), np.diff(entries.first))

    starts, sizes = entries.first[runs.classes] + runs.starts, runs.ends - runs.starts
    relays, numbers = distinct(pair_keys(starts[sizes > 1], sizes[sizes > 1]))
    heads = entries.substops[starts]
    heads[sizes > 1] = first_relay + numbers
    relay, members = ranges(relays >> 32, (relays >> 32) + (relays & 0xFFFFFFFF))
    tables = (
        (runs.exits, heads, runs.seconds),
        (first_relay + relay, entries.substops[members], 0 * relay),
        own.possible(),
    )
    tails, heads, seconds = map(np.concatenate, zip(*tables, strict=True))
    order = np.lexsort((seconds, tails, heads))
    order = order[starts_of_runs(heads[order], tails[order])]
    return Changes(tails[order], heads[order], seconds[order]), entries.substops[relays >> 32]


def _without_slower(runs: _Runs, own: Changes, entries: Classes) -> _Runs:
    """Cut each into the parts between the members to which a rule makes the change slower."""
    tails, heads, seconds = own
    rules, cut = equal_pairs(pair_keys(tails, entries.of_substop[heads]), pair_keys(runs.exits, runs.classes))
    is_slower = (seconds[rules] > runs.seconds[cut]) | (seconds[rules] == IMPOSSIBLE)
    owners = np.append(cut[is_slower], np.arange(len(runs.exits)))
    ends = np.append(entries.places[heads[rules[is_slower]]], runs.ends)
    order = np.lexsort((ends, owners))
    starts = np.where(starts_of_runs(owners[order]), 0, np.roll(ends[order], 1) + 1)
    return runs.take(owners[order])._replace(starts=starts, ends=ends[order]).take(starts < ends[order])


def _in_halves(runs: _Runs, class_sizes: Ints) -> _Runs:
    """As parts whose sizes are powers of two, and that start at a multiple of that. A class's end may cut one short."""
    parts = [runs.take(np.empty(0, np.int64))]
    while len(runs.exits):
        room = np.where(runs.ends == class_sizes[runs.classes], 1 << 40, runs.ends - runs.starts)
        aligned = np.where(runs.starts > 0, runs.starts & -runs.starts, 1 << 40)
        ends = np.minimum(runs.starts + np.minimum(1 << np.frexp(room)[1].astype(np.int64) - 1, aligned), runs.ends)
        parts.append(runs._replace(ends=ends))
        runs = runs._replace(starts=ends).take(ends < runs.ends)
    return _Runs(*map(np.concatenate, zip(*parts, strict=True)))
