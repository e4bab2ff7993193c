//! Real and complex entries alike. A complex matrix is a `Mat` with each real part above its imaginary
//! one, and the oracle sees the real matrix of twice the size that multiplies as it does.

use fpsvt::{Batch, Complex, Error, Layout, Rule, Status};

use super::double_double::Dd;
use super::harness::{GUARD, Storage};
use super::matrix::{Element, Mat};
use super::random::Random;
use super::reference::{Expected, Svd};

pub trait TestEntry: fpsvt::Entry<Real: Element> {
    /// The numbers in an entry.
    const WIDTH: usize;
    const NAME: &str;

    /// In place if there is no `y`.
    fn apply(
        batch: &Batch,
        rule: Rule<Self::Real>,
        y: Option<&[Self]>,
        z: &mut [Self],
    ) -> Result<Status, Error>;
    fn singular_values(
        batch: &Batch,
        y: &[Self],
        sigma: &mut [Self::Real],
    ) -> Result<Status, Error>;

    /// The Frobenius error of a matrix, in units of ε·σ₁.
    fn error(expected: &Expected, computed: &Mat) -> f64 {
        expected.error::<Self::Real>(&real_form::<Self>(computed).entries)
            / (Self::WIDTH as f64).sqrt()
    }
}

macro_rules! test_entry {
    ($entry:ty, $name:literal, $width:literal, $apply:ident, $in_place:ident, $values:ident) => {
        impl TestEntry for $entry {
            const WIDTH: usize = $width;
            const NAME: &str = $name;

            fn apply(
                batch: &Batch,
                rule: Rule<Self::Real>,
                y: Option<&[Self]>,
                z: &mut [Self],
            ) -> Result<Status, Error> {
                match y {
                    Some(y) => batch.$apply(rule, y, z),
                    None => batch.$in_place(rule, z),
                }
            }
            fn singular_values(
                batch: &Batch,
                y: &[Self],
                sigma: &mut [Self::Real],
            ) -> Result<Status, Error> {
                batch.$values(y, sigma)
            }
        }
    };
}

test_entry!(f32, "f32", 1, apply, apply_in_place, singular_values);
test_entry!(f64, "f64", 1, apply, apply_in_place, singular_values);
test_entry!(Complex<f32>, "c32", 2, apply_complex, apply_complex_in_place, singular_values_complex);
test_entry!(Complex<f64>, "c64", 2, apply_complex, apply_complex_in_place, singular_values_complex);

pub fn as_entries<E: TestEntry>(numbers: &[E::Real]) -> &[E] {
    // SAFETY: an entry is its parts.
    unsafe { std::slice::from_raw_parts(numbers.as_ptr().cast(), numbers.len() / E::WIDTH) }
}

pub fn as_entries_mut<E: TestEntry>(numbers: &mut [E::Real]) -> &mut [E] {
    // SAFETY: an entry is its parts.
    unsafe { std::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), numbers.len() / E::WIDTH) }
}

/// Each column, followed by its product with i.
pub fn real_form<E: TestEntry>(matrix: &Mat) -> Mat {
    Mat::from_fn(matrix.rows, E::WIDTH * matrix.cols, |i, j| match (j % E::WIDTH, i % 2) {
        (0, _) => matrix.at(i, j / E::WIDTH),
        (_, 0) => -matrix.at(i + 1, j / 2),
        _ => matrix.at(i - 1, j / 2),
    })
}

/// The inverse of `real_form`.
pub fn from_real_form<E: TestEntry>(matrix: &Mat) -> Mat {
    Mat::from_fn(matrix.rows, matrix.cols / E::WIDTH, |i, j| matrix.at(i, j * E::WIDTH))
}

/// The promised error of the general kernel, in units of ε·σ₁.
pub fn general_bound((rows, cols): (usize, usize)) -> f64 {
    16.0 + 3.0 * rows.min(cols) as f64
}

/// A matrix with the reference SVD of its real form.
pub struct Case {
    pub y: Mat,
    pub svd: Svd,
    width: usize,
}

impl Case {
    pub fn new<E: TestEntry>(y: Mat) -> Case {
        Case { svd: Svd::new(&real_form::<E>(&y)), y, width: E::WIDTH }
    }

    /// An awkward real matrix, most often between complex reflections, which keep its values.
    pub fn awkward<E: TestEntry>(random: &mut Random, (rows, cols): (usize, usize)) -> Case {
        let real = random.awkward::<E::Real>((rows, cols));
        if E::WIDTH == 1 {
            return Case::new::<E>(real);
        }
        let y = match random.below(5) {
            0 => random.awkward::<E::Real>((2 * rows, cols)),
            kind => {
                let plain = Mat::from_fn(2 * rows, cols, |i, j| {
                    if i % 2 == kind % 2 { real.at(i / 2, j) } else { 0.0 }
                });
                let mut reflect = |matrix: Mat| {
                    let u = real_form::<E>(&random.orthonormal(matrix.rows, 1));
                    matrix.plus(-2.0, &u.times(&u.transposed().times(&matrix))).transposed()
                };
                let once = reflect(real_form::<E>(&plain).map(|x| x / 64.0));
                if kind == 1 { plain } else { from_real_form::<E>(&reflect(once)) }
            }
        };
        Case::new::<E>(y.rounded::<E::Real>())
    }

    /// Each singular value once, in the decomposition's scale.
    pub fn own_sigma(&self) -> Vec<Dd> {
        self.svd.own_sigma().into_iter().step_by(self.width).collect()
    }

    pub fn sigma(&self) -> Vec<f64> {
        self.svd.sigma().into_iter().step_by(self.width).collect()
    }

    pub fn expect_matrix(&self, sigma: &[Dd]) -> Expected {
        let doubled: Vec<Dd> = sigma.iter().flat_map(|value| vec![*value; self.width]).collect();
        self.svd.expect_matrix(&doubled)
    }
}

/// Matrices in a layout, with guards between and around them.
pub struct Placed<E: TestEntry> {
    pub layout: Layout,
    numbers: Vec<E::Real>,
}

impl<E: TestEntry> Placed<E> {
    pub fn guards(layout: Layout) -> Self {
        let mut placed = Placed { layout, numbers: Vec::new() };
        let last = placed.index(layout.count - 1, E::WIDTH * layout.rows - 1, layout.cols - 1);
        placed.numbers = vec![Element::round(GUARD); last + 1 + 32];
        placed
    }

    pub fn holding(storage: Storage, matrices: &[Mat]) -> Self {
        let mut placed = Self::guards(storage.layout(
            matrices[0].rows / E::WIDTH,
            matrices[0].cols,
            matrices.len(),
        ));
        for (k, matrix) in matrices.iter().enumerate() {
            for (e, number) in matrix.entries.iter().enumerate() {
                let index = placed.index(k, e % matrix.rows, e / matrix.rows);
                placed.numbers[index] = Element::round(*number);
            }
        }
        placed
    }

    fn index(&self, k: usize, i: usize, j: usize) -> usize {
        let Layout { row_stride, col_stride, matrix_stride, .. } = self.layout;
        6 + E::WIDTH * (k * matrix_stride + i / E::WIDTH * row_stride + j * col_stride)
            + i % E::WIDTH
    }

    /// Exactly the layout's extent.
    pub fn entries(&mut self) -> &mut [E] {
        let end = self.numbers.len() - 32;
        as_entries_mut(&mut self.numbers[6..end])
    }

    /// The matrices, once all else has proved to be guards still.
    pub fn into_matrices(mut self) -> Vec<Mat> {
        let Layout { rows, cols, count, .. } = self.layout;
        let mut take = |k, i, j| {
            let index = self.index(k, i, j);
            std::mem::replace(&mut self.numbers[index], Element::round(GUARD)).exact()
        };
        let matrices =
            (0..count).map(|k| Mat::from_fn(E::WIDTH * rows, cols, |i, j| take(k, i, j))).collect();
        assert!(self.numbers.iter().all(|x| x.exact() == GUARD), "padding was written");
        matrices
    }
}

impl super::harness::Path {
    pub fn batch(self, layout: Layout) -> Batch {
        Batch::new(layout).with_backend(self.backend)
    }

    pub fn run<E: TestEntry>(
        self,
        rule: Rule<E::Real>,
        y: &[Mat],
    ) -> (Vec<Mat>, Result<Status, Error>) {
        let mut input = Placed::<E>::holding(self.storage, y);
        let mut output = Placed::<E>::guards(input.layout);
        let result =
            E::apply(&self.batch(input.layout), rule, Some(input.entries()), output.entries());
        (output.into_matrices(), result)
    }
}
