"""The timetable of a small made-up town, for `tchlib demo` and the manual."""

import csv
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from tchlib._util.clock import to_seconds

DATE = "2026-06-02"
ORIGIN, DESTINATION, DEPARTURE = "Airport", "Lighthouse", "08:00"

_STOPS = [  # id, name, latitude, longitude, location type, station
    ("airport", "Airport", 54.3000, 10.0500, 0, ""),
    ("university", "University", 54.3120, 10.0850, 0, ""),
    ("central", "Central Station", 54.3200, 10.1200, 1, ""),
    ("central-1", "Central Station", 54.3201, 10.1198, 0, "central"),
    ("central-bus", "Central Station", 54.3196, 10.1209, 0, "central"),
    ("market", "Market Square", 54.3270, 10.1290, 0, ""),
    ("harbour", "Harbour", 54.3340, 10.1400, 0, ""),
    ("pier", "Ferry Pier", 54.3349, 10.1415, 0, ""),
    ("lighthouse", "Lighthouse", 54.3700, 10.1750, 0, ""),
]
_ROUTES = [  # name, route type, first departure, minutes between trips, and the minutes to each stop
    ("R1", 2, "05:10", 20, {"airport": 0, "university": 6, "central-1": 13}),
    ("7", 3, "05:30", 10, {"central-bus": 0, "market": 4, "harbour": 9}),
    ("12", 3, "06:05", 30, {"university": 0, "market": 21, "harbour": 26}),
    ("F", 4, "06:20", 30, {"pier": 0, "lighthouse": 18}),
]
_LAST_DEPARTURE = "23:30"


def write_feed(folder: str | os.PathLike[str]) -> Path:
    """Write the town's timetable as a GTFS feed. Its trips run every day of 2026.

    Parameters
    ----------
    folder
        Where to put the files. It is made if it is missing.

    Returns
    -------
    The folder, for `read_gtfs`.

    Raises
    ------
    OSError
        If it cannot be written.
    """
    path = Path(folder)
    path.mkdir(parents=True, exist_ok=True)
    names = {stop[0]: stop[1] for stop in _STOPS}
    trips = list(_trips())

    def write(table: str, header: str, rows: Iterable[Iterable[object]]) -> None:
        with open(path / f"{table}.txt", "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])

    write("agency", "agency_name agency_url agency_timezone", [("Demo", "https://example.com", "Europe/Berlin")])
    write("stops", "stop_id stop_name stop_lat stop_lon location_type parent_station", _STOPS)
    write("routes", "route_id route_short_name route_type", [(name, name, kind) for name, kind, *_ in _ROUTES])
    write(
        "calendar",
        "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
        [("daily", 1, 1, 1, 1, 1, 1, 1, 20260101, 20261231)],
    )
    write(
        "trips",
        "route_id service_id trip_id trip_headsign",
        [(route, "daily", trip, names[calls[-1][0]]) for route, trip, calls in trips],
    )
    write(
        "stop_times",
        "trip_id arrival_time departure_time stop_id stop_sequence",
        [(trip, time, time, stop, i) for _, trip, calls in trips for i, (stop, time) in enumerate(calls)],
    )
    return path


def _trips() -> Iterator[tuple[str, str, list[tuple[str, str]]]]:
    """Each trip's route, id, and stops with their times."""
    for route, _, first, headway, minutes in _ROUTES:
        outward = list(minutes.items())
        back = [(stop, outward[-1][1] - minute) for stop, minute in reversed(outward)]
        for start in range(int(to_seconds(first)) // 60, int(to_seconds(_LAST_DEPARTURE)) // 60 + 1, headway):
            for direction, calls in (("out", outward), ("back", back)):
                trip = f"{route}-{direction}-{_clock(start)[:5]}"
                yield route, trip, [(stop, _clock(start + minute)) for stop, minute in calls]


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}:00"
