"""Small towns with every kind of sign, and places on their roads."""

from itertools import pairwise

import numpy as np

from soak.routers import NO_CORE, random_builds

DAY = 86400


def signs(random):
    """Ways are lists of [id, east, north] in kilometres. Hours are the first and last weekday, and two minutes."""
    width, height = random.choice([2, 3, 4], 2).tolist()
    grid = {
        (x, y): [1 + x + width * y, *(np.array([x, y]) * 0.4 + random.uniform(-0.08, 0.08, 2)).tolist()]
        for x in range(width)
        for y in range(height)
    }
    pairs = [(grid[x, y], grid[b]) for x, y in grid for b in ((x + 1, y), (x, y + 1)) if b in grid]
    pairs = [pair for pair in pairs if random.random() < 0.9] or pairs
    stubs = [own for own in grid.values() if random.random() < 0.15]
    pairs += [(own, [50 + own[0], own[1] + 0.13, own[2] + 0.11]) for own in stubs]
    shares = {
        name: random.choice([0, 0, 0.1, 0.3]) for name in ("oneway", "local", "closed", "barrier", "timed", "shut")
    }
    period, traffic = int(random.choice([DAY, DAY, 7 * DAY])), str(random.choice(["none", "speeds", "travel_times"]))
    ways = [_way(random, number, pair, shares, traffic) for number, pair in enumerate(pairs, 1)]
    places = [
        {"way": int(random.integers(len(ways))) + 1, "along": float(random.choice([0, 1, *random.random(6)]))}
        for _ in range(5)
    ]
    places[1]["way"] = places[0]["way"]
    restrictions = [_restriction(random, ways, shares) for _ in range(random.choice([0, 2, len(ways)]))]
    for ban in restrictions:  # rules that meet: the road behind the ban closes at other hours
        if ban["hours"] != "always" and random.random() < 0.7:
            ways[ban["ways"][-1] - 1]["closed"] = hours(random)
    return {
        "period": period,
        "day": int(random.integers(7)) if period == DAY else 0,
        "traffic": traffic,
        "signal_delay": float(random.choice([0, 0, 15])),
        "u_turn_delay": float(random.choice([0, 0, 5, 90])),
        "ways": ways,
        "signals": [node[0] for way in ways for node in way["nodes"] if random.random() < 0.1],
        "restrictions": restrictions,
        "places": places,
        "times": [random.integers(7) * DAY + random.uniform(7.9, 8.3) * 3600 for _ in range(2)],
        "builds": random_builds(random, [NO_CORE] * 3 + [4])[:2],
    }


def hours(random):
    """Around 8, so that trips meet their starts and their ends."""
    first, start = int(random.integers(5)), int(random.integers(470, 490))
    days = [first, int(random.integers(first, 7))] if random.random() < 0.5 else [0, 6]
    return [*days, start, start + int(random.choice([1, 4, 15, 600, 1200]))]


def _way(random, number, ends, shares, traffic):
    def has(name):
        return bool(random.random() < shares[name])

    (start, end), count = np.array([end[1:] for end in ends]), random.choice([0, 1, 1, 2])
    spots = [start + (end - start) * (i + 1) / (count + 1) + random.uniform(-0.02, 0.02, 2) for i in range(count)]
    nodes = [ends[0], *([100 * number + i, *spot.tolist()] for i, spot in enumerate(spots)), ends[1]]
    way = {"id": number, "nodes": nodes[:: random.choice([1, -1])], "oneway": has("oneway")}
    way["speed"] = int(random.choice([10, 30, 50]))
    if has("local"):
        way["local"] = hours(random) if has("timed") else "always"
    if has("closed"):
        way["closed"] = hours(random)
    if count and has("barrier"):
        way["barrier"] = hours(random) if has("timed") else "always"
        way["barrier_side"] = str(random.choice(["", "", ":forward", ":backward"]))
    if traffic != "travel_times" and has("shut"):  # segments with a speed of 0 for good
        own = [pair for pair in pairwise(node[0] for node in way["nodes"]) if random.random() < 0.6]
        way["shut"] = [
            list(pair[::side]) for pair in own for side in (1, -1)[: 2 - way["oneway"]] if random.random() < 0.8
        ]
    if random.random() < 0.05:
        way["ferry"] = int(random.integers(1, 5))  # minutes
    if traffic != "none" and random.random() < 0.6:
        minutes = np.sort(random.choice(np.arange(470, 510, 2), random.integers(1, 6), replace=False)).tolist()
        if traffic == "speeds" and random.random() < 0.7:  # enough of them, at even steps, to be kept as a row
            minutes = list(range(440, 600, 10))
        values = random.choice([5, 20, 60] if traffic == "speeds" else [20, 45, 130], len(minutes)).tolist()
        if traffic == "speeds" and random.random() < 0.3:  # an accident, after which the way's speeds hold again
            way["accident"] = [
                60 * (start := int(random.integers(475, 495))),
                60 * (start + 7),
                int(random.choice([0, 2])),
            ]
        way["traffic"] = [[60 * minute, value] for minute, value in zip(minutes, values, strict=True)]
    return way


def _restriction(random, ways, shares):
    """Along two to four different ways, whether or not cars may go that way."""
    path, is_forward = [ways[random.integers(len(ways))]], bool(random.random() < 0.5)
    node = via = path[0]["nodes"][-is_forward][0]
    for _ in range(random.choice([1, 1, 2, 3])):
        onward = [way for way in ways if node in (way["nodes"][0][0], way["nodes"][-1][0]) and way not in path]
        if onward:
            path.append(way := onward[random.integers(len(onward))])
            node = way["nodes"][-(way["nodes"][0][0] == node)][0]
    return {
        "ways": [way["id"] for way in path] if len(path) > 1 else [path[0]["id"]] * 2,
        "via": via,
        "only": bool(random.random() < 0.25 and len(path) > 1),
        "hours": hours(random) if random.random() < 2 * shares["timed"] else "always",
    }
