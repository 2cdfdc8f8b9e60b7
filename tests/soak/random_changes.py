"""Calls of `with_traffic` and `with_segments`, on random towns and graphs. Seconds count from a Monday."""

from collections import Counter
from itertools import pairwise

from soak import random_maps, random_roads

DAY = 86400


def changed_towns(random):
    """Rows name a way, its direction, two of its nodes, or a square around a node. Some ways are added later."""
    case = random_maps.signs(random)
    for way in case["ways"]:
        if way.get("accident") and not way["accident"][2]:  # a sign has such a closure among its own hours for good
            del way["accident"]
    case["times"] = [
        time % DAY + DAY * (int(random.integers(3)) if random.random() < 0.3 else 0) for time in case["times"]
    ]
    case["added"] = _diagonals(random, case["ways"]) if random.random() < 0.4 else []
    ways = case["ways"] + case["added"]

    def roads():
        way, style = ways[random.integers(len(ways))], random.choice(["way", "side", "nodes", "nodes", "square"])
        pair = [*list(pairwise(node[0] for node in way["nodes"]))[random.integers(len(way["nodes"]) - 1)]]
        return {
            "way": {"way": way["id"]},
            "side": {"way": way["id"], "direction": str(random.choice(["forward", "backward"]))},
            "nodes": {"nodes": pair[:: 1 if way["oneway"] else random.choice([1, -1])]},
            "square": {"square": [*way["nodes"][1][1:], float(random.choice([0.03, 0.3]))]},
        }[style]

    def span():
        start = 60 * int(random.integers(470, 505)) + float(random.choice([0, 0, 12.5]))
        return start, start + int(random.choice([45, 300, 300, 900, 900, 60000]))

    return case | _calls(random, case["period"], roads, span, ["speed", "speed_factor", "speed_cap"])


def changed_edges(random):
    """Functions without lengths, or speeds with closures. Rows name segments."""
    base = str(random.choice(["functions", "functions", "speeds", "closures"]))
    case = getattr(random_roads, base)(random)
    case["edges"], period = case["edges"][:60], case["period"]
    for edge in case["edges"]:
        edge["points"] = edge["points"][:: len(edge["points"]) // 24 + 1]

    def roads():
        return {"edges": [{"id": edge["id"]} for edge in case["edges"] if random.random() < 0.15]}

    def span():
        start = int(random.integers(40))
        return start * period / 40, (start + int(random.choice([1, 2, 8, 30]))) * period / 40

    kinds = ["speed_factor"] if base == "functions" else ["speed", "speed_factor", "speed_cap"]
    return case | {"base": base} | _calls(random, period, roads, span, kinds)


def _calls(random, period, roads, span, kinds):
    is_slower, dated = random.random() < 0.5, random.choice([0, 0, 0.5, 1])
    values = {"speed": [0, 0, 3, 20, 90], "speed_factor": [0, 0.2, 0.5, 0.9, 1.5, 4], "speed_cap": [0, 4, 15, 40]}
    values |= {"speed": [0, 0, 3], "speed_factor": [0, 0.2, 0.5, 0.9]} if is_slower else {}

    def times():
        start, end = span()
        if random.random() >= dated:
            return {"dated": False} | (
                {"start": start, "end": end} if random.random() < 0.8 else {"start": None, "end": None}
            )
        later = period * int(random.choice([0, 0, 0, 1, 2]))
        start, end = start + later, end + later + period * int(random.random() < 0.1)
        return {"dated": True} | [
            {"start": start, "end": end},
            {"start": start, "end": None},
            {"start": None, "end": end},
        ][random.choice([0, 0, 0, 0, 1, 2])]

    def call():
        own, shared = random.random() < 0.6, times()
        rows = [
            {"kind": (kind := str(random.choice(kinds))), "value": float(random.choice(values[kind])), **roads()}
            | (times() if own else shared)
            for _ in range(random.choice([1, 2, 6]))
        ]
        return {"rows": rows, "times_in_rows": bool(own)}

    return {"calls": [call() for _ in range(random.choice([1, 1, 2, 5]))]}


def _diagonals(random, ways):
    """Between junctions, so that they change nothing about where cars may turn back."""
    nodes = {way["nodes"][end][0]: way["nodes"][end] for way in ways for end in (0, -1)}
    ends = [(way["nodes"][0][0], way["nodes"][-1][0]) for way in ways]
    junctions = [node for node, count in Counter(node for pair in ends for node in pair).items() if count > 2]
    pairs = [(a, b) for a in junctions for b in junctions if a < b and (a, b) not in ends and (b, a) not in ends]
    return [
        {
            "id": 900 + i,
            "nodes": [nodes[node] for node in pairs[i][:: random.choice([1, -1])]],
            "oneway": bool(random.random() < 0.3),
            "speed": int(random.choice([30, 90])),
        }
        for i in random.permutation(len(pairs))[:2].tolist()
    ]
