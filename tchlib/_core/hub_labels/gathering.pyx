"""Gathers each owner's label from what the scans of all batches have found, in the form that a file holds."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport copy, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from tchlib._core.checksum cimport checksum_of
from tchlib._core.containers cimport refill
from tchlib._core.hub_labels.scan cimport Batch, Hub, Scans, pack_rides
from tchlib._core.memory cimport Block
from tchlib._core.stored.labels cimport Label, LabelHeader, Rides, label_at, label_words, rides_at
from tchlib._core.stored.sequences cimport read_sequence
from tchlib._core.threads cimport Job, ThreadPool

cdef size_t LABELS_AT_ONCE = 256


cdef struct Draft:  # of a label
    vector[pair[uint32_t, uint32_t]] entries  # each hub, and its entry's place in its batch
    vector[uint32_t] first_ride               # by entry, and one more
    vector[uint32_t] own, at_hub              # by ride: its two events
    vector[int32_t] times                     # of the owner's events


cdef class Gathering(Job):
    """Only the events that are used keep a number, which makes the numbers small."""

    cdef Scans scans
    cdef vector[uint32_t] used_before  # by inner event: how many before it are used
    cdef size_t first_owner            # of those that are being packed
    cdef vector[vector[uint64_t]] packed
    cdef readonly size_t entry_count

    def __init__(self, Scans scans not None):
        cdef size_t i
        self.scans = scans
        self.used_before.resize(scans.events.inner_count + 1)
        for i in range(scans.events.inner_count):
            self.used_before[i + 1] = self.used_before[i] + scans.is_used[i]
        for i in range(scans.batches.size()):
            self.entry_count += scans.batches[i].entries.size()

    def append_to(self, Block words not None, ThreadPool pool not None):
        """Returns the word at which each label starts."""
        cdef size_t i, owner_count = self.scans.owners.size()
        starts = []
        while self.first_owner < owner_count:
            self.packed.resize(min(LABELS_AT_ONCE, owner_count - self.first_owner))
            pool.run(self, self.packed.size(), 1)
            for i in range(self.packed.size()):
                starts.append(words.size // 8)
                memcpy(words.extend(8 * self.packed[i].size()), self.packed[i].data(), 8 * self.packed[i].size())
            self.first_owner += self.packed.size()
        return starts

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef size_t owner = self.first_owner + item, number, i
        cdef const Batch* batch
        cdef Draft draft
        for number in range(self.scans.batches.size()):
            batch = &self.scans.batches[number]
            for i in range(batch.first_entry[owner], batch.first_entry[owner + 1]):
                draft.entries.push_back(pair[uint32_t, uint32_t](batch.entries[i].hub, i))
        sort(draft.entries.begin(), draft.entries.end())
        draft.first_ride.push_back(0)
        for i in range(draft.entries.size()):
            self.add_rides(&draft, draft.entries[i].first, draft.entries[i].second)
        renumber(draft.own, self.scans.events.times[self.scans.owners[owner]], draft.times)
        return self.pack(&draft, self.packed[item])

    cdef inline const Batch* batch_of(self, uint32_t hub) noexcept nogil:
        return &self.scans.batches[hub % self.scans.batches.size()]

    cdef int add_rides(self, Draft* draft, uint32_t rank, uint32_t entry) except -1 nogil:
        cdef Rides rides = rides_at(self.batch_of(rank).rides.data() + self.batch_of(rank).entries[entry].start)
        cdef Hub hub = self.scans.hubs[rank]
        cdef const uint32_t* used_before = &self.used_before[self.scans.events.first_event[hub.node] + hub.first]
        cdef size_t i, first = draft.own.size()
        draft.own.resize(first + rides.own.count)
        draft.at_hub.resize(draft.own.size())
        draft.first_ride.push_back(draft.own.size())
        read_sequence(rides.own, &draft.own[first])
        read_sequence(rides.hub, &draft.at_hub[first])
        for i in range(first, draft.at_hub.size()):
            draft.at_hub[i] = used_before[draft.at_hub[i]] - used_before[0]
        return 0

    cdef int pack(self, Draft* draft, vector[uint64_t]& words) except -1 nogil:
        cdef vector[uint32_t] starts = vector[uint32_t](1)
        cdef vector[uint8_t] rides
        cdef size_t i, first, count = draft.entries.size()
        for i in range(count):
            first = draft.first_ride[i]
            pack_rides(&draft.own[first], &draft.at_hub[first], draft.first_ride[i + 1] - first, rides)
            starts.push_back(rides.size())

        refill(words, label_words(draft.times.size(), count, rides.size()), <uint64_t>0)
        cdef LabelHeader* header = <LabelHeader*>words.data()
        header[0] = LabelHeader(0, words.size(), draft.times.size(), count, draft.own.size())
        cdef Label label = label_at(header)
        for i in range(count):
            (<uint32_t*>label.hubs)[i] = draft.entries[i].first
            (<uint16_t*>label.lowers)[i] = self.batch_of(label.hubs[i]).entries[draft.entries[i].second].lower
        copy(starts.begin(), starts.end(), <uint32_t*>label.starts)
        copy(draft.times.begin(), draft.times.end(), <int32_t*>label.times)
        copy(rides.begin(), rides.end(), <uint8_t*>label.rides)
        header.checksum = checksum_of(words.data() + 1, 8 * (words.size() - 1))
        return 0


cdef int renumber(vector[uint32_t]& events, const vector[int32_t]& times, vector[int32_t]& used_times) except -1 nogil:
    """Number the events among those that occur, and list their times."""
    cdef vector[uint32_t] number = vector[uint32_t](times.size())
    cdef size_t i
    for i in range(events.size()):
        number[events[i]] = True
    for i in range(times.size()):
        if number[i]:
            number[i] = used_times.size()
            used_times.push_back(times[i])
    for i in range(events.size()):
        events[i] = number[events[i]]
    return 0
