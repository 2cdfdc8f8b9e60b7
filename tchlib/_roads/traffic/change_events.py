"""MATSim's network change events, of which the changes to free speeds are traffic."""

import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from tchlib._util.clock import DAY
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller
from tchlib._util.xml import Attributes, read_xml
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_ABSOLUTE, _FACTOR, _OFFSET = "absolute", "scaleFactor", "offset"


class Event(NamedTuple):
    """From its time on, a link has another speed."""

    time: float
    link: str
    kind: str
    value: float  # metres a second, or a factor of the speed until then
    line: int


def are_change_events(content: Any) -> bool:
    start = content[: 1 << 14].replace(b"\0", b"") if isinstance(content, bytes) else b""
    return bool(re.match(rb"\W*<.*?networkChangeEvents\b", start, re.DOTALL))


def read_events(content: bytes, name: str) -> list[Event]:
    """In the order of their times."""
    events: list[Event] = []
    links: list[str] = []
    times, unused = [0.0], list[int]()

    def on_start(tag: str, attributes: Attributes, line: int) -> None:
        if tag == "networkChangeEvent":
            times[0], links[:] = seconds_of(required(attributes, "startTime", tag)), []
        elif tag == "link":
            links.append(required(attributes, "refId", tag))
        elif tag == "freespeed":
            kind, value = required(attributes, "type", tag), float(required(attributes, "value", tag))
            if kind not in (_ABSOLUTE, _FACTOR, _OFFSET):
                raise ValueError(f"the type {kind!r} is none of {_ABSOLUTE}, {_FACTOR} and {_OFFSET}")
            if not math.isfinite(value) or (value < 0 and kind != _OFFSET):
                raise ValueError(f"{value:g} is no free speed")
            events.extend(Event(times[0], link, kind, value, line) for link in links)
        elif tag in ("flowCapacity", "lanes"):
            unused.append(line)

    read_xml([content], name, on_start)
    if unused:
        changes = counted(len(unused), "change")
        warn_the_caller(f"{name}, line {unused[0]}: capacities and lanes have no effect on travel times ({changes})")
    return sorted(events, key=lambda event: event.time)


def period_for(events: list[Event]) -> float:
    """A simulated day may go on beyond midnight."""
    return (events[-1].time // DAY + 1) * DAY if events else DAY


def as_speeds(events: list[Event], free_speeds: Mapping[str, float], name: str) -> "pd.DataFrame":
    """A table of traffic for the links with these speeds."""
    import pandas as pd

    speeds, rows = dict(free_speeds), dict[tuple[str, float], float]()
    for time, link, kind, value, line in events:
        if link in speeds:
            rows.setdefault((link, 0.0), speeds[link])
            speed = {_ABSOLUTE: value, _FACTOR: speeds[link] * value, _OFFSET: speeds[link] + value}[kind]
            if speed < 0:
                raise InputError(f"{name}, line {line}: the free speed of link {link!r} falls below 0")
            rows[link, time] = speeds[link] = speed
    listed = [(link, _clock(time), speed) for (link, time), speed in rows.items()]
    return pd.DataFrame(listed, columns=["edge_id", "time", "speed_mps"])


def as_changes(events: list[Event], period: float, name: str) -> "pd.DataFrame":
    """A table of changes, which last until the period ends."""
    import pandas as pd

    for event in events:
        if event.kind == _OFFSET or event.time >= period:
            what = "an offset" if event.kind == _OFFSET else "a time beyond the roads' period"
            raise InputError(f"{name}, line {event.line}: for {what}, give the file to the import as its speeds")
    table = pd.DataFrame(events, columns=["start", "edge_id", "kind", "value", "line"])
    values = {"speed_mps": table["kind"] == _ABSOLUTE, "speed_factor": table["kind"] == _FACTOR}
    return table[["edge_id", "start"]].assign(end=period, **{own: table["value"][has] for own, has in values.items()})


def required(attributes: Attributes, name: str, tag: str) -> str:
    if not (value := attributes.get(name, "").strip()):
        raise ValueError(f"the {tag} has no {name}")
    return value


def seconds_of(text: str) -> float:
    """
    >>> seconds_of("27:30:15"), seconds_of("01:00"), seconds_of("90")
    (99015.0, 3600.0, 90.0)
    """
    if not re.fullmatch(r"\d{1,7}(:[0-5]?\d){0,2}(\.\d*)?", text):
        raise ValueError(f"{text!r} is no time such as 08:00:00")
    units = (3600, 60, 1) if ":" in text else (1,)
    return sum(float(part) * unit for part, unit in zip(text.split(":"), units, strict=False))


def _clock(seconds: float) -> str:
    return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:09.6f}"
