// SVT from the Gram matrix, by Eigen's SelfAdjointEigenSolver. Small widths are fixed at compile time.

#include <Eigen/Eigenvalues>
#include <complex>
#include <cstddef>
#include <type_traits>

using Real = NUMBER;
using Entry = std::conditional_t<COMPLEX, std::complex<Real>, Real>;
constexpr int width = COLS <= 16 ? COLS : Eigen::Dynamic;
using Tall = Eigen::Matrix<Entry, (ROWS <= 8 ? ROWS : Eigen::Dynamic), width>;
using Square = Eigen::Matrix<Entry, width, width>;

extern "C" void svt(std::size_t count, Real mu, const Entry *y, Entry *z) {
    Square gram(COLS, COLS), weighted(COLS, COLS), w(COLS, COLS);
    Eigen::SelfAdjointEigenSolver<Square> solver(COLS);
    for (std::size_t k = 0; k < count; ++k) {
        const Eigen::Map<const Tall> input(y + k * ROWS * COLS, ROWS, COLS);
        gram.noalias() = input.adjoint() * input;
        solver.compute(gram);
        for (int j = 0; j < COLS; ++j) {
            const Real square = solver.eigenvalues()[j];
            weighted.col(j) = solver.eigenvectors().col(j) * (square > mu * mu ? 1 - mu / std::sqrt(square) : 0);
        }
        w.noalias() = weighted * solver.eigenvectors().adjoint();
        Eigen::Map<Tall>(z + k * ROWS * COLS, ROWS, COLS).noalias() = input * w;
    }
}
