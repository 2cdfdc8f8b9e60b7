"""Reads a road graph in whichever format it comes."""

import datetime
import math
import numbers
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from tchlib._model.fifo import Fifo
from tchlib._model.vehicle import Vehicle, as_vehicle, checked_words
from tchlib._results.route import Route
from tchlib._roads.coordinates import Coordinates, coordinates_over
from tchlib._roads.driving_side import DRIVING_SIDE, SIDE_NUMBERS
from tchlib._roads.network import TIMEZONE, VEHICLE, RoadNetwork
from tchlib._roads.traffic.change_events import are_change_events
from tchlib._roads.traffic.titles import Quantity, Stated, Units
from tchlib._routing.router import engine_of
from tchlib._tables import TableSource, is_frame
from tchlib._tables.reader import load, name_of
from tchlib._util.clock import WEEK, Duration, to_seconds, to_zone, weekday_of
from tchlib._util.files import PathLike
from tchlib._util.geo import SPEED_UNITS
from tchlib._util.ids import Ids
from tchlib._util.progress import bar_of_steps
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError, TchlibWarning
from tchlib.graph import Graph
from tchlib.importers._models.gmns import read_gmns
from tchlib.importers._models.links import ModelOptions
from tchlib.importers._models.matsim import read_change_events, read_matsim
from tchlib.importers._models.tntp import read_tntp
from tchlib.importers._osm.chains import join_alike
from tchlib.importers._osm.elevation import check_raster
from tchlib.importers._osm.obeying import obey_signs
from tchlib.importers._osm.profiles import profile_for
from tchlib.importers._osm.profiles.avoiding import AVOIDABLE
from tchlib.importers._osm.segments import read_osm
from tchlib.importers._road_formats import Format, format_of
from tchlib.importers._roads.assembly import graph_of
from tchlib.importers._roads.dimacs import coordinates_beside, read_dimacs, read_dimacs_coordinates
from tchlib.importers._roads.driving import Driving, follow_hours
from tchlib.importers._roads.edge_table import read_edge_table
from tchlib.importers._roads.graphml import read_graphml
from tchlib.importers._roads.networkx_graph import read_networkx
from tchlib.importers._roads.node_table import read_node_table
from tchlib.importers._roads.own_times import TimeOptions
from tchlib.importers._roads.plausibility import check_edges
from tchlib.importers._roads.speeds import class_speeds_with, own_class_speeds
from tchlib.importers._roads.tpgr import read_tpgr
from tchlib.importers._roads.traffic.edge_functions import edge_functions, read_traffic

if TYPE_CHECKING:
    import networkx as nx

_OF_OSM = ("simplify", "signal_delay", "u_turn_delay", "avoid", "elevation")
_OF_SIGNS = ("day", "vehicle", *_OF_OSM)
_FOREIGN_OPTIONS: dict[Format, tuple[str, ...]] = {
    "OpenStreetMap": ("coordinates", "weight", "crs"),
    "TPGR": (
        "speeds",
        "travel_times",
        "rush_hour",
        "class_speeds",
        "weight",
        "period",
        "week_start",
        "crs",
        *_OF_SIGNS,
    ),
    "DIMACS": ("class_speeds", "weight", "crs", *_OF_SIGNS),
    "table": ("crs", *_OF_SIGNS),
    "GraphML": _OF_SIGNS,
    "NetworkX": _OF_SIGNS,
    "GMNS": _OF_OSM,
    "TNTP": ("class_speeds", "weight", *_OF_SIGNS),
    "MATSim": ("class_speeds", "weight", "day", *_OF_OSM),
}


def read_road(
    source: "TableSource | nx.Graph",
    *,
    vehicle: Vehicle | str = "car",
    avoid: str | Iterable[str] = (),
    elevation: PathLike | None = None,
    speeds: TableSource | None = None,
    travel_times: TableSource | None = None,
    rush_hour: bool = False,
    class_speeds: Mapping[str, float | None] | None = None,
    coordinates: TableSource | Coordinates | None = None,
    crs: Any = None,
    simplify: bool = False,
    weight: str | None = None,
    unit: float | None = None,
    speed_unit: str = "km/h",
    period: Duration | None = None,
    fifo: Fifo = "error",
    snap_limit: float | None = None,
    encoding: str | None = None,
    day: str | datetime.date | None = None,
    signal_delay: Duration | None = None,
    u_turn_delay: Duration | None = None,
    week_start: str | None = None,
    timezone: str | datetime.tzinfo | None = None,
    driving_side: Literal["left", "right"] | None = None,
    progress: bool | None = False,
) -> Graph[Route]:
    """Read a road network, with its traffic. See docs/roads.md, docs/vehicles.md, docs/tables.md, docs/models.md.

    Parameters
    ----------
    source
        OpenStreetMap, TPGR, DIMACS, GraphML, TNTP, MATSim's network, or a table of edges as CSV or Parquet; plain or
        compressed with gzip, xz or bzip2. Or a GMNS folder or its link.csv, a DataFrame, or a NetworkX or OSMnx graph.
    vehicle
        For OpenStreetMap, GMNS and MATSim: "car", "van", "truck", "bicycle" or "foot", or a `Vehicle`.
    avoid
        The roads to leave out: any of "toll", "ferry", "motorway" and "unpaved".
    elevation
        A GeoTIFF of heights, whose slopes change the speed of walkers and cyclists. It needs the extra `elevation`.
    speeds, travel_times
        A table of either, by time of day, for ways, pairs of nodes, edges or road classes. Speed 0 closes a road.
        `speeds` also takes MATSim's network change events.
    rush_hour
        Slow the main roads without such data by a synthetic curve.
    class_speeds
        Km/h by road class, for roads without a limit. 0 closes a class.
    coordinates
        A table of id, lat and lon in degrees, a DIMACS or TNTP node file, or a mapping from ids to points.
    crs
        The coordinate system of x and y in GMNS, TNTP, MATSim, GraphML or NetworkX, such as "EPSG:25832".
    simplify
        Keep only the junctions of OpenStreetMap's nodes, which makes the hierarchy smaller.
    weight
        The column, or the attribute of a graph's edges, that holds the travel time.
    unit
        The seconds in one unit of travel time. It is 1, but 60 for TNTP, and for TPGR such that the period is one day.
    speed_unit
        "km/h", "mph" or "m/s", for speeds whose column names no unit.
    period
        The seconds after which traffic repeats. It is a day, or a week if the table names days or dates.
    fifo
        What to do where leaving later would arrive earlier: "error", or "repair", which allows waiting.
    snap_limit
        The metres that a `Point` may be from its road. By default 1,000, or half the longest straight road if more.
    encoding
        The code page of tables that are not Unicode.
    day
        The weekday, by name or as a date, whose rules by the hour in OpenStreetMap or GMNS a one-day graph takes.
        Monday's by default. A graph of a week has them all.
    signal_delay, u_turn_delay
        The seconds that cars lose at each of OpenStreetMap's traffic signals, and for turning back. None by default.
    week_start
        The weekday on which a week starts that a traffic table counts in numbers, such as "Sun". By default Monday,
        with a warning, and for Mapbox's files Sunday.
    timezone
        That of the roads' clocks, such as "Europe/Berlin". Aware times in queries and tables are converted to it.
    driving_side
        Where traffic keeps, for points with `curb`. By default it is told from the map.
    progress
        Whether to show a bar on stderr. None shows it on a terminal only.

    Returns
    -------
    The graph, for queries or for `build`. What was repaired, skipped or not used is told in a `TchlibWarning`.

    Raises
    ------
    InputError
        If the input cannot be used, or an option does not apply to it. It names the file and the line.
    FileAccessError
        If a file cannot be read.

    Examples
    --------
    >>> import io
    >>> edges = io.StringIO("source,target,length\\na,b,1000")
    >>> speeds = io.StringIO("source,target,00:00,07:00,09:00\\na,b,60,20,60")
    >>> read_road(edges, speeds=speeds).earliest_arrival("a", "b", [0, 28800])
    array([   60., 28980.])
    """
    form, vehicle, avoid = format_of(source), as_vehicle(vehicle), checked_words(avoid, AVOIDABLE, "avoid")
    _refuse_foreign_options(form, locals() | {"vehicle": vehicle != Vehicle("car"), "avoid": bool(avoid)})
    units, driving = _units(speed_unit, unit, week_start), Driving.checked(day, signal_delay, u_turn_delay)
    timing = TimeOptions(None if weight is None else str(weight), class_speeds_with(class_speeds), units)
    period = None if period is None else _positive(to_seconds(period), "period")
    zone = None if timezone is None else to_zone(timezone)
    facts = ({} if zone is None else {TIMEZONE: str(zone)}) | _driving_side(driving_side)
    if speeds is not None and travel_times is not None:
        raise InputError("give either speeds or travel times, not both")
    table = travel_times if speeds is None else speeds

    mode = profile_for(vehicle, avoid, own_class_speeds(class_speeds))
    if elevation is not None and mode.meets_traffic:
        warn_the_caller(f"slopes slow only walkers and cyclists, so a {vehicle.kind} makes no use of the elevation")
        elevation = None
    elif elevation is not None:
        check_raster(elevation)
    if rush_hour and not mode.meets_traffic:
        warn_the_caller("the rush hour slows only motor vehicles, so walkers and cyclists do not meet it")
        rush_hour = False

    path, traffic = cast(PathLike, source), None  # only tables and NetworkX come as anything else
    of_models = ModelOptions(vehicle, timing, unit, crs, encoding, coordinates is not None, table is not None)
    all_links: set[str] = set()
    with bar_of_steps(progress, 4) as start:
        start("reading roads")
        if form == "TPGR":
            graph = read_tpgr(path, unit=unit, fifo=fifo)
            if coordinates is None and not facts:
                return graph
            network, edges = engine_of(graph).graph
            located = None if coordinates is None else _coordinates(coordinates, network.ids, encoding)
            return Graph(RoadNetwork.of(network.ids, edges, located, snap_limit=snap_limit, facts=facts), edges)
        if form == "OpenStreetMap":
            roads = read_osm(path, mode, driving.signal_delay > 0, elevation)
            roads.facts = _facts_about(vehicle, avoid, elevation) | roads.facts
        elif form == "DIMACS":
            roads = read_dimacs(path, units.time)
            roads.stated["travel time"] = Stated("weight", "travel time", units.time, roads.seconds)
            coordinates = coordinates_beside(path) if coordinates is None else coordinates
        elif form == "NetworkX":
            roads = read_networkx(source, timing, period, fifo, crs)
        elif form == "GraphML":
            roads = read_networkx(read_graphml(path), timing, period, fifo, crs, str(path))
        elif form == "GMNS":
            roads = read_gmns(path, of_models)
            is_weekly = driving.day is None and table is None and roads.signs.differ_by_weekday
            period = period or (WEEK if is_weekly else None)
        elif form == "TNTP":
            is_a_node_file = isinstance(coordinates, str | os.PathLike) and ".tntp" in Path(coordinates).name.lower()
            roads = read_tntp(path, cast(PathLike, coordinates) if is_a_node_file else None, of_models)
            coordinates = None if is_a_node_file else coordinates
        elif form == "MATSim":
            roads, all_links = read_matsim(path, of_models)
        else:
            roads, traffic = read_edge_table(source, table is not None, timing, period, encoding, zone=zone)
        if coordinates is not None:
            roads.coordinates = _coordinates(coordinates, roads.ids, encoding)
        roads.facts |= facts | ({VEHICLE: str(vehicle)} if form in ("GMNS", "MATSim") else {})
        if roads.stated:
            check_edges(roads)

        start("reading traffic")
        if (traffic or roads.functions is not None) and (table is not None or rush_hour):
            raise InputError(f"{roads.name} has travel times by time of day already, so it takes no other traffic")
        if table is not None:
            content, name = load(table, name_of(table)), name_of(table)
            if are_change_events(content):
                traffic = read_change_events(cast(bytes, content), name, roads, all_links, period)
            else:
                quantity: Quantity = "travel time" if speeds is None else "speed"
                traffic = read_traffic(content, quantity, roads, units, period, encoding, zone, name)
            del content
        elif form == "OpenStreetMap" and not rush_hour and mode.meets_traffic:
            roads.facts["traffic"] = "none: travel times are free-flow"
            message = f"{path}: there is no traffic data, so travel times are free-flow, and the same all day"
            warnings.warn(message, TchlibWarning, stacklevel=2)
        start("timing roads")
        if simplify:
            roads, traffic = join_alike(roads, traffic)
        if roads.functions is None:
            roads.functions = edge_functions(roads, traffic, rush_hour, period, fifo)
        for given in (roads.table, traffic.readings.table if traffic and table is not None else None):
            if given is not None:
                given.warn_of_unused()
        start("linking roads")
        if form == "OpenStreetMap":
            roads = obey_signs(roads, driving, simplify)
        elif form in ("GMNS", "MATSim"):
            follow_hours(roads, driving)
        return graph_of(roads, snap_limit)


def _refuse_foreign_options(form: Format, options: dict[str, Any]) -> None:
    if form == "DIMACS coordinates":
        raise InputError(f"{options['source']}: the file has coordinates only; give it as those of a .gr file")
    for option in _FOREIGN_OPTIONS[form]:
        if options[option] is not None and options[option] is not False:
            raise InputError(f"{option} does not apply to {form} input")


def _facts_about(vehicle: Vehicle, avoid: tuple[str, ...], elevation: PathLike | None) -> dict[str, str]:
    facts = {VEHICLE: str(vehicle), "avoids": ", ".join(avoid), "elevation": os.path.basename(elevation or "")}
    return {name: fact for name, fact in facts.items() if fact}


def _driving_side(side: object) -> dict[str, str]:
    if side not in (None, *SIDE_NUMBERS):
        raise InputError(f'driving_side must be "left" or "right", not {side!r}')
    return {} if side is None else {DRIVING_SIDE: str(side)}


def _positive(seconds: Any, what: str) -> float:
    if not (isinstance(seconds, numbers.Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"the {what} must be a positive number of seconds, not {seconds!r}")
    return float(seconds)


def _units(speed_unit: str, unit: float | None, week_start: str | None) -> Units:
    if speed_unit not in SPEED_UNITS:
        raise InputError(f"the speed unit must be one of {', '.join(SPEED_UNITS)}, not {speed_unit!r}")
    first_day = weekday_of(week_start) if isinstance(week_start, str) else None
    if first_day is None and week_start is not None:
        raise InputError(f'week_start must be the name of a weekday, such as "Sun", not {week_start!r}')
    return Units(SPEED_UNITS[speed_unit], 1.0 if unit is None else _positive(unit, "unit"), first_day)


def _coordinates(source: Any, ids: Ids, encoding: str | None) -> NDArray[np.float64]:
    if not (isinstance(source, str | bytes | os.PathLike) or is_frame(source) or hasattr(source, "read")):
        return coordinates_over(ids, source)
    if format_of(source) == "DIMACS coordinates":
        located = read_dimacs_coordinates(source, ids)
    else:
        located = read_node_table(source, ids, encoding)
    if lacking := np.isnan(located[:, 0]).sum():
        warnings.warn(f"{lacking:,} of {len(ids):,} nodes have no coordinates", TchlibWarning, stacklevel=3)
    return located
