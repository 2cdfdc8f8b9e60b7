/* Eight floats that are added and compared side by side. The compiler picks the instructions. */
#pragma once
#include <stdint.h>

typedef float tch_quad __attribute__((vector_size(16), aligned(4)));
typedef int32_t tch_quad_mask __attribute__((vector_size(16)));
typedef struct { tch_quad half[2]; } tch_lanes;

static inline void tch_lanes_set(tch_lanes *a, int lane, float value) { a->half[lane / 4][lane % 4] = value; }

static inline tch_lanes tch_lanes_add(tch_lanes a, tch_lanes b) {
    return {{a.half[0] + b.half[0], a.half[1] + b.half[1]}};
}

static inline tch_lanes tch_lanes_min(tch_lanes a, tch_lanes b) {
    return {{a.half[0] < b.half[0] ? a.half[0] : b.half[0], a.half[1] < b.half[1] ? a.half[1] : b.half[1]}};
}

static inline bool tch_lanes_any_less(tch_lanes a, tch_lanes b) {
    union { tch_quad_mask mask; uint64_t words[2]; } less = {(a.half[0] < b.half[0]) | (a.half[1] < b.half[1])};
    return less.words[0] | less.words[1];
}

static inline float tch_lanes_sum(tch_lanes a) {
    tch_quad pairs = a.half[0] + a.half[1];
    return (pairs[0] + pairs[1]) + (pairs[2] + pairs[3]);
}
