"""An object of every class that can be pickled, and what each must still tell once it is unpickled."""

import dataclasses
import datetime
import warnings

import numpy as np

import tchlib
from tchlib import backends
from tchlib._util import extras

from fixtures.generate import buses, graph_of, town
from support.cores import build_with_core
from support.gtfs_feeds import Feed
from support.osm_files import at, node, restriction, way, write


def samples(folder):
    places = {f"n{i}": (54 + i // 3 / 200, 10 + i % 3 / 100) for i in range(10)}
    plain, located = town(3), town(3, "n{}".format, coordinates=places)
    streets, transit = _streets(folder), _transit(folder)
    tchlib.build(located, 0.05).save(folder / "saved.tch")
    journey = transit.route(tchlib.Point(lat=50.001, lon=8), "E", "07:50")
    ride = journey.legs[1]
    city, speeds, walkable = buses(folder / "city"), graph_of("road-speeds"), graph_of("transit-streets")
    on_the_street = tchlib.Point(lat=50.003, lon=8)
    return {
        "graph-plain": plain,
        "graph-located": located,
        "graph-streets": streets,
        "graph-transit": transit,
        "hierarchy-tch": tchlib.build(plain),
        "hierarchy-atch": tchlib.build(plain, 0.05),
        "hierarchy-inexact": tchlib.build(plain, 0.05, exact=False),
        "hierarchy-loaded": tchlib.load(folder / "saved.tch"),
        "hierarchy-streets": tchlib.build(streets),
        "hierarchy-transit-labels": build_with_core(transit, 0),
        "hierarchy-transit-atch": tchlib.build(transit, 0.1),
        "graph-speeds": speeds,
        "graph-signs": graph_of("road-signs"),
        "graph-transit-streets": walkable,
        "hierarchy-speeds": tchlib.build(speeds, 0.02),
        "hierarchy-transit-streets": tchlib.build(walkable),
        "hierarchy-transit-no-labels": tchlib.build(city, labels=False),
        "hierarchy-transit-core-atch": tchlib.build(city, 0.1),
        "hierarchy-transit-inexact": tchlib.build(city, 0.1, exact=False),
        "isochrone-streets": walkable.isochrone(on_the_street, "07:50", limit=3600),
        "journey-streets": walkable.route(on_the_street, "s5", "07:50"),
        "route-between-points": streets.route(at(0.5), at(1.5, 1), "08:00"),
        "ttf": tchlib.TTF(["07:00", "08:00", "10:00"], [60, 200.5, 60]),
        "ttf-constant": tchlib.TTF(0, 30, period=1000),
        "ttf-timetable": transit.edge_function(0),
        "profile-roads": tchlib.build(located, 0.05).profile("n0", "n8", window=("07:00", "09:00")),
        "profile-transit": transit.profile("A", "E"),
        "isochrone-roads": located.isochrone("n0", "08:00", limit=1500),
        "isochrone-transit": transit.isochrone("A", "07:50"),
        "route": located.route("n0", "n8", "08:00"),
        "journey": journey,
        "ride": ride,
        "walk": journey.legs[0],
        "call": ride.calls[0],
        "stop": ride.origin,
        "point": tchlib.Point(lat=-33.9, lon=151.2),
        "comparison": tchlib.compare(plain, tchlib.build(plain, 0.05, exact=False), 50),
        **{f"backend-{name}": getattr(backends, name)(7200, 0.25) for name in backends.__all__},
        **{f"error-{type(error).__name__}": error for error in _errors()},
    }


def _streets(folder):
    """With a banned turn, and a bend that `simplify` keeps as part of a line."""
    nodes = [node(1, 0), node(2, 1), node(3, 2), node(4, 1, 1), node(5, 2, 1)]
    ways = [way(1, [1, 2]), way(2, [2, 3]), way(3, [2, 4]), way(4, [3, 5, 4])]
    path = write(folder, *nodes, *ways, restriction(1, "no_left_turn", 1, 2, 3))
    return tchlib.read_road(path, rush_hour=True, simplify=True)


def _transit(folder):
    """With a station, a walk, a rule for one trip, and a vehicle that goes on as another trip."""
    feed = Feed(folder / "feed").stop("A", 0).stop("hall", 9000, location_type=1)
    feed.stop("C1", 9000, parent_station="hall").stop("C2", 9100, parent_station="hall")
    for hour in (8, 9):
        feed.trip(f"in{hour}", f"A {hour}:00, B {hour}:10, C1 {hour}:20", "in", block_id=hour)
        feed.trip(f"on{hour}", f"C1 {hour}:21, D {hour}:30", "on", block_id=hour)
        feed.trip(f"out{hour}", f"D {hour}:35, E {hour}:50, C2 {hour}:58", "out")
    return feed.transfer("D", "D", 2, 600, from_trip="on9").read()


def _errors():
    kinds = [kind for kind in vars(tchlib).values() if isinstance(kind, type) and issubclass(kind, Exception)]
    errors = {kind: kind("the cause") for kind in [*kinds, extras.MissingExtraError]}
    errors[tchlib.FileAccessError] = tchlib.FileAccessError.about("roads.tch", FileNotFoundError(2, "No such file"))
    return errors.values()


def observe(thing):
    """Plain values for JSON. A later version may add keys to a dict, and nothing else."""
    match thing:
        case None | bool() | int() | float() | str():
            return thing
        case np.ndarray() | np.generic():
            return thing.tolist()
        case list() | tuple():
            return [observe(item) for item in thing]
        case dict():
            return {key: observe(value) for key, value in thing.items()}
        case datetime.date():
            return thing.isoformat()
    with warnings.catch_warnings(action="error"):
        return {"class": type(thing).__name__} | observe(_facts(thing))


def _facts(thing):
    def attributes(*names):
        return {name: getattr(thing, name) for name in names}

    match thing:
        case tchlib.Graph():
            return _answers(thing) | attributes("edge_count") | {"edge_function": thing.edge_function(1)}
        case tchlib.Hierarchy():
            info = {name: fact for name, fact in thing.info().items() if name not in ("bytes", "format_version")}
            return _answers(thing) | attributes("epsilon", "exact", "order") | {"info": info}
        case tchlib.Profile():
            return attributes("window", "points", "best_departure") | {"at eight": thing("08:00")}
        case tchlib.TTF():
            return attributes("period", "points") | {"at eight": thing("08:00"), "linked": thing.link(60).points}
        case tchlib.Isochrone():
            return attributes("departure", "nodes", "travel_times", "coordinates") | {"map": thing.to_geojson()}
        case backends.Backend():
            return attributes("period", "epsilon", "periodic", "has_rides")
        case Exception():
            return attributes("args") | {"text": str(thing)}
    methods = {name: getattr(thing, name)() for name in ("to_dict", "to_geojson") if hasattr(thing, name)}
    return attributes(*(field.name for field in dataclasses.fields(thing))) | methods


def _answers(router):
    nodes = router.nodes
    source, target = nodes[0], "E" if "E" in nodes.tolist() else nodes[-2]
    return {
        "nodes": nodes,
        "period": router.period,
        "arrivals": router.earliest_arrival(nodes[:, None], nodes, "07:50"),
        "departures": router.latest_departure(source, nodes, "10:00"),
        "matrix": router.matrix(nodes[:2], nodes, "08:40"),
        "profile": router.profile(source, target)(["07:00", "08:30"]),
        "route": router.route(source, target, "07:50").to_dict(),
        "coordinates": router.isochrone(source, "07:50").coordinates,
    }
