"""The time of a request, and the times in its reply."""

from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

from tchlib import Graph, Hierarchy, InputError

_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,9})?)?"
_DATED = rf"(?:19|2[01])[0-9]{{2}}-[0-9]{{2}}-[0-9]{{2}}[T ]{_CLOCK}(?:Z|[-+ ][0-9]{{2}}:?[0-9]{{2}})?"
TIME_PATTERN = rf"(?:[A-Za-z]{{2,9}} )?{_CLOCK}|{_DATED}|[0-9]{{1,10}}(?:\.[0-9]{{1,9}})?"
_FIRST_UNIX_TIME = 1e9  # a smaller number counts from the first midnight


def read_time(text: str | None, zone: tzinfo | None) -> datetime | str:
    """Without a text, now. Roads without a zone take this machine's for that, and other times as they are written."""
    if text is None:
        return datetime.now(zone).replace(microsecond=0)
    try:
        if text.replace(".", "", 1).isdecimal() and float(text) >= _FIRST_UNIX_TIME:
            return datetime.fromtimestamp(float(text), zone)
        if text[4:5] != "-":
            return text
        # The plus of an offset arrives as a space, unless the client has escaped it.
        clock = text[11:].replace(" ", "+")
        dated = datetime.fromisoformat(f"{text[:10]}T{'0' * (clock[1:2] == ':')}{clock}".rstrip("T"))
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a time: write one with a date like 2026-06-02T08:15") from None
    return dated.astimezone(zone) if zone and dated.tzinfo else dated.replace(tzinfo=None)


class RoadTime(NamedTuple):
    """A request's time on roads, whose queries count in seconds."""

    roads: Graph | Hierarchy
    seconds: float
    dated: datetime | None

    @classmethod
    def of(cls, roads: Graph | Hierarchy, time: datetime | str, zone: tzinfo | None) -> "RoadTime":
        return cls(roads, roads.to_seconds(time), time.replace(tzinfo=zone) if isinstance(time, datetime) else None)

    def as_text(self, seconds: float) -> str:
        """With a date only if the request had one."""
        if self.dated is None:
            return self.roads.format_time(seconds, clock=True)
        return (self.dated + timedelta(0, seconds - self.seconds + 0.5)).isoformat(timespec="seconds")
