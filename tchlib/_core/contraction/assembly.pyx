"""Collects the edges that leave the overlay in the hierarchy's flat arrays."""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t

from tchlib._core.edges cimport function_at
from tchlib._core.memory cimport array_from
from tchlib._core.stored.packing cimport EXACT, move_weight, pack_weight, plan_move, rounded_down
from tchlib._core.stored.records cimport NUMBER_BITS, ORIGINAL, SWITCHING, Arc, Switch, is_original
from tchlib._core.stored.weight cimport is_constant
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport TTF

import numpy as np

from tchlib.errors import InputError


cdef class Assembly:
    """Nodes get their ranks, and arcs their numbers, in the order in which they are added."""

    def __init__(self, Functions originals not None):
        self.originals = originals
        self.nodes, self.first_arc, self.arcs, self.records = Block(), Block(), Block(), Block()
        self.valid, self.switches, self.functions = Block(), Block(), Block()
        (<uint32_t*>self.first_arc.extend(4))[0] = 0

    cdef int add_node(self, node_t node, size_t up_count, size_t down_count) except -1 nogil:
        """Announce a node's arcs. They may be added later."""
        (<node_t*>self.nodes.extend(4))[0] = node
        (<uint32_t*>self.first_arc.extend(4))[0] = self.arc_count + up_count
        self.arc_count += up_count + down_count
        (<uint32_t*>self.first_arc.extend(4))[0] = self.arc_count
        if self.arc_count + self.side_records.size() + self.switches.size // sizeof(Switch) > NUMBER_BITS:
            with gil:
                raise InputError(f"the hierarchy would have more than {NUMBER_BITS:,} edges")
        return 0

    cdef int store(self, FinalArc* final, const Words* packed) except -1 nogil:
        """Take over the switches, complete the record, and plan the function's move."""
        cdef Switch switch
        cdef Move move
        if not is_constant(final.record.weight):
            plan_move(&final.record.weight, packed, self.functions, &move)
            self.moves.push_back(move)
        final.record.via = final.arc.via
        if final.arc.detail == NULL or final.arc.detail.switches.empty():
            return 0
        final.record.via = Via(SWITCHING | final.arc.detail.switches.size(), self.switches.size // sizeof(Switch))
        cdef size_t i, first_side = self.side_records.size()
        for switch in final.arc.detail.switches:
            if is_original(switch.via):
                i = first_side
                while i < self.side_records.size() and self.side_records[i].via.second != switch.via.second:
                    i += 1
                if i == self.side_records.size():
                    self.add_side_record(switch.via)
                switch.via = Via(i, NONE)
            (<Switch*>self.switches.extend(sizeof(Switch)))[0] = switch
        return 0

    cdef int add_side_record(self, Via via) except -1 nogil:
        cdef TTF original = function_at(self.originals, via.second)
        cdef Record side
        side.via = via
        self.scratch.clear()
        pack_weight(self.originals.backend, &original, EXACT, &self.scratch, &side.weight)
        move_weight(&side.weight, &self.scratch, self.functions)
        self.side_records.push_back(side)
        return 0

    cdef object keep_dominated(self, Edges edges):
        """Edges that are never fastest get a record too, since other traffic may need them. Returns their tails."""
        cdef vector[char] has_record = vector[char](edges.functions.count)
        cdef vector[node_t] tails
        cdef Record record
        cdef size_t i
        for i in range(self.arc_count + self.side_records.size()):
            record = (<Record*>self.records.data)[i] if i < self.arc_count else self.side_records[i - self.arc_count]
            if is_original(record.via):
                has_record[record.via.second] = True
        for i in range(edges.functions.count):
            if not has_record[i] and function_at(edges.functions, i).lower < INFINITY:
                self.add_side_record(Via(ORIGINAL | edges.head[i], i))
                tails.push_back(edges.tail[i])
        return array_from(tails.data(), tails.size(), np.uint32)

    cdef int add_arc(self, const FinalArc* final, node_t far_end) except -1 nogil:
        (<Arc*>self.arcs.extend(sizeof(Arc)))[0] = Arc(far_end, rounded_down(final.arc.ttf.lower))
        (<Record*>self.records.extend(sizeof(Record)))[0] = final.record
        (<uint64_t*>self.valid.extend(8))[0] = final.valid
        return 0

    def finish(self, size_t core_size, numbers):
        """The arrays, with ranks in place of nodes, and the side records after all others.

        `numbers` are the local ones of the graph's nodes.
        """
        cdef size_t i, node_count = self.nodes.size // 4
        cdef vector[node_t] rank = vector[node_t](node_count)
        cdef Arc* arcs = <Arc*>self.arcs.data
        cdef Switch* switches = <Switch*>self.switches.data
        for i in range(node_count):
            rank[(<node_t*>self.nodes.data)[i]] = i
        for i in range(self.arc_count):
            arcs[i].node = rank[arcs[i].node]
        for i in range(self.switches.size // sizeof(Switch)):
            if switches[i].via.second == NONE:
                switches[i].via.first += self.arc_count
        for i in range(self.side_records.size()):
            (<Record*>self.records.extend(sizeof(Record)))[0] = self.side_records[i]
        return {
            "ranks": array_from(rank.data(), node_count, np.uint32)[numbers],
            "core_size": np.array([core_size], np.uint32),
            "first_arc": self.first_arc.freeze(np.uint32),
            "arcs": self.arcs.freeze(np.uint64),
            "records": self.records.freeze(np.uint64),
            "valid": self.valid.freeze(np.uint64),
            "switches": self.switches.freeze(np.uint64),
            "functions": self.functions.freeze(np.uint64),
        }
