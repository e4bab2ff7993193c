//! Seeded matrices, awkward ones above all.

use proptest::test_runner::{Config, RngSeed, TestRunner};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::matrix::{Element, Mat, scaled};

/// `FPSVT_CASES` multiplies the number of cases, for a longer or shorter search.
pub fn cases(usual: u32) -> u32 {
    let factor = std::env::var("FPSVT_CASES").map_or(1.0, |text| text.parse().unwrap());
    (f64::from(usual) * factor).ceil() as u32
}

pub fn runner(usual: u32) -> TestRunner {
    TestRunner::new(Config {
        cases: cases(usual),
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..Config::default()
    })
}

pub struct Random(pub StdRng);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(StdRng::seed_from_u64(seed))
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.random_range(0..end)
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }

    pub fn gaussian(&mut self, rows: usize, cols: usize) -> Mat {
        Mat::from_fn(rows, cols, |_, _| self.normal())
    }

    pub fn batch<T: Element>(&mut self, (rows, cols): (usize, usize), count: usize) -> Vec<Mat> {
        (0..count).map(|_| self.gaussian(rows, cols).rounded::<T>()).collect()
    }

    pub fn orthonormal(&mut self, rows: usize, cols: usize) -> Mat {
        orthonormalised(self.gaussian(rows, cols))
    }

    /// Orthonormal columns, half of the time on or near coordinate axes.
    fn frame(&mut self, rows: usize, cols: usize) -> Mat {
        let blur = match self.below(4) {
            0 => 0.0,
            1 => 0.5_f64.powf(self.uniform(2.0, 60.0)),
            _ => return self.orthonormal(rows, cols),
        };
        let shift = self.below(rows);
        let axes = Mat::from_fn(rows, cols, |i, j| f64::from(i == (j + shift) % rows));
        orthonormalised(axes.plus(blur, &self.gaussian(rows, cols)))
    }

    pub fn with_sigma(&mut self, (rows, cols): (usize, usize), sigma: &[f64]) -> Mat {
        let rank = rows.min(cols);
        let left = self.frame(rows, rank).times(&Mat::diagonal(rank, rank, sigma));
        left.times(&self.frame(cols, rank).transposed())
    }

    /// Entries that round badly: equal ones, small integers, and ones of unrelated sizes.
    pub fn structured(&mut self, (rows, cols): (usize, usize)) -> Mat {
        let constants = self.gaussian(2, rows.min(cols));
        let side = |i: usize, j: usize| if rows >= cols { (i, j) } else { (j, i) };
        match self.below(5) {
            0 => Mat::from_fn(rows, cols, |i, j| constants.at(0, side(i, j).1)),
            1 => Mat::from_fn(rows, cols, |i, j| constants.at(side(i, j).0 % 2, side(i, j).1)),
            2 => Mat::from_fn(rows, cols, |_, _| self.below(5) as f64 - 2.0),
            3 => Mat::from_fn(rows, cols, |_, _| scaled(self.normal(), -(self.below(200) as i32))),
            _ => {
                let sizes = [0; 3].map(|_| -(self.below(100) as i32));
                Mat::from_fn(rows, cols, |i, j| scaled(self.normal(), sizes[side(i, j).1 % 3]))
            }
        }
    }

    /// Any of the above, or zero, at any scale.
    pub fn awkward<T: Element>(&mut self, shape: (usize, usize)) -> Mat {
        let mut sigma = vec![self.uniform(1.0, 2.0)];
        for i in 1..shape.0.min(shape.1) {
            let near = 0.5_f64.powf(self.uniform(0.0, 60.0));
            sigma.push(
                sigma[i - 1] * [0.0, 1.0, near, 1.0 - near, self.uniform(0.0, 1.0)][self.below(5)],
            );
        }
        let matrix = match self.below(10) {
            0 => Mat::from_fn(shape.0, shape.1, |_, _| -0.0),
            1..=3 => self.structured(shape),
            _ => self.with_sigma(shape, &sigma),
        };
        let exponent = if self.below(2) == 0 { 0 } else { self.0.random_range(T::EXPONENTS) };
        // With subnormals flushed, the bound holds only where ε·σ₁ is itself normal.
        let lowest = T::EXPONENTS.start() - 3 * T::EPSILON.log2() as i32;
        let exponent = if super::flush::is_on() { exponent.max(lowest) } else { exponent };
        matrix.map(|x| scaled(x, exponent)).rounded::<T>()
    }
}

fn orthonormalised(mut matrix: Mat) -> Mat {
    let rows = matrix.rows;
    for j in 0..matrix.cols {
        let (done, rest) = matrix.entries.split_at_mut(j * rows);
        let column = &mut rest[..rows];
        for earlier in done.chunks(rows).chain(done.chunks(rows)) {
            let overlap: f64 = earlier.iter().zip(&*column).map(|(a, b)| a * b).sum();
            column.iter_mut().zip(earlier).for_each(|(x, e)| *x -= overlap * e);
        }
        let length = column.iter().map(|x| x * x).sum::<f64>().sqrt();
        column.iter_mut().for_each(|x| *x /= length);
    }
    matrix
}
