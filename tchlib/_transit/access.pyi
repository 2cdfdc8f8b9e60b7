from tchlib._transit.nodes import Nodes
from tchlib._transit.schedule import Schedule

class Access:
    def __init__(self, schedule: Schedule, nodes: Nodes) -> None: ...
