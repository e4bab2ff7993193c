//! The kernels never allocate, and the dense layer survives an allocation that fails.

#[path = "support/mod.rs"]
mod support;

use fpsvt::dense::{self, Randomized};
use fpsvt::solve::{Options, Solver};
use fpsvt::{Batch, Complex, Error, Layout, Rule};
use support::heap;
use support::random::Random;

#[global_allocator]
static HEAP: heap::Heap = heap::Heap;

#[test]
fn the_kernels_use_no_heap() {
    let (mut data, usage) = heap::measured(|| Random::new(1).gaussian(30_000, 1).entries);
    assert!(usage.allocations > 0);
    for (rows, cols) in support::harness::SHAPES {
        let batch = Batch::new(Layout::col_major(rows, cols, 100));
        let (result, usage) = heap::measured(|| batch.apply_in_place(Rule::exp(0.01), &mut data));
        assert_eq!((result.is_ok(), usage.allocations), (true, 0));
    }
}

#[test]
fn a_wide_call_allocates_its_workspace_and_nothing_else() {
    let y = vec![Complex::new(1.0_f32, 2.0); 200 * 9 * 40];
    let (mut z, mut sigma) = (y.clone(), vec![0.0; 9 * 40]);
    for (cols, expected) in [(3, 0), (9, 1)] {
        let batch = Batch::new(Layout::col_major(200, cols, 40));
        let (result, usage) =
            heap::measured(|| batch.apply_complex(Rule::clamp(1.0, 2.0), &y, &mut z));
        assert_eq!((result.is_ok(), usage.allocations), (true, expected));
        let mut bytes = vec![0; batch.workspace_size::<Complex<f32>>()];
        let own = batch.with_workspace(&mut bytes);
        let (result, usage) = heap::measured(|| {
            own.apply_complex(Rule::clamp(1.0, 2.0), &y, &mut z)?;
            own.svd(&y, None, &mut sigma[..cols * 40], None)?;
            own.derivative(Rule::soft(1.0), &y, &y, &mut z, None)
        });
        assert_eq!((result.is_ok(), usage.allocations), (true, 0));
    }
}

type Call<'a> = &'a dyn Fn(&mut [f64], &mut [f64]) -> Result<(), Error>;

#[test]
fn a_failure_of_any_large_allocation_leaves_the_outputs_untouched() {
    let mut random = Random::new(2);
    let x = random.gaussian(80, 2).times(&random.gaussian(2, 80)).entries;
    let (layout, several) = (Layout::col_major(80, 80, 1), Layout::col_major(80, 20, 4));
    let mut options = Options::default();
    options.max_iterations = 3;
    let calls: [Call; 7] = [
        &|z, _| dense::apply(several, Rule::soft(1.0), &x, z).map(drop),
        &|z, _| dense::apply(layout, Rule::soft(1.0), &x, z).map(drop),
        &|z, _| {
            Randomized::new(options.randomized)?.apply(layout, Rule::soft(1.0), &x, z).map(drop)
        },
        &|low_rank, sparse| Solver::new(options)?.rpca(layout, &x, low_rank, sparse).map(drop),
        &|low_rank, _| {
            Solver::new(options)?.complete(layout, &x, &[true; 6400], low_rank).map(drop)
        },
        &|z, errors| {
            Solver::new(options)?.lrr((layout, &x), (layout, &x), (layout, z), errors).map(drop)
        },
        &|low_rank, sparse| {
            Solver::new(options)?.tensor_rpca(several, &x, low_rank, sparse).map(drop)
        },
    ];
    for call in calls {
        // The check that faer's buffer fits asks the system, and so does not see this allocator's ration.
        call(&mut vec![0.0; 6400], &mut vec![0.0; 6400]).unwrap();
        let (mut first, mut second) = (vec![7.0; 6400], vec![7.0; 6400]);
        let mut allowed = 0;
        while let Err(error) = heap::rationed(allowed, 4096, || call(&mut first, &mut second)) {
            assert_eq!(error, Error::OutOfMemory);
            assert!(first.iter().chain(&second).all(|entry| *entry == 7.0));
            allowed += 1;
        }
        assert!(allowed > 0 && first[0] != 7.0);
    }
}

/// Threads write their results as they go, which is safe only if no matrix needs more memory than was taken.
#[test]
fn the_dense_engine_takes_its_memory_before_it_knows_the_matrices() {
    for (rows, cols) in [(260, 260), (380, 260), (260, 400)] {
        let (layout, mut z) = (Layout::col_major(rows, cols, 1), vec![0.0; rows * cols]);
        let y = Random::new(3).gaussian(rows, cols).entries;
        let mut allocations = |rule: Rule<'_, f64>| {
            heap::measured(|| dense::apply(layout, rule, &y, &mut z).unwrap()).1.allocations
        };
        // The first call prepares the thread. A matrix that is not finite is never decomposed.
        allocations(Rule::soft(1.0));
        let used = [Rule::soft(0.1), Rule::clamp(30.0, 40.0)].map(allocations);
        let not_finite = vec![f64::NAN; rows * cols];
        let taken = heap::measured(|| dense::apply(layout, Rule::soft(1.0), &not_finite, &mut z)).1;
        assert_eq!(used, [taken.allocations; 2]);
    }
}
