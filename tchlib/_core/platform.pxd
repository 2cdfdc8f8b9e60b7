from libc.stdint cimport uint64_t


cdef extern from "platform.h" nogil:
    void prefetch "tch_prefetch"(const void* address)
    int lowest_bit "tch_lowest_bit"(uint64_t word)
    int bit_count "tch_bit_count"(uint64_t word)
    size_t atomic_fetch_add "tch_fetch_add"(size_t* counter, size_t step)
    void atomic_store "tch_store"(size_t* counter, size_t value)
    uint64_t atomic_load_bits "tch_load_bits"(const uint64_t* word)
    void atomic_set_bits "tch_set_bits"(uint64_t* word, uint64_t bits)
    void prefer_huge_pages "tch_prefer_huge_pages"(void* start, size_t bytes)
    bint has_avx2 "tch_has_avx2"()
    int with_avx2 "TCH_WITH_AVX2"(int (*work)(void* data, bint avx2) except -1 nogil, void* data) except -1
