"""The kinds of case: how each is drawn, and how it is checked."""

import gc
import importlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from soak import random_changes, random_maps, random_roads, random_timetables
from soak.access_checks import check_road_access, road_access
from soak.change_checks import check_changed_edges, check_changed_town
from soak.direction_checks import check_directions, directions
from soak.edge_table_checks import check_edge_table, edge_tables
from soak.map_checks import check_map
from soak.model_checks import check_model, models
from soak.road_checks import check_roads
from soak.timetable_change_checks import changed_timetables, check_changed_timetable
from soak.timetable_checks import check_timetable
from soak.vehicle_checks import check_vehicle, vehicles


class Kind(NamedTuple):
    draw: Callable
    check: Callable
    share: int  # of the seeds; the kinds that go through an importer take longer


KINDS = {
    "functions": Kind(random_roads.functions, check_roads, 10),
    "speeds": Kind(random_roads.speeds, check_roads, 3),
    "closures": Kind(random_roads.closures, check_roads, 2),
    "turns": Kind(random_roads.turns, check_roads, 2),
    "signs": Kind(random_maps.signs, check_map, 3),
    "vehicles": Kind(vehicles, check_vehicle, 3),
    "directions": Kind(directions, check_directions, 2),
    "edge-tables": Kind(edge_tables, check_edge_table, 1),
    "models": Kind(models, check_model, 3),
    "changed-towns": Kind(random_changes.changed_towns, check_changed_town, 1),
    "changed-edges": Kind(random_changes.changed_edges, check_changed_edges, 1),
    "through-trains": Kind(random_timetables.through_trains, check_timetable, 3),
    "busy-hub": Kind(random_timetables.busy_hub, check_timetable, 1),
    "crowded-feed": Kind(random_timetables.crowded_feed, check_timetable, 2),
    "streets": Kind(random_timetables.streets, check_timetable, 2),
    "road-access": Kind(road_access, check_road_access, 1),
    "changed-timetables": Kind(changed_timetables, check_changed_timetable, 3),
}


def case_of(seed, kinds=()):
    turns = [name for name in kinds or KINDS for _ in range(KINDS[name].share)]
    name = turns[seed % len(turns)]
    return {"kind": name} | KINDS[name].draw(np.random.default_rng(seed))


def warm_up():
    """Import what tchlib imports late, so that each child process does not."""
    for module in (
        "gtfs_kit",
        "geopandas",
        "osmium",
        "rasterio",
        "shapely",
        "scipy.sparse.csgraph",
        "scipy.spatial",
        "tchlib.importers._read_road",
        "tchlib.importers._gtfs.assembly",
        "tchlib.importers._osm.streets",
        "tchlib._transit.changes.realtime",
        "tchlib._transit.model.graph",
    ):
        importlib.import_module(module)
    gc.freeze()  # or each child's collections would copy the pages of all these modules
