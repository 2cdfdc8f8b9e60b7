"""Works out the walks and changes: which stops are linked, for which vehicles, and how long it takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._transit.model.change_times import ChangeTimes
from tchlib._transit.model.parameters import Rules
from tchlib._transit.model.schedule import NO_SUBSTOP
from tchlib._util.geo import SpatialIndex
from tchlib._util.text import counted
from tchlib.importers._gtfs import limits
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.operations import Operations
from tchlib.importers._gtfs.relays import Classes, with_relays
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.stop_walks import StopWalks
from tchlib.importers._gtfs.stops import Stops
from tchlib.importers._gtfs.transfers import ANY, FORBIDDEN, MINIMUM_TIME, TIMED, USUAL

_PAIR = ["from_stop", "to_stop"]
_VEHICLES = ["from_route", "from_trip", "to_route", "to_trip"]
_STOPS_AT_ONCE = 1024  # whose neighbours are listed


@dataclass(frozen=True)
class Links:
    parent_stop: NDArray[np.int64]
    first_relay: int
    call_boarding: NDArray[np.int64]  # for each of the calls a substop, or NO_SUBSTOP
    call_alighting: NDArray[np.int64]
    changes: pd.DataFrame  # from_substop, to_substop, seconds; sorted by to_substop and then from_substop
    walks: pd.DataFrame  # from_stop, to_stop, seconds; sorted

    @property
    def change_times(self) -> ChangeTimes:
        columns = (self.changes[name].to_numpy() for name in ("from_substop", "to_substop", "seconds"))
        return ChangeTimes(self.first_relay, *columns)


def find_links(
    stops: Stops, operations: Operations, pathways: pd.DataFrame, ways: StopWalks, rules: Rules, report: Report
) -> Links:
    links = pd.concat([_unwritten(stops, ways, rules), _written(stops, operations.transfers)], ignore_index=True)
    _report_unlinked(pathways, links, stops, report)
    timed = _with_times(links, ways, pathways, rules)
    _report_unused_times(links, timed["change"], stops, report)
    links = timed

    counts = operations.trips["call_count"].to_numpy()
    trip = np.repeat(np.arange(len(counts)), counts)
    calls = operations.calls[["stop"]].assign(trip=trip, route=operations.trips["route"].to_numpy()[trip])
    may_board = operations.calls["may_board"].to_numpy() & (np.diff(trip, append=-1) == 0)
    may_alight = operations.calls["may_alight"].to_numpy() & (np.diff(trip, prepend=-1) == 0)
    call_alighting, exits = _substops(calls, may_alight, links, "from", len(stops.ids))
    call_boarding, entries = _substops(calls, may_board, links, "to", max(len(stops.ids), call_alighting.max() + 1))
    parent_stop = np.arange(max(len(stops.ids), call_alighting.max() + 1, call_boarding.max() + 1))
    parent_stop[exits["from_substop"]], parent_stop[entries["to_substop"]] = exits["from_stop"], entries["to_stop"]

    names_both_trips = (links[["from_trip", "to_trip"]] != ANY).all(axis=1)
    if names_both_trips.any():
        others, call_stops = links[~names_both_trips], calls["stop"].to_numpy(np.int64)
        (alighting, exit_classes), (boarding, entry_classes) = (
            _substops(calls, is_open, others, end, len(stops.ids))
            for is_open, end in ((may_alight, "from"), (may_board, "to"))
        )
        changes, led_to = with_relays(
            _possible(_changes(others, exit_classes, entry_classes)),
            _changes(links[names_both_trips], exits, entries),
            Classes.of(call_alighting, alighting, call_stops),
            Classes.of(call_boarding, boarding, call_stops),
            len(parent_stop),
        )
    else:
        changes, led_to = _possible(_changes(links, exits, entries)), np.empty(0, np.int64)
    walks = _possible(_last_word(links[(links[_VEHICLES] == ANY).all(axis=1)], _PAIR, "walk"))
    parents = np.append(parent_stop, parent_stop[led_to])
    return Links(parents, len(parent_stop), call_boarding, call_alighting, changes, walks)


def _unwritten(stops: Stops, ways: StopWalks, rules: Rules) -> pd.DataFrame:
    """The links that need no rule: from a stop to itself, within a station, and within the walking radius."""
    platforms = np.unique(stops.members["stop"])
    children = platforms[stops.parents[platforms] != UNKNOWN]
    family = pd.DataFrame({"parent": stops.parents[children], "from_stop": children})
    pairs = [
        pd.DataFrame({"from_stop": platforms, "to_stop": platforms}),
        _join(family, family.rename(columns={"from_stop": "to_stop"}))[_PAIR],
    ]
    # A stop is within the radius if it is itself, or if one of its entrances is.
    owners, coordinates = ways.entrances.stops.astype(np.int64), ways.entrances.coordinates
    located = np.flatnonzero(np.isin(owners, platforms) & ~np.isnan(coordinates[:, 0]))
    index = SpatialIndex(coordinates[located])
    limits.require_few_links(index.pair_count(rules.walk_radius))
    for first in range(0, len(located), _STOPS_AT_ONCE):
        some = located[first : first + _STOPS_AT_ONCE]
        rows, neighbours, _ = index.within(coordinates[some], rules.walk_radius)
        here, there = some[rows], located[neighbours]
        is_near = ways.are_within(here, there, rules.walk_radius)
        pairs.append(pd.DataFrame({"from_stop": owners[here[is_near]], "to_stop": owners[there[is_near]]}))
    return pd.concat(pairs).drop_duplicates().assign(type=USUAL, seconds=np.nan, **dict.fromkeys(_VEHICLES, ANY))


def _written(stops: Stops, transfers: pd.DataFrame) -> pd.DataFrame:
    """The feed's rules from stop to stop, with those that override others last."""
    trips = (transfers[["from_trip", "to_trip"]] != ANY).sum(axis=1)
    routes = (transfers[["from_route", "to_route"]] != ANY).sum(axis=1)
    stations = stops.is_station[transfers[_PAIR].to_numpy(np.int64)].sum(axis=1)
    links = transfers.take(np.lexsort((-stations, routes, trips))).reset_index(drop=True).reset_index(names="rank")
    for end in _PAIR:
        links = _join(links.rename(columns={end: "place"}), stops.members.rename(columns={"stop": end}))
        links = links.drop(columns="place")
    return links.sort_values("rank", kind="stable").drop(columns="rank")


def _report_unlinked(pathways: pd.DataFrame, links: pd.DataFrame, stops: Stops, report: Report) -> None:
    """Pathways say how long a walk takes, but not that riders would change there."""
    if len(pathways):
        unlinked = pathways[~pd.MultiIndex.from_frame(pathways[_PAIR]).isin(pd.MultiIndex.from_frame(links[_PAIR]))]
        for here, there in stops.ids.values[unlinked[_PAIR].to_numpy()[:1]]:
            report.messages.append(
                f"pathways lead from {here!r} to {there!r}, but no rider walks there: the stops share no station and "
                f"no transfer, and are further apart than walk_radius ({counted(len(unlinked), 'pair')})"
            )


def _with_times(links: pd.DataFrame, ways: StopWalks, pathways: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """`change` counts between two vehicles, and `walk` before the first or after the last."""
    here, there = (links[end].to_numpy() for end in _PAIR)
    along_pathways = links[_PAIR].merge(pathways, how="left", on=_PAIR)["seconds"].to_numpy()
    stated = np.select([links["type"] == FORBIDDEN, links["type"] == MINIMUM_TIME], [np.inf, links["seconds"]], np.nan)
    # Where only stairs connect two stops, a wheelchair may still go out and in. No stated time makes that quicker.
    is_barred, walk = np.isinf(along_pathways), along_pathways.copy()
    has_entrances = ways.has_entrances[here] | ways.has_entrances[there]
    goes_out = np.isnan(along_pathways) & (np.isnan(stated) | (has_entrances & ways.wheelchair)) & (here != there)
    goes_out |= is_barred & has_entrances
    walk[goes_out], walk[here == there] = ways.seconds(here[goes_out], there[goes_out], rules), 0
    stated[is_barred] = np.maximum(stated, walk)[is_barred]
    stated[np.isinf(walk) & ways.wheelchair] = np.inf
    is_guaranteed = (links[["from_trip", "to_trip"]] != ANY).all(axis=1)
    change = np.where(
        links["type"] == TIMED, np.where(is_guaranteed & (walk != np.inf), 0, walk), np.maximum(walk, rules.change_time)
    )
    change, walk = (np.where(np.isnan(stated), usual, stated) for usual in (change, walk))
    return links[_PAIR + _VEHICLES].assign(change=change, walk=np.where(here == there, 0, walk))


def _report_unused_times(links: pd.DataFrame, changes: pd.Series, stops: Stops, report: Report) -> None:
    unused = links[links["type"].isin([USUAL, TIMED]) & (links["seconds"] > changes)]
    for here, there, seconds in unused[[*_PAIR, "seconds"]].to_numpy(np.int64)[:1]:
        report.messages.append(
            f"transfers.txt asks for {seconds} s from {stops.ids.values[here]!r} to {stops.ids.values[there]!r}, but "
            f"only transfer_type 2 has a min_transfer_time, so riders change sooner ({counted(len(unused), 'link')})"
        )


def _substops(
    calls: pd.DataFrame, is_open: NDArray[np.bool_], links: pd.DataFrame, end: str, first_substop: int
) -> tuple[NDArray[np.int64], pd.DataFrame]:
    """Each call's substop at one end of a change, and a table of those that each stop, route and trip stands for."""
    stop, route, trip = (f"{end}_{name}" for name in ("stop", "route", "trip"))

    def is_named(column: str) -> NDArray[np.bool_]:
        named = links[links[f"{end}_{column}"] != ANY]
        keys = named[stop].to_numpy(np.int64) << 32 | named[f"{end}_{column}"].to_numpy(np.int64)
        return is_open & np.isin(calls["stop"].to_numpy(np.int64) << 32 | calls[column].to_numpy(), keys)

    by_trip = is_named("trip")
    is_special = by_trip | is_named("route")
    special = calls.assign(trip=np.where(by_trip, calls["trip"], ANY))[is_special]
    special = special.assign(substop=first_substop + special.groupby(["stop", "route", "trip"]).ngroup())
    call_substop = np.where(is_open, calls["stop"].to_numpy(np.int64), NO_SUBSTOP)
    call_substop[is_special] = special["substop"]

    special, usual = special.drop_duplicates(), np.unique(calls["stop"][is_open])
    substops = pd.concat(
        [
            pd.DataFrame({"stop": usual, "route": ANY, "trip": ANY, "substop": usual}),
            special.assign(route=ANY, trip=ANY),
            special.assign(trip=ANY),
            special[special["trip"] != ANY].assign(route=ANY),
        ]
    )
    return call_substop, substops.rename(
        columns={"stop": stop, "route": route, "trip": trip, "substop": f"{end}_substop"}
    )


def _join(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    """On the columns that both have. The rows are counted before they are made."""
    keys = [column for column in left.columns if column in right.columns]
    sizes = left.value_counts(keys).reset_index().merge(right.value_counts(keys).reset_index(), on=keys)
    limits.require_few_links((sizes["count_x"] * sizes["count_y"]).sum())
    return left.merge(right, on=keys)


def _changes(links: pd.DataFrame, exits: pd.DataFrame, entries: pd.DataFrame) -> pd.DataFrame:
    changes = _join(_join(links.reset_index(names="rank"), exits), entries).sort_values("rank")
    return _last_word(changes, ["to_substop", "from_substop"], "change")[["from_substop", "to_substop", "seconds"]]


def _last_word(links: pd.DataFrame, pair: list[str], time: str) -> pd.DataFrame:
    """For each pair the seconds of its last link, which are infinite if that one is forbidden."""
    links = links.drop_duplicates(pair, keep="last")[[*pair, time]].rename(columns={time: "seconds"})
    return links.sort_values(pair, ignore_index=True)


def _possible(links: pd.DataFrame) -> pd.DataFrame:
    return links[np.isfinite(links["seconds"])].astype(np.int64)
