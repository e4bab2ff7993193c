// The C++ header on standard containers. It is built without exceptions.

#include <complex>
#include <fpsvt.hpp>
#include <vector>

#include "check.h"

namespace {

template <typename E, typename T = E>
void every_operator() {
    using Matrix = std::array<E, 6>;
    const std::vector<Matrix> y(20, Matrix{0, 4, 0, 0, 0, -2});
    std::vector<Matrix> z(20);
    const auto gives = [&](fpsvt::status status, double first, double second) {
        CHECK(status == FPSVT_OK);
        for (Matrix &matrix : z) {
            CHECK_NEAR(std::abs(matrix[1] - T(first)), 0);
            CHECK_NEAR(std::abs(matrix[5] + T(second)), 0);
            matrix = {};
        }
    };
    gives(fpsvt::svt(1.5, y, z), 2.5, 0.5);
    gives(fpsvt::svt_each(std::vector<T>(20, 1), y, z), 3, 1);
    gives(fpsvt::svt_weighted(std::array<T, 2>{3, 0}, y, z), 1.5, 1.5);
    gives(fpsvt::svt_partial(1, 1.5, y, z), 4, 0.5);
    gives(fpsvt::svt_hard(3, y, z), 4, 0);
    gives(fpsvt::svt_squared(0.25, y, z), 2.5, 0.5);
    gives(fpsvt::svt_exp(1.5 * exp(-3.0), y, z), 2.5, 0.5);
    gives(fpsvt::project_spectral(3, y, z), 3, 2);
    gives(fpsvt::project_nuclear(3, y, z), 2.5, 0.5);
    gives(fpsvt::svt_convex(0.25, [slope = T{2}](T x) { return slope * x; }, y, z), 2.5, 0.5);
    gives(fpsvt::svt_custom([](std::size_t, T *sigma, std::size_t) { sigma[0] -= 1; }, y, z), 3, 2);

    std::vector<T> sigma(40);
    gives(fpsvt::apply(fpsvt::rule<T>(FPSVT_RULE_SOFT, 1), sigma, y, z), 3, 1);
    CHECK_NEAR(sigma[39], 1);
    CHECK(fpsvt::singular_values(y, sigma) == FPSVT_OK);
    CHECK_NEAR(sigma[39], 2);

    gives(fpsvt::polar(y, z), 1, 1);
    std::vector<T> slopes(20);
    gives(fpsvt::svt_derivative(3, slopes, y, y, z), 4, 0);
    CHECK_NEAR(slopes[19], -4);
    std::vector<E> v(80);
    CHECK(fpsvt::svd(y, z, sigma, v) == FPSVT_OK);
    CHECK_NEAR(std::abs(z[19][1] * v[76]) * sigma[38], 4);
    v.pop_back();
    CHECK(fpsvt::svd(y, z, sigma, v) == FPSVT_ERROR_SIZE_MISMATCH);

    z = y;
    gives(fpsvt::svt(1, z), 3, 1);

    z.pop_back();
    sigma.pop_back();
    CHECK(fpsvt::svt(1, y, z) == FPSVT_ERROR_SIZE_MISMATCH);
    CHECK(fpsvt::svt_each(sigma, z) == FPSVT_ERROR_SIZE_MISMATCH);
    CHECK(fpsvt::svt_weighted(sigma, z) == FPSVT_ERROR_SIZE_MISMATCH);
    CHECK(fpsvt::singular_values(y, sigma) == FPSVT_ERROR_SIZE_MISMATCH);
    CHECK(fpsvt::svt(-1, z) == FPSVT_ERROR_BAD_PARAMETER);
    CHECK(z == std::vector<Matrix>(19));
    z.clear();
    CHECK(fpsvt::svt(1, z) == FPSVT_OK);
}

template <typename T>
void every_way_to_pass_matrices() {
    std::array<T, 4> flat{5, 0, 0, 1};
    CHECK(fpsvt::svt(1, flat) == FPSVT_OK);
    CHECK_NEAR(flat[0], 4);

    std::array<std::array<T, 3>, 3> nested{{{5, 0, 0}, {0, 3, 0}, {0, 0, 2}}};
    CHECK(fpsvt::svt(1, nested) == FPSVT_OK);
    CHECK_NEAR(nested[2][2], 1);

    std::array<T, 4> several[2] = {flat, flat};
    CHECK(fpsvt::svt(1, several) == FPSVT_OK);
    CHECK_NEAR(several[1][0], 3);

    std::vector<T> planes{5, 7, 0, 0, 0, 0, 1, 1}, result(8);
    const fpsvt::layout layout = fpsvt::planar(2, 2, 2);
    CHECK(fpsvt::svt(1, layout, planes, result) == FPSVT_OK);
    CHECK(fpsvt::svt(1, fpsvt::planar(2, 2, 2), result) == FPSVT_OK);
    CHECK(fpsvt::svt(1, layout, result.data(), planes.data()) == FPSVT_OK);
    CHECK(fpsvt::svt(1, layout, planes.data()) == FPSVT_OK);
    CHECK_NEAR(planes[1], 3);
    CHECK(fpsvt::svt(1, fpsvt::col_major(3, 3), planes) == FPSVT_ERROR_SIZE_MISMATCH);
    CHECK(fpsvt::svt(1, fpsvt::row_major(2, 2, SIZE_MAX / 4 + 2), planes) == FPSVT_ERROR_SIZE_MISMATCH);
}

void wide_matrices_and_rotations() {
    using Entry = std::complex<double>;
    const fpsvt::layout layout = fpsvt::col_major(9, 4);
    std::vector<Entry> y(36, Entry(0, 1)), z(36);
    std::vector<char> bytes(fpsvt::workspace_size<Entry>(layout));
    fpsvt::workspace own(bytes.data(), bytes.size());
    std::array<double, 4> sigma;
    double *const none = nullptr;
    CHECK(fpsvt::workspace(bytes.data(), 9).polar(layout, y, z) == FPSVT_ERROR_WORKSPACE_TOO_SMALL);
    CHECK(own.svd(layout, y, z, sigma, static_cast<Entry *>(nullptr)) == FPSVT_OK);
    CHECK_NEAR(sigma[0], 6);
    CHECK(own.svt_derivative(3, none, layout, y, y, z) == FPSVT_OK);
    CHECK_NEAR(z[35].imag(), 1);
    CHECK(own.apply(fpsvt::rule(FPSVT_RULE_SOFT, 3.0), none, layout, y) == FPSVT_OK);
    CHECK_NEAR(y[35].imag(), 0.5);

    {
        using namespace fpsvt;
        using std::polar;
        double length = 2, angle = 0;
        CHECK(polar(length, angle) == Entry(2, 0));
    }

    std::array<float, 4> turned{0, 3, -2, 0};
    CHECK(fpsvt::nearest_rotation(turned) == FPSVT_OK);
    CHECK_NEAR(turned[2], -1);
}

template <typename T, typename Real>
void hermitian_matrices_and_inverses() {
    const std::array<T, 4> a{0, 2, 99, 0};
    std::array<T, 4> z;
    std::array<Real, 2> values;
    CHECK(fpsvt::eigh(a, values, z) == FPSVT_OK);
    CHECK_NEAR(values[0], -2);
    CHECK_NEAR(std::abs(z[0] + z[1]), 0);
    CHECK(fpsvt::project_psd(0, a, z) == FPSVT_OK);
    CHECK_NEAR(std::real(z[2]), 1);

    std::vector<char> bytes(fpsvt::workspace_size<T>(fpsvt::col_major(5, 4)));
    fpsvt::workspace own(bytes.data(), bytes.size());
    std::vector<T> ones(20, 1), inverse(20);
    CHECK(own.pinv(1e-4, 0, fpsvt::col_major(5, 4), ones, inverse) == FPSVT_OK);
    CHECK_NEAR(std::real(inverse[19]), 0.05);
    CHECK(own.eigh(fpsvt::col_major(4, 4), ones.data(), values, static_cast<T *>(nullptr)) == FPSVT_ERROR_SIZE_MISMATCH);
    CHECK(fpsvt::pinv(0, 0, a, inverse) == FPSVT_ERROR_SIZE_MISMATCH);
}

void one_matrix() {
    const std::array<std::array<double, 2>, 2> y{{{0, 1}, {3, 0}}};
    std::array<std::array<double, 2>, 2> u;
    std::array<double, 2> sigma;
    CHECK(fpsvt::signed_svd2(y, u, sigma, nullptr) == FPSVT_OK);
    CHECK_NEAR(sigma[1], -1);
    CHECK_NEAR(std::abs(u[0][0]), 1);

    const float a[3][3] = {{0, 2, 0}, {99, 0, 0}, {99, 99, 5}};
    float values[3], vectors[3][3];
    CHECK(fpsvt::eigh3(a, values) == FPSVT_OK);
    CHECK_NEAR(values[0], -2);
    CHECK(fpsvt::eigh3(a, values, vectors) == FPSVT_OK);
    CHECK_NEAR(std::abs(vectors[2][2]), 1);
}

void patches() {
    std::vector<std::complex<float>> y(16 * 16 * 4, {0, 1}), z(y.size());
    std::vector<float> noise(16 * 16, 0.5f), rank(noise.size());
    const fpsvt_patches series = fpsvt::patches({16, 16}, {1, 16}, 4, 256);
    CHECK(fpsvt::locally_low_rank(series, fpsvt::rule(FPSVT_RULE_SOFT, 8.0f), y, z) == FPSVT_OK);
    CHECK_NEAR(z.back().imag(), 0.5);
    CHECK(fpsvt::denoise(series, noise, y, z.data(), static_cast<float *>(nullptr), rank) == FPSVT_OK);
    CHECK_NEAR(rank.back(), 1);
    z.pop_back();
    CHECK(fpsvt::denoise(series, noise, y, z, noise, rank) == FPSVT_ERROR_SIZE_MISMATCH);
}

}  // namespace

int main() {
    patches();
    one_matrix();
    hermitian_matrices_and_inverses<float, float>();
    hermitian_matrices_and_inverses<std::complex<double>, double>();
    every_operator<float>();
    every_operator<double>();
    every_operator<std::complex<float>, float>();
    every_operator<std::complex<double>, double>();
    wide_matrices_and_rotations();
    every_way_to_pass_matrices<float>();
    every_way_to_pass_matrices<double>();
    printf("%s on %s: %s\n", fpsvt::version(), fpsvt::backend(), fpsvt::message(FPSVT_OK));
}
