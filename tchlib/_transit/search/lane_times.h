/* A time for each of 64 searches, side by side: with AVX2, or in plain loops with the same results. */
#pragma once
#include <stdint.h>

#include "platform.h"

#define TCH_SEARCHES 64
#define TCH_RUNS 72 /* one for each lane and one more, up to a multiple of eight */

typedef struct __attribute__((aligned(64))) { int32_t lane[TCH_SEARCHES]; } tch_times;

/* Run i is at a call at start[i] + times[2 * timing[i]], where `times` points at that call's arrival or departure. */
typedef struct { int32_t start[TCH_RUNS], timing[TCH_RUNS]; } tch_runs;

#ifdef TCH_AVX2
#include <immintrin.h>
#define TCH_EIGHTH(times, i) (((__m256i *)(times))[i])

/* A bit for each lane of four comparisons. */
TCH_AVX2 static inline uint64_t tch_bits_avx2(const __m256i *is) {
    __m256i bytes = _mm256_packs_epi16(_mm256_packs_epi32(is[0], is[1]), _mm256_packs_epi32(is[2], is[3]));
    bytes = _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    return (uint32_t)_mm256_movemask_epi8(bytes);
}

TCH_AVX2 static inline uint64_t tch_lanes_before_avx2(const tch_times *times, const tch_times *others) {
    __m256i is[8];
    for (int i = 0; i < 8; i++) is[i] = _mm256_cmpgt_epi32(TCH_EIGHTH(others, i), TCH_EIGHTH(times, i));
    return tch_bits_avx2(is + 4) << 32 | tch_bits_avx2(is);
}

TCH_AVX2 static inline uint64_t tch_lanes_after_avx2(const tch_times *times, int32_t time) {
    __m256i is[8];
    for (int i = 0; i < 8; i++) is[i] = _mm256_cmpgt_epi32(TCH_EIGHTH(times, i), _mm256_set1_epi32(time));
    return tch_bits_avx2(is + 4) << 32 | tch_bits_avx2(is);
}

/* Eight rows of a table. They are read one by one, since gathers are slow on many processors. */
TCH_AVX2 static inline __m256i tch_eight_avx2(const tch_runs *runs, const int32_t *times, int first) {
    const int32_t *at = runs->timing + first;
    __m256i after_start = _mm256_setr_epi32(
        times[2 * (long)at[0]], times[2 * (long)at[1]], times[2 * (long)at[2]], times[2 * (long)at[3]],
        times[2 * (long)at[4]], times[2 * (long)at[5]], times[2 * (long)at[6]], times[2 * (long)at[7]]);
    return _mm256_add_epi32(after_start, _mm256_loadu_si256((const __m256i *)(runs->start + first)));
}

TCH_AVX2 static inline void tch_look_up_avx2(
    tch_times *out, const tch_times *rows, const tch_runs *runs, const int32_t *times, int count
) {
    __m256i found[8], eight = tch_eight_avx2(runs, times, 0);
    for (int i = 0; i < 8; i++) found[i] = _mm256_permutevar8x32_epi32(eight, TCH_EIGHTH(rows, i));
    for (int first = 8; first < count; first += 8) {
        eight = tch_eight_avx2(runs, times, first);
        for (int i = 0; i < 8; i++) {
            __m256i is_here = _mm256_cmpgt_epi32(TCH_EIGHTH(rows, i), _mm256_set1_epi32(first - 1));
            found[i] = _mm256_blendv_epi8(found[i], _mm256_permutevar8x32_epi32(eight, TCH_EIGHTH(rows, i)), is_here);
        }
    }
    for (int i = 0; i < 8; i++) TCH_EIGHTH(out, i) = found[i];
}
#endif

/* A bit for each lane whose time is before the other. */
static inline uint64_t tch_lanes_before(bool avx2, const tch_times *times, const tch_times *others) {
#ifdef TCH_AVX2
    if (avx2) return tch_lanes_before_avx2(times, others);
#endif
    uint64_t bits = 0;
    for (int i = 0; i < TCH_SEARCHES; i++) bits |= (uint64_t)(times->lane[i] < others->lane[i]) << i;
    return bits;
}

/* A bit for each lane whose time is after the given one. */
static inline uint64_t tch_lanes_after(bool avx2, const tch_times *times, int32_t time) {
#ifdef TCH_AVX2
    if (avx2) return tch_lanes_after_avx2(times, time);
#endif
    uint64_t bits = 0;
    for (int i = 0; i < TCH_SEARCHES; i++) bits |= (uint64_t)(times->lane[i] > time) << i;
    return bits;
}

/* The time of each lane's row of the runs. There are `count` of them, and valid ones up to a multiple of eight. */
static inline void tch_look_up(
    bool avx2, tch_times *out, const tch_times *rows, const tch_runs *runs, const int32_t *times, int count
) {
#ifdef TCH_AVX2
    if (avx2) return tch_look_up_avx2(out, rows, runs, times, count);
#endif
    int32_t table[TCH_RUNS];
    for (int i = 0; i < count; i++) table[i] = runs->start[i] + times[2 * (long)runs->timing[i]];
    for (int i = 0; i < TCH_SEARCHES; i++) out->lane[i] = table[rows->lane[i]];
}

/* Lowers `best` to so many seconds after the times. The compiler turns this into vectors by itself. */
static inline void tch_lower_times(tch_times *__restrict best, const tch_times *__restrict times, int32_t seconds) {
#pragma GCC unroll 8
    for (int i = 0; i < TCH_SEARCHES; i++)
        best->lane[i] = times->lane[i] + seconds < best->lane[i] ? times->lane[i] + seconds : best->lane[i];
}
