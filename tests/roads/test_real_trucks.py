"""No truck breaks a sign on a real extract. The signs are read here anew, without the library."""

import re
import warnings
from itertools import pairwise

import numpy as np
import osmium
import pytest

import tchlib

SIZES = {
    "maxheight": 3.8,
    "maxwidth": 2.55,
    "maxlength": 10,
    "maxweight": 12,
    "maxweightrating": 12,
    "maxaxleload": 7.2,
}
TRUCK = tchlib.Vehicle("truck", weight=12, height=3.8)


def signs_in(path):
    """The tags of each node, of the ways between two nodes, and the banned turns."""
    nodes, ways, turns = {}, {}, set()
    for element in osmium.FileProcessor(path).with_filter(osmium.filter.EmptyTagFilter()):
        tags = dict(element.tags)
        if element.is_node():
            nodes[element.id] = tags
        elif element.is_way() and ("highway" in tags or "route" in tags):
            for tail, head in pairwise(own.ref for own in element.nodes):
                ways.setdefault((tail, head), []).append((element.id, tags, "forward"))
                ways.setdefault((head, tail), []).append((element.id, tags, "backward"))
        elif element.is_relation() and tags.get("restriction:hgv", tags.get("restriction", "")).startswith("no_"):
            members = {(member.role, member.type): member.ref for member in element.members}
            if not re.search("hgv|motor_vehicle", tags.get("except", "")) and not tags.keys() & {"hour_on", "day_on"}:
                turn = tuple(members.get(role) for role in (("from", "w"), ("via", "n"), ("to", "w")))
                turns |= {turn} if turn[0] != turn[2] else set()
    return nodes, ways, turns


def breaks_a_sign(tags, side=""):
    """Only signs without exceptions and conditions count."""

    def value(key):
        has_exception = any(other.startswith(key + ":") and not other.endswith("ward") for other in tags)
        return "" if has_exception else tags.get(f"{key}:{side}", tags.get(key, ""))

    limits = ((re.fullmatch(r"(\d+(?:\.\d+)?) ?[mt]?", value(key)), size) for key, size in SIZES.items())
    is_against = value("oneway") == ("yes" if side == "backward" else "-1")
    return value("hgv") == "no" or is_against or any(limit and float(limit[1]) < size for limit, size in limits)


def broken_signs(route, nodes, ways, turns):
    steps = [ways[pair] for pair in pairwise(route.nodes)]
    broken = [node for node in route.nodes[1:-1] if breaks_a_sign(nodes.get(node, {}))]
    broken += [own[0] for own in steps if all(breaks_a_sign(tags, side) for _, tags, side in own)]
    for (before, after), node in zip(pairwise(steps), route.nodes[1:], strict=False):
        broken += [node] * all((one[0], node, other[0]) in turns for one in before for other in after)
    return broken


@pytest.mark.parametrize("name", ["andorra", "helsinki", "monaco", "portland", "rnv"])
def test_no_truck_breaks_a_sign(shared_data, name):
    signs, random = signs_in(path := shared_data / "osm" / f"{name}.osm.pbf"), np.random.default_rng(0)
    with warnings.catch_warnings(action="ignore", category=tchlib.TchlibWarning):
        trucks, cars = (tchlib.build(tchlib.read_road(path, vehicle=own), threads=1) for own in (TRUCK, "car"))
    trips = list(zip(*random.choice(trucks.nodes, (2, 1000)).tolist(), random.uniform(0, 86400, 1000), strict=True))
    routes = list(filter(None, (trucks.route(*trip) for trip in trips)))
    assert len(routes) > 500
    assert [broken for route in routes if (broken := broken_signs(route, *signs))] == []
    if name == "rnv":  # so the check can fail
        by_car = filter(None, (cars.route(*trip) for trip in trips if np.isin(trip[:2], cars.nodes).all()))
        assert sum(bool(broken_signs(route, *signs)) for route in by_car) > 50
