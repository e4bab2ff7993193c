// Eigen's decompositions of fixed-size matrices. OPERATION names one of the functions below, and z gets its result.

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/SVD>
#include <complex>
#include <cstddef>
#include <type_traits>

#ifndef PARTS
#define PARTS 1
#endif

namespace {

using Entry = std::conditional_t<PARTS == 2, std::complex<NUMBER>, NUMBER>;
using Matrix = Eigen::Matrix<Entry, ROWS, COLS>;
constexpr int BOTH = Eigen::ComputeFullU | Eigen::ComputeFullV;

// Keeps the other factors from being optimised away.
template <typename Factors>
const Factors &kept(const Factors &factors) {
    asm volatile("" : : "r"(&factors) : "memory");
    return factors;
}

template <typename M>
M svd(const M &y) {
    return kept(Eigen::JacobiSVD<M>(y, BOTH)).matrixU();
}

template <typename M>
M nearest_rotation(const M &y) {
    const Eigen::JacobiSVD<M> own(y, BOTH);
    M u = own.matrixU();
    if (u.determinant() * own.matrixV().determinant() < 0) u.col(COLS - 1) *= -1;
    return u * own.matrixV().transpose();
}

template <typename M>
M pinv(const M &y) {
    const Eigen::JacobiSVD<M> own(y, BOTH);
    const auto sigma = own.singularValues().array();
    const auto inverses = (sigma > NUMBER(1e-6) * sigma(0)).select(sigma / (sigma * sigma + NUMBER(1e-4)), 0);
    return own.matrixV() * inverses.matrix().asDiagonal() * own.matrixU().adjoint();
}

// computeDirect has closed forms up to 3 x 3, and iterates past that.
template <typename M>
M eigh(const M &a) {
    return kept(Eigen::SelfAdjointEigenSolver<M>().computeDirect(a)).eigenvectors();
}

template <typename M>
M project_psd(const M &a) {
    Eigen::SelfAdjointEigenSolver<M> own;
    own.computeDirect(a);
    return own.eigenvectors() * own.eigenvalues().cwiseMax(0).asDiagonal() * own.eigenvectors().adjoint();
}

}  // namespace

extern "C" void svt(std::size_t count, NUMBER, const Entry *y, Entry *z) {
    for (std::size_t k = 0; k < count; ++k) {
        Eigen::Map<Matrix>(z + k * ROWS * COLS) = OPERATION<Matrix>(Eigen::Map<const Matrix>(y + k * ROWS * COLS));
    }
}
