from tchlib._transit.model.schedule import Schedule

class Lines:
    def __init__(self, schedule: Schedule) -> None: ...
