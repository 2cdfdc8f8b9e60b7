"""When links are open to the vehicle, and the speeds that link_tod.csv gives them at some hours."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib.importers._models.gmns import times
from tchlib.importers._models.gmns.folder import Folder
from tchlib.importers._models.gmns.measures import BY_MUSCLE, free_speeds
from tchlib.importers._models.gmns.movements import plain_id
from tchlib.importers._models.gmns.uses import Uses
from tchlib.importers._models.links import ModelOptions, not_negative
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import ALWAYS, NEVER, Hours
from tchlib.importers._roads.speeds import CLASSES_WITHOUT_CARS

TERMS = ("free_speed", "allowed_uses|allowed_us", "lanes")  # which may vary by the hour
_CARLESS = CLASSES_WITHOUT_CARS | {"sidewalk", "crosswalk", "walkway", "bikeway", "cycletrack"}
MOTORWAYS = ("freeway", "on-ramp", "off-ramp", "ramp")


class LinkHours:
    """`closed` has the hours at which each link is."""

    def __init__(self, links: Table, folder: Folder, uses: Uses, options: ModelOptions) -> None:
        terms = _open_by_each_term(links, uses, options)
        facility_is_open = links.convert("facility_type", lambda name: _is_open(name, options), bool)
        terms["allowed_uses"] &= facility_is_open | (links["allowed_uses"] != "")
        terms["lanes"] |= links["allowed_uses"] != ""
        is_open = np.logical_and.reduce(list(terms.values()))
        self.closed = np.where(is_open, np.array(NEVER, object), np.array(ALWAYS, object))
        self._table = table = folder.table("link_tod", ("link_id",), (*times.COLUMNS, *TERMS))
        self._rules: dict[int, list[tuple[Hours, int]]] = defaultdict(list)  # by link, with rows of that table
        if table is None:
            return
        row_of = {name: row for row, name in enumerate(links.convert("link_id", plain_id))}
        rows = table.convert("link_id", lambda name: row_of.get(plain_id(name), -1), np.int64)
        table.warn(rows < 0, "link_id", "is not in link.csv, so the row is left out")
        own = _open_by_each_term(table, uses, options)  # a blank cell keeps the link's own value
        opens = np.logical_and.reduce([np.where(table[name] == "", terms[name][rows], own[name]) for name in own])
        for row, (link, hours) in enumerate(zip(rows.tolist(), times.hours_of_rows(table, folder), strict=True)):
            if link >= 0:
                self._rules[link].append((hours, row))
                self.closed[link] = self.closed[link] & ~hours if opens[row] else self.closed[link] | hours

    def give_to(self, roads: RoadEdges, rows: NDArray[np.int64], speed_unit: float) -> None:
        if self._table is None:
            return
        assert roads.lengths is not None
        speeds, seconds = free_speeds(self._table, speed_unit), roads.seconds_at_top_speed()
        for edge in np.flatnonzero(np.isin(rows, list(self._rules))).tolist():
            if closed := self.closed[rows[edge]]:
                roads.signs.closed[edge] = closed
            top = math.inf if roads.top_speeds is None else roads.top_speeds.item(edge)
            rules = [(hours, speeds.item(row)) for hours, row in self._rules[rows.item(edge)] if speeds[row] > 0]
            if rules and seconds[edge] > 0 and roads.lengths[edge] > 0:
                usual = roads.lengths.item(edge) / seconds.item(edge)
                held = times.overlaid(usual, rules).items()
                roads.signs.speeds[edge] = tuple((hours, min(speed, top) / usual, top) for speed, hours in held)


def _open_by_each_term(table: Table, uses: Uses, options: ModelOptions) -> dict[str, NDArray[np.bool_]]:
    """Lanes are those for motor vehicles."""
    has_lanes = (lanes_of(table) != 0) | (options.vehicle.kind in BY_MUSCLE)
    has_speed = table.convert("free_speed", lambda text: text.replace(",", ".").strip("0.") != "" or not text, bool)
    return {"allowed_uses": uses.allow(table), "lanes": has_lanes, "free_speed": has_speed}


def _is_open(facility: str, options: ModelOptions) -> bool:
    """For links that name no uses."""
    name, speeds = facility.lower(), options.timing.class_speeds
    if options.vehicle.kind in BY_MUSCLE:
        return name not in (*MOTORWAYS, "motorway", "motorway_link")
    return bool(speeds.get(facility, speeds.get(name, name not in _CARLESS)))


def lanes_of(table: Table) -> NDArray[np.float64]:
    """NaN also for lists of them, as OSMnx makes."""
    return not_negative(table.with_texts("lanes", lambda text: "" if set(text) & set("[;|") else text), "lanes")
