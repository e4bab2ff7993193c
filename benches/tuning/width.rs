//! Many columns: the speed over LAPACK by width, and where the dense layer takes over.

use std::fmt::Write;
use std::path::Path;

use fpsvt::dense::{self, DenseEntry};
use fpsvt::{Batch, Complex, Layout, Rule};

use crate::TURN;
use crate::common::peers::Peer;
use crate::common::timing::alternate;
use crate::common::{Buffer, Number};
use crate::general::low_rank_plus_noise;
use crate::support::complex::{TestEntry, as_entries, as_entries_mut};

trait Timed: TestEntry<Real: Number> + DenseEntry {}

impl<E: TestEntry<Real: Number> + DenseEntry> Timed for E {}

/// Microseconds a matrix for the dense call, which hands over by itself, for gesdd, for the Gram matrix
/// with syevd, and if `on_kernels` for the kernels alone.
fn times<E: Timed>((rows, cols): (usize, usize), count: usize, on_kernels: bool) -> [f64; 4] {
    let (y, mu) = low_rank_plus_noise::<E>((rows, cols), cols.div_ceil(8), count);
    let (is_complex, layout) = (E::WIDTH == 2, Layout::col_major(rows, cols, count));
    let peers =
        [Peer::Gesdd { is_complex }, Peer::Syevd { is_complex }].map(|peer| peer.build(rows, cols));
    let (mut z, mu) = (Buffer::zeros(y.len()), Number::from_double(mu));
    let run = |contender: usize, z: &mut [E::Real]| match contender {
        0 => {
            _ = dense::apply_any::<E>(layout, Rule::soft(mu), as_entries(&y), as_entries_mut(z))
                .expect("a sound call")
        }
        1 | 2 => peers[contender - 1](mu, &y, z),
        _ if on_kernels => {
            Batch::new(layout)
                .apply_any::<E>(Rule::soft(mu), as_entries(&y), as_entries_mut(z))
                .expect("a sound call");
        }
        _ => {}
    };
    let mut expected = Buffer::zeros(y.len());
    run(1, &mut expected);
    for contender in [0, 2] {
        run(contender, &mut z);
        let agrees = |(a, b): (&E::Real, &E::Real)| (a.to_double() - b.to_double()).abs() < 0.05;
        assert!(z.iter().zip(expected.iter()).all(agrees), "the contenders disagree");
    }
    alternate(5, TURN, |contender| run(contender, &mut z)).map(|time| time / 1e3 / count as f64)
}

/// The multiply-adds that the core can do in a nanosecond.
fn peak<T: Number>() -> f64 {
    const STEPS: usize = 10_000;
    let (run, mut sums) = (Peer::Peak.build::<T>(1, 1), Buffer::<T>::zeros(STEPS));
    let y = Buffer::<T>::zeros(STEPS);
    let [time] = alternate(5, TURN, |_| run(T::from_double(0.5), &y, &mut sums));
    sums[0].to_double() * STEPS as f64 / time
}

fn row<E: Timed>(rows: usize, cols: usize, count: usize) {
    let [ours, gesdd, syevd, _] = times::<E>((rows, cols), count, false);
    // The products of a triangle, its bidiagonal, and the result from an eighth of the vectors.
    let products = E::WIDTH.pow(2) * cols * cols * (15 * rows + 16 * cols) / 12;
    let share = products as f64 / (1e3 * ours) / peak::<E::Real>();
    println!(
        "| {} {rows}×{cols} | {ours:.0} | {:.1}× | {:.1}× | {:.0}% |",
        E::NAME,
        gesdd / ours,
        syevd / ours,
        100.0 * share
    );
}

pub fn print() {
    println!(
        "| matrix | µs | over `gesdd` | over Gram and `syevd` | share of the peak |\n|---|--:|--:|--:|--:|"
    );
    for cols in [64, 65, 100] {
        row::<f32>(125, cols, 64);
    }
    row::<f64>(125, 100, 64);
    row::<f32>(216, 100, 32);
    row::<f32>(343, 128, 32);
    row::<f32>(343, 200, 16);
    row::<Complex<f32>>(1331, 120, 16);
}

/// The speed of one matrix over gesdd's, and the count from which the kernels are faster.
pub fn print_single() {
    fn cell<E: Timed>(shape: (usize, usize)) -> String {
        let [ours, gesdd, _, kernels] = times::<E>(shape, 1, shape.1 <= 256);
        let count =
            if shape.1 <= 256 { format!(" ({:.1})", kernels / ours) } else { String::new() };
        format!("{:.1}×{count}", gesdd / ours)
    }
    println!("| one matrix | f32 | f64 | c32 | c64 |\n|---|--:|--:|--:|--:|");
    for shape in
        [(32, 16), (64, 32), (80, 65), (125, 100), (343, 200), (256, 256), (600, 500), (1000, 1000)]
    {
        let cells = [cell::<f32>, cell::<f64>, cell::<Complex<f32>>, cell::<Complex<f64>>];
        println!("| {}×{} | {} |", shape.0, shape.1, cells.map(|cell| cell(shape)).join(" | "));
    }
}

pub fn write() {
    const ROWS: usize = 343;
    let mut csv = String::from("type,cols,us,lapack_us\n");
    let widths =
        [2, 3, 4, 6, 8, 12, 16, 17, 24, 25, 32, 33, 48, 64, 65, 96, 128, 129, 192, 256, 257, 300];
    for cols in widths {
        let count = if cols <= 32 { 64 } else { 16 };
        let kinds = [
            ("f32", times::<f32> as fn(_, _, _) -> _),
            ("f64", times::<f64>),
            ("c32", times::<Complex<f32>>),
        ];
        for (name, times) in kinds {
            let [ours, gesdd, ..]: [f64; 4] = times((ROWS, cols), count, false);
            writeln!(csv, "{name},{cols},{ours:.3},{gesdd:.3}").expect("a string grows");
        }
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("width.csv");
    std::fs::write(&path, csv).expect("the target folder is writable");
    println!("To plot: python3 benches/plot_width.py {} docs/width.png", path.display());
}
