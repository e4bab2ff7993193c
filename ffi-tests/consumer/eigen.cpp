// The C++ header on Eigen's matrices, against Eigen's own SVD.

// Xlib defines this.
#define Complex 0
#include <fpsvt.hpp>
#undef Complex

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

}  // namespace

int main() {
    check_shaped_outputs();
    check_views();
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
    CHECK(fpsvt::svt(1, by_columns, by_rows) == FPSVT_ERROR_SIZE_MISMATCH);
}
