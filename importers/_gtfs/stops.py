"""The stops and stations of all feeds, under one numbering."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._util.ids import Ids
from tchlib.errors import InputError
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.source import Source

_STATION = 1
ENTRANCE, BOARDING_AREA = 2, 4
_PARTS_OF_STATIONS = (ENTRANCE, 3, BOARDING_AREA)  # 3 is a node of the pathways


class StopFinder(NamedTuple):
    """Turns one feed's stop ids into the common numbers."""

    ids: NDArray[np.object_]
    numbers: NDArray[np.int64]

    def __call__(self, table: Table, column: str) -> NDArray[np.int32]:
        return np.append(self.numbers, UNKNOWN).astype(np.int32)[fields.references(table, column, self.ids)]


@dataclass(frozen=True)
class Stops:
    ids: Ids
    names: NDArray[np.object_]
    coordinates: NDArray[np.float64]
    parents: NDArray[np.int64]  # or UNKNOWN
    is_station: NDArray[np.bool_]
    members: pd.DataFrame  # each `place` with every `stop` that it stands for, sorted
    finders: list[StopFinder]  # by feed


def read_stops(sources: list[Source], report: Report) -> Stops:
    frames = [_read(source, report).assign(feed=feed) for feed, source in enumerate(sources)]
    stops = pd.concat(frames, ignore_index=True)
    own_ids, feeds = stops["id"].to_numpy(object), stops["feed"].to_numpy()
    prefixes = np.array([f"{source.prefix}:" for source in sources], object)[feeds]
    stops["id"] = np.where(stops["id"].duplicated(keep=False), prefixes + own_ids, own_ids)
    for clash in stops["id"][stops["id"].duplicated()][:1]:
        raise InputError(f"two feeds have a stop {clash!r}, even with their names in front; name the feeds otherwise")

    ids = Ids.distinct(stops["id"].to_numpy(object), "stop")
    numbers = ids.positions(stops["id"].to_numpy(object))
    finders = [StopFinder(own_ids[feeds == feed], numbers[feeds == feed]) for feed in range(len(sources))]
    parents = pd.MultiIndex.from_arrays([feeds, own_ids]).get_indexer(
        pd.MultiIndex.from_arrays([feeds, stops["parent"]])
    )
    stops = stops.assign(parent=np.append(numbers, UNKNOWN)[parents]).set_index(numbers).sort_index()
    return Stops(
        ids,
        stops["name"].to_numpy(object),
        np.ascontiguousarray(stops[["lat", "lon"]], np.float64),
        stops["parent"].to_numpy(),
        stops["is_station"].to_numpy(bool),
        _members(stops),
        finders,
    )


def _read(source: Source, report: Report) -> pd.DataFrame:
    table = fields.one_row_per_id(source["stops"], "stop_id", report)
    is_called_at = fields.references(table, "stop_id", source["stop_times"].column("stop_id").texts) != UNKNOWN
    kinds = fields.choices(table, "location_type", 5, report)
    table.refuse(np.isinf(kinds), "location_type", "is not a number")
    is_kept = is_called_at | ~np.isin(kinds, _PARTS_OF_STATIONS)
    table, kinds, is_called_at = table.take(is_kept), kinds[is_kept], is_called_at[is_kept]
    if not len(table):
        raise InputError(f"{table.name} has no stops")

    lat, lon = fields.coordinates(table).T
    report.repaired(table, np.isnan(lat), "stop_id", "has no valid coordinates, so only its station can place it")
    stops = pd.DataFrame(
        {
            "id": table["stop_id"],
            "name": table["stop_name"],
            "lat": lat,
            "lon": lon,
            "parent": np.where(kinds == _STATION, "", table["parent_station"]),
            "is_station": kinds == _STATION,
            "is_called_at": is_called_at,
        }
    )

    is_orphan = (stops["parent"] != "").to_numpy() & (
        fields.references(table, "parent_station", table["stop_id"]) == UNKNOWN
    )
    report.repaired(table, is_orphan, "parent_station", "is not in the file, so it is made from its stops")
    stations = stops[is_orphan].groupby("parent").agg({"name": "first", "lat": "first", "lon": "first"})
    stations = stations.reset_index(names="id").assign(parent="", is_station=True, is_called_at=False)
    stops = pd.concat([stops, stations], ignore_index=True) if len(stations) else stops

    inherited = stops.set_index("id").reindex(stops["parent"]).set_index(stops.index)
    stops["name"] = stops["name"].where(stops["name"] != "", inherited["name"].fillna(""))
    stops[["lat", "lon"]] = stops[["lat", "lon"]].fillna(inherited[["lat", "lon"]])
    return stops


def _members(stops: pd.DataFrame) -> pd.DataFrame:
    """A stop stands for itself, and a parent for its children. Against the standard, trips may call at a station."""
    platforms = stops[~stops["is_station"] | stops["is_called_at"]]
    children = platforms[platforms["parent"] != UNKNOWN]
    places = np.concatenate([platforms.index, children["parent"]])
    members = pd.DataFrame({"place": places, "stop": np.concatenate([platforms.index, children.index])})
    return members.drop_duplicates().sort_values(["place", "stop"], ignore_index=True)
