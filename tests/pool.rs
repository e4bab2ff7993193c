//! The application starts rayon's pool, and then forks. It is a program of its own, as that pool is global.
#![cfg(unix)]

#[test]
fn a_child_does_without_the_threads_that_it_has_lost() {
    rayon::ThreadPoolBuilder::new().num_threads(3).build_global().unwrap();
    rayon::broadcast(|_| ());
    // A thread that is on its way to sleep holds a lock, which a fork would copy.
    std::thread::sleep(std::time::Duration::from_millis(200));
    let (mut matrices, mut status) = (vec![[1.0_f32; 4]; 100_000], -1);
    // SAFETY: the child only thresholds and exits, and the parent waits for it.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(30);
            let is_done = fpsvt::svt_batch_in_place(1.0, &mut matrices).is_ok();
            libc::_exit(i32::from(
                !is_done || matrices.iter().flatten().any(|x| (x - 0.5).abs() > 1e-6),
            ));
        }
        libc::waitpid(child, &mut status, 0);
    }
    assert_eq!(status, 0);
}
