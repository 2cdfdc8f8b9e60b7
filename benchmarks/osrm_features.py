"""Runs the scenarios with which OSRM tests its bicycle and foot profiles, and lists where tchlib differs.

    .venv/bin/python benchmarks/osrm_features.py FEATURES [--list]

FEATURES is the folder of that name in OSRM's sources. It compares which ways are open, whether a cyclist rides or
pushes on them, and which ways a route takes. It passes over unfinished scenarios, and those that change the
profile or the query.
"""

import argparse
import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import osmium
from measuring import print_table

import tchlib

Row = dict[str, str]
METRE = 1 / 111_195  # degrees
PUSHING = 4.33  # km/h at most
FOREIGN_STEPS = re.compile(r"profile file|foot_area|query options|shortcuts|the nodes|I match|I plan|I request")
NOT_TAGS = {"forw", "backw", "bothw", "forw_rate", "backw_rate", "#", "nodes", ""}


@dataclass
class Scenario:
    title: str
    steps: dict[str, list[str]] = field(default_factory=dict)  # each with the lines below it

    def lines(self, words: str) -> list[str]:
        return next((lines for step, lines in self.steps.items() if words in step), [])

    def table(self, words: str) -> list[Row]:
        rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in self.lines(words) if "|" in line]
        return [dict(zip(rows[0], row, strict=False)) for row in rows[1:]]


class Answer(NamedTuple):
    question: str
    theirs: str
    ours: str


def scenarios_in(path: Path) -> Iterator[Scenario]:
    background, *parts = re.split(r"((?:^\s*@.*\n)*^\s*Scenario:.*\n)", path.read_text(), flags=re.MULTILINE)
    for heading, text in zip(parts[::2], parts[1::2], strict=True):
        scenario, lines = Scenario(heading.split("Scenario:")[1].strip()), []
        for line in (background + "\n" + text).splitlines():
            if re.match(r"\s*(Given|And|When|Then) ", line):
                lines = scenario.steps.setdefault(line.strip(), [])
            elif not line.strip().startswith(("#", "@")):
                lines.append(line)
        if not FOREIGN_STEPS.search(" ".join(scenario.steps)) and "@todo" not in heading:
            yield scenario


def roads_of(vehicle: str, nodes: list[Any], ways: list[Any], relations: list[Any]) -> Any:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        with osmium.SimpleWriter(path := f"{folder}/map.osm.pbf") as writer:
            for element in [*nodes, *ways, *relations]:
                writer.add(element)
        try:
            return tchlib.read_road(path, vehicle=vehicle)
        except tchlib.InputError:  # no way is open
            return None


def tags_in(row: Row, of_a_node: bool = False) -> Row:
    own = {key.removeprefix("node/"): value for key, value in row.items() if key.startswith("node/") == of_a_node}
    tags = ({} if of_a_node else {"highway": "primary"}) | {key: value for key, value in own.items() if value}
    return {key: value for key, value in tags.items() if key not in NOT_TAGS and value != "(nil)"}


def open_ways(vehicle: str, scenario: Scenario) -> Iterator[Answer]:
    for row in scenario.table("routability"):
        nodes = [
            osmium.osm.mutable.Node(id=i, location=(100 * i * METRE, 0), tags=tags_in(row, True) if i == 2 else {})
            for i in (1, 2, 3)
        ]
        roads = roads_of(vehicle, nodes, [osmium.osm.mutable.Way(id=1, nodes=[1, 2, 3], tags=tags_in(row))], [])
        for column, ends in ("forw", (1, 3)), ("backw", (3, 1)):
            if (cell := row.get(column, row.get("bothw"))) is not None:
                theirs = {"cycling": "rides", "pushing bike": "pushes", "": "closed"}.get(cell, "open")
                route = roads and roads.route(*ends, "12:00")
                ours = "closed" if not route else "pushes" if 3.6 * 200 / route.travel_time < PUSHING else "rides"
                ours = "open" if route and (vehicle == "foot" or theirs == "open") else ours
                yield Answer(f"{column} {tags_in(row)} {tags_in(row, True) or ''}", theirs, ours)


def routes(vehicle: str, scenario: Scenario) -> Iterator[Answer]:
    drawing = "\n".join(scenario.lines("node map")).partition('"""')[2].partition('"""')[0].splitlines()
    step = int([100, *re.findall(r"grid size of (\d+)", " ".join(scenario.steps))][-1]) * METRE
    letters = [(name, x / 2, -y) for y, line in enumerate(drawing) for x, name in enumerate(line) if name.isalpha()]
    places = {name: (round(x * step, 7), round(y * step, 7)) for name, x, y in letters}
    nodes = [osmium.osm.mutable.Node(id=ord(name), location=places[name]) for name in sorted(places)]
    ways = {row["nodes"]: row for row in scenario.table("the ways")}
    numbers = {name: number for number, name in enumerate(ways, 1)}
    mapped = [osmium.osm.mutable.Way(id=numbers[own], nodes=[*map(ord, own)], tags=tags_in(ways[own])) for own in ways]

    def relation(number: int, row: Row) -> Any:
        roles = [
            (key, *key.partition(":")[::2]) for key in row if key.partition(":")[0] in ("way", "node") and row[key]
        ]
        members = [
            (kind[0], numbers[name] if kind == "way" else ord(name), role)
            for key, kind, role in roles
            for name in row[key].split(",")
        ]
        tags = {key: value for key, value in row.items() if value and key.partition(":")[0] not in ("way", "node")}
        return osmium.osm.mutable.Relation(id=number, members=members, tags=tags)

    trips = [row for row in scenario.table("I route") if {"from", "to", "route"} <= row.keys()]
    relations = [relation(*own) for own in enumerate(scenario.table("the relations"), 1)]
    roads = trips and roads_of(vehicle, nodes, mapped, relations)
    names = {frozenset(map(ord, pair)): ways[own].get("name", own) for own in ways for pair in pairwise(own)}
    for trip in (trip for trip in trips if re.fullmatch("[a-z]{2}", trip["from"] + trip["to"])):
        ends = [tchlib.Point(lat=places[trip[end]][1], lon=places[trip[end]][0]) for end in ("from", "to")]
        route = roads and roads.route(*ends, "12:00")
        taken = [names[frozenset(pair)] for pair in pairwise(route.nodes)] if route else []
        theirs, ours = (",".join(name for name, _ in groupby(own)) for own in (trip["route"].split(","), taken))
        yield Answer(f"{trip['from']} to {trip['to']}", theirs, ours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("features", type=Path)
    parser.add_argument("--list", action="store_true", help="print each answer that differs")
    arguments, counts = parser.parse_args(), Counter[tuple[str, str, bool]]()
    for vehicle in "bicycle", "foot":
        for path in sorted((arguments.features / vehicle).glob("*.feature")):
            for scenario in scenarios_in(path):
                for kind, answers in ("ways", open_ways), ("routes", routes):
                    for question, theirs, ours in answers(vehicle, scenario):
                        counts[vehicle, kind, theirs == ours] += 1
                        if arguments.list and theirs != ours:
                            print(f"{vehicle}/{path.stem}, {scenario.title}: {question}: {theirs!r}, here {ours!r}")
    print_table(
        {"profile": vehicle, "answers": kind, "alike": str(alike), "different": str(counts[vehicle, kind, False])}
        for (vehicle, kind, is_alike), alike in sorted(counts.items())
        if is_alike
    )


if __name__ == "__main__":
    main()
