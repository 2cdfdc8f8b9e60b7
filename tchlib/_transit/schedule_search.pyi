from tchlib._core.curve import Curve
from tchlib._core.search.base import Places, Search
from tchlib._transit.access import Access
from tchlib._transit.landmarks import Landmarks
from tchlib._transit.legs import FoundLeg
from tchlib._transit.lines import Lines
from tchlib.protocol import Backend

class ScheduleSearch(Search):
    def __init__(
        self,
        backend: Backend,
        end_of_days: float,
        indices: tuple[Lines, Lines, Access, Landmarks],
        hierarchy: Search | None,
    ) -> None: ...
    def latest_departures(
        self, source: Places, target: Places, earliest: float, arrival: float, most_rides: int
    ) -> list[tuple[int, int]]: ...
    def journeys(
        self, source: Places, target: Places, departure: float, latest: float, most_rides: int, only_fastest: bool
    ) -> list[tuple[int, list[FoundLeg]]]: ...
    def profile(self, source: Places, target: Places, start: float, end: float) -> Curve: ...
