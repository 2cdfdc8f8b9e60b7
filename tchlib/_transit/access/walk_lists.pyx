"""The walks at a journey's ends, listed by the nodes of the graph that stand for places."""

from libcpp.algorithm cimport copy

from tchlib._core.memory cimport array_from, data_of
from tchlib._core.search.base cimport Places, check_places, place_at
from tchlib._transit.model.lines cimport NEVER, NOTHING

import numpy as np

from tchlib._transit.model.nodes import NO_NODE
from tchlib._util.ragged import grouped, mask_of


cdef class Access:
    """A stop's node has the walks of the schedule. A point comes with substops' nodes, which lead to themselves."""

    def __init__(self, schedule, nodes):
        substops, stop_of = np.arange(schedule.first_relay), schedule.parent_stop[: schedule.first_relay]
        own, place = schedule.member_stop, schedule.member_of
        members, located = (own, np.arange(len(own))), (stop_of, substops)
        sources, targets = nodes.source_nodes.astype(np.int64), nodes.target_nodes.astype(np.int64)
        tables = []  # of the list, and the fields of a Walk

        member, substop, seconds = schedule.walks_between(members, located)
        tables.append([2 * sources[place[member]], substop, seconds, own[member], stop_of[substop]])
        substop, member, seconds = schedule.walks_between(located, members)
        tables.append([2 * targets[place[member]], substop, seconds, own[member], stop_of[substop]])
        for substop_nodes in nodes.boarding_nodes, nodes.alighting_nodes:
            substop = substops[substop_nodes[substops] != NO_NODE]
            tables.append(np.broadcast_arrays(2 * substop_nodes[substop], substop, 0, NOTHING, stop_of[substop]))
        member, other, seconds = schedule.walks_between(members, members)
        tables.append([2 * sources[place[member]] + 1, targets[place[other]], seconds, own[member], own[other]])
        empty = np.flatnonzero(~mask_of(len(sources), place))  # a station without stops still leads to itself
        tables.append(np.broadcast_arrays(2 * sources[empty] + 1, targets[empty], 0, empty, empty))

        rows = np.concatenate([np.stack(table, axis=1, dtype=np.int32) for table in tables])
        self.node_count = max([int(some.max(initial=0)) for some in nodes]) + 1
        first, order = grouped(rows[:, 0], 2 * self.node_count)
        self.arrays = first, walks = first.astype(np.int32), np.ascontiguousarray(rows[order, 1:])
        self.first_walk = <int32_t*>data_of(first, np.int32, first.size)
        self.walks = <Walk*>data_of(walks, np.int32, walks.size)

    def walks_of(self, Places places, bint all_the_way):
        """Where the list of each place starts, and a row with the fields of each walk."""
        cdef vector[int32_t] first = [0]
        cdef vector[Walk] own
        cdef Place place
        cdef size_t i, j, count = 0
        check_places(places, self.node_count)
        for i in range(places.count):
            place = place_at(places, i)
            for j in range(place.count):
                count += self.first_walk[2 * place.terminals[j].node + all_the_way + 1]
                count -= self.first_walk[2 * place.terminals[j].node + all_the_way]
            if count > NEVER:
                raise MemoryError("the places have more walks than can be listed")
            first.push_back(count)
        rows = np.empty((count, 4), np.int32)
        cdef Walk* walks = <Walk*>data_of(rows, np.int32, 4 * count)
        for i in range(places.count if count else 0):
            self.list_walks(place_at(places, i), all_the_way, own)
            copy(own.begin(), own.end(), walks + first[i])
        return array_from(first.data(), first.size(), np.int32), rows

    cdef int list_walks(self, Place place, bint all_the_way, vector[Walk]& out) except -1 nogil:
        cdef const int32_t* first
        cdef Walk walk
        cdef size_t i
        cdef int32_t j
        out.clear()
        for i in range(place.count):
            first = self.first_walk + 2 * place.terminals[i].node + all_the_way
            for j in range(first[0], first[1]):
                walk = self.walks[j]
                walk.seconds += <int32_t>place.terminals[i].offset
                out.push_back(walk)
        return 0


cdef WalkLists walk_lists(listed, size_t count, long end) except *:
    """From arrays like those of `walks_of`, which the caller must keep. All walks must lead to less than `end`."""
    first, walks = listed
    leads_nowhere = len(walks) and walks.view(np.uint32)[:, 0].max() >= end
    if leads_nowhere or (np.diff(first, prepend=0, append=len(walks)) < 0).any():
        raise IndexError("the walks are out of order, or lead nowhere")
    return WalkLists(<int32_t*>data_of(first, np.int32, count + 1), <Walk*>data_of(walks, np.int32, 4 * len(walks)))
