from typing import final

@final
class LegSearch:
    def __init__(self, found: object, reversed_lines: object) -> None: ...
