cimport cython
from libc.math cimport log

from subproblems.compiled cimport Ints, Longs


@cython.final
cdef class Chance:
    cdef long long state

    cdef int below(self, long long limit) noexcept nogil
    cdef double allowance(self, double temperature) noexcept nogil


@cython.final
cdef class Annealer:
    cdef Chance chance
    cdef int pairs, rings, max_nodes, used, missing, adms, logged, best
    cdef long long capacity
    cdef Ints first, second, start, incident, other
    cdef Ints piece_start, piece_count, piece_ring, adm_start, adm_count, adm_ring, adm_pieces
    cdef Ints size, order, place, waiting, rank
    cdef Ints log_pair, log_ring, todo, gain, trail, best_count, best_ring
    cdef Longs unserved, piece_channels, load, log_channels
    cdef bint unsaved

    cdef void _step(self, double temperature, int reach) noexcept nogil
    cdef void _ruin(self, int pieces) noexcept nogil
    cdef void _take_off(self, int node, int ring, bint spread) noexcept nogil
    cdef void _recreate(self, int reach) noexcept nogil
    cdef bint _serve_free(self, int pair, bint split) noexcept nogil
    cdef bint _serve(self, int pair) noexcept nogil
    cdef void _count_gains(self, int host, int guest) noexcept nogil
    cdef int _ring_for_both(self, int pair) noexcept nogil
    cdef void _gather(self, int node, int ring) noexcept nogil
    cdef bint _fill(self, int pair, int ring) noexcept nogil
    cdef void _change(self, int pair, int ring, long long channels) noexcept nogil
    cdef void _replay(self, int direction) noexcept nogil
    cdef void _shift(self, int pair, int ring, long long channels) noexcept nogil
    cdef void _attach(self, int node, int ring, int step) noexcept nogil
    cdef void _rank_at(self, int pair, int rank) noexcept nogil
    cdef void _place_at(self, int ring, int place) noexcept nogil
    cdef int _piece(self, int pair, int ring) noexcept nogil
    cdef int _adm(self, int node, int ring) noexcept nogil
    cdef void _save(self) noexcept nogil
