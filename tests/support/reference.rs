//! The reference SVD: one-sided Jacobi in double-double.

use super::double_double::{Dd, dd, sum_of_products};
use super::matrix::{Element, Mat, scaled};

/// The SVD of a matrix times 2^-exponent, which keeps every square in range.
pub struct Svd {
    shape: (usize, usize),
    pub exponent: i32,
    /// σ, σ·u and v of the tall form, largest first.
    triples: Vec<(Dd, Vec<Dd>, Vec<Dd>)>,
}

fn dot(a: &[Dd], b: &[Dd]) -> Dd {
    let run = |(a, b): (&[Dd], &[Dd])| sum_of_products(a.iter().copied().zip(b.iter().copied()));
    a.chunks(32).zip(b.chunks(32)).map(run).sum()
}

fn rotate(columns: &mut [Vec<Dd>], (p, q): (usize, usize), cos: Dd, sin: Dd) {
    let [first, second] = columns.get_disjoint_mut([p, q]).unwrap();
    for (x, y) in first.iter_mut().zip(second) {
        (*x, *y) =
            (sum_of_products([(cos, *x), (-sin, *y)]), sum_of_products([(sin, *x), (cos, *y)]));
    }
}

impl Svd {
    pub fn new(y: &Mat) -> Svd {
        Svd::with_shift(y, 0.0)
    }

    /// The eigenvalues of a symmetric matrix, ascending and in the decomposition's scale, with their vectors.
    pub fn eigenpairs(a: &Mat) -> (Svd, Vec<(Dd, Vec<Dd>)>) {
        // The scaled entries are under 2, so this shift makes the matrix definite.
        let shift = 2.0 * a.rows as f64 + 1.0;
        let pairs = Svd::with_shift(a, shift).triples.into_iter().rev();
        (Svd::new(a), pairs.map(|(sigma, _, v)| (sigma - dd(shift), v)).collect())
    }

    /// `shift` is added to the diagonal of the scaled matrix.
    fn with_shift(y: &Mat, shift: f64) -> Svd {
        let tall = if y.rows >= y.cols { y.clone() } else { y.transposed() };
        let largest = y.entries.iter().fold(0.0, |so_far, x| x.abs().max(so_far));
        let exponent = if largest > 0.0 { largest.log2().floor() as i32 } else { 0 };
        let n = tall.cols;
        let mut left: Vec<Vec<Dd>> = (0..n)
            .map(|j| (0..tall.rows).map(|i| dd(scaled(tall.at(i, j), -exponent))).collect())
            .collect();
        (0..n).for_each(|j| left[j][j] = left[j][j] + dd(shift));
        let mut right: Vec<Vec<Dd>> =
            (0..n).map(|j| (0..n).map(|i| dd(f64::from(i == j))).collect()).collect();

        for sweep in 0.. {
            assert!(sweep < 60, "the reference did not converge");
            let mut is_orthogonal = true;
            // Long columns first takes fewer sweeps. The last sweep turns nothing, so its squares are fresh.
            let mut squares: Vec<Dd> = left.iter().map(|column| dot(column, column)).collect();
            let mut order: Vec<usize> = (0..n).collect();
            order.sort_by(|p, q| squares[*q].high.total_cmp(&squares[*p].high));
            for (p, q) in (0..n).flat_map(|p| (p + 1..n).map(move |q| (p, q))) {
                let (p, q) = (order[p], order[q]);
                let (a, b, c) = (squares[p], dot(&left[p], &left[q]), squares[q]);
                // Dropping b moves the matrix by b over the longer column's length.
                if b.high.abs() > 1e-27 * a.max(c).high.sqrt() + 1e-60 {
                    is_orthogonal = false;
                    let half_gap = (c - a) * dd(0.5);
                    let tan = b / (half_gap.abs() + (half_gap * half_gap + b * b).sqrt());
                    let tan = if half_gap.high < 0.0 { -tan } else { tan };
                    let cos = dd(1.0) / (dd(1.0) + tan * tan).sqrt();
                    rotate(&mut left, (p, q), cos, cos * tan);
                    rotate(&mut right, (p, q), cos, cos * tan);
                    for (j, old, new) in [(p, a, a - tan * b), (q, c, c + tan * b)] {
                        let has_cancelled = new.high < 1e-6 * old.high;
                        squares[j] = if has_cancelled { dot(&left[j], &left[j]) } else { new };
                    }
                }
            }
            if is_orthogonal {
                break;
            }
        }
        let mut triples: Vec<_> =
            left.into_iter().zip(right).map(|(u, v)| (dot(&u, &u).sqrt(), u, v)).collect();
        triples.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap());
        Svd { shape: (y.rows, y.cols), exponent, triples }
    }

    /// The singular values, in the matrix's own scale.
    pub fn sigma(&self) -> Vec<f64> {
        self.triples.iter().map(|triple| scaled(triple.0.high, self.exponent)).collect()
    }

    /// The singular values, in this decomposition's scale.
    pub fn own_sigma(&self) -> Vec<Dd> {
        self.triples.iter().map(|triple| triple.0).collect()
    }

    /// A threshold or a radius, in this decomposition's scale.
    pub fn own(&self, value: f64) -> Dd {
        dd(scaled(value, -self.exponent).min(1e100))
    }

    pub fn soft(&self, mu: f64) -> Vec<Dd> {
        self.own_sigma().into_iter().map(|sigma| (sigma - self.own(mu)).max(dd(0.0))).collect()
    }

    pub fn own_entries(&self, sigma: &[Dd]) -> Vec<Dd> {
        let (rows, cols) = self.shape;
        let mut entries = vec![dd(0.0); rows * cols];
        for ((old, u, v), new) in
            self.triples.iter().zip(sigma).filter(|(triple, _)| triple.0.high > 1e-100)
        {
            let (down, across) = if rows >= cols { (u, v) } else { (v, u) };
            for (column, x) in entries.chunks_mut(rows).zip(across) {
                let factor = *new / *old * *x;
                column.iter_mut().zip(down).for_each(|(entry, y)| *entry = *entry + factor * *y);
            }
        }
        entries
    }

    /// The entries of the matrix with these singular values, in its own scale.
    pub fn entries(&self, sigma: &[Dd]) -> Vec<Dd> {
        self.own_entries(sigma).into_iter().map(|x| x * dd(scaled(1.0, self.exponent))).collect()
    }

    /// The matrix with these singular values, rounded to doubles.
    pub fn rebuild(&self, sigma: &[Dd]) -> Mat {
        let entries =
            self.own_entries(sigma).iter().map(|x| scaled(x.high, self.exponent)).collect();
        Mat { rows: self.shape.0, cols: self.shape.1, entries }
    }

    pub fn expect_matrix(&self, sigma: &[Dd]) -> Expected {
        self.expect(self.own_entries(sigma))
    }

    pub fn expect(&self, own_values: Vec<Dd>) -> Expected {
        Expected { own_values, exponent: self.exponent, own_sigma1: self.triples[0].0.high }
    }
}

/// Exact results, to measure computed ones against.
pub struct Expected {
    own_values: Vec<Dd>,
    exponent: i32,
    own_sigma1: f64,
}

impl Expected {
    pub fn is_representable<T: Element>(&self) -> bool {
        self.own_values.iter().all(|x| scaled(x.high.abs(), self.exponent) <= T::LARGEST)
    }

    pub fn differences(&self, computed: &[f64]) -> Vec<f64> {
        assert_eq!(computed.len(), self.own_values.len());
        let difference = |(x, exact): (&f64, &Dd)| (dd(scaled(*x, -self.exponent)) - *exact).high;
        computed.iter().zip(&self.own_values).map(difference).collect()
    }

    /// The Frobenius error in units of ε·σ₁, after two subnormal steps an entry.
    pub fn error<T: Element>(&self, computed: &[f64]) -> f64 {
        if !computed.iter().all(|x| x.is_finite()) {
            return f64::INFINITY;
        }
        if self.own_sigma1 == 0.0 {
            return if computed.iter().all(|x| *x == 0.0) { 0.0 } else { f64::INFINITY };
        }
        let allowance = scaled(2.0 * T::STEP, -self.exponent);
        let squares: f64 =
            self.differences(computed).iter().map(|d| (d.abs() - allowance).max(0.0).powi(2)).sum();
        let error = squares.sqrt() / (T::EPSILON * self.own_sigma1);
        if error.is_nan() { f64::INFINITY } else { error }
    }
}
