cimport cython

from master.sonet.search.recreate_kernel cimport Chance
from subproblems.compiled cimport Doubles, Ints


@cython.final
cdef class Placer:
    cdef Chance chance
    cdef int nodes, max_nodes, points, degree
    cdef double price
    cdef Ints start, incident, other, joining, through, size, point
    cdef Doubles share, load

    cdef double _move(self, int node, int point) noexcept nogil
    cdef double _toggle(self, int node, int point, int sign) noexcept nogil
    cdef double _cost(self, int line) noexcept nogil
