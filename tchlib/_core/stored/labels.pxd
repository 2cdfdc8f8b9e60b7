# A label lists its owner's events, its hubs, and for each hub the rides between the two. docs/format.md has the bytes.

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.platform cimport atomic_load_bits
from tchlib._core.stored.sequences cimport Sequence, sequence_at
from tchlib._core.typedefs cimport node_t


cdef enum:
    MOST_HUB_EVENTS = 8191  # a node with more is several hubs
    LOWER_UNIT = 8          # seconds


cdef struct LabelHeader:
    uint64_t checksum  # of all the label's other words
    uint32_t word_count, event_count, hub_count, ride_count


cdef struct Label:
    uint32_t event_count, hub_count
    const int32_t* times    # by event
    const uint32_t* hubs
    const uint32_t* starts  # of each hub's rides in `rides`, and their end
    const uint16_t* lowers  # on the time to or from each hub, in LOWER_UNITs
    const uint8_t* rides


cdef packed struct RidesHeader:
    uint16_t count
    uint8_t own_shift, hub_shift
    uint16_t own_bytes


cdef struct Rides:  # ride i joins the owner's event own[i] and the hub's event hub[i]
    Sequence own, hub


cdef class Labels:
    cdef tuple arrays
    cdef object origin  # the file's name, for messages
    cdef size_t node_count, word_count, hub_count
    cdef double end_of_days      # of the departures that are labelled
    cdef const uint64_t* starts  # by graph node: its label's first word, or 0 without one
    cdef const uint64_t* words
    cdef vector[uint64_t] checked  # a bit for each node whose label is known to be intact

    cdef int check(self, node_t node) except -1 nogil


cdef inline Label label_at(const LabelHeader* header) noexcept nogil:
    cdef Label label
    label.event_count, label.hub_count = header.event_count, header.hub_count
    label.hubs = <const uint32_t*>(header + 1)
    label.starts = label.hubs + label.hub_count
    label.times = <const int32_t*>(label.starts + label.hub_count + 1)
    label.lowers = <const uint16_t*>(label.times + label.event_count)
    label.rides = <const uint8_t*>(label.lowers + label.hub_count)
    return label


cdef inline size_t label_words(size_t event_count, size_t hub_count, size_t ride_bytes) noexcept nogil:
    """With a word to spare, for readers of the last sequence."""
    return (sizeof(LabelHeader) + 10 * hub_count + 4 + 4 * event_count + ride_bytes + 7) // 8 + 1


cdef inline int find_label(Labels labels, node_t node, Label* label) except -1 nogil:
    """Its checksum is compared when it is first used."""
    if not atomic_load_bits(&labels.checked[node >> 6]) >> (node & 63) & 1:
        labels.check(node)
    label[0] = label_at(<const LabelHeader*>(labels.words + labels.starts[node]))
    return 0


cdef inline Rides rides_at(const uint8_t* data) noexcept nogil:
    cdef RidesHeader header = (<const RidesHeader*>data)[0]
    data += sizeof(RidesHeader)
    return Rides(
        sequence_at(data, header.count, header.own_shift),
        sequence_at(data + header.own_bytes, header.count, header.hub_shift),
    )
