# Operations that allocate, but that Cython declares as if they could not fail. These raise MemoryError, not abort.

cdef extern from * nogil:
    """
    #ifndef TCH_CONTAINERS
    #define TCH_CONTAINERS
    #include <algorithm>
    template <class V, class T> inline void tch_refill(V& vector, size_t count, T item) { vector.assign(count, item); }
    template <class V, class S> inline void tch_copy_into(V& vector, const S& source) { vector = source; }
    template <class V> inline void tch_add_blank(V& vector) { vector.emplace_back(); }
    template <class M> inline void tch_add_key(M& map, size_t key) { map[key]; }
    template <class V> inline void tch_merge_at(V& vector, size_t middle) {
        std::inplace_merge(vector.begin(), vector.begin() + middle, vector.end());
    }
    template <class V, class F> inline void tch_sort_by(V& vector, F* is_before) {
        std::sort(vector.begin(), vector.end(), is_before);
    }
    template <class V> inline void tch_sort_distinct(V& vector) {
        std::sort(vector.begin(), vector.end());
        vector.erase(std::unique(vector.begin(), vector.end()), vector.end());
    }
    #endif
    """
    void refill "tch_refill"[V, T](V& vector, size_t count, T item) except +
    void copy_into "tch_copy_into"[V, S](V& vector, S& source) except +
    # To be filled in place: `push_back` of a struct that was just put together stalls, until its fields are stored.
    void add_blank "tch_add_blank"[V](V& vector) except +
    void add_key "tch_add_key"[M](M& map, size_t key) except +
    void merge_at "tch_merge_at"[V](V& vector, size_t middle) except +  # its two sorted parts
    # Cython hands `std::sort` a function's type where it expects a pointer's, and with libc++ that crashes.
    void sort_by "tch_sort_by"[V, F](V& vector, F is_before)
    void sort_distinct "tch_sort_distinct"[V](V& vector)
