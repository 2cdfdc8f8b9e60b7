"""A journey by public transport, as a rider follows it."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, fields
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, ClassVar

from tchlib._results.geojson import line_geometry
from tchlib._util.clock import format_duration, format_moment
from tchlib._util.geo import format_distance
from tchlib._util.text import counted, printable


@dataclass(frozen=True)
class Stop:
    """A stop of the feed, or the point at which a journey starts or ends.

    Attributes
    ----------
    id
        The feed's `stop_id`, or None for a point.
    name
        The stop's name, or the point as "lat,lon".
    lat, lon
        Degrees, or None where the feed gives none.
    """

    id: str | None
    name: str
    lat: float | None = field(repr=False)
    lon: float | None = field(repr=False)

    def __str__(self) -> str:
        return f"{self.name} [{self.id}]" if self.name and self.id else self.name or str(self.id)


@dataclass(frozen=True)
class Call:
    """A vehicle's halt at a stop.

    Attributes
    ----------
    stop
        Where it halts.
    arrival, departure
        Local times, with their offset from UTC.
    """

    stop: Stop
    arrival: datetime
    departure: datetime


@dataclass(frozen=True)
class Leg:
    """A part of a journey: a `Ride`, a `Walk`, or after `with_access` a `RoadLeg`.

    Attributes
    ----------
    kind
        "ride", "walk" or "road".
    origin, destination
        The stops at its ends.
    departure, arrival
        Local times, with their offset from UTC.
    """

    kind: ClassVar[str]

    origin: Stop
    destination: Stop
    departure: datetime
    arrival: datetime

    @property
    def travel_time(self) -> float:
        """In seconds."""
        return (self.arrival - self.departure).total_seconds()

    @property
    def stops(self) -> tuple[Stop, ...]:
        """All stops on the way, both ends included."""
        return self.origin, self.destination

    def to_dict(self) -> dict[str, Any]:
        """The leg as plain values that `json.dumps` takes, with times in ISO 8601."""
        return {"kind": self.kind, **asdict(self, dict_factory=_with_dates_as_text)}


@dataclass(frozen=True)
class Walk(Leg):
    """From one stop or point to another. Between two rides, it lasts as long as the change must.

    Attributes
    ----------
    distance
        Metres along its line, or None if one of its stops has no coordinates.
    coordinates
        Its line as pairs of latitude and longitude: along the streets if the import had them, and else straight.
    """

    kind: ClassVar[str] = "walk"

    distance: float | None = field(default=None, repr=False, compare=False)
    coordinates: tuple[tuple[float, float], ...] = field(default=(), repr=False, compare=False)

    def __str__(self) -> str:
        return f"walk {format_duration(self.travel_time)}"


@dataclass(frozen=True)
class RoadLeg(Leg):
    """A first or last leg on a network of roads.

    Attributes
    ----------
    mode
        The kind of vehicle that the roads were read for, such as "bicycle" or "car".
    distance
        Metres along its line.
    coordinates
        Its line as pairs of latitude and longitude.
    """

    kind: ClassVar[str] = "road"

    mode: str
    distance: float | None = field(repr=False, compare=False)
    coordinates: tuple[tuple[float, float], ...] = field(repr=False, compare=False)

    def __str__(self) -> str:
        how = {"foot": "walk", "bicycle": "cycle"}.get(self.mode, f"go by {self.mode}")
        distance = "" if self.distance is None else f" {format_distance(self.distance)},"
        return f"{how}{distance} {format_duration(self.travel_time)}"


@dataclass(frozen=True)
class Ride(Leg):
    """A leg aboard one trip.

    Attributes
    ----------
    route_id, route_name
        The route's id in the feed, and its short name or else its long one.
    mode
        Such as "bus" or "tram".
    trip_id, trip_name, headsign
        As in the feed; blank where it has none.
    service_date
        The day of the feed's calendar that the trip belongs to, which after midnight may be an earlier one.
    stays_seated
        Whether the vehicle is that of the ride before.
    calls
        Its halts, from boarding to alighting.
    delay
        The seconds by which live data has it late, or if negative early, where the rider boards. Without a prediction
        for that stop it is the delay where the rider alights, and without either it is None.
    alerts
        The texts of the alerts about its agency, route or trip, or about the stops at its ends.
    """

    kind: ClassVar[str] = "ride"

    route_id: str
    route_name: str
    mode: str
    trip_id: str
    trip_name: str
    headsign: str
    service_date: date
    stays_seated: bool
    calls: tuple[Call, ...] = field(repr=False)
    delay: float | None = field(default=None, repr=False)
    alerts: tuple[str, ...] = field(default=(), repr=False)

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The stop of each of its calls."""
        return tuple(call.stop for call in self.calls)

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> tuple[Call, ...]:
            if name != "calls" or (make_calls := vars(self).get("_make_calls")) is None:
                raise AttributeError(f"'Ride' object has no attribute {name!r}", name=name, obj=self)
            return vars(self).setdefault("calls", make_calls())

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __str__(self) -> str:
        hops = len(self.calls) - 1
        words = [
            "stay seated: it goes on as" if self.stays_seated else "take",
            self.mode,
            self.route_name or self.route_id or f"trip {self.trip_id}",
            f"({self.trip_name})" if self.trip_name not in ("", self.route_name) else "",
            f"towards {self.headsign}" if self.headsign else "",
        ]
        facts = [" ".join(filter(None, words)), counted(hops, "stop"), format_duration(self.travel_time)]
        if self.delay is not None:
            how = "late" if self.delay > 0 else "early"
            facts.append(f"{format_duration(abs(self.delay))} {how}" if self.delay else "on time")
        return ", ".join(facts)


def ride_with_calls_to_come(others: dict[str, Any], make_calls: Callable[[], tuple[Call, ...]]) -> Ride:
    """Its calls would take longer to make than the search took, and few programs read them."""
    ride = object.__new__(Ride)
    vars(ride).update(others, _make_calls=make_calls)
    return ride


@dataclass(frozen=True)
class Journey:
    """A way by public transport.

    Attributes
    ----------
    departure
        The local time that was asked for. The first leg starts then or later.
    arrival
        When the last leg ends.
    legs
        Its rides and walks in order. A journey to where one already is has none.
    """

    departure: datetime
    arrival: datetime
    legs: list[Ride | Walk | RoadLeg] = field(repr=False)

    @property
    def travel_time(self) -> float:
        """In seconds, with the wait before the first leg."""
        return (self.arrival - self.departure).total_seconds()

    @property
    def rides(self) -> int:
        """How many vehicles the rider boards. Staying seated is not another ride."""
        return sum(isinstance(leg, Ride) and not leg.stays_seated for leg in self.legs)

    @property
    def changes(self) -> int:
        """How often the rider changes vehicles."""
        return max(self.rides - 1, 0)

    def to_dict(self) -> dict[str, Any]:
        """The journey as plain values that `json.dumps` takes, with times in ISO 8601."""
        return {
            "departure": self.departure.isoformat(),
            "arrival": self.arrival.isoformat(),
            "travel_time": self.travel_time,
            "changes": self.changes,
            "legs": [leg.to_dict() for leg in self.legs],
        }

    def to_geojson(self) -> dict[str, Any]:
        """A FeatureCollection with a line for each leg: a ride's from stop to stop, and any other's own."""
        return {"type": "FeatureCollection", "features": [_feature(leg) for leg in self.legs]}

    def __str__(self) -> str:
        lines = [
            f"depart       {self.departure:%Y-%m-%d %H:%M:%S}",
            f"arrive       {self.arrival:%Y-%m-%d %H:%M:%S}",
            f"travel time  {format_duration(self.travel_time)}, {self.changes} change{'s' * (self.changes != 1)}",
        ]
        rows = list(self._rows())
        width = max((len(time) for time, _ in rows), default=0)
        lines += [""] * bool(rows) + [f"{time:{width}}  {text}" for time, text in rows]
        return "\n".join(map(printable, lines))

    def _rows(self) -> Iterator[tuple[str, str]]:
        """The stops with their times, and between them, without a time, what the rider does."""
        for before, leg in zip([None, *self.legs], self.legs, strict=False):
            if before and leg.departure > before.arrival:
                wait = format_duration((leg.departure - before.arrival).total_seconds())
                yield "", f"| wait {wait}" + " aboard" * (isinstance(leg, Ride) and leg.stays_seated)
            if not before or (before.arrival, before.destination) != (leg.departure, leg.origin):
                yield self._clock(leg.departure), str(leg.origin)
            yield "", f"| {leg}"
            yield from (("", f"| alert: {text}") for text in getattr(leg, "alerts", ()))
            yield self._clock(leg.arrival), str(leg.destination)

    def _clock(self, moment: datetime) -> str:
        return format_moment(moment, self.departure.date())


def _with_dates_as_text(items: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = {name: value.isoformat() if isinstance(value, date) else value for name, value in items}
    return {name: _as_lists(value) for name, value in plain.items()}


def _as_lists(value: Any) -> Any:
    return list(map(_as_lists, value)) if isinstance(value, tuple) else value


def line_of(leg: Leg) -> list[tuple[float, float]]:
    if isinstance(leg, Walk | RoadLeg) and leg.coordinates:
        return list(leg.coordinates)
    return [(stop.lat, stop.lon) for stop in leg.stops if stop.lat is not None and stop.lon is not None]


def _feature(leg: Leg) -> dict[str, Any]:
    line = line_of(leg)
    properties = {name: value for name, value in leg.to_dict().items() if name not in ("calls", "coordinates")}
    for end, stop in (("origin", leg.origin), ("destination", leg.destination)):
        properties |= {end: stop.name, f"{end}_id": stop.id}  # map tools show flat properties only
    if isinstance(leg, Ride):
        properties["alerts"] = "\n".join(leg.alerts)
    geometry = line_geometry(line) if len(line) > 1 else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}
