// SVT by Eigen's JacobiSVD on fixed-size matrices, computing V only.

#include <Eigen/SVD>
#include <cstddef>

namespace {

template <typename T, int Rows, int Cols>
void threshold(std::size_t count, T mu, const T *y, T *z) {
    using Matrix = Eigen::Matrix<T, Rows, Cols>;
    for (std::size_t k = 0; k < count; ++k) {
        const Matrix input = Eigen::Map<const Matrix>(y + k * Rows * Cols);
        const Eigen::JacobiSVD<Matrix> svd(input, Eigen::ComputeFullV);
        Eigen::Matrix<T, Cols, 1> gain;
        for (int j = 0; j < Cols; ++j) {
            const T sigma = svd.singularValues()[j];
            gain[j] = sigma > mu ? 1 - mu / sigma : 0;
        }
        const Eigen::Matrix<T, Cols, Cols> w =
            svd.matrixV() * gain.asDiagonal() * svd.matrixV().transpose();
        Eigen::Map<Matrix>(z + k * Rows * Cols).noalias() = input.lazyProduct(w);
    }
}

}  // namespace

extern "C" void svt(std::size_t count, NUMBER mu, const NUMBER *y, NUMBER *z) {
    threshold<NUMBER, ROWS, COLS>(count, mu, y, z);
}
