from tchlib._streets.walking import Walking
from tchlib._transit.access.point_walks import ListedWalks, Sites

class DirectWalks:
    longest: int
    def __init__(self, walking: Walking, stop_walks: ListedWalks, end_count: int) -> None: ...
    def add_points(self, start_sites: Sites, end_sites: Sites, speed: float, longest: int) -> None: ...
