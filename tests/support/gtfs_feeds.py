"""Small feeds for tests: written by hand with `Feed`, or at random."""

import csv
import random
from datetime import date, timedelta

from tchlib.importers._gtfs import read_gtfs

DATE = "2026-06-02"
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
EXPECTED_WARNINGS = (  # of random feeds
    ".*(stay seated cannot be applied|no rider walks there|both added and removed|if wheelchairs can|no route has the"
    "|no street|only examples|in one direction alone|riders change sooner|looks like|gains this timetable nothing)"
)
METRE = 1 / 111_194.92664455873  # in degrees of latitude


class Feed:
    """Tables as lists of dicts. A stop that a trip names and nobody placed lies 5 km beyond the last one."""

    def __init__(self, folder, zone="Europe/Berlin"):
        self.folder, self.tables = folder, {}
        self.add("agency", agency_name="Test", agency_timezone=zone)
        self.add("calendar", service_id="daily", **dict.fromkeys(WEEKDAYS, 1), start_date=20260101, end_date=20261231)

    def add(self, table, **cells):
        self.tables.setdefault(table, []).append(cells)
        return self

    def _has(self, table, column, value):
        return any(row[column] == value for row in self.tables.get(table, []))

    def stop(self, stop, metres=None, **cells):
        """A stop so many metres north of 50°N 8°E."""
        metres = 5000 * (len(self.tables.get("stops", [])) + 1) if metres is None else metres
        place = {"stop_name": stop, "stop_lat": 50 + metres * METRE, "stop_lon": 8}
        return self.add("stops", stop_id=stop, **place | cells)

    def trip(self, trip, calls, route=None, service="daily", **cells):
        """Calls are written as "A 08:00, B 08:10-08:12 no-boarding, C, D 08:30 no-alighting"."""
        if not self._has("routes", "route_id", route or trip):
            self.add("routes", route_id=route or trip, route_short_name=route or trip, route_type=3)
        self.add("trips", route_id=route or trip, service_id=service, trip_id=trip, **cells)
        for sequence, call in enumerate(calls.split(", ")):
            stop, *words = call.split()
            times = [time + ":00" * (time.count(":") == 1) for time in words[0].split("-")] if words else [""]
            if not self._has("stops", "stop_id", stop):
                self.stop(stop)
            bans = {"pickup_type": int("no-boarding" in words), "drop_off_type": int("no-alighting" in words)}
            cells = {"arrival_time": times[0], "departure_time": times[-1], "stop_sequence": sequence, **bans}
            self.add("stop_times", trip_id=trip, stop_id=stop, **cells)
        return self

    def transfer(self, start, end, kind, seconds="", **cells):
        cells = {f"{name}_id": value for name, value in cells.items()}
        return self.add(
            "transfers", from_stop_id=start, to_stop_id=end, transfer_type=kind, min_transfer_time=seconds, **cells
        )

    def pathway(self, start, end, seconds="", both_ways=1, **cells):
        cells |= {"traversal_time": seconds, "is_bidirectional": both_ways}
        return self.add("pathways", from_stop_id=start, to_stop_id=end, **cells)

    def write(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        for table, rows in self.tables.items():
            with open(self.folder / f"{table}.txt", "w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows(rows)
        return self.folder

    def read(self, day=DATE, **options):
        return read_gtfs(self.write(), day, **options)


def arrival(network, origin, destination, departure):
    """The time on the clock, or None."""
    journey = network.route(origin, destination, departure)
    return journey and f"{journey.arrival:%H:%M:%S}".removesuffix(":00")


def trips_of(journey):
    return [leg.trip_id if leg.kind == "ride" else "walk" for leg in journey.legs]


def random_feed(folder, seed):
    feed, *rest = draw_feed(folder, seed)
    return feed.write(), *rest


def draw_feed(folder, seed):
    """A crowded little feed with every feature and many ties; a date, the importer's options, and the busy time."""
    rng = random.Random(seed)
    zone, day = rng.choice(
        [
            ("Europe/Berlin", "2026-06-02"),
            ("Europe/Berlin", "2026-03-29"),
            ("Europe/Berlin", "2026-10-24"),
            ("America/New_York", "2026-11-01"),
            ("America/Santiago", "2026-09-06"),  # this day has no midnight
        ]
    )
    feed = Feed(folder, zone)
    stops, places = _random_stops(feed, rng)
    services = _random_services(feed, rng, date.fromisoformat(day))
    hour = rng.choice([0, 1, 8, 23, 24])
    trips = _random_trips(feed, rng, stops, services, hour * 3600)
    add_random_transfers(feed, rng, places, trips, rng.choice([0, 4, 12, 30]))
    feed.trip("noon", f"{stops[0]} 12:00, {stops[1]} 12:10")  # so that no day is without service
    rng.shuffle(feed.tables["stop_times"])
    feed.tables["stop_times"] += feed.tables["stop_times"][: rng.randrange(3)]
    options = {
        "days": rng.choice([1, 1, 2]),
        "overhang": rng.choice([86400, 86400, 1800, 0]),
        "change_time": rng.choice([0, 120, 120, 600]),
        "walk_radius": rng.choice([0, 200, 200, 400]),
        "stay_seated": rng.random() < 0.8,
    }
    add_random_pathways(feed, rng, stops)
    if rng.random() < 0.25:
        options |= add_random_filters(feed, rng)
    return feed, day, options, hour % 24 * 3600


def add_random_filters(feed, rng):
    """Gives the feed modes and barriers, and returns the importer's options. One trip is sure to pass them."""
    stops = [row["stop_id"] for row in feed.tables["stops"] if not row.get("location_type")]
    for table, column, values in (
        ("routes", "route_type", [0, 3, 3, 2]),
        ("trips", "wheelchair_accessible", ["", 0, 1, 1, 1, 2]),
        ("stops", "wheelchair_boarding", ["", "", 0, 1, 1, 2]),
        ("pathways", "pathway_mode", [1, 2, 3, 4, 5]),
    ):
        for row in feed.tables.get(table, []):
            row[column] = rng.choice(values)
    routes = [row["route_id"] for row in feed.tables["routes"]]
    feed.trip("spared", f"{stops[0]} 12:30, {stops[-1]} 12:40")
    options = {"modes": rng.choice([[3], [0, 3]]), "exclude_routes": [rng.choice(routes)], "wheelchair": True}
    return dict(rng.sample(sorted(options.items()), rng.randint(1, 3)))


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _random_stops(feed, rng):
    stations = [f"station{i}" for i in range(rng.randrange(3))]
    stops = ["NA", "007", "7", "null", *(f"s{i}" for i in range(rng.randrange(8)))]
    for station in stations:
        feed.stop(station, 0, location_type=1)
    for stop in stops:
        feed.stop(stop, rng.randrange(30) * 93, parent_station=rng.choice([*stations, "", "", ""]))
    return stops, stops + stations


def _random_services(feed, rng, day):
    weekdays = {weekday: rng.randrange(2) for weekday in WEEKDAYS}
    last = f"{day + timedelta(rng.randrange(3)):%Y%m%d}"
    feed.add("calendar", service_id="weekly", **weekdays, start_date=20260101, end_date=last)
    for offset in range(-2, 3):
        for service, kind in (("weekly", rng.choice([1, 2])), ("extra", 1)):
            if rng.random() < 0.4 or (service == "extra" and offset == 2):
                feed.add(
                    "calendar_dates", service_id=service, date=f"{day + timedelta(offset):%Y%m%d}", exception_type=kind
                )
    return ["daily", "daily", "weekly", "extra"]


def _random_trips(feed, rng, stops, services, earliest):
    """Vehicles follow a few patterns, often one from the end of another, so that blocks join up."""
    patterns, trips = [], []
    for _ in range(rng.randint(2, 7)):
        path = rng.choices(stops, k=rng.randint(2, 5))
        if patterns and rng.random() < 0.6:
            path[0] = rng.choice(patterns)[-1][0]
        patterns.append([(stop, int(rng.random() < 0.12), int(rng.random() < 0.12)) for stop in path])
    for vehicle in range(rng.randint(2, 12)):
        time, pattern = earliest + 60 * rng.randrange(50), rng.choice(patterns)
        service, block = rng.choice(services), rng.choice([f"b{vehicle}"] * 4 + ["", "b0"])
        for _ in range(rng.randint(1, 4)):
            trip, route = f"t{len(trips)}", f"r{patterns.index(pattern) % 3}"
            if not any(route == other for _, other, _ in trips):
                feed.add("routes", route_id=route, route_short_name=route, route_type=3)
            feed.add("trips", route_id=route, service_id=service, trip_id=trip, block_id=block)
            trips.append((trip, route, [stop for stop, _, _ in pattern]))
            if rng.random() < 0.08:
                span = {"start_time": clock(time), "end_time": clock(time + rng.choice([600, 1800]))}
                feed.add("frequencies", trip_id=trip, **span, headway_secs=rng.choice([60, 300, 420]))
            time = _random_stop_times(feed, rng, trip, pattern, time) + rng.choice([0, 0, 60, 300])
            pattern = rng.choice([other for other in patterns if other[0][0] == pattern[-1][0]] or patterns)
    return trips


def _random_stop_times(feed, rng, trip, pattern, time):
    distance, has_shape = 0, rng.random() < 0.5
    for i, (stop, no_boarding, no_alighting) in enumerate(pattern):
        reaches = time + rng.choice([0, 60, 120, 120, 300, 777]) * (i > 0)
        time, distance = reaches + rng.choice([0, 0, 0, 60, 240]), distance + rng.randrange(4) * 100
        times = [clock(reaches), clock(time)]
        if rng.random() < 0.15:
            times = rng.choice([[times[0], ""], ["", times[1]]] + [["", ""]] * 4 * (0 < i < len(pattern) - 1))
        feed.add(
            "stop_times",
            trip_id=trip,
            arrival_time=times[0],
            departure_time=times[1],
            stop_id=stop,
            stop_sequence=i * 5,
            pickup_type=no_boarding or rng.choice(["", 0, 2, 3]),
            drop_off_type=no_alighting,
            shape_dist_traveled=distance if has_shape and rng.random() < 0.9 else "",
        )
    return time


def add_random_pathways(feed, rng, stops):
    places = rng.sample(stops, min(len(stops), 5))
    for i in range(rng.choice([0, 0, 3])):
        kind = rng.choice([3, 4])
        feed.stop(
            f"spot{i}", stop_lat="", stop_lon="", location_type=kind, parent_station=rng.choice(stops) * (kind == 4)
        )
        places.append(f"spot{i}")
    rows = {row["stop_id"]: row for row in feed.tables["stops"]}
    for i in range(rng.choice([0, 0, 1, 4])):
        stop = rows[rng.choice(places[:3] if places[2:] and places[2] in stops else places[:1])]
        position = {"stop_lat": stop["stop_lat"] + rng.uniform(-150, 150) * METRE, "stop_lon": stop["stop_lon"] + 2e-4}
        access = rng.choice(["", "", 1, 2])
        feed.stop(f"door{i}", **position, location_type=2, wheelchair_boarding=access)
        feed.pathway(f"door{i}", stop["stop_id"], rng.choice([0, 30, 200]), rng.choice([0, 1, 1, 1]))
        places.append(f"door{i}")
        stop["stop_access"] = rng.choice(["", "", "", 0, 1])
    for _ in range(rng.choice([0, 3, 8])):
        seconds, metres = rng.choice(["", "", 0, 45, 400]), rng.choice([0, 12, 99.9, 700])
        feed.pathway(*rng.choices(places, k=2), seconds, rng.randrange(2), length=metres)


def add_random_transfers(feed, rng, places, trips, count):
    """`trips` has rows of a trip, its route and its stops."""
    for _ in range(count):
        kind, pair = rng.choice(["", 0, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5]), rng.choices(trips, k=2)
        if kind in (4, 5):
            following = trips[(trips.index(pair[0]) + 1) % len(trips)]
            feed.transfer("", "", kind, from_trip=pair[0][0], to_trip=rng.choice([pair[1], following])[0])
            continue
        ends, vehicles = [rng.choice(rng.choice([places, stops])) for _, _, stops in pair], {}
        for end, (trip, route, _) in zip(("from", "to"), pair, strict=True):
            by_trip, by_route = {f"{end}_trip": trip}, {f"{end}_route": route}
            vehicles |= rng.choice([{}, {}, {}, by_trip, by_route, by_trip | by_route])
        feed.transfer(ends[0], rng.choice(ends), kind, rng.choice(["", 0, 30, 300, 900]), **vehicles)
