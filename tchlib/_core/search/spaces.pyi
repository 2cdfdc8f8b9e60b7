from tchlib._core.search.base import Places
from tchlib._core.stored.layout import Layout

class Space:
    def __init__(self, backward: bool) -> None: ...

class TargetSpace(Space):
    def __init__(self, layout: Layout, ends: Places, backward: bool) -> None: ...

class Descents(Space):
    def __init__(self, layout: Layout, backward: bool) -> None: ...
