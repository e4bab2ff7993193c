//! Matrices with the structure that trips iterative methods and long sums, which random dense ones lack.

use super::complex::TestEntry;
use super::matrix::{Element, Mat};
use super::random::Random;

pub const FAMILIES: usize = 8;

/// base + size·change. Both have each real part above its imaginary one, if the entries are complex.
#[derive(Clone)]
pub struct Structured {
    base: Mat,
    change: Mat,
    size: f64,
}

impl Structured {
    /// A matrix of the family, perturbed by ε to a power from 0 to 1.
    pub fn new<E: TestEntry>(
        random: &mut Random,
        (rows, cols): (usize, usize),
        family: usize,
    ) -> Structured {
        let (rank, grading) =
            (rows.min(cols), random.uniform(-1.0, 1.0) * 30.0 / rows.min(cols) as f64);
        let (few, lucky_row) =
            ([0.0, 1.0, [1.0, 2.0, 0.5][random.below(3)]], random.below(2) * random.below(rows));
        let lines: Vec<f64> = (0..rows + cols).map(|_| f64::from(random.below(3) > 0)).collect();
        let repeated: Vec<f64> = (0..rank).map(|_| few[random.below(3)]).collect();
        let base = match family % FAMILIES {
            0 => Mat::diagonal(rows, cols, &repeated),
            1 => Mat::from_fn(rows, cols, |i, j| {
                if j == i || j == i + 1 { few[random.below(3)] } else { 0.0 }
            }),
            2 => Mat::from_fn(rows, cols, |i, j| {
                f64::from(j == i || j == i + 1) * (grading * j as f64).exp2()
            }),
            3 => Mat::from_fn(rows, cols, |i, j| {
                random.normal() * (grading * (i.min(rank) + j.min(rank)) as f64 / 2.0).exp2()
            }),
            4 => Mat::from_fn(rows, cols, |_, _| random.below(5) as f64 - 2.0),
            5 => random.with_sigma((rows, cols), &repeated),
            6 => Mat::from_fn(rows, cols, |i, j| {
                lines[i] * lines[rows + j] * [1.0, few[random.below(3)]][lucky_row % 2]
            }),
            // One bright row, as a hot pixel gives.
            _ => Mat::from_fn(rows, cols, |i, _| f64::from(i == lucky_row)),
        };
        let pattern = random.below(6);
        let change = Mat::from_fn(rows, cols, |i, j| match pattern {
            0 => f64::from(j == i || j == i + 1),
            1 => f64::from(j == i || i == j + 1),
            2 => f64::from(j == i + 1) * random.normal(),
            3 => random.normal(),
            _ => 1.0,
        });
        // Complex entries are real, imaginary or both, or have a phase for each row and each column.
        let (kind, angles) = (random.below(4), random.gaussian(rows + cols, 1));
        let widen = |real: Mat| {
            Mat::from_fn(E::WIDTH * rows, cols, |i, j| {
                let angle = angles.at(i / E::WIDTH, 0) + angles.at(rows + j, 0);
                let parts = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [angle.cos(), angle.sin()]][kind];
                if E::WIDTH == 1 { real.at(i, j) } else { real.at(i / 2, j) * parts[i % 2] }
            })
        };
        let size = if random.below(16) == 0 {
            0.0
        } else {
            E::Real::EPSILON.powf(random.uniform(0.0, 1.0))
        };
        Structured { base: widen(base), change: widen(change), size }
    }

    pub fn around(base: Mat, change: Mat, size: f64) -> Structured {
        Structured { base, change, size }
    }

    pub fn matrix<E: TestEntry>(&self) -> Mat {
        self.base.plus(self.size, &self.change).rounded::<E::Real>()
    }

    /// A step for a hill climb.
    pub fn neighbour(&self, random: &mut Random) -> Structured {
        let (mut own, step) =
            (self.clone(), (random.normal() * 0.5_f64.powi(random.below(14) as i32)).exp());
        let (at, col) = (random.below(own.base.entries.len()), random.below(own.base.cols));
        match random.below(6) {
            0 | 1 => own.size *= step,
            2 => own.base.entries[at] = own.base.entries[at] * step + (step - 1.0) * own.size,
            3 => own.change.entries[at] *= step,
            4 => own.base = own.base.map(|x| x * step.clamp(0.5, 2.0)),
            _ => own.change.entries[col * own.base.rows..][..own.base.rows]
                .iter_mut()
                .for_each(|x| *x *= step),
        }
        own
    }
}
