//! The SVD, the polar factor, the nearest rotation and the derivative.

use fpsvt::{Batch, Layout, Rule};

use crate::common::Buffer;
use crate::common::peers::Peer;
use crate::common::timing::alternate;
use crate::general::low_rank_plus_noise;
use crate::support::matrix::Mat;
use crate::{COUNT, ROUNDS, TURN};

/// The worst ‖U·Σ·Vᵀ − Y‖ over σ₁, or entry of UᵀU − I or VᵀV − I, in units of ε.
fn worst_error(n: usize, y: &[f32], [u, sigma, v]: &[Buffer<f32>; 3]) -> f64 {
    let error = |k: usize| -> f64 {
        let [y, u, v] = [y, u, v].map(|all| Mat::from_slice(n, n, &all[k * n * n..]));
        let values = Mat::from_slice(n, 1, &sigma[k * n..]).entries;
        let rebuilt = u.times(&Mat::diagonal(n, n, &values)).times(&v.transposed());
        let skews = [u, v]
            .map(|q| q.transposed().times(&q).plus(-1.0, &Mat::diagonal(n, n, &[1.0; 3])).entries)
            .concat();
        skews.iter().fold(rebuilt.distance(&y) / values[0], |worst, entry| entry.abs().max(worst))
    };
    (0..COUNT).map(error).fold(0.0, f64::max) / f64::from(f32::EPSILON)
}

fn square(n: usize) {
    let (y, batch) =
        (Buffer::<f32>::gaussian(n, n * n * COUNT), Batch::new(Layout::col_major(n, n, COUNT)));
    let mut factors = [n * n, n, n * n].map(|len| Buffer::zeros(len * COUNT));
    let [eigen_svd, eigen_rotation] =
        ["svd", "nearest_rotation"].map(|name| Peer::EigenFactors(name).build(n, n));
    let run = |contender: usize, [u, sigma, v]: &mut [Buffer<f32>; 3]| match contender {
        0 => _ = batch.svd(&y, Some(u), sigma, Some(v)).expect("a sound call"),
        1 => eigen_svd(0.0, &y, u),
        2 => _ = batch.nearest_rotation(&y, u).expect("a sound call"),
        3 => eigen_rotation(0.0, &y, u),
        _ if n == 3 => crate::fast_svd::svd(&y, [u, sigma, v]),
        _ => {}
    };
    let [ours, theirs] = [2, 3].map(|contender| {
        run(contender, &mut factors);
        Mat::from_slice(n * n * COUNT, 1, &factors[0])
    });
    assert!(ours.distance(&theirs) < 0.01, "Eigen and fpsvt disagree");
    let [error, rival_error] = [0, 4].map(|contender| {
        run(contender, &mut factors);
        worst_error(n, &y, &factors)
    });
    let [svd, eigen, rotation, eigens_rotation, rival] =
        alternate(ROUNDS, TURN, |contender| run(contender, &mut factors))
            .map(|time| time / COUNT as f64);
    let rival = if n == 3 { format!("{rival:.1} | {rival_error:.0}") } else { "|".into() };
    println!(
        "| {n}×{n} | {svd:.1} | {:.0}× | {error:.1} | {rotation:.1} | {:.0}× | {rival} |",
        eigen / svd,
        eigens_rotation / rotation
    );
}

fn beside_soft(rows: usize, cols: usize) {
    let count = ((1 << 17) / (rows * cols)).max(64);
    let ((y, mu), batch) = (
        low_rank_plus_noise::<f32>((rows, cols), cols.div_ceil(4), count),
        Batch::new(Layout::col_major(rows, cols, count)),
    );
    let [mut z, mut sigma, mut v] =
        [rows * cols, cols, cols * cols].map(|len| Buffer::zeros(len * count));
    let [soft, others @ ..] = alternate::<5>(ROUNDS, TURN, |contender| {
        let result = match contender {
            0 => batch.apply(Rule::soft(mu as f32), &y, &mut z),
            1 => batch.svd(&y, Some(&mut z), &mut sigma, Some(&mut v)),
            2 => batch.polar(&y, &mut z),
            3 => batch.derivative(Rule::soft(mu as f32), &y, &y, &mut z, Some(&mut sigma[..count])),
            _ => batch.apply(Rule::clamp(0.9, 1.1), &y, &mut z),
        };
        result.expect("a sound call");
    });
    println!(
        "| {rows}×{cols} | {} |",
        others.map(|time| format!("{:.1}", time / soft)).join(" | ")
    );
}

pub fn print() {
    println!(
        "| f32 | SVD, ns | over Eigen | error | rotation, ns | over Eigen | fast-svd-3x3, ns | its error |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    );
    [2, 3].into_iter().for_each(square);
    println!("\n| f32 | SVD | polar | derivative | clamp |\n|---|--:|--:|--:|--:|");
    for (rows, cols) in
        [(3, 2), (10, 2), (3, 3), (10, 3), (64, 3), (512, 3), (4, 4), (64, 8), (512, 8), (70, 36)]
    {
        beside_soft(rows, cols);
    }
}
