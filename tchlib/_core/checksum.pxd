from libc.stdint cimport uint64_t


cdef uint64_t checksum_of(const void* data, size_t byte_count) noexcept nogil
