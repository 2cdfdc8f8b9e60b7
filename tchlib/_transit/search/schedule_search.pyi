from collections.abc import Callable

from tchlib._core.curve import Curve
from tchlib._core.search.base import Places, Search
from tchlib._transit.access.walk_lists import Access
from tchlib._transit.legs import FoundLeg
from tchlib._transit.model.lines import Lines
from tchlib._transit.search.landmarks import Landmarks
from tchlib.protocol import Backend

class ScheduleSearch(Search):
    def __init__(
        self,
        backend: Backend,
        lines: Lines,
        reversed_lines: Lines,
        access: Access,
        landmarks: Callable[[], Landmarks],
    ) -> None: ...
    def latest_departures(
        self, source: Places, target: Places, earliest: float, arrival: float, most_rides: int
    ) -> list[tuple[int, int]]: ...
    def journeys(
        self,
        source: Places,
        target: Places,
        departure: float,
        earliest: float,
        latest: float,
        most_rides: int,
        only_fastest: bool,
    ) -> list[tuple[int, list[FoundLeg]]]: ...
    def profile(self, source: Places, target: Places, start: float, end: float) -> Curve: ...
