"""How an import grows with the rules between single trips at one stop: one for each train that arrives there.

    .venv/bin/python benchmarks/trip_rules.py [COUNT ...]

Each feed has a process of its own. The time is the processor's, from the import to the first journey.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import in_own_process, peak_megabytes, print_table, require_same, timed

import tchlib

RULES = {"guaranteed": 1, "forbidden": 3}  # as `transfer_type`


def write_feed(folder: Path, count: int, transfer_type: int) -> None:
    """Each train from A reaches H a minute before its twin leaves for B, which is too soon without a rule."""
    feeders, onward = ([f"{side}{i}" for i in range(count)] for side in ("in", "out"))
    seconds = np.add.outer([0, 600, 660, 900], np.arange(count) * 80_000 // count).ravel()
    times = pd.to_datetime(seconds, unit="s").strftime("%H:%M:%S")
    calls = {"trip_id": 2 * feeders + 2 * onward, "stop_id": np.repeat(list("AHHB"), count), "stop_sequence": seconds}
    ruled = onward if transfer_type == 1 else np.roll(onward, -count // 200)
    ends = {"from_stop_id": "H", "to_stop_id": "H", "from_trip_id": feeders, "to_trip_id": ruled}
    for name, columns in {
        "agency": {"agency_name": ["Rail"], "agency_timezone": "UTC"},
        "calendar_dates": {"service_id": "s", "date": [20260602, 20260603], "exception_type": 1},
        "routes": {"route_id": ["r"], "route_short_name": "r", "route_type": 2},
        "stops": {"stop_id": list("AHB"), "stop_name": list("AHB"), "stop_lat": 50, "stop_lon": [8, 8.1, 8.2]},
        "trips": {"route_id": "r", "service_id": "s", "trip_id": feeders + onward},
        "stop_times": calls | {"arrival_time": times, "departure_time": times},
        "transfers": ends | {"transfer_type": transfer_type},
    }.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.txt", index=False)


def measure(count: int, transfer_type: int) -> str:
    import gtfs_kit  # noqa: F401, which takes longer than a small feed

    def first_journey() -> float:
        return tchlib.read_gtfs(folder, "2026-06-02").route("A", "B", 0).travel_time

    with tempfile.TemporaryDirectory() as folder:
        write_feed(Path(folder), count, transfer_type)
        travel_time, seconds = timed(first_journey)
    require_same(travel_time == 900, transfer_type == 1, "the journey")
    return f"{seconds:.1f} s, {peak_megabytes():,.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("counts", nargs="*", type=int, default=[300, 3000, 30_000])
    print_table(
        {"rules": f"{count:,}"} | {name: in_own_process(measure, count, kind) for name, kind in RULES.items()}
        for count in parser.parse_args().counts
    )


if __name__ == "__main__":
    main()
