// SVT by Eigen's JacobiSVD on fixed-size matrices, computing V only.

#include <Eigen/SVD>
#include <complex>
#include <cstddef>
#include <type_traits>

// The numbers in an entry.
#ifndef PARTS
#define PARTS 1
#endif

namespace {

template <typename T, typename Entry, int Rows, int Cols>
void threshold(std::size_t count, T mu, const Entry *y, Entry *z) {
    using Matrix = Eigen::Matrix<Entry, Rows, Cols>;
    for (std::size_t k = 0; k < count; ++k) {
        const Matrix input = Eigen::Map<const Matrix>(y + k * Rows * Cols);
        const Eigen::JacobiSVD<Matrix> svd(input, Eigen::ComputeFullV);
        Eigen::Matrix<T, Cols, 1> gain;
        for (int j = 0; j < Cols; ++j) {
            const T sigma = svd.singularValues()[j];
            gain[j] = sigma > mu ? 1 - mu / sigma : 0;
        }
        const Eigen::Matrix<Entry, Cols, Cols> w =
            svd.matrixV() * gain.asDiagonal() * svd.matrixV().adjoint();
        Eigen::Map<Matrix>(z + k * Rows * Cols).noalias() = input.lazyProduct(w);
    }
}

}  // namespace

using Entry = std::conditional_t<PARTS == 2, std::complex<NUMBER>, NUMBER>;

extern "C" void svt(std::size_t count, NUMBER mu, const Entry *y, Entry *z) {
    threshold<NUMBER, Entry, ROWS, COLS>(count, mu, y, z);
}
