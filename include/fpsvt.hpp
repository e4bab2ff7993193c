// fpsvt for C++17: the C API, overloaded by type. MIT OR Apache-2.0.
//
// Nothing here allocates, copies or throws, and each call returns the C API's status. Every
// operator takes its matrices, after its own parameters, in any of these ways:
//
//   svt(mu, y, z)            svt(mu, data)            one matrix, or a contiguous container of them
//   svt(mu, layout, y, z)    svt(mu, layout, data)    pointers to numbers, or containers of numbers
//
// A matrix is a std::array<T, 2 * M> (M x 2, column after column), a std::array of N
// std::array<T, M> (M x N, as N columns), or one of Eigen's fixed-size matrices. A container's size
// is checked; one that does not fit gives FPSVT_ERROR_SIZE_MISMATCH.

#ifndef FPSVT_HPP
#define FPSVT_HPP

#include <array>
#include <cstddef>
#include <cstdint>
#include <iterator>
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
struct shape<std::array<T, Len>, std::enable_if_t<is_number<T>>> : fixed<T, Len / 2, 2> {
    static_assert(Len % 2 == 0, "two columns need an even number of entries");
};

template <typename T, std::size_t M, std::size_t N>
struct shape<std::array<std::array<T, M>, N>, std::enable_if_t<is_number<T>>> : fixed<T, M, N> {};

// Eigen's matrices that own their entries, known by their members alone.
template <typename M>
struct shape<M, std::enable_if_t<std::is_same_v<M, typename M::PlainObject> &&
                                 (M::RowsAtCompileTime > 0) && (M::ColsAtCompileTime > 0)>>
    : fixed<typename M::Scalar, M::RowsAtCompileTime, M::ColsAtCompileTime, M::IsRowMajor != 0> {};

template <typename M, typename = void>
constexpr bool is_matrix = false;
template <typename M>
constexpr bool is_matrix<M, std::void_t<typename shape<std::remove_const_t<M>>::number>> = true;

template <typename T>
struct span {
    T *data;
    std::size_t size;
};

// A bare pointer's size is the caller's promise.
constexpr std::size_t unknown = ~std::size_t{0};

template <typename Numbers>
auto numbers(Numbers &&source) {
    using Plain = std::remove_reference_t<Numbers>;
    if constexpr (std::is_pointer_v<Plain>) {
        return span<std::remove_pointer_t<std::remove_const_t<Plain>>>{source, unknown};
    } else {
        return span<std::remove_pointer_t<decltype(std::data(source))>>{
            std::data(source), static_cast<std::size_t>(std::size(source))};
    }
}

template <typename T>
struct view {
    layout places;
    T *data;
};

template <typename M>
auto packed(M *first, std::size_t count) {
    static_assert(is_matrix<M>, "not fixed-size matrices: pass an fpsvt::layout first");
    using Shape = shape<std::remove_const_t<M>>;
    using T = std::conditional_t<std::is_const_v<M>, const typename Shape::number,
                                 typename Shape::number>;
    static_assert(sizeof(M) == Shape::entries * sizeof(T), "the matrix type has padding");
    return view<T>{Shape::of(count), reinterpret_cast<T *>(first)};
}

template <typename Matrices>
auto matrices(Matrices &source) {
    if constexpr (is_matrix<Matrices>) {
        return packed(&source, 1);
    } else {
        return packed(std::data(source), std::size(source));
    }
}

inline bool covers(std::size_t size, const layout &at) {
    if (size == unknown || at.rows == 0 || at.cols == 0 || at.count == 0) return true;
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

template <typename T>
bool has_size(span<T> values, std::size_t size) {
    return values.size == unknown || values.size == size;
}

inline std::size_t rank(const layout &at) { return at.rows < at.cols ? at.rows : at.cols; }

// Calls run(layout, y, z) for each way to pass matrices.
template <typename Run, typename Y, typename Z>
status call(Run run, const layout &at, Y &&y, Z &&z) {
    const auto input = numbers(y);
    const auto output = numbers(z);
    if (!covers(input.size, at) || !covers(output.size, at)) return FPSVT_ERROR_SIZE_MISMATCH;
    return run(at, input.data, output.data);
}

template <typename Run, typename Y, typename Z>
status call(Run run, Y &&y, Z &&z) {
    if constexpr (std::is_same_v<std::decay_t<Y>, layout>) {
        return detail::call(run, y, z, z);
    } else {
        const auto input = matrices(y);
        const auto output = matrices(z);
        const layout &from = input.places, &to = output.places;
        if (from.rows != to.rows || from.cols != to.cols || from.count != to.count ||
            from.row_stride != to.row_stride) {
            return FPSVT_ERROR_SIZE_MISMATCH;
        }
        return run(from, input.data, output.data);
    }
}

template <typename Run, typename Data>
status call(Run run, Data &&data) {
    return detail::call(run, data, data);
}

// The twin that suits a pointer.
template <typename Single, typename Double>
constexpr Single twin(const float *, Single single, Double) {
    return single;
}
template <typename Single, typename Double>
constexpr Double twin(const double *, Single, Double function) {
    return function;
}

template <typename T, typename Value>
constexpr T as(const T *, Value value) {
    return static_cast<T>(value);
}

template <typename Function, typename T>
T call_derivative(T x, void *context) {
    return static_cast<T>((*static_cast<Function *>(context))(x));
}

template <typename Function, typename T>
void call_map(std::size_t index, T *sigma, std::size_t len, void *context) {
    (*static_cast<Function *>(context))(index, sigma, len);
}

inline status apply(const layout &at, const fpsvt_rule_f32 &rule, const float *y, float *z,
                    float *sigma) {
    return fpsvt_apply_f32(&at, &rule, y, z, sigma);
}
inline status apply(const layout &at, const fpsvt_rule_f64 &rule, const double *y, double *z,
                    double *sigma) {
    return fpsvt_apply_f64(&at, &rule, y, z, sigma);
}

}  // namespace detail

#define FPSVT_TWIN(name) detail::twin(y, fpsvt_##name##_f32, fpsvt_##name##_f64)

#define FPSVT_OPERATOR(name)                                                        \
    template <typename Value, typename... Matrices>                                 \
    [[nodiscard]] status name(Value value, Matrices &&...matrices) {                \
        const auto run = [&](const layout &at, const auto *y, auto *z) -> status {  \
            return FPSVT_TWIN(name)(&at, detail::as(y, value), y, z);               \
        };                                                                          \
        return detail::call(run, matrices...);                                      \
    }

// Each takes its threshold, radius or tau, and then the matrices. fpsvt.h says what each computes.
FPSVT_OPERATOR(svt)
FPSVT_OPERATOR(svt_hard)
FPSVT_OPERATOR(svt_squared)
FPSVT_OPERATOR(svt_exp)
FPSVT_OPERATOR(project_spectral)
FPSVT_OPERATOR(project_nuclear)
// This one needs a library built with the dense feature.
FPSVT_OPERATOR(dense_svt)

// mu: a pointer to, or a container of, one threshold for each matrix.
template <typename Values, typename... Matrices>
[[nodiscard]] status svt_each(const Values &mu, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        const auto values = detail::numbers(mu);
        if (!detail::has_size(values, at.count)) return FPSVT_ERROR_SIZE_MISMATCH;
        return FPSVT_TWIN(svt_each)(&at, values.data, y, z);
    };
    return detail::call(run, matrices...);
}

// weights: a pointer to, or a container of, min(rows, cols) weights.
template <typename Values, typename... Matrices>
[[nodiscard]] status svt_weighted(const Values &weights, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        const auto values = detail::numbers(weights);
        if (!detail::has_size(values, detail::rank(at))) return FPSVT_ERROR_SIZE_MISMATCH;
        return FPSVT_TWIN(svt_weighted)(&at, values.data, y, z);
    };
    return detail::call(run, matrices...);
}

template <typename Value, typename... Matrices>
[[nodiscard]] status svt_partial(std::size_t keep, Value mu, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        return FPSVT_TWIN(svt_partial)(&at, keep, detail::as(y, mu), y, z);
    };
    return detail::call(run, matrices...);
}

// derivative(x) returns f'(x). It must not throw.
template <typename Value, typename Function, typename... Matrices>
[[nodiscard]] status svt_convex(Value tau, Function derivative, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        return FPSVT_TWIN(svt_convex)(&at, detail::as(y, tau), detail::call_derivative<Function>,
                                      &derivative, y, z);
    };
    return detail::call(run, matrices...);
}

// map(index, sigma, len) lowers the singular values in place. It must not throw.
template <typename Function, typename... Matrices>
[[nodiscard]] status svt_custom(Function map, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        return FPSVT_TWIN(svt_custom)(&at, detail::call_map<Function>, &map, y, z);
    };
    return detail::call(run, matrices...);
}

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

// Applies any rule, and writes each result's min(rows, cols) singular values to sigma.
template <typename Rule, typename Sigma, typename... Matrices>
[[nodiscard]] status apply(const Rule &rule, Sigma &&sigma, Matrices &&...matrices) {
    const auto run = [&](const layout &at, const auto *y, auto *z) -> status {
        const auto values = detail::numbers(sigma);
        if (!detail::has_size(values, detail::rank(at) * at.count)) return FPSVT_ERROR_SIZE_MISMATCH;
        return detail::apply(at, rule, y, z, values.data);
    };
    return detail::call(run, matrices...);
}

template <typename Numbers, typename Sigma>
[[nodiscard]] status singular_values(const layout &at, const Numbers &entries, Sigma &&sigma) {
    const auto input = detail::numbers(entries);
    const auto values = detail::numbers(sigma);
    if (!detail::covers(input.size, at) || !detail::has_size(values, detail::rank(at) * at.count)) {
        return FPSVT_ERROR_SIZE_MISMATCH;
    }
    const auto *y = input.data;
    return FPSVT_TWIN(singular_values)(&at, y, values.data);
}

template <typename Matrices, typename Sigma>
[[nodiscard]] status singular_values(const Matrices &matrices, Sigma &&sigma) {
    const auto input = detail::matrices(matrices);
    return fpsvt::singular_values(input.places, input.data, sigma);
}

#undef FPSVT_OPERATOR
#undef FPSVT_TWIN

}  // namespace fpsvt

#endif
