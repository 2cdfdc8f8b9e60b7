"""A timetable with a scenario and live data must answer as the feed does that is edited to match."""

import copy
import pickle
import random
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd

import tchlib
from tchlib.importers._gtfs.assembly import read_gtfs_like

from soak import edited_feeds as edits
from soak import random_timetables
from soak.random_messages import Messages
from soak.routers import routers_of
from soak.timetable_checks import check_queries, feed_of
from support.gtfs_feeds import EXPECTED_WARNINGS, METRE, Feed, add_random_transfers, clock
from support.gtfs_reference import Reference
from support.osm_files import write_streets
from support.realtime import message

SCENARIO_STEPS = ["remove trip", "remove route", "add", "add", "remove stop", "headway", "speed"]  # in their order
_OF_EDITED_FEEDS = "|.*(has no days|there is no service|has no trips|nothing changes|too long|like minutes)"


def changed_timetables(rng):
    """Each change is a seed, so that shrinking can take any of them away."""
    kinds = [random_timetables.crowded_feed] * 3 + [random_timetables.through_trains] * 3
    case = rng.choice([*kinds, random_timetables.streets, random_timetables.busy_hub])(rng)

    def seeds(counts):
        return [{"seed": int(seed)} for seed in rng.integers(1 << 32, size=rng.choice(counts))]

    share = rng.choice([0, 0.3, 0.7])
    steps = [{"step": step, "seed": int(rng.integers(1 << 32))} for step in SCENARIO_STEPS if rng.random() < share]
    changes = {"scenario": steps, "updates": seeds([0, 3, 10, 30]), "alerts": seeds([0, 0, 1, 4])}
    return case | changes | {"builds": case["builds"][:1], "from_file": bool(rng.random() < 0.5)}


def check_changed_timetable(case, folder, judge):
    warnings.filterwarnings("ignore", EXPECTED_WARNINGS + _OF_EDITED_FEEDS + "|.*within the access radius")
    feed, day, options = feed_of(copy.deepcopy(case["tables"]), folder / "feed"), case["day"], case["options"]
    if "noon" not in [trip["trip_id"] for trip in feed.tables["trips"]]:  # which no change takes away
        feed.trip("noon", ", ".join(f"{row['stop_id']} 12:00" for row in feed.tables["stop_times"][:2]))
    ways = [way for way in case.get("streets", []) if len(way) > 1]
    network = tchlib.read_gtfs(_written(feed), day, streets=write_streets(folder, ways) if ways else None, **options)
    streets = Reference(feed.folder, day, streets=ways, **options).streets  # a scenario finds no new islands
    if case["from_file"]:
        tchlib.build(network, threads=1).save(folder / "plain.tch")
        network = tchlib.load(folder / "plain.tch")

    network.route(_a_point_of(feed), network.nodes[0], 0)  # so that there is work for a change to reuse
    closed = set()
    for step in case["scenario"]:
        if arguments := _Scenario(feed, day, options, closed, random.Random(step["seed"])).draw(step["step"]):
            network = network.with_service(**arguments)
    network, runs = _with_live_data(case, feed, network)
    edits.close_stops(feed, closed)
    routers = routers_of(network, case["builds"], folder)
    routers["loaded and changed again"] = routers["reloaded schedule"].with_service()
    routers["unpickled"] = pickle.loads(pickle.dumps(network))

    reference = Reference(_written(feed), day, streets=ways, **options)
    reference.streets, by_name = streets, defaultdict(list)
    for (trip, date), own in reference.runs_of.items():
        by_name[trip.partition(edits.MARK)[0], date] += own
    reference.runs_of = by_name
    check_queries(case, reference, routers, judge)
    _compare_with_a_new_import(case, feed, reference, network, judge)
    if runs:
        _check_delays(case, routers["reloaded schedule"], runs, judge)


def _a_point_of(feed):
    row = next(row for row in feed.tables["stops"] if not row.get("location_type"))
    return tchlib.Point(lat=row["stop_lat"], lon=row["stop_lon"])


def _written(feed):
    for path in feed.folder.glob("*.txt"):
        path.unlink()
    feed.tables = {name: rows for name, rows in feed.tables.items() if rows}
    return feed.write()


def _with_live_data(case, feed, network):
    if not (case["updates"] or case["alerts"]):
        return network.with_service(), []
    _written(feed)
    runs, reference = edits.runs_of(feed, case["day"], case["options"])
    overnight, now = edits.overnight_pairs(feed, runs), reference.start + case["trips"][0]["at"] % reference.end_of_days
    # A feed cannot say of single runs that a seat leads into the next day, whatever their times.
    messages = Messages(feed, runs, now, spared={trip for pair in overnight for trip in pair})
    for own in case["updates"]:
        messages.add_trip_update(own["seed"])
    for own in case["alerts"]:
        messages.add_alert(own["seed"])
    edits.write_runs(feed, messages.runs, messages.added, overnight)
    earlier = message(*messages.entities[::2], timestamp=now)
    live = network.with_realtime(earlier).with_realtime(message(*messages.entities, timestamp=now).SerializeToString())
    return live, messages.runs + messages.added


def _compare_with_a_new_import(case, feed, reference, network, judge):
    if not any(reference.departures.values()):  # which an import may refuse
        return
    anew, stops = read_gtfs_like(feed.folder, network, None), network.nodes
    for time in (trip["at"] % reference.end_of_days for trip in case["trips"]):
        found, expected = (own.matrix(stops, stops, time, threads=1) for own in (network, anew))
        judge.equal("imported anew", "graph", found, expected, origin=stops[:, None], destination=stops, departure=time)


def _check_delays(case, network, runs, judge):
    time, stops = case["trips"][0]["at"] % 82800, np.random.default_rng(0).permutation(network.nodes)[:8].tolist()
    journeys = filter(None, (network.route(origin, destination, time) for origin in stops for destination in stops))
    for ride in (leg for journey in journeys for leg in journey.legs if leg.kind == "ride"):
        possible, unknown = set(), (None, None)
        for run in (run for run in runs if run.name == ride.trip_id):
            for first, call in enumerate(run.calls):
                if (call["stop"], run.origin + call["departure"]) == (ride.origin.id, ride.departure.timestamp()):
                    last = first + len(ride.calls) - 1
                    delays = run.delays.get(first, unknown)[1], run.delays.get(last, unknown)[0]
                    possible.add(delays[1] if delays[0] is None else delays[0])
        judge.holds("delay", "reloaded schedule", ride.delay in possible, ride=str(ride), possible=str(possible))


class _Scenario:
    """Each step edits the feed, and gives the arguments of `with_service` for the same; or none if it does not fit."""

    def __init__(self, feed, day, options, closed, rng):
        _written(feed)
        self.feed, self.options, self.closed, self.rng = feed, options, closed, rng
        self.runs, self.reference = edits.runs_of(feed, day, options)
        kept = ["noon", "spared", *options.get("exclude_routes", [])]
        self.routes = sorted({run.trip["route_id"] for run in self.runs} - set(kept))
        self.places = [row for row in feed.tables["stops"] if row.get("location_type", 0) < 2]

    def draw(self, step):
        return self.routes and getattr(self, step.replace(" ", "_"))(self.rng.choice(self.routes))

    def remove_trip(self, route):
        trips = [
            run.name
            for run in self.runs
            if run.trip["route_id"] == route and 0 <= (run.day - self.reference.day).days <= 1
        ]
        edits.remove_trips(self.feed, trips[:1])
        return {"remove_trips": trips[:1]}

    def remove_route(self, route):
        edits.remove_route(self.feed, route)
        return {"remove_routes": [route]}

    def remove_stop(self, route):
        place = self.rng.choice(self.places)["stop_id"]
        self.closed |= edits.stops_in(self.feed, place)  # to be closed last, since that holds for live data too
        return {"remove_stops": [place]}

    def speed(self, route):
        factor, first = self.rng.choice([0.5, 0.8, 1.25, 3]), self.rng.choice(self.runs).start // 60 * 60 % 86400
        trips = [trip["trip_id"] for trip in self.feed.tables["trips"] if trip["route_id"] == route]
        repeated = {row["trip_id"] for row in self.feed.tables.get("frequencies", [])}
        is_limited = self.rng.random() < 0.5 and not repeated & set(trips)
        starts = {run.trip["trip_id"]: run.start for run in self.runs}
        for trip in trips:
            if not is_limited or (starts.get(trip, -1) - first) % 86400 < 900:
                edits.speed_up(self.feed, self.reference, trip, factor)
        return {"speed_factors": {route: {(first, first + 900): factor} if is_limited else factor}}

    def headway(self, route):
        runs = [run for run in self.runs if run.trip["route_id"] == route]
        patterns = {tuple((call["stop"], call["may_board"], call["may_alight"]) for call in run.calls) for run in runs}
        if len(patterns) > 1:
            return None
        edits.remove_trips(self.feed, {run.name for run in runs})
        edits.set_headway(self.feed, runs, headway := self.rng.choice([120, 300, 1000]))
        return {"headways": {route: headway}}

    def add(self, route):
        rng, new, mark = self.rng, Feed(None), len(self.feed.tables["trips"])
        stops = [row["stop_id"] for row in self.places if not row.get("location_type")]
        stations = [row["stop_id"] for row in self.places if row.get("location_type")]
        for number in range(rng.randrange(4)):
            metres = (rng.choice(self.places)["stop_lat"] - 50) / METRE + rng.choice([0, 70, -190, 900])
            new.stop(f"n{mark}-{number}", metres, parent_station=rng.choice([*stations, "", ""]))
            stops.append(f"n{mark}-{number}")
        if rng.random() < 0.6 or self.options.keys() & {"modes", "exclude_routes"}:
            new.add("routes", route_id=(route := f"line{mark}"), route_type=3)
        trips = [(run.name, run.trip["route_id"], [call["stop"] for call in run.calls]) for run in self.runs]
        trips = rng.sample(trips, min(len(trips), 3))
        for number in range(rng.randint(1, 3)):
            before = rng.choice(self.runs)
            trip = f"a{mark}-{number}"
            path = rng.choices(stops[-6:], k=rng.randint(2, 4))
            path[0], time = rng.choice([path[0], before.calls[-1]["stop"]]), before.calls[-1]["arrival"]
            service = rng.choice(["", before.trip["service_id"]])
            block = rng.choice(["", before.trip.get("block_id", "")])
            new.add("trips", route_id=route, trip_id=trip, service_id=service, block_id=block)
            for sequence, stop in enumerate(path):
                times = dict.fromkeys(
                    ("arrival_time", "departure_time"), clock(time := time + rng.choice([0, 60, 240]))
                )
                new.add("stop_times", trip_id=trip, stop_id=stop, stop_sequence=sequence, **times)
            trips.append((trip, route, path))
        add_random_transfers(new, rng, stops + stations, trips, rng.choice([0, 0, 5]))
        tables = {name: rows for name, rows in new.tables.items() if name not in ("agency", "calendar")}
        for name, rows in tables.items():
            daily = [
                row | {"service_id": row["service_id"] or "daily"} if name == "trips" else dict(row) for row in rows
            ]
            self.feed.tables.setdefault(name, []).extend(daily)
        return {"add": {name: pd.DataFrame(rows) for name, rows in tables.items()}}
