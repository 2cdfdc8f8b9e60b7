from tchlib._core.curve import Curve
from tchlib._core.search.base import Places
from tchlib._core.stored.layout import Layout

class ProfileSearch:
    def __init__(self, layout: Layout) -> None: ...
    def profile(self, source: Places, target: Places, start: float, end: float, epsilon: float) -> Curve: ...
