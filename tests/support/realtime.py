"""GTFS-Realtime messages for tests, from plain dicts."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import FeedMessage

from support.gtfs_feeds import DATE


def unix(clock, day=DATE, zone="Europe/Berlin"):
    """What the clocks show may be past 24:00."""
    hours, minutes, *seconds = map(int, clock.split(":"))
    moment = datetime.fromisoformat(day) + timedelta(hours=hours, minutes=minutes, seconds=sum(seconds))
    return int(moment.replace(tzinfo=ZoneInfo(zone)).timestamp())


def message(*entities, at="07:30", day=DATE, **header):
    header = {"gtfs_realtime_version": "2.0", "timestamp": at and unix(at, day), **header}
    return FeedMessage(header=header, entity=[{"id": str(number)} | own for number, own in enumerate(entities)])


def update(trip_id, *stops, kind=None, delay=None, properties=None, **descriptor):
    trip = {"trip_id": trip_id, "schedule_relationship": kind, **descriptor}
    return {"trip_update": {"trip": trip, "stop_time_update": stops, "delay": delay, "trip_properties": properties}}


def stop(stop_id, both=None, *, arrival=None, departure=None, kind=None, sequence=None, **properties):
    """Each time is a delay in seconds, a time on the clock, or a dict of the event's fields."""
    events = {"arrival": _event(arrival, both), "departure": _event(departure, both)}
    own = {"stop_id": stop_id, "stop_sequence": sequence, "schedule_relationship": kind}
    return own | events | {"stop_time_properties": properties or None}


def alert(*subjects, effect="NO_SERVICE", periods=(), text="Closed", **fields):
    spans = [{"start": start and unix(start), "end": end and unix(end)} for start, end in periods]
    own = {"informed_entity": subjects, "effect": effect, "active_period": spans}
    return {"alert": own | {"header_text": {"translation": [{"text": text}]}} | fields}


def _event(own, both):
    time = both if own is None else own
    return {"time": unix(time)} if isinstance(time, str) else {"delay": time} if isinstance(time, int) else time
