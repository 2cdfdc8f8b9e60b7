"""Reads alerts: their texts, their periods and what they are about."""

from typing import Any, NamedTuple

import numpy as np
from google.transit.gtfs_realtime_pb2 import Alert

from tchlib._transit.changes.edits import Edits
from tchlib._transit.changes.messages import text_of
from tchlib._transit.changes.run_finder import RunFinder
from tchlib._transit.changes.tally import Cause, Tally, UnusableError
from tchlib._transit.model import limits
from tchlib._transit.model.live import ANY_START, AlertTexts, Periods, Selectors
from tchlib._transit.model.plan_tables import ANY, NOTHING, Runs
from tchlib._transit.model.rows import Flags
from tchlib._transit.model.schedule import LONGEST

_MOST_SELECTORS = 5_000_000


class Alerts(NamedTuple):
    texts: AlertTexts
    selectors: Selectors
    periods: Periods  # ascending and apart for each alert
    ends_service: Flags


class AlertReader:
    """`runs` are the plan's, with the times that trip updates have given them."""

    def __init__(self, edits: Edits, runs: Runs) -> None:
        self._plan, self._edits, self._runs = edits.plan, edits, runs
        self._texts, self._ends_service = list[int](), list[bool]()
        self._selectors, self._periods = list[tuple[int, ...]](), list[tuple[int, int, int]]()

    def read(self, alert: Any, finder: RunFinder, tally: Tally) -> None:
        spans, number = alert.impact_period or alert.active_period, len(self._texts)
        periods, subjects = self._merged(spans), set[tuple[int, ...]]()
        tally.names_the_days |= bool(spans) and any(
            start < self._plan.calendar.end_of_days and end > 0 for start, end in periods
        )
        for selector in alert.informed_entity:
            try:
                subjects.update(self._subjects(selector, bool(spans), finder, tally))
            except UnusableError:
                ids = selector.trip.trip_id, selector.stop_id, selector.route_id, selector.agency_id
                tally.leave_out(Cause.UNKNOWN_SUBJECT, text_of(next(filter(None, ids), "")))
        tally.asked, tally.used = tally.asked + 1, tally.used + bool(subjects)
        if periods and subjects:
            parts = dict.fromkeys(filter(None, map(_translated, (alert.header_text, alert.description_text))))
            self._texts.append(self._edits.texts.number(": ".join(parts)))
            self._ends_service.append(alert.effect == Alert.NO_SERVICE)
            self._periods += [(number, *period) for period in periods]
            self._selectors += [(number, finder.feed, *subject) for subject in sorted(subjects)]
            limits.require_at_most(len(self._selectors), _MOST_SELECTORS, "alerts name too much", "check the message")

    def finish(self) -> Alerts:
        tables = Selectors.of_tuples(self._selectors), Periods.of_tuples(self._periods)
        return Alerts(AlertTexts.of(np.array(self._texts)), *tables, np.array(self._ends_service, bool))

    def _merged(self, spans: Any) -> list[tuple[int, int]]:
        def seconds(unix_time: int, missing: int) -> int:
            return min(max(self._plan.calendar.from_unix_time(unix_time), -LONGEST), LONGEST) if unix_time else missing

        periods: list[tuple[int, int]] = []
        for start, end in sorted((seconds(span.start, -LONGEST), seconds(span.end, LONGEST)) for span in spans):
            if periods and start <= periods[-1][1]:
                periods[-1] = periods[-1][0], max(periods[-1][1], end)
            elif start < end:
                periods.append((start, end))
        return periods if spans else [(-LONGEST, LONGEST)]

    def _subjects(self, selector: Any, has_periods: bool, finder: RunFinder, tally: Tally) -> list[tuple[int, ...]]:
        """Rows of route, direction, trip, start and stop."""
        direction = next((own.direction_id for own in (selector, selector.trip) if own.HasField("direction_id")), ANY)
        runs, stops = [(ANY, ANY_START)], [ANY]
        if selector.stop_id:
            stop, (places, members) = finder.ids.stops.get(text_of(selector.stop_id), NOTHING), self._plan.members
            stops = members[places.searchsorted(stop, "left") : places.searchsorted(stop, "right")].tolist()
        routes, trip = self._routes(selector, finder), selector.trip
        tally.knows_an_id |= any(own not in ([], [ANY]) for own in (stops, routes))
        if trip.trip_id or trip.start_time:
            runs, direction = self._runs_of(trip, has_periods, finder, tally), ANY
        elif not (trip.route_id or selector.route_id or selector.agency_id or selector.stop_id):
            routes = routes if selector.HasField("route_type") else []
        if not (routes and stops) or direction > 1:
            raise UnusableError(Cause.UNKNOWN_SUBJECT)
        return [(route, direction, *run, stop) for route in routes for run in runs for stop in stops]

    def _routes(self, selector: Any, finder: RunFinder) -> list[int]:
        """Against the reference, some producers name a whole route by a trip that has only a route_id."""
        route_id, agency = text_of(selector.route_id or selector.trip.route_id), text_of(selector.agency_id)
        routes, names = self._plan.routes, self._plan.texts.strings
        if not (route_id or agency or selector.HasField("route_type")):
            return [ANY]
        found = finder.ids.routes.values() if not route_id else [finder.ids.routes.get(route_id, NOTHING)]
        found = [
            route
            for route in found
            if route != NOTHING and (not agency or names[routes.agency[route]] in (agency, ""))
            if not selector.HasField("route_type") or routes.route_type[route] == selector.route_type
        ]
        is_whole_feed = not (route_id or selector.HasField("route_type")) and len(found) == len(finder.ids.routes)
        return [ANY] if is_whole_feed else found

    def _runs_of(self, descriptor: Any, has_periods: bool, finder: RunFinder, tally: Tally) -> list[tuple[int, int]]:
        """Pairs of trip and start. Without a start_time or a start_date, the periods say which runs are meant."""
        trip_id = text_of(descriptor.trip_id)
        if (added := self._edits.added_with_id.get((finder.feed, trip_id))) is not None:
            return [(added, ANY_START)]
        if has_periods and not (descriptor.start_date or descriptor.start_time) and finder.ids.trips(trip_id):
            return [(trip, ANY_START) for trip in finder.ids.trips(trip_id)]
        run = finder.run_of(descriptor, tally.now)
        return [(run.trip, run.start if run.number == NOTHING else self._runs.start.item(run.number))]


def _translated(text: Any) -> str:
    """English, else the one that names no language, else the first."""
    languages = [text_of(own.language).lower().replace("_", "-").partition("-")[0] for own in text.translation]
    row = next((languages.index(wanted) for wanted in ("en", "") if wanted in languages), 0)
    return " ".join(text_of(text.translation[row].text).split()) if languages else ""
