// U, sigma and V by Eigen's JacobiSVD on fixed-size squares. z gets the nearest rotation, or U.

#include <Eigen/LU>
#include <Eigen/SVD>
#include <cstddef>

extern "C" void svt(std::size_t count, NUMBER, const NUMBER *y, NUMBER *z) {
    using Matrix = Eigen::Matrix<NUMBER, ROWS, COLS>;
    for (std::size_t k = 0; k < count; ++k) {
        const Eigen::JacobiSVD<Matrix> svd(Eigen::Map<const Matrix>(y + k * ROWS * COLS),
                                           Eigen::ComputeFullU | Eigen::ComputeFullV);
        Matrix u = svd.matrixU();
        if (ROTATION) {
            if (u.determinant() * svd.matrixV().determinant() < 0) u.col(COLS - 1) *= -1;
            u = (u * svd.matrixV().transpose()).eval();
        }
        Eigen::Map<Matrix>(z + k * ROWS * COLS).noalias() = u;
        // Keeps the other factors from being optimised away.
        asm volatile("" : : "r"(&svd) : "memory");
    }
}
