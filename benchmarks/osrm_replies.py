"""Compares the replies of `tchlib serve` with those of osrm-routed: their codes, their fields, and their maneuvers.

    .venv/bin/python benchmarks/osrm_replies.py EXTRACT.osm.pbf OSRM_PACKAGE

OSRM_PACKAGE is the folder `osrm` of an installed osrm-bindings. The two choose different routes, so maneuvers count
only where both drive the same nodes for some way.
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from osrm_server import Server, osrm, ours
from road_places import houses
from server import SCATTER, joined

import tchlib
from tchlib._util.geo import haversine

TRIPS, SAME_PLACE, MARGIN = 500, 30, 60  # the last two are metres
QUERIES = {
    "route/v1/driving/{two}": "steps=true&annotations=true alternatives=2 overview=false overview=by_legs "
    "geometries=geojson skip_waypoints=true approaches=curb;opposite bearings=0,180;90,45 radiuses=0;0 radiuses=5 "
    "bearings=400,10; bearings=1 approaches=left; steps=yes overview=half colour=red exclude=unicorn waypoints=1;0 "
    "waypoints=0;5 alternatives=99 hints=; radiuses=-1;1",
    "route/v1/driving/{three}": "steps=true waypoints=0;2&steps=true continue_straight=false alternatives=true",
    "table/v1/driving/{three}": "annotations=distance sources=0&destinations=1;2 sources=7 sources=all scale_factor=0 "
    "fallback_speed=10 annotations=speed annotations=true skip_waypoints=true",
    "nearest/v1/driving/{one}": "number=3 number=0 number=999 radiuses=0",
}
PATHS = (
    "route/v1/driving/{one} nearest/v1/driving/{two} table/v1/driving/{one} route/v2/driving/{two} route/v1/driving "
)
PATHS += "fly/v1/driving/{two} route/v1/driving/8,95;8,49 route/v1/driving/8,x;8,49 route/v1/driving/{two}.json"


def fields_of(value: Any, path: str = "") -> set[str]:
    if isinstance(value, dict):
        return {field for name, own in value.items() for field in {f"{path}.{name}", *fields_of(own, f"{path}.{name}")}}
    return {field for own in value for field in fields_of(own, path)} if isinstance(value, list) else set()


def compare_replies(servers: list[Server], points: Any) -> None:
    places = {name: joined(points[:count]) for count, name in enumerate(("one", "two", "three"), 1)}
    targets = [f"{path}?{query}" for path, queries in QUERIES.items() for query in queries.split()] + PATHS.split()
    lacking, added, same = set(), set(), 0
    for target in targets:
        own, other = (server.ask("/" + target.format(**places)) for server in servers)
        same += own["code"] == other["code"]
        if own["code"] != other["code"]:
            print(f"{target}: {own['code']}, where OSRM says {other['code']}")
        elif own["code"] == "Ok":
            lacking, added = lacking | fields_of(other) - fields_of(own), added | fields_of(own) - fields_of(other)
    print(f"the same code for {same} of {len(targets)} requests\nlacking: {sorted(lacking)}\nadded: {sorted(added)}")


def maneuvers_in_common(legs: list[Any]) -> Iterator[list[Any]]:
    """Those of each leg. A mere change of name is left out."""
    triples = [list(zip(*(leg["annotation"]["nodes"][i:] for i in range(3)), strict=False)) for leg in legs]
    for leg, own, others in zip(legs, triples, map(set, triples[::-1]), strict=True):
        inner = np.array(leg["geometry"]["coordinates"])[1:-1, ::-1]
        apart = inner[[triple not in others for triple in own[: len(inner)]]]
        told = [step["maneuver"] for step in leg["steps"][1:-1] if step["maneuver"]["type"] != "new name"]
        yield [own for own in told if haversine(own["location"][::-1], apart).min(initial=np.inf) > MARGIN]


def compare_maneuvers(servers: list[Server], trips: Any) -> None:
    counts: Counter[str] = Counter()
    for trip in trips:
        target = f"/route/v1/driving/{joined(trip)}?steps=true&annotations=nodes&overview=full&geometries=geojson"
        replies = [server.ask(target) for server in servers]
        if any(reply["code"] != "Ok" for reply in replies):
            continue
        legs = [route["legs"][0] | {"geometry": route["geometry"]} for reply in replies for route in reply["routes"]]
        own, others = maneuvers_in_common(legs)
        counts.update({"tchlib's": len(own), "OSRM's": len(others)})
        for other in others:
            metres = [haversine(mine["location"][::-1], other["location"][::-1]) for mine in own]
            if min(metres, default=np.inf) < SAME_PLACE:
                mine, kind = own.pop(np.argmin(metres)), other["type"].replace("rotary", "roundabout")
                sides = {maneuver["modifier"].split()[-1] for maneuver in (mine, other)}
                agrees = mine.get("exit") == other.get("exit") if kind == "roundabout" else len(sides) == 1
                counts.update(
                    {"both": 1, "same side or exit": agrees, "same type too": agrees and kind == mine["type"]}
                )
    print(dict(counts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extract", type=Path)
    parser.add_argument("osrm_package", type=Path)
    options = parser.parse_args()
    graph = tchlib.read_road(options.extract, rush_hour=True, simplify=True)
    points = houses(graph, 2 * TRIPS, SCATTER).to_numpy()
    with tempfile.TemporaryDirectory() as folder:
        tchlib.build(graph).save(file := Path(folder, "roads.tch"))
        with ours(file, "--at", "03:00") as own, osrm(options.osrm_package, options.extract, Path(folder)) as peer:
            compare_replies([own, peer], points)
            compare_maneuvers([own, peer], points.reshape(-1, 2, 2))


if __name__ == "__main__":
    main()
