"""The networks that are served, each under the name of a profile."""

import math
import zoneinfo
from collections.abc import Mapping
from typing import Any

import tchlib
from tchlib import Graph, Hierarchy, InputError, Point
from tchlib.server._refusal import RefusalError, quoted

_FACTS_TO_SHOW = ("kind", "exact", "period", "nodes", "stops", "date", "days", "timezone", "vehicle", "map data")
_USUAL_NAMES = {"car": ("driving",), "bicycle": ("bike", "cycling"), "foot": ("walking",)}  # among OSRM's clients


class Profile:
    """A request reads `network` once, so that it sees one state of the live data."""

    def __init__(self, name: str, file: str) -> None:
        self.name, self.usual = name, tchlib.load(file)
        self.network: Graph | Hierarchy = self.usual
        facts = {"timezone" if name == "time_zone" else name: fact for name, fact in self.usual.info().items()}
        self.is_timetable, self.has_changes = self.usual.is_timetable, "changes" in facts
        self.zone = zoneinfo.ZoneInfo(facts["timezone"]) if "timezone" in facts else None
        self.vehicle: str = "transit" if self.is_timetable else facts.get("vehicle", "car").partition(":")[0]
        self.avoids = set(facts.get("avoids", "").split(", "))
        self.facts: dict[str, Any] = {"name": name, "type": "timetable" if self.is_timetable else "roads"}
        self.facts |= {fact.replace(" ", "_"): facts[fact] for fact in _FACTS_TO_SHOW if fact in facts}
        try:
            self._warm_up()
        except InputError as error:
            raise InputError(f"{file} cannot be served: {error}") from None

    def _warm_up(self) -> None:
        """What a network makes on first use is then shared by the workers, and delays no request."""
        if self.is_timetable:
            return
        for spot in self.usual.nearest(Point(lat=0, lon=0), limit=math.inf):
            self.usual.route(point := Point(lat=spot.lat, lon=spot.lon), point, 0)
            self.usual.travel_time_table([point], None, 0, details=True, threads=1, progress=False)


class Profiles:
    def __init__(self, files: Mapping[str, str], answers_to_any_name: bool) -> None:
        self.all = [Profile(name, file) for name, file in files.items()]
        self._by_name = {profile.name: profile for profile in self.all}
        self._for_any_name = self.all[0] if answers_to_any_name else None
        vehicles = [profile.vehicle for profile in self.all]
        for profile in self.all:
            if vehicles.count(profile.vehicle) == 1:
                usual = profile.vehicle, *_USUAL_NAMES.get(profile.vehicle, ())
                self._by_name = dict.fromkeys(usual, profile) | self._by_name

    def named(self, name: str) -> Profile:
        if profile := self._for_any_name or self._by_name.get(name):
            return profile
        names = ", ".join(profile.name for profile in self.all)
        raise RefusalError("InvalidValue", f"Unknown profile {quoted(name)}. There are: {names}")
