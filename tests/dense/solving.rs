//! The solvers, on the tests' own matrices.

use fpsvt::Layout;
use fpsvt::solve::{Options, Report, Solver};

use crate::Dense;
use crate::support::matrix::Mat;
use crate::support::random::Random;

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub fn layout_of(matrix: &Mat) -> Layout {
    Layout::col_major(matrix.rows, matrix.cols, 1)
}

pub enum Problem<'a> {
    Rpca,
    RpcaWithMissing(&'a [bool]),
    Completion(&'a [bool]),
    Representation(&'a Mat),
    /// That many matrices side by side.
    Tensor(usize),
}

/// The low-rank part, the errors and the report.
pub fn solve<T: Dense>(problem: &Problem, x: &Mat, options: Options) -> (Mat, Mat, Report) {
    let (layout, data) = (layout_of(x), x.to_vec::<T>());
    let rows =
        if let Problem::Representation(dictionary) = problem { dictionary.cols } else { x.rows };
    let (mut low_rank, mut errors) =
        (vec![T::round(7.0); rows * x.cols], vec![T::round(0.0); data.len()]);
    let mut solver = Solver::new(options).unwrap();
    let report = match problem {
        Problem::Rpca => solver.rpca(layout, &data, &mut low_rank, &mut errors),
        Problem::RpcaWithMissing(observed) => {
            solver.rpca_with_missing(layout, &data, observed, &mut low_rank, &mut errors)
        }
        Problem::Completion(observed) => solver.complete(layout, &data, observed, &mut low_rank),
        Problem::Representation(dictionary) => {
            let coefficients = (Layout::col_major(rows, x.cols, 1), &mut low_rank[..]);
            solver.lrr(
                (layout, &data),
                (layout_of(dictionary), &dictionary.to_vec()),
                coefficients,
                &mut errors,
            )
        }
        Problem::Tensor(count) => solver.tensor_rpca(
            Layout::col_major(x.rows, x.cols / count, *count),
            &data,
            &mut low_rank,
            &mut errors,
        ),
    };
    (
        Mat::from_slice(rows, x.cols, &low_rank),
        Mat::from_slice(x.rows, x.cols, &errors),
        report.unwrap(),
    )
}

pub fn low_rank(random: &mut Random, (rows, cols): (usize, usize), rank: usize) -> Mat {
    random.gaussian(rows, rank).times(&random.gaussian(rank, cols))
}

pub fn corrupted(random: &mut Random, clean: &Mat, share: f64) -> Mat {
    let error =
        |_, _| if random.uniform(0.0, 1.0) < share { random.uniform(-20.0, 20.0) } else { 0.0 };
    clean.plus(1.0, &Mat::from_fn(clean.rows, clean.cols, error))
}
