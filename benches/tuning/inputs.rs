//! Awkward input and strides, as multiples of the time on Gaussian input.

use fpsvt::{Batch, Layout, Rule};

use crate::common::timing::alternate;
use crate::common::{Buffer, MU};
#[cfg(unix)]
use crate::support::fenced::Fenced;
use crate::{COUNT, ROUNDS, TURN};

const NAMES: [&str; 8] = [
    "Gaussian",
    "zero",
    "1% zero",
    "rank one",
    "subnormal",
    "near overflow",
    "in place, with a copy to refill it",
    "planes 16,384 apart, against 16,400",
];

fn column(rows: usize, cols: usize) -> [f64; NAMES.len()] {
    let entries = rows * cols;
    let gaussian = Buffer::<f32>::gaussian(rows, entries * 16_400);
    let derive = |entry: &dyn Fn(usize, f64) -> f64| {
        Buffer::<f32>::from_fn(entries * COUNT, |e| entry(e, gaussian[e].into()))
    };
    let inputs: [(Buffer<f32>, f64); 6] = [
        (derive(&|_, x| x), MU),
        (derive(&|_, _| 0.0), MU),
        (
            derive(&|e, x| {
                if gaussian[e / entries] * (rows as f32).sqrt() > 2.33 { 0.0 } else { x }
            }),
            MU,
        ),
        (derive(&|e, _| gaussian[e / entries * entries + e % rows].into()), MU),
        (derive(&|_, x| x * 1e-40), MU * 1e-40),
        (derive(&|_, x| x * 1e37), MU * 1e37),
    ];
    let mut z = Buffer::zeros(gaussian.len());
    let packed = Batch::new(Layout::col_major(rows, cols, COUNT));
    let planar =
        |stride: usize| Batch::new(Layout { count: COUNT, ..Layout::planar(rows, cols, stride) });
    let times: [f64; NAMES.len() + 1] = alternate(ROUNDS, TURN, |contender| {
        let rule = Rule::soft(inputs.get(contender).map_or(MU, |input| input.1) as f32);
        let result = match contender {
            0..6 => packed.apply(rule, &inputs[contender].0, &mut z),
            6 => {
                z[..entries * COUNT].copy_from_slice(&inputs[0].0);
                packed.apply_in_place(rule, &mut z)
            }
            7 => planar(16_384).apply(rule, &gaussian, &mut z),
            _ => planar(16_400).apply(rule, &gaussian, &mut z),
        };
        result.expect("a sound call");
    });
    std::array::from_fn(|row| times[row] / times[if row == 7 { 8 } else { 0 }])
}

/// A short batch just before an unmapped page, against the same batch in the open.
#[cfg(unix)]
fn before_unmapped_page(rows: usize, cols: usize) -> f64 {
    let (batch, len) = (Batch::new(Layout::col_major(rows, cols, 16)), rows * cols * 16);
    let [mut y, mut z] = [(); 2].map(|()| Fenced::new(4 * len * size_of::<f32>()));
    let (y, z) = (y.last::<f32>(4 * len), z.last::<f32>(4 * len));
    y.copy_from_slice(&Buffer::gaussian(rows, len).repeat(4));
    z.fill(0.0);
    let [at_the_end, in_the_open] = alternate(ROUNDS, TURN, |contender| {
        let start = [3 * len, 0][contender];
        batch.apply(Rule::soft(MU as f32), &y[start..], &mut z[start..]).expect("a sound call");
    });
    at_the_end / in_the_open
}

/// Calls that need less than a whole threshold, as shares of its time.
pub fn print_shortcuts() {
    println!("| f32 | the values alone | a threshold above ‖Y‖ |\n|---|--:|--:|");
    for (rows, cols) in [(2, 2), (3, 2), (4, 4), (8, 8), (64, 8), (125, 65)] {
        let count = ((1 << 16) / (rows * cols)).clamp(64, COUNT);
        let (y, batch) = (
            Buffer::<f32>::gaussian(rows, rows * cols * count),
            Batch::new(Layout::col_major(rows, cols, count)),
        );
        let mut z = Buffer::zeros(y.len());
        let [soft, values, zeroed] = alternate(ROUNDS, TURN, |contender| {
            let result = match contender {
                0 => batch.apply(Rule::soft(MU as f32), &y, &mut z),
                1 => batch.singular_values(&y, &mut z[..cols * count]),
                _ => batch.apply(Rule::soft(100.0), &y, &mut z),
            };
            result.expect("a sound call");
        });
        println!("| {rows}×{cols} | {:.2} | {:.2} |", values / soft, zeroed / soft);
    }
}

pub fn print() {
    let shapes = [(2, 2), (3, 2), (10, 2), (100, 2), (3, 3), (16, 3)];
    let columns = shapes.map(|(rows, cols)| column(rows, cols));
    println!("| f32 input | {} |", shapes.map(|(rows, cols)| format!("{rows}×{cols}")).join(" | "));
    println!("|---|{}", "--:|".repeat(shapes.len()));
    let print_row = |name: &str, ratios: [f64; 6]| {
        println!("| {name} | {} |", ratios.map(|ratio| format!("{ratio:.2}")).join(" | "));
    };
    for (row, name) in NAMES.iter().enumerate().skip(1) {
        print_row(name, columns.map(|column| column[row]));
    }
    #[cfg(unix)]
    print_row(
        "16 matrices before an unmapped page, against a mapped one",
        shapes.map(|(rows, cols)| before_unmapped_page(rows, cols)),
    );
}
