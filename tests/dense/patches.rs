//! Patches with both sides over 256.

use fpsvt::{Layout, Patches, Rule, Status, dense};

use crate::support::random::Random;

/// The mask leaves the second block narrow enough for the kernels, whose workspace must then be there.
#[test]
fn each_engine_takes_its_own_patches() {
    const SIDE: usize = 260;
    let y = Random::new(1).gaussian(SIDE, 2 * SIDE).entries;
    let mask: Vec<bool> = (0..2 * SIDE).map(|voxel| voxel < SIDE + 9).collect();
    let (mut z, mut expected, rule) = (y.clone(), y.clone(), || Rule::clamp(2.0, 15.0));
    let patches =
        Patches::new(&[2 * SIDE], &[SIDE], SIDE, 1).with_block(&[SIDE]).with_step(&[SIDE]);
    assert_eq!(patches.with_mask(&mask).locally_low_rank(rule(), &y, &mut z), Ok(Status::Done));
    for (patch, rows) in expected.chunks_mut(SIDE * SIDE).zip([SIDE, 9]) {
        dense::apply_in_place(Layout::row_major(rows, SIDE, 1), rule(), patch).unwrap();
    }
    assert!(z.iter().zip(&expected).all(|(own, other)| (own - other).abs() < 1e-11) && z != y);
}

/// No input is known to make a kernel run out of iterations, so a function of whole tiles stands in for one.
#[test]
fn the_gravest_warning_of_any_tile_is_reported() {
    use fpsvt::__private::{Progression, Series, SeriesJob, Shrinker};
    const VOXELS: usize = 1 << 19;
    let (mut y, grid) = (
        vec![1.0_f64; 2 * VOXELS],
        [vec![Progression { start: 0, step: 2, side: 2, count: VOXELS / 2 }]],
    );
    let series = Series { start: y.as_mut_ptr(), strides: vec![2], frame_stride: 1 };
    for gravest_at in 0..3 {
        let tiles = std::cell::Cell::new(0);
        let transform = |_: Layout, _: &mut [f64]| {
            let is_gravest = tiles.replace(tiles.get() + 1) == gravest_at;
            Ok(if is_gravest { Status::NotConverged } else { Status::NonFinite })
        };
        let job = SeriesJob {
            extent: &[VOXELS],
            frames: 2,
            y: series.clone(),
            z: series.clone(),
            grid: &grid,
            mask: None,
            shrinker: Shrinker::Transform(&transform),
            threads: 1,
            progress: None,
        };
        // SAFETY: the series lies in `y`, and the grid covers it.
        let ending = unsafe { job.run([None, None]) }.unwrap();
        assert!(ending.status == Status::NotConverged && tiles.get() > 3);
    }
}
