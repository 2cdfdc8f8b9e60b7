# A set of ranks that gives them back in ascending order: bits, with two levels of summaries above them.

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from tchlib._core.containers cimport refill
from tchlib._core.platform cimport lowest_bit
from tchlib._core.typedefs cimport NONE, node_t


cdef struct RankQueue:
    vector[uint64_t] bits, words, pages


cdef inline int queue_reset(RankQueue* queue, size_t node_count) except -1 nogil:
    refill(queue.bits, (node_count >> 6) + 1, 0)
    refill(queue.words, (node_count >> 12) + 1, 0)
    refill(queue.pages, (node_count >> 18) + 1, 0)
    return 0


cdef inline void queue_add(RankQueue* queue, node_t node) noexcept nogil:
    queue.bits[node >> 6] |= <uint64_t>1 << (node & 63)
    queue.words[node >> 12] |= <uint64_t>1 << (node >> 6 & 63)
    queue.pages[node >> 18] |= <uint64_t>1 << (node >> 12 & 63)


cdef inline node_t queue_take(RankQueue* queue, node_t at_least) noexcept nogil:
    """Remove the lowest rank, or return NONE. There is none below `at_least`."""
    cdef size_t page = at_least >> 18
    while queue.pages[page] == 0:
        page += 1
        if page == queue.pages.size():
            return NONE
    cdef size_t word = 64 * page + lowest_bit(queue.pages[page])
    cdef size_t bits = 64 * word + lowest_bit(queue.words[word])
    cdef node_t node = 64 * bits + lowest_bit(queue.bits[bits])
    queue.bits[bits] &= queue.bits[bits] - 1
    queue.words[word] &= queue.words[word] - (queue.bits[bits] == 0)
    queue.pages[page] &= queue.pages[page] - (queue.words[word] == 0)
    return node
