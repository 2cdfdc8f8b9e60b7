"""What a journey is, written plainly from the rules. It shares no code with tchlib, and is in no hurry."""

import bisect
import csv
import io
import math
import zipfile
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from functools import cached_property, partial
from itertools import accumulate, pairwise, product
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from support.street_reference import STOP_TO_STREET, StreetReference, metres

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
STAIRS = 10**9  # seconds, in a wheelchair


class Halt(NamedTuple):
    stop: str
    arrival: int
    departure: int
    may_board: bool
    may_alight: bool


class Run:
    """Its halts are worked out when they are first needed, since checking a journey touches few runs."""

    def __init__(self, trip, day, start, pattern):
        self.trip, self.route, self.block = trip["trip_id"], trip["route_id"], trip["block_id"]
        self.day, self.start, self.pattern, self.goes_on_as = day, start, pattern, []

    @cached_property
    def halts(self):
        shift = self.start - self.pattern()[0].departure
        return [Halt(stop, arrives + shift, leaves + shift, *bans) for stop, arrives, leaves, *bans in self.pattern()]


def read_rows(feed, name):
    header, rows = read_cells(feed, name)
    return (defaultdict(str, zip(header, map(str.strip, row), strict=False)) for row in rows)


def read_cells(feed, name):
    if Path(feed).is_dir():
        data = (Path(feed) / name).read_bytes() if (Path(feed) / name).exists() else b""
    else:
        with zipfile.ZipFile(feed) as archive:
            data = next((archive.read(path) for path in archive.namelist() if path.split("/")[-1] == name), b"")
    rows = csv.reader(io.StringIO(data.decode("utf-8-sig", errors="replace")))
    return [title.strip() for title in next(rows, [])], filter(None, rows)


def read_stop_times(feed):
    """By trip and by sequence, the cells of STOP_TIME, still padded."""
    header, rows = read_cells(feed, "stop_times.txt")
    trip, sequence, calls = header.index("trip_id"), header.index("stop_sequence"), defaultdict(dict)
    wanted = itemgetter(*(header.index(column) if column in header else -1 for column in STOP_TIME))
    blanks = [""] * len(header)  # for short rows and missing columns
    for row in rows:
        calls[row[trip].strip()][int(row[sequence])] = wanted(row + blanks)
    return calls


def seconds(text):
    hours, minutes, rest = text.split(":")
    return int(hours) * 3600 + int(minutes) * 60 + int(rest)


class Reference:
    def __init__(
        self,
        feed,
        day,
        *,
        days=1,
        overhang=86400,
        change_time=120,
        walk_radius=None,
        walk_speed=1.2,
        access_radius=None,
        streets=(),
        direct_walk=7200,
        stay_seated=True,
        modes=None,
        exclude_routes=(),
        wheelchair=False,
    ):
        """`modes` are route types here, and `exclude_routes` ids, and `streets` lists of positions."""
        self.direct_walk = direct_walk
        walk_radius = (400 if streets else 200) if walk_radius is None else walk_radius
        self.access_radius = (1500 if streets else 1000) if access_radius is None else access_radius
        self.wheelchair = wheelchair
        self.change_time, self.walk_radius, self.walk_speed = change_time, walk_radius, walk_speed
        self.zone = ZoneInfo(next(read_rows(feed, "agency.txt"))["agency_timezone"])
        self.day = date.fromisoformat(day)
        self.start = self._unix(self.day, 0)
        self.end_of_days = self._unix(self.day + timedelta(days), 0) - self.start
        self.end = self.end_of_days + overhang
        self._read_stops(feed)
        self.streets = StreetReference(streets, *((self.position.values(), self._landings(feed)) if streets else ()))
        self._read_pathways(feed)
        self._read_transfers(feed)
        self._read_runs(feed, stay_seated)
        self._leave_out(feed, modes, exclude_routes)

    def _unix(self, day, hour):
        return int(datetime.combine(day, time(hour), self.zone).timestamp())

    # Stops and links

    def _read_stops(self, feed):
        rows = list(read_rows(feed, "stops.txt"))
        stops = [row for row in rows if row["location_type"] in ("", "0")]
        self.position = {row["stop_id"]: (float(row["stop_lat"]), float(row["stop_lon"])) for row in stops}
        self.parent = {row["stop_id"]: row["parent_station"] for row in stops}
        self.stations = {row["stop_id"]: [] for row in rows if row["location_type"] == "1"}
        for stop, parent in self.parent.items():
            if parent:
                self.stations.setdefault(parent, []).append(stop)
        access = defaultdict(str, {row["stop_id"]: row["wheelchair_boarding"].strip("0") for row in rows})
        self._barred = {
            stop for stop in self.parent if self.wheelchair and (access[stop] or access[self.parent[stop]]) == "2"
        }
        self._by_latitude = sorted((position[0], stop) for stop, position in self.position.items())
        self._neighbours = {}

    def _landings(self, feed):
        ferries = {row["route_id"] for row in read_rows(feed, "routes.txt") if row["route_type"] == "4"}
        trips = {row["trip_id"] for row in read_rows(feed, "trips.txt") if row["route_id"] in ferries}
        return {self.position[row["stop_id"]] for row in read_rows(feed, "stop_times.txt") if row["trip_id"] in trips}

    def stops_of(self, place):
        return self.stations.get(place, [place] if place in self.position else [])

    def _read_pathways(self, feed):
        quickest, locations = (
            defaultdict(lambda: math.inf),
            {row["stop_id"]: row for row in read_rows(feed, "stops.txt")},
        )
        doors = {name: row for name, row in locations.items() if row["location_type"] == "2"}
        parts = {name: row for name, row in locations.items() if row["location_type"] in ("2", "3", "4")}
        barred = {name for name, row in parts.items() if row["wheelchair_boarding"] == "2"}
        for row in read_rows(feed, "pathways.txt"):
            a, b = row["from_stop_id"], row["to_stop_id"]
            takes = float(row["traversal_time"] or float(row["length"]) / self.walk_speed)
            takes = STAIRS if self.wheelchair and (row["pathway_mode"] in ("2", "4") or barred & {a, b}) else takes
            for pair in [(a, b), (b, a)][: 1 + int(row["is_bidirectional"])]:
                quickest[pair] = min(quickest[pair], takes)
        places = {place for pair in quickest for place in pair}
        for via, a, b in product(places, repeat=3):
            quickest[a, b] = min(quickest[a, b], quickest[a, via] + quickest[via, b])
        areas = {name: row["parent_station"] for name, row in locations.items() if row["location_type"] == "4"}
        self.pathways = {}
        for (a, b), takes in sorted(quickest.items(), key=lambda item: -item[1]):
            if takes < math.inf and areas.get(a, a) != areas.get(b, b):
                self.pathways[areas.get(a, a), areas.get(b, b)] = math.ceil(round(takes, 6))
        self.doors = {}  # of the stops that have any: a position, and the seconds in and out
        for stop, (door, row) in product(self.position, doors.items()):
            ways = [self.pathways.get(pair) for pair in ((door, stop), (stop, door))]
            if ways != [None, None] and locations[stop]["stop_access"] != "1":
                seconds = [math.inf if way is None or way >= STAIRS else way for way in ways]
                self.doors.setdefault(stop, []).append(((float(row["stop_lat"]), float(row["stop_lon"])), *seconds))

    def _outside(self, a, b):
        """For each way out of a stop or position and into another: metres, other seconds, and straight metres."""
        ends = [
            self.doors.get(end, [(self.position[end], 0, 0)]) if isinstance(end, str) else [(end, 0, 0)]
            for end in (a, b)
        ]
        reaches = [STOP_TO_STREET if isinstance(end, str) else self.access_radius for end in (a, b)]
        return [
            (self.streets.metres(here, reaches[0], there, reaches[1]), out + into, metres(here, there))
            for (here, _, out), (there, into, _) in product(*ends)
            if out + into < math.inf
        ]

    def _walk(self, a, b):
        if a == b or self.pathways.get((a, b), STAIRS) < STAIRS:
            return self.pathways.get((a, b), 0)
        if (a, b) in self.pathways and not self.doors.keys() & {a, b}:
            return math.inf
        ways = self._outside(a, b)
        ways = [way[:2] for way in ways if way[0] <= 20_000] or [(straight, more) for _, more, straight in ways]
        return min((math.ceil(distance / self.walk_speed) + more for distance, more in ways), default=math.inf)

    def _read_transfers(self, feed):
        self.rules, self.seat_rules, self.particular_stops = defaultdict(lambda: defaultdict(dict)), {}, set()
        for number, row in enumerate(read_rows(feed, "transfers.txt")):
            if row["transfer_type"] in ("4", "5"):
                self.seat_rules[row["from_trip_id"], row["to_trip_id"]] = row["transfer_type"]
                continue
            ends = ["trip" if row[f"{end}_trip_id"] else "route" if row[f"{end}_route_id"] else "" for end in ENDS]
            at_stop_level = sum(row[f"{end}_stop_id"] not in self.stations for end in ENDS)
            rank = RANKS.index(sorted(ends)), at_stop_level, number
            for a in self.stops_of(row["from_stop_id"]):
                self.particular_stops |= {a} if any(ends) else set()
                for b in self.stops_of(row["to_stop_id"]):
                    self.rules[a][b].setdefault(row["from_trip_id"], []).append((rank, row))

    def neighbours(self, a):
        """The stops that are linked to a stop without any rule."""
        if a not in self._neighbours:
            lat, band = self.position[a][0], self.walk_radius / 100_000
            low, high = (bisect.bisect(self._by_latitude, (lat + side * (band + 1e-9),)) for side in (-1, 1))
            near = {b for _, b in self._by_latitude[low:high] if self._on_foot(a, b) <= self.walk_radius}
            near |= {
                b for b in (self.position if a in self.doors else self.doors) if self._on_foot(a, b) <= self.walk_radius
            }
            self._neighbours[a] = {a, *near, *self.stations.get(self.parent[a], [])}
        return self._neighbours[a]

    def _metres(self, a, b):
        return metres(self.position[a], self.position[b])

    def _on_foot(self, a, b):
        ends = ([self.position[stop], *(door[0] for door in self.doors.get(stop, ()))] for stop in (a, b))
        return min(self.streets.metres(here, STOP_TO_STREET, there, STOP_TO_STREET) for here, there in product(*ends))

    def link(self, a, b, before=None, after=None):
        """The seconds from stop a to stop b, between two runs or else at a journey's end. Infinite if impossible."""
        if a == b and before is None:
            return 0
        by_trip = self.rules[a].get(b, {})
        rules = by_trip.get("", []) + by_trip.get(before and before.trip, [])
        rules = [(rank, row) for rank, row in rules if _applies(row, before, after)]
        if not rules and b not in self.neighbours(a):
            return math.inf
        if (walk := self._walk(a, b)) == math.inf and self.wheelchair:
            return math.inf
        rule = max(rules)[1] if rules else defaultdict(str)
        if rule["transfer_type"] == "3":
            return math.inf
        if rule["transfer_type"] == "2" and rule["min_transfer_time"]:
            return max(int(rule["min_transfer_time"]), walk if self.pathways.get((a, b), 0) >= STAIRS else 0)
        if rule["transfer_type"] == "1" and rule["from_trip_id"] and rule["to_trip_id"] and walk < math.inf:
            return 0
        return walk if before is None or rule["transfer_type"] == "1" else max(walk, self.change_time)

    def walk_with_point(self, a, b, all_the_way=False):
        """The seconds between a position and a stop or another position. Infinite if it is too far."""
        longest = math.inf if all_the_way else self.access_radius
        ways = [way for way in self._outside(a, b) if way[0] <= longest and way[0] < math.inf]
        takes = min((math.ceil(way[0] / self.walk_speed) + way[1] for way in ways), default=math.inf)
        return math.inf if all_the_way and takes > self.direct_walk else takes

    def _linked(self, a):
        return self.neighbours(a) | set(self.rules[a])

    # Runs

    def _read_runs(self, feed, stay_seated):
        trips = {row["trip_id"]: row for row in read_rows(feed, "trips.txt")}
        rows, headways = read_stop_times(feed), defaultdict(set)
        for row in read_rows(feed, "frequencies.txt"):
            span = seconds(row["start_time"]), seconds(row["end_time"]), int(row["headway_secs"])
            headways[row["trip_id"]].update(range(*span))
        calendar, exceptions = list(read_rows(feed, "calendar.txt")), list(read_rows(feed, "calendar_dates.txt"))
        latest = max(_departure(calls[max(calls)]) for calls in rows.values())
        latest += max((max(starts, default=0) for starts in headways.values()), default=0)

        runs_of, self._times = defaultdict(list), {}
        for offset in range(-latest // 86400, self.end // 86400 + 2):
            day = self.day + timedelta(offset)
            services, blocks = _services_on(day, calendar, exceptions), defaultdict(list)
            origin = self._unix(day, 12) - 12 * 3600 - self.start
            for trip_id, trip in trips.items():
                if trip["service_id"] in services and trip_id in rows:
                    calls = rows[trip_id]
                    for start in sorted(headways.get(trip_id, [_departure(calls[min(calls)])])):
                        run = Run(trip, day, origin + start, partial(self._halts, trip_id, calls))
                        runs_of[trip_id, day].append(run)
                        blocks[run.block].append(run)
            for block, runs in blocks.items():
                if block and stay_seated:
                    self._join_block(runs)
        self._join_by_rule(runs_of, headways, rows)
        self.runs_of = runs_of

    def _leave_out(self, feed, modes, excluded):
        types = {row["route_id"]: row["route_type"] for row in read_rows(feed, "routes.txt")}
        kept = {
            row["trip_id"]
            for row in read_rows(feed, "trips.txt")
            if row["route_id"] not in excluded
            and (modes is None or int(types[row["route_id"]]) in modes)
            and not (self.wheelchair and row["wheelchair_accessible"] == "2")
        }
        for (trip, _), runs in self.runs_of.items():
            for run in runs:
                run.goes_on_as = [onward for onward in run.goes_on_as if onward.trip in kept]
            if trip not in kept:
                runs.clear()

    @cached_property
    def departures(self):
        departures = defaultdict(list)
        for run in (run for runs in self.runs_of.values() for run in runs):
            for index, halt in enumerate(run.halts[:-1]):
                if halt.may_board and 0 <= halt.departure <= self.end:
                    departures[halt.stop].append((halt.departure, run, index))
        return departures

    def _halts(self, trip_id, rows_by_sequence):
        if trip_id not in self._times:
            stops, arrivals, departures, pickups, drop_offs, shape = zip(
                *(map(str.strip, row) for _, row in sorted(rows_by_sequence.items())), strict=True
            )
            times = [
                (seconds(a or d), seconds(d or a)) if a or d else None
                for a, d in zip(arrivals, departures, strict=True)
            ]
            for i, j in pairwise([i for i, known in enumerate(times) if known]):
                if j > i + 1:
                    along = self._distances(stops[i : j + 1], shape[i : j + 1])
                    for k in range(i + 1, j):
                        elapsed = (times[j][0] - times[i][1]) * along[k - i] / along[-1]
                        times[k] = (times[i][1] + math.floor(round(elapsed, 6) + 0.5),) * 2
            self._times[trip_id] = [
                Halt(stop, *times[i], *(ban != "1" and stop not in self._barred for ban in (pickups[i], drop_offs[i])))
                for i, stop in enumerate(stops)
            ]
        return self._times[trip_id]

    def _distances(self, stops, shape):
        if all(shape):
            along = [float(distance) - float(shape[0]) for distance in shape]
            if along == sorted(along) and along[-1] > 0:
                return along
        along = list(accumulate((self._metres(a, b) for a, b in pairwise(stops)), initial=0))
        return along if along[-1] > 0 else range(len(stops))

    def _join_block(self, runs):
        runs.sort(key=lambda run: (run.halts[0].departure, run.halts[-1].arrival))
        linked = {trip for (trip, _), kind in self.seat_rules.items() if kind == "4"}
        for first, second in pairwise(runs):
            end, start = first.halts[-1], second.halts[0]
            is_allowed = self.seat_rules.get((first.trip, second.trip)) != "5" and first.trip not in linked
            is_near = (
                start.stop in self.stations.get(self.parent[end.stop], []) or self._metres(end.stop, start.stop) <= 200
            )
            if is_allowed and is_near and end.arrival <= start.departure:
                first.goes_on_as.append(second)

    def _join_by_rule(self, runs_of, headways, rows):
        def starts(trip):
            return headways.get(trip, [self._halts(trip, rows[trip])[0].departure])

        for (trip, next_trip), kind in self.seat_rules.items():
            if kind == "4":
                halts = self._halts(trip, rows[trip])
                first_end = min(starts(trip), default=0) + halts[-1].arrival - halts[0].departure
                nights = timedelta(max(starts(next_trip), default=0) < first_end)
                for run in [run for (name, _), runs in runs_of.items() if name == trip for run in runs]:
                    candidates = runs_of.get((next_trip, run.day + nights), [])
                    run.goes_on_as += [c for c in candidates if c.halts[0].departure >= run.halts[-1].arrival][:1]

    # Searching

    def search(self, origin, departure, most_vehicles=math.inf):
        """For each stop and station that can be reached, its earliest arrival, and the fewest vehicles for that.

        The origin is an id, or a dict of the seconds to the stops at which the first vehicle may be boarded.
        """
        reached, boarded, alighted, ready, taken = {}, {}, {}, {}, set()

        def reach(stop, when, vehicles):
            for place in (stop, self.parent[stop]):
                if place and when <= self.end and when < reached.get(place, (math.inf,))[0]:
                    reached[place] = when, vehicles

        if isinstance(origin, str):
            walks = [(b, self.link(a, b)) for a in self.stops_of(origin) for b in self._linked(a)]
            reached[origin] = departure, 0
        else:
            walks = origin.items()
        boardings = []
        for stop, walk in walks:
            if isinstance(origin, str):
                reach(stop, departure + walk, 0)
            boardings += [(run, i) for leaves, run, i in self.departures[stop] if leaves >= departure + walk]

        vehicles = 0
        while boardings and vehicles < most_vehicles:
            vehicles, arrivals = vehicles + 1, {}
            for run, first in boardings:
                known = boarded.get(run, len(run.halts))
                if first < known:
                    boardings += [(onward, 0) for onward in run.goes_on_as]
                    boarded[run] = first
                    for halt in run.halts[first + 1 : known + 1]:
                        key = halt.stop, run.trip if halt.stop in self.particular_stops else None
                        if halt.may_alight and halt.arrival < alighted.get(key, self.end + 1):
                            alighted[key], arrivals[key] = halt.arrival, run
            boardings = []
            for (a, trip), run in arrivals.items():
                when = alighted[a, trip]
                for b in self._linked(a):
                    reach(b, when + self.link(a, b), vehicles)
                    if trip is not None:
                        untaken = (c for c in self.departures[b] if c[0] >= when and c not in taken)
                        later = [c for c in untaken if c[0] >= when + self.link(a, b, run, c[1])]
                    elif (now := when + self.link(a, b, run)) < ready.get(b, math.inf):
                        later = [c for c in self.departures[b] if now <= c[0] < ready.get(b, math.inf)]
                        ready[b] = now
                    else:
                        continue
                    taken.update(later)
                    boardings += [(other, i) for _, other, i in later]
        self.alighted, self.rounds = alighted, vehicles
        return reached

    # Checking a journey against the feed

    def clock(self, moment):
        assert moment.utcoffset() == moment.astimezone(self.zone).utcoffset()
        return moment.timestamp() - self.start

    def check(self, journey, origin, destination):
        """Assert that a rider could follow the legs, and that they start and end where and when they should."""
        now, legs = self.clock(journey.departure), journey.legs
        if not legs:
            assert origin == destination or set(self.stops_of(origin)) & set(self.stops_of(destination))
        else:
            for stop, place in ((legs[0].origin, origin), (legs[-1].destination, destination)):
                is_point = not isinstance(place, str)
                assert (stop.lat, stop.lon) == (place.lat, place.lon) if is_point else stop.id in self.stops_of(place)
        previous = None  # the last ride's possible runs, its stop and its arrival
        for i, leg in enumerate(legs):
            assert self.clock(leg.departure) >= now
            now = self.clock(leg.arrival)
            is_seated = leg.kind == "ride" and leg.stays_seated
            assert i == 0 or is_seated or leg.origin == legs[i - 1].destination
            if leg.kind == "walk":
                assert i == 0 or legs[i - 1].kind == "ride", "walks never chain"
                if None in (leg.origin.id, leg.destination.id):
                    ends = (stop.id or (stop.lat, stop.lon) for stop in leg.stops)
                    assert leg.travel_time == self.walk_with_point(*ends, all_the_way=len(legs) == 1)
                    has_doors = any(stop.id in self.doors for stop in leg.stops)
                    assert has_doors or leg.travel_time == math.ceil(leg.distance / self.walk_speed)
                elif i in (0, len(legs) - 1):
                    assert leg.travel_time == self.link(leg.origin.id, leg.destination.id)
                assert [leg.coordinates[0], leg.coordinates[-1]] == [(stop.lat, stop.lon) for stop in leg.stops]
                assert abs(sum(metres(a, b) for a, b in pairwise(leg.coordinates)) - leg.distance) < 0.1
                continue
            goes_on = i + 1 < len(legs) and legs[i + 1].kind == "ride" and legs[i + 1].stays_seated
            run = self._run_of(leg, goes_on)
            if is_seated:
                assert run in previous[0].goes_on_as
            elif previous:
                change = self.link(previous[1], leg.origin.id, previous[0], run)
                assert previous[2] + change <= self.clock(leg.departure)
                assert legs[i - 1].kind == "ride" or legs[i - 1].travel_time == change
            previous = run, leg.destination.id, now
        assert now == self.clock(journey.arrival)

    def _run_of(self, ride, goes_on):
        calls = [(call.stop.id, self.clock(call.arrival), self.clock(call.departure)) for call in ride.calls]
        assert (ride.departure, ride.arrival) == (ride.calls[0].departure, ride.calls[-1].arrival)
        assert (ride.origin.id, ride.destination.id) == (calls[0][0], calls[-1][0]) and len(calls) > 1
        for run in self.runs_of[ride.trip_id, ride.service_date]:
            pattern = run.pattern()
            leaves = calls[0][2] - run.start + pattern[0].departure
            for first in (i for i, halt in enumerate(pattern) if halt.departure == leaves):
                halts = run.halts[first : first + len(calls)]
                boards = first == 0 if ride.stays_seated else halts[0].may_board
                alights = first + len(calls) == len(run.halts) if goes_on else halts[-1].may_alight
                if [halt[:3] for halt in halts] == calls and boards and alights and run.route == ride.route_id:
                    return run
        raise AssertionError(f"the feed has no such ride: {ride}")


ENDS = "from", "to"
RANKS = [["", ""], ["", "route"], ["route", "route"], ["", "trip"], ["route", "trip"], ["trip", "trip"]]
STOP_TIME = "stop_id", "arrival_time", "departure_time", "pickup_type", "drop_off_type", "shape_dist_traveled"


def _applies(rule, before, after):
    for end, run in zip(ENDS, (before, after), strict=True):
        trip, route = rule[f"{end}_trip_id"], rule[f"{end}_route_id"]
        if (trip or route) and (run is None or (run.trip != trip if trip else run.route != route)):
            return False
    return True


def _services_on(day, calendar, exceptions):
    text = day.strftime("%Y%m%d")
    weekly = (row for row in calendar if row[WEEKDAYS[day.weekday()]] == "1")
    services = {row["service_id"] for row in weekly if row["start_date"] <= text <= row["end_date"]}
    changes = [(row["service_id"], row["exception_type"]) for row in exceptions if row["date"] == text]
    return (services | {name for name, kind in changes if kind == "1"}) - {
        name for name, kind in changes if kind == "2"
    }


def _departure(stop_time):
    return seconds(stop_time[2].strip() or stop_time[1])
