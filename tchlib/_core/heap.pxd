# A 4-ary min-heap on a plain vector. There is no decrease-key: callers push again, and skip stale entries.

from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from tchlib._core.containers cimport add_blank


cdef struct Entry:
    double key
    uint32_t item
    uint32_t detail  # the caller's own


ctypedef vector[Entry] Heap


cdef inline int heap_push(Heap& heap, double key, uint32_t item, uint32_t detail) except -1 nogil:
    cdef size_t hole = heap.size()
    add_blank(heap)
    cdef Entry* entries = heap.data()
    while hole > 0 and key < entries[(hole - 1) // 4].key:
        entries[hole] = entries[(hole - 1) // 4]
        hole = (hole - 1) // 4
    entries[hole].key, entries[hole].item, entries[hole].detail = key, item, detail
    return 0


cdef inline Entry heap_pop(Heap& heap) noexcept nogil:
    cdef Entry* entries = heap.data()
    cdef size_t size = heap.size() - 1
    cdef Entry top = entries[0], last = entries[size]
    cdef size_t hole = 0, child, left, right
    while 4 * hole + 1 < size:
        child = 4 * hole + 1
        if child + 4 <= size:  # a tournament, which compiles without branches
            left = child + (entries[child + 1].key < entries[child].key)
            right = child + 2 + (entries[child + 3].key < entries[child + 2].key)
            child = right if entries[right].key < entries[left].key else left
        else:
            for right in range(child + 1, size):
                if entries[right].key < entries[child].key:
                    child = right
        if not entries[child].key < last.key:
            break
        entries[hole] = entries[child]
        hole = child
    entries[hole] = last
    heap.pop_back()
    return top
