//! Warnings, refusals and layouts of the solvers.

use std::ops::ControlFlow;

use fpsvt::solve::{Options, Solver};
use fpsvt::{Error, Layout, Status};

use crate::solving::{Problem, corrupted, layout_of, low_rank, options, solve};
use crate::support::harness::{Buffer, Storage};
use crate::support::matrix::Mat;
use crate::support::random::Random;

fn sample() -> Mat {
    let mut random = Random::new(1);
    let truth = low_rank(&mut random, (30, 20), 2);
    corrupted(&mut random, &truth, 0.05)
}

fn every_problem<'a>(observed: &'a [bool], dictionary: &'a Mat) -> [Problem<'a>; 5] {
    [
        Problem::Rpca,
        Problem::RpcaWithMissing(observed),
        Problem::Completion(observed),
        Problem::Representation(dictionary),
        Problem::Tensor(4),
    ]
}

#[test]
fn running_out_of_iterations_is_a_warning_with_the_best_result() {
    let (x, observed) = (sample(), [true, true, true, true, true, true, false].repeat(86));
    for problem in every_problem(&observed, &x) {
        let (done, _, report) = solve::<f64>(&problem, &x, Options::default());
        assert!(report.converged());
        let distances = [3, report.iterations - 1].map(|limit| {
            let (low_rank, _, report) =
                solve::<f64>(&problem, &x, options(|options| options.max_iterations = limit));
            assert_eq!(
                (report.status, report.converged(), report.iterations),
                (Status::NotConverged, false, limit)
            );
            low_rank.distance(&done) / done.norm()
        });
        assert!(distances[1] < 1e-4 && distances[1] < distances[0], "{distances:?}");
    }
}

#[test]
fn the_progress_callback_sees_each_iteration_and_can_cancel() {
    let (x, mut seen) = (sample(), Vec::new());
    let (mut low_rank, mut sparse) = (vec![0.0; 600], vec![0.0; 600]);
    let solver = Solver::new(Options::default()).unwrap().with_progress(|report| {
        seen.push(report.iterations);
        if report.iterations == 6 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let report = { solver }.rpca(layout_of(&x), &x.entries, &mut low_rank, &mut sparse).unwrap();
    assert_eq!(
        (report.status, report.iterations, seen),
        (Status::Cancelled, 6, vec![1, 2, 3, 4, 5, 6])
    );
    assert_eq!(
        low_rank,
        solve::<f64>(&Problem::Rpca, &x, options(|options| options.max_iterations = 6)).0.entries
    );
}

#[test]
fn degenerate_data_converges() {
    for (rows, cols) in [(1, 4), (9, 4), (70, 80)] {
        for value in [0.0, 3.0] {
            let (x, observed) = (Mat::from_fn(rows, cols, |_, _| value), vec![true; rows * cols]);
            for problem in every_problem(&observed, &x) {
                let (low_rank, errors, report) = solve::<f32>(&problem, &x, Options::default());
                let fit = if let Problem::Representation(_) = problem {
                    x.times(&low_rank)
                } else {
                    low_rank
                };
                assert!(
                    report.converged() && fit.plus(1.0, &errors).distance(&x) <= 1e-4 * x.norm(),
                    "{rows}×{cols}: {report:?}"
                );
            }
        }
    }
    let (filled, _, report) =
        solve::<f64>(&Problem::Completion(&[false; 600]), &sample(), Options::default());
    assert!(report.converged() && filled.norm() == 0.0);
}

#[test]
fn every_layout_gives_the_same_result() {
    let x = sample();
    let expected = solve::<f64>(&Problem::Rpca, &x, Options::default());
    for storage in Storage::ALL {
        let mut input = Buffer::<f64>::holding(storage, std::slice::from_ref(&x));
        let [mut low_rank, mut sparse] = [0; 2].map(|_| Buffer::guards(input.layout));
        let report = Solver::new(Options::default()).unwrap().rpca(
            input.layout,
            input.data(),
            low_rank.data(),
            sparse.data(),
        );
        assert!(
            (low_rank.into_matrices().remove(0), sparse.into_matrices().remove(0), report.unwrap())
                == expected
        );
    }
}

#[test]
fn refusals_leave_the_outputs_untouched() {
    let (mut first, mut second) = ([7.0; 40], [7.0; 40]);
    let (layout, square, good) =
        (Layout::col_major(5, 4, 1), Layout::col_major(4, 4, 1), [1.0; 40]);
    let mut solver = Solver::new(Options::default()).unwrap();
    for bad in [f64::NAN, f64::INFINITY] {
        let mut x = good;
        x[19] = bad;
        let results = [
            solver.rpca(layout, &x, &mut first, &mut second),
            solver.rpca_with_missing(layout, &x, &[true; 20], &mut first, &mut second),
            solver.complete(layout, &x, &[true; 20], &mut first),
            solver.tensor_rpca(Layout::col_major(5, 2, 2), &x, &mut first, &mut second),
            solver.lrr((layout, &x), (layout, &good), (square, &mut first), &mut second),
            solver.lrr((layout, &good), (layout, &x), (square, &mut first), &mut second),
        ];
        assert_eq!(results, [Err(Error::NonFiniteData); 6]);
    }
    let results = [
        solver.rpca(layout, &good, &mut first, &mut second[..19]),
        solver.rpca(Layout::col_major(5, 4, 2), &good, &mut first, &mut second),
        solver.complete(layout, &good, &[true; 19], &mut first),
        solver.lrr((layout, &good), (square, &good), (square, &mut first), &mut second),
        solver.lrr((layout, &good), (layout, &good), (layout, &mut first), &mut second),
    ];
    assert_eq!(results, [Err(Error::SizeMismatch); 5]);
    assert_eq!((first, second), ([7.0; 40], [7.0; 40]));

    let changes: [fn(&mut Options); 6] = [
        |options| options.lambda = Some(-1.0),
        |options| options.tolerance = Some(f64::NAN),
        |options| options.max_iterations = 0,
        |options| options.mode_weights = [0.0; 3],
        |options| options.mode_weights[1] = -0.1,
        |options| options.randomized.oversampling = 0,
    ];
    for change in changes {
        assert_eq!(Solver::<f32>::new(options(change)).unwrap_err(), Error::BadParameter);
    }
}
