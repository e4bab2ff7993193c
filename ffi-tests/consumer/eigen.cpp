// The C++ header on Eigen's matrices, against Eigen's own SVD.

#include <fpsvt.hpp>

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

}  // namespace

int main() {
    check<Eigen::Matrix2f>();
    check<Eigen::Matrix3d>();
    check<Eigen::Matrix<float, 3, 2>>();
    check<Eigen::Matrix<double, 7, 3, Eigen::RowMajor>>();
    check<Eigen::Matrix<float, 2, 5>>();
    check<Eigen::Vector3f>();

    Eigen::MatrixXd dynamic = Eigen::MatrixXd::Identity(9, 2);
    CHECK(fpsvt::svt(0.25, fpsvt::col_major(9, 2), dynamic) == FPSVT_OK);
    CHECK_NEAR(dynamic(1, 1), 0.75);

    Eigen::Matrix<float, 3, 2> by_columns = Eigen::Matrix<float, 3, 2>::Ones();
    Eigen::Matrix<float, 3, 2, Eigen::RowMajor> by_rows;
    CHECK(fpsvt::svt(1, by_columns, by_rows) == FPSVT_ERROR_SIZE_MISMATCH);
}
