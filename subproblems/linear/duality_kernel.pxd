cimport cython

from subproblems.compiled cimport Doubles, Ints


@cython.final
cdef class Placement:
    cdef Ints rows, bound_rows, bound_column, low_row, high_row, own_start, own_index, link_start, link_index
    cdef Ints integer_link
    cdef Doubles own_value, link_value, bound_value, cost, lower, upper, lhs, rhs
    cdef Doubles left, right, low, high, duals, reduced, values, point, slope, multipliers, activity
    cdef int size

    cdef void _clear_slope(self) noexcept
    cdef double _less_links(self, int row, double side) noexcept
    cdef double _size(self, int row, double side) noexcept
    cdef double _weigh(self, int row, double multiplier) noexcept


@cython.final
cdef class Loaded:
    cdef Placement placed
    cdef Ints columns, resting, places
    cdef Doubles low, high, left, right, least, most, solved
    cdef int count

    cdef int _note(self, int found, int place, double least, double most) noexcept
