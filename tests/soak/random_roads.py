"""Road cases that are made to hurt: ties, zeros, slopes of -1, steps, spikes, and thousands of points."""

import numpy as np

from soak.routers import NO_CORE, random_builds

PERIODS = [1000, 1000, 3600, 86400, 86400, 604800, 604800]


def functions(random):
    """Edges with points of departure and travel time."""
    period = int(random.choice(PERIODS))
    return _case(random, period, _travel_times(random, period), _pairs(random))


def speeds(random):
    """Edges with a length in metres, and points of time and the km/h that hold from then on."""
    period = int(random.choice(PERIODS))
    case = _case(random, period, _speeds(random, period), _pairs(random))
    lengths = random.choice([1, 10, 100]) * random.choice([0, 1, 5, 10, 10, 25, 100, 137.3], len(case["edges"]))
    for edge, length in zip(case["edges"], lengths.tolist(), strict=True):
        edge["length"] = length
    return case


def closures(random):
    """The same with speeds of 0, at which cars stand still. Lengths often just fill the time between two closures."""
    case = speeds(random)
    share = random.choice([0.05, 0.3])
    for edge in case["edges"]:
        edge["points"] = [[time, speed * (random.random() > share)] for time, speed in edge["points"]]
        if random.random() < 0.2:
            (start, speed), (end, _) = edge["points"][0], edge["points"][len(edge["points"]) > 1]
            edge["length"] = (end - start) * speed / 3.6
    return case


def turns(random):
    """One-way streets with travel times, and restrictions that ban a turn, or all but one."""
    period = int(random.choice(PERIODS))
    pairs = [(tail, head) for tail, head in _pairs(random) if tail != head] or [(1, 2)]
    case = _case(random, period, _travel_times(random, period), pairs)
    possible = [(a, b) for a in case["edges"] for b in case["edges"] if a["head"] == b["tail"]]
    chosen = random.permutation(len(possible))[: random.choice([2, len(pairs) // 3, len(pairs)])]
    case["restrictions"] = [
        {"from": possible[i][0]["id"], "to": possible[i][1]["id"], "only": bool(random.random() < 0.25)} for i in chosen
    ]
    return case


def _case(random, period, draw_points, pairs):
    palette = [draw_points() for _ in range(random.choice([2, 6, len(pairs), len(pairs)]))]  # a small one makes ties
    edges = [
        {"id": number, "tail": tail, "head": head, "points": [*palette[random.integers(len(palette))]]}
        for number, (tail, head) in enumerate(pairs, 1)
    ]
    bends = [x for points in palette for x, _ in points[:20]]
    times = [*random.choice(bends, 2), *random.integers(0, 41, 3) * period / 40, random.uniform(0, period)]
    days = random.choice([0, 0, 0, 0, 1, 3], len(times))
    nodes = np.unique(pairs)
    trips = [[*random.choice(nodes, 2).tolist(), time] for time in (times + days * period).tolist()]
    builds = random_builds(random, [NO_CORE] * 5 + [0, 4, 16])
    return {"period": period, "edges": edges, "builds": builds, "trips": trips}


def _pairs(random):
    """Tails and heads, from 1 up, with loops and parallel edges."""
    count = int(random.choice([3, 6, 12, 12, 24, 24, 24, 40, 90], p=[0.05, 0.1, *[0.16] * 5, 0.04, 0.01]))
    shape = random.choice(["sparse", "sparse", "dense", "grid", "ring"])
    if shape == "grid":
        side = max(int(count**0.5), 2)
        pairs = [(i, i + step) for i in range(side**2) for step in (1, side) if i + step < side**2]
        pairs = [pair for a, b in pairs for pair in ((a, b), (b, a)) if random.random() < 0.9] or [(0, 1)]
    elif shape == "ring":
        pairs = [(i, (i + 1) % count) for i in range(count)] + random.integers(count, size=(count // 4, 2)).tolist()
    else:
        count, degree = (count, random.choice([1.5, 2, 3])) if shape == "sparse" else (min(count, 14), 6)
        pairs = random.integers(count, size=(int(degree * count), 2)).tolist()
    return [(tail + 1, head + 1) for tail, head in pairs]


def _travel_times(random, period):
    """Draws functions in a few styles, on one grid of times and one of travel times."""
    step = period / random.choice([20, 20, 40, 200])
    unit = random.choice([step, step, step / 5, step / 50, 1.0, 0.1])
    styles = random.choice(
        [_coarse, _constant, _sawtooth, _spiky, _ragged, _long],
        random.integers(1, 4),
        p=[0.4, 0.1, 0.1, 0.2, 0.15, 0.05],
    )

    def draw():
        departures, travel_times = random.choice(styles)(random, period, step, unit)
        departures, first = np.unique(np.asarray(departures, float) % period, return_index=True)
        return _made_fifo(departures, np.asarray(travel_times, float)[first], period)

    return draw


def _made_fifo(departures, travel_times, period):
    """Where leaving later would arrive earlier, lower the travel time to a slope of exactly -1."""
    arrivals = departures + travel_times
    best = np.minimum.accumulate(np.append(arrivals, arrivals + period)[::-1])[::-1][: len(arrivals)]
    return np.column_stack([departures, np.where(best < arrivals, best - departures, travel_times)]).tolist()


def _constant(random, period, step, unit):
    return [0], [unit * random.integers(0, 4)]


def _coarse(random, period, step, unit):
    count = random.choice([1, 2, 6, 12])
    return step * random.integers(round(period / step), size=count), unit * random.choice([0, 1, 1, 2, 4, 6, 8], count)


def _sawtooth(random, period, step, unit):
    """A ferry or a signal: who just misses it waits for the next."""
    leaves = step * np.unique(random.integers(round(period / step), size=random.choice([1, 3, 8])))
    crossing, rise = unit * random.integers(0, 3), min(random.choice([0.01, 1, step / 4]), step / 4)
    waits = np.diff(leaves, append=leaves[0] + period) - rise
    return np.append(leaves, leaves + rise), crossing + np.append(0 * waits, waits)


def _spiky(random, period, step, unit):
    """Flat, but for bumps and dips that may be narrower than a stored bound can resolve."""
    base, count = unit * random.integers(1, 9), random.choice([1, 3, 10])
    width = period / random.choice([1e6, 1e5, 1e4, 1e3])
    starts = step * random.integers(round(period / step), size=count)
    peaks = base * (1 + random.choice([-1, 1, 1]) * random.choice([0.001, 0.0095, 0.01, 0.098, 0.49, 1], count))
    return np.concatenate([starts + width, starts, starts + 2 * width]), np.append(peaks, np.full(2 * count, base))


def _ragged(random, period, step, unit, count=None):
    """Waves with noise, rounded or not."""
    count = count or random.choice([24, 96, 200])
    departures = np.arange(count) * period / count if random.random() < 0.7 else random.uniform(0, period, count)
    waves = sum(random.random() * np.sin(2 * np.pi * (k * departures / period + random.random())) for k in (1, 2, 7))
    noise = random.choice([0, 0.002, 0.05]) * random.standard_normal(count)
    times = random.integers(1, 9) * np.exp(random.choice([0.004, 0.05, 0.5]) * waves + noise)
    return departures, unit * np.round(times, random.choice([0, 1, 2, 12]))


def _long(random, period, step, unit):
    return _ragged(random, period, step, unit, random.choice([1000, 2016, 4000]))


def _speeds(random, period):
    """Draws speeds for even slots. Some hardly change, and others go from a crawl to a race."""
    slots = int(random.choice([4, 20, 96, 672], p=[0.3, 0.4, 0.25, 0.05]))
    levels = [[18, 36, 72], [3.6, 36, 36, 36, 108], [59, 60, 60, 60, 61], range(5, 130)][random.integers(4)]

    def draw():
        starts = np.unique(random.integers(slots, size=random.choice([1, slots // 2, 3 * slots]))) * period / slots
        return np.column_stack([starts, random.choice(levels, len(starts))]).tolist()

    return draw
