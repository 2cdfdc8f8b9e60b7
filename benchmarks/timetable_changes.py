"""Times live data and scenarios on timetables, beside nigiri and a new import; and the further forms of windows.

    .venv/bin/python benchmarks/timetable_changes.py DATA [--only NAME...]

DATA has the folders realtime, gtfs, metro and porto_alegre. nigiri needs `pip install pynigiri`. All times are by the
wall clock, and each task starts in a new process.
"""

import argparse
import datetime
import gc
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import in_own_process, print_table, require_same, timed

import tchlib

KINGSTON, KINGSTON_AT = "2026-01-15", "2026-01-15T15:52"
NEW_YORK, PORTO_ALEGRE = "2026-09-23", "2019-05-13"
TURNS = 7

wall = partial(timed, wall=True)
warnings.simplefilter("ignore", tchlib.TchlibWarning)

Rows = Iterator[dict[str, str]]


def row(work: str, seconds: float, remark: str = "") -> dict[str, str]:
    return {"work": work, "time": f"{1e3 * seconds:,.1f} ms", "beside": remark}


def random_pairs(network: Any, count: int) -> list[list[str]]:
    return np.random.default_rng(0).choice(network.nodes, (count, 2)).tolist()


def after_a_message(network: Any, message: Any, pairs: list[list[str]], time: str) -> list[Any]:
    live = network.with_realtime(message)
    return [live.route(*pair, time) for pair in pairs]


def first_message(file: Path, message: bytes, time: str, has_bindings: bool) -> float:
    if has_bindings:
        import google.transit.gtfs_realtime_pb2  # noqa: F401

    network = tchlib.load(file)
    return wall(partial(after_a_message, network, message, random_pairs(network, 1), time))[1]


def slowdowns(name: str, plain: Any, live: Any, time: str) -> Rows:
    """The two take turns, so that both meet the same noise."""
    pairs, stops = random_pairs(plain, 300), np.random.default_rng(1).choice(plain.nodes, 128).tolist()
    window = time, plain.format_time(plain.to_seconds(time) + 1800)
    for work, ask in {
        "300 routes": lambda network: [network.route(*pair, time) for pair in pairs],
        "300 arrival times": lambda network: [network.earliest_arrival(*pair, time) for pair in pairs],
        "a table of 128 × 128 over half an hour": lambda network: network.travel_time_table(
            stops, window=window, threads=1
        ),
    }.items():
        before, after = np.min([[wall(partial(ask, own))[1] for own in (plain, live)] for _ in range(TURNS)], axis=0)
        yield row(f"{name}: {work} afterwards", after, f"{after / before:.2f}× the plain graph's time")


def kingston(data: Path, folder: Path) -> Rows:
    from nigiri_peer import Nigiri

    feed = data / "realtime/kingston/gtfs.zip"
    graph, message = tchlib.read_gtfs(feed, KINGSTON), feed.with_name("trip_updates_1768510307.pb").read_bytes()
    tchlib.build(graph, labels=False).save(file := folder / "kingston.tch")
    for work, has_bindings in (("importing the bindings too", False), ("with the bindings imported", True)):
        seconds = min(in_own_process(first_message, file, message, KINGSTON_AT, has_bindings) for _ in range(3))
        yield row(f"Kingston: a process's first message and answer, {work}", seconds)

    pairs = random_pairs(graph, 10)
    nigiri = Nigiri([feed], KINGSTON)
    moment = graph.format_time(graph.to_seconds(KINGSTON_AT))
    queries = [nigiri.query(*pair, datetime.datetime.fromisoformat(moment)) for pair in pairs]

    def theirs(count: int) -> None:
        nigiri.apply(message)
        for query in queries[:count]:
            nigiri.journeys(query)

    def ours(count: int) -> None:
        live = graph.with_realtime(message)
        for pair in pairs[:count]:
            live.journeys(*pair, KINGSTON_AT)

    for work, count in (("its first answer", 1), ("10 Pareto sets", 10)):
        own, other = np.median([[wall(partial(side, count))[1] for side in (ours, theirs)] for _ in range(21)], axis=0)
        yield row(f"Kingston: a later message and {work}", own, f"nigiri {1e3 * other:.1f} ms")
    yield from slowdowns("Kingston", graph, graph.with_realtime(message), KINGSTON_AT)


def resident_megabytes() -> float:
    gc.collect()
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) * 1024 / 1e6


def many_messages(data: Path) -> tuple[float, list[float]]:
    folder, sizes = data / "realtime/kingston", []
    messages = [path.read_bytes() for path in sorted(folder.glob("*.pb"))[:3]]
    networks = [tchlib.read_gtfs(folder / "gtfs.zip", KINGSTON)]
    pair = random_pairs(networks[0], 1)[0]

    def hundred() -> None:
        for number in range(100):
            networks[0] = networks[0].with_realtime(messages[number % 3])
            networks[0].route(*pair, KINGSTON_AT)
        sizes.append(resident_megabytes())

    return sum(wall(hundred)[1] for _ in range(10)), sizes


def memory(data: Path, folder: Path) -> Rows:
    seconds, sizes = in_own_process(many_messages, data)
    yield row(
        "Kingston: 1,000 messages in a row", seconds, f"{sizes[0]:.1f} MB after 100, {sizes[-1]:.1f} MB after all"
    )


def delays_for(graph: Any, share_of: Callable[[Any], Any]) -> dict[str, bytes]:
    """For a tenth of some runs, a time at every stop, with a delay of up to 20 minutes that wanders."""
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    plan, random = graph._engine.network.parts.plan, np.random.default_rng(0)
    runs, midnight = plan.runs, int(plan.calendar.moment(0).timestamp())
    header = {"gtfs_realtime_version": "2.0", "timestamp": midnight + 8 * 3600}
    messages = [FeedMessage(header=header) for _ in plan.feeds]
    for run in np.flatnonzero(share_of(runs) & (random.random(len(runs)) < 0.1)).tolist():
        trip, count = runs.trip[run], runs.call_count[run]
        update = messages[plan.trips.feed[trip]].entity.add(id=str(run)).trip_update
        update.trip.trip_id = plan.texts.of_trip(trip)["trip_id"]
        update.trip.start_date = f"{plan.calendar.date + datetime.timedelta(int(runs.day[run])):%Y%m%d}"
        late = midnight + int(runs.start[run]) + random.integers(1200) + random.integers(-10, 20, count).cumsum()
        stops, timings = plan.visits.stop[runs.pattern[run] :], plan.timings.take(slice(runs.timing[run], None))
        for call in range(count):
            times = {end: {"time": int(late[call] + getattr(timings, end)[call])} for end in ("arrival", "departure")}
            stop_id = plan.ids.values[stops[call]].split(":", int(plan.stops.has_prefix[stops[call]]))[-1]
            sequence = plan.sequences.number[plan.trips.sequence[trip] + call]
            update.stop_time_update.add(stop_id=stop_id, stop_sequence=sequence, **times)
    return {feed.name: message.SerializeToString() for feed, message in zip(plan.feeds, messages, strict=True)}


def new_york(data: Path, folder: Path) -> Rows:
    graph = tchlib.read_gtfs(sorted(data.glob("*/nyc_*.zip")), NEW_YORK)
    tchlib.build(graph, labels=False).save(file := folder / "new-york.tch")
    for work, share_of in {
        "under way at 08:00": lambda runs: (runs.start <= 8 * 3600) & (runs.end >= 8 * 3600),
        "of the whole day": lambda runs: runs.day == 0,
    }.items():
        messages, pairs = delays_for(graph, share_of), random_pairs(graph, 1)
        first = min(in_own_process(first_message, file, messages, "08:00", False) for _ in range(3))
        later = wall(partial(after_a_message, graph, messages, pairs, "08:00"), 3)[1]
        size = sum(map(len, messages.values())) / 1e6
        remark = f"{1e3 * first:.0f} ms as a process's first"
        yield row(f"New York: a tenth of the trips {work} ({size:.1f} MB), and the first answer", later, remark)
        yield from slowdowns("New York", graph, graph.with_realtime(messages), "08:00")


def tram_line() -> dict[str, Any]:
    """Twelve new stops from the centre to the south-east, every five minutes in both directions."""
    import pandas as pd

    ids = [f"tram-{number}" for number in range(12)]
    places = {"stop_lat": np.linspace(-30.029, -30.085, 12), "stop_lon": np.linspace(-51.226, -51.165, 12)}
    times = [f"05:{2 * number:02}:00" for number in range(12)] * 2
    calls = {"trip_id": ["out"] * 12 + ["back"] * 12, "stop_id": ids + ids[::-1], "stop_sequence": [*range(12)] * 2}
    hours = {"start_time": "05:00:00", "end_time": "23:00:00", "headway_secs": 300, "exact_times": 1}
    return {
        "stops": pd.DataFrame({"stop_id": ids, "stop_name": ids, **places}),
        "routes": pd.DataFrame({"route_id": ["tram"], "route_short_name": "T", "route_type": 0}),
        "trips": pd.DataFrame({"trip_id": ["out", "back"], "route_id": "tram", "service_id": "daily"}),
        "stop_times": pd.DataFrame(calls | {"arrival_time": times, "departure_time": times}),
        "frequencies": pd.DataFrame({"trip_id": ["out", "back"], **hours}),
    }


def scenario_times(data: Path, way: str) -> tuple[Any, list[float]]:
    """The seconds for the network and up to its first answer, once the city has been imported and asked."""
    import pandas as pd

    feeds, line = {"bus": data / "gtfs/porto_alegre.zip", "rail": data / "porto_alegre/rail.zip"}, tram_line()
    days = pd.DataFrame({"service_id": "daily", "date": ["20190512", "20190513", "20190514"], "exception_type": 1})
    whole = line | {"agency": pd.DataFrame({"agency_timezone": ["America/Sao_Paulo"]}), "calendar_dates": days}
    read = partial(tchlib.read_gtfs, date=PORTO_ALEGRE, streets=data / "porto_alegre/streets.osm.pbf")
    trip = tchlib.Point(lat=-30.03, lon=-51.225), tchlib.Point(lat=-30.084, lon=-51.166), "08:00"
    (city := read(feeds)).route(*trip)
    network, making = wall(
        partial(city.with_service, add=line) if way == "scenario" else partial(read, feeds | {"tram": whole})
    )
    answering = wall(lambda: network.route(*trip))[1]
    return network.matrix(network.nodes[::40], network.nodes, "08:00"), [making, making + answering]


def porto_alegre(data: Path, folder: Path) -> Rows:
    turns = [[in_own_process(scenario_times, data, way) for way in ("scenario", "import")] for _ in range(3)]
    require_same(turns[0][0][0], turns[0][1][0], "the scenario")
    ours, theirs = np.min([[seconds for _, seconds in turn] for turn in turns], axis=0)
    for work, own, other in zip(("a new tram", "a new tram and the first answer"), ours, theirs, strict=True):
        yield row(f"Porto Alegre: {work}", own, f"{other / own:.1f}× as fast as a new import")


def windows(data: Path, folder: Path) -> Rows:
    import pandas as pd

    city, random = tchlib.read_gtfs(data / "gtfs/sao_paulo.zip", "2008-01-08"), np.random.default_rng(0)
    near_stops = random.choice(city.snap(city.nodes)[["lat", "lon"]].to_numpy(), 1000)
    points = pd.DataFrame(near_stops + random.uniform(-0.004, 0.004, (1000, 2)), columns=["lat", "lon"])
    table = partial(city.travel_time_table, points, window=("07:00", "08:00"), limit="1:00")
    plain = wall(table, 3)[1]
    yield row("São Paulo: the medians over an hour", plain)
    for work, options in {
        "the means": {"percentiles": "mean"},
        "the same hour as two windows": {"window": [("07:00", "07:30"), ("07:30", "08:00")]},
        "ten draws": {"draws": 10},
    }.items():
        seconds = wall(partial(table, **options), 2)[1]
        yield row(f"São Paulo: {work}", seconds, f"{seconds / plain:.1f}× the medians' time")


def main() -> None:
    parts = {part.__name__: part for part in (kingston, memory, new_york, porto_alegre, windows)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(own for name in arguments.only for own in parts[name](arguments.data, Path(folder)))


if __name__ == "__main__":
    main()
