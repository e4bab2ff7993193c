//! The general kernel, beside LAPACK and the Gram matrix with Eigen.

use fpsvt::{Batch, Layout, Rule};

use crate::TURN;
use crate::common::peers::Peer;
use crate::common::timing::alternate;
use crate::common::{Buffer, Number};
use crate::support::complex::{Case, TestEntry, as_entries, as_entries_mut, real_form};
use crate::support::matrix::Mat;
use crate::support::random::Random;
use crate::support::reference::Svd;

type C32 = fpsvt::Complex<f32>;

const ROUNDS: usize = 9;
/// The matrices whose error is measured.
const CHECKED: usize = 3;

/// That rank, plus noise whose largest singular value is near the threshold.
pub fn low_rank_plus_noise<E: TestEntry<Real: Number>>(
    (rows, cols): (usize, usize),
    rank: usize,
    count: usize,
) -> (Buffer<E::Real>, f64) {
    const NOISE: f64 = 0.05;
    let (mut random, mut numbers) = (Random::new(1), Vec::new());
    for _ in 0..count {
        let left = real_form::<E>(&random.gaussian(E::WIDTH * rows, rank));
        let signal = left.times(&random.gaussian(E::WIDTH * rank, cols));
        numbers.extend(signal.plus(NOISE, &random.gaussian(E::WIDTH * rows, cols)).entries);
    }
    let mu = NOISE * (E::WIDTH as f64).sqrt() * ((rows as f64).sqrt() + (cols as f64).sqrt());
    (Buffer::from_fn(numbers.len(), |e| numbers[e]), f64::from(mu as f32))
}

/// Microseconds a matrix and the worst error, for fpsvt, gesdd, gesvd and the Gram matrix.
fn measure<E: TestEntry<Real: Number>>(
    rows: usize,
    cols: usize,
    count: usize,
    checked: usize,
) -> ([f64; 4], [f64; 4]) {
    let (y, mu) = low_rank_plus_noise::<E>((rows, cols), cols.div_ceil(4), count);
    let (mut z, is_complex, len) = (Buffer::zeros(y.len()), E::WIDTH == 2, y.len() / count);
    let peers = [Peer::Gesdd { is_complex }, Peer::Gesvd { is_complex }, Peer::Gram { is_complex }]
        .map(|peer| peer.build(rows, cols));
    let (batch, threshold) =
        (Batch::new(Layout::col_major(rows, cols, count)), Number::from_double(mu));
    let run = |contender: usize, z: &mut [E::Real]| match contender {
        0 => {
            _ = E::apply(&batch, Rule::soft(threshold), Some(as_entries(&y)), as_entries_mut(z))
                .expect("a sound call")
        }
        _ => peers[contender - 1](threshold, &y, z),
    };
    let matrix =
        |numbers: &[E::Real], k: usize| Mat::from_slice(E::WIDTH * rows, cols, &numbers[k * len..]);
    let references: Vec<Svd> = (0..checked).map(|k| Case::new::<E>(matrix(&y, k)).svd).collect();
    let errors = std::array::from_fn(|contender| {
        run(contender, &mut z);
        let error =
            |(k, svd): (usize, &Svd)| E::error(&svd.expect_matrix(&svd.soft(mu)), &matrix(&z, k));
        references.iter().enumerate().map(error).fold(0.0, f64::max)
    });
    assert!(errors.iter().all(|error| *error < 1e4), "the contenders disagree: {errors:?}");
    (
        alternate(ROUNDS, TURN, |contender| run(contender, &mut z))
            .map(|time| time / 1e3 / count as f64),
        errors,
    )
}

fn row<E: TestEntry<Real: Number>>(rows: usize, cols: usize) {
    let count = ((1 << 19) / (rows * cols)).clamp(64, 4096) / 64 * 64;
    let ([ours, gesdd, gesvd, gram], errors) = measure::<E>(rows, cols, count, CHECKED);
    let (lapack, lapack_error) =
        if gesdd < gesvd { (gesdd, errors[1]) } else { (gesvd, errors[2]) };
    let for_few = |count: usize| -> f64 {
        let ([ours, gesdd, gesvd, _], _) = measure::<E>(rows, cols, count, 0);
        ours / gesdd.min(gesvd)
    };
    let alone = for_few(1);
    let wins_from = (1..=32)
        .find(|count| if *count == 1 { alone < 1.0 } else { for_few(*count) < 1.0 })
        .map_or("over 32".into(), |count| count.to_string());
    println!(
        "| {} {rows}×{cols} | {ours:.3} | {:.1}× | {:.1}× | {:.1} | {lapack_error:.1} | {:.1} | {alone:.2} | {wins_from} |",
        E::NAME,
        lapack / ours,
        gram / ours,
        errors[0],
        errors[3],
    );
}

pub fn print() {
    println!(
        "| matrix | µs | over LAPACK | over Gram | error | LAPACK's | Gram's | one matrix ÷ LAPACK | wins from a count of |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    row::<f32>(4, 4);
    row::<C32>(4, 4);
    row::<f32>(8, 8);
    row::<f32>(64, 8);
    row::<C32>(64, 8);
    row::<f64>(64, 8);
    row::<f32>(64, 16);
    row::<C32>(64, 16);
    row::<f32>(70, 36);
    row::<C32>(256, 24);
    row::<f32>(125, 64);
}
