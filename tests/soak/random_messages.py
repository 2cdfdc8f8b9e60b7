"""Draws trip updates and alerts for the runs of a feed, and changes those runs to match."""

import math
import random

from soak.edited_feeds import Run, moved, predict, stops_in
from support.gtfs_feeds import clock
from support.realtime import stop, update


class Messages:
    """Each seed gives one entity. Runs that are `spared` get no trip update."""

    def __init__(self, feed, runs, now, spared):
        self.feed, self.runs, self.now = feed, runs, now
        self.added, self.entities, self._updated = [], [], {run for run in runs if run.trip["trip_id"] in spared}
        self._planned = {run: (run.start, run.calls[-1]["arrival"]) for run in runs}
        self._platforms = [row for row in feed.tables["stops"] if not row.get("location_type")]

    def add_trip_update(self, seed):
        rng = random.Random(seed)
        near = [run for run in self.runs if run not in self._updated and self._distance(run) < 12 * 3600]
        near = [run for run in near if run.start > 1000 and len(self._namesakes(run, run.start)) == 1]
        if near:
            kinds = [self._delay] * 7 + [self._cancel, self._cancel, self._duplicate, self._replace, self._new]
            rng.choice(kinds)(rng, rng.choice(near))

    def add_alert(self, seed):
        rng, runs = random.Random(seed), self.runs + self.added
        run, start = rng.choice(runs), self.now + rng.randrange(-1800, 3000, 60)
        place = rng.choice([row["stop_id"] for row in self.feed.tables["stops"] if row.get("location_type", 0) < 2])
        route, stops = {"route_id": run.trip["route_id"]}, stops_in(self.feed, place)
        subject = rng.choice([route, {"stop_id": place}, route | {"stop_id": place}, {"trip": {"trip_id": run.name}}])
        if not stops & {row["stop_id"] for row in self._platforms} or run in self.added or run.name == "noon":
            return
        periods = [(start, start + rng.choice([60, 600, 3000])), (start + 900, rng.choice([start + 1500, math.inf]))]
        periods = periods[: rng.randint(1, 2)]
        spans = [{"start": first, "end": None if end == math.inf else end} for first, end in periods]
        self.entities.append({"alert": {"informed_entity": [subject], "effect": "NO_SERVICE", "active_period": spans}})
        for other in runs:
            if (
                other.name == run.name
                if "trip" in subject
                else subject.get("route_id") in (None, other.trip["route_id"])
            ):
                self._close(other, periods, stops if "stop_id" in subject else None)

    def _close(self, run, periods, stops):
        def is_closed(time):
            return any(start <= run.origin + time < end for start, end in periods)

        for call in (call for call in run.calls if stops is None or call["stop"] in stops):
            call["may_board"] &= not is_closed(call["departure"])
            call["may_alight"] &= not is_closed(call["arrival"])
        if stops is None and all(map(is_closed, range(run.calls[0]["departure"], run.calls[-1]["arrival"] + 1))):
            (self.runs if run in self.runs else self.added).remove(run)

    def _distance(self, run):
        start, end = (run.origin + time for time in self._planned[run])
        return max(start - self.now, self.now - end, 0)

    def _namesakes(self, run, start=None):
        own = (other for other in self._planned if (other.name, other.day) == (run.name, run.day))
        return [other for other in own if start in (None, other.start)]

    def _descriptor(self, rng, run):
        """In one of the ways that tell it from all others."""
        self._updated.add(run)
        dated = {"trip_id": run.name, "start_date": f"{run.day:%Y%m%d}"}
        ways = [dated | {"start_time": clock(run.start)}]
        if len(self._namesakes(run)) == 1:
            others = [other for other in self._planned if other.name == run.name and other is not run]
            ways += [dated] + [{"trip_id": run.name}] * all(self._distance(own) > self._distance(run) for own in others)
        rivals = [other for other in self._planned if other.trip["route_id"] == run.trip["route_id"]]
        if (
            sum(
                (other.start - run.start) % 86400 == 0 and (other.day == run.day or other.name != run.name)
                for other in rivals
            )
            == 1
        ):
            ways.append(ways[0] | {"trip_id": None, "route_id": run.trip["route_id"]})
        return rng.choice(ways)

    def _cancel(self, rng, run):
        if run.name != "noon":
            self.entities.append(update(**self._descriptor(rng, run), kind=rng.choice(["CANCELED", "DELETED"])))
            self.runs.remove(run)

    def _delay(self, rng, run):
        descriptor = self._descriptor(rng, run)
        stops, delay = self._stop_updates(rng, run)
        self.entities.append(update(descriptor.pop("trip_id"), *stops, delay=delay, **descriptor))

    def _duplicate(self, rng, run):
        if (
            all(len(self._namesakes(other)) == 1 for other in self._planned if other.name == run.name)
            and run.trip["trip_id"] == run.name
        ):
            trip = run.trip | {"trip_id": f"copy{len(self.entities)}", "block_id": ""}
            self.added.append(copy := Run(trip, run.day, run.origin, moved(run.calls, rng.choice([0, 30, 420]))))
            properties = {"trip_id": copy.name, "start_date": f"{run.day:%Y%m%d}", "start_time": clock(copy.start)}
            stops, delay = self._stop_updates(rng, copy)
            self.entities.append(update(run.name, *stops, kind="DUPLICATED", delay=delay, properties=properties))

    def _replace(self, rng, run):
        descriptor = self._descriptor(rng, run)
        run.calls, stops = self._spelled_out(rng, run)
        self.entities.append(update(descriptor.pop("trip_id"), *stops, kind="REPLACEMENT", **descriptor))

    def _new(self, rng, run):
        trip = {"route_id": run.trip["route_id"], "trip_id": f"new{len(self.entities)}"}
        calls, stops = self._spelled_out(rng, run)
        self.added.append(Run(trip, run.day, run.origin, calls))
        dated = {"route_id": trip["route_id"], "start_date": f"{run.day:%Y%m%d}"}
        self.entities.append(update(trip["trip_id"], *stops, kind=rng.choice(["NEW", "ADDED"]), **dated))

    def _spelled_out(self, rng, run):
        time, calls = run.start + rng.randrange(-300, 600, 60), []
        for sequence, row in enumerate(rng.choices(self._platforms, k=rng.randint(2, 4))):
            time += rng.choice([0, 60, 200])
            calls.append(
                {
                    "stop": row["stop_id"],
                    "sequence": sequence,
                    "arrival": time,
                    "departure": (time := time + rng.choice([0, 30])),
                }
            )
            calls[-1] |= {"may_board": True, "may_alight": True}
        times = [{end: {"time": run.origin + call[end]} for end in ("arrival", "departure")} for call in calls]
        return calls, [stop(call["stop"], **own) for call, own in zip(calls, times, strict=True)]

    def _stop_updates(self, rng, run):
        calls, events, stops = run.calls, {}, []
        are_distinct, offset = len({call["stop"] for call in calls}) == len(calls), rng.choice([0, 0, 1, 5])
        for i in sorted(rng.sample(range(len(calls)), rng.randint(0, len(calls)))):
            call, delays = calls[i], [rng.choice([-600, -90, 0, 45, 60, 300, 1500]) for _ in range(2)]
            events[i] = rng.choice(
                ["SKIPPED", "NO_DATA", (delays[0], None), (None, delays[1]), tuple(delays), (delays[0],) * 2]
            )
            named = {"stop_id": call["stop"], "sequence": call["sequence"]}
            if are_distinct:
                named["sequence"] = rng.choice([None, call["sequence"] + offset])
            if rng.random() < 0.3:
                named = {"stop_id": None, "sequence": call["sequence"]}
                if rng.random() < 0.5:
                    named["assigned_stop_id"] = call["stop"] = rng.choice(self._platforms)["stop_id"]
            if isinstance(events[i], str):
                stops.append(stop(**named, kind=events[i]))
                continue
            for end, delay in zip(("arrival", "departure"), events[i], strict=True):
                if delay is not None:
                    time = {"time": run.origin + call[end] + delay}
                    named[end] = rng.choice([delay, time, time | {"delay": 7}])
            stops.append(stop(**named))
        predict(run, events, trip_delay := rng.choice([None, None, None, -60, 400]))
        return stops, trip_delay
