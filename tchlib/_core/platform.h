/* The few compiler intrinsics that Cython has no words for. */
#pragma once
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

static inline void tch_prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");  /* or GCC finds that a function which only prefetches has no effect, and drops it */
}

static inline int tch_lowest_bit(uint64_t word) { return __builtin_ctzll(word); }

static inline int tch_bit_count(uint64_t word) { return __builtin_popcountll(word); }

static inline size_t tch_fetch_add(size_t *counter, size_t step) {
    return __atomic_fetch_add(counter, step, __ATOMIC_RELAXED);
}
static inline void tch_store(size_t *counter, size_t value) { __atomic_store_n(counter, value, __ATOMIC_RELAXED); }
static inline uint64_t tch_load_bits(const uint64_t *word) { return __atomic_load_n(word, __ATOMIC_RELAXED); }
static inline void tch_set_bits(uint64_t *word, uint64_t bits) { __atomic_fetch_or(word, bits, __ATOMIC_RELAXED); }

/* Large arrays are read at random, so they gain from fewer address translations. */
static inline void tch_prefer_huge_pages(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
    uintptr_t page = (uintptr_t)start & ~(uintptr_t)4095;
    if (bytes >= (4u << 20)) madvise((void *)page, bytes + ((uintptr_t)start - page), MADV_HUGEPAGE);
#endif
}

/* TCH_WITH_AVX2(work, data) runs a copy of the function `work`, and of all that it calls, that is compiled for AVX2. */
#ifdef __x86_64__
#define TCH_AVX2 __attribute__((target("avx2")))
static inline bool tch_has_avx2(void) { return __builtin_cpu_supports("avx2"); }
template <auto work, class Data>
TCH_AVX2 __attribute__((flatten)) int tch_with_avx2(Data *data) { return work(data, true); }
#define TCH_WITH_AVX2(work, data) tch_with_avx2<work>(data)
#else
static inline bool tch_has_avx2(void) { return false; }
#define TCH_WITH_AVX2(work, data) work(data, false)
#endif
