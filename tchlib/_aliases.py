"""Keeps released import paths working, and with them the pickles that name them."""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from operator import attrgetter
from types import ModuleType

# A released "module", or a "module:name" that did not go with its module, and where that is now. All are in tchlib.
# The modules of `importers` that have only gained an underscore need no entry.
MOVED = {
    "_transit.calendar": "_transit.model.calendar",
    "aids": "_core.speedups",
    "aids:window_bounds": "_core.speedups:interval_minima",
    "atlas": "_model.network",
    "atlas:Atlas": "_roads.plain_network:PlainNetwork",
    "atomic": "_util.atomic",
    "backends.bounded": "backends.linear",
    "blocks": "_routing.executors",
    "clock": "_util.clock",
    "demo_feed": "demo._feed",
    "demo_town": "demo._town",
    "extras": "_util.extras",
    "geo": "_util.geo",
    "ids": "_util.ids",
    "importers.cells": "_tables.cells",
    "importers.dimacs": "importers._roads.dimacs",
    "importers.driving": "_roads.driving",
    "importers.edge_table": "importers._roads.edge_table",
    "importers.files": "_util.files",
    "importers.formats": "importers._road_formats",
    "importers.functions": "_roads.functions",
    "importers.gtfs.graph": "_transit.model.graph",
    "importers.gtfs.large_tables": "_tables.large_tables",
    "importers.gtfs.limits": "_transit.model.limits",
    "importers.gtfs.lines": "_transit.scheduling.lines",
    "importers.gtfs.network": "_transit.model.graph",
    "importers.gtfs.network:make_network": "_transit.model.graph:make_edges",
    "importers.gtfs.overtaking": "_transit.scheduling.overtaking",
    "importers.gtfs.routes:trip_texts": "importers._gtfs.routes:read_routes",
    "importers.gtfs.seats:find_seats": "_transit.scheduling.seats:find_seats",
    "importers.gtfs.splitter": "_tables.splitter",
    "importers.gtfs.stops:StopFinder": "importers._gtfs.fields:Finder",
    "importers.gtfs.traffic": "importers._gtfs.operations",
    "importers.gtfs.traffic:Traffic": "importers._gtfs.operations:Operations",
    "importers.gtfs.traffic:read_traffic": "importers._gtfs.operations:read_operations",
    "importers.gtfs.transfers:FORBIDDEN": "_transit.model.plan_tables:FORBIDDEN",
    "importers.gtfs.transfers:NOT_IN_SEAT": "_transit.model.plan_tables:NOT_IN_SEAT",
    "importers.gtfs.transfers:TIMED": "_transit.model.plan_tables:TIMED",
    "importers.header": "_tables.header",
    "importers.matching": "_roads.traffic.matching",
    "importers.network": "importers._roads.edges",
    "importers.network:RoadNetwork": "importers._roads.edges:RoadEdges",
    "importers.networkx_graph": "importers._roads.networkx_graph",
    "importers.node_table": "importers._roads.node_table",
    "importers.osm.car": "importers._osm.profiles.car",
    **{
        f"importers.osm.car:{name}": f"importers._osm.profiles.car:Car.{name}"
        for name in ("blocked_hours", "closed_hours", "speeds", "unfollowed_on_node", "unfollowed_on_way")
    },
    "importers.osm.car:VEHICLES": "importers._osm.profiles.car:Car.names",
    "importers.osm.car:WAY_KEYS": "importers._osm.profiles.car:Car.other_keys",
    "importers.osm.car:blocks": "importers._osm.profiles.car:Car.blocked_hours",
    "importers.osm.car:speed_limit": "importers._roads.speed_limits:speed_limit",
    "importers.osm.foot": "importers._osm.profiles.foot",
    "importers.osm.measures:SMALL_CAR": "_model.vehicle:USUAL",
    "importers.readings": "_roads.traffic.readings",
    "importers.readings:SPEED_UNITS": "_roads.traffic.titles:SPEED_UNITS",
    "importers.readings:is_long": "_roads.traffic.row_times:is_long",
    "importers.road": "importers._read_road",
    "importers.roads.edges:BACKWARD": "_roads.traffic.keys:BACKWARD",
    "importers.roads.edges:BOTH": "_roads.traffic.keys:BOTH",
    "importers.roads.edges:FORWARD": "_roads.traffic.keys:FORWARD",
    "importers.roads.edges:NEITHER": "_roads.traffic.keys:NEITHER",
    "importers.roads.lines": "importers._roads.geometries",
    "importers.roads.own_times:Pace": "importers._roads.own_times:TimeOptions",
    "importers.roads.titles": "_roads.traffic.titles",
    "importers.roads.traffic.bare_times": "_roads.traffic.bare_times",
    "importers.roads.traffic.dialects": "_roads.traffic.dialects",
    "importers.roads.traffic.matching": "_roads.traffic.matching",
    "importers.roads.traffic.readings": "_roads.traffic.readings",
    "importers.roads.traffic.row_times": "_roads.traffic.row_times",
    "importers.roads.traffic.time_cells": "_roads.traffic.time_cells",
    "importers.tables": "_tables",
    "importers.tables.cells": "_tables.cells",
    "importers.tables.header": "_tables.header",
    "importers.tables.large_tables": "_tables.large_tables",
    "importers.tables.layers": "_tables.layers",
    "importers.tables.parquet": "_tables.parquet",
    "importers.tables.reader": "_tables.reader",
    "importers.tables.splitter": "_tables.splitter",
    "importers.text": "_tables.encodings",
    "importers.time_cells": "_roads.traffic.time_cells",
    "importers.time_cells:unit_of_bare_numbers": "_roads.traffic.bare_times:unit_of_bare_numbers",
    "importers.tpgr": "importers._roads.tpgr",
    "importers.tpgr_parser": "importers._roads.tpgr_parser",
    "importers.traffic": "importers._roads.traffic.edge_functions",
    "importers.turns": "importers._roads.turns",
    "islands": "_roads.components",
    "islands:linked_to_mainland": "_roads.components:linked_to_main_component",
    "isochrone": "_results.isochrone",
    "planner": "_routing.router",
    "planner:Planner": "_routing.router:Router",
    "profile": "_results.profile",
    "progress": "_util.progress",
    "ragged": "_util.ragged",
    "roadmap": "_roads.network",
    "roadmap:Coordinates": "_roads.coordinates:Coordinates",
    "roadmap:RoadMap": "_roads.network:RoadNetwork",
    "roadmap:SNAP_LIMIT": "_roads.snapping:SNAP_LIMIT",
    "roadmap:coordinates_over": "_roads.coordinates:coordinates_over",
    "route": "_results.route",
    "router": "_routing.router",
    "storage": "_storage.container",
    "transit": "_transit",
    "transit.atlas": "_transit.network",
    "transit.atlas:Nodes": "_transit.model.nodes:Nodes",
    "transit.atlas:TransitAtlas": "_transit.network:TransitNetwork",
    "transit.gazetteer": "_transit.model.stop_lookup",
    "transit.gazetteer:Gazetteer": "_transit.model.stop_lookup:StopLookup",
    "transit.itinerary": "_transit.legs",
    "transit.itinerary:Access": "_transit.access.walk_lists:Access",
    "transit.itinerary:Itineraries": "_transit.legs:LegBuilder",
    "transit.itinerary:misfit": "_transit.legs:damaged_timetable",
    "transit.journey": "_results.journey",
    "transit.labels": "_transit.model.texts",
    "transit.labels:Labels": "_transit.model.texts:Texts",
    "transit.labels:TRIP_LABELS": "_transit.model.texts:TRIP_TEXTS",
    "transit.names": "_transit.model.stop_names",
    "transit.names:Names": "_transit.model.stop_names:StopNames",
    "transit.parameters": "_transit.model.parameters",
    "transit.schedule": "_transit.model.schedule",
    "transit.schedule:NO_GATE": "_transit.model.schedule:NO_SUBSTOP",
    "transit.tidy": "_transit.search.leg_search",
    "transit.tidy:Tidier": "_transit.search.leg_search:LegSearch",
    "transit.window": "_transit.model.calendar",
    "transit.window:Window": "_transit.model.calendar:Calendar",
    "ttf": "_model.ttf",
    "wording": "_util.text",
}


class _AliasImporter:
    """Makes a released module from what has become of it."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "tchlib" or _home_of(old) is None:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("tchlib.")
        own = vars(_find(str(_home_of(old))))
        names = {name: thing for name, thing in own.items() if name[0] != "_" and not isinstance(thing, ModuleType)}
        names |= {key.removeprefix(f"{old}:"): _find(MOVED[key]) for key in MOVED if key.startswith(f"{old}:")}
        vars(module).update(names, __getattr__=partial(_submodule, old))


def install() -> None:
    sys.meta_path.insert(0, _AliasImporter())


def _home_of(old: str) -> str | None:
    if old in MOVED or not old.startswith("importers.") or "._" in old:
        return MOVED.get(old)
    home = old.replace(".", "._", 1)
    try:
        return home if find_spec(f"tchlib.{home}") else None
    except ModuleNotFoundError:  # what is above it is no package
        return None


def _submodule(old: str, name: str) -> object:
    if _home_of(f"{old}.{name}") is None:
        raise AttributeError(f"module 'tchlib.{old}' has no attribute {name!r}")
    return _find(f"{old}.{name}")


def _find(path: str) -> object:
    module, _, name = path.partition(":")
    found = importlib.import_module(f"tchlib.{module}")
    return attrgetter(name)(found) if name else found
