"""Places at which a vehicle faces one way, and tours without turning round at the stops."""

import math
from itertools import pairwise, product

import numpy as np

import tchlib

from soak import random_maps
from soak.map_checks import TOLERANCE, MapChecks, routers_for
from soak.map_reference import MapReference, Spot
from support.osm_files import STEP

ASIDE = 0.3e-3 * STEP  # the degrees between the middle of a road and a point at its kerb


def directions(random):
    case = random_maps.signs(random)
    for place in case["places"]:
        place["how"] = str(random.choice(["heading", "heading", "curb", "none"]))
        place |= {"is_backward": bool(random.random() < 0.5), "error": float(random.uniform(-20, 20))}
    return case | {"options": {"driving_side": str(random.choice(["left", "right"]))}}


def check_directions(case, folder, judge):
    if not case["ways"]:
        return
    reference, routers = MapReference(case), routers_for(case, folder)
    spots, points, on_roads = [], [], []
    for place in (place for place in case["places"] if place["way"] in reference.ways):
        spot, (lat, lon) = reference.spot(place), reference.coordinates(reference.spot(place))
        if routers["graph"].snap([plain := tchlib.Point(lat=lat, lon=lon)]).distance[0] < TOLERANCE:
            spot, point = _directed(reference, spot, plain, place)
            if np.allclose(routers["graph"].snap([point])[["lat", "lon"]], [lat, lon], rtol=0, atol=1e-9):
                spots, points, on_roads = [*spots, spot], [*points, point], [*on_roads, plain]
    if spots:
        checks = DirectionChecks(case, reference, routers, judge, spots, points, on_roads)
        checks.ask_everything(case["times"])
        if len(stops := [i for i, spot in enumerate(spots) if spot.along]) > 1:
            checks.tours([-1, *stops[:2], len(spots) // 2], case["times"][0])


def _directed(reference, spot, point, place):
    if place["how"] == "none" or not 0.02 < (spot.along or 0) < 0.98:
        return spot, point
    if place["is_backward"] and (spot.head, spot.tail) in reference.segments:
        spot = Spot(spot.head, spot.tail, 1 - spot.along)
    north, east = np.subtract(reference.position[spot.head], reference.position[spot.tail]).tolist()
    if place["how"] == "heading":
        heading = (math.degrees(math.atan2(east, north)) + place["error"]) % 360
        return spot._replace(is_directed=True), tchlib.Point(lat=point.lat, lon=point.lon, heading=heading)
    aside = ASIDE / math.hypot(north, east) * (1 if reference.case["options"]["driving_side"] == "right" else -1)
    lat, lon = point.lat - east * aside, point.lon + north * aside
    return spot._replace(is_directed=True), tchlib.Point(lat=lat, lon=lon, curb=True)


class DirectionChecks(MapChecks):
    """Where one way ends and the next begins, a vehicle may turn round unless a sign is near. So there are bounds."""

    def __init__(self, case, reference, routers, judge, spots, points, on_roads):
        super().__init__(case, reference, routers, judge, spots, points)
        self.on_roads, self.may_wait = dict(zip(points, on_roads, strict=True)), True
        ends = {way["nodes"][end][0] for way in case["ways"] for end in (0, -1)}
        self.lenient = MapReference(case, turning_places=ends | reference.signals)

    def bounds(self, source, time):
        most, lengths = np.array(self.reference.search(source, self.spots, time)).T
        least = np.array(self.lenient.search(source, self.spots, time, not self.has_pockets))[:, 0]
        return least - TOLERANCE, most + TOLERANCE, lengths

    def tours(self, order, time):
        """By way of two stops, of which the first has a window."""
        spots, points = ([own[i] for i in order] for own in (self.spots, self.points))
        opens, stay = time + 150, 40

        def arrival(reference, obeys_local):
            arrivals = []
            for stops in product(*map(self._passing, spots[1:3])):
                now, places = time, [spots[0], *stops, spots[3]]
                for i, (start, end) in enumerate(pairwise(places)):
                    now = reference.search(start, [end], now, obeys_local)[0][0] if now < math.inf else now
                    now = now if i == 2 else max(now, opens) + stay
                arrivals.append(now)
            return min(arrivals)

        least, most = arrival(self.lenient, not self.has_pockets) - TOLERANCE, arrival(self.reference, True) + TOLERANCE
        rules = {"stay": stay, "windows": [(opens, opens + 30 * 86400), None], "turn_around": False}
        for name, router in self.routers.items():
            routes = router.route_via(points, time, **rules)
            self.judge.between("route_via", name, routes[-1].arrival if routes else math.inf, least, most)
            if routes:
                latest = router.route_via(points, arrive_by=routes[-1].arrival + TOLERANCE, **rules)
                self.judge.between("route_via by", name, latest[0].departure, time - TOLERANCE, math.inf)
                later = router.route_via(points, latest[0].departure + 0.01, **rules)
                self.judge.holds("route_via by", name, not later or later[-1].arrival > routes[-1].arrival)

    def _passing(self, spot):
        both = [spot, Spot(spot.head, spot.tail, 1 - spot.along)][: 2 - spot.is_directed]
        return [own._replace(is_directed=True) for own in both if own[:2] in self.reference.segments]

    def _check_line(self, name, route, pair):
        super()._check_line(name, route, [self.on_roads[point] for point in pair])
