//! Large batches, on one thread and on two.

use std::hint::black_box;

use fpsvt::Layout;

use crate::common::timing::alternate;
use crate::common::{Buffer, Number};
use crate::{TURN, c_api};

fn table(counts: &[usize], single: fn(Layout) -> String, double: fn(Layout) -> String) {
    println!(
        "| matrices | 2×2 f32 | 3×2 f32 planar | 3×2 f64 | 10×2 f32 | 3×3 f64 |\n|--:|--:|--:|--:|--:|--:|"
    );
    for &count in counts {
        let cells = [
            single(Layout::col_major(2, 2, count)),
            single(Layout::planar(3, 2, count)),
            double(Layout::col_major(3, 2, count)),
            single(Layout::col_major(10, 2, count)),
            double(Layout::col_major(3, 3, count)),
        ];
        println!("| {count} | {} |", cells.join(" | "));
    }
}

fn buffers<T: Number>(layout: Layout) -> (Buffer<T>, Buffer<T>) {
    let len = layout.rows * layout.cols * layout.count;
    (Buffer::gaussian(layout.rows, len), Buffer::zeros(len))
}

fn against_copy<T: Number>(layout: Layout) -> String {
    let (y, mut z) = buffers::<T>(layout);
    let [ours, copy] = alternate(9, TURN, |contender| match contender {
        0 => c_api::svt(&layout, &y, &mut z),
        _ => black_box(&mut *z).copy_from_slice(&y),
    });
    format!("{:.2}", ours / copy)
}

pub fn print() {
    println!("Time ÷ copy.\n");
    table(&[100_000, 1_000_000, 10_000_000], against_copy::<f32>, against_copy::<f64>);
}

#[cfg(feature = "rayon")]
pub fn pool(threads: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can start")
}

#[cfg(feature = "rayon")]
fn two_threads<T: Number>(layout: Layout) -> String {
    let (y, mut z) = buffers::<T>(layout);
    let pools = [pool(1), pool(2)];
    let half = y.len() / 2;
    let [one, two, copy_one, copy_two] = alternate(15, 10 * TURN, |contender| {
        pools[contender % 2].install(|| {
            if contender < 2 {
                return c_api::svt(&layout, &y, &mut z);
            }
            let (front, back) = z.split_at_mut(half);
            rayon::join(|| front.copy_from_slice(&y[..half]), || back.copy_from_slice(&y[half..]));
        });
    });
    format!("{:.2} ({:.2})", one / two, copy_one / copy_two)
}

pub fn print_threads() {
    #[cfg(feature = "rayon")]
    {
        println!("The gain from a second thread, and a copy's in brackets.\n");
        table(&[100_000, 300_000, 1_000_000, 10_000_000], two_threads::<f32>, two_threads::<f64>);
    }
    #[cfg(not(feature = "rayon"))]
    println!("Not measured: this section needs --features capi,rayon.");
}
