"""A request, once it has been read."""

from datetime import datetime
from typing import Any, NamedTuple

from tchlib import Graph, Hierarchy, Point
from tchlib.server._profiles import Profile
from tchlib.server._refusal import RefusalError


class Question(NamedTuple):
    profile: Profile
    network: Graph | Hierarchy  # as it was when the request came
    places: list[Point | str]
    options: dict[str, Any]  # with the defaults of those that are not given
    time: datetime | str
    is_deadline: bool

    @property
    def may_start_a_build(self) -> bool:
        """Changed roads build themselves a hierarchy, once their searches have taken as long as that would."""
        profile = self.profile
        return not profile.is_timetable and (profile.has_changes or self.network is not profile.usual)

    def timing(self, time: Any = None) -> dict[str, Any]:
        """The argument for a query, perhaps with the time in another form."""
        return {"arrive_by" if self.is_deadline else "departure": self.time if time is None else time}

    def indexes(self, option: str) -> list[int]:
        """Of the places that an option lists, or else of all."""
        if (listed := self.options[option]) is None:
            return list(range(len(self.places)))
        if max(listed) >= len(self.places):
            raise RefusalError("InvalidOptions", f"The indexes in {option} must be below the number of coordinates")
        return listed
