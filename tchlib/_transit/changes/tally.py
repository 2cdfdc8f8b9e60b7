"""Counts what a message has that cannot be used, and tells whether it is for this timetable at all."""

from enum import Enum

from tchlib._transit.changes.messages import Message
from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.schedule import LONGEST
from tchlib._util.text import counted
from tchlib.errors import InputError

_MANY = 5  # trip updates and alerts; if none of so many can be used, that is no accident
_NOON = 12 * 3600
_GRACE = 3 * 3600  # seconds before and after the timetable's days, in which a message is still of those days


class Cause(Enum):
    UNKNOWN_TRIP = "trip update", "for a trip that the timetable does not have"
    OTHER_DAY = "trip update", "for a day outside the timetable"
    NO_RUN = "trip update", "for a day or a start_time on which the trip does not run"
    AMBIGUOUS = "trip update", "that could mean several runs"
    UNREADABLE = "trip update", "with a start_date, a start_time or a delay that is missing or makes no sense"
    REPEATED = "trip update", "for a run that has a later one"
    TOO_SHORT = "added trip", "with fewer than two known stops that have times"
    UNKNOWN_STOP = "stop time update", "for a stop that is unknown or not on the trip"
    NO_TIME = "stop time update", "with a time that is missing or over a week off"
    UNKNOWN_PLATFORM = "platform change", "to an unknown stop"
    UNKNOWN_SUBJECT = "alert subject", "that the timetable does not have"
    DETOUR = "trip modification", "of the experimental kind"
    POSITION = "vehicle position", "without predictions"


class UnusableError(Exception):
    def __init__(self, cause: Cause) -> None:
        self.cause = cause


class Tally:
    """For one message."""

    def __init__(self, message: Message, calendar: Calendar) -> None:
        self._name, self._calendar, stamp = message.name, calendar, message.content.header.timestamp
        self.timestamp = calendar.from_unix_time(stamp) if stamp else None
        if self.timestamp is not None and abs(self.timestamp) >= LONGEST:
            raise InputError(f"{self._name} has the timestamp {stamp}, which is no Unix time in seconds of these years")
        self.now = _NOON if self.timestamp is None else self.timestamp
        self.asked = self.used = 0  # trip updates and alerts
        self.knows_an_id = False
        self.names_the_days = False  # by a start_date or a period
        self._left_out: dict[Cause, tuple[int, str]] = {}

    def leave_out(self, cause: Cause, example: str, count: int = 1) -> None:
        before, first_example = self._left_out.get(cause, (0, example))
        self._left_out[cause] = before + count, first_example

    def refuse_if_foreign(self) -> None:
        calendar, stamp = self._calendar, self.timestamp
        days = f"in which journeys start {calendar.describe_days()}"
        is_stale = stamp is not None and not -_GRACE <= stamp < calendar.end_of_days + _GRACE
        if stamp is not None and is_stale and self.asked and not self.names_the_days:
            written = f"{calendar.moment(stamp):%Y-%m-%d %H:%M}"
            raise InputError(f"{self._name} is of {written}, so it is for another day than the timetable, {days}")
        if self.used or not self.asked:
            return
        if self._left_out.get(Cause.OTHER_DAY, (0,))[0] == self.asked:
            raise InputError(f"{self._name} is for another day than the timetable, {days}: {self._listed()}")
        if self.asked >= _MANY or not self.knows_an_id:
            raise InputError(
                f"{self._name} is for another feed, or for another version of this one, since nothing in it fits the "
                f"timetable: {self._listed()}"
            )

    def summary(self) -> str:
        """Empty if all was used."""
        return f"{self._name}: left out {self._listed()}" if self._left_out else ""

    def _listed(self) -> str:
        return "; ".join(
            f"{counted(count, cause.value[0])} {cause.value[1]}" + f", such as {example[:60]!r}" * bool(example)
            for cause, (count, example) in self._left_out.items()
        )
