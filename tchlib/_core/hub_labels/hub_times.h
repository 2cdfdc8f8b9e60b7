/* A time for each hub of a batch, compared side by side. The compiler picks the instructions.
 *
 * The times are whole numbers from 2^23 to 2^31 - 2^23. Read as floats, those are in the same order,
 * and every processor has a vector minimum for floats. */
#pragma once
#include <stdint.h>

#define TCH_BATCH 32
#define TCH_EACH_QUAD _Pragma("GCC unroll 16") for (int i = 0; i < TCH_BATCH / 4; i++)

typedef int32_t tch_ints __attribute__((vector_size(16)));
typedef float tch_floats __attribute__((vector_size(16)));
typedef struct __attribute__((aligned(64))) { tch_ints quad[TCH_BATCH / 4]; } tch_times;

static inline int32_t *tch_times_lanes(tch_times *times) { return (int32_t *)times; }

static inline void tch_times_copy(tch_times *times, const tch_times *other) {
    TCH_EACH_QUAD times->quad[i] = other->quad[i];
}

static inline void tch_times_lower(tch_times *times, const tch_times *other) {
    TCH_EACH_QUAD {
        tch_floats a = (tch_floats)times->quad[i], b = (tch_floats)other->quad[i];
        times->quad[i] = (tch_ints)(a < b ? a : b);
    }
}

static inline void tch_times_mask(tch_times *times, const tch_times *mask) {
    TCH_EACH_QUAD times->quad[i] &= mask->quad[i];
}

/* Whether an odd time is below its counterpart. */
static inline bool tch_times_any_odd_below(const tch_times *times, const tch_times *other) {
    tch_ints found = {0, 0, 0, 0};
    TCH_EACH_QUAD found |= times->quad[i] & (times->quad[i] < other->quad[i]);
    return (found[0] | found[1] | found[2] | found[3]) & 1;
}
