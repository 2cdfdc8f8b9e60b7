"""MATSim's network.xml, and its network change events."""

import json
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.change_events import as_speeds, period_for, read_events, required, seconds_of
from tchlib._roads.traffic.titles import Units
from tchlib._tables import Table, read_table
from tchlib._util.files import PathLike, read_chunks
from tchlib._util.text import counted, listing
from tchlib._util.warn import warn_the_caller
from tchlib._util.xml import Attributes, read_xml
from tchlib.errors import InputError
from tchlib.importers._models.links import (
    DEGREES,
    ModelOptions,
    Nodes,
    limit_to_top_speed,
    link_ids,
    not_negative,
    note_closed_links,
    projection_for,
)
from tchlib.importers._roads.edges import RoadEdges, traits_of
from tchlib.importers._roads.hours import ALWAYS
from tchlib.importers._roads.traffic.edge_functions import Traffic, read_traffic

_INSTANT = 1e300  # metres a second, for "Infinity"
_OF_A_NODE = {"id": "node", "x": "x", "y": "y"}
_OF_A_LINK = {"id": "link_id", "from": "source", "to": "target", "length": "length", "freespeed": "freespeed"}
_OPTIONAL = {"capacity": "capacity", "permlanes": "lanes", "type": "class", "modes": "modes"}
_NESTED = {"type": "class", "osm:way:highway": "class", "osm:way:name": "name", "disallowedNextLinks": "bans"}

# For each vehicle, the first of these groups of modes that the network has at all.
_MODES = {
    "car": [{"car"}],
    "van": [{"van"}, {"car"}],
    "truck": [{"truck", "freight", "hgv"}, {"car"}],
    "bicycle": [{"bike", "bicycle"}],
    "foot": [{"walk"}],
}
_OWN_NAMES = {  # that MATSim has for some coordinate systems
    "WGS84": DEGREES,
    "GK4": "EPSG:31468",
    "DHDN_GK4": "EPSG:31468",
    "CH1903_LV03": "EPSG:21781",
    "CH1903_LV03_Plus": "EPSG:2056",
}


class _Network:
    """The file's content, as columns of text."""

    def __init__(self, path: PathLike) -> None:
        self.crs, self.capacity_period = "", 3600.0
        self._nodes = {column: list[Any]() for column in (*_OF_A_NODE.values(), "line")}
        self._links = {column: list[Any]() for column in (*(_OF_A_LINK | _OPTIONAL | _NESTED).values(), "line")}
        self._inside, self._attribute = "network", ""
        with closing(read_chunks(path)) as chunks:
            read_xml(chunks, str(path), self._on_start, self._on_end)
        self.nodes, self.links = _as_table(self._nodes, str(path)), _as_table(self._links, str(path))

    def _on_start(self, tag: str, attributes: Attributes, line: int) -> None:
        if tag in ("node", "link"):
            columns, needed = (self._nodes, _OF_A_NODE) if tag == "node" else (self._links, _OF_A_LINK)
            row: dict[str, Any] = {column: required(attributes, name, tag) for name, column in needed.items()}
            row |= {"modes": "car", "line": line}
            row |= {column: attributes[name] for name, column in _OPTIONAL.items() if name in attributes}
            for column, cells in columns.items():
                cells.append(row.get(column, ""))
        elif tag == "links" and "capperiod" in attributes:
            self.capacity_period = seconds_of(attributes["capperiod"].strip()) or 3600
        if tag == "attribute":
            self._attribute = attributes.get("name", "")
        elif tag != "attributes":
            self._inside = tag

    def _on_end(self, tag: str, text: str) -> None:
        if tag == "attribute" and self._inside == "link" and self._attribute in _NESTED:
            self._links[_NESTED[self._attribute]][-1] = text
        elif tag == "attribute" and (self._inside, self._attribute) == ("network", "coordinateReferenceSystem"):
            self.crs = _OWN_NAMES.get(text, text)


def read_matsim(path: PathLike, options: ModelOptions) -> tuple[RoadEdges, set[str]]:
    """The roads, and the ids of all links, also of those that the vehicle may not use."""
    network, vehicle = _Network(path), options.vehicle
    table = network.links.with_texts("freespeed", lambda text: str(_INSTANT) if text.lower() == "infinity" else text)
    if not len(table):
        raise table.fault("the network has no links")
    nodes, modes = Nodes.of(table, network.nodes), _modes_of(table, vehicle.kind)
    lengths, speeds = not_negative(table, "length", None), not_negative(table, "freespeed", None)
    is_open = table.convert("modes", lambda text: not modes.isdisjoint(_split(text)), bool)
    rows = np.flatnonzero(is_open & (speeds > 0))

    (tails, heads), seconds = nodes.ends[:, rows], np.where(speeds[rows] < _INSTANT, lengths[rows] / speeds[rows], 0)
    roads = RoadEdges(table.name, nodes.ids, tails, heads, seconds, lengths[rows], link_ids(table)[rows])
    roads.classes = table.convert("class", lambda text: text.removeprefix("highway."))[rows]
    roads.names, roads.traits = table["name"][rows], traits_of(roads.classes, np.zeros(len(rows), bool))
    capacities = table.with_texts("capacity", lambda text: "" if text.lower() == "infinity" else text)
    roads.piece_columns["capacity"] = not_negative(capacities, "capacity")[rows] * (3600 / network.capacity_period)
    roads.piece_columns["lanes"] = not_negative(table, "lanes")[rows]
    if projection := projection_for(network.crs, table.name, options):
        roads.coordinates = projection.degrees(nodes.points)
    limit_to_top_speed(roads, vehicle)
    note_closed_links(roads, len(table) - len(rows), vehicle)
    _ban_turns(roads, table, rows, modes)
    return roads, set(table["link_id"])


def read_change_events(
    content: bytes, name: str, roads: RoadEdges, all_links: set[str], period: float | None
) -> Traffic | None:
    """None if they change no speed on these roads. `all_links` may name links that the roads lack."""
    if roads.edge_ids is None or roads.lengths is None:
        raise InputError(f"{name}: change events need links with ids and lengths, and {roads.name} has none")
    events, ids = read_events(content, name), list(map(str, roads.edge_ids.tolist()))
    known = all_links.union(ids)
    if strays := [event for event in events if event.link not in known]:
        message = f"{name}, line {strays[0].line}: {roads.name} has no link {strays[0].link!r}"
        if len(strays) == len(events):
            raise InputError(f"{message}, nor any other that the events name")
        warn_the_caller(f"{message} ({counted(len(strays), 'change')})")
    if period and events and events[-1].time >= period:
        raise InputError(f"{name}, line {events[-1].line}: the event lies beyond the period, {period / 3600:g} h")
    takes_time = roads.seconds > 0
    speeds = roads.lengths[takes_time] / roads.seconds[takes_time]
    table = as_speeds(events, dict(zip(np.array(ids, object)[takes_time], speeds.tolist(), strict=True)), name)
    if not len(table):
        return None
    traffic = read_traffic(table, "speed", roads, Units(1, 1), period or period_for(events), None, name=name)
    roads.facts["traffic"] = f"change events on {counted(table['edge_id'].nunique(), 'link')}"
    return traffic


def _as_table(columns: dict[str, list[Any]], name: str) -> Table:
    """It reads like a file's, and so its errors name lines."""
    import pandas as pd

    lines = np.array(columns.pop("line"), np.int64)
    table = read_table(pd.DataFrame(columns, dtype=object), list(columns), name=name)
    return replace(table, lines=lines, separator=",", frame_columns={})


def _split(modes: str) -> set[str]:
    return {mode.strip() for mode in modes.split(",")} - {""}


def _modes_of(table: Table, kind: str) -> set[str]:
    present = {mode for text in table.peek("modes") for mode in _split(text)}
    if (modes := next((own for own in _MODES[kind] if own & present), None)) is None:
        raise table.fault(f"no link has the mode {min(_MODES[kind][-1])!r}, but only {listing(sorted(present))}")
    return modes


def _ban_turns(roads: RoadEdges, table: Table, rows: NDArray[np.int64], modes: set[str]) -> None:
    """A link may list, by mode, the sequences of links that must not follow it."""

    def sequences(text: str) -> list[list[str]]:
        try:
            return [list(map(str, links)) for mode in modes for links in json.loads(text or "{}").get(mode, ())]
        except (ValueError, AttributeError, TypeError, RecursionError):
            raise InputError('write disallowedNextLinks like {"car":[["2"],["3","4"]]}') from None

    if not table.peek("bans"):
        return
    edge_of = dict(zip(table["link_id"][rows], range(len(rows)), strict=True))
    for edge, banned in enumerate(table.convert("bans", sequences)[rows]):
        for links in banned:
            edges = [edge, *(edge_of.get(link, -1) for link in links)]
            if links and -1 not in edges and (roads.heads[edges[:-1]] == roads.tails[edges[1:]]).all():
                roads.signs.bans[tuple(edges)] = ALWAYS
    roads.facts["turns"] = f"{len(roads.signs.bans):,} banned"
