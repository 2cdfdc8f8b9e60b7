"""The percentiles of travel times over their departures, for 64 pairs of places at once, each in a lane."""

from tchlib._core.platform cimport with_avx2
from tchlib._transit.search.lane_raptor cimport FAR, LANES, in_all_lanes


cdef struct Ranking:
    const LaneTimes* seconds
    size_t count
    int32_t rank
    LaneTimes* out


cdef int pick_ranks(
    const vector[LaneTimes]& seconds, const vector[int32_t]& ranks, LaneTimes* out, bint avx2
) except -1 nogil:
    """`seconds` has a time up to FAR for each departure. Rank 0 is the shortest, and `out` gets one for each rank."""
    cdef Ranking ranking
    cdef size_t i
    for i in range(ranks.size()):
        ranking = Ranking(seconds.data(), seconds.size(), ranks[i], out + i)
        if seconds.size() == 1:
            out[i] = seconds[0]
        elif avx2:
            with_avx2(pick_rank, &ranking)
        else:
            pick_rank(&ranking, False)
    return 0


cdef int pick_rank(void* data, bint avx2) except -1 nogil:
    """Bit by bit, the highest first. To count the shorter times is quicker than to sort, since it needs no branches."""
    cdef Ranking ranking = (<Ranking*>data)[0]
    cdef LaneTimes found = in_all_lanes(0), shorter, tried
    cdef int32_t all_bits = 0, bit = FAR
    cdef size_t number
    cdef int lane
    for number in range(ranking.count):
        for lane in range(LANES):
            all_bits |= ranking.seconds[number].lane[lane]
    while bit:
        if all_bits & bit:
            shorter = in_all_lanes(0)
            for lane in range(LANES):
                tried.lane[lane] = found.lane[lane] | bit
            for number in range(ranking.count):
                for lane in range(LANES):
                    shorter.lane[lane] += ranking.seconds[number].lane[lane] < tried.lane[lane]
            for lane in range(LANES):
                found.lane[lane] = tried.lane[lane] if shorter.lane[lane] <= ranking.rank else found.lane[lane]
        bit >>= 1
    ranking.out[0] = found
    return 0
