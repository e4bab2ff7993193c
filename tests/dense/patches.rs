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
