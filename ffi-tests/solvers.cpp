// The C++ header's randomized object and solvers, on a matrix of ones.

#include <fpsvt.hpp>
#include <utility>
#include <complex>
#include <vector>

#include "check.h"

template <typename T>
void check() {
    using Matrix = std::array<std::array<T, 20>, 20>;
    Matrix ones, x, low_rank, sparse;
    for (auto &column : ones) column.fill(1);
    x = ones;
    x[3][4] = 50;
    const auto gives = [&](fpsvt::status status, double entry) {
        CHECK(status == FPSVT_OK && fabs(low_rank[3][4] - entry) < 1e-3);
        low_rank = {};
    };
    fpsvt::randomized<T> first;
    fpsvt::randomized<T> second = std::move(first);
    gives(second.svt(5, ones, low_rank), 0.75);
    CHECK(first.svt(5, ones, low_rank) == FPSVT_ERROR_NULL_POINTER);
    fpsvt_randomized_options bad{};
    bad.tolerance = -1;
    CHECK(fpsvt::randomized<T>(bad).svt(5, ones, low_rank) == FPSVT_ERROR_BAD_PARAMETER);

    fpsvt::solver solver;
    std::vector<std::uint8_t> observed(400, 1);
    observed[64] = 0;
    const fpsvt::layout square = fpsvt::col_major(20, 20), cube = fpsvt::col_major(10, 8, 5);
    const T *const y = x[0].data();
    T *const l = low_rank[0].data(), *const s = sparse[0].data();
    gives(solver.rpca(x, low_rank, sparse), 1);
    CHECK(solver.report.converged && solver.report.rank == 1 && fabs(sparse[3][4] - 49) < 1e-3);
    gives(solver.rpca(square, y, l, s), 1);
    gives(solver.tensor_rpca(cube, y, l, s), 1);
    gives(solver.rpca_with_missing(x, observed, low_rank, sparse), 1);
    gives(solver.rpca_with_missing(square, y, observed, l, s), 1);
    gives(solver.complete(x, observed, low_rank), 1);
    gives(solver.complete(square, y, observed.data(), l), 1);
    gives(solver.lrr(ones, ones, low_rank, sparse), 0.05);
    observed.pop_back();
    CHECK(solver.complete(x, observed, low_rank) == FPSVT_ERROR_SIZE_MISMATCH);
    solver.options.max_iterations = 2;
    CHECK(solver.rpca(x, low_rank, sparse) == FPSVT_WARNING_NOT_CONVERGED);
}

int main() {
    std::vector<std::complex<double>> y(300 * 300, {0, 1});
    std::vector<double> sigma(300);
    CHECK(fpsvt::dense_apply(fpsvt::rule(FPSVT_RULE_SOFT, 150.0), sigma, fpsvt::col_major(300, 300), y) == FPSVT_OK);
    CHECK_NEAR(y.back().imag() + sigma[0], 150.5);

    check<float>();
    check<double>();
}
