/* Four doubles side by side. The compiler picks the instructions: AVX2 within TCH_WITH_AVX2, and else portable ones.
   Each operation rounds as it does for one double, so both give the same bits. */
#pragma once
#include <stdint.h>
#include <string.h>

#include "platform.h"

typedef double tch_doubles __attribute__((vector_size(32)));
typedef int64_t tch_verdicts __attribute__((vector_size(32)));

static inline tch_doubles tch_load(const double *four) { tch_doubles q; memcpy(&q, four, 32); return q; }
static inline void tch_put(double *four, tch_doubles q) { memcpy(four, &q, 32); }
static inline tch_doubles tch_four(double a, double b, double c, double d) { return tch_doubles{a, b, c, d}; }
static inline tch_doubles tch_spread(double x) { return tch_doubles{x, x, x, x}; }
static inline tch_verdicts tch_is_below(tch_doubles a, tch_doubles b) { return a < b; }
static inline tch_doubles tch_select(tch_verdicts is, tch_doubles a, tch_doubles b) { return is < 0 ? a : b; }
static inline tch_doubles tch_lesser(tch_doubles a, tch_doubles b) { return a < b ? a : b; }
static inline tch_doubles tch_greater(tch_doubles a, tch_doubles b) { return a > b ? a : b; }

#ifdef TCH_AVX2
#include <immintrin.h>
TCH_AVX2 static inline uint64_t tch_verdict_bits_avx2(const tch_verdicts *is) {
    return _mm256_movemask_pd(_mm256_loadu_pd((const double *)is));
}
#endif

/* A bit for each of the four that is true. */
static inline uint64_t tch_verdict_bits(bool avx2, tch_verdicts is) {
#ifdef TCH_AVX2
    if (avx2) return tch_verdict_bits_avx2(&is);
#endif
    return (is[0] & 1) | (is[1] & 2) | (is[2] & 4) | (is[3] & 8);
}
