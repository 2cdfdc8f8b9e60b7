"""What the feeds say, as far as a change to the timetable may need it. A `Schedule` is made from this.

It has more than the schedule does: the trips of the day before and of the next weeks, those that filters leave out, and
the links of stops at which nothing calls. Live data or a scenario may bring any of them into use.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part
from tchlib._streets.streets import Streets
from tchlib._transit.model import plan_tables as tables
from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.entrances import Entrances
from tchlib._transit.model.parameters import LATEST_TIME, SERVICE_DAY, Filters, Rules
from tchlib._transit.model.plan_index import PlanIndex
from tchlib._transit.model.plan_tables import ANY, FORBIDDEN, NOTHING, Runs
from tchlib._transit.model.rows import Flags, Rows
from tchlib._transit.model.schedule import LONGEST, Ints, Schedule, require_sound
from tchlib._transit.model.texts import Texts
from tchlib._util.ids import Ids, decode_list, encode_list
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import are_among, mask_of

# Seconds. A change may bring a run into the calendar that ends so long before it, or starts so long after it.
BEFORE, AFTER = 24 * 3600, 6 * 3600

_IN_FILES = "plan_"
_TABLES: dict[str, type[Rows]] = {
    "stops": tables.StopFacts,
    "routes": tables.Routes,
    "services": tables.Services,
    "days": tables.ServiceDays,
    "trips": tables.Trips,
    "starts": tables.Starts,
    "visits": tables.Visits,
    "sequences": tables.Sequences,
    "transfers": tables.Transfers,
    "links": tables.Links,
    "pathways": tables.Pathways,
    "seat_rules": tables.SeatRules,
}


class Feed(NamedTuple):
    name: str
    zone: ZoneInfo


@dataclass(frozen=True, eq=False)
class Plan:
    calendar: Calendar
    rules: Rules
    filters: Filters
    feeds: tuple[Feed, ...]
    streets: Streets | None
    texts: Texts
    timings: tables.Timings

    ids: Ids
    coordinates: NDArray[np.float64]
    entrances: Entrances
    stops: tables.StopFacts

    routes: tables.Routes
    services: tables.Services
    days: tables.ServiceDays
    trips: tables.Trips
    starts: tables.Starts
    visits: tables.Visits
    sequences: tables.Sequences

    transfers: tables.Transfers
    links: tables.Links
    pathways: tables.Pathways
    seat_rules: tables.SeatRules

    @classmethod
    def empty(cls, calendar: Calendar, rules: Rules, filters: Filters, feeds: tuple[Feed, ...]) -> Self:
        own: dict[str, Any] = {name: kind.of_tuples() for name, kind in _TABLES.items()}
        nowhere = Ids(np.empty(0, object), "stop"), np.empty((0, 2)), Entrances.none()
        return cls(calendar, rules, filters, feeds, None, Texts.empty(), tables.Timings.of_tuples(), *nowhere, **own)

    def changed(self, **fields: Any) -> Self:
        return replace(self, **fields)

    def ends_of_starts(self) -> Ints:
        last_rows = self.starts.timing + self.trips.call_count[self.starts.trip] - 1
        return self.starts.start + self.timings.arrival[last_rows]

    @cached_property
    def runs(self) -> Runs:
        """Those in or near the calendar, and all others of their blocks on their days."""
        starts, trips, days, ends = self.starts, self.trips, self.days, self.ends_of_starts()
        service, block = trips.service[starts.trip], trips.block[starts.trip]
        found = [np.empty((3, 0), np.int64)]
        for day in sorted(set(days.day.tolist())):
            is_today, origin_of = days.day == day, np.zeros(len(self.services), np.int64)
            origin_of[days.service[is_today]] = days.origin[is_today]
            rows = np.flatnonzero(mask_of(len(self.services), days.service[is_today])[service])
            origins = origin_of[service[rows]]
            is_near = (origins + ends[rows] >= -BEFORE) & (origins + starts.start[rows] <= self.calendar.length + AFTER)
            if not is_near.all():
                is_near |= (block[rows] > 0) & are_among(block[rows], block[rows[is_near]])
            found.append(np.stack([rows, np.full(len(rows), day), origins])[:, is_near])
        rows, run_days, origins = np.concatenate(found, axis=1)
        own = starts.take(rows)
        calls = trips.call_count[own.trip], trips.pattern[own.trip], own.timing
        return Runs.of(own.trip, run_days, origins + own.start, origins + ends[rows], *calls, own.headway)

    @cached_property
    def members(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return self.stops.members()

    @cached_property
    def index(self) -> PlanIndex:
        return PlanIndex(
            self.ids, self.stops, self.routes, self.trips, self.texts, [feed.name for feed in self.feeds], self.runs
        )

    def without_trips(self, is_gone: Flags) -> Self:
        """As if the feeds had neither them nor the rules that name them."""
        return self.changed(
            texts=self.texts.with_trips(self.texts.trip_texts[~is_gone]),
            trips=self.trips.take(~is_gone),
            starts=self.starts.take(~is_gone[self.starts.trip]).renumbered(np.cumsum(~is_gone) - 1, "trip"),
            **{name: _without(getattr(self, name), "trip", is_gone) for name in ("transfers", "links", "seat_rules")},
        )

    def without_routes(self, is_gone: Flags) -> Self:
        """The same, with their trips."""
        plan, numbers = self.without_trips(is_gone[self.trips.route]), np.cumsum(~is_gone) - 1
        rules = {name: _without(getattr(plan, name), "route", is_gone) for name in ("transfers", "links")}
        return plan.changed(routes=plan.routes.take(~is_gone), trips=plan.trips.renumbered(numbers, "route"), **rules)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Its texts and timings are the first of the timetable's, and it shares all else with that."""
        sizes = np.array([len(self.texts.strings), len(self.trips), len(self.timings)], np.int32)
        feeds = encode_list([[feed.name, feed.zone.key] for feed in self.feeds])
        arrays: dict[str, NDArray[Any]] = {_IN_FILES + "sizes": sizes, _IN_FILES + "feeds": feeds}
        for name in _TABLES:
            arrays |= getattr(self, name).to_arrays(_IN_FILES + name)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays, texts: Texts, schedule: Schedule, **shared: Any) -> Self | None:
        """None for a file of a format that has none. `shared` has the fields that are the timetable's own too."""
        if not any(name.startswith(_IN_FILES) for name in arrays):
            return None
        text_count, trip_count, row_count = part(arrays, _IN_FILES + "sizes", np.int32, 3).tolist()
        listed = decode_list(part(arrays, _IN_FILES + "feeds", np.uint8))
        timings = tables.Timings(schedule.arrivals, schedule.departures, schedule.headsigns)
        require_sound(0 <= row_count <= len(timings) and all(isinstance(name, str) for name, _ in listed), "feeds")
        shared |= {name: kind.from_arrays(arrays, _IN_FILES + name) for name, kind in _TABLES.items()}
        plan = cls(
            feeds=tuple(Feed(name, ZoneInfo(zone)) for name, zone in listed),
            texts=texts.first(text_count, trip_count),
            timings=timings.take(slice(row_count)),
            **shared,
        )
        plan.check()
        return plan

    def check(self) -> None:
        trips, starts, ranges = self.trips, self.starts, self.ranges()
        optional = {name: (ANY, ranges[name][1]) for name in ("route", "trip")}
        require_sound(len(self.stops) == len(self.ids) and len(trips) == len(self.texts.trip_texts), "sizes")
        for name in [*_TABLES, "timings"]:
            are_rules = name in ("transfers", "links", "seat_rules")
            getattr(self, name).check(ranges | optional if are_rules else ranges, name.replace("_", " "))
        for first, count, rows in (
            (trips.pattern, trips.call_count, self.visits),
            (trips.sequence, trips.call_count, self.sequences),
            (starts.timing, trips.call_count[starts.trip], self.timings),
        ):
            require_sound((count <= len(rows) - first).all(), "trips")
        require_sound(mask_of(len(trips), starts.trip).all() and (self.seat_rules.from_trip != ANY).all(), "trips")

    def ranges(self) -> dict[str, tuple[int, int]]:
        """Of the columns of its tables."""
        counts = {
            "feed": len(self.feeds),
            "stop": len(self.ids),
            "route": len(self.routes),
            "service": len(self.services),
            "trip": len(self.trips),
            "pattern": len(self.visits),
            "sequence": len(self.sequences),
            "timing": len(self.timings),
            "type": FORBIDDEN + 1,
        }
        counts |= dict.fromkeys(["start", "until", "headway"], LATEST_TIME + 1)
        counts |= dict.fromkeys(["id", "name", "long_name", "mode", "agency", "block"], len(self.texts.strings))
        ranges = {name: (0, count) for name, count in counts.items()} | {"headsign": (0, len(self.texts.strings))}
        ranges |= dict.fromkeys(["seconds", "change", "walk", "route_type", "number"], (NOTHING, LONGEST))
        ranges |= dict.fromkeys(["origin", "arrival", "departure"], (-LONGEST // 4, LONGEST // 4))
        days = -LONGEST // 4 // SERVICE_DAY, LONGEST // 4 // SERVICE_DAY
        others = {"parent": (NOTHING, len(self.ids)), "direction": (NOTHING, 2), "call_count": (2, LONGEST)}
        return ranges | others | {"day": days}


def _without(rules: Rows, kind: str, is_gone: Flags) -> Rows:
    """Those that name none of some routes or trips, with the new numbers of the others."""
    ends, padded = (f"from_{kind}", f"to_{kind}"), np.append(is_gone, False)  # the last is for ANY
    kept = rules.take(~padded[getattr(rules, ends[0])] & ~padded[getattr(rules, ends[1])])
    return kept.renumbered(np.cumsum(~is_gone) - 1, *ends)
