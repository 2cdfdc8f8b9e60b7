from tchlib._core.curve import Curve
from tchlib._core.layout import Layout
from tchlib._core.search import Places

class ProfileSearch:
    def __init__(self, layout: Layout) -> None: ...
    def profile(self, source: Places, target: Places, start: float, end: float, epsilon: float) -> Curve: ...
