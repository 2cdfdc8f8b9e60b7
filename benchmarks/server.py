"""Times `tchlib serve` beside osrm-routed, and runs it under load with live traffic.

    .venv/bin/python benchmarks/server.py EXTRACT.osm.pbf OSRM_PACKAGE [--minutes 10]

OSRM_PACKAGE is the folder `osrm` of an installed osrm-bindings. The load comes from wrk, on the same cores. tchlib has
the synthetic rush hour and its default options, and its requests leave at 08:00. OSRM has no traffic.
"""

import argparse
import json
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import print_table, timed
from osrm_server import Server, osrm, ours
from road_places import houses

import tchlib

TRIPS, STOPS, TURNS, SECONDS, CONNECTIONS = 2000, 1000, 3, 5, 16
SCATTER = 0.00005  # degrees, a few metres
BETWEEN_UPDATES, SHARE_OF_ROADS = 5, 0.02
SCRIPT = """
local targets, turn = {}, 0
for line in io.lines("%s") do targets[#targets + 1] = line end
request = function() turn = turn %% #targets + 1; return wrk.format("GET", targets[turn]) end
done = function(summary, latency)
  local errors = summary.errors
  print(string.format('{"count": %%d, "failed": %%d, "seconds": %%f, "median": %%f, "p99": %%f, "longest": %%f}',
    summary.requests, errors.connect + errors.read + errors.write + errors.status + errors.timeout,
    summary.duration / 1e6, latency:percentile(50) / 1e3, latency:percentile(99) / 1e3, latency.max / 1e3))
end
"""


def load(server: Server, targets: list[str], seconds: int, connections: int = CONNECTIONS) -> dict[str, float]:
    """wrk's counts, and its latencies in milliseconds."""
    with tempfile.TemporaryDirectory() as folder:
        (listing := Path(folder, "targets")).write_text("\n".join(targets))
        (script := Path(folder, "script.lua")).write_text(SCRIPT % listing)
        options = (
            "--threads",
            1,
            "--connections",
            connections,
            "--duration",
            seconds,
            "--timeout",
            60,
            "--script",
            script,
        )
        command = ["wrk", *map(str, options), f"http://127.0.0.1:{server.port}"]
        return json.loads(subprocess.run(command, check=True, capture_output=True).stdout.splitlines()[-1])


def joined(points: Any) -> str:
    return ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)


def route_rows(servers: list[Server], trips: list[str]) -> Iterator[dict[str, str]]:
    for query in ("overview=full", "overview=full&geometries=geojson", "overview=simplified", "steps=true"):
        targets = [f"{trip}?{query}" for trip in trips]
        runs = [[load(server, targets, SECONDS) for server in servers] for _ in range(TURNS)]
        if any(run["failed"] for turn in runs for run in turn[:-1]):
            raise SystemExit(f"some requests with {query} have failed")
        own, single, others = np.max([[run["count"] / run["seconds"] for run in turn] for turn in runs], axis=0)
        rates = {"tchlib": f"{own:,.0f}/s", "one worker": f"{single:,.0f}/s", "OSRM": f"{others:,.0f}/s"}
        yield {"request": f"route, `{query}`", **rates, "speed": f"{own / others:.2f}×"}


def table_rows(servers: list[Server], table: str) -> Iterator[dict[str, str]]:
    for annotations in ("duration", "duration,distance"):
        target = f"{table}?annotations={annotations}"
        turns = [[timed(lambda: own.fetch(target), wall=True) for own in servers] for _ in range(5)]  # noqa: B023
        times = [np.array(json.loads(reply)["durations"], float) for reply, _ in turns[0]]
        if times[0].shape != (STOPS, STOPS) or not 0.7 < np.nanmedian(times[0] / (times[-1] + 1)) < 1.5:
            raise SystemExit("the table is not that of OSRM")
        own, single, others = np.median([[seconds for _, seconds in turn] for turn in turns], axis=0)
        taken = {
            "tchlib": f"{own * 1e3:.0f} ms",
            "one worker": f"{single * 1e3:.0f} ms",
            "OSRM": f"{others * 1e3:.0f} ms",
        }
        yield {"request": f"table, `{annotations}`", **taken, "speed": f"{others / own:.2f}×"}


def beside_tables(server: Server, trips: list[str], table: str) -> dict[str, float]:
    """One client's routes, while another asks for one table after the other."""
    other = threading.Thread(target=load, args=(server, [f"{table}?annotations=duration,distance"], SECONDS, 1))
    other.start()
    run = load(server, trips, SECONDS, 1)
    other.join()
    return run


def megabytes(server: Server) -> float:
    return int(Path(f"/proc/{server.pid}/status").read_text().split("VmRSS:")[1].split()[0]) * 1024 / 1e6


def endure(file: Path, trips: list[str], minutes: int) -> None:
    segments, random = tchlib.load(file).segments().index.to_numpy(), np.random.default_rng(0)
    feed, memory, runs = file.with_name("live.csv"), [], []

    def update() -> None:
        chosen = random.choice(segments, int(SHARE_OF_ROADS * len(segments)), replace=False)
        rows = "".join(f"{segment},{random.uniform(0.3, 0.9):.2f}\n" for segment in chosen)
        (fresh := feed.with_suffix(".new")).write_text("segment,speed_factor\n" + rows)
        os.replace(fresh, feed)

    update()
    with ours(file, "--at", "08:00", "--traffic", feed) as server:
        targets = [f"{trip}?overview=full" for trip in trips]
        (client := threading.Thread(target=lambda: runs.append(load(server, targets, 60 * minutes)))).start()
        for second in range(1, 60 * minutes + 1):
            time.sleep(1)
            memory.append(megabytes(server))
            if second % BETWEEN_UPDATES == 0:
                update()
        client.join()
        time.sleep(1)
        updates, by_minute = server.ask("/health")["profiles"][0]["live"]["updates"], np.reshape(memory, (minutes, 60))
    print(f"\n{minutes} minutes with {updates} updates: {runs[0]}")
    print("MB in each minute, median:", np.median(by_minute, axis=1).round(), "most:", by_minute.max(axis=1).round())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extract", type=Path)
    parser.add_argument("osrm_package", type=Path)
    parser.add_argument("--minutes", type=int, default=10, help="with live traffic")
    parser.add_argument("--only-live", action="store_true", help="leave out the comparison")
    options = parser.parse_args()
    graph = tchlib.read_road(options.extract, rush_hour=True, simplify=True)
    places, roads = houses(graph, 2 * TRIPS, SCATTER), tchlib.build(graph)
    has_path = roads.earliest_arrival(places[::2], places[1::2], "08:00") < np.inf
    trips = [f"/route/v1/driving/{joined(trip)}" for trip in places.to_numpy().reshape(-1, 2, 2)[has_path]]
    table = f"/table/v1/driving/{joined(places.to_numpy()[:STOPS])}"
    with tempfile.TemporaryDirectory() as folder:
        roads.save(file := Path(folder, "roads.tch"))
        if not options.only_live:
            with (
                ours(file, "--at", "08:00") as own,
                ours(file, "--at", "08:00", "--workers", 1) as single,
                osrm(options.osrm_package, options.extract, Path(folder)) as peer,
            ):
                servers = [own, single, peer]
                print_table([*route_rows(servers, trips), *table_rows(servers, table)])
                for name, server in zip(("tchlib", "one worker", "OSRM"), servers, strict=True):
                    print(f"{name}, routes beside tables: {beside_tables(server, trips, table)}")
        if options.minutes:
            endure(file, trips, options.minutes)


if __name__ == "__main__":
    main()
