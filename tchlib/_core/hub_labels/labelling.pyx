"""Gives each source its rides to the hubs, and each target its rides from them. The hubs are the core's nodes.

A ride is left out if a journey that is as good passes a more important hub. What remains is enough: of all
the best journeys between two places, one through the most important hub is in both their labels.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.hub_labels.event_order cimport EventOrder, OrderedEvent
from tchlib._core.memory cimport Block, array_from, data_of
from tchlib._core.platform cimport prefetch
from tchlib._core.stored.packing cimport EXACT, move_weight, pack_weight, rounded_down
from tchlib._core.stored.records cimport ORIGINAL, Arc, Record, Via
from tchlib._core.stored.weight cimport Weight
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._core.typedefs cimport NONE, node_t
from tchlib.protocol cimport TTF, Backend, Point, Words

import numpy as np

from tchlib._util.ragged import offsets


cdef extern from "hub_labels/hub_times.h" nogil:
    # For each hub of a batch: ZERO and twice its best time, plus one unless the way passes a more important hub.
    # Times count in the direction in which less is better, so they are negated for departures from a hub.
    ctypedef struct Times "tch_times":
        pass
    enum: BATCH "TCH_BATCH"  # hubs that one scan of the events serves
    int32_t* lanes_of "tch_times_lanes"(Times* times)
    void copy_times "tch_times_copy"(Times* times, const Times* other)
    void lower_times "tch_times_lower"(Times* times, const Times* other)
    void mask_times "tch_times_mask"(Times* times, const Times* mask)
    bint any_odd_below "tch_times_any_odd_below"(const Times* times, const Times* other)

cdef enum:
    ZERO = 0x40000000
    NEVER = 0x7F000000
    LOOKAHEAD = 16  # steps or inputs; memory has time to deliver what they read


cdef struct LabelRide:
    uint32_t list  # BATCH times the number of the label's owner, plus the hub's place in the batch
    int32_t own_time, hub_time


cdef struct Entry:
    uint32_t owner, hub
    float lower
    Weight weight


cdef class Side(Job):
    """The labels of the sources, or with `inbound` those of the targets. An item is a batch of hubs."""

    cdef Backend backend
    cdef EventOrder order
    cdef bint inbound
    cdef size_t first_owner, owner_count  # an event's role is its hub's place, or else counts on through the owners
    cdef object cell_room
    cdef Times* cells                   # for each worker, those of the events, and then each owner's best times
    cdef vector[vector[Entry]] entries  # for each batch
    cdef vector[Words] functions

    def __init__(self, Backend backend, events, size_t node_count, hubs, owners, others, bint inbound, int threads):
        self.backend, self.inbound, self.owner_count = backend, inbound, len(owners)
        self.entries.resize((len(hubs) + BATCH - 1) // BATCH)
        self.functions.resize(self.entries.size())
        self.first_owner = BATCH * self.entries.size()
        roles = np.full(node_count, self.first_owner + len(owners), np.uint32)
        roles[hubs], roles[owners] = np.arange(len(hubs)), self.first_owner + np.arange(len(owners))
        self.order = order_events(events, roles, owners, others, inbound)
        self.cell_room = np.empty((threads * self.cells_per_worker() + 1) * sizeof(Times), np.uint8)
        cdef size_t address = <size_t>data_of(self.cell_room, np.uint8, len(self.cell_room))
        self.cells = <Times*>(address + sizeof(Times) - address % sizeof(Times))

    cdef inline size_t cells_per_worker(self) noexcept nogil:
        return self.order.cell_count + self.owner_count + 1

    cdef int do(self, size_t batch, int worker) except -1 nogil:
        cdef vector[LabelRide] kept
        self.scan(batch * BATCH, self.cells + worker * self.cells_per_worker(), kept)
        return self.pack(batch, kept)

    cdef int scan(self, long first_hub, Times* cells, vector[LabelRide]& kept) except -1 nogil:
        cdef Times never, value, own
        cdef Times[BATCH + 1] passing  # masks for an event of the hub before this lane: it covers all from there on
        cdef long lane, i
        for lane in range(BATCH):
            lanes_of(&never)[lane] = NEVER
            for i in range(BATCH + 1):
                lanes_of(&passing[i])[lane] = ~<int32_t>(lane >= i)
        cdef Times* bests = cells + self.order.cell_count
        cdef size_t owner, first_owner = self.first_owner, owner_count = self.owner_count
        for owner in range(owner_count):
            bests[owner] = never
        cdef const uint32_t* input = self.order.inputs.data()
        cdef const uint32_t* last_input = input + self.order.inputs.size() - 1
        cdef const OrderedEvent* steps = self.order.events.data()
        cdef OrderedEvent step
        cdef long _, count = self.order.events.size()
        for i in range(count):
            step = steps[i]
            ask_for(bests + min(steps[min(i + LOOKAHEAD, count - 1)].role - first_owner, owner_count))
            copy_times(&value, &never)
            for _ in range(step.input_count):
                ask_for(cells + min(input + LOOKAHEAD, last_input)[0])
                lower_times(&value, cells + input[0])
                input += 1
            lane, owner = <long>step.role - first_hub, step.role - first_owner
            mask_times(&value, &passing[max(0, min(lane + 1, <long>BATCH))])
            if <size_t>lane < BATCH:
                own = never
                lanes_of(&own)[lane] = ZERO + 1 - 2 * step.time
                lower_times(&value, &own)
            if step.cell != NONE:
                copy_times(cells + step.cell, &value)
            elif owner < owner_count:
                if any_odd_below(&value, bests + owner):
                    copy_times(&own, &value)  # so that `value` can stay in registers
                    collect(&own, bests + owner, owner, step.time, kept)
                lower_times(bests + owner, &value)
        return 0

    cdef int pack(self, size_t batch, vector[LabelRide]& kept) except -1 nogil:
        cdef vector[size_t] first = vector[size_t](self.owner_count * BATCH + 1)
        cdef vector[Point] rides = vector[Point](kept.size())
        cdef LabelRide ride
        cdef Entry entry
        cdef TTF f
        cdef size_t i, j
        for ride in kept:
            first[ride.list] += 1
        for i in range(1, first.size()):
            first[i] += first[i - 1]
        for i in range(kept.size()):  # each list is filled from its end, so with the latest ride first
            ride = kept[kept.size() - 1 - i if self.inbound else i]
            first[ride.list] -= 1
            rides[first[ride.list]] = Point(
                ride.hub_time if self.inbound else -ride.own_time, ride.own_time - ride.hub_time
            )
        for i in range(first.size() - 1):
            f = TTF(rides.data() + first[i], first[i + 1] - first[i], INFINITY, INFINITY)
            if f.size:
                for j in range(f.size):
                    f.lower = min(f.lower, f.points[j].y)
                entry.owner, entry.hub, entry.lower = i // BATCH, batch * BATCH + i % BATCH, rounded_down(f.lower)
                pack_weight(self.backend, &f, EXACT, &self.functions[batch], &entry.weight)
                self.entries[batch].push_back(entry)
        return 0


cdef inline void ask_for(const Times* times) noexcept nogil:
    prefetch(times)
    prefetch(<const char*>times + 64)


cdef inline int collect(
    Times* value, Times* best, uint32_t owner, int32_t time, vector[LabelRide]& kept
) except -1 nogil:
    """Note the rides that beat all before them, and pass no more important hub."""
    cdef int32_t lane, own
    for lane in range(BATCH):
        own = lanes_of(value)[lane]
        if own & (own < lanes_of(best)[lane]):
            kept.push_back(LabelRide(owner * BATCH + lane, time, -((own - ZERO) >> 1)))
    return 0


cdef EventOrder order_events(events, roles, owners, others, bint inbound):
    """The scan runs forward in time for the targets, and for the sources backward, with the times negated."""
    is_used, waits = np.ones(len(roles), bool), np.ones(len(roles), bool)
    is_used[others] = waits[others] = waits[owners] = False
    waiting = np.flatnonzero((np.diff(events.nodes) == 0) & waits[events.nodes[1:]]).astype(np.uint32)
    is_kept = is_used[events.nodes]
    renumbered = np.cumsum(is_kept, dtype=np.uint32) - np.uint32(1)
    is_move_kept = is_kept[events.tails] & is_kept[events.heads]
    tails = renumbered[np.concatenate([waiting, events.tails[is_move_kept]])]
    heads = renumbered[np.concatenate([waiting + np.uint32(1), events.heads[is_move_kept]])]
    roles, times = roles[events.nodes[is_kept]], events.times[is_kept]
    return EventOrder(roles, times, heads, tails) if inbound else EventOrder(roles, -times, tails, heads)


def label(Backend backend not None, events, ranks, hubs, sources, targets, ThreadPool pool not None, report):
    """The labels, as the arrays of a hierarchy in which each source and target has an arc to each of its hubs.

    `hubs` are nodes, the most important first. `report` is told how many are done, of twice their number.
    """
    cdef list sides = []
    cdef Side side
    for owners, others in (sources, targets), (targets, sources):
        side = Side(backend, events, len(ranks), hubs, owners, others, len(sides), pool.size)
        pool.run(side, side.entries.size(), 1)
        side.order = side.cell_room = None
        sides.append(side)
        report(len(sides) * len(hubs))
    bits = np.zeros(len(ranks), np.uint8)
    bits[sources] |= 1
    bits[targets] |= 2
    return assemble(sides, len(ranks), [2 * ranks[sources], 2 * ranks[targets] + 1], ranks[hubs]) | {"owners": bits}


cdef dict assemble(list sides, size_t node_count, list lists_of_owners, const node_t[::1] hub_ranks):
    """Lay each label's functions side by side, as a query reads them."""
    cdef vector[uint32_t] lists
    cdef vector[Entry*] entries
    cdef vector[Words*] packed
    cdef const uint32_t[::1] list_of
    cdef Side side
    cdef size_t batch, i
    for side, list_of in zip(sides, lists_of_owners):
        for batch in range(side.entries.size()):
            for i in range(side.entries[batch].size()):
                lists.push_back(list_of[side.entries[batch][i].owner])
                entries.push_back(&side.entries[batch][i])
                packed.push_back(&side.functions[batch])
    keys = array_from(lists.data(), lists.size(), np.uint32)
    arcs, records = np.empty(len(keys), np.uint64), np.empty(2 * len(keys), np.uint64)
    cdef Arc* arc = <Arc*>data_of(arcs, np.uint64, len(keys))
    cdef Record* record = <Record*>data_of(records, np.uint64, 2 * len(keys))
    cdef Block functions = Block()
    for i in np.argsort(keys, kind="stable").tolist():
        move_weight(&entries[i].weight, packed[i], functions)
        arc[0] = Arc(hub_ranks[entries[i].hub], entries[i].lower)
        record.weight, record.via = entries[i].weight, Via(ORIGINAL, 0)
        arc, record = arc + 1, record + 1
    return {
        "first_arc": offsets(np.bincount(keys, minlength=2 * node_count)).astype(np.uint32),
        "arcs": arcs,
        "records": records,
        "valid": np.full(len(keys), ~np.uint64(0)),
        "switches": np.empty(0, np.uint64),
        "functions": functions.freeze(np.uint64),
    }
