/* A 16-bit number for each hub of a batch, side by side: with AVX2, or in plain loops with the same results. */
#pragma once
#include <stdint.h>
#include <string.h>

#include "platform.h"

#define TCH_LANES 64

typedef struct __attribute__((aligned(64))) { int16_t lane[TCH_LANES]; } tch_cell;

#ifdef TCH_AVX2
#include <immintrin.h>
#define TCH_QUARTER(cell, i) (((__m256i *)(cell))[i])

TCH_AVX2 static inline void tch_merge_avx2(tch_cell *out, const tch_cell *a, const tch_cell *b, const tch_cell *mask) {
    for (int i = 0; i < 4; i++)
        TCH_QUARTER(out, i) = _mm256_min_epi16(TCH_QUARTER(a, i), TCH_QUARTER(b, i)) & TCH_QUARTER(mask, i);
}

TCH_AVX2 static inline uint64_t tch_lower_avx2(tch_cell *best, const tch_cell *value) {
    __m256i wins[4];
    for (int i = 0; i < 4; i++) {
        __m256i old = TCH_QUARTER(best, i), given = TCH_QUARTER(value, i);
        wins[i] = _mm256_cmpgt_epi16(old, given) & _mm256_slli_epi16(given, 15);
        TCH_QUARTER(best, i) = _mm256_min_epi16(old, given);
    }
    uint32_t low = _mm256_movemask_epi8(_mm256_permute4x64_epi64(_mm256_packs_epi16(wins[0], wins[1]), 0xD8));
    uint32_t high = _mm256_movemask_epi8(_mm256_permute4x64_epi64(_mm256_packs_epi16(wins[2], wins[3]), 0xD8));
    return (uint64_t)high << 32 | low;
}
#endif

/* The lesser of a and b, masked. `out` may be one of them. */
static inline void tch_merge(bool avx2, tch_cell *out, const tch_cell *a, const tch_cell *b, const tch_cell *mask) {
#ifdef TCH_AVX2
    if (avx2) return tch_merge_avx2(out, a, b, mask);
#endif
    tch_cell merged;
    for (int i = 0; i < TCH_LANES; i++)
        merged.lane[i] = (a->lane[i] < b->lane[i] ? a->lane[i] : b->lane[i]) & mask->lane[i];
    *out = merged;
}

/* Lowers `best` to `value`. Returns a bit for each lane in which an odd number did so. */
static inline uint64_t tch_lower(bool avx2, tch_cell *__restrict best, const tch_cell *__restrict value) {
#ifdef TCH_AVX2
    if (avx2) return tch_lower_avx2(best, value);
#endif
    uint8_t wins[TCH_LANES];
    uint64_t bits = 0, eight;
    for (int i = 0; i < TCH_LANES; i++) {
        wins[i] = value->lane[i] & (value->lane[i] < best->lane[i]);
        best->lane[i] = value->lane[i] < best->lane[i] ? value->lane[i] : best->lane[i];
    }
    for (int i = 0; i < TCH_LANES; i += 8) {
        memcpy(&eight, wins + i, 8);
        bits |= eight * 0x0102040810204080 >> 56 << i;  /* gathers the lowest bit of each byte */
    }
    return bits;
}
