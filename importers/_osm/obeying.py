"""Adds what OpenStreetMap's signs and signals do to the travel times, once the traffic has set the period."""

from dataclasses import replace

import numpy as np

from tchlib._util.text import counted, format_number
from tchlib.importers._osm.chains import join_chains, junctions_of
from tchlib.importers._roads.driving import Driving, follow_hours
from tchlib.importers._roads.edges import RoadEdges

_NO_DELAYS = "none at signals or for turning back; --signal-delay and --u-turn-delay add them"


def obey_signs(roads: RoadEdges, driving: Driving, simplify: bool) -> RoadEdges:
    signs = roads.signs
    follow_hours(roads, driving)
    _note_delays(roads, driving)
    roads.delay(np.array(signs.signals, np.int64), driving.signal_delay)
    if simplify:
        roads = join_chains(roads)
    else:
        signs.has_entered = ~junctions_of(roads)[roads.tails]
    return replace(roads, lengths=None, limits=None, top_speeds=None)  # its lines tell the former


def _note_delays(roads: RoadEdges, driving: Driving) -> None:
    signals = counted(len(np.unique(roads.heads[roads.signs.signals])), "signal")
    delays = {f"at {signals}": driving.signal_delay, "for turning back": driving.u_turn_delay}
    told = ", ".join(f"{format_number(seconds)} s {where}" for where, seconds in delays.items() if seconds)
    roads.facts["delays"] = told or _NO_DELAYS
