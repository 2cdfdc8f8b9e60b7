"""The walks that pathways.txt describes, through halls and stairs between platforms and entrances."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from tchlib._tables import Table
from tchlib._transit.model import limits
from tchlib._transit.model.entrances import Entrances
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import IMPOSSIBLE, Pathways
from tchlib._util.geo import haversine
from tchlib._util.ids import Ids
from tchlib._util.ragged import last_of_each
from tchlib._util.text import counted
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN, Finder
from tchlib.importers._gtfs.filters import NOT_ACCESSIBLE, wheelchair_access
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.source import Source
from tchlib.importers._gtfs.stops import BOARDING_AREA, ENTRANCE

_STAIRS_AND_ESCALATORS = (2, 4)  # as pathway_mode
_FROM_THE_STREET = 1  # as stop_access
_BARRED = 1e15  # seconds; unlike infinity, it tells a way with stairs from no way at all
_STARTS_AT_ONCE = 256  # of one search, which gives each the time to every location of its station


def read_pathways(
    plan: Plan, sources: list[Source], finders: list[Finder], report: Report
) -> tuple[Plan, NDArray[np.int64]]:
    """The plan with further pathways and entrances, and the stops that these lead from or to."""
    if not any(len(source["pathways"]) for source in sources):
        return plan, np.empty(0, np.int64)
    walk_speed, wheelchair, count = plan.rules.walk_speed, plan.filters.wheelchair, len(plan.ids)
    is_platform = np.append(plan.stops.is_platform, False)  # the last is for UNKNOWN
    # The entrances are numbered after the stops.
    found, coordinates, are_direct = [np.empty((3, 0))], [plan.coordinates], np.zeros(len(is_platform), bool)
    for source, find_stops in zip(sources, finders, strict=True):
        if len(source["pathways"]):
            locations = fields.one_row_per_id(source["stops"], "stop_id", Report(strict=False))  # reported already
            steps = _steps(source["pathways"], locations, walk_speed, wheelchair, report)
            numbers, located = _platform_of(locations, find_stops, is_platform), _coordinates(locations)[:-1]
            are_direct[numbers[fields.numbers(locations, "stop_access") == _FROM_THE_STREET]] = True
            kinds = fields.numbers(locations, "location_type")
            is_entrance = (kinds == ENTRANCE) & (numbers == UNKNOWN) & ~np.isnan(located[:, 0])
            numbers[is_entrance] = sum(map(len, coordinates)) + np.arange(is_entrance.sum())
            coordinates.append(located[is_entrance])
            if wheelchair:
                is_barred = is_entrance & (wheelchair_access(locations) == NOT_ACCESSIBLE)
                is_barred |= (kinds > ENTRANCE) & (fields.numbers(locations, "wheelchair_boarding") == NOT_ACCESSIBLE)
                steps.loc[is_barred[steps["tail"]] | is_barred[steps["head"]], "seconds"] = _BARRED
            found += _quickest_ways(steps, numbers)
    here, there, seconds = np.concatenate(found, axis=1)
    ways = pd.DataFrame({"from_stop": here.astype(np.int64), "to_stop": there.astype(np.int64), "seconds": seconds})
    ways = ways[here != there].groupby(["from_stop", "to_stop"], as_index=False).min()
    seconds = np.minimum(np.ceil(ways["seconds"].round(6)), LATEST_TIME)
    ways = ways.assign(seconds=np.where(ways["seconds"] < _BARRED, seconds, np.inf))
    entrances = _entrances(ways, plan.ids, np.concatenate(coordinates), np.flatnonzero(are_direct[:-1]), report)
    here, there, seconds = ways[(ways[["from_stop", "to_stop"]] < count).all(axis=1)].to_numpy().T
    pathways = plan.pathways.then(Pathways.of(here, there, np.where(np.isinf(seconds), IMPOSSIBLE, seconds)))
    slowest_first = np.argsort(pathways.seconds.view(np.uint32))[::-1]  # unsigned, IMPOSSIBLE is the longest
    quickest = pathways.take(slowest_first[last_of_each(pathways.stop_pairs()[slowest_first])])
    plan = plan.changed(pathways=quickest, entrances=plan.entrances.joined(entrances))
    return plan, np.append(here, entrances.stops).astype(np.int64)


def _entrances(
    ways: pd.DataFrame, ids: Ids, coordinates: NDArray[np.float64], direct: NDArray[np.int64], report: Report
) -> Entrances:
    """A stop that the feed puts right on the street needs none."""
    inward = ways.set_axis(["entrance", "stop", "inward"], axis=1)
    rows = inward.merge(ways.set_axis(["stop", "entrance", "outward"], axis=1), how="outer")
    rows = rows[(rows["stop"] < len(ids)) & (rows["entrance"] >= len(ids)) & ~rows["stop"].isin(direct)]
    rows = rows.sort_values(["stop", "entrance"])
    has_ways = rows.groupby("stop")[["inward", "outward"]].count().all(axis=1)
    if len(one_way := has_ways.index[~has_ways]):
        report.messages.append(
            f"pathways lead only from the entrances to {ids.values[one_way[0]]!r}, or only back, so riders walk "
            f"there in one direction alone ({counted(len(one_way), 'stop')})"
        )
    seconds = (rows[column].fillna(np.inf).to_numpy(np.float64) for column in ("inward", "outward"))
    return Entrances(rows["stop"].to_numpy(np.int32), coordinates[rows["entrance"]], *seconds)


def _platform_of(locations: Table, find_stops: Finder, is_platform: NDArray[np.bool_]) -> NDArray[np.int32]:
    """The stop that each location is, or is a boarding area of, or else UNKNOWN."""
    is_boarding_area = fields.numbers(locations, "location_type") == BOARDING_AREA
    own = find_stops(locations, "stop_id")
    stop = np.where(is_boarding_area & (own == UNKNOWN), find_stops(locations, "parent_station"), own)
    return np.where(is_platform[stop], stop, UNKNOWN)


def _steps(pathways: Table, locations: Table, walk_speed: float, wheelchair: bool, report: Report) -> pd.DataFrame:
    """The least `seconds` from each `tail` to each `head`, which are rows of the locations."""
    is_kept = np.ones(len(pathways), bool)

    def skip(wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        report.repaired(pathways, wrong & is_kept, column, f"{cause}, so the pathway is skipped")
        is_kept[wrong] = False

    tail, head = (fields.references(pathways, f"{end}_stop_id", locations["stop_id"]) for end in ("from", "to"))
    goes_both_ways = fields.numbers(pathways, "is_bidirectional")
    seconds, metres = fields.durations(pathways, "traversal_time"), fields.numbers(pathways, "length")
    skip(tail == UNKNOWN, "from_stop_id", "is not in stops.txt")
    skip(head == UNKNOWN, "to_stop_id", "is not in stops.txt")
    skip(~np.isin(goes_both_ways, (0, 1)), "is_bidirectional", "is neither 0 nor 1")
    skip(seconds < 0, "traversal_time", "is negative")
    skip(np.isnan(seconds) & ((metres < 0) | np.isinf(metres)), "length", "is no number of metres")

    is_unmeasured = is_kept & np.isnan(seconds) & np.isnan(metres)
    what = "has a pathway with neither traversal_time nor length, which is taken to be straight"
    report.repaired(pathways, is_unmeasured, "from_stop_id", what)
    coordinates = _coordinates(locations)
    metres = np.where(is_unmeasured, np.nan_to_num(haversine(coordinates[tail], coordinates[head])), metres)
    steps = pd.DataFrame(
        {"tail": tail, "head": head, "seconds": np.where(np.isnan(seconds), metres / walk_speed, seconds)}
    )
    if wheelchair:
        steps.loc[np.isin(fields.numbers(pathways, "pathway_mode"), _STAIRS_AND_ESCALATORS), "seconds"] = _BARRED
    back = steps[is_kept & (goes_both_ways == 1)].rename(columns={"tail": "head", "head": "tail"})
    return pd.concat([steps[is_kept], back]).groupby(["tail", "head"], as_index=False).min()


def _coordinates(locations: Table) -> NDArray[np.float64]:
    """A location without any lies where its platform or its station does."""
    coordinates = np.append(fields.coordinates(locations), [[np.nan, np.nan]], axis=0)
    parents = np.append(fields.references(locations, "parent_station", locations["stop_id"]), UNKNOWN)
    for _ in range(2):
        coordinates = np.where(np.isnan(coordinates), coordinates[parents], coordinates)
    return coordinates


def _quickest_ways(steps: pd.DataFrame, numbers: NDArray[np.int32]) -> Iterator[NDArray[Any]]:
    """From, to and seconds, for the locations with a number. Each station is searched alone, which saves memory."""
    ends = steps[["tail", "head"]].to_numpy(np.int32).T
    shape = len(numbers), len(numbers)
    _, station_of = csgraph.connected_components(csr_array((np.ones(len(steps)), tuple(ends)), shape), directed=False)
    pair_count = (np.bincount(station_of, numbers != UNKNOWN) * np.bincount(station_of)).sum()
    limits.require_at_most(pair_count, limits.MOST_LINKS, "pathways connect too many places", "check pathways.txt")

    seconds = steps["seconds"].to_numpy()
    for rows in steps.groupby(station_of[ends[0]]).indices.values():
        members, own_ends = np.unique(ends[:, rows], return_inverse=True)
        station = csr_array((seconds[rows], tuple(own_ends.reshape(2, -1).astype(np.int32))), (len(members),) * 2)
        numbered = np.flatnonzero(numbers[members] != UNKNOWN)
        for first in range(0, len(numbered), _STARTS_AT_ONCE):
            starts = numbered[first : first + _STARTS_AT_ONCE]
            times = csgraph.dijkstra(station, indices=starts)[:, numbered]
            start, end = np.nonzero(np.isfinite(times))
            yield np.array([numbers[members[starts[start]]], numbers[members[numbered[end]]], times[start, end]])
