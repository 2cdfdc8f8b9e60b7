"""Times closures and live speeds, beside Dijkstra's search, a rebuild and OSRM.

    .venv/bin/python benchmarks/changes.py GRAPH... [--osrm FOLDER]

A graph is a TPGR file, or an OpenStreetMap extract, which gets the synthetic rush hour. FOLDER is the package `osrm`
of osrm-bindings. All times are by the wall clock. Each task starts in a new process that has loaded the file and
imported pandas, so it pays for all that it prepares. Every answer is checked.
"""

import argparse
import gc
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import in_own_process, name_of, print_table, require_same, timed
from osrm_peer import customize_time

import tchlib

HOUR = {"start": "08:00", "end": "09:00"}
START = 8 * 3600
TRIPS = 200

wall = partial(timed, wall=True)


def feed_for(segments: pd.DataFrame, share_faster: float = 0, seed: int = 0) -> pd.DataFrame:
    """2 % of the segments are 2 to 6 times slower. With lengths, it has the columns of OSRM's files."""
    random, some = np.random.default_rng(seed), segments.sample(frac=0.02, random_state=seed)
    factors = 1 / random.uniform(2, 6, len(some))
    factors = np.where(random.random(len(some)) < share_faster, random.uniform(1, 1.5, len(some)), factors)
    if some["length"].isna().all():
        return pd.DataFrame({"segment": some.index, "speed_factor": factors.round(3)})
    speeds = (3.6 * some["length"] / some.free_flow_time).fillna(30) * factors
    return pd.DataFrame({"source": some.source, "target": some.target, "speed": speeds.round().clip(lower=1)})


def random_trips(roads: Any, count: int) -> tuple[list[Any], list[Any], list[float]]:
    random = np.random.default_rng(1)
    return *random.choice(roads.nodes, (2, count)).tolist(), random.uniform(START, START + 3600, count).tolist()


def one_by_one(roads: Any, trips: Any) -> list[float]:
    return [roads.earliest_arrival(*trip) for trip in zip(*trips, strict=True)]


def loaded(file: Path) -> Any:
    """The system gets it into memory first, so that no task waits for the disk."""
    with file.open("rb") as stream:
        while stream.read(1 << 24):
            pass
    return tchlib.load(file)


def first_answers(file: Path, feeds: list[Path], trips: Any) -> list[tuple[list[float], float]]:
    roads = loaded(file)
    return [wall(lambda feed=feed: one_by_one(roads.with_traffic(feed, **HOUR), trips)) for feed in feeds]


def first_trips(file: Path, feed: Path | None, trips: Any) -> tuple[list[float], float]:
    roads = loaded(file)
    return wall(partial(one_by_one, roads.with_traffic(feed, **HOUR) if feed else roads, trips))


def resident_megabytes() -> float:
    """Without the pages of the mapped file."""
    gc.collect()
    return int(Path("/proc/self/status").read_text().split("RssAnon:")[1].split()[0]) * 1024 / 1e6


def memory(file: Path, feed: Path, trip: Any) -> tuple[float, float, float]:
    """That of the first changed network, of a further one, and the growth over 1,000 updates in a row."""
    roads, table, kept, sizes = loaded(file), pd.read_csv(feed), [], [resident_megabytes()]
    for count in 1, 20:
        for _ in range(count):
            kept.append(roads.with_traffic(table, **HOUR))
            one_by_one(kept[-1], trip)
        sizes.append(resident_megabytes())
    table, roads = table[:1000], kept[0].with_traffic(table[:0])
    del kept
    for update in range(1100):
        roads = roads.with_traffic(table.assign(**{table.columns[-1]: update % 7 / 7}), **HOUR)
        if update == 100:
            sizes.append(resident_megabytes())
    return sizes[1] - sizes[0], (sizes[2] - sizes[1]) / 20, resident_megabytes() - sizes[3]


def many_at_once(roads: Any) -> Iterator[tuple[str, Callable[[Any], Any]]]:
    for count in 100, 1000, 100_000:
        yield f"{count:,} trips", methodcaller("earliest_arrival", *random_trips(roads, count))
    for side in 10, 100, 1000:
        yield f"{side:,} × {side:,}", methodcaller("matrix", *random_trips(roads, side)[:2], START)


def compared(seconds: float, other: float, what: str) -> str:
    return f"{seconds * 1e3:,.0f} ms, {other / seconds:.1f}× as fast as {what}"


def measure(path: Path, osrm: Path | None, folder: Path) -> Iterator[tuple[str, str]]:
    graph = tchlib.read_road(path, **{"rush_hour": True} if ".osm" in path.name else {})
    roads, for_fresh_build = wall(partial(tchlib.build, graph))
    roads.save(file := folder / "roads.tch")
    roads, segments, trips = tchlib.load(file), graph.segments(), random_trips(graph, TRIPS)
    route = next(filter(None, (roads.route(*trip) for trip in zip(*trips, strict=True))))
    tables = {"slower": feed_for(segments), "5 % faster": feed_for(segments, 0.05)}
    tables |= {"half faster": feed_for(segments, 0.5), "next": feed_for(segments, seed=1)}
    tables["closure"] = pd.DataFrame({"segment": [route.segments[len(route.segments) // 2]], "speed": 0})
    feeds = {name: folder / f"{name}.csv" for name in tables}
    for name, table in tables.items():
        table.to_csv(feeds[name], index=False)

    def by_dijkstra(feed: str, trips: Any) -> tuple[list[float], float]:
        changed = graph.with_traffic(feeds[feed], **HOUR)
        one_by_one(changed, [column[:1] for column in trips])
        return wall(partial(one_by_one, changed, trips))

    trip, names = [column[:1] for column in trips], ["slower", "next"]
    for_osrm = osrm and customize_time(osrm, path, graph, segments, tables["slower"], folder)
    yield "osrm-customize", f"{for_osrm * 1e3:,.0f} ms" if for_osrm else ""
    answers = in_own_process(first_answers, file, [feeds[name] for name in names], trip)
    for name, (found, seconds) in zip(names, answers, strict=True):
        require_same(found, by_dijkstra(name, trip)[0], "the first answer")
        task = f"with_traffic and an answer: the {'first' if name == 'slower' else name} feed"
        yield task, compared(seconds, for_osrm, "OSRM") if for_osrm else f"{seconds * 1e3:,.0f} ms"

    tasks = [(name, name, trips) for name in ("slower", "5 % faster", "half faster")]
    if hasattr(segments, "geometry"):
        middles = segments.geometry.sample(2 * TRIPS, random_state=0).representative_point()
        points = [tchlib.Point(lat=point.y, lon=point.x) for point in middles]
        tasks.append(("slower, between points", "slower", (points[:TRIPS], points[TRIPS:], trips[2])))
    for title, feed, own in tasks:
        (found, seconds), (right, for_dijkstra) = (
            in_own_process(first_trips, file, feeds[feed], own),
            by_dijkstra(feed, own),
        )
        require_same(found, right, title)
        yield f"{TRIPS} trips: {title}", compared(seconds, for_dijkstra, "Dijkstra")
    (found, seconds), (_, unchanged) = (
        in_own_process(first_trips, file, own, trips) for own in (feeds["closure"], None)
    )
    require_same(found, one_by_one(tchlib.build(roads.with_traffic(feeds["closure"], **HOUR)), trips), "the closure")
    yield f"{TRIPS} trips: one closure", f"{seconds * 1e3:,.0f} ms, {seconds / unchanged:.1f} of the unchanged time"

    rebuilt, for_rebuild = wall(partial(tchlib.build, roads.with_traffic(feeds["slower"], **HOUR)))
    yield "build(changed)", f"{for_rebuild:.2f} s, {for_rebuild / for_fresh_build:.2f} of a fresh build"
    roads = loaded(file)
    for title, ask in many_at_once(roads):
        (right, for_query), changed = wall(partial(ask, rebuilt)), roads.with_traffic(feeds["slower"], **HOUR)
        found, seconds = wall(partial(ask, changed))
        require_same(found, right, title)
        yield title, f"{seconds:.2f} s, {seconds / (for_rebuild + for_query):.2f} of a rebuild and the query"
    titles = "memory: the first changed network", "a further one", "1,000 updates in a row"
    for title, megabytes in zip(titles, in_own_process(memory, file, feeds["slower"], trip), strict=True):
        yield title, f"{megabytes:.1f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("graphs", nargs="+", type=Path)
    parser.add_argument("--osrm", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    for path in arguments.graphs:
        with tempfile.TemporaryDirectory() as folder:
            print_table({"task": task, name_of(path): it} for task, it in measure(path, arguments.osrm, Path(folder)))


if __name__ == "__main__":
    main()
