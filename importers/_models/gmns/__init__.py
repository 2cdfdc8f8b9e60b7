"""Networks in the General Modeling Network Specification: a folder with link.csv, and further tables beside it."""

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.titles import measure_of
from tchlib._tables import Table
from tchlib._tables.header import plain_name
from tchlib._util.files import PathLike
from tchlib._util.text import listing
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError
from tchlib.importers._models.gmns import times
from tchlib.importers._models.gmns.folder import Folder
from tchlib.importers._models.gmns.link_hours import MOTORWAYS, TERMS, LinkHours, lanes_of
from tchlib.importers._models.gmns.measures import time_links
from tchlib.importers._models.gmns.movements import follow_movements
from tchlib.importers._models.gmns.shapes import give_shapes
from tchlib.importers._models.gmns.uses import Uses
from tchlib.importers._models.links import (
    ModelOptions,
    Nodes,
    limit_to_top_speed,
    link_ids,
    not_negative,
    note_closed_links,
)
from tchlib.importers._roads.edges import RoadEdges, traits_of
from tchlib.importers._roads.hours import ALWAYS

# A table that has been through a shapefile has only the first ten letters of each title.
_ENDS = ("source|from_node_id|from_node_|from_node", "target|to_node_id|to_node")
_OF_A_LINE = ("geometry", "geometry_id|geometry_i", "dir_flag")
_OF_A_LINK = (
    "link_id",
    "name",
    "directed|oneway",
    "length",
    "capacity",
    "facility_type|facility_t",
    *TERMS,
    *_OF_A_LINE,
)
_OF_A_NODE = ("node|node_id", "x|x_coord", "y|y_coord")


def read_gmns(path: PathLike, options: ModelOptions) -> RoadEdges:
    folder, vehicle = Folder(path, options.encoding), options.vehicle
    config, uses, table = folder.config(), Uses(folder, vehicle.kind), _read_links(folder, path, options)
    nodes, timed = Nodes.of(table, folder.table("node", _OF_A_NODE)), LinkHours(table, folder, uses, options)
    rows, is_forward = _open_directions(table, timed.closed != ALWAYS)
    if not len(rows):
        uses_named = f", but only {listing(table.peek('allowed_uses'))}" * bool(table.peek("allowed_uses"))
        raise table.fault(f"no link allows the vehicle ({vehicle.kind}){uses_named}")

    tails, heads = np.where(is_forward, nodes.ends[:, rows], nodes.ends[::-1, rows])
    roads = RoadEdges(table.name, nodes.ids, tails, heads, np.empty(0), None, link_ids(table)[rows])
    roads.is_forward, roads.names, roads.classes = is_forward, table["name"][rows], table["facility_type"][rows]
    classes = table.convert("facility_type", lambda name: "motorway" if name.lower() in MOTORWAYS else name.lower())
    roads.traits = traits_of(classes[rows], np.zeros(len(rows), bool))
    roads.piece_columns = {"capacity": not_negative(table, "capacity")[rows], "lanes": lanes_of(table)[rows]}
    give_shapes(roads, table, rows, nodes, folder, config, options)
    limit_to_top_speed(roads, vehicle)
    speed_unit = time_links(roads, table, rows, config, options)
    timed.give_to(roads, rows, speed_unit)
    if vehicle.kind != "foot":
        follow_movements(roads, table, rows, folder, uses)
    note_closed_links(roads, int(np.sum(timed.closed == ALWAYS)), vehicle)
    _warn_of_unused(table, folder)
    return roads


def _read_links(folder: Folder, path: PathLike, options: ModelOptions) -> Table:
    def is_a_time(title: str) -> bool:
        measure = measure_of(title)
        return title == options.timing.weight or bool(measure and measure.quantity == "travel time")

    table = folder.table(
        "link", _ENDS, _OF_A_LINK, others=lambda title: is_a_time(title) or plain_name(title) == "toll"
    )
    if table is None:
        raise InputError(f"{path}: the network has no links")
    if options.timing.weight and options.timing.weight not in table.titles.values():
        raise table.fault(f"there is no column {options.timing.weight!r}")
    return table


def _open_directions(table: Table, is_open: NDArray[np.bool_]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The link of each edge, and whether it runs as that one does. The ways back come last."""
    if "directed" in table:
        is_directed = times.truths(table, "directed", blank=True)
    else:  # as in early versions
        is_directed = table.numbers("dir_flag", 1) != 0
    there, back = np.flatnonzero(is_open), np.flatnonzero(is_open & ~is_directed)
    return np.append(there, back), np.arange(len(there) + len(back)) < len(there)


def _warn_of_unused(table: Table, folder: Folder) -> None:
    for column in (own for own in table.columns if plain_name(own) == "toll"):
        table.warn(table.numbers(column, 0) > 0, column, "has no effect, since routes minimise the travel time")
    for name in "segment", "segment_tod":
        parts = folder.table(name, (), ("free_speed", "allowed_uses"))
        if parts and (columns := list(filter(parts.peek, parts.columns))):
            warn_the_caller(f"{parts.name}: values for parts of links are not used: {listing(columns)}")
