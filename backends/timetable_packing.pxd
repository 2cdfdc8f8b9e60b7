# The packed form of a timetable function: a header, buckets, and rides.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint32_t, uint64_t

from tchlib.protocol cimport TTF, Backend, Function, Words, phase_of


cdef enum:
    WIDE = 32  # as `duration_bits`: the rides are stored as they are


cdef struct Header:
    uint32_t size           # rides
    int32_t walk            # negative if there is none
    uint32_t duration_bits  # a ride is 32 bits: its departure, and then these


cdef struct Ride:
    int32_t departure
    int32_t arrival


cdef int pack(Backend backend, const TTF* f, Words* out) except -1 nogil
cdef int unpack(const uint64_t* packed, Function* out) except -1 nogil
cdef double latest_departure(const uint64_t* packed, double arrival) noexcept nogil
cdef bint is_sound(const uint64_t* packed, size_t size) noexcept nogil


cdef inline size_t bucket_count(size_t size) noexcept nogil:
    """About one for eight rides, so that they end on a word. Each holds the index of its first ride."""
    return size // 16 * 2 + 1


cdef inline const uint32_t* buckets_of(const Header* header) noexcept nogil:
    return <const uint32_t*>(header + 1)


cdef inline const uint32_t* rides_of(const Header* header) noexcept nogil:
    return buckets_of(header) + bucket_count(header.size)


cdef inline Ride ride_at(const Header* header, size_t i) noexcept nogil:
    if header.duration_bits == WIDE:
        return (<const Ride*>rides_of(header))[i]
    cdef uint32_t ride = rides_of(header)[i], departure = ride >> header.duration_bits
    return Ride(<int32_t>departure, <int32_t>(departure + (ride - (departure << header.duration_bits))))


cdef inline double walk_of(const Header* header) noexcept nogil:
    return INFINITY if header.walk < 0 else <double>header.walk


cdef inline size_t bucket_at(Backend backend, size_t count, double time) noexcept nogil:
    return min(<size_t><long>(phase_of(backend, time) * backend.frequency * <long>count), count - 1)


cdef inline double lookup(Backend backend, const uint64_t* packed, double departure) noexcept nogil:
    cdef const Header* header = <const Header*>packed
    cdef size_t i = buckets_of(header)[bucket_at(backend, bucket_count(header.size), departure)]
    while i < header.size and ride_at(header, i).departure < departure:
        i += 1
    return min(walk_of(header), ride_at(header, i).arrival - departure) if i < header.size else walk_of(header)
