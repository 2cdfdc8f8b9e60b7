"""Collects the edges that leave the overlay in the hierarchy's flat arrays."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from tchlib._core.bounds cimport pack_checked_bounds
from tchlib._core.checksum cimport checksum_of
from tchlib._core.edges cimport function_at
from tchlib._core.memory cimport array_from
from tchlib._core.stored.records cimport NUMBER_BITS, SWITCHING, Arc, Envelope, Switch, Via, is_original
from tchlib._core.stored.weight cimport constant_weight, is_constant, is_exact, offset_of, packed_weight
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport Function

import numpy as np

from tchlib.errors import InputError


cdef int pack_weight(Backend backend, const TTF* f, Fidelity fidelity, Words* out, Weight* weight) except -1 nogil:
    """Append f in its envelope, unless it is constant. The weight's offset counts within `out`."""
    if f.size == 0:
        weight[0] = constant_weight(f.lower)
        return 0
    out.push_back(0)
    cdef size_t start = out.size()
    cdef Function centred
    cdef const TTF* stored = f
    if fidelity == ESTIMATE and backend.shrink(f, backend.epsilon / 2, &centred):
        stored = &centred.ttf
    cdef bint only_bounds = fidelity != EXACT and pack_checked_bounds(backend, stored, out)
    if not only_bounds:
        backend.pack(f, out)
    cdef size_t size = out.size() - start
    cdef Envelope envelope = Envelope(size, <uint32_t>checksum_of(out.data() + start, 8 * size))
    memcpy(out.data() + start - 1, &envelope, 8)
    weight[0] = packed_weight(start, only_bounds and fidelity == BOUNDS)
    return 0


cdef int plan_move(Weight* weight, const Words* packed, Block functions, Move* move) except -1 nogil:
    """Make room for a weight's function at the end of `functions`, and point the weight there."""
    cdef const uint64_t* source = &packed[0][offset_of(weight[0]) - 1]
    cdef Envelope envelope
    memcpy(&envelope, source, 8)
    move[0] = Move(source, functions.size // 8, <size_t>envelope.size + 1)
    functions.extend(8 * move.size)
    weight[0] = packed_weight(move.offset + 1, not is_exact(weight[0]))
    return 0


cdef void carry_out(Move move, Block functions) noexcept nogil:
    memcpy(functions.data + 8 * move.offset, move.source, 8 * move.size)


cdef int move_weight(Weight* weight, const Words* packed, Block functions) except -1 nogil:
    """Copy a weight's function from where it was packed to the end of `functions`."""
    cdef Move move
    if not is_constant(weight[0]):
        plan_move(weight, packed, functions, &move)
        carry_out(move, functions)
    return 0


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

    cdef int store(self, Retiree* retiree, const Words* packed) except -1 nogil:
        """Take over the switches, complete the record, and plan the function's move."""
        cdef Switch switch
        cdef Record side
        cdef TTF original
        cdef Move move
        if not is_constant(retiree.record.weight):
            plan_move(&retiree.record.weight, packed, self.functions, &move)
            self.moves.push_back(move)
        retiree.record.via = retiree.arc.via
        if retiree.arc.detail == NULL or retiree.arc.detail.switches.empty():
            return 0
        retiree.record.via = Via(SWITCHING | retiree.arc.detail.switches.size(), self.switches.size // sizeof(Switch))
        cdef size_t i, first_side = self.side_records.size()
        for switch in retiree.arc.detail.switches:
            if is_original(switch.via):
                i = first_side
                while i < self.side_records.size() and self.side_records[i].via.second != switch.via.second:
                    i += 1
                if i == self.side_records.size():
                    original, side.via = function_at(self.originals, switch.via.second), switch.via
                    self.scratch.clear()
                    pack_weight(self.originals.backend, &original, EXACT, &self.scratch, &side.weight)
                    move_weight(&side.weight, &self.scratch, self.functions)
                    self.side_records.push_back(side)
                switch.via = Via(i, NONE)
            (<Switch*>self.switches.extend(sizeof(Switch)))[0] = switch
        return 0

    cdef int add_arc(self, const Retiree* retiree, node_t far_end) except -1 nogil:
        (<Arc*>self.arcs.extend(sizeof(Arc)))[0] = Arc(far_end, rounded_down(retiree.arc.ttf.lower))
        (<Record*>self.records.extend(sizeof(Record)))[0] = retiree.record
        (<uint64_t*>self.valid.extend(8))[0] = retiree.valid
        return 0

    def finish(self, size_t core_size):
        """The arrays, with ranks in place of nodes, and the side records after all others."""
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
            "ranks": array_from(rank.data(), node_count, np.uint32),
            "core_size": np.array([core_size], np.uint32),
            "first_arc": self.first_arc.freeze(np.uint32),
            "arcs": self.arcs.freeze(np.uint64),
            "records": self.records.freeze(np.uint64),
            "valid": self.valid.freeze(np.uint64),
            "switches": self.switches.freeze(np.uint64),
            "functions": self.functions.freeze(np.uint64),
        }
