"""Keeps released import paths working, and with them the pickles that name them."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

# A released "module", or a "module:name" that did not go with its module, and where that is now. All are in tchlib.
MOVED = {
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
    "importers.cells": "importers.tables.cells",
    "importers.dimacs": "importers.roads.dimacs",
    "importers.driving": "_roads.driving",
    "importers.edge_table": "importers.roads.edge_table",
    "importers.formats": "importers.road_formats",
    "importers.functions": "_roads.functions",
    "importers.gtfs.large_tables": "importers.tables.large_tables",
    "importers.gtfs.network": "importers.gtfs.graph",
    "importers.gtfs.network:make_network": "importers.gtfs.graph:make_edges",
    "importers.gtfs.splitter": "importers.tables.splitter",
    "importers.gtfs.traffic": "importers.gtfs.operations",
    "importers.gtfs.traffic:Traffic": "importers.gtfs.operations:Operations",
    "importers.gtfs.traffic:read_traffic": "importers.gtfs.operations:read_operations",
    "importers.header": "importers.tables.header",
    "importers.matching": "importers.roads.traffic.matching",
    "importers.network": "importers.roads.edges",
    "importers.network:RoadNetwork": "importers.roads.edges:RoadEdges",
    "importers.networkx_graph": "importers.roads.networkx_graph",
    "importers.node_table": "importers.roads.node_table",
    "importers.readings": "importers.roads.traffic.readings",
    "importers.readings:SPEED_UNITS": "importers.roads.titles:SPEED_UNITS",
    "importers.readings:is_long": "importers.roads.traffic.row_times:is_long",
    "importers.road": "importers.read_road",
    "importers.time_cells": "importers.roads.traffic.time_cells",
    "importers.time_cells:unit_of_bare_numbers": "importers.roads.traffic.bare_times:unit_of_bare_numbers",
    "importers.tpgr": "importers.roads.tpgr",
    "importers.tpgr_parser": "importers.roads.tpgr_parser",
    "importers.traffic": "importers.roads.traffic.edge_functions",
    "importers.turns": "importers.roads.turns",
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
    "transit.atlas:Nodes": "_transit.nodes:Nodes",
    "transit.atlas:TransitAtlas": "_transit.network:TransitNetwork",
    "transit.gazetteer": "_transit.stop_lookup",
    "transit.gazetteer:Gazetteer": "_transit.stop_lookup:StopLookup",
    "transit.itinerary": "_transit.legs",
    "transit.itinerary:Access": "_transit.access:Access",
    "transit.itinerary:Itineraries": "_transit.legs:LegBuilder",
    "transit.itinerary:misfit": "_transit.legs:damaged_timetable",
    "transit.journey": "_results.journey",
    "transit.labels": "_transit.texts",
    "transit.labels:Labels": "_transit.texts:Texts",
    "transit.labels:TRIP_LABELS": "_transit.texts:TRIP_TEXTS",
    "transit.names": "_transit.stop_names",
    "transit.names:Names": "_transit.stop_names:StopNames",
    "transit.parameters": "_transit.parameters",
    "transit.schedule": "_transit.schedule",
    "transit.schedule:NO_GATE": "_transit.schedule:NO_SUBSTOP",
    "transit.tidy": "_transit.leg_search",
    "transit.tidy:Tidier": "_transit.leg_search:LegSearch",
    "transit.window": "_transit.calendar",
    "transit.window:Window": "_transit.calendar:Calendar",
    "ttf": "_model.ttf",
    "wording": "_util.text",
}


class _AliasImporter:
    """Makes a released module from what has become of it."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "tchlib" or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=bool(_below(old, ".")))  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("tchlib.")
        vars(module).update({name: thing for name, thing in vars(_find(MOVED[old])).items() if name[0] != "_"})
        vars(module).update({name: _find(MOVED[f"{old}:{name}"]) for name in _below(old, ":")})
        vars(module).update({name: _find(f"{old}.{name}") for name in _below(old, ".") if ":" not in name})


def install() -> None:
    sys.meta_path.insert(0, _AliasImporter())


def _below(old: str, separator: str) -> list[str]:
    return [key.removeprefix(old + separator) for key in MOVED if key.startswith(old + separator)]


def _find(path: str) -> object:
    module, _, name = path.partition(":")
    found = importlib.import_module(f"tchlib.{module}")
    return getattr(found, name) if name else found
