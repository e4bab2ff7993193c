//! A user's program. It runs unoptimised, on a small stack.

fn threshold<const M: usize, const N: usize>() {
    let mut matrices = vec![[[1.0_f64; M]; N]; 100];
    // A zero matrix takes the deepest path.
    matrices.push([[0.0; M]; N]);
    let sigma = ((M * N) as f64).sqrt();
    assert_eq!(fpsvt::svt_batch_in_place(sigma / 2.0, &mut matrices), Ok(fpsvt::Status::Done));
    assert_eq!(matrices.pop(), Some([[0.0; M]; N]));
    assert!(matrices.iter().flatten().flatten().all(|entry| (entry - 0.5).abs() < 1e-14));
}

fn main() {
    let shapes = [threshold::<2, 2>, threshold::<3, 3>, threshold::<9, 3>, threshold::<3, 50>];
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(move || shapes.map(|shape| shape())).unwrap().join().unwrap();
    println!("ran on {}", fpsvt::Backend::best());
}
