"""Works out the walks and changes: which stops are linked, for which vehicles, and how long it takes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model import limits
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import (
    ANY,
    FORBIDDEN,
    IMPOSSIBLE,
    MINIMUM_TIME,
    NOTHING,
    TIMED,
    USUAL,
    Links,
    Transfers,
)
from tchlib._transit.model.rows import Flags
from tchlib._util.geo import SpatialIndex
from tchlib._util.ragged import distinct, equal_pairs, last_of_each, mask_of, matches, pair_keys
from tchlib._util.text import counted
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.stop_walks import StopWalks

_STOPS_AT_ONCE = 1024  # whose neighbours are listed


def find_links(plan: Plan, is_changed: Flags, report: Report) -> Links:
    """The plan's links, with those from and to some stops worked out anew."""

    def touch_a_change(rows: Any) -> Flags:
        return is_changed[rows.from_stop] | is_changed[rows.to_stop]

    if not is_changed.any():
        return plan.links
    ways, written = StopWalks(plan, is_changed, report), _written(plan)
    rules = _unwritten(plan, is_changed, ways).then(written.take(touch_a_change(written)))
    _report_unlinked(plan, plan.pathways.take(touch_a_change(plan.pathways)).stop_pairs(), rules, report)
    links = _with_times(plan, rules, ways)
    _report_unused_times(plan, rules, links, report)

    links = plan.links.take(~touch_a_change(plan.links)).then(links)
    plain, special = np.flatnonzero(~links.names_vehicles()), np.flatnonzero(links.names_vehicles())
    return links.take(np.append(plain[last_of_each(links.stop_pairs()[plain])], special))


def _unwritten(plan: Plan, is_changed: Flags, ways: StopWalks) -> Transfers:
    """The links that need no rule: from a stop to itself, within a station, and within the walking radius."""
    parents, is_platform, radius = plan.stops.parent, plan.stops.is_platform, plan.rules.walk_radius
    own, children = np.flatnonzero(is_platform & is_changed), np.flatnonzero(is_platform & (parents != NOTHING))
    limits.require_few_links(np.square(np.bincount(parents[children])).sum())
    child, sibling = equal_pairs(parents[own], parents[children])
    pairs = [(own, own), (own[child], children[sibling])]

    # A stop is within the radius if it is itself, or if one of its entrances is.
    owners, coordinates = ways.entrances.stops.astype(np.int64), ways.entrances.coordinates
    located = np.flatnonzero(is_platform[owners] & ~np.isnan(coordinates[:, 0]))
    index, starts = SpatialIndex(coordinates[located]), located[is_changed[owners[located]]]
    limits.require_few_links(index.pair_count(coordinates[starts], radius))
    for first in range(0, len(starts), _STOPS_AT_ONCE):
        some = starts[first : first + _STOPS_AT_ONCE]
        rows, neighbours, _ = index.within(coordinates[some], radius)
        here, there = some[rows], located[neighbours]
        is_near = ways.are_within(here, there, radius)
        pairs.append((owners[here[is_near]], owners[there[is_near]]))
    here, there = map(np.concatenate, zip(*pairs, strict=True))
    keys = distinct(np.append(pair_keys(here, there), pair_keys(there, here)[~is_changed[there]]))[0]
    return Transfers.of(keys >> 32, keys & 0xFFFFFFFF, ANY, ANY, ANY, ANY, USUAL, NOTHING)


def _written(plan: Plan) -> Transfers:
    """The feed's rules from stop to stop, with those that override others last."""
    rules, (places, stops) = plan.transfers, plan.members
    trips = np.add(rules.from_trip != ANY, rules.to_trip != ANY, dtype=int)
    routes = np.add(rules.from_route != ANY, rules.to_route != ANY, dtype=int)
    stations = np.add(plan.stops.is_station[rules.from_stop], plan.stops.is_station[rules.to_stop], dtype=int)
    rules, sizes = rules.take(np.lexsort((-stations, routes, trips))), np.bincount(places, minlength=len(plan.ids))
    limits.require_few_links((sizes[rules.from_stop] * np.maximum(sizes[rules.to_stop], 1)).sum())
    for end in ("from_stop", "to_stop"):
        rows, members = matches(getattr(rules, end), places)
        rules = rules.take(rows).changed(**{end: stops[members]})
    return rules


def _report_unlinked(plan: Plan, pathways: NDArray[np.int64], rules: Transfers, report: Report) -> None:
    """Pathways say how long a walk takes, but not that riders would change there."""
    unlinked = np.setdiff1d(pathways, rules.stop_pairs()) if len(pathways) else pathways
    for pair in unlinked[:1].tolist():
        here, there = plan.ids.values[list(divmod(pair, 1 << 32))]
        report.messages.append(
            f"pathways lead from {here!r} to {there!r}, but no rider walks there: the stops share no station and "
            f"no transfer, and are further apart than walk_radius ({counted(len(unlinked), 'pair')})"
        )


def _with_times(plan: Plan, rules: Transfers, ways: StopWalks) -> Links:
    here, there, wheelchair = rules.from_stop, rules.to_stop, plan.filters.wheelchair
    walk, (rows, pathways) = np.full(len(rules), np.nan), matches(rules.stop_pairs(), plan.pathways.stop_pairs())
    walk[rows] = np.where(plan.pathways.seconds == IMPOSSIBLE, np.inf, plan.pathways.seconds)[pathways]
    has_time = (rules.type == MINIMUM_TIME) & (rules.seconds != NOTHING)
    stated = np.select([rules.type == FORBIDDEN, has_time], [np.inf, rules.seconds], np.nan)

    # Where only stairs connect two stops, a wheelchair may still go out and in. No stated time makes that quicker.
    is_barred, with_entrances = np.isinf(walk), mask_of(len(plan.ids), plan.entrances.stops)
    has_entrances = with_entrances[here] | with_entrances[there]
    goes_out = np.isnan(walk) & (np.isnan(stated) | (has_entrances & wheelchair)) & (here != there)
    goes_out |= is_barred & has_entrances
    walk[goes_out], walk[here == there] = ways.seconds(here[goes_out], there[goes_out]), 0
    stated[is_barred] = np.maximum(stated, walk)[is_barred]
    stated[np.isinf(walk) & wheelchair] = np.inf

    timed = np.where(rules.names_both_trips() & (walk != np.inf), 0, walk)
    change = np.where(rules.type == TIMED, timed, np.maximum(walk, plan.rules.change_time))
    change, walk = (np.where(np.isnan(stated), usual, stated) for usual in (change, walk))
    times = (np.where(np.isfinite(own), own, IMPOSSIBLE) for own in (change, np.where(here == there, 0, walk)))
    return Links.of(here, there, rules.from_route, rules.to_route, rules.from_trip, rules.to_trip, *times)


def _report_unused_times(plan: Plan, rules: Transfers, links: Links, report: Report) -> None:
    unused = np.flatnonzero((rules.type <= TIMED) & (rules.seconds > links.change) & (links.change != IMPOSSIBLE))
    for row in unused[:1]:
        here, there = plan.ids.values[[rules.from_stop[row], rules.to_stop[row]]]
        report.messages.append(
            f"transfers.txt asks for {rules.seconds[row]} s from {here!r} to {there!r}, but only transfer_type 2 has a "
            f"min_transfer_time, so riders change sooner ({counted(len(unused), 'link')})"
        )
