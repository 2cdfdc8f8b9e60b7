"""Hands a road case to tchlib, by the way in which a user would bring such data."""

import warnings

import pandas as pd

import tchlib

from support import osm_files

ODD_UNITS = ".*(cars go|cars cross|own travel time|likely in|like minutes)"  # random roads are no real ones


def graph_of(case, folder):
    period, edges = case["period"], case["edges"]
    if case["kind"] == "functions":
        triples = [(edge["tail"], edge["head"], function_of(edge, period)) for edge in edges]
        return tchlib.Graph.from_edges(triples)
    rows = [(edge["id"], clock(time), value) for edge in edges for time, value in edge["points"]]
    warnings.filterwarnings("ignore", f".* hours have no value|{ODD_UNITS}")
    if case["kind"] in ("speeds", "closures"):
        table = pd.DataFrame(edges).drop(columns="points").set_axis(["edge_id", "source", "target", "length"], axis=1)
        speeds = pd.DataFrame(rows, columns=["edge_id", "time", "speed"])
        return tchlib.read_road(table, speeds=speeds, period=period)
    travel_times = pd.DataFrame(rows, columns=["way", "time", "travel_time"])
    return tchlib.read_road(_write_map(case, folder), travel_times=travel_times, period=period)


def function_of(edge, period):
    return tchlib.TTF(*zip(*edge["points"], strict=True), period)


def clock(seconds):
    return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:018.15f}"


def _write_map(case, folder):
    ends = {edge["id"]: [edge["tail"], edge["head"]] for edge in case["edges"]}
    nodes = [osm_files.node(node, node % 10, node // 10) for node in sorted(set().union(*ends.values()))]
    ways = [osm_files.way(number, pair, {"oneway": "yes"}) for number, pair in ends.items()]
    relations = [
        osm_files.restriction(i, f"{'only' if ban['only'] else 'no'}_left_turn", into, ends[into][1], ban["to"])
        for i, ban in enumerate(case["restrictions"], 1)
        if (into := ban["from"]) in ends and ban["to"] in ends
    ]
    return osm_files.write(folder, *nodes, *ways, *relations)
