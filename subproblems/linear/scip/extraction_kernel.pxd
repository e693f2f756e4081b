from subproblems.compiled cimport Doubles, Ints, Longs

cdef extern from *:
    """
    #define hb_at(p) ((void *)(size_t)(p))
    #define hb_real(f, p) (((double (*)(void *))(size_t)(f))(hb_at(p)))
    #define hb_int(f, p) (((int (*)(void *))(size_t)(f))(hb_at(p)))
    #define hb_text(f, p) (((const char *(*)(void *))(size_t)(f))(hb_at(p)))
    #define hb_pointer(f, p) ((long long)(size_t)((void *(*)(void *))(size_t)(f))(hb_at(p)))
    #define hb_side(f, s, c, ok) (((double (*)(void *, void *, void *))(size_t)(f))(hb_at(s), hb_at(c), hb_at(ok)))
    #define hb_count(f, s, c, n, ok) \\
        (((int (*)(void *, void *, void *, void *))(size_t)(f))(hb_at(s), hb_at(c), hb_at(n), hb_at(ok)))
    #define hb_list(f, s, c, to, n, ok) \\
        (((int (*)(void *, void *, void *, int, void *))(size_t)(f))(hb_at(s), hb_at(c), hb_at(to), n, hb_at(ok)))
    """
    double call_real "hb_real"(long long, long long) noexcept
    int call_int "hb_int"(long long, long long) noexcept
    const char *call_text "hb_text"(long long, long long) noexcept
    long long call_pointer "hb_pointer"(long long, long long) noexcept
    double call_side "hb_side"(long long, long long, long long, long long) noexcept
    int call_count "hb_count"(long long, long long, long long, long long, long long) noexcept
    int call_list "hb_list"(long long, long long, long long, long long, int, long long) noexcept
