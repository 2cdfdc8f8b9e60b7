/* A byte for each of 64 origins, side by side: with AVX2, or in plain loops with the same results. */
#pragma once
#include <stdint.h>

#include "platform.h"

#define TCH_ORIGINS 64

typedef struct __attribute__((aligned(64))) { uint8_t lane[TCH_ORIGINS]; } tch_bytes;

#ifdef TCH_AVX2
#include <immintrin.h>

TCH_AVX2 static inline uint64_t tch_lanes_above_avx2(const tch_bytes *bytes, const tch_bytes *others) {
    const __m256i *own = (const __m256i *)bytes, *other = (const __m256i *)others;
    uint32_t low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(own[0], other[0]), other[0]));
    uint32_t high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(own[1], other[1]), other[1]));
    return ~((uint64_t)high << 32 | low);
}
#endif

/* A bit for each lane whose byte is greater than the other. */
static inline uint64_t tch_lanes_above(bool avx2, const tch_bytes *bytes, const tch_bytes *others) {
#ifdef TCH_AVX2
    if (avx2) return tch_lanes_above_avx2(bytes, others);
#endif
    uint8_t is_above[TCH_ORIGINS];
    uint64_t bits = 0, eight;
    for (int i = 0; i < TCH_ORIGINS; i++) is_above[i] = bytes->lane[i] > others->lane[i];
    for (int i = 0; i < TCH_ORIGINS; i += 8) {
        __builtin_memcpy(&eight, is_above + i, 8);
        bits |= eight * 0x0102040810204080 >> 56 << i;  /* gathers the lowest bit of each byte */
    }
    return bits;
}

/* Raises `best` to the bytes. The compiler turns this into vectors by itself. */
static inline void tch_raise_bytes(tch_bytes *__restrict best, const tch_bytes *__restrict bytes) {
    for (int i = 0; i < TCH_ORIGINS; i++) best->lane[i] = bytes->lane[i] > best->lane[i] ? bytes->lane[i] : best->lane[i];
}
