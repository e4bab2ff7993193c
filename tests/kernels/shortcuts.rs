//! Work that is skipped or rerouted for speed gives the bits of the plain way.

use fpsvt::{Batch, Layout, Patches, Rule, Status};

use crate::support::complex::TestEntry;
use crate::support::harness::paths;
use crate::support::matrix::{Element, Mat, scaled};
use crate::support::random::Random;

crate::every_entry!(a_group_under_the_threshold_is_zeroed_as_any_other);
crate::both_types!(the_values_alone_are_those_of_a_rule);

fn a_group_under_the_threshold_is_zeroed_as_any_other<E: TestEntry>() {
    let mut random = Random::new(40);
    let (lowest, highest) = (*E::Real::EXPONENTS.start(), *E::Real::EXPONENTS.end());
    for ((rows, cols), exponent) in [
        ((4, 4), 0),
        ((5, 5), highest - 1),
        ((9, 6), lowest + 30),
        ((300, 5), 0),
        ((7, 2), highest - 1),
    ] {
        let mut draw = |k: usize| {
            // At rank one, σ₁ is ‖Y‖_F. The last row is in the last chunk.
            let mut y = random
                .orthonormal(E::WIDTH * rows, 1)
                .times(&random.orthonormal(cols, 1).transposed());
            match k % 4 {
                _ if k == 70 => *y.entries.last_mut().unwrap() = 1.5,
                _ if k == 100 => *y.entries.last_mut().unwrap() = f64::NAN,
                _ if k >= 128 => y = y.map(|x| x * (1.0 + (k as f64 - 150.0) * E::Real::EPSILON)),
                0 => y = y.map(|_| -0.0),
                _ => y = y.map(|x| 0.9 * x),
            }
            y.map(|x| scaled(x, exponent))
        };
        let y: Vec<Mat> = (0..160).map(&mut draw).collect();
        let (mu, loud) = (Element::round(scaled(1.0, exponent)), y[70].clone());
        let beside_loud: Vec<Mat> = y.iter().flat_map(|own| [own.clone(), loud.clone()]).collect();
        for path in paths() {
            let ((z, status), (plain, _)) =
                (path.run::<E>(Rule::soft(mu), &y), path.run::<E>(Rule::soft(mu), &beside_loud));
            assert_eq!(status, Ok(Status::NonFinite));
            assert!(
                z[70].entries.iter().any(|x| *x != 0.0) && z[1].entries.iter().all(|x| *x == 0.0)
            );
            for k in (0..y.len()).filter(|k| *k != 100) {
                assert_eq!(
                    z[k].bits(),
                    plain[2 * k].bits(),
                    "{path:?}: matrix {k} of {rows}×{cols}"
                );
            }
        }
    }
}

fn the_values_alone_are_those_of_a_rule<T: Element>() {
    let mut random = Random::new(41);
    for rows in [2, 3] {
        let mut y: Vec<T> = random.gaussian(2 * rows, 1500).to_vec();
        y[2 * rows * 700..][..2 * rows].fill(T::round(T::LARGEST / 8.0));
        for path in paths() {
            let batch: Batch = path.batch(Layout::col_major(rows, 2, 1500));
            let [mut alone, mut of_rule] = [(); 2].map(|()| vec![T::round(-1.0); 3000]);
            batch.singular_values(&y, &mut alone).unwrap();
            batch
                .apply(Rule::soft(T::round(0.0)).with_sigma(&mut of_rule), &y, &mut y.clone())
                .unwrap();
            assert!(alone == of_rule, "{path:?}");
        }
    }
}

#[test]
fn blocks_of_one_voxel_are_rows() {
    let (sides, frames) = ([150, 70], 9);
    let (count, y) = (sides[0] * sides[1], Random::new(42).gaussian(150 * 70, frames).entries);
    let mask: Vec<bool> = (0..count).map(|voxel| voxel % 7 != 0 && voxel < 9000).collect();
    for [voxel_stride, frame_stride] in [[1, count], [frames, 1]] {
        let strides = [voxel_stride, sides[0] * voxel_stride];
        let patches = Patches::new(&sides, &strides, frames, frame_stride)
            .with_block(&[1, 1])
            .with_mask(&mask);
        let mut z = vec![0.0; y.len()];
        patches.with_threads(2).locally_low_rank(Rule::clamp(2.5, 3.0), &y, &mut z).unwrap();
        for voxel in 0..count {
            let places = || (0..frames).map(|frame| voxel * voxel_stride + frame * frame_stride);
            let norm = places().map(|at| y[at] * y[at]).sum::<f64>().sqrt();
            let gain = if mask[voxel] { norm.clamp(2.5, 3.0) / norm } else { 1.0 };
            assert!(places().all(|at| (z[at] - gain * y[at]).abs() < 1e-13), "voxel {voxel}");
        }
    }
}
