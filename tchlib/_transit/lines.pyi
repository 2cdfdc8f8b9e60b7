from tchlib._transit.schedule import Schedule

class Lines:
    def __init__(self, schedule: Schedule) -> None: ...
