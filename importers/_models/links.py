"""What the network files of traffic models share: nodes with x and y, and numbered links with capacities."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.vehicle import Vehicle
from tchlib._roads.traffic.titles import LENGTH_UNITS
from tchlib._tables import Table
from tchlib._util.ids import Ids
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.own_times import TimeOptions
from tchlib.importers._roads.projection import Projection, UnknownCrsError

DEGREES = "EPSG:4326"
_LONGEST_USUAL_LINK = 0.03  # degrees
_WINDINGS = 0.8, 1.35  # how much longer than on the map the median link may be


class ModelOptions(NamedTuple):
    """What the caller says."""

    vehicle: Vehicle
    timing: TimeOptions
    time_unit: float | None
    crs: Any
    encoding: str | None
    has_coordinates: bool  # of their own, so that the file's are of no interest
    has_traffic: bool  # from a table, which may give the links their times


class Nodes(NamedTuple):
    ids: Ids
    ends: NDArray[np.int64]  # a row with the tail of each link, and one with its head
    points: NDArray[np.float64]  # x and y for each id, or NaN

    @classmethod
    def of(cls, links: Table, nodes: Table | None, more: Any = ()) -> "Nodes":
        """The links have a source and a target, and the nodes a node, an x and a y. `more` are further ids."""
        if nodes:  # a note below the table must not turn all ids into text
            linked = {*links.peek("source"), *links.peek("target")}
            nodes = nodes.take((nodes["x"] != "") | nodes.convert("node", linked.__contains__, bool))
        ends, listed = links.ids("source", "target"), nodes.ids("node")[0] if nodes else np.empty(0, np.int64)
        if nodes and ends.dtype != listed.dtype:
            ends, listed = np.array([links["source"], links["target"]]), nodes["node"]
        ids = Ids.distinct(np.concatenate([ends.ravel(), listed, np.array(more, np.int64)]))
        found = cls(ids, ids.find_all(ends), np.full((len(ids), 2), np.nan))
        if nodes:
            positions, points = ids.find_all(listed), np.column_stack([nodes.numbers(own, math.nan) for own in "xy"])
            found.points[positions] = points
            is_twice = np.abs(found.points[positions] - points).sum(axis=1) > 0
            nodes.refuse(is_twice, "node", "has other coordinates in a later row")
            for side, column in enumerate(("source", "target")):
                links.warn(~np.isin(found.ends[side], positions), column, "is not listed among the nodes")
        return found

    def look_like_degrees(self, points: NDArray[np.float64]) -> bool:
        """Small numbers may also be those of a sketch, which starts at 0 and has long links."""
        points = points[~np.isnan(points).any(axis=1)]
        if not len(points) or (np.abs(points) > (180, 90)).any():
            return False
        gaps = np.hypot(*np.diff(self.points[self.ends], axis=0)[0].T)
        is_far_from_zero = 2 * np.ptp(points, axis=0).max() < np.abs(points).max()
        return bool(is_far_from_zero or _median(gaps) < _LONGEST_USUAL_LINK)


def projection_for(stated: str | None, origin: str, options: ModelOptions) -> Projection | None:
    """The caller's CRS, or else the one that the file states or seems to have."""
    if options.crs is not None:
        return Projection(options.crs, "crs")
    try:
        if stated:
            return Projection(stated, origin)
        cause = f"{origin}: no coordinate system is named"
    except UnknownCrsError as error:
        cause = str(error)
    if not options.has_coordinates:
        warn_the_caller(f"{cause}, so the coordinates are left out; name it with crs (--crs) to route from points")
    return None


def unit_that_fits(lengths: NDArray[np.float64], drawn: NDArray[np.float64]) -> str | None:
    """The unit in which the lengths are about those on the map."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = _median(lengths / drawn)
    return next((name for name, unit in LENGTH_UNITS.items() if _WINDINGS[0] < ratio * unit < _WINDINGS[1]), None)


def link_ids(table: Table) -> NDArray[Any]:
    """Links without ids count from 1."""
    if "" in table.column("link_id").texts:
        return np.arange(1, len(table) + 1)
    is_repeat = np.ones(len(table), bool)
    is_repeat[np.unique(table.column("link_id").codes, return_index=True)[1]] = False
    table.warn(is_repeat, "link_id", "is that of an earlier link too")
    return table.ids("link_id")[0]


def not_negative(table: Table, column: str, blank: float | None = math.nan) -> NDArray[np.float64]:
    values = table.numbers(column, blank)
    table.refuse(values < 0, column, "is negative")
    return values


def limit_to_top_speed(roads: RoadEdges, vehicle: Vehicle) -> None:
    if vehicle.max_speed is not None:
        roads.top_speeds = roads.piece_columns["top_speeds"] = np.full(len(roads.tails), vehicle.max_speed / 3.6)


def note_closed_links(roads: RoadEdges, count: int, vehicle: Vehicle) -> None:
    if count:
        roads.facts["left out"] = f"{counted(count, 'link')} that the vehicle ({vehicle.kind}) may not use"


def _median(values: NDArray[np.float64]) -> float:
    known = values[(values > 0) & (values < np.inf)]
    return float(np.median(known)) if len(known) else math.nan
