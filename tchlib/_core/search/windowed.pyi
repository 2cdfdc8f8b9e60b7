from tchlib._core.search.base import Search
from tchlib._core.stored.layout import Layout

class WindowedSearch(Search):
    def __init__(self, layout: Layout, start: float, end: float, beyond: Search) -> None: ...
