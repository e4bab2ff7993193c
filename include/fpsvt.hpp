// fpsvt for C++17: the C API, overloaded by type. MIT OR Apache-2.0.
//
// Nothing here allocates or throws, and each call returns the C API's status. Every operator takes its
// matrices, after its own parameters, in any of these ways:
//
//   svt(mu, y, z)            svt(mu, data)            one matrix, or a contiguous container of them
//   svt(mu, layout, y, z)    svt(mu, layout, data)    pointers to numbers, or containers of numbers
//
// A number is a float, a double or a std::complex of either. Parameters and singular values are real.
// A matrix is a std::array<T, 2 * M> (M x 2, column after column), a std::array of N
// std::array<T, M> (M x N, as N columns), or any Eigen object with direct access; in a container,
// one of Eigen's fixed-size matrices. y and z must have the same shape and strides, and a layout
// must agree with the object that it describes, or the status is FPSVT_ERROR_SIZE_MISMATCH.
//
// One Eigen matrix of fixed size may have any strides, and as an input it may be an expression. It then passes
// through a copy on the stack. An output must have its size already.
//
// Singular values go to a vector, to a container of vectors, or to a matrix that has a column for each
// matrix of the batch (a row, if it is row-major). Any other shape gets the same status.

#ifndef FPSVT_HPP
#define FPSVT_HPP

#include <array>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <type_traits>

#include "fpsvt.h"

namespace fpsvt {

using layout = fpsvt_layout;
using status = fpsvt_status;

inline layout col_major(std::size_t rows, std::size_t cols, std::size_t count = 1) {
    return fpsvt_col_major(rows, cols, count);
}
inline layout row_major(std::size_t rows, std::size_t cols, std::size_t count = 1) {
    return fpsvt_row_major(rows, cols, count);
}
inline layout planar(std::size_t rows, std::size_t cols, std::size_t count) {
    return fpsvt_planar(rows, cols, count);
}
inline const char *message(status code) { return fpsvt_status_message(code); }
inline const char *backend() { return fpsvt_backend(); }
inline const char *version() { return fpsvt_version(); }

namespace detail {

template <typename T>
constexpr bool is_number = std::is_same_v<T, float> || std::is_same_v<T, double>;

// Has members only for the types that are entries: the C API's type, and that of its parts.
template <typename T, typename = void>
struct entry {};
template <typename T>
struct entry<T, std::enable_if_t<is_number<T>>> {
    using c_type = T;
    using real = T;
};
template <>
struct entry<fpsvt_c32> {
    using c_type = fpsvt_c32;
    using real = float;
};
template <>
struct entry<fpsvt_c64> {
    using c_type = fpsvt_c64;
    using real = double;
};
// std::complex, known by its members alone, as firmware may have no <complex>.
template <typename T>
struct entry<T, std::enable_if_t<is_number<decltype(std::declval<const T &>().imag())> &&
                                 sizeof(T) == 2 * sizeof(typename T::value_type)>>
    : entry<std::conditional_t<sizeof(T) == sizeof(fpsvt_c32), fpsvt_c32, fpsvt_c64>> {};

template <typename T, typename = void>
constexpr bool is_entry = false;
template <typename T>
constexpr bool is_entry<T, std::void_t<typename entry<T>::real>> = true;

template <typename Pointer>
using entry_of = entry<std::remove_const_t<std::remove_pointer_t<Pointer>>>;
template <typename Pointer>
constexpr bool is_real = is_number<typename entry_of<Pointer>::c_type>;

template <typename T>
auto for_c(T *entries) {
    using C = typename entry_of<T *>::c_type;
    return reinterpret_cast<std::conditional_t<std::is_const_v<T>, const C, C> *>(entries);
}

template <typename T, std::size_t Rows, std::size_t Cols, bool RowMajor = false>
struct fixed {
    using number = T;
    static constexpr std::size_t entries = Rows * Cols;
    static constexpr layout of(std::size_t count) {
        return {Rows, Cols, count, RowMajor ? Cols : 1, RowMajor ? 1 : Rows, Rows * Cols};
    }
};

// Has members only for the types that are matrices.
template <typename M, typename = void>
struct shape {};

template <typename T, std::size_t Len>
struct shape<std::array<T, Len>, std::enable_if_t<is_entry<T>>> : fixed<T, Len / 2, 2> {
    static_assert(Len % 2 == 0, "two columns need an even number of entries");
};

template <typename T, std::size_t M, std::size_t N>
struct shape<std::array<std::array<T, M>, N>, std::enable_if_t<is_entry<T>>> : fixed<T, M, N> {};

// Eigen's matrices that own their entries, known by their members alone.
template <typename M>
struct shape<M, std::enable_if_t<std::is_same_v<M, typename M::PlainObject> &&
                                 (M::RowsAtCompileTime > 0) && (M::ColsAtCompileTime > 0)>>
    : fixed<typename M::Scalar, M::RowsAtCompileTime, M::ColsAtCompileTime, M::IsRowMajor != 0> {};

template <typename M, typename = void>
constexpr bool is_matrix = false;
template <typename M>
constexpr bool is_matrix<M, std::void_t<typename shape<std::remove_const_t<M>>::number>> = true;

template <template <typename> class Probe, typename T, typename = void>
constexpr bool has = false;
template <template <typename> class Probe, typename T>
constexpr bool has<Probe, T, std::void_t<Probe<T>>> = true;

template <typename T>
using strides = decltype(std::declval<T &>().rowStride(), std::declval<T &>().data());
template <typename T>
using elements = std::enable_if_t<std::is_pointer_v<decltype(std::data(std::declval<T &>()))>,
                                  decltype(std::size(std::declval<T &>()))>;

template <typename>
constexpr bool never = false;

// What a misuse yields, so that its static_assert is the only error.
struct misuse {};
template <typename... Views>
constexpr bool is_sound = (!std::is_same_v<std::remove_const_t<Views>, misuse> && ...);

// A bare pointer's size is the caller's promise.
constexpr std::size_t unknown = ~std::size_t{0};

template <typename T>
struct view {
    T *data;
    std::size_t size;
    // Where the entries lie, if the object knows.
    layout places;
    bool has_places;
};

template <typename M>
auto packed(M *first, std::size_t count) {
    if constexpr (is_matrix<M>) {
        using Shape = shape<std::remove_const_t<M>>;
        using T = std::conditional_t<std::is_const_v<M>, const typename Shape::number,
                                     typename Shape::number>;
        static_assert(sizeof(M) == Shape::entries * sizeof(T), "fpsvt: the matrix type has padding");
        return view<T>{reinterpret_cast<T *>(first), count * Shape::entries, Shape::of(count), true};
    } else {
        constexpr bool is_bare = std::is_arithmetic_v<M> || is_entry<std::remove_const_t<M>>;
        static_assert(!is_bare, "fpsvt: bare numbers need an fpsvt::layout before them");
        static_assert(is_bare, "fpsvt: a container must hold fixed-size matrices");
        return misuse{};
    }
}

template <typename Source>
auto numbers(Source &source) {
    if constexpr (std::is_pointer_v<Source>) {
        return view<std::remove_pointer_t<Source>>{source, unknown, {}, false};
    } else if constexpr (has<strides, Source>) {
        const auto size = [](auto value) { return static_cast<std::size_t>(value); };
        const layout places{size(source.rows()),      size(source.cols()),      1,
                            size(source.rowStride()), size(source.colStride()), 0};
        return view<std::remove_pointer_t<strides<Source>>>{source.data(), size(source.size()), places, true};
    } else if constexpr (has<elements, Source>) {
        using Element = std::remove_pointer_t<decltype(std::data(source))>;
        if constexpr (!std::is_class_v<Element> || is_entry<std::remove_const_t<Element>>) {
            return view<Element>{std::data(source), static_cast<std::size_t>(std::size(source)), {}, false};
        } else if constexpr (is_matrix<Source>) {
            return packed(&source, 1);
        } else {
            return packed(std::data(source), std::size(source));
        }
    } else {
        static_assert(never<Source>, "fpsvt: pass a pointer, a contiguous container or an Eigen object with direct access");
        return misuse{};
    }
}

template <typename Source>
auto matrices(Source &source) {
    if constexpr (has<strides, Source>) {
        return numbers(source);
    } else if constexpr (is_matrix<Source>) {
        return packed(&source, 1);
    } else if constexpr (std::is_pointer_v<Source>) {
        static_assert(never<Source>, "fpsvt: a pointer needs an fpsvt::layout before it");
        return misuse{};
    } else if constexpr (has<elements, Source>) {
        return packed(std::data(source), std::size(source));
    } else {
        return numbers(source);
    }
}

inline bool is_empty(const layout &at) { return at.rows == 0 || at.cols == 0 || at.count == 0; }

inline bool covers(std::size_t size, const layout &at) {
    if (size == unknown || is_empty(at)) return true;
    if (size == 0) return false;
    std::size_t room = size - 1;
    const std::size_t axes[3][2] = {
        {at.rows - 1, at.row_stride}, {at.cols - 1, at.col_stride}, {at.count - 1, at.matrix_stride}};
    for (const auto &[steps, stride] : axes) {
        if (steps != 0 && stride > room / steps) return false;
        room -= steps * stride;
    }
    return true;
}

inline bool same_places(const layout &a, const layout &b) {
    return a.rows == b.rows && a.cols == b.cols && a.count == b.count &&
           (is_empty(a) || ((a.rows == 1 || a.row_stride == b.row_stride) &&
                            (a.cols == 1 || a.col_stride == b.col_stride) &&
                            (a.count == 1 || a.matrix_stride == b.matrix_stride)));
}

inline bool is_gapless(const layout &at) {
    return same_places(at, col_major(at.rows, at.cols, at.count)) ||
           same_places(at, row_major(at.rows, at.cols, at.count));
}

// Whether the layout names only entries of the object, and means by them what the object does.
template <typename T>
bool agrees(const view<T> &object, const layout &at) {
    const layout &own = object.places;
    if (!object.has_places || is_empty(at)) return covers(object.size, at);
    if ((at.count == 1 || own.count > 1) && at.rows == own.rows && at.cols == own.cols) {
        return at.count <= own.count &&
               same_places({own.rows, own.cols, at.count, own.row_stride, own.col_stride, own.matrix_stride}, at);
    }
    // An object with no gaps may be plain storage for a batch.
    if (is_gapless(own)) return covers(object.size, at);
    // With gaps, the batch must be tiles of it, side by side or one above another.
    if (is_empty(own) || !same_places({at.rows, at.cols, at.count, own.row_stride, own.col_stride, at.matrix_stride}, at)) {
        return false;
    }
    const auto tiles = [&](std::size_t len, std::size_t own_len, std::size_t stride) {
        return at.count <= own_len / len && (at.count == 1 || at.matrix_stride == len * stride);
    };
    return at.rows <= own.rows && at.cols <= own.cols &&
           (tiles(at.cols, own.cols, own.col_stride) || tiles(at.rows, own.rows, own.row_stride));
}

// Whether two objects of one shape store it in different orders.
template <typename Y, typename Z>
bool clash(const view<Y> &y, const view<Z> &z) {
    return y.has_places && z.has_places && y.places.rows == z.places.rows && y.places.cols == z.places.cols &&
           is_gapless(y.places) && is_gapless(z.places) && !same_places(y.places, z.places);
}

template <typename T>
bool has_size(const view<T> &values, std::size_t size) {
    return (values.size == unknown || values.size == size) && (!values.has_places || is_gapless(values.places));
}

template <typename T>
bool is_packed(const view<T> &object, const layout &at) {
    return object.has_places ? same_places(object.places, at) : has_size(object, at.matrix_stride * at.count);
}

inline std::size_t rank(const layout &at) { return at.rows < at.cols ? at.rows : at.cols; }

// Calls run(layout, y, z) on two views, with their own layout if `given` is null.
template <typename Run, typename Y, typename Z>
status call_on(Run run, const layout *given, const Y &y, const Z &z) {
    if constexpr (is_sound<Y, Z>) {
        using T = std::remove_const_t<std::remove_pointer_t<decltype(y.data)>>;
        using Output = std::remove_pointer_t<decltype(z.data)>;
        if constexpr (!is_entry<T>) {
            static_assert(never<T>, "fpsvt: the entries must be float or double, or complex of either");
        } else if constexpr (std::is_const_v<Output>) {
            static_assert(never<T>, "fpsvt: the output is const");
        } else if constexpr (!std::is_same_v<T, Output>) {
            static_assert(never<T>, "fpsvt: the input and the output have different types of entry");
        } else if (given ? agrees(y, *given) && agrees(z, *given) && !clash(y, z) : same_places(y.places, z.places)) {
            return run(given ? *given : y.places, for_c(static_cast<const T *>(y.data)), for_c(z.data));
        }
    }
    return FPSVT_ERROR_SIZE_MISMATCH;
}

// The same, for each way to pass matrices.
template <typename Run, typename Y, typename Z>
status call(Run run, const layout &at, Y &y, Z &z) {
    return call_on(run, &at, numbers(y), numbers(z));
}

template <typename Run, typename Y, typename Z>
status call(Run run, Y &y, Z &z) {
    if constexpr (std::is_same_v<std::remove_const_t<Y>, layout>) {
        return detail::call(run, y, z, z);
    } else {
        return call_on(run, nullptr, matrices(y), matrices(z));
    }
}

template <typename Run, typename Data>
status call(Run run, Data &data) {
    return detail::call(run, data, data);
}

// The rows and columns of an Eigen object whose type fixes them, and otherwise 0.
template <typename M, typename = void>
constexpr std::size_t fixed_rows = 0;
template <typename M, typename = void>
constexpr std::size_t fixed_cols = 0;
template <typename M>
constexpr std::size_t fixed_rows<M, std::enable_if_t<(M::RowsAtCompileTime > 0)>> = M::RowsAtCompileTime;
template <typename M>
constexpr std::size_t fixed_cols<M, std::enable_if_t<(M::ColsAtCompileTime > 0)>> = M::ColsAtCompileTime;
template <typename M>
constexpr std::size_t fixed_entries = fixed_rows<M> * fixed_cols<M>;

// The input itself, or the value of an Eigen expression of fixed size.
template <typename Source>
decltype(auto) evaluated(Source &source) {
    if constexpr (fixed_entries<Source> > 0 && !has<strides, Source>) {
        return typename Source::PlainObject(source);
    } else {
        return source;
    }
}

// Copies one matrix to another of its shape.
template <typename T>
void copy_entries(const T *source, const layout &from, T *target, const layout &to) {
    for (std::size_t j = 0; j < from.cols; ++j) {
        for (std::size_t i = 0; i < from.rows; ++i) {
            target[i * to.row_stride + j * to.col_stride] = source[i * from.row_stride + j * from.col_stride];
        }
    }
}

// As `call`, for a `run` that maps y to z and may work in place. Two matrices whose strides differ pass through the
// stack, if the size of one is fixed.
template <typename Run, typename... Matrices>
status call_or_copy(Run run, Matrices &...matrices) {
    return detail::call(run, matrices...);
}

template <typename Run, typename Y, typename Z>
status call_or_copy(Run run, Y &given, Z &z) {
    auto &&y = evaluated(given);
    constexpr std::size_t len = fixed_entries<Y> > 0 ? fixed_entries<Y> : fixed_entries<Z>;
    if constexpr (len > 0 && !std::is_same_v<std::remove_const_t<Y>, layout>) {
        const auto input = matrices(y);
        const auto output = matrices(z);
        if constexpr (is_sound<decltype(input), decltype(output)>) {
            using T = std::remove_const_t<std::remove_pointer_t<decltype(input.data)>>;
            if constexpr (is_entry<T> && std::is_same_v<decltype(output.data), T *>) {
                const layout &from = input.places, &to = output.places, at = col_major(from.rows, from.cols);
                if (from.rows == to.rows && from.cols == to.cols && from.count == 1 && to.count == 1 && !same_places(from, to)) {
                    T copy[len];
                    copy_entries<T>(input.data, from, copy, at);
                    const status code = run(at, for_c(static_cast<const T *>(copy)), for_c(copy + 0));
                    if (code >= 0) copy_entries<T>(copy, at, output.data, to);
                    return code;
                }
            }
        }
        return call_on(run, nullptr, input, output);
    } else {
        return detail::call(run, y, z);
    }
}

// An output that the C API wants packed and column-major. If its size is fixed and its strides are others, the call
// writes to a copy on the stack.
template <typename Object>
class packed_output {
    using View = decltype(numbers(std::declval<Object &>()));
    const View own_;
    std::array<std::remove_pointer_t<decltype(View::data)>, fixed_entries<Object>> copy_;

    static constexpr layout at = {fixed_rows<Object>, fixed_cols<Object>, 1, 1, fixed_rows<Object>, fixed_entries<Object>};
    bool is_copied() const { return fixed_entries<Object> > 0 && !same_places(own_.places, at); }

public:
    explicit packed_output(Object &object) : own_(numbers(object)) {}
    View get() { return is_copied() ? View{copy_.data(), own_.size, at, true} : own_; }
    status finish(status code) const {
        if (code >= 0 && is_copied()) copy_entries(copy_.data(), at, own_.data, own_.places);
        return code;
    }
};

// The twin that suits a pointer.
template <typename T, typename Single, typename Double, typename... Rest>
constexpr auto twin(const T *, Single single, Double other, Rest... rest) {
    if constexpr (std::is_same_v<T, float>) {
        return single;
    } else if constexpr (std::is_same_v<T, double>) {
        return other;
    } else {
        static_assert(sizeof...(rest) == 2, "fpsvt: this call takes only real entries");
        return twin(static_cast<const typename entry<T>::real *>(nullptr), rest...);
    }
}

template <typename T, typename Value>
constexpr auto as(const T *, Value value) {
    return static_cast<typename entry<T>::real>(value);
}

template <typename Function, typename T>
T call_derivative(T x, void *context) {
    return static_cast<T>((*static_cast<Function *>(context))(x));
}

template <typename Function, typename T>
void call_map(std::size_t index, T *sigma, std::size_t len, void *context) {
    (*static_cast<Function *>(context))(index, sigma, len);
}

// Each matrix's values are written side by side, so in an object with a shape they must make up a
// column, if it is column-major, or a row.
template <typename Values>
bool holds_values(const Values &values, const layout &at) {
    const layout &own = values.places;
    const bool is_line = own.rows == 1 || own.cols == 1;
    const std::size_t run = is_line ? own.rows * own.cols : own.row_stride == 1 ? own.rows : own.cols;
    const bool is_in_order = !values.has_places || is_empty(at) || run == rank(at) || (is_line && own.count == 1);
    return has_size(values, rank(at) * at.count) && is_in_order;
}

}  // namespace detail

// A rule for apply(). Kinds that read more than a value take the rest through its fields.
template <typename T>
auto rule(std::int32_t kind, T value = T{}) {
    static_assert(detail::is_number<T>, "the value must be a float or a double");
    std::conditional_t<std::is_same_v<T, float>, fpsvt_rule_f32, fpsvt_rule_f64> fields{};
    fields.size = sizeof fields;
    fields.kind = kind;
    fields.value = value;
    return fields;
}

#define FPSVT_TWIN(name) detail::twin(y, fpsvt_##name##_f32, fpsvt_##name##_f64)
#define FPSVT_ANY(name) detail::twin(y, fpsvt_##name##_f32, fpsvt_##name##_f64, fpsvt_##name##_c32, fpsvt_##name##_c64)

// Real entries have a C function for each rule, which links no other. Complex ones share `general`.
#define FPSVT_BY_RULE(name, general, fields, ...)                 \
    if constexpr (detail::is_real<decltype(y)>) {                 \
        return FPSVT_TWIN(name)(&at, __VA_ARGS__, y, z);          \
    } else {                                                      \
        return FPSVT_ANY(general)(&at, &fields, y, z, nullptr);   \
    }

#define FPSVT_OPERATOR(name, general, kind)                                         \
    template <typename Value, typename... Matrices>                                 \
    [[nodiscard]] status name(Value value, Matrices &&...matrices) {                \
        const auto run = [&](const layout &at, const auto *y, auto *z) -> status {  \
            const auto fields = fpsvt::rule(kind, detail::as(y, value));            \
            FPSVT_BY_RULE(name, general, fields, fields.value)                      \
        };                                                                          \
        return detail::call_or_copy(run, matrices...);                              \
    }

// Each takes its threshold, radius or tau, and then the matrices. fpsvt.h says what each computes.
FPSVT_OPERATOR(svt, apply, FPSVT_RULE_SOFT)
FPSVT_OPERATOR(svt_hard, apply, FPSVT_RULE_HARD)
FPSVT_OPERATOR(svt_squared, apply, FPSVT_RULE_SQUARED)
FPSVT_OPERATOR(svt_exp, apply, FPSVT_RULE_EXP)
FPSVT_OPERATOR(project_spectral, apply, FPSVT_RULE_PROJECT_SPECTRAL)
FPSVT_OPERATOR(project_nuclear, apply, FPSVT_RULE_PROJECT_NUCLEAR)
// This one needs a library built with the dense feature.
FPSVT_OPERATOR(dense_svt, dense_apply, FPSVT_RULE_SOFT)

// mu: a pointer to, or a container of, one threshold for each matrix.
template <typename Values, typename... Matrices>
[[nodiscard]] status svt_each(const Values &mu, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        const auto values = detail::numbers(mu);
        if (!detail::has_size(values, at.count)) return FPSVT_ERROR_SIZE_MISMATCH;
        auto fields = fpsvt::rule(FPSVT_RULE_EACH, detail::as(y, 0));
        fields.values = values.data;
        FPSVT_BY_RULE(svt_each, apply, fields, fields.values)
    };
    return detail::call_or_copy(run, matrices...);
}

// weights: a pointer to, or a container of, min(rows, cols) weights.
template <typename Values, typename... Matrices>
[[nodiscard]] status svt_weighted(const Values &weights, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        const auto values = detail::numbers(weights);
        if (!detail::has_size(values, detail::rank(at))) return FPSVT_ERROR_SIZE_MISMATCH;
        auto fields = fpsvt::rule(FPSVT_RULE_WEIGHTED, detail::as(y, 0));
        fields.values = values.data;
        FPSVT_BY_RULE(svt_weighted, apply, fields, fields.values)
    };
    return detail::call_or_copy(run, matrices...);
}

template <typename Value, typename... Matrices>
[[nodiscard]] status svt_partial(std::size_t keep, Value mu, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        auto fields = fpsvt::rule(FPSVT_RULE_PARTIAL, detail::as(y, mu));
        fields.keep = keep;
        FPSVT_BY_RULE(svt_partial, apply, fields, fields.keep, fields.value)
    };
    return detail::call_or_copy(run, matrices...);
}

// derivative(x) returns f'(x). It must not throw.
template <typename Value, typename Function, typename... Matrices>
[[nodiscard]] status svt_convex(Value tau, Function derivative, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        auto fields = fpsvt::rule(FPSVT_RULE_CONVEX, detail::as(y, tau));
        fields.derivative = detail::call_derivative<Function>;
        fields.context = &derivative;
        FPSVT_BY_RULE(svt_convex, apply, fields, fields.value, fields.derivative, fields.context)
    };
    return detail::call_or_copy(run, matrices...);
}

// map(index, sigma, len) changes the singular values in place. It must not throw.
template <typename Function, typename... Matrices>
[[nodiscard]] status svt_custom(Function map, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        auto fields = fpsvt::rule(FPSVT_RULE_CUSTOM, detail::as(y, 0));
        fields.map = detail::call_map<Function>;
        fields.context = &map;
        FPSVT_BY_RULE(svt_custom, apply, fields, fields.map, fields.context)
    };
    return detail::call_or_copy(run, matrices...);
}

template <typename Numbers, typename Sigma>
[[nodiscard]] status singular_values(const layout &at, const Numbers &entries, Sigma &&sigma) {
    const auto input = detail::numbers(entries);
    const auto values = detail::numbers(sigma);
    if (!detail::agrees(input, at) || !detail::holds_values(values, at)) {
        return FPSVT_ERROR_SIZE_MISMATCH;
    }
    const auto *y = detail::for_c(input.data);
    return FPSVT_ANY(singular_values)(&at, y, values.data);
}

template <typename Matrices, typename Sigma>
[[nodiscard]] status singular_values(const Matrices &matrices, Sigma &&sigma) {
    const auto &own = detail::evaluated(matrices);
    const auto input = detail::matrices(own);
    return fpsvt::singular_values(input.places, input.data, sigma);
}

namespace detail {

// The calls that come with a workspace and without. `Room` is empty, or its address and its size.
template <typename... Room>
struct calls {
#define FPSVT_IN(name, ...)                                 \
    if constexpr (sizeof...(room) == 0) {                   \
        return FPSVT_ANY(name)(&at, __VA_ARGS__);           \
    } else {                                                \
        return FPSVT_ANY(name##_in)(&at, __VA_ARGS__, room...); \
    }

    template <typename Rule, typename Sigma, typename... Matrices>
    static status apply(Room... room, const Rule &rule, Sigma &sigma, Matrices &...matrices) {
        const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
            const auto values = numbers(sigma);
            if (!holds_values(values, at)) return FPSVT_ERROR_SIZE_MISMATCH;
            FPSVT_IN(apply, &rule, y, z, values.data)
        };
        return detail::call_or_copy(run, matrices...);
    }

    template <typename... Matrices>
    static status polar(Room... room, Matrices &...matrices) {
        const auto run = [&](const layout &at, const auto *y, auto *z) -> status { FPSVT_IN(polar, y, z) };
        return detail::call_or_copy(run, matrices...);
    }

    template <typename Y, typename U, typename Sigma, typename V>
    static status svd(Room... room, const layout &at, const Y &entries, U &u, Sigma &sigma, V &v) {
        const auto input = numbers(entries);
        const auto values = numbers(sigma);
        packed_output<U> of_u(u);
        packed_output<V> of_v(v);
        const auto left = of_u.get();
        const auto right = of_v.get();
        const bool fits = agrees(input, at) && holds_values(values, at) &&
                          is_packed(left, col_major(at.rows, rank(at), at.count)) &&
                          is_packed(right, col_major(at.cols, rank(at), at.count));
        if (!fits) return FPSVT_ERROR_SIZE_MISMATCH;
        const auto *y = for_c(input.data);
        const auto run = [&]() -> status { FPSVT_IN(svd, y, for_c(left.data), values.data, for_c(right.data)) };
        return of_u.finish(of_v.finish(run()));
    }

    template <typename Y, typename U, typename Sigma, typename V>
    static status svd(Room... room, const Y &y, U &u, Sigma &sigma, V &v) {
        const auto &own = evaluated(y);
        const auto input = matrices(own);
        return svd(room..., input.places, input.data, u, sigma, v);
    }

    template <typename Value, typename Slopes, typename Y, typename DY, typename DZ, typename... Layout>
    static status derivative(Room... room, Value mu, Slopes &dmu, Y &point, DY &direction, DZ &result, const Layout &...given) {
        const auto outer = [&](const layout &, const auto *y, auto *) -> status {
            const auto inner = [&](const layout &at, const auto *dy, auto *dz) -> status {
                const auto slopes = numbers(dmu);
                if (!has_size(slopes, at.count)) return FPSVT_ERROR_SIZE_MISMATCH;
                FPSVT_IN(svt_derivative, as(y, mu), y, dy, dz, slopes.data)
            };
            return detail::call(inner, given..., direction, result);
        };
        return detail::call(outer, given..., point, result);
    }
#undef FPSVT_IN

    // These C functions have no twin. They take a null workspace for none.
    template <typename Function, typename... Arguments>
    static status in_room(Room... room, Function function, Arguments... arguments) {
        if constexpr (sizeof...(room) == 0) {
            return function(arguments..., nullptr, 0);
        } else {
            return function(arguments..., room...);
        }
    }

    template <typename A, typename Values, typename Vectors>
    static status eigh(Room... room, const layout &at, const A &entries, Values &eigenvalues, Vectors &eigenvectors) {
        const auto input = numbers(entries);
        const auto values = numbers(eigenvalues);
        packed_output<Vectors> output(eigenvectors);
        const auto vectors = output.get();
        const bool fits = agrees(input, at) && holds_values(values, at) &&
                          is_packed(vectors, col_major(at.rows, at.cols, at.count));
        if (!fits) return FPSVT_ERROR_SIZE_MISMATCH;
        const auto *y = for_c(input.data);
        return output.finish(in_room(room..., FPSVT_ANY(eigh), &at, y, values.data, for_c(vectors.data)));
    }

    template <typename A, typename Values, typename Vectors>
    static status eigh(Room... room, const A &a, Values &values, Vectors &vectors) {
        const auto &own = evaluated(a);
        const auto input = matrices(own);
        return eigh(room..., input.places, input.data, values, vectors);
    }

    template <typename A, typename Values>
    static status eigh(Room... room, const layout &at, A &entries, Values &values) {
        std::remove_const_t<std::remove_pointer_t<decltype(numbers(entries).data)>> *none = nullptr;
        return eigh(room..., at, entries, values, none);
    }

    template <typename A, typename Values>
    static status eigh(Room... room, const A &a, Values &values) {
        const auto &own = evaluated(a);
        const auto input = matrices(own);
        return eigh(room..., input.places, input.data, values);
    }

    template <typename Value, typename... Matrices>
    static status project_psd(Room... room, Value floor, Matrices &...matrices) {
        const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
            return in_room(room..., FPSVT_ANY(project_psd), &at, as(y, floor), y, z);
        };
        return detail::call_or_copy(run, matrices...);
    }

    template <typename Y, typename Z>
    static status pinv(Room... room, double rtol, double damping, const layout &at, const Y &entries, Z &inverses) {
        const auto input = numbers(entries);
        packed_output<Z> of_z(inverses);
        const auto output = of_z.get();
        const bool fits = agrees(input, at) && is_packed(output, col_major(at.cols, at.rows, at.count));
        if (!fits) return FPSVT_ERROR_SIZE_MISMATCH;
        const auto *y = for_c(input.data);
        return of_z.finish(in_room(room..., FPSVT_ANY(pinv), &at, as(y, rtol), as(y, damping), y, for_c(output.data)));
    }

    template <typename Y, typename Z>
    static status pinv(Room... room, double rtol, double damping, const Y &y, Z &z) {
        const auto &own = evaluated(y);
        const auto input = matrices(own);
        return pinv(room..., rtol, damping, input.places, input.data, z);
    }
};

}  // namespace detail

#define FPSVT_CALLS(calls, ...)                                                                               \
    /* Applies any rule, and writes each result's min(rows, cols) singular values to sigma. */                \
    template <typename Rule, typename Sigma, typename... Matrices>                                            \
    [[nodiscard]] status apply(const Rule &rule, Sigma &&sigma, Matrices &&...matrices) {                     \
        return calls::apply(__VA_ARGS__ rule, sigma, matrices...);                                            \
    }                                                                                                         \
    /* It leaves std::polar's arguments to that. */                                                           \
    template <typename... Matrices, typename = std::enable_if_t<!(std::is_arithmetic_v<std::decay_t<Matrices>> && ...)>> \
    [[nodiscard]] status polar(Matrices &&...matrices) {                                                      \
        return calls::polar(__VA_ARGS__ matrices...);                                                         \
    }                                                                                                         \
    /* svd(y, u, sigma, v), or with a layout first. u and v are packed and column-major, or a null T *. */    \
    template <typename... Arguments>                                                                          \
    [[nodiscard]] status svd(Arguments &&...arguments) {                                                      \
        return calls::svd(__VA_ARGS__ arguments...);                                                          \
    }                                                                                                         \
    /* eigh(a, values, vectors), or with a layout first. vectors is packed and column-major, or left out.   */\
    template <typename... Arguments>                                                                          \
    [[nodiscard]] status eigh(Arguments &&...arguments) {                                                     \
        return calls::eigh(__VA_ARGS__ arguments...);                                                         \
    }                                                                                                         \
    template <typename Value, typename... Matrices>                                                           \
    [[nodiscard]] status project_psd(Value floor, Matrices &&...matrices) {                                   \
        return calls::project_psd(__VA_ARGS__ floor, matrices...);                                            \
    }                                                                                                         \
    /* pinv(rtol, damping, y, z), or with a layout before y. z is cols x rows, packed and column-major. */    \
    template <typename... Arguments>                                                                          \
    [[nodiscard]] status pinv(double rtol, double damping, Arguments &&...arguments) {                        \
        return calls::pinv(__VA_ARGS__ rtol, damping, arguments...);                                          \
    }                                                                                                         \
    /* dmu gets one number a matrix, or is a null T *. */                                                     \
    template <typename Value, typename Slopes, typename Y, typename DY, typename DZ>                          \
    [[nodiscard]] status svt_derivative(Value mu, Slopes &&dmu, const Y &y, const DY &dy, DZ &&dz) {          \
        return calls::derivative(__VA_ARGS__ mu, dmu, y, dy, dz);                                             \
    }                                                                                                         \
    template <typename Value, typename Slopes, typename Y, typename DY, typename DZ>                          \
    [[nodiscard]] status svt_derivative(Value mu, Slopes &&dmu, const layout &at, const Y &y, const DY &dy, DZ &&dz) { \
        return calls::derivative(__VA_ARGS__ mu, dmu, y, dy, dz, at);                                         \
    }

FPSVT_CALLS(detail::calls<>, )

// For real 2 x 2 and 3 x 3.
template <typename... Matrices>
[[nodiscard]] status nearest_rotation(Matrices &&...matrices) {
    const auto run = [](const layout &at, const auto *y, auto *z) -> status { return FPSVT_TWIN(nearest_rotation)(&at, y, z); };
    return detail::call_or_copy(run, matrices...);
}

namespace detail {

// The elements of an array, or the entries of an Eigen object of fixed size.
template <typename A>
constexpr std::size_t length = std::is_array_v<A> ? std::extent_v<A> : fixed_entries<A>;
template <typename T, std::size_t Len>
constexpr std::size_t length<std::array<T, Len>> = Len;

// Entry (i, j) of an Eigen matrix of N x N, or of N arrays of N, which are its columns.
template <std::size_t N, typename M>
decltype(auto) square_entry(M &matrix, std::size_t i, std::size_t j) {
    if constexpr (!has<strides, M>) {
        using Column = std::remove_cv_t<std::remove_reference_t<decltype(matrix[0])>>;
        static_assert(length<std::remove_cv_t<M>> == N && length<Column> == N, "fpsvt: pass N columns of N numbers");
        return matrix[j][i];
    } else {
        static_assert(fixed_rows<M> == N && fixed_cols<M> == N, "fpsvt: pass a matrix of the fixed size in the call's name");
        return matrix(static_cast<std::ptrdiff_t>(i), static_cast<std::ptrdiff_t>(j));
    }
}

template <std::size_t N, typename M>
auto read_square(const M &source) {
    const auto &matrix = evaluated(source);
    std::array<std::decay_t<decltype(square_entry<N>(matrix, 0, 0))>, N * N> entries;
    for (std::size_t e = 0; e < N * N; ++e) entries[e] = square_entry<N>(matrix, e % N, e / N);
    return entries;
}

// `nullptr` stands for a matrix that is not wanted.
template <std::size_t N, typename T, typename M>
void write_square(const T *entries, M &matrix) {
    if constexpr (!std::is_null_pointer_v<M>) {
        static_assert(std::is_same_v<decltype(square_entry<N>(matrix, 0, 0)), T &>, "fpsvt: an output must be writable, with the input's type of entry");
        for (std::size_t e = 0; e < N * N; ++e) square_entry<N>(matrix, e % N, e / N) = entries[e];
    }
}

template <std::size_t N, typename T, typename Values>
void write_values(const T *numbers, Values &values) {
    static_assert(length<Values> == N && std::is_same_v<decltype(values[0]), T &>, "fpsvt: the values need a vector of fixed size, with the input's type of entry");
    for (int j = 0; j < static_cast<int>(N); ++j) values[j] = numbers[j];
}

}  // namespace detail

// One real 2 x 2 or 3 x 3 a call. A matrix is one of Eigen's of that fixed size, or an array of its columns. An input may
// be an expression, and u, v and vectors may be `nullptr`.
#define FPSVT_ONE_MATRIX(N)                                                             \
    template <typename Y, typename U, typename Sigma, typename V>                       \
    [[nodiscard]] status signed_svd##N(const Y &matrix, U &&u, Sigma &&sigma, V &&v) {  \
        auto entries = detail::read_square<N>(matrix);                                  \
        auto *const y = entries.data();                                                 \
        typename decltype(entries)::value_type values[N], right[N * N];                 \
        const status code = FPSVT_TWIN(signed_svd##N)(y, y, values, right);             \
        detail::write_square<N>(y, u);                                                  \
        detail::write_values<N>(values, sigma);                                         \
        detail::write_square<N>(right, v);                                              \
        return code;                                                                    \
    }                                                                                   \
    template <typename A, typename Values, typename Vectors = std::nullptr_t>           \
    [[nodiscard]] status eigh##N(const A &a, Values &&values, Vectors &&vectors = {}) { \
        auto entries = detail::read_square<N>(a);                                       \
        auto *const y = entries.data();                                                 \
        typename decltype(entries)::value_type own[N];                                  \
        const status code = FPSVT_TWIN(eigh##N)(y, own, y);                             \
        detail::write_values<N>(own, values);                                           \
        detail::write_square<N>(y, vectors);                                            \
        return code;                                                                    \
    }
FPSVT_ONE_MATRIX(2)
FPSVT_ONE_MATRIX(3)
#undef FPSVT_ONE_MATRIX

// The bytes of workspace for entries of type T.
template <typename T>
std::size_t workspace_size(const layout &at) {
    const auto *y = detail::for_c(static_cast<const T *>(nullptr));
    return FPSVT_ANY(workspace_size)(&at);
}

// The same calls in your own bytes, with no heap.
class workspace {
    using calls = detail::calls<void *, std::size_t>;
    void *bytes_;
    std::size_t size_;

public:
    workspace(void *bytes, std::size_t size) : bytes_(bytes), size_(size) {}
    FPSVT_CALLS(calls, bytes_, size_, )
};

#undef FPSVT_CALLS

// A series with these lengths and strides on the axes of its voxels. Set its other fields as you need.
template <std::size_t Axes>
fpsvt_patches patches(const std::size_t (&extent)[Axes], const std::size_t (&stride)[Axes], std::size_t frames,
                      std::size_t frame_stride) {
    static_assert(Axes <= 4, "fpsvt: a series has at most four axes of voxels");
    fpsvt_patches fields{};
    fields.size = sizeof fields;
    fields.axes = Axes;
    for (std::size_t axis = 0; axis < Axes; ++axis) {
        fields.extent[axis] = extent[axis];
        fields.stride[axis] = stride[axis];
    }
    fields.frames = frames;
    fields.frame_stride = frame_stride;
    return fields;
}

namespace detail {

// The length and the stride of an axis of voxels, or past those, of the frames.
inline std::array<std::size_t, 2> axis_of(const fpsvt_patches &series, std::size_t axis) {
    if (axis >= series.axes || axis >= 4) return {series.frames, series.frame_stride};
    return {series.extent[axis], series.stride[axis]};
}

// An object with gaps, such as a block of a matrix, as plain storage if it holds every entry of the series.
template <typename T>
view<T> as_storage(const view<T> &object, const fpsvt_patches &series) {
    const layout &own = object.places;
    if (!object.has_places || is_gapless(own)) return object;
    const bool is_by_rows = own.cols == 1 || (own.rows > 1 && own.row_stride > own.col_stride);
    const layout lines = is_by_rows ? layout{own.cols, own.rows, 1, own.col_stride, own.row_stride, 0} : own;
    // Each axis of the series moves some entries along a line of the object, and some lines across.
    std::size_t along = 0, across = 0;
    bool fits = !is_empty(own) && lines.col_stride > 0;
    for (std::size_t axis = 0; fits && axis <= series.axes && axis <= 4; ++axis) {
        const auto [len, stride] = axis_of(series, axis);
        if (len < 2) continue;
        const std::size_t rest = stride % lines.col_stride;
        fits = rest == 0 || (lines.row_stride > 0 && rest % lines.row_stride == 0);
        along += fits && rest > 0 ? (len - 1) * (rest / lines.row_stride) : 0;
        across += (len - 1) * (stride / lines.col_stride);
    }
    return {object.data, fits && along < lines.rows && across < lines.cols ? unknown : 0, {}, false};
}
inline misuse as_storage(misuse object, const fpsvt_patches &) { return object; }

// Calls run(layout, y, z) if both hold every entry of the series.
template <typename Run, typename Y, typename Z>
status call_on_series(Run run, const fpsvt_patches &series, Y &y, Z &z) {
    std::size_t last = 0;
    bool has_entries = true;
    for (std::size_t axis = 0; axis <= series.axes && axis <= 4; ++axis) {
        const auto [len, stride] = axis_of(series, axis);
        has_entries = has_entries && len > 0;
        if (len > 1 && stride > (unknown - 1 - last) / (len - 1)) return FPSVT_ERROR_EXTENT_OVERFLOW;
        if (len > 1) last += (len - 1) * stride;
    }
    const layout whole = col_major(has_entries ? last + 1 : 0, 1);
    return call_on(run, &whole, as_storage(numbers(y), series), as_storage(numbers(z), series));
}

// A map has the first axis fastest, so one with a shape must be column-major.
template <typename T>
bool is_map(const view<T> &map, const fpsvt_patches &series) {
    std::size_t voxels = 1;
    for (std::size_t axis = 0; axis < series.axes && axis < 4; ++axis) voxels *= series.extent[axis];
    const layout &own = map.places;
    const bool is_in_order = !map.has_places || own.rows == 1 || own.cols == 1 ||
                             (own.row_stride == 1 && own.rows == series.extent[0]);
    return has_size(map, voxels) && is_in_order;
}

}  // namespace detail

// Applies the rule to every patch, and averages. y and z are pointers to numbers, or containers of them.
template <typename Rule, typename Y, typename Z>
[[nodiscard]] status locally_low_rank(const fpsvt_patches &series, const Rule &rule, const Y &input, Z &&output) {
    const auto run = [&](const layout &, const auto *y, auto *z) -> status {
        return FPSVT_ANY(locally_low_rank)(&series, &rule, y, z);
    };
    return detail::call_on_series(run, series, input, output);
}

// Each of the three maps may be a null T *.
template <typename Noise, typename Y, typename Z, typename Found, typename Rank>
[[nodiscard]] status denoise(const fpsvt_patches &series, const Noise &noise, const Y &input, Z &&output,
                             Found &&noise_found, Rank &&rank) {
    const auto run = [&](const layout &, const auto *y, auto *z) -> status {
        const auto given = detail::numbers(noise);
        const auto found = detail::numbers(noise_found);
        const auto kept = detail::numbers(rank);
        if (!detail::is_map(given, series) || !detail::is_map(found, series) || !detail::is_map(kept, series)) {
            return FPSVT_ERROR_SIZE_MISMATCH;
        }
        return FPSVT_ANY(denoise)(&series, given.data, y, z, found.data, kept.data);
    };
    return detail::call_on_series(run, series, input, output);
}

// The rest needs a library built with the dense feature, and allocates.

// As fpsvt::apply, for matrices of any size. sigma may be a null T *.
template <typename Rule, typename Sigma, typename... Matrices>
[[nodiscard]] status dense_apply(const Rule &rule, Sigma &&sigma, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        const auto values = detail::numbers(sigma);
        if (!detail::holds_values(values, at)) return FPSVT_ERROR_SIZE_MISMATCH;
        return FPSVT_ANY(dense_apply)(&at, &rule, y, z, values.data);
    };
    return detail::call(run, matrices...);
}

// Randomized SVT, which carries each result's range and rank to its next call. It can be moved.
template <typename T>
class randomized {
    static_assert(detail::is_number<T>, "fpsvt: the entries must be float or double");
    using handle = std::conditional_t<std::is_same_v<T, float>, fpsvt_randomized_f32, fpsvt_randomized_f64>;
    static constexpr const T *y = nullptr;
    struct release {
        void operator()(handle *state) const { FPSVT_TWIN(randomized_free)(state); }
    };
    std::unique_ptr<handle, release> state_;
    status made_;

public:
    // If the options are refused or memory runs out, every call returns that status.
    explicit randomized(fpsvt_randomized_options options = {}) {
        handle *state = nullptr;
        options.size = sizeof options;
        made_ = FPSVT_TWIN(randomized_new)(&options, &state);
        state_.reset(state);
    }

    // As fpsvt::apply. sigma may be a null T *.
    template <typename Rule, typename Sigma, typename... Matrices>
    [[nodiscard]] status apply(const Rule &rule, Sigma &&sigma, Matrices &&...matrices) {
        const auto run = [&](const layout &at, const auto *input, auto *z) -> status {
            const auto values = detail::numbers(sigma);
            if (!detail::holds_values(values, at)) return FPSVT_ERROR_SIZE_MISMATCH;
            return FPSVT_TWIN(randomized_apply)(state_.get(), &at, &rule, input, z, values.data);
        };
        return made_ == FPSVT_OK ? detail::call(run, matrices...) : made_;
    }

    template <typename Value, typename... Matrices>
    [[nodiscard]] status svt(Value mu, Matrices &&...matrices) {
        return apply(fpsvt::rule(FPSVT_RULE_SOFT, static_cast<T>(mu)), static_cast<T *>(nullptr), matrices...);
    }
};

// The solvers. Each takes x and its outputs as an operator takes y and z, with or without a layout
// first. `observed` holds std::uint8_t in the same places.
class solver {
    const fpsvt_solver_options *settings() {
        options.size = sizeof options;
        report = {};
        report.size = sizeof report;
        return &options;
    }

    // Calls run(layout, x, first, second).
    template <typename Run, typename X, typename First, typename Second, typename... Layout>
    static status call(Run run, X &x, First &first, Second &second, const Layout &...at) {
        const auto outer = [&](const layout &, const auto *, auto *z) -> status {
            const auto inner = [&](const layout &own, const auto *y, auto *w) { return run(own, y, z, w); };
            return detail::call(inner, at..., x, second);
        };
        return detail::call(outer, at..., x, first);
    }

    template <typename Mask>
    static const std::uint8_t *flags(const layout &at, const Mask &observed) {
        const auto mask = detail::numbers(observed);
        return detail::agrees(mask, at) ? mask.data : nullptr;
    }

    template <typename Mask, typename X, typename L, typename S, typename... Layout>
    status robust(const Mask &observed, X &x, L &low_rank, S &sparse, const Layout &...given) {
        const auto run = [&](const layout &at, const auto *y, auto *l, auto *s) -> status {
            const std::uint8_t *mask = flags(at, observed);
            if (!mask && !detail::is_empty(at)) return FPSVT_ERROR_SIZE_MISMATCH;
            return FPSVT_TWIN(rpca_with_missing)(&at, settings(), y, mask, l, s, &report);
        };
        return call(run, x, low_rank, sparse, given...);
    }

    template <typename Mask, typename... Matrices>
    status fill(const Mask &observed, Matrices &...matrices) {
        const auto run = [&](const layout &at, const auto *y, auto *l) -> status {
            const std::uint8_t *mask = flags(at, observed);
            if (!mask && !detail::is_empty(at)) return FPSVT_ERROR_SIZE_MISMATCH;
            return FPSVT_TWIN(complete)(&at, settings(), y, mask, l, &report);
        };
        return detail::call(run, matrices...);
    }

public:
    // A zero field means the default.
    fpsvt_solver_options options{};
    // How the last solve ended.
    fpsvt_solver_report report{};

#define FPSVT_SPLIT(name)                                                                  \
    template <typename X, typename L, typename S>                                          \
    [[nodiscard]] status name(const X &x, L &&low_rank, S &&sparse) {                      \
        const auto run = [&](const layout &at, const auto *y, auto *l, auto *s) {          \
            return FPSVT_TWIN(name)(&at, settings(), y, l, s, &report);                    \
        };                                                                                 \
        return call(run, x, low_rank, sparse);                                             \
    }                                                                                      \
    template <typename X, typename L, typename S>                                          \
    [[nodiscard]] status name(const layout &given, const X &x, L &&low_rank, S &&sparse) { \
        const auto run = [&](const layout &at, const auto *y, auto *l, auto *s) {          \
            return FPSVT_TWIN(name)(&at, settings(), y, l, s, &report);                    \
        };                                                                                 \
        return call(run, x, low_rank, sparse, given);                                      \
    }
    FPSVT_SPLIT(rpca)
    FPSVT_SPLIT(tensor_rpca)
#undef FPSVT_SPLIT

    template <typename X, typename Mask, typename L, typename S>
    [[nodiscard]] status rpca_with_missing(const X &x, const Mask &observed, L &&low_rank, S &&sparse) {
        return robust(observed, x, low_rank, sparse);
    }
    template <typename X, typename Mask, typename L, typename S>
    [[nodiscard]] status rpca_with_missing(const layout &at, const X &x, const Mask &observed, L &&low_rank, S &&sparse) {
        return robust(observed, x, low_rank, sparse, at);
    }

    template <typename X, typename Mask, typename L>
    [[nodiscard]] status complete(const X &x, const Mask &observed, L &&low_rank) {
        return fill(observed, x, low_rank);
    }
    template <typename X, typename Mask, typename L>
    [[nodiscard]] status complete(const layout &at, const X &x, const Mask &observed, L &&low_rank) {
        return fill(observed, at, x, low_rank);
    }

    // It has three layouts, so each argument must know its own.
    template <typename X, typename D, typename Z, typename E>
    [[nodiscard]] status lrr(const X &x, const D &dictionary, Z &&coefficients, E &&errors) {
        const auto run = [&](const layout &at, const auto *y, auto *e) {
            const auto d = detail::matrices(dictionary);
            const auto z = detail::matrices(coefficients);
            return FPSVT_TWIN(lrr)(&at, settings(), y, &d.places, d.data, &z.places, z.data, e, &report);
        };
        return detail::call(run, x, errors);
    }
};

#undef FPSVT_OPERATOR
#undef FPSVT_BY_RULE
#undef FPSVT_ANY
#undef FPSVT_TWIN

}  // namespace fpsvt

#endif
