"""The one contraction, for every backend: round after round, the nodes that rank below all their neighbours."""

from libc.stdint cimport uint32_t, uint64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from tchlib._core.contraction.assembly cimport Assembly
from tchlib._core.contraction.locality cimport Locality
from tchlib._core.contraction.overlay cimport FinalArc, LiveNode, Overlay, find_arc
from tchlib._core.contraction.round cimport Member, Round, ShortcutSearch, ValiditySearch, Worker
from tchlib._core.edges cimport Edges
from tchlib._core.memory cimport data_of
from tchlib._core.stored.packing cimport ESTIMATE, carry_out
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib._util.signals cimport heed_signals

import numpy as np

from tchlib._core.stored.layout import DOMINATED

cdef size_t LARGEST_ROUND = 1 << 15  # nodes; this bounds the memory that a round holds twice


cdef class Contraction(Job):
    cdef Edges edges
    cdef Overlay overlay
    cdef Assembly assembly
    cdef Round round
    cdef ValiditySearch validity
    cdef ShortcutSearch shortcuts
    cdef ThreadPool pool
    cdef object numbers, order, ranks  # the local numbers, and by those
    cdef uint32_t* rank  # NONE for a node that is left for the core
    cdef size_t most_pairs
    cdef vector[node_t] waiting, neighbours  # those that may be ready, in this pass and in the next
    cdef vector[bint] is_contracted

    def __init__(self, Edges edges not None, order, ThreadPool pool not None, settings, bint exact, hours):
        cdef Locality locality = Locality(edges)
        self.edges, self.numbers = edges, locality.numbers
        self.overlay, self.assembly = Overlay(edges, locality), Assembly(edges.functions)
        self.round = Round(self.overlay, settings, pool.size, exact, hours)
        self.validity, self.shortcuts = ValiditySearch(self.round, settings), ShortcutSearch(self.round)
        self.pool, self.most_pairs = pool, settings.most_pairs
        self.order, self.ranks = self.numbers[order], np.empty(len(order), np.uint32)
        self.ranks[self.order] = np.arange(len(order))
        self.rank = <uint32_t*>data_of(self.ranks, np.uint32, edges.node_count)
        self.is_contracted.resize(edges.node_count)

    cdef bint is_ready(self, node_t node) noexcept nogil:
        cdef const LiveNode* live = &self.overlay.nodes[node]
        cdef size_t i
        if self.is_contracted[node] or self.rank[node] == NONE:
            return False
        for i in range(live.arcs.size()):
            if self.rank[live.arcs[i].head] < self.rank[node]:
                return False
        for i in range(live.tails.size()):
            if self.rank[live.tails[i]] < self.rank[node]:
                return False
        return True

    cdef int note_neighbours(self, node_t node) except -1 nogil:
        """They may be ready once this node is contracted, or left for the core."""
        cdef LiveNode* live = &self.overlay.nodes[node]
        cdef size_t i
        for i in range(live.arcs.size()):
            self.neighbours.push_back(live.arcs[i].head)
        self.neighbours.insert(self.neighbours.end(), live.tails.begin(), live.tails.end())
        return 0

    cdef int add_to_round(self, node_t node) except -1 nogil:
        cdef LiveNode* live = &self.overlay.nodes[node]
        cdef size_t i, start = self.round.finals.size()
        cdef FinalArc final
        final.valid = self.round.wanted
        for i in range(live.arcs.size()):
            final.tail, final.arc = node, &live.arcs[i]
            self.round.finals.push_back(final)
        for i in range(live.tails.size()):
            final.tail, final.arc = live.tails[i], find_arc(self.overlay.nodes[live.tails[i]].arcs, node)
            self.round.finals.push_back(final)
        self.round.turn[node] = self.round.members.size()
        self.round.members.push_back(Member(node, start, start + live.arcs.size(), self.round.finals.size()))
        return 0

    cdef contract_round(self, bint is_core):
        self.validity.prepare(is_core)
        self.pool.run(self.validity, self.validity.groups.size(), 1 + self.validity.groups.size() // 1024)
        self.validity.apply()
        if is_core:
            self.leave_arcs_to_their_tails()
        self.shortcuts.prepare(is_core)
        self.number_arcs(is_core)
        cdef size_t count = self.shortcuts.groups.size() + self.round.finals.size()
        self.pool.run(self.shortcuts, count, 1 + count // 4096)
        with nogil:
            self.store_arcs(is_core)
        self.pool.run(self, 1 + self.assembly.moves.size(), 256 + self.assembly.moves.size() // 32)
        self.assembly.moves.clear()

    cdef int do(self, size_t item, int worker) except -1 nogil:
        """The end of a round. While one thread updates the overlay, the others move the packed functions."""
        if item:
            carry_out(self.assembly.moves[item - 1], self.assembly.functions)
        else:
            self.shortcuts.apply()
            self.remove_members()
        return 0

    cdef void leave_arcs_to_their_tails(self) noexcept nogil:
        """In the core, an arc is listed at both ends, but packed once."""
        cdef Member member
        cdef size_t i
        for member in self.round.members:
            for i in range(member.first_in, member.end):
                self.round.finals[i].valid = 0

    cdef inline FinalArc* listed(self, Member member, size_t i, bint is_core) noexcept nogil:
        """The final arc that speaks for the member's i-th arc."""
        cdef FinalArc* final = &self.round.finals[i]
        if not is_core or i < member.first_in:
            return final
        i = final.arc - self.overlay.nodes[final.tail].arcs.data()
        return &self.round.finals[self.round.members[self.round.turn[final.tail]].first_out + i]

    cdef int number_arcs(self, bint is_core) except -1 nogil:
        cdef edge_t number = self.assembly.arc_count
        cdef size_t i, up_count
        cdef Member member
        for member in self.round.members:
            up_count = 0
            for i in range(member.first_out, member.end):
                if self.listed(member, i, is_core).valid:
                    self.round.finals[i].number = number
                    number += 1
                    up_count += i < member.first_in
            self.assembly.add_node(member.node, up_count, number - self.assembly.arc_count - up_count)
        return 0

    cdef int store_arcs(self, bint is_core) except -1 nogil:
        cdef FinalArc* final
        cdef Member member
        cdef size_t i
        for i in range(self.round.finals.size()):
            if self.round.finals[i].valid:
                if self.round.fidelity == ESTIMATE:  # estimated times may fall just outside the slices
                    self.round.finals[i].valid = ~<uint64_t>0
                self.assembly.store(
                    &self.round.finals[i], &(<Worker>self.round.worker_at[self.shortcuts.packed_by[i]]).packed
                )
        for member in self.round.members:
            for i in range(member.first_out, member.end):
                final = self.listed(member, i, is_core)
                if final.valid:
                    self.assembly.add_arc(final, final.arc.head if i < member.first_in else final.tail)
        return 0

    cdef void remove_members(self) noexcept nogil:
        cdef Member member
        for member in self.round.members:
            self.overlay.remove(member.node)
            self.is_contracted[member.node], self.round.turn[member.node] = True, NONE
        self.round.members.clear()
        self.round.finals.clear()

    cdef run(self, report):
        cdef node_t node
        cdef size_t node_count = self.overlay.nodes.size(), core_size
        for node in range(node_count):
            self.neighbours.push_back(node)
        while not self.neighbours.empty():
            self.waiting.clear()
            sort(self.neighbours.begin(), self.neighbours.end())
            self.neighbours.erase(unique(self.neighbours.begin(), self.neighbours.end()), self.neighbours.end())
            for node in self.neighbours:
                heed_signals(node)
                if self.is_ready(node):
                    self.waiting.push_back(node)
            self.neighbours.clear()
            for node in self.waiting:
                self.note_neighbours(node)
                if self.overlay.nodes[node].arcs.size() * self.overlay.nodes[node].tails.size() > self.most_pairs:
                    self.rank[node] = NONE
                else:
                    self.add_to_round(node)
                if self.round.members.size() == LARGEST_ROUND or node == self.waiting.back():
                    self.contract_round(False)
                    report(self.assembly.nodes.size // 4)
        for node in self.order[self.ranks[self.order] == NONE]:
            self.add_to_round(node)
        core_size = self.round.members.size()
        self.contract_round(True)
        kept = {DOMINATED: self.assembly.keep_dominated(self.edges)} if self.overlay.backend.periodic else {}
        return self.assembly.finish(core_size, self.numbers) | kept


def contract(Edges edges not None, order, ThreadPool pool not None, report, settings, bint exact, hours=None):
    """The arrays of the hierarchy for this order of the nodes. `report` is told how many are done.

    Without `exact`, shortcuts are estimates, and those that gain less than the backend's epsilon are left out.
    With `hours`, a first and a last time, it only has the ways of the trips that run between those.
    """
    return Contraction(edges, order, pool, settings, exact, hours).run(report)
