"""Timetable cases: trains that run through over many linked trips, hubs, crowded feeds, and streets."""

import random as plain_random

import numpy as np

from soak.routers import random_builds
from support.gtfs_feeds import (
    DATE,
    METRE,
    Feed,
    add_random_filters,
    add_random_pathways,
    add_random_transfers,
    clock,
    draw_feed,
)


def crowded_feed(random):
    return _case(random, *draw_feed(None, int(random.integers(1 << 32))))


def streets(random):
    """A crowded feed on a grid of crooked paths with gaps, private parts and levels. It may end before the stops."""
    case = crowded_feed(random)
    norths = [(row["stop_lat"] - 50) / METRE for row in case["tables"]["stops"] if not row.get("location_type")]
    first, last = min(norths) + random.uniform(-600, 600), min(max(norths), 6000) + random.uniform(-300, 600)
    rows, spacing = int(random.integers(3, 14)), random.choice([60, 200, 450])

    def corner(north, east):
        north, east = north + random.uniform(-25, 25), east + random.uniform(-25, 25)
        return [round(50 + north * METRE, 7), round(8 + 1.5 * east * METRE, 7)]

    norths = np.linspace(first, max(last, first + 1000), rows)
    grid = [[corner(north, spacing * (column - 1.3)) for column in range(4)] for north in norths]
    ways = [*grid, *map(list, zip(*grid, strict=True))]
    cuts = [
        (own, int(random.integers(len(own))))
        for own in ways
        for own in (own[: len(own) // 2 + 1], own[len(own) // 2 :])
    ]
    parts = [part for own, cut in cuts for part in ((own[:cut], own[cut:]) if random.random() < 0.5 else [own])]
    private, off_the_ground = random.choice([0, 0.15, 0.4], 2)

    def kinds():
        level = [str(random.choice(["bridge", "tunnel"]))] * int(random.random() < off_the_ground)
        return ["private"] * int(random.random() < private) + level

    case["streets"] = [[at + kinds() for at in part] for part in parts if part[1:]]
    for route in case["tables"]["routes"] if "modes" not in case["options"] else ():
        route["route_type"] = int(random.choice([3, 4]))  # ferries make islands
    case["options"] |= {
        "direct_walk": int(random.choice([0, 600, 7200])),
        "access_radius": int(random.choice([950, 1500])),
    }
    for place in (trip[end] for trip in case["trips"] for end in ("from", "to") if isinstance(trip[end], dict)):
        place["lon"] += random.uniform(-250, 250) * METRE
    return case


def through_trains(random):
    """Corridors of sections, each with a few runs that overtake. A run goes on as some runs of the next section."""
    rng, feed = plain_random.Random(int(random.integers(1 << 32))), Feed(None)
    busy, stops, trips = 3600 * rng.choice([0, 6, 6, 22, 23]), [], []
    for _ in range(rng.randint(1, 3)):
        time, before, end = busy + 60 * rng.randrange(30), [], None
        for _ in range(rng.randint(3, 7)):
            path = [_next_platform(feed, rng, stops, end)]
            path += [_next_platform(feed, rng, stops, None) for _ in range(rng.choice([1, 2, 2, 3]))]
            runs = _add_section(feed, rng, trips, path, time, before)
            time, before, end = rng.choice(runs)["end"], runs, path[-1]
    stations = [row["stop_id"] for row in feed.tables["stops"] if row.get("location_type")]
    add_random_transfers(feed, rng, stops + stations, trips, rng.choice([0, 0, 4, 12]))
    add_random_pathways(feed, rng, stops)
    options = {"change_time": rng.choice([0, 60, 120, 120, 300]), "stay_seated": rng.random() < 0.9}
    if rng.random() < 0.25:
        options |= add_random_filters(feed, rng)
    return _case(random, feed, DATE, options | {"overhang": rng.choice([86400, 3600])}, busy)


def busy_hub(random):
    """Trips through a station, many of whose changes have a rule of their own: quicker, slower or forbidden."""
    rng, feed = plain_random.Random(int(random.integers(1 << 32))), Feed(None)
    platforms, outside, trips = ["p0", "p1", "p2"][: rng.randint(1, 3)], [f"s{i}" for i in range(6)], []
    feed.stop("hall", 0, location_type=1)
    for platform in platforms:
        feed.stop(platform, rng.choice([0, 60]), parent_station="hall")
    for number in range(rng.choice([6, 15, 40])):
        path = [rng.choice(outside), rng.choice(platforms), rng.choice(outside)]
        minutes = np.cumsum([480 + rng.randrange(20), rng.randint(1, 6), rng.randint(1, 6)]).tolist()
        trips.append((f"t{number}", f"r{number % 3}", path))
        calls = ", ".join(f"{stop} {clock(60 * minute)}" for stop, minute in zip(path, minutes, strict=True))
        feed.trip(f"t{number}", calls, f"r{number % 3}")
    for _ in range(len(trips) * rng.choice([1, 3, 8])):
        (feeder, _, before), (onward, _, after) = rng.choices(trips, k=2)
        ends = rng.choice([(before[1], after[1])] * 4 + [("hall", "hall")])
        feed.transfer(*ends, rng.choice([1, 2, 2, 3]), rng.choice([0, 60, 400]), from_trip=feeder, to_trip=onward)
    add_random_transfers(feed, rng, [*platforms, "hall"], trips, rng.choice([0, 0, 5]))
    return _case(random, feed, DATE, {"change_time": rng.choice([0, 120, 300]), "overhang": 3600}, 8 * 3600)


def _next_platform(feed, rng, stops, last):
    """Mostly a new stop. After `last` it may be the same, one of its station, or one nearby."""
    if stops and rng.random() < 0.15:
        return rng.choice(stops)
    if last and rng.random() < 0.3:
        return last
    stop, rows = f"s{len(stops)}", {row["stop_id"]: row for row in feed.tables.get("stops", [])}
    if last and rng.random() < 0.6:
        metres = (rows[last]["stop_lat"] - 50) / METRE + rng.choice([0, 50, 190, 400])
        feed.stop(stop, metres, parent_station=rows[last]["parent_station"] * (rng.random() < 0.7))
    else:
        station = f"hall{len(stops)}" * (rng.random() < 0.4)
        feed.stop(stop, parent_station=station)
        if station:
            feed.stop(station, location_type=1)
    stops.append(stop)
    return stop


def _add_section(feed, rng, trips, path, time, before):
    def draw_bans():
        return [" no-boarding" * (rng.random() < 0.1) + " no-alighting" * (rng.random() < 0.1) for _ in path]

    route, bans, runs = f"r{len(trips)}", draw_bans(), []
    paces = [[(60 * rng.randrange(8), rng.choice([0, 0, 60, 180])) for _ in path] for _ in range(rng.choice([1, 1, 3]))]
    for _ in range(rng.randint(1, 4)):
        trip, start, calls = f"t{len(trips)}", time + 60 * rng.choice([0, 0, 1, 1, 2, 3, 4, 6, 10]), []
        leaves = start
        own_bans = draw_bans() if rng.random() < 0.1 else bans
        for stop, (hop, dwell), ban in zip(path, rng.choice(paces), own_bans, strict=True):
            reaches = leaves + hop * bool(calls)
            leaves = reaches + dwell * bool(calls)
            calls.append(f"{stop} {clock(reaches)}-{clock(leaves)}{ban}")
        earlier = [run for run in before if run["end"] <= start or rng.random() < 0.05]
        feeders = rng.sample(earlier, min(len(earlier), rng.choice([0, 1, 1, 1, 2])))
        is_by_block = feeders and rng.random() < 0.3
        block = feeders[0]["block"] if is_by_block else trip
        feed.trip(trip, ", ".join(calls), route, block_id=block)
        for feeder in feeders[bool(is_by_block) :]:
            feed.transfer("", "", 4 if rng.random() < 0.95 else 5, from_trip=feeder["trip"], to_trip=trip)
        if rng.random() < 0.03:
            feed.add(
                "frequencies", trip_id=trip, start_time=clock(start), end_time=clock(start + 900), headway_secs=240
            )
        trips.append((trip, route, path))
        runs.append({"trip": trip, "block": block, "end": reaches})
    return runs


def _case(random, feed, day, options, busy):
    """A trip holds its own rows, so that shrinking takes them away with it."""
    tables = dict(feed.tables)
    own = {name: tables.pop(name, []) for name in ("stop_times", "frequencies")}
    tables["trips"] = [
        trip | {name: [row for row in rows if row["trip_id"] == trip["trip_id"]] for name, rows in own.items()}
        for trip in tables["trips"]
    ]
    ids = [row["stop_id"] for row in tables["stops"] if row.get("location_type", 0) < 2]
    platforms = [row for row in tables["stops"] if not row.get("location_type")]

    def place():
        if random.random() < 0.8:
            return ids[random.integers(len(ids))]
        near = platforms[random.integers(len(platforms))]
        return {"lat": near["stop_lat"] + random.uniform(-900, 900) * METRE, "lon": near["stop_lon"]}

    times = [busy, busy + 60 * random.integers(60), busy + random.integers(3600), max(busy - 600, 0), 86399]
    trips = [{"from": place(), "to": place(), "at": int(time)} for time in times]
    return {
        "day": day,
        "options": options,
        "tables": tables,
        "builds": random_builds(random, [0, 2, 6, 80]),
        "trips": trips,
        "flaws": int(random.choice([0, random.integers(1, 1000)])),  # their seed, or none
    }
