//! Each convex problem, against CVXPY's optimum. `tests/fixtures/make_optima.py` made them.

use fpsvt::solve::{ErrorNorm, SvtMethod};
use serde_json::Value;

use crate::Dense;
use crate::solving::{Problem, options, solve};
use crate::support::matrix::Mat;
use crate::support::reference::Svd;

crate::both_types!(the_solvers_reach_the_optima);

fn nuclear(matrix: &Mat) -> f64 {
    Svd::new(matrix).sigma().iter().sum()
}

fn unfolding(tensor: &Mat, count: usize, axis: usize) -> Mat {
    let sides = [tensor.rows, tensor.cols / count, count];
    let inner: usize = sides[..axis].iter().product();
    let entry =
        |i: usize, j: usize| tensor.entries[j % inner + inner * (i + sides[axis] * (j / inner))];
    Mat::from_fn(sides[axis], tensor.entries.len() / sides[axis], entry)
}

fn the_solvers_reach_the_optima<T: Dense>() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../fixtures/optima.json")).unwrap();
    assert_eq!(cases.len(), 11);
    for case in cases {
        let (name, rows) =
            (case["problem"].as_str().unwrap(), case["rows"].as_u64().unwrap() as usize);
        let numbers =
            |key: &str| serde_json::from_value::<Vec<f64>>(case[key].clone()).unwrap_or_default();
        let [x, dictionary] = ["x", "dictionary"].map(numbers).map(|entries| Mat {
            rows,
            cols: entries.len() / rows,
            entries,
        });
        let observed: Vec<bool> = numbers("observed").iter().map(|flag| *flag > 0.0).collect();
        let (lambda, mode_weights) = (case["weight"].as_f64(), numbers("mode_weights"));
        let problem = match name {
            "rpca" if !observed.contains(&false) => Problem::Rpca,
            "rpca" => Problem::RpcaWithMissing(&observed),
            "completion" => Problem::Completion(&observed),
            "tensor" => Problem::Tensor(case["count"].as_u64().unwrap() as usize),
            _ => Problem::Representation(&dictionary),
        };

        for (method, linearised) in
            [(SvtMethod::Exact, false), (SvtMethod::Exact, true), (SvtMethod::Randomized, false)]
        {
            let settings = options(|options| {
                (options.lambda, options.method, options.linearised) = (lambda, method, linearised);
                (options.randomized.oversampling, options.randomized.max_rank_share) = (1, 1.0);
                options.error_norm = if name == "lrr l1" { ErrorNorm::L1 } else { ErrorNorm::L21 };
                options.mode_weights = mode_weights[..].try_into().unwrap_or(options.mode_weights);
            });
            let (low_rank, errors, report) = solve::<T>(&problem, &x, settings);

            // The errors are taken from the constraint, so that the point is exactly feasible.
            let fit =
                if dictionary.cols > 0 { dictionary.times(&low_rank) } else { low_rank.clone() };
            let mut left = x.plus(-1.0, &fit);
            left.entries
                .iter_mut()
                .zip(&observed)
                .for_each(|(entry, seen)| *entry *= f64::from(*seen));
            let size: f64 = match name {
                "lrr l21" => left
                    .entries
                    .chunks(rows)
                    .map(|column| column.iter().map(|e| e * e).sum::<f64>().sqrt())
                    .sum(),
                _ => left.entries.iter().map(|entry| entry.abs()).sum(),
            };
            let low_rank_cost = match problem {
                Problem::Tensor(count) => (0..3)
                    .map(|axis| mode_weights[axis] * nuclear(&unfolding(&low_rank, count, axis)))
                    .sum(),
                _ => nuclear(&low_rank),
            };
            let excess = (low_rank_cost + lambda.unwrap_or(0.0) * size)
                / case["optimum"].as_f64().unwrap()
                - 1.0;
            let tolerance = if T::EPSILON > 1e-9 { 2e-4 } else { 2e-6 };
            println!("{name}, {method:?}, linearised {linearised}: {excess:.1e}, {report:?}");
            assert!(report.converged() && excess.abs() < tolerance);
            assert!(left.distance(&errors) < tolerance * x.norm());
        }
    }
}

crate::also_flushing!(the_solvers_reach_the_optima: f32, f64);
