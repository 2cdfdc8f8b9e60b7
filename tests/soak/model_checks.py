"""Networks in the formats of traffic models, against a search from link to link that reads the case itself."""

import heapq
import json
import math
import warnings

import numpy as np

import tchlib

from soak.map_reference import DAY, drive
from soak.path_checks import check_bulk
from soak.routers import NO_CORE, random_builds, routers_of
from support import model_files

TOLERANCE = 1e-4  # seconds
WEEK = 7 * DAY
USES = {"": "car truck", "all": "car truck", "auto": "car truck", "sov, bike": "car", "truck": "truck", "hov2": ""}
TOP_SPEEDS = {"car": math.inf, "truck": 80}


def models(random):
    """All rules by the hour start around 08:00, as the trips do."""
    form, count = str(random.choice(["GMNS", "GMNS", "TNTP", "MATSim"])), int(random.integers(3, 8))

    def uses():
        return str(random.choice(list(USES))) if random.random() < 0.3 else ""

    def timed(**values):
        start = int(random.integers(470, 500))
        days = "".join(random.choice(["0", "1", "1"], 8)) if random.random() < 0.3 else "11111111"
        return {"days": days, "start": start, "end": start + int(random.choice([3, 10, 1200]))} | values

    links = []
    for number in range(1, int(random.integers(count, 4 * count))):
        start, end = random.choice(count, 2, replace=False) + 1
        link = {"id": number, "from": int(start), "to": int(end), "length": int(random.choice([0, 400, 900, 2500]))}
        link |= {"speed": int(random.choice([18, 54, 108])), "directed": form != "GMNS" or bool(random.random() < 0.6)}
        rules = [timed(speed=int(random.choice([9, 36, 126])), uses=uses()) for _ in range(random.choice([0, 0, 1, 2]))]
        links.append(link | {"uses": uses(), "timed": rules * (link["length"] > 0)})
    turns = [
        {"node": into[2], "into": into[0]["id"], "out": out[0]["id"], "penalty": int(random.choice([0, 0, 20, 150]))}
        | {"uses": uses(), "timed": [timed(penalty=int(random.choice([0, 90])), uses=uses())] * (random.random() < 0.3)}
        for into in _directions(links)
        for out in _directions(links)
        for _ in range(random.choice([0, 1, 1, 2]) * (into[2] == out[1] and into[2] % 2))
    ]
    times = [float(day * DAY + random.uniform(465, 500) * 60) for day in random.integers(7, size=2)]
    case = {"form": form, "vehicle": "car" if form == "TNTP" else str(random.choice(["car", "truck"]))}
    case |= {"links": links, "turns": turns, "first_thru_node": int(random.integers(1, 4)), "times": times}
    return case | {"builds": random_builds(random, [NO_CORE])[:2]}


def check_model(case, folder, judge):
    warnings.filterwarnings("ignore", ".*(no coordinate system|hours have no value|cars go)")
    ids = {link["id"] for link in case["links"]}
    case = case | {"turns": [turn for turn in case["turns"] if {turn["into"], turn["out"]} <= ids]}
    reference = {"GMNS": Gmns, "TNTP": Tntp, "MATSim": Matsim}[case["form"]](case)
    if not any(reference.is_open(link) for link in case["links"]):
        return
    graph, nodes = reference.read(folder), sorted({link[end] for link in case["links"] for end in ("from", "to")})
    routers = routers_of(graph, case["builds"], folder)
    routers["with no more roads"] = tchlib.build(graph).with_segments(b"source,target,travel_time")
    for time in case["times"]:
        least, most = (np.array([reference.arrivals(node, nodes, time + by) for node in nodes]) for by in (-1e-5, 1e-5))
        for name, router in routers.items():
            found = time + router.matrix(nodes, nodes, time, threads=1)
            judge.between("model", name, found, least - TOLERANCE, most + TOLERANCE, time=time, target=nodes)
    check_bulk("graph", graph, judge, nodes[:4], case["times"][0], TOLERANCE)


def _directions(links):
    return [(own, own["from"], own["to"]) for own in links] + [
        (own, own["to"], own["from"]) for own in links if not own["directed"]
    ]


class Reference:
    def __init__(self, case):
        self.case, self.kind = case, case["vehicle"]

    def is_open(self, link):
        return self.kind in USES[link["uses"]]

    def arrivals(self, source, targets, time):
        """A state is the list of the links so far, as far back as a rule can look."""
        edges = [own for own in _directions(self.case["links"]) if self.is_open(own[0])]
        queue, settled, arrivals = [(time, source, ())], set(), {}
        while queue:
            now, node, behind = heapq.heappop(queue)
            if (node, behind) not in settled and now < math.inf:
                settled.add((node, behind))
                arrivals.setdefault(node, now)
                for link, _, head in (own for own in edges if own[1] == node):
                    entered = self.turn(behind, node, link["id"], now) if behind else now
                    if entered < math.inf:
                        heapq.heappush(queue, (self.cross(link, entered), head, (*behind[-1:], link["id"])))
        return [arrivals.get(target, math.inf) for target in targets]


class Tntp(Reference):
    def is_open(self, link):
        return True

    def turn(self, behind, node, out, time):
        return math.inf if node < self.case["first_thru_node"] else time

    def cross(self, link, time):
        return time + 60 * link["length"] / 400

    def read(self, folder):
        rows = [(own["from"], own["to"], 900, 1, own["length"] / 400) for own in self.case["links"]]
        return tchlib.read_road(
            model_files.write_tntp(folder / "net.tntp", rows, self.case["first_thru_node"]), unit=60
        )


class Matsim(Reference):
    """Its bans are the turns with a penalty. One of 150 s bans a way of two more links."""

    def __init__(self, case):
        super().__init__(case)
        self.bans = {
            (turn["into"], turn["out"], *[other["out"] for other in case["turns"] if other["into"] == turn["out"]][:1])[
                : 2 + (turn["penalty"] > 100)
            ]
            for turn in case["turns"]
            if turn["penalty"]
        }

    def turn(self, behind, node, out, time):
        return math.inf if {(*behind, out), (behind[-1], out)} & self.bans else time

    def cross(self, link, time):
        speeds = {0: link["speed"]}
        for rule in sorted(link["timed"], key=lambda rule: rule["start"]):
            speeds[60 * rule["start"]] = speeds[max(speeds)] / 2 if rule["uses"] else rule["speed"]
        points = [(start, min(speed, TOP_SPEEDS[self.kind])) for start, speed in speeds.items()]
        return drive(points, DAY, link["length"], time)

    def read(self, folder):
        links, events = [], []
        for own in self.case["links"]:
            bans = {self.kind: [list(map(str, ban[1:])) for ban in self.bans if ban[0] == own["id"]], "bus": [["1"]]}
            measures = own["length"], own["speed"] / 3.6, model_files.attributes(disallowedNextLinks=json.dumps(bans))
            modes = ",".join(["bus", *USES[own["uses"]].split()])
            links.append(model_files.matsim_link(own["id"], own["from"], own["to"], *measures, modes=modes))
            for rule in own["timed"]:
                change = ("scaleFactor", 0.5) if rule["uses"] else ("absolute", rule["speed"] / 3.6)
                events.append((f"{rule['start'] // 60}:{rule['start'] % 60:02}:00", [own["id"]], *change))
        path = model_files.write_matsim(folder / "network.xml", dict.fromkeys(range(1, 8), (0, 0)), links)
        speeds = model_files.write_events(folder / "events.xml", *events)
        return tchlib.read_road(path, vehicle=self.kind, speeds=speeds)


class Gmns(Reference):
    def is_open(self, link):
        return self._first_moment(link, 0, lambda now: self._allows(link, now)) < math.inf

    def turn(self, behind, node, out, time):
        """A penalty counts at the moment when the turn ends, and a driver may wait for a better one."""
        listed = [turn for turn in self.case["turns"] if (turn["into"], turn["node"]) == (behind[-1], node)]
        ends = [
            self._first_moment(
                turn,
                time + seconds,
                lambda now, turn=turn, seconds=seconds: (
                    self._allows(turn, now) and self._value(turn, "penalty", now) == seconds
                ),
            )
            for turn in listed
            for seconds in {turn["penalty"], *(rule["penalty"] for rule in turn["timed"])}
            if turn["out"] == out
        ]
        return min(ends, default=math.inf) if listed else time

    def cross(self, link, time):
        time = self._first_moment(link, time, lambda now: self._allows(link, now))
        moments = sorted({0, *(moment % WEEK for moment in self._switches(link))})
        points = [(now, min(self._value(link, "speed", now), TOP_SPEEDS[self.kind])) for now in moments]
        return drive(points, WEEK, link["length"], time)

    def read(self, folder):
        def when(rule):
            clocks = (f"{minute // 60 % 24:02}{minute % 60:02}" for minute in (rule["start"], rule["end"]))
            return {"time_day": "_".join([rule["days"], *clocks]), "allowed_uses": rule["uses"]}

        links, turns = self.case["links"], list(enumerate(self.case["turns"]))
        tables = {
            "link": [
                {"link_id": own["id"], "from_node_id": own["from"], "to_node_id": own["to"], "length": own["length"]}
                | {"directed": own["directed"], "free_speed": own["speed"], "allowed_uses": own["uses"]}
                for own in links
            ],
            "link_tod": [
                {"link_id": own["id"], "free_speed": rule["speed"]} | when(rule)
                for own in links
                for rule in own["timed"]
            ],
            "movement": [
                {"mvmt_id": i, "node_id": own["node"], "ib_link_id": own["into"], "ob_link_id": own["out"]}
                | {"penalty": own["penalty"], "allowed_uses": own["uses"]}
                for i, own in turns
            ],
            "movement_tod": [
                {"mvmt_id": i, "penalty": rule["penalty"]} | when(rule) for i, own in turns for rule in own["timed"]
            ],
        }
        return tchlib.read_road(model_files.write_gmns(folder / "gmns", **tables), vehicle=self.kind)

    def _switches(self, item):
        return [day * DAY + 60 * rule[end] for rule in item["timed"] for day in range(15) for end in ("start", "end")]

    def _first_moment(self, item, time, holds):
        later = (moment + time // WEEK * WEEK for moment in sorted(self._switches(item)))
        return next((now for now in (time, *later) if now >= time and holds(now)), math.inf)

    def _allows(self, item, time):
        return self.kind in USES[self._value(item, "uses", time)]

    def _value(self, item, name, time):
        """That of the last rule that holds, if it has one. The days of a rule start with Sunday."""
        day, minute = int(time // DAY), time % DAY / 60
        for rule in reversed(item["timed"]):
            if any(
                rule["days"][(day + 1 - i) % 7] == "1" and rule["start"] <= minute + 1440 * i < rule["end"]
                for i in (0, 1)
            ):
                return item[name] if rule[name] == "" else rule[name]
        return item[name]
