"""Gives each source its rides to the hubs, and each target its rides from them. The hubs are the core's nodes.

A ride is left out if a journey that is as good passes a more important hub. What remains is enough: of all
the best journeys between two places, one through the most important hub is in both their labels.
"""

from libc.string cimport memset

from tchlib._core.hub_labels.events cimport Events
from tchlib._core.hub_labels.inputs cimport Inputs
from tchlib._core.hub_labels.scan cimport Scans
from tchlib._core.hub_labels.event_order cimport EventOrder
from tchlib._core.memory cimport Block
from tchlib._core.stored.labels cimport MOST_HUB_EVENTS
from tchlib._core.threads cimport ThreadPool

import numpy as np

from tchlib._core.hub_labels.gathering import Gathering
from tchlib._core.hub_labels.scan import LANE_COUNT
from tchlib._util.progress import part_of

SORTING_SHARE = 0.2  # of the time, roughly


def label(Events events not None, hub_nodes, ThreadPool pool not None, report, bint avx2):
    """The arrays of the labels. `hub_nodes` has the most important first, and `report` is told the share done."""
    hubs = [
        (node, first) for node in hub_nodes.tolist() for first in range(0, events.times[node].size(), MOST_HUB_EVENTS)
    ]
    slots, no_hub = slots_of(events, hubs)
    is_used, starts = np.zeros(events.inner_count, np.uint8), np.zeros(events.times.size(), np.uint64)
    cdef Block words = Block()
    memset(words.extend(8), 0, 8)  # so that no label starts at 0
    entry_count = 0
    for inbound, owners in enumerate([events.sources, events.targets]):
        own_report = part_of(report, 0.5 * inbound, 0.5)
        order = EventOrder(Inputs(events, inbound, pool), owners, slots, no_hub, part_of(own_report, 0, SORTING_SHARE))
        scans = Scans(events, order, inbound, owners, hubs, is_used, avx2)
        del order
        scans.run(pool, part_of(own_report, SORTING_SHARE, 1 - SORTING_SHARE))
        gathering = Gathering(scans)
        starts[owners] = gathering.append_to(words, pool)
        entry_count += gathering.entry_count
        del scans, gathering
    facts = np.array([len(hubs), min(entry_count, 2**32 - 1), events.end_of_days], np.uint32)
    return {"starts": starts, "words": words.freeze(np.uint64), "facts": facts}


cdef tuple slots_of(Events events, list hubs):
    """For each inner event, its hub's lane times 2^16 plus its batch; and that number for the events of no hub."""
    batch_count, no_hub = (len(hubs) + LANE_COUNT - 1) // LANE_COUNT, LANE_COUNT << 16 | 0xFFFF
    slots = np.full(events.inner_count, no_hub, np.uint32)
    for rank, (node, first) in enumerate(hubs):
        start, count = events.first_event[node] + first, min(events.times[node].size() - first, MOST_HUB_EVENTS)
        slots[start : start + count] = rank // batch_count << 16 | rank % batch_count
    return slots, no_hub
