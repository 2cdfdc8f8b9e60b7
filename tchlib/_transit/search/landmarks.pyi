from tchlib._transit.model.lines import Lines
from tchlib._transit.model.schedule import Schedule

class Landmarks:
    def __init__(self, schedule: Schedule, lines: Lines, stop_count: int) -> None: ...
