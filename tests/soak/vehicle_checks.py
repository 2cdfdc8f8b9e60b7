"""Towns whose signs bind some vehicles and not others. The reference gets the town as one vehicle sees it."""

import math
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd

import tchlib

from soak import random_maps
from soak.map_checks import check_map, when
from soak.map_reference import DAY, MapReference, drive, with_accident
from soak.routers import routers_of
from support.gtfs_feeds import Feed
from support.osm_files import STEP, write_heights

MOTORS, EVERY_VEHICLE = {"car", "van", "truck"}, {"car", "van", "truck", "bicycle"}
# A key, its value, a further condition, and those whom it stops.
BANS = [
    ("motor_vehicle", "no", "", MOTORS),
    ("motorcar", "no", "", MOTORS),
    ("goods", "no", "", {"van", "truck"}),
    ("hgv", "no", "", {"truck"}),
    ("bicycle", "no", "", {"bicycle"}),
    ("maxweight", "7.5", "", {"truck"}),
    ("maxweightrating", "2.8 t", "", {"van", "truck"}),
    ("maxheight", "2.2", "", {"van", "truck"}),
    ("maxwidth", "2.3", "", {"truck"}),
    ("maxlength", "25'", "", {"truck"}),
    ("motor_vehicle", "no", " AND weight>7.5", {"truck"}),
    ("hgv", "no", " AND weight>40", set()),
]
AVOIDED = {"toll": {"toll": "yes"}, "unpaved": {"surface": "gravel"}}
TURN_BANS = [
    ("restriction", {}, EVERY_VEHICLE),
    ("restriction:hgv", {}, {"truck"}),
    ("restriction:bicycle", {}, {"bicycle"}),
    ("restriction", {"except": "bicycle;hgv"}, {"car", "van"}),
]
PUSHING = 4.32  # km/h


def vehicles(random):
    case, kind = random_maps.signs(random), str(random.choice([*sorted(EVERY_VEHICLE), "truck", "foot"]))
    is_motor = kind in MOTORS
    speeds = {"foot": [3.6, 5], "bicycle": [14, 24]}.get(kind, [15, 25, 40, 80])
    case |= {"vehicle": kind, "max_speed": float(random.choice(speeds)), "avoid": [], "slope": [0, 0]}
    if random.random() < 0.3:
        case["avoid"] = sorted(AVOIDED)[: random.integers(1, 3)]
    if not is_motor:
        case |= {"signal_delay": 0.0, "u_turn_delay": 0.0, "slope": random.choice([0, 0.03, -0.12, 0.2], 2).tolist()}
    for way in case["ways"]:
        way |= {"ban": int(random.integers(len(BANS))), "is_bridge": bool(random.random() < 0.1)}
        if "closed" not in way and random.random() < 0.2:
            way["closed"] = "always" if random.random() < 0.4 else random_maps.hours(random)
        if "closed" in way:  # a specific key would overrule a general one
            way.pop("local", None)
        if random.random() < 0.1 and case["avoid"]:
            way["avoidable"] = str(random.choice(case["avoid"]))
        if is_motor and case["traffic"] != "travel_times" and "ferry" not in way:
            way |= {"for_trucks": 20} if random.random() < 0.2 else {}
            way |= {"slow": [8, random_maps.hours(random)]} if random.random() < 0.3 else {}
        has_traffic = is_motor and not _is_left_out(way, kind)
        unused = ("traffic", "accident", "shut") * (not has_traffic) + ("local", "barrier", "ferry") * (not is_motor)
        for name in unused + ("barrier_side",) * (not is_motor):
            way.pop(name, None)
    if case["traffic"] == "travel_times" and is_motor:
        case["max_speed"] = 400.0  # the reference caps only speeds
    for restriction in case["restrictions"]:
        restriction["ban"] = int(random.integers(len(TURN_BANS)))
        restriction["only"] &= not any(way.get("closed") == "always" or "avoidable" in way for way in case["ways"])
    return case


def check_vehicle(case, folder, judge):
    options = {"vehicle": tchlib.Vehicle(case["vehicle"], max_speed=case["max_speed"]), "avoid": case["avoid"]}
    if any(case["slope"]):
        north, east = case["slope"]
        options["elevation"] = write_heights(folder, lambda x, y: 1000 * (1 + north * y + east * x))
    warnings.filterwarnings("ignore", ".*(foot:conditional|like minutes|within the access radius)")
    seen = seen_by_the_vehicle(case)
    checks = seen["ways"] and check_map(as_mapped(case) | {"options": options}, folder, judge, VehicleReference(seen))
    if checks and case["vehicle"] == "foot" and not case["avoid"]:
        _check_walks_of_a_timetable(checks, folder, options.get("elevation"))
    if checks and case["traffic"] == "none" and all("ferry" not in way for way in seen["ways"]):
        _check_top_speeds(checks, seen)


def _check_walks_of_a_timetable(checks, folder, elevation):
    """They take as long as on the walker's own network, in whole seconds. The first two places are its stops."""
    points, feed, speed = checks.points * 2, Feed(folder / "feed"), checks.reference.case["max_speed"] / 3.6
    for stop, point in zip("AB", points, strict=False):
        feed.add("stops", stop_id=stop, stop_lat=point.lat, stop_lon=point.lon)
    rules = {"walk_speed": speed, "walk_radius": 9000, "access_radius": 9000, "direct_walk": 20_000}
    with warnings.catch_warnings(action="ignore"):
        transit = feed.trip("t", "A 8:00, B 9:00").read(streets=folder / "False/town.osm", elevation=elevation, **rules)
    if (transit.snap(points).distance < 0.01).all():  # its points keep off bridges
        places, expected = ["A", "B", *points[2:]], checks.routers["graph"].matrix(points, points, 0)
        for name, router in routers_of(transit, checks.reference.case["builds"][:1], folder).items():
            by_rows = router.travel_time_table(places, departure="12:00").travel_time.to_numpy()
            by_pairs = router.latest_departure(np.array(places, object)[:, None], places, "15:00", threads=1)
            for found in by_rows.reshape(expected.shape), 15 * 3600 - by_pairs:
                checks.judge.between("walk", name, found, expected - 0.1, expected + 1.1)


def _check_top_speeds(checks, seen):
    """After a change that would make every road very fast. Walkers and cyclists keep their pace."""
    ways = [{name: way[name] for name in way if name not in ("slow", "shut")} | {"speed": 150} for way in seen["ways"]]
    change = pd.DataFrame({"way": [way["id"] for way in ways if len(way["nodes"]) > 1], "speed": 150})
    checks.routers = {name: router.with_traffic(change) for name, router in checks.routers.items()}
    if seen["vehicle"] in MOTORS:
        checks.reference = VehicleReference(seen | {"ways": ways})
    checks.leaving_at(seen["times"][0])


def as_mapped(case):
    """With the tags that stand for its rules."""
    ways, restrictions = [], []
    for way in case["ways"]:
        (key, value, condition, _), tags = BANS[way["ban"]], dict(AVOIDED.get(way.get("avoidable"), {}))
        if (hours := way.get("closed")) == "always" and condition:
            tags[f"{key}:conditional"] = f"{value} @ ({condition.removeprefix(' AND ').replace('>', '&gt;')})"
        elif hours:
            tags |= when(key, value, hours, condition.replace(">", "&gt;"))
        tags |= {"maxspeed:hgv": way.get("for_trucks"), "bridge": "yes" if way["is_bridge"] else None}
        tags |= when("maxspeed", *way["slow"]) if "slow" in way else {}
        ways.append({name: own for name, own in way.items() if name != "closed"} | {"tags": tags})
    for restriction in case["restrictions"]:
        key, tags, _ = TURN_BANS[restriction["ban"]]
        restrictions.append(restriction | {"key": key, "tags": tags})
    return case | {"ways": ways, "restrictions": restrictions}


def seen_by_the_vehicle(case):
    kind, ways = case["vehicle"], []
    for way in map(dict, case["ways"]):
        if kind not in BANS[way["ban"]][3]:
            way.pop("closed", None)
        if kind not in MOTORS:
            way["is_pushed_back"], way["oneway"] = way["oneway"] and kind == "bicycle", False
        ways += [] if _is_left_out(way, kind) else [way]
    restrictions = [own for own in case["restrictions"] if kind in TURN_BANS[own["ban"]][2]]
    return case | {"ways": ways, "restrictions": restrictions}


def _is_left_out(way, kind):
    """A conditional ban leaves the road on the map, even if it always holds."""
    _, _, condition, stopped = BANS[way["ban"]]
    return "avoidable" in way or (way.get("closed") == "always" and kind in stopped and not condition)


class VehicleReference(MapReference):
    def _travel(self, segment, share, time):
        (way, length, _, _), case = self.segments[segment], self.case
        if segment in self.shut or "ferry" in way or (case["traffic"] == "travel_times" and way.get("traffic")):
            return super()._travel(segment, share, time)
        if case["vehicle"] not in MOTORS:
            return time + share * length / self._own_pace(segment) * 3.6
        top = min(case["max_speed"], way.get("for_trucks", math.inf) if case["vehicle"] == "truck" else math.inf)
        points = with_accident(way["traffic"], way.get("accident")) if way.get("traffic") else [[0, way["speed"]]]
        speed, hours = way.get("slow", (math.inf, None))
        moments = {start for start, _ in points}
        if hours:
            moments |= {(day * DAY + 60 * minute) % case["period"] for day in range(7) for minute in hours[2:]}

        def speed_at(moment):
            usual = [points[-1], *(point for point in points if point[0] <= moment)][-1][1]
            return min(usual, top, speed if hours and self.holds([hours], moment // 60) else math.inf)

        return drive([(moment, speed_at(moment)) for moment in sorted(moments)], case["period"], share * length, time)

    def _own_pace(self, segment):
        way, length, _, _ = self.segments[segment]
        nodes, flat = [node[0] for node in way["nodes"]], self.case["max_speed"]
        rise = np.subtract(*map(self.position.get, segment[::-1])) @ self.case["slope"] * 1000 / STEP
        slope = 0 if way["is_bridge"] else rise / length
        tobler = math.exp(-3.5 * abs(slope + 0.05)) / math.exp(-3.5 * 0.05)
        if self.case["vehicle"] == "foot":
            return flat * tobler
        if way["is_pushed_back"] and segment not in pairwise(nodes):
            return PUSHING * tobler
        riding = flat * (6.01 - (40.02 * slope if slope > 0 else 23.79 * max(slope, -0.15))) / 6.01
        return min(max(riding, PUSHING * tobler), way["speed"])
