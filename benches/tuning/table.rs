//! The main shapes, beside Eigen and a copy.

use std::hint::black_box;

use fpsvt::Layout;

use crate::common::peers::Peer;
use crate::common::timing::alternate;
use crate::common::{Buffer, MU, Number, assert_agree};
use crate::{COUNT, ROUNDS, TURN, c_api};

fn cells<T: Number>(layout: Layout) -> String {
    let Layout { rows, cols, .. } = layout;
    let y = Buffer::<T>::gaussian(rows, rows * cols * COUNT);
    let (mut z, mut expected) = (Buffer::zeros(y.len()), Buffer::zeros(y.len()));
    let eigen = Peer::Eigen.build(rows, cols);
    eigen(T::from_double(MU), &y, &mut expected);
    c_api::svt(&Layout::col_major(rows, cols, COUNT), &y, &mut z);
    assert_agree("Eigen", &z, &expected);

    let [ours, eigen, copy] = alternate(ROUNDS, TURN, |contender| match contender {
        0 => c_api::svt(&layout, &y, &mut z),
        1 => eigen(T::from_double(MU), &y, &mut z),
        _ => black_box(&mut *z).copy_from_slice(&y),
    });
    format!("{:.2} | {:.0}× | {:.2}", ours / COUNT as f64, eigen / ours, ours / copy)
}

pub fn print() {
    println!(
        "| shape | layout | f32 ns | over Eigen | time ÷ copy | f64 ns | over Eigen | time ÷ copy |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    for (rows, cols) in [(2, 2), (3, 2), (10, 2), (50, 2), (100, 2), (3, 3), (64, 3)] {
        let layouts = [
            ("packed", Layout::col_major(rows, cols, COUNT)),
            ("planar", Layout::planar(rows, cols, COUNT)),
        ];
        for (name, layout) in layouts.into_iter().take(if rows <= 10 { 2 } else { 1 }) {
            println!(
                "| {rows}×{cols} | {name} | {} | {} |",
                cells::<f32>(layout),
                cells::<f64>(layout)
            );
        }
    }
}
