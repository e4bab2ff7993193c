//! Medians of alternating rounds, so that a noisy moment hits every contender alike.

use std::time::{Duration, Instant};

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// The nanoseconds of one call of `run(contender)`, for each of `N` contenders. In each round a
/// contender runs once to warm the caches, and then for about `turn`.
pub fn alternate<const N: usize>(
    rounds: usize,
    turn: Duration,
    mut run: impl FnMut(usize),
) -> [f64; N] {
    let mut time = |contender: usize, calls: u32| -> f64 {
        let start = Instant::now();
        (0..calls).for_each(|_| run(contender));
        start.elapsed().as_secs_f64() / f64::from(calls)
    };
    let calls: [u32; N] = std::array::from_fn(|contender| {
        time(contender, 1);
        (turn.as_secs_f64() / time(contender, 2).max(1e-8)).ceil() as u32
    });
    let mut samples: [Vec<f64>; N] = std::array::from_fn(|_| Vec::new());
    for _ in 0..rounds {
        for contender in 0..N {
            time(contender, 1);
            samples[contender].push(1e9 * time(contender, calls[contender]));
        }
    }
    samples.map(median)
}
