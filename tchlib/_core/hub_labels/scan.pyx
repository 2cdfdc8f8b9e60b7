"""Scans the events for a batch of hubs at once, and notes the rides that belong in labels.

An event has a value for each hub of the batch: twice the best of the hub's events that it is joined to, plus one
unless a way that is as good passes a more important hub. Less is better, so an inbound scan counts events backward.
"""

from libc.stdint cimport UINT16_MAX, int16_t, int32_t, uint64_t
from libc.stdlib cimport abs

from tchlib._core.hub_labels.event_order cimport NOWHERE, SPARE, Step, Visit
from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport has_avx2, lowest_bit, prefetch, with_avx2
from tchlib._core.stored.labels cimport LOWER_UNIT, MOST_HUB_EVENTS, RidesHeader
from tchlib._core.stored.sequences cimport best_shift, byte_count, write_sequence
from tchlib._core.threads cimport ThreadPool

import numpy as np


cdef extern from "hub_labels/lanes.h" nogil:
    enum: LANES "TCH_LANES"
    ctypedef struct Cell "tch_cell":
        int16_t lane[LANES]
    void merge "tch_merge"(bint avx2, Cell* out, const Cell* a, const Cell* b, const Cell* mask)
    uint64_t lower "tch_lower"(bint avx2, Cell* best, const Cell* value)

cdef enum:
    NEVER = 0x7FFE
    FAR_AHEAD = 2048  # bytes of the steps, which come from main memory

LANE_COUNT = LANES
HAS_AVX2 = has_avx2()


cdef struct Ride:
    uint32_t list  # LANES times the owner, plus the hub's lane
    uint32_t own   # the owner's event
    int16_t value


cdef struct Scan:
    void* scans
    size_t batch
    Cell* cells
    vector[Ride] rides


cdef class Scans(Job):
    """Those for the sources' labels, or with `inbound` for the targets'. An item is a batch.

    Batch b has the hubs b, b + the number of batches, and so on, so that each gets its share of the important ones.
    """

    def __init__(
        self, Events events not None, EventOrder order not None, bint inbound, owners, hubs, is_used, bint avx2
    ):
        self.events, self.order, self.inbound, self.owners, self.is_used = events, order, inbound, owners, is_used
        self.avx2 = avx2 and has_avx2()
        for node, first in hubs:
            self.hubs.push_back(Hub(node, first))
        self.batches.resize((self.hubs.size() + LANES - 1) // LANES)

    def run(self, ThreadPool pool not None, report):
        """`report` is told the share that is done."""
        self.room = np.empty((pool.size * (self.order.cell_count + self.owners.size()) + 1) * sizeof(Cell), np.uint8)
        cdef size_t address = <size_t>data_of(self.room, np.uint8, len(self.room))
        self.cells = <char*>(address + sizeof(Cell) - address % sizeof(Cell))
        pool.run(self, self.batches.size(), 1, report)
        self.order = self.room = None

    cdef int do(self, size_t batch, int worker) except -1 nogil:
        cdef Scan scan
        scan.scans, scan.batch = <void*>self, batch
        scan.cells = <Cell*>self.cells + worker * (self.order.cell_count + self.owners.size())
        if self.avx2:
            with_avx2(play, &scan)
        else:
            play(&scan, False)
        return keep_rides(self, batch, scan.rides)


cdef int play(void* data, bint avx2) except -1 nogil:
    cdef Scan* scan = <Scan*>data
    cdef Cell[LANES + 2] passing  # masks for an event of the hub before this lane: it covers all from there on
    cdef Cell* cells = scan.cells
    cdef Cell* bests = cells + (<Scans>scan.scans).order.cell_count
    cdef size_t i, lane, _, batch = scan.batch
    for lane in range(LANES):
        cells[NOWHERE].lane[lane] = NEVER
        for i in range(LANES + 2):
            passing[i].lane[lane] = ~<int16_t>(lane >= i)
    for i in range((<Scans>scan.scans).owners.size()):
        bests[i] = cells[NOWHERE]

    cdef const vector[Visit]* visits = &(<Scans>scan.scans).order.visits
    cdef const Step* step = <const Step*>(<Scans>scan.scans).order.steps.data
    cdef const uint32_t* reading = <const uint32_t*>(<Scans>scan.scans).order.readings.data
    cdef int onward = 1 if (<Scans>scan.scans).inbound else -1
    cdef uint32_t event
    cdef uint64_t wins
    cdef Visit visit
    cdef Cell best
    for i in range(visits.size()):
        visit = visits[0][i]
        ask_for(bests + visit.owner)
        prefetch(<const char*>reading + FAR_AHEAD)
        prefetch(<const char*>&visits[0][i] + FAR_AHEAD)
        for _ in range(visit.step_count):
            prefetch(<const char*>step + FAR_AHEAD)
            ask_for(cells + step[SPARE].a)
            ask_for(cells + step[SPARE].b)
            lane = step.hub.lane + (batch <= step.hub.batch)
            merge(avx2, cells + step.out, cells + step.a, cells + step.b, &passing[lane])
            if step.hub.batch == batch:
                start_at_hub(<Scans>scan.scans, step, cells + step.out)
            step += 1
        best, event = bests[visit.owner], visit.first_event
        for _ in range(visit.reading_count):
            ask_for(cells + reading[SPARE])
            wins = lower(avx2, &best, cells + reading[0])
            while wins:
                lane = lowest_bit(wins)
                scan.rides.push_back(Ride(visit.owner * LANES + lane, event, cells[reading[0]].lane[lane]))
                wins &= wins - 1
            reading, event = reading + 1, event + onward
        bests[visit.owner] = best
    return 0


cdef inline void ask_for(const Cell* cell) noexcept nogil:
    prefetch(cell)
    prefetch(<const char*>cell + 64)


cdef void start_at_hub(Scans scans, const Step* step, Cell* cell) noexcept nogil:
    """A target's label needs only the events to which some source's leads."""
    cdef Hub hub = scans.hubs[step.hub.lane * scans.batches.size() + step.hub.batch]
    cdef uint32_t event = (<const uint32_t*>scans.order.step_events.data)[step - <const Step*>scans.order.steps.data]
    cdef int32_t position = event - scans.events.first_event[hub.node] - hub.first
    if scans.is_used[event] or not scans.inbound:
        position = MOST_HUB_EVENTS - position if scans.inbound else position
        cell.lane[step.hub.lane] = min(cell.lane[step.hub.lane], 2 * position + 1)


cdef int keep_rides(Scans scans, size_t number, vector[Ride]& rides) except -1 nogil:
    """Sort them by owner and hub, and pack each of those lists."""
    cdef vector[uint32_t] first = vector[uint32_t](scans.owners.size() * LANES + 1)
    cdef vector[uint32_t] own = vector[uint32_t](rides.size() + 1), at_hub = vector[uint32_t](rides.size() + 1)
    cdef Batch* batch = &scans.batches[number]
    cdef Ride ride
    cdef size_t i
    for ride in rides:
        first[ride.list] += 1
    for i in range(1, first.size()):
        first[i] += first[i - 1]
    for i in range(rides.size()):  # each list is filled from its end, so with the latest ride first
        ride = rides[rides.size() - 1 - i if scans.inbound else i]
        first[ride.list] -= 1
        own[first[ride.list]] = ride.own
        at_hub[first[ride.list]] = MOST_HUB_EVENTS - ride.value // 2 if scans.inbound else ride.value // 2
    for i in range(first.size()):
        if i % LANES == 0:
            batch.first_entry.push_back(batch.entries.size())
        if i + 1 < first.size() and first[i] < first[i + 1]:
            add_entry(scans, number, i, &own[first[i]], &at_hub[first[i]], first[i + 1] - first[i])
    batch.entries.shrink_to_fit()
    batch.rides.resize(batch.rides.size() + 8)
    batch.rides.shrink_to_fit()
    return 0


cdef int add_entry(
    Scans scans, size_t number, size_t list, const uint32_t* own, const uint32_t* at_hub, size_t count
) except -1 nogil:
    cdef Batch* batch = &scans.batches[number]
    cdef size_t i, start = batch.rides.size(), rank = list % LANES * scans.batches.size() + number
    cdef Hub hub = scans.hubs[rank]
    cdef const int32_t* own_times = scans.events.times[scans.owners[list // LANES]].data()
    cdef const int32_t* hub_times = scans.events.times[hub.node].data() + hub.first
    cdef int32_t least = UINT16_MAX * LOWER_UNIT
    for i in range(count):
        least = min(least, abs(own_times[own[i]] - hub_times[at_hub[i]]))
        scans.is_used[scans.events.first_event[hub.node] + hub.first + at_hub[i]] = True
    pack_rides(own, at_hub, count, batch.rides)
    batch.entries.push_back(Entry(rank, start, least // LOWER_UNIT))
    return 0


cdef int pack_rides(const uint32_t* own, const uint32_t* hub, size_t count, vector[uint8_t]& out) except -1 nogil:
    cdef RidesHeader header
    header.count = count
    header.own_shift, header.hub_shift = best_shift(count, own[count - 1]), best_shift(count, hub[count - 1])
    header.own_bytes = byte_count(count, own[count - 1], header.own_shift)
    cdef size_t start = out.size(), sequences = start + sizeof(RidesHeader)
    out.resize(sequences + header.own_bytes + byte_count(count, hub[count - 1], header.hub_shift))
    (<RidesHeader*>&out[start])[0] = header
    write_sequence(&out[sequences], own, count, header.own_shift)
    write_sequence(&out[sequences + header.own_bytes], hub, count, header.hub_shift)
    return 0
