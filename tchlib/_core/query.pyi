from tchlib._core.layout import Layout
from tchlib._core.search import Search

class Query(Search):
    def __init__(self, layout: Layout) -> None: ...
