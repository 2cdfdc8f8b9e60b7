"""An extract gives the same times as its own edge table, however that is drawn. This needs no reference."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd

import tchlib

from soak.map_reference import degrees
from support import osm_files
from support.street_reference import metres

TOLERANCE = 1e-4  # seconds


def edge_tables(random):
    """Ways between a few junctions, with loops, and with pairs that are equally long on either side of a block."""
    count = int(random.integers(2, 7))
    corners = [
        [1 + i, 0.5 * (i % 3) + random.uniform(0, 0.1), 0.5 * (i // 3) + random.uniform(0, 0.1)] for i in range(count)
    ]
    ways = []

    def add(start, end, bends):
        number = len(ways) + 1
        nodes = [start, *([100 * number + i, *bend.tolist()] for i, bend in enumerate(bends)), end]
        ways.append(
            {
                "id": number,
                "nodes": nodes,
                "oneway": str(random.choice(["no", "no", "no", "yes", "-1"])),
                "speed": int(random.choice([20, 50])),
                "drawn": str(random.choice(["wkt", "wkt", "ewkt", "in parts"])),
            }
        )

    for i, j in [*pairwise(range(count)), *random.integers(count, size=(random.integers(5), 2))]:
        start, end = corners[i], corners[j]
        here, there = np.array([start[1:], end[1:]])
        shares = np.sort(random.uniform(0.2, 0.8, random.integers(2, 4)))[:, None]
        bends = here + shares * (there - here) + random.uniform(-0.1, 0.1, (len(shares), 2))
        add(start, end, bends)
        if i != j and random.random() < 0.4:
            add(end, start, here + there - bends)
    return {
        "ways": ways,
        "row_for_each_direction": bool(random.random() < 0.3),
        "has_lengths": bool(random.random() < 0.7),
        "alongs": random.uniform(0.1, 0.9, 6).tolist(),
    }


def check_edge_table(case, folder, judge):
    if not (ways := case["ways"]):
        return
    warnings.filterwarnings("ignore", ".*no traffic data")
    nodes = {node[0]: osm_files.node(*node) for way in ways for node in way["nodes"]}
    elements = [
        osm_files.way(
            way["id"], [node[0] for node in way["nodes"]], {"maxspeed": way["speed"], "oneway": way["oneway"]}
        )
        for way in ways
    ]
    extract = tchlib.read_road(osm_files.write(folder, *(nodes[i] for i in sorted(nodes)), *elements), simplify=True)
    table = pd.DataFrame([row for way in ways for row in _rows(way, case)])
    table.to_csv(folder / "edges.csv", index=False)

    places = sorted({way["nodes"][end][0] for way in ways for end in (0, -1)})
    for way, along in zip(ways, case["alongs"], strict=False):
        start, end = np.array([degrees(node) for node in way["nodes"][1:3]])
        places.append(tchlib.Point(**dict(zip(("lat", "lon"), start + along * (end - start), strict=True))))
    expected = extract.matrix(places, places, 0, off_network="inf")
    for name, source in {"frame": table, "file": folder / "edges.csv"}.items():
        found = tchlib.read_road(source).matrix(places, places, 0, off_network="inf")
        judge.between("edge table", name, found, expected - TOLERANCE, expected + TOLERANCE)


def _rows(way, case):
    both = case["row_for_each_direction"] and way["oneway"] == "no"
    for nodes in [way["nodes"], way["nodes"][::-1]][: 1 + both]:
        line = list(map(degrees, nodes))
        length = sum(metres(*pair) for pair in pairwise(line))
        row = {"source": nodes[0][0], "target": nodes[-1][0], "oneway": way["oneway"]}
        row |= (
            {"length": length, "maxspeed": way["speed"]}
            if case["has_lengths"]
            else {"seconds": 3.6 * length / way["speed"]}
        )
        yield row | {"geometry": _text(line, way["drawn"])}


def _text(line, drawn):
    def listed(points):
        return "(" + ", ".join(f"{lon:.7f} {lat:.7f}" for lat, lon in points) + ")"

    if drawn == "in parts":
        return f"MULTILINESTRING ({listed(line[:2])}, {listed(line[1:])})"
    return "SRID=4326;" * (drawn == "ewkt") + f"LINESTRING {listed(line)}"
