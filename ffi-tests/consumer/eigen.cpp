// The C++ header on Eigen's matrices, against Eigen's own SVD.

// Xlib defines this.
#define Complex 0
#include <fpsvt.hpp>
#undef Complex

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <vector>

#include "check.h"

namespace {

template <typename Matrix>
void check() {
    std::vector<Matrix, Eigen::aligned_allocator<Matrix>> y(37);
    for (Matrix &matrix : y) matrix.setRandom();
    std::vector<Matrix> z(y.size());
    CHECK(fpsvt::svt(0.5, y, z) == FPSVT_OK);

    for (std::size_t k = 0; k < y.size(); ++k) {
        const Eigen::JacobiSVD<Eigen::MatrixXd> svd(y[k].template cast<double>(),
                                                    Eigen::ComputeThinU | Eigen::ComputeThinV);
        const Eigen::VectorXd sigma = (svd.singularValues().array() - 0.5).max(0);
        const Eigen::MatrixXd expected = svd.matrixU() * sigma.asDiagonal() * svd.matrixV().transpose();
        CHECK_NEAR((z[k].template cast<double>() - expected).norm(), 0);

        CHECK(fpsvt::svt(0.5, y[k]) == FPSVT_OK);
        CHECK(y[k] == z[k]);
    }
}

Eigen::MatrixXd thresholded(const Eigen::MatrixXd &y) {
    const Eigen::JacobiSVD<Eigen::MatrixXd> svd(y, Eigen::ComputeThinU | Eigen::ComputeThinV);
    const Eigen::VectorXd sigma = (svd.singularValues().array() - 0.5).max(0);
    return svd.matrixU() * sigma.asDiagonal() * svd.matrixV().transpose();
}

// Thresholds a part of a matrix, and nothing else of it.
template <typename Part>
void check_part(Part part) {
    Eigen::MatrixXd m = Eigen::MatrixXd::Random(6, 6), expected = m;
    part(expected) = thresholded(part(m));
    CHECK(fpsvt::svt(0.5, part(m)) == FPSVT_OK);
    CHECK_NEAR((m - expected).norm(), 0);
}

void check_views() {
    using Eigen::MatrixXd;
    using Steps = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
    check_part([](MatrixXd &m) { return m.block(1, 1, 3, 2); });
    check_part([](MatrixXd &m) { return m.block<2, 3>(1, 2); });
    check_part([](MatrixXd &m) { return m.row(2); });
    check_part([](MatrixXd &m) { return m.diagonal(); });
    check_part([](MatrixXd &m) { return m.transpose().topRows(2); });
    check_part([](MatrixXd &m) { return Eigen::Ref<MatrixXd>(m.topRows(3)); });
    check_part([](MatrixXd &m) { return Eigen::Map<MatrixXd, 0, Steps>(m.data(), 3, 3, Steps(12, 2)); });

    MatrixXd m = MatrixXd::Random(6, 6), y = MatrixXd::Random(3, 2);
    const MatrixXd before = m;
    auto b = m.block(1, 1, 3, 2);
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows(3, 2);
    for (const fpsvt::status status :
         {fpsvt::svt(0.5, fpsvt::col_major(3, 2), b), fpsvt::svt(0.5, fpsvt::row_major(3, 2), y),
          fpsvt::svt(0.5, fpsvt::col_major(3, 2), y, by_rows), fpsvt::svt(0.5, y, by_rows),
          fpsvt::svt(0.5, y, b), fpsvt::svt_weighted(m.row(0).head(2), y),
          fpsvt::singular_values(y, m.row(0).head(2))}) {
        CHECK(status == FPSVT_ERROR_SIZE_MISMATCH && m == before);
    }
    CHECK(fpsvt::svt(0.5, fpsvt::layout{3, 2, 1, 1, 6, 0}, b) == FPSVT_OK);
    CHECK_NEAR((b - thresholded(before.block(1, 1, 3, 2))).norm(), 0);
    CHECK(fpsvt::svt(0.5, fpsvt::layout{2, 2, 3, 1, 6, 12}, m.bottomRows(2)) == FPSVT_OK);
    CHECK_NEAR((m.block(4, 4, 2, 2) - thresholded(before.block(4, 4, 2, 2))).norm(), 0);
    CHECK(fpsvt::svt(0.5, fpsvt::col_major(2, 2, 9), m) == FPSVT_OK);
}

void check_shaped_outputs() {
    std::vector<Eigen::Matrix3f> y(5);
    for (Eigen::Matrix3f &matrix : y) matrix.setRandom();
    Eigen::MatrixXf by_column(3, 5), transposed = Eigen::MatrixXf::Zero(5, 3);
    Eigen::Matrix<float, 5, 3, Eigen::RowMajor> by_row;
    std::vector<Eigen::Vector3f> vectors(5);
    CHECK(fpsvt::singular_values(y, transposed) == FPSVT_ERROR_SIZE_MISMATCH && transposed.isZero(0));
    CHECK(fpsvt::singular_values(y, by_column) == FPSVT_OK && fpsvt::singular_values(y, by_row) == FPSVT_OK);
    CHECK(fpsvt::singular_values(y, vectors) == FPSVT_OK);
    for (int k = 0; k < 5; ++k) {
        CHECK_NEAR((vectors[k] - y[k].jacobiSvd().singularValues()).norm(), 0);
        CHECK(by_column.col(k) == vectors[k] && by_row.row(k).transpose() == vectors[k]);
    }

    std::vector<Eigen::Vector3f> points(4, Eigen::Vector3f(0, 3, 4));
    CHECK(fpsvt::svt(1, fpsvt::col_major(3, 2, 2), points) == FPSVT_OK);
    CHECK_NEAR(points[3].norm(), 5 - std::sqrt(0.5));
    CHECK(fpsvt::svt(1, fpsvt::row_major(3, 3, 5), y) == FPSVT_ERROR_SIZE_MISMATCH);
}

// A block of 6 x 4 voxels by 20 frames, inside a larger matrix of either order.
template <typename Matrix>
void check_series_in_block() {
    const Matrix y = Matrix::Random(30, 25), part = y.block(2, 3, 24, 20);
    Matrix z = Matrix::Zero(30, 25), expected = part;
    const auto denoise = [](const auto &input, auto &&output, std::size_t lines, std::size_t frames) {
        const std::size_t down = output.rowStride(), across = output.colStride();
        float *const none = nullptr;
        return fpsvt::denoise(fpsvt::patches({6, lines}, {down, 6 * down}, frames, across), none, input, output, none, none);
    };
    CHECK(denoise(y.block(2, 3, 24, 20), z.block(2, 3, 24, 20), 5, 20) == FPSVT_ERROR_SIZE_MISMATCH);
    CHECK(denoise(y.block(2, 3, 24, 20), z.block(2, 3, 24, 20), 4, 21) == FPSVT_ERROR_SIZE_MISMATCH && z.isZero(0));
    CHECK(denoise(y.block(2, 3, 24, 20), z.block(2, 3, 24, 20), 4, 20) == FPSVT_OK);
    CHECK(denoise(part, expected, 4, 20) == FPSVT_OK && expected != part);
    z.block(2, 3, 24, 20) -= expected;
    CHECK_NEAR(z.norm(), 0);
}

// Fixed sizes pass through the stack, whatever their strides.
void check_copies() {
    using Hessian = Eigen::Matrix<double, 12, 12>;
    const Eigen::MatrixXd h = Eigen::MatrixXd::Random(20, 20);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> pairs(h.block(0, 0, 12, 12));
    Hessian z;
    CHECK(fpsvt::project_psd(0, h.block<12, 12>(0, 0), z) == FPSVT_OK);
    CHECK_NEAR((z * pairs.eigenvectors() - pairs.eigenvectors() * pairs.eigenvalues().cwiseMax(0).asDiagonal()).norm(), 0);
    const Hessian before = z;
    CHECK(fpsvt::project_psd(NAN, h.block<12, 12>(0, 0), z) == FPSVT_ERROR_BAD_PARAMETER && z == before);
    CHECK(fpsvt::project_psd(0, h.block<11, 11>(0, 0), z) == FPSVT_ERROR_SIZE_MISMATCH && z == before);

    const Eigen::Matrix3d f = Eigen::Matrix3d::Random();
    Eigen::Matrix3d r, turned_back, vectors;
    CHECK(fpsvt::nearest_rotation(f, r) == FPSVT_OK && fpsvt::nearest_rotation(f.transpose(), turned_back) == FPSVT_OK);
    CHECK_NEAR((r.transpose() - turned_back).norm(), 0);
    CHECK(fpsvt::nearest_rotation(2 * f, turned_back) == FPSVT_OK);
    CHECK_NEAR((r - turned_back).norm(), 0);

    Eigen::Vector3d values, alone;
    CHECK(fpsvt::eigh(f.transpose() * f, values, vectors) == FPSVT_OK && fpsvt::eigh(f.transpose() * f, alone) == FPSVT_OK);
    CHECK_NEAR((f.transpose() * f * vectors - vectors * values.asDiagonal()).norm() + (values - alone).norm(), 0);
    CHECK(fpsvt::eigh(fpsvt::col_major(3, 3), r, alone) == FPSVT_OK && fpsvt::eigh(r, values) == FPSVT_OK && values == alone);

    const Eigen::Matrix<double, 5, 3> y = Eigen::Matrix<double, 5, 3>::Random();
    Eigen::Matrix<double, 5, 3, Eigen::RowMajor> u;
    Eigen::Matrix<double, 3, 3, Eigen::RowMajor> v;
    Eigen::Matrix<double, 3, 5, Eigen::RowMajor> inverse;
    CHECK(fpsvt::svd(y, u, values, v) == FPSVT_OK && fpsvt::pinv(1e-12, 0, y, inverse) == FPSVT_OK);
    CHECK_NEAR((u * values.asDiagonal() * v.transpose() - y).norm(), 0);
    CHECK_NEAR((inverse * y - Eigen::Matrix3d::Identity()).norm(), 0);
}

void check_one_matrix() {
    Eigen::Matrix3f f = Eigen::Matrix3f::Random(), u;
    Eigen::Matrix<float, 3, 3, Eigen::RowMajor> v;
    Eigen::Vector3f sigma;
    f.col(0) *= f.determinant() > 0 ? -1 : 1;
    CHECK(fpsvt::signed_svd3(f, u, sigma, v) == FPSVT_OK && sigma(2) < 0);
    CHECK_NEAR((u * sigma.asDiagonal() * v.transpose() - f).norm() + std::abs(u.determinant() - 1), 0);
    CHECK(fpsvt::eigh3(f.transpose() * f, sigma, u) == FPSVT_OK);
    CHECK_NEAR((f.transpose() * f * u - u * sigma.asDiagonal()).norm(), 0);

    Eigen::MatrixXd m = Eigen::MatrixXd::Identity(4, 4);
    CHECK(fpsvt::eigh2(3 * m.block<2, 2>(1, 1), m.row(3).head<2>()) == FPSVT_OK && m(3, 0) == 3 && m(3, 1) == 3);
}

}  // namespace

int main() {
    check_shaped_outputs();
    check_views();
    check_copies();
    check_one_matrix();
    check_series_in_block<Eigen::MatrixXf>();
    check_series_in_block<Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>>();
    check<Eigen::Matrix2f>();
    check<Eigen::Matrix3d>();
    check<Eigen::Matrix<float, 3, 2>>();
    check<Eigen::Matrix<double, 7, 3, Eigen::RowMajor>>();
    check<Eigen::Matrix<float, 2, 5>>();
    check<Eigen::Vector3f>();

    const Eigen::MatrixXcd complex = Eigen::MatrixXcd::Random(9, 5);
    Eigen::MatrixXcd u(9, 5), v(5, 5), z(9, 5);
    Eigen::VectorXd sigma(5);
    CHECK(fpsvt::svd(complex, u, sigma, v) == FPSVT_OK && fpsvt::svt(2, complex, z) == FPSVT_OK);
    CHECK_NEAR((u * sigma.asDiagonal() * v.adjoint() - complex).norm(), 0);
    CHECK_NEAR((u * (sigma.array() - 2).max(0).matrix().asDiagonal() * v.adjoint() - z).norm(), 0);

    Eigen::MatrixXd dynamic = Eigen::MatrixXd::Identity(9, 2);
    CHECK(fpsvt::svt(0.25, fpsvt::col_major(9, 2), dynamic) == FPSVT_OK);
    CHECK_NEAR(dynamic(1, 1), 0.75);

    Eigen::Matrix<float, 3, 2> by_columns = Eigen::Matrix<float, 3, 2>::Ones();
    Eigen::Matrix<float, 3, 2, Eigen::RowMajor> by_rows;
    CHECK(fpsvt::svt(1, by_columns, by_rows) == FPSVT_OK);
    CHECK_NEAR(by_rows(2, 0), 1 - 1 / std::sqrt(6.0));
}
