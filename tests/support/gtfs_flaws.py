"""Gives a sound feed the flaws of published ones, such that mending them gives the same journeys back."""

import copy
from itertools import groupby

from support.gtfs_feeds import Feed, clock
from support.gtfs_reference import seconds

REPAIRS = ".*(next day|is replaced|cut off|GTFS-Flex|no valid coordinates)"  # the warnings for them
TIMES = "arrival_time", "departure_time"


def with_flaws(sound, folder, rng):
    feed = Feed(folder)
    feed.tables = copy.deepcopy(sound.tables)
    rows = {(row["trip_id"], row["stop_sequence"]): row for row in feed.tables["stop_times"]}
    feed.tables["stop_times"] = []
    for _, group in groupby(sorted(rows), key=lambda key: key[0]):
        calls = [rows[key] | {"stop_sequence": 10 * key[1] + 10} for key in group]
        for spoil in rng.sample([_wrap_at_midnight, _spoil_unused_times, _add_untimed_ends, _add_flex_row], 2):
            spoil(calls, rng)
        feed.tables["stop_times"] += calls
    _leave_coordinates_to_stations(feed.tables["stops"], rng)
    return feed


def _wrap_at_midnight(calls, rng):
    """From the first arrival after the trip has set out."""
    first, *later = _in_order(calls)
    if all(seconds(first[time]) < 86400 for time in TIMES if ":" in first[time]):
        for row in later:
            row.update({time: clock(seconds(row[time]) % 86400) for time in TIMES if ":" in row[time]})


def _in_order(calls):
    timed = (row for row in calls if row["arrival_time"] or row["departure_time"])
    return sorted(timed, key=lambda row: row["stop_sequence"])


def _spoil_unused_times(calls, rng):
    first, *_, last = _in_order(calls)
    for row, time in zip((first, last), TIMES, strict=True):
        if row["arrival_time"] == row["departure_time"]:
            row[time] = "n/a"


def _add_untimed_ends(calls, rng):
    for sequence in rng.sample([0, 1, 9999], 2):
        calls.append(rng.choice(calls[:2]) | {"stop_sequence": sequence} | dict.fromkeys(TIMES, ""))


def _add_flex_row(calls, rng):
    where = rng.choice([{"stop_id": "", "location_id": "zone"}, {}])
    window = {"start_pickup_drop_off_window": "8:00:00", "end_pickup_drop_off_window": "9:00:00"}
    calls.append(calls[0] | where | window | {"stop_sequence": 15} | dict.fromkeys(TIMES, ""))


def _leave_coordinates_to_stations(stops, rng):
    for station in (row for row in stops if row.get("location_type") == 1):
        if platforms := [row for row in stops if row.get("parent_station") == station["stop_id"]]:
            platform = rng.choice(platforms)
            station.update(stop_lat=platform["stop_lat"], stop_lon=platform["stop_lon"])
            platform.update(stop_lat=0, stop_lon="0.0")
