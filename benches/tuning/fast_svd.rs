//! The `fast-svd-3x3` crate, built for this processor on first use.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

type Svd = unsafe extern "C" fn(usize, *const f32, *mut f32, *mut f32, *mut f32);

static SVD: LazyLock<Svd> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fast_svd");
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/peers/fast_svd/Cargo.toml");
    let mut build = Command::new(env!("CARGO"));
    build
        .args(["build", "--quiet", "--release", "--manifest-path", manifest, "--target-dir"])
        .arg(&folder);
    assert!(build.env("RUSTFLAGS", "-Ctarget-cpu=native").status().expect("cargo runs").success());
    let path = folder.join("release").join(libloading::library_filename("fast_svd_peer"));
    // SAFETY: the library is built from this repository, with this signature.
    unsafe {
        *Box::leak(Box::new(libloading::Library::new(path).expect("it was built")))
            .get(b"svd")
            .expect("it has the entry")
    }
});

pub fn svd(y: &[f32], [u, sigma, v]: [&mut [f32]; 3]) {
    assert!(y.len().is_multiple_of(72) && [u.len(), 3 * sigma.len(), v.len()] == [y.len(); 3]);
    // SAFETY: the lengths are checked above.
    unsafe { SVD(y.len() / 72, y.as_ptr(), u.as_mut_ptr(), sigma.as_mut_ptr(), v.as_mut_ptr()) }
}
