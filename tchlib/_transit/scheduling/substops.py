"""Works out the substops of calls, and the changes between them, from the links of a plan."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model import limits
from tchlib._transit.model.change_times import ChangeTimes
from tchlib._transit.model.plan_tables import ANY, IMPOSSIBLE, Links
from tchlib._transit.model.rows import Flags
from tchlib._transit.model.schedule import NO_SUBSTOP
from tchlib._transit.scheduling.relays import Changes, Classes, Ints, with_relays
from tchlib._util.ragged import grouped, last_of_each, mask_of, pair_keys, ranges, starts_of_runs


class Calls(NamedTuple):
    stop: Ints
    route: Ints  # each may be ANY where no link names it
    trip: Ints
    may_board: Flags
    may_alight: Flags


class Substops(NamedTuple):
    parent_stop: Ints
    first_relay: int
    call_boarding: Ints  # for each of the calls a substop, or NO_SUBSTOP
    call_alighting: Ints
    changes: Changes  # sorted by their heads, and then their tails

    @property
    def change_times(self) -> ChangeTimes:
        return ChangeTimes(self.first_relay, *self.changes)


class _End(NamedTuple):
    """The substops at which riders alight, or those at which they board."""

    of_call: Ints
    special_stops: Ints  # the stop of each substop that is not a stop's own
    # Each way in which a link may name some substop, ascending, and that substop.
    keys: Ints
    substops: Ints


def find_substops(calls: Calls, links: Links, stop_count: int) -> Substops:
    exits = _end(calls, calls.may_alight, links, "from", stop_count)
    entries = _end(calls, calls.may_board, links, "to", stop_count + len(exits.special_stops))
    parent_stop = np.concatenate([np.arange(stop_count), exits.special_stops, entries.special_stops])
    first_relay = len(parent_stop)

    # Most links need no join: they name no vehicle, and their stops have no further substops.
    is_special = mask_of(stop_count, exits.special_stops)[links.from_stop] | links.names_vehicles()
    is_special |= mask_of(stop_count, entries.special_stops)[links.to_stop]
    is_used = mask_of(stop_count, calls.stop[calls.may_alight])[links.from_stop] & (links.change != IMPOSSIBLE)
    is_used &= mask_of(stop_count, calls.stop[calls.may_board])[links.to_stop] & ~is_special
    plain = (column[is_used] for column in (links.from_stop, links.to_stop, links.change))

    links = links.take(is_special)
    if (is_own := links.names_both_trips()).any() and calls.may_board.any() and calls.may_alight.any():
        others = links.take(~is_own)
        exit_classes = _end(calls, calls.may_alight, others, "from", stop_count)
        entry_classes = _end(calls, calls.may_board, others, "to", stop_count)
        special, led_to = with_relays(
            _changes(others, exit_classes, entry_classes),
            _changes(links.take(is_own), exits, entries),
            Classes.of(exits.of_call, exit_classes.of_call, calls.stop),
            Classes.of(entries.of_call, entry_classes.of_call, calls.stop),
            first_relay,
        )
        parent_stop = np.append(parent_stop, parent_stop[led_to])
    else:
        special = _changes(links, exits, entries).possible()
    tails, heads, seconds = map(np.concatenate, zip(plain, special, strict=True))
    order = grouped(tails, len(parent_stop))[1]
    order = order[grouped(heads[order], len(parent_stop))[1]]
    changes = Changes(tails[order], heads[order], seconds[order])
    return Substops(parent_stop, first_relay, entries.of_call, exits.of_call, changes)


def _keys(stops: NDArray[Any], routes: Any = ANY, trips: Any = ANY) -> Ints:
    """A number for a stop with a trip, or else with a route, or else alone."""
    return pair_keys(stops, np.where(trips != ANY, 2 * trips + 2, np.maximum(2 * routes + 1, 0)))


def _keys_of(links: Links, end: str) -> Ints:
    return _keys(*(getattr(links, f"{end}_{column}") for column in ("stop", "route", "trip")))


def _end(calls: Calls, is_open: Flags, links: Links, end: str, first_substop: int) -> _End:
    """A call has a substop of its own trip, or else of its route, if a link names that at its stop."""
    rows = np.flatnonzero(is_open & ((calls.route & calls.trip) != ANY))
    stops, routes, trips = calls.stop[rows], calls.route[rows], calls.trip[rows]
    named = _keys_of(links.take(links.names_vehicles()), end)
    trips = np.where(np.isin(_keys(stops, trips=trips), named), trips, ANY)
    is_special = (trips != ANY) | ((routes != ANY) & np.isin(_keys(stops, routes), named))
    order = np.flatnonzero(is_special)[np.lexsort((trips[is_special], routes[is_special], stops[is_special]))]
    is_new = starts_of_runs(stops[order], routes[order], trips[order])
    of_call = np.where(is_open, calls.stop, NO_SUBSTOP)
    of_call[rows[order]] = first_substop + np.cumsum(is_new) - 1

    stops, routes, trips = (column[order[is_new]] for column in (stops, routes, trips))
    usual, special = np.flatnonzero(np.bincount(calls.stop[is_open])), first_substop + np.arange(len(stops))
    ways = [
        (_keys(usual), usual),
        (_keys(stops), special),
        (_keys(stops, routes)[routes != ANY], special[routes != ANY]),
        (_keys(stops, trips=trips)[trips != ANY], special[trips != ANY]),
    ]
    keys, substops = map(np.concatenate, zip(*ways, strict=True))
    order = np.argsort(keys, kind="stable")
    return _End(of_call, stops, keys[order], substops[order])


def _changes(links: Links, exits: _End, entries: _End) -> Changes:
    """For each pair of substops the seconds of its last link. The pairs are counted before they are listed."""
    (first_exit, last_exit), (first_entry, last_entry) = (
        [own.keys.searchsorted(keys, "left"), own.keys.searchsorted(keys, "right")]
        for own, keys in ((exits, _keys_of(links, "from")), (entries, _keys_of(links, "to")))
    )
    limits.require_few_links(((last_exit - first_exit) * np.maximum(last_entry - first_entry, 1)).sum())
    rows, tails = ranges(first_exit, last_exit)
    which, heads = ranges(first_entry[rows], last_entry[rows])
    tails, heads = exits.substops[tails[which]], entries.substops[heads]
    last = last_of_each(pair_keys(heads, tails))
    return Changes(tails[last], heads[last], links.change[rows[which[last]]].astype(np.int64))
