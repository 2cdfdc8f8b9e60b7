"""Packs a function into its envelope, and moves it to its place among a hierarchy's functions."""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from tchlib._core.bounds cimport pack_checked_bounds
from tchlib._core.checksum cimport checksum_of
from tchlib._core.stored.records cimport Envelope
from tchlib._core.stored.weight cimport constant_weight, is_constant, is_exact, offset_of, packed_weight
from tchlib.protocol cimport Function


cdef int pack_weight(Backend backend, const TTF* f, Fidelity fidelity, Words* out, Weight* weight) except -1 nogil:
    """Append f in its envelope, unless it is constant. The weight's offset counts within `out`."""
    if f.size == 0:
        weight[0] = constant_weight(f.lower)
        return 0
    out.push_back(0)
    cdef size_t start = out.size()
    cdef Function centred
    cdef const TTF* stored = f
    if fidelity == ESTIMATE and backend.shrink(f, backend.epsilon / 2, &centred):
        stored = &centred.ttf
    cdef bint only_bounds = fidelity != EXACT and pack_checked_bounds(backend, stored, out)
    if not only_bounds:
        backend.pack(f, out)
    cdef size_t size = out.size() - start
    cdef Envelope envelope = Envelope(size, <uint32_t>checksum_of(out.data() + start, 8 * size))
    memcpy(out.data() + start - 1, &envelope, 8)
    weight[0] = packed_weight(start, only_bounds and fidelity == BOUNDS)
    return 0


cdef int plan_move(Weight* weight, const Words* packed, Block functions, Move* move) except -1 nogil:
    """Make room for a weight's function at the end of `functions`, and point the weight there."""
    cdef const uint64_t* source = &packed[0][offset_of(weight[0]) - 1]
    cdef Envelope envelope
    memcpy(&envelope, source, 8)
    move[0] = Move(source, functions.size // 8, <size_t>envelope.size + 1)
    functions.extend(8 * move.size)
    weight[0] = packed_weight(move.offset + 1, not is_exact(weight[0]))
    return 0


cdef void carry_out(Move move, Block functions) noexcept nogil:
    memcpy(functions.data + 8 * move.offset, move.source, 8 * move.size)


cdef int move_weight(Weight* weight, const Words* packed, Block functions) except -1 nogil:
    """Copy a weight's function from where it was packed to the end of `functions`."""
    cdef Move move
    if not is_constant(weight[0]):
        plan_move(weight, packed, functions, &move)
        carry_out(move, functions)
    return 0
