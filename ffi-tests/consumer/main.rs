//! A user's program. It runs unoptimised, on a small stack.

use fpsvt::{Batch, Complex, Layout, Rule, Status};

/// Planes this far apart are copied to the stage.
const COUNT: usize = 1024;
/// A matrix that needs scaling takes the deepest path.
const HUGE: f64 = 1e200;

fn threshold<const M: usize, const N: usize>() {
    let mut matrices = vec![[[1.0_f64; M]; N]; 100];
    matrices.push([[0.0; M]; N]);
    let sigma = ((M * N) as f64).sqrt();
    assert_eq!(fpsvt::svt_batch_in_place(sigma / 2.0, &mut matrices), Ok(fpsvt::Status::Done));
    assert_eq!(matrices.pop(), Some([[0.0; M]; N]));
    assert!(matrices.iter().flatten().flatten().all(|entry| (entry - 0.5).abs() < 1e-14));
}

fn halve_constant_matrices(layout: Layout) {
    let entries = layout.rows * layout.cols;
    let is_huge = |index: usize| index / layout.matrix_stride % COUNT == COUNT / 2;
    let len = COUNT * entries.max(layout.matrix_stride);
    let mut y: Vec<f64> = (0..len).map(|index| if is_huge(index) { HUGE } else { 1.0 }).collect();
    let rule = Rule::soft((entries as f64).sqrt() / 2.0);
    assert_eq!(Batch::new(layout).apply_in_place(rule, &mut y), Ok(Status::Done));
    for (k, e) in (0..COUNT).flat_map(|k| (0..entries).map(move |e| (k, e))) {
        let (i, j) = (e % layout.rows, e / layout.rows);
        let index = k * layout.matrix_stride + i * layout.row_stride + j * layout.col_stride;
        let (entry, expected) = (y[index], if is_huge(index) { HUGE } else { 0.5 });
        assert!((entry / expected - 1.0).abs() < 2e-14, "{layout:?}: {entry} at {index}");
    }
}

/// The derivative along Y itself keeps the part of Y that is above the threshold.
fn differentiate_complex_matrices(rows: usize, cols: usize) {
    let batch = Batch::new(Layout::col_major(rows, cols, 40));
    let mut bytes = vec![0; batch.workspace_size::<Complex<f64>>()];
    let (batch, y) =
        (batch.with_workspace(&mut bytes), vec![Complex::new(0.0_f64, 1.0); rows * cols * 40]);
    let (mut dz, mut z) = (vec![Complex::default(); y.len()], y.clone());
    assert_eq!(batch.derivative(Rule::soft(0.5), &y, &y, &mut dz, None), Ok(Status::Done));
    assert!(dz.iter().all(|entry| (entry.im - 1.0).abs() < 1e-12));
    assert_eq!(batch.apply_complex_in_place(Rule::clamp(2.0, 2.0), &mut z), Ok(Status::Done));
    assert!(
        (z.iter().map(Complex::norm_sqr).sum::<f64>() / (160 * cols) as f64 - 1.0).abs() < 1e-12
    );
}

fn every_path() {
    differentiate_complex_matrices(50, 3);
    differentiate_complex_matrices(8, 5);
    let (y, mut rotations) = ([2.0_f64, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, -1.0], [0.0; 9]);
    Batch::new(Layout::col_major(3, 3, 1)).nearest_rotation(&y, &mut rotations).unwrap();
    assert!((rotations[8] - 1.0).abs() < 1e-14);
    let refusal = Batch::new(Layout::col_major(12, 12, 1)).project_psd_in_place(0.0, &mut [0.0_f64; 144]);
    assert!(refusal.unwrap_err().to_string().contains("without std, a short side over 3 needs a workspace"));
    for shape in [threshold::<2, 2>, threshold::<3, 3>, threshold::<9, 3>, threshold::<3, 50>] {
        shape();
    }
    for (rows, cols) in [(2, 2), (3, 3), (9, 2), (9, 3), (50, 2), (50, 3), (3, 50)] {
        halve_constant_matrices(Layout::col_major(rows, cols, COUNT));
        halve_constant_matrices(Layout::planar(rows, cols, COUNT));
        halve_constant_matrices(Layout { cols, ..Layout::row_major(rows, cols + 1, COUNT) });
    }
}

fn main() {
    std::thread::Builder::new().stack_size(256 << 10).spawn(every_path).unwrap().join().unwrap();
    println!("ran on {}", fpsvt::Backend::best());
}
