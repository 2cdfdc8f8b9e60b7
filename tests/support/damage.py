"""Small hierarchy files, ways to damage them, and every kind of question to ask of them."""

import functools

import numpy as np

import tchlib
from tchlib._core.checksum import checksum
from tchlib._storage.container import MappedFile

from fixtures.generate import EPSILONS, SINCE_FORMAT_2, graph_of

KINDS = list(EPSILONS)


@functools.cache
def built(kind):
    return tchlib.build(graph_of(kind), (EPSILONS | SINCE_FORMAT_2)[kind], threads=1)


def parts_of(path):
    """Facts and writable sections. `write_file` makes a file of them again, with checksums that fit."""
    file = MappedFile(path)
    return file.facts, {name: array.copy() for name, array in file.items()}


def envelopes(functions):
    """Where each packed function's envelope lies, and the words that follow it."""
    found, position = [], 0
    while position < len(functions):
        found.append((position, int(functions[position]) & 0xFFFFFFFF))
        position += 1 + found[-1][1]
    return found


def reseal(functions, places):
    """Give the functions at these envelopes the checksums that they now have."""
    for position, size in places:
        functions.view(np.uint32)[2 * position + 1] = checksum(functions[position + 1 :][:size]) & 0xFFFFFFFF


def questions(hierarchy, nodes):
    """Each is a call without arguments, whose answer compares with ==."""
    some, times = nodes[:: len(nodes) // 4], np.linspace(20000, 70000, len(nodes)).round()
    asked = [
        lambda: hierarchy.info() | {"repr": repr(hierarchy)},
        lambda: hierarchy.order.tolist(),
        lambda: hierarchy.earliest_arrival(nodes, some[:, None], times, threads=1).tolist(),
        lambda: hierarchy.latest_departure(nodes, some[:2, None], times, threads=1).tolist(),
        lambda: hierarchy.matrix(some, nodes, 30000, threads=1).tolist(),
        lambda: hierarchy.travel_times_from(nodes[1], 61000).tolist(),
        lambda: hierarchy.condense().earliest_arrival(nodes[0], nodes, 28000, threads=1).tolist(),
    ]
    for source, target in zip(some[:3].tolist(), nodes[:-4:-1].tolist(), strict=True):
        asked += [
            lambda ends=(target, source): str(hierarchy.route(*ends, 29000)),
            lambda ends=(source, target): str(hierarchy.route(*ends, arrive_by=64000)),
            lambda ends=(target, source): hierarchy.profile(*ends).points.tolist(),
        ]
    if hierarchy._engine.network.calendar:
        asked.append(lambda: list(map(str, hierarchy.journeys(nodes[0], nodes[5], 29000))))
    return asked
