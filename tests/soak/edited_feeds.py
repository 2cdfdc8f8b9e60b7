"""Edits a feed's tables as a scenario or a message would, plainly from the manual. It shares no code with tchlib."""

import math
from collections import defaultdict
from datetime import timedelta
from itertools import product

from support.gtfs_feeds import clock
from support.gtfs_reference import Reference

MARK = "#"  # between a trip's id and what tells its copies apart


class Run:
    """A trip on one day. Its calls are dicts, with times in seconds of its service day."""

    def __init__(self, trip, day, origin, calls):
        self.trip, self.day, self.origin, self.calls = trip, day, origin, calls
        self.name, self.start = trip["trip_id"].partition(MARK)[0], calls[0]["departure"]
        self.delays = {}  # by call, on arrival and on departure


def runs_of(feed, day, options):
    """With all times filled in, and without the importer's filters."""
    reference, runs = Reference(feed.write(), day, **{k: options[k] for k in ("days", "overhang") if k in options}), []
    sequences = defaultdict(set)
    for row in feed.tables["stop_times"]:
        sequences[row["trip_id"]].add(row["stop_sequence"])
    for trip in feed.tables["trips"]:
        for date, own in ((date, own) for (name, date), own in reference.runs_of.items() if name == trip["trip_id"]):
            origin = reference._unix(date, 12) - 12 * 3600
            for run in own:
                calls = [halt._asdict() for halt in run.halts]
                for call, sequence in zip(calls, sorted(sequences[trip["trip_id"]]), strict=True):
                    call |= {end: call[end] + reference.start - origin for end in ("arrival", "departure")}
                    call["sequence"] = sequence
                runs.append(Run(trip, date, origin, calls))
    return runs, reference


def remove_trips(feed, ids):
    for name in ("trips", "stop_times", "frequencies", "transfers"):
        columns = "trip_id", "from_trip_id", "to_trip_id"
        feed.tables[name] = [row for row in feed.tables.get(name, []) if not {*map(row.get, columns)} & set(ids)]


def remove_route(feed, route):
    remove_trips(feed, [trip["trip_id"] for trip in feed.tables["trips"] if trip["route_id"] == route])
    for name, columns in (("routes", ["route_id"]), ("transfers", ["from_route_id", "to_route_id"])):
        feed.tables[name] = [row for row in feed.tables[name] if route not in map(row.get, columns)]


def stops_in(feed, place):
    return {row["stop_id"] for row in feed.tables["stops"] if place in (row["stop_id"], row.get("parent_station"))}


def close_stops(feed, closed):
    for row in feed.tables["stop_times"]:
        row.update({"pickup_type": 1, "drop_off_type": 1} if row["stop_id"] in closed else {})


def speed_up(feed, reference, trip, factor):
    rows = sorted({row["stop_sequence"] for row in feed.tables["stop_times"] if row["trip_id"] == trip})
    own = [row for row in feed.tables["stop_times"] if row["trip_id"] == trip]
    cells = ("stop_id", "arrival_time", "departure_time", "pickup_type", "drop_off_type", "shape_dist_traveled")
    halts = reference._halts(trip, {row["stop_sequence"]: [str(row.get(cell, "")) for cell in cells] for row in own})
    shift = 86400 * any(row["trip_id"] == trip for row in feed.tables.get("frequencies", []))  # only a pattern
    first = halts[0].departure
    for row in own:
        halt = halts[rows.index(row["stop_sequence"])]
        times = (first + shift + math.floor((time - first) / factor + 0.5) for time in halt[1:3])
        row["arrival_time"], row["departure_time"] = (clock(max(time, 0)) for time in times)


def set_headway(feed, runs, headway):
    """For all runs of a route with one stop pattern."""
    for day in sorted({run.day for run in runs}):
        today = sorted((run for run in runs if run.day == day), key=lambda run: run.start)
        for time in range(today[0].start, today[-1].start + 1, headway):
            model = min(
                enumerate(today),
                key=lambda own: (abs(own[1].start - time), own[1].start, own[0] * (1 if time <= own[1].start else -1)),
            )[1]
            write_run(feed, model.trip | {"block_id": ""}, f"{day} {time}", day, moved(model.calls, time - model.start))


def moved(calls, seconds):
    return [call | {end: call[end] + seconds for end in ("arrival", "departure")} for call in calls]


def write_run(feed, trip, mark, day, calls):
    name, service = f"{trip['trip_id']}{MARK}{mark}", f"on {day}"
    if not any(row["service_id"] == service for row in feed.tables.get("calendar_dates", [])):
        feed.add("calendar_dates", service_id=service, date=f"{day:%Y%m%d}", exception_type=1)
    feed.add("trips", **trip | {"trip_id": name, "service_id": service})
    for call in calls:
        times = {f"{end}_time": clock(max(call[end], 0)) for end in ("arrival", "departure")}
        bans = {"pickup_type": int(not call["may_board"]), "drop_off_type": int(not call["may_alight"])}
        feed.add("stop_times", trip_id=name, stop_id=call["stop"], stop_sequence=call["sequence"], **times, **bans)
    return name


def overnight_pairs(feed, runs):
    """The trips of the rules to stay seated that lead into the next service day."""
    found = set()
    for rule in (rule for rule in feed.tables.get("transfers", []) if rule["transfer_type"] == 4):
        before, after = (
            [run for run in runs if run.trip["trip_id"] == rule[f"{end}_trip_id"]] for end in ("from", "to")
        )
        if before and after and max(run.start for run in after) < min(run.calls[-1]["arrival"] for run in before):
            found.add((rule["from_trip_id"], rule["to_trip_id"]))
    return found


def write_runs(feed, runs, added, overnight):
    """Each run becomes a trip of its own, with copies of the rules that name it."""
    rules, copies, names = feed.tables.get("transfers", []), defaultdict(list), {}
    feed.tables |= {"trips": [], "stop_times": [], "frequencies": [], "transfers": []}
    for number, run in enumerate([*runs, *added]):
        names[run] = write_run(feed, run.trip, number, run.day, run.calls)
        copies[run.trip["trip_id"]] += [run] * (number < len(runs))
    feed.trip("never", ", ".join(f"{call['stop']} 12:00" for call in runs[0].calls[:2]), service="none")
    seats = {(rule["from_trip_id"], rule["to_trip_id"]): rule for rule in rules if rule["transfer_type"] in (4, 5)}
    for rule in [rule for rule in rules if rule["transfer_type"] not in (4, 5)] + list(seats.values()):
        ends = [copies[trip] if (trip := rule.get(f"{end}_trip_id")) else [None] for end in ("from", "to")]
        if rule["transfer_type"] == 4:
            is_overnight = (rule["from_trip_id"], rule["to_trip_id"]) in overnight
            pairs = [(names[run], names.get(_next_run(run, ends[1], is_overnight), "never")) for run in ends[0]]
        else:
            pairs = [(names.get(before, ""), names.get(after, "")) for before, after in product(*ends)]
        feed.tables["transfers"] += [rule | {"from_trip_id": before, "to_trip_id": after} for before, after in pairs]


def _next_run(run, others, is_overnight):
    day, end = run.day + timedelta(is_overnight), run.origin + run.calls[-1]["arrival"]
    later = (other for other in others if other.day == day and other.origin + other.calls[0]["departure"] >= end)
    return min(later, key=lambda other: other.calls[0]["departure"], default=None)


def predict(run, events, trip_delay):
    """`events` has for some calls "SKIPPED", "NO_DATA", or the delays on arrival and departure. One may be None."""
    calls, delay, planned = run.calls, trip_delay, [dict(call) for call in run.calls]
    known, halts = [], [i for i in range(len(calls)) if events.get(i) != "SKIPPED"]
    for i, call in enumerate(calls):
        event = events.get(i)
        delay = on_arrival = None if event == "NO_DATA" else delay
        if isinstance(event, tuple):
            on_arrival = event[1] if event[0] is None else event[0]
            delay = event[0] if event[1] is None else event[1]
        if event == "SKIPPED":
            call["may_board"] = call["may_alight"] = False
        if delay is not None:
            call["arrival"], call["departure"] = call["arrival"] + on_arrival, call["departure"] + delay
            known.append(i)
    first = next((i for i in known if i in halts), 0)
    for call, end in product(calls[:first], ("arrival", "departure")):
        call[end] = min(call[end], calls[first]["arrival"])
    latest = -math.inf
    for i, end in product(halts, ("arrival", "departure")):
        latest = calls[i][end] = max(calls[i][end], latest)
    latest = -math.inf
    for i, end in product(range(len(calls)), ("arrival", "departure")):
        next_halt = next((calls[j]["arrival"] for j in halts if j > i), math.inf)
        latest = calls[i][end] = calls[i][end] if i in halts else min(max(calls[i][end], latest), next_halt)
    run.delays = {i: tuple(calls[i][end] - planned[i][end] for end in ("arrival", "departure")) for i in known}
