//! Each rule's time, as a multiple of plain SVT's.

use fpsvt::{Batch, Layout, Rule};

use crate::common::timing::alternate;
use crate::common::{Buffer, MU, Number};
use crate::{COUNT, ROUNDS, TURN};

const NAMES: [&str; 13] = [
    "soft",
    "each",
    "weighted, rising",
    "weighted, falling",
    "partial",
    "hard",
    "spectral ball",
    "nuclear ball",
    "squared",
    "soft, with σ′",
    "exp",
    "convex",
    "custom",
];

fn column<T: Number>(rows: usize, cols: usize) -> [f64; NAMES.len()] {
    let y = Buffer::<T>::gaussian(rows, rows * cols * COUNT);
    let (mut z, mut sigma) = (Buffer::zeros(y.len()), Buffer::zeros(cols * COUNT));
    let (mu, tau) = (T::from_double(MU), T::from_double(0.2));
    let each = vec![mu; COUNT];
    let [rising, falling] =
        [[0.2, 0.5, 0.7], [0.7, 0.5, 0.2]].map(|weights| weights.map(T::from_double));
    let derivative = |x: T| T::from_double(x.to_double().powi(2));
    let halve = |_: usize, sigma: &mut [T]| {
        sigma.iter_mut().for_each(|s| *s = T::from_double(s.to_double() / 2.0))
    };
    let batch = Batch::new(Layout::col_major(rows, cols, COUNT));
    let times = alternate(ROUNDS, TURN, |contender| {
        let rule = match contender {
            0 => Rule::soft(mu),
            1 => Rule::each(&each),
            2 => Rule::weighted(&rising[..cols]),
            3 => Rule::weighted(&falling[..cols]),
            4 => Rule::partial(1, mu),
            5 => Rule::hard(mu),
            6 => Rule::project_spectral(mu),
            7 => Rule::project_nuclear(mu),
            8 => Rule::squared(tau),
            9 => Rule::soft(mu).with_sigma(&mut sigma),
            10 => Rule::exp(tau),
            11 => Rule::convex(tau, &derivative),
            _ => Rule::custom(&halve),
        };
        batch.apply(rule, &y, &mut z).expect("a sound call");
    });
    times.map(|time| time / times[0])
}

pub fn print() {
    let columns = [
        column::<f32>(2, 2),
        column::<f32>(3, 2),
        column::<f64>(3, 2),
        column::<f32>(3, 3),
        column::<f32>(64, 3),
    ];
    println!(
        "| rule | 2×2 f32 | 3×2 f32 | 3×2 f64 | 3×3 f32 | 64×3 f32 |\n|---|--:|--:|--:|--:|--:|"
    );
    for (row, name) in NAMES.iter().enumerate().skip(1) {
        println!(
            "| {name} | {} |",
            columns.map(|column| format!("{:.2}", column[row])).join(" | ")
        );
    }
}
