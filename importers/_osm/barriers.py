"""What the tags on nodes do to the roads through them."""

import warnings
from itertools import product

import numpy as np

from tchlib._util.text import counted
from tchlib.errors import TchlibWarning
from tchlib.importers._osm.extract import Extract
from tchlib.importers._osm.junctions import Junctions
from tchlib.importers._osm.travel_mode import TravelMode
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import NEVER
from tchlib.importers._roads.signs import NEW_ROAD, add_hours


def obey_barriers(roads: RoadEdges, extract: Extract, junctions: Junctions, mode: TravelMode) -> set[int]:
    """Ban the turns across closed nodes, and return those nodes.

    A node for local traffic makes its street one, from junction to junction, since all through traffic there passes it.
    """
    signs, blocked, unclear = roads.signs, set(), []
    positions, hours = roads.ids.find_all(extract.tagged.ids), list(map(mode.blocked_hours, extract.tagged.kinds))
    kinds = extract.tagged.kind_numbers
    matters = (positions >= 0) & np.array([sides != [(NEVER, NEVER)] * 2 for sides in hours], bool)[kinds]
    for node, sides in zip(positions[matters].tolist(), map(hours.__getitem__, kinds[matters]), strict=True):
        pairs = product(junctions.incoming(node), junctions.outgoing(node))
        turns = [turn for turn in pairs if not junctions.is_u_turn(*turn)]
        has_direction = all(junctions.is_forward[into] == junctions.is_forward[out] for into, out in turns)
        if sides[0] != sides[1] and turns and not (has_direction and junctions.is_mid_road(node)):
            unclear.append(node)
            sides = [(sides[0][0] & sides[1][0], sides[0][1] & sides[1][1])] * 2
        for into, out in turns:
            closed, local = sides[not junctions.is_forward[into]]
            if closed:
                add_hours(signs.bans, [(into, out)], closed)
                add_hours(signs.for_new_roads, [(into, NEW_ROAD), (NEW_ROAD, out)], closed)
                blocked.add(node)
            if local:
                street = *junctions.up_to_junctions([into], backward=True), *junctions.up_to_junctions([out])
                add_hours(signs.local, street, local)
    if unclear:
        message = (
            f"{roads.name}: the rules for one direction on {counted(len(unclear), 'node')}, such as "
            f"{roads.ids.values[unclear[0]]}, are not followed, since the ways that meet there have no common direction"
        )
        warnings.warn(message, TchlibWarning, stacklevel=4)
    return blocked
