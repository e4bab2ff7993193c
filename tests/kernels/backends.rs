//! Detection, against the standard library's.

use fpsvt::{Backend, Batch, Error, Layout, Rule};

fn expected() -> Vec<Backend> {
    #[cfg(target_arch = "x86_64")]
    let units = {
        use std::arch::is_x86_feature_detected as has;
        let avx512 = has!("avx512f") && has!("avx512dq") && has!("avx512vl");
        [
            (Backend::Avx512, avx512),
            (Backend::Avx2, has!("avx2") && has!("fma")),
            (Backend::Sse2, true),
        ]
    };
    #[cfg(not(target_arch = "x86_64"))]
    let units = [(Backend::Neon, cfg!(target_arch = "aarch64"))];
    units.into_iter().filter(|unit| unit.1).map(|unit| unit.0).chain([Backend::Scalar]).collect()
}

#[test]
fn the_best_available_unit_is_picked() {
    println!("back ends under test: {:?}", expected());
    assert_eq!(Backend::available().collect::<Vec<_>>(), expected());
    assert_eq!(Backend::best(), expected()[0]);
    // Runs under emulation say which one they mean to see.
    if let Ok(name) = std::env::var("FPSVT_EXPECT_BACKEND") {
        assert_eq!(Backend::best().to_string(), name);
    }
}

#[test]
fn a_missing_unit_is_refused() {
    let all = [Backend::Avx512, Backend::Avx2, Backend::Sse2, Backend::Neon];
    let missing: Vec<_> = all.into_iter().filter(|backend| !expected().contains(backend)).collect();
    assert!(!missing.is_empty());
    for backend in missing {
        let mut data = [1.0, 2.0, 3.0, 4.0];
        let batch = Batch::new(Layout::col_major(2, 2, 1)).with_backend(backend);
        assert_eq!(
            batch.apply_in_place(Rule::soft(1.0), &mut data),
            Err(Error::BackendUnavailable)
        );
        assert_eq!(data, [1.0, 2.0, 3.0, 4.0]);
    }
}
