"""Writes, reads and checks packed timetable functions."""

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, uint32_t, uint64_t

from tchlib.backends.rides cimport arrival_of, finish
from tchlib.protocol cimport TOLERANCE, TTF, Backend, Function, Point, Words, append_words, make_room


cdef int pack(Backend backend, const TTF* f, Words* out) except -1 nogil:
    cdef Header* header = <Header*>append_words(out, byte_count(f.size))
    header[0] = Header(f.size, <int32_t>f.upper if f.upper < INT32_MAX else -1)
    cdef uint32_t* buckets = <uint32_t*>buckets_of(header)
    cdef Ride* rides = <Ride*>rides_of(header)
    cdef size_t i, bucket, count = bucket_count(f.size)
    for i in range(f.size):
        rides[i] = Ride(<int32_t>f.points[i].x, <int32_t>min(arrival_of(f.points + i), <double>INT32_MAX))
    i = 0
    for bucket in range(count):
        while i < f.size and bucket_at(backend, count, rides[i].departure) < bucket:
            i += 1
        buckets[bucket] = i
    return 0


cdef int unpack(const uint64_t* packed, Function* out) except -1 nogil:
    cdef const Header* header = <const Header*>packed
    cdef const Ride* rides = rides_of(header)
    cdef Point* points = make_room(out, header.size)
    cdef size_t i
    for i in range(header.size):
        points[i] = Point(rides[i].departure, <double>rides[i].arrival - rides[i].departure)
    finish(out, points + header.size, walk_of(header))
    return 0


cdef double latest_departure(const uint64_t* packed, double arrival) noexcept nogil:
    cdef const Header* header = <const Header*>packed
    cdef const Ride* rides = rides_of(header)
    cdef size_t in_time = 0, count = header.size, half
    while count:
        half = count // 2
        if rides[in_time + half].arrival <= arrival + TOLERANCE:
            in_time, count = in_time + half + 1, count - half - 1
        else:
            count = half
    cdef double on_foot = -INFINITY if header.walk < 0 else arrival - header.walk
    return max(on_foot, <double>rides[in_time - 1].departure) if in_time else on_foot


cdef bint is_sound(const uint64_t* packed, size_t size) noexcept nogil:
    return size >= 1 and 8 * size == byte_count((<const Header*>packed).size)


cdef inline size_t byte_count(size_t size) noexcept nogil:
    return sizeof(Header) + sizeof(uint32_t) * bucket_count(size) + sizeof(Ride) * size
