"""The one contraction, for every backend: round after round, the nodes that rank below all their neighbours."""

from libc.stdint cimport uint32_t, uint64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from tchlib._core.contraction.assembly cimport ESTIMATE, Assembly, carry_out
from tchlib._core.contraction.overlay cimport LiveNode, Overlay, Retiree, find_arc
from tchlib._core.contraction.round cimport Bypass, Member, Review, Round, Worker
from tchlib._core.edges cimport Edges
from tchlib._core.memory cimport data_of
from tchlib._core.threads cimport Job, Team
from tchlib._core.typedefs cimport NONE, edge_t, node_t

import numpy as np

cdef size_t LARGEST_ROUND = 1 << 15  # nodes; this bounds the memory that a round holds twice


cdef class Contraction(Job):
    cdef Overlay overlay
    cdef Assembly assembly
    cdef Round round
    cdef Review review
    cdef Bypass bypass
    cdef Team team
    cdef object order, ranks
    cdef uint32_t* rank  # NONE for a node that is left for the core
    cdef size_t most_pairs
    cdef vector[node_t] waiting, neighbours  # those that may be ready, in this sweep and in the next
    cdef vector[bint] is_contracted

    def __init__(self, Edges edges not None, order, Team team not None, size_t most_pairs, bint exact):
        self.overlay, self.assembly = Overlay(edges), Assembly(edges.functions)
        self.round = Round(self.overlay, team.size, exact)
        self.review, self.bypass = Review(self.round), Bypass(self.round)
        self.team, self.most_pairs = team, most_pairs
        self.order, self.ranks = order, np.argsort(order).astype(np.uint32)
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

    cdef int leave_for_core(self, node_t node) except -1 nogil:
        cdef LiveNode* live = &self.overlay.nodes[node]
        cdef size_t i
        self.rank[node] = NONE
        for i in range(live.arcs.size()):
            self.neighbours.push_back(live.arcs[i].head)
        self.neighbours.insert(self.neighbours.end(), live.tails.begin(), live.tails.end())
        return 0

    cdef int enlist(self, node_t node) except -1 nogil:
        cdef LiveNode* live = &self.overlay.nodes[node]
        cdef size_t i, start = self.round.retirees.size()
        cdef Retiree retiree
        retiree.valid = ~<uint64_t>0
        for i in range(live.arcs.size()):
            retiree.tail, retiree.arc = node, &live.arcs[i]
            self.round.retirees.push_back(retiree)
            self.neighbours.push_back(live.arcs[i].head)
        for i in range(live.tails.size()):
            retiree.tail, retiree.arc = live.tails[i], find_arc(self.overlay.nodes[live.tails[i]].arcs, node)
            self.round.retirees.push_back(retiree)
            self.neighbours.push_back(live.tails[i])
        self.round.turn[node] = self.round.members.size()
        self.round.members.push_back(Member(node, start, start + live.arcs.size(), self.round.retirees.size()))
        return 0

    cdef play_round(self, bint is_core):
        self.review.prepare(is_core)
        self.team.run(self.review, self.review.groups.size(), 1 + self.review.groups.size() // 1024)
        self.review.apply()
        if is_core:
            self.leave_arcs_to_their_tails()
        self.bypass.prepare(is_core)
        self.number_arcs(is_core)
        cdef size_t count = self.bypass.groups.size() + self.round.retirees.size()
        self.team.run(self.bypass, count, 1 + count // 4096)
        with nogil:
            self.store_arcs(is_core)
        self.team.run(self, 1 + self.assembly.moves.size(), 256 + self.assembly.moves.size() // 32)
        self.assembly.moves.clear()

    cdef int do(self, size_t item, int worker) except -1 nogil:
        """The end of a round. While one thread updates the overlay, the others move the packed functions."""
        if item:
            carry_out(self.assembly.moves[item - 1], self.assembly.functions)
        else:
            self.bypass.apply()
            self.dismiss_members()
        return 0

    cdef void leave_arcs_to_their_tails(self) noexcept nogil:
        """In the core, an arc is listed at both ends, but reviewed and packed once."""
        cdef Member member
        cdef size_t i
        for member in self.round.members:
            for i in range(member.first_in, member.end):
                self.round.retirees[i].valid = 0

    cdef inline Retiree* listed(self, Member member, size_t i, bint is_core) noexcept nogil:
        """The retiree that speaks for the member's i-th arc."""
        cdef Retiree* retiree = &self.round.retirees[i]
        if not is_core or i < member.first_in:
            return retiree
        i = retiree.arc - self.overlay.nodes[retiree.tail].arcs.data()
        return &self.round.retirees[self.round.members[self.round.turn[retiree.tail]].first_out + i]

    cdef int number_arcs(self, bint is_core) except -1 nogil:
        cdef edge_t number = self.assembly.arc_count
        cdef size_t i, up_count
        cdef Member member
        for member in self.round.members:
            up_count = 0
            for i in range(member.first_out, member.end):
                if self.listed(member, i, is_core).valid:
                    self.round.retirees[i].number = number
                    number += 1
                    up_count += i < member.first_in
            self.assembly.add_node(member.node, up_count, number - self.assembly.arc_count - up_count)
        return 0

    cdef int store_arcs(self, bint is_core) except -1 nogil:
        cdef Retiree* retiree
        cdef Member member
        cdef size_t i
        for i in range(self.round.retirees.size()):
            if self.round.retirees[i].valid:
                if self.round.fidelity == ESTIMATE:  # estimated times may fall just outside the slices
                    self.round.retirees[i].valid = ~<uint64_t>0
                self.assembly.store(
                    &self.round.retirees[i], &(<Worker>self.round.worker_at[self.bypass.packed_by[i]]).packed
                )
        for member in self.round.members:
            for i in range(member.first_out, member.end):
                retiree = self.listed(member, i, is_core)
                if retiree.valid:
                    self.assembly.add_arc(retiree, retiree.arc.head if i < member.first_in else retiree.tail)
        return 0

    cdef void dismiss_members(self) noexcept nogil:
        cdef Member member
        for member in self.round.members:
            self.overlay.remove(member.node)
            self.is_contracted[member.node], self.round.turn[member.node] = True, NONE
        self.round.members.clear()
        self.round.retirees.clear()

    cdef run(self, report):
        cdef node_t node
        cdef size_t node_count = self.overlay.nodes.size(), core_size
        self.neighbours = range(node_count)
        while not self.neighbours.empty():
            self.waiting.clear()
            sort(self.neighbours.begin(), self.neighbours.end())
            self.neighbours.erase(unique(self.neighbours.begin(), self.neighbours.end()), self.neighbours.end())
            for node in self.neighbours:
                if self.is_ready(node):
                    self.waiting.push_back(node)
            self.neighbours.clear()
            for node in self.waiting:
                if self.overlay.nodes[node].arcs.size() * self.overlay.nodes[node].tails.size() > self.most_pairs:
                    self.leave_for_core(node)
                else:
                    self.enlist(node)
                if self.round.members.size() == LARGEST_ROUND or node == self.waiting.back():
                    self.play_round(False)
                    report(self.assembly.nodes.size // 4)
        for node in self.order[self.ranks[self.order] == NONE]:
            self.enlist(node)
        core_size = self.round.members.size()
        self.play_round(True)
        return self.assembly.finish(core_size)


def contract(Edges edges not None, order, Team team not None, report, size_t most_pairs, bint exact):
    """The arrays of the hierarchy for this order of the nodes. `report` is told how many are done.

    A node with more than `most_pairs` pairs of arcs in and out stays in the core.
    Without `exact`, shortcuts are estimates, and those that gain less than the backend's epsilon are left out.
    """
    return Contraction(edges, order, team, most_pairs, exact).run(report)
