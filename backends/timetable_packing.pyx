"""Writes, reads and checks packed timetable functions."""

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, uint32_t, uint64_t

from tchlib.backends.rides cimport arrival_of, finish
from tchlib.protocol cimport TOLERANCE, TTF, Backend, Function, Point, Words, append_words, make_room


cdef int pack(Backend backend, const TTF* f, Words* out) except -1 nogil:
    cdef uint32_t bits = duration_bits_for(f)
    cdef Header* header = <Header*>append_words(out, byte_count(f.size, bits))
    header[0] = Header(f.size, <int32_t>f.upper if f.upper < INT32_MAX else -1, bits)
    cdef uint32_t* buckets = <uint32_t*>buckets_of(header)
    cdef uint32_t* rides = <uint32_t*>rides_of(header)
    cdef size_t i, bucket, count = bucket_count(f.size)
    for i in range(f.size):
        if bits == WIDE:
            (<Ride*>rides)[i] = Ride(<int32_t>f.points[i].x, <int32_t>min(arrival_of(f.points + i), <double>INT32_MAX))
        else:
            rides[i] = <uint32_t>f.points[i].x << bits | <uint32_t>f.points[i].y
    i = 0
    for bucket in range(count):
        while i < f.size and bucket_at(backend, count, f.points[i].x) < bucket:
            i += 1
        buckets[bucket] = i
    return 0


cdef uint32_t duration_bits_for(const TTF* f) noexcept nogil:
    cdef double longest = 0
    cdef uint32_t bits = 2
    cdef size_t i
    for i in range(f.size):
        longest = max(longest, f.points[i].y)
    while bits < WIDE and longest >= <uint64_t>1 << bits:
        bits += 1
    if bits > 30 or (f.size and not (0 <= f.points[0].x and f.points[f.size - 1].x < <uint64_t>1 << (32 - bits))):
        return WIDE
    return bits


cdef int unpack(const uint64_t* packed, Function* out) except -1 nogil:
    cdef const Header* header = <const Header*>packed
    cdef Point* points = make_room(out, header.size)
    cdef Ride ride
    cdef size_t i
    for i in range(header.size):
        ride = ride_at(header, i)
        points[i] = Point(ride.departure, <double>ride.arrival - ride.departure)
    finish(out, points + header.size, walk_of(header))
    return 0


cdef double latest_departure(const uint64_t* packed, double arrival) noexcept nogil:
    cdef const Header* header = <const Header*>packed
    cdef size_t in_time = 0, count = header.size, half
    while count:
        half = count // 2
        if ride_at(header, in_time + half).arrival <= arrival + TOLERANCE:
            in_time, count = in_time + half + 1, count - half - 1
        else:
            count = half
    cdef double on_foot = -INFINITY if header.walk < 0 else arrival - header.walk
    return max(on_foot, <double>ride_at(header, in_time - 1).departure) if in_time else on_foot


cdef bint is_sound(const uint64_t* packed, size_t size) noexcept nogil:
    cdef const Header* header = <const Header*>packed
    if 8 * size < sizeof(Header) or header.duration_bits > WIDE:
        return False
    return size == (byte_count(header.size, header.duration_bits) + 7) // 8


cdef inline size_t byte_count(size_t size, uint32_t duration_bits) noexcept nogil:
    return sizeof(Header) + 4 * bucket_count(size) + size * (sizeof(Ride) if duration_bits == WIDE else 4)
