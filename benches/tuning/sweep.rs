//! The cost an entry over rows, layouts, back ends and small batches, for `plot_sweep.py`.

use std::fmt::Write;
use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use fpsvt::{Backend, Batch, Layout, Rule};

use crate::common::timing::alternate;
use crate::common::{Buffer, MU, Number};

/// Each batch has about this many bytes, so that every point meets the same level of cache.
const BYTES: usize = 256 << 10;
/// The plot takes each point's best, so that a noisy minute draws no step.
const PASSES: usize = 8;

struct Sweep<T> {
    y: Buffer<T>,
    z: Buffer<T>,
    csv: String,
}

impl<T: Number> Sweep<T> {
    fn point(&mut self, panel: &str, series: &str, x: usize, layout: Layout, backend: Backend) {
        let len = layout.rows * layout.cols * layout.count;
        let batch = Batch::new(layout).with_backend(backend);
        let [ours, copy] = alternate(3, Duration::from_micros(200), |contender| match contender {
            0 => drop(
                batch
                    .apply(Rule::soft(T::from_double(MU)), &self.y, &mut self.z)
                    .expect("a sound call"),
            ),
            _ => black_box(&mut self.z[..len]).copy_from_slice(&self.y[..len]),
        });
        let [ours, copy] = [ours, copy].map(|time| time / len as f64);
        writeln!(self.csv, "{},{panel},{series},{x},{ours:.4},{copy:.4}", T::NAME)
            .expect("strings take writes");
    }

    fn run() -> String {
        let len = 2 * BYTES / size_of::<T>();
        let mut sweep =
            Self { y: Buffer::gaussian(1, len), z: Buffer::zeros(len), csv: String::new() };
        let best = Backend::best();
        for m in 1..=300 {
            let count = |cols: usize| (BYTES / size_of::<T>() / (m * cols)).next_multiple_of(32);
            let layouts = [
                ("M×2 column-major", Layout::col_major(m, 2, count(2))),
                ("M×2 row-major", Layout::row_major(m, 2, count(2))),
                ("2×M column-major", Layout::col_major(2, m, count(2))),
                ("M×2 planar", Layout::planar(m, 2, count(2))),
                ("M×1", Layout::col_major(m, 1, count(1))),
                ("M×3 column-major", Layout::col_major(m, 3, count(3))),
                ("M×3 row-major", Layout::row_major(m, 3, count(3))),
                ("M×3 of M×4 row-major", Layout { cols: 3, ..Layout::row_major(m, 4, count(4)) }),
            ];
            for (name, layout) in layouts {
                sweep.point("layouts", name, m, layout, best);
            }
            for backend in Backend::available() {
                sweep.point("back ends", &backend.to_string(), m, layouts[0].1, backend);
            }
        }
        for (rows, cols) in [(2, 2), (3, 2), (6, 2), (10, 2), (100, 2), (3, 3)] {
            for count in 1..=100 {
                sweep.point(
                    "batches",
                    &format!("{rows}×{cols}"),
                    count,
                    Layout::col_major(rows, cols, count),
                    best,
                );
            }
        }
        sweep.csv
    }
}

pub fn write() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sweep.csv");
    let passes = (0..PASSES).map(|_| Sweep::<f32>::run() + &Sweep::<f64>::run());
    let csv = String::from("type,panel,series,x,ns,copy_ns\n") + &passes.collect::<String>();
    std::fs::write(&path, csv).expect("the target folder is writable");
    println!("To plot: python3 benches/plot_sweep.py {} sweep.png", path.display());
}
