//! Patches against a plain loop over the reference SVD. The Python tests try many more grids.

use fpsvt::{DenoiseMethod, Error, Patches, Rule, Status};

use crate::support::complex::{Case, TestEntry, as_entries, as_entries_mut, from_real_form};
use crate::support::matrix::{Element, Mat};
use crate::support::random::Random;
use crate::{both_types, every_entry};

const EXTENT: [usize; 2] = [7, 5];
const FRAMES: usize = 4;
const GUARD: f64 = -77.0;

fn a_masked_periodic_grid_matches_a_plain_loop<E: TestEntry>() {
    // Frames innermost, outermost, and between the axes with gaps everywhere.
    for ([across, down], by_frame) in [([20, 4], 1), ([1, 7], 35), ([2, 70], 16)] {
        let place = |voxel: usize, frame: usize| {
            E::WIDTH * (voxel % 7 * across + voxel / 7 * down + frame * by_frame)
        };
        let mut random = Random::new(7);
        let mut y: Vec<E::Real> = (0..700).map(|_| Element::round(random.normal())).collect();
        y[place(9, 2)] = Element::round(f64::NAN);
        let mask: Vec<bool> = (0..35).map(|voxel| voxel % 6 != 1).collect();
        let (mut sums, mut counts) = (vec![0.0; y.len()], vec![0.0; y.len()]);
        for (left, top) in
            [1, 3, 5, 7].into_iter().flat_map(|left| [(left, 2..4), (left, 4..6), (left, 6..7)])
        {
            let voxels = top.flat_map(|row| (left..left + 3).map(move |col| col % 7 + row % 5 * 7));
            let voxels: Vec<usize> = voxels.filter(|voxel| mask[*voxel] && *voxel != 9).collect();
            let at = |i: usize, j: usize| place(voxels[i / E::WIDTH], j) + i % E::WIDTH;
            let case = Case::new::<E>(Mat::from_fn(E::WIDTH * voxels.len(), FRAMES, |i, j| {
                y[at(i, j)].exact()
            }));
            let patch = from_real_form::<E>(&case.svd.rebuild(&case.svd.soft(1.0)));
            for (i, j) in (0..patch.rows).flat_map(|i| (0..FRAMES).map(move |j| (i, j))) {
                sums[at(i, j)] += patch.at(i, j);
                counts[at(i, j)] += 1.0;
            }
        }

        let (mut z, strides) = (vec![E::Real::round(GUARD); y.len()], [across, down]);
        let patches = Patches::new(&EXTENT, &strides, FRAMES, by_frame)
            .with_block(&[3, 2])
            .with_step(&[2, 2]);
        let (rule, patches) =
            (Rule::soft(Element::round(1.0)), patches.with_shift(&[1, 2]).with_mask(&mask));
        assert_eq!(
            patches.locally_low_rank::<E>(rule, as_entries(&y), as_entries_mut(&mut z)),
            Ok(Status::NonFinite)
        );
        let mut expected = vec![GUARD; y.len()];
        for e in
            (0..35 * FRAMES * E::WIDTH).map(|e| place(e % 35, e / 35 % FRAMES) + e / (35 * FRAMES))
        {
            expected[e] = if counts[e] > 0.0 { sums[e] / counts[e] } else { y[e].exact() };
        }
        for (own, expected) in z.iter().map(|own| own.exact()).zip(expected) {
            assert!(
                (own - expected).abs() < 50.0 * E::Real::EPSILON
                    || (own.is_nan() && expected.is_nan())
            );
        }
    }
}

fn the_edges_of_the_range_survive_the_sums<T: Element>() {
    for value in [T::LARGEST / 2.0, 3.0 * T::STEP] {
        let (y, mut z) = ([T::round(value); 35 * FRAMES], [T::round(0.0); 35 * FRAMES]);
        let patches =
            Patches::new(&EXTENT, &[1, 7], FRAMES, 35).with_block(&[3, 3]).with_step(&[1, 1]);
        assert_eq!(
            patches.locally_low_rank(Rule::soft(T::round(0.0)), &y, &mut z),
            Ok(Status::Done)
        );
        assert!(z.iter().all(|own| (own.exact() / value - 1.0).abs() < 8.0 * T::EPSILON), "{z:?}");
    }
}

/// With one value of signal and the rest equal to s, the estimate is s/√((q − 1)·m), for the published medians m.
fn the_estimate_follows_the_marchenko_pastur_median<T: Element>() {
    for (rows, median) in [(161, 0.9665), (65, 0.9159), (33, 0.8304), (17, 0.6527)] {
        let y = Mat::diagonal(rows, 17, &[&[50.0][..], &[2.0; 16]].concat());
        // An entry too small to matter keeps each voxel from being constant.
        let y = y.plus(1e-30, &Mat::from_fn(rows, 17, |_, j| j as f64)).to_vec::<T>();
        let (mut z, mut noise, mut rank) = (y.clone(), y[..rows].to_vec(), y[..rows].to_vec());
        let extent = [rows];
        let patches = Patches::new(&extent, &[1], 17, rows).with_block(&extent);
        assert_eq!(
            patches.denoise(None, &y, &mut z, Some(&mut noise), Some(&mut rank)),
            Ok(Status::Done)
        );
        assert!(
            (noise[3].exact() * ((rows - 1) as f64 * median).sqrt() - 2.0).abs() < 3e-4
                && rank[3].exact() == 1.0
        );
        for backend in crate::support::backends::chosen() {
            let (batch, mut own) =
                (fpsvt::Batch::new(fpsvt::Layout::col_major(rows, 17, 1)), y.clone());
            for rule in [Rule::optimal_estimated(), Rule::optimal(noise[3])] {
                batch.with_backend(backend).apply(rule, &y, &mut own).unwrap();
                assert!(
                    (own[0].exact() - z[0].exact()).abs() < 1e3 * T::EPSILON
                        && z[0].exact() < 49.95
                );
            }
        }
    }
}

/// A level of 100 with unit noise, in a disc whose edge cuts many blocks down to a voxel or two.
fn no_voxel_is_harmed<E: TestEntry>() {
    const VOXELS: usize = 24 * 24;
    let mut random = Random::new(3);
    let is_inside =
        |voxel: usize| (voxel % 24).abs_diff(11).pow(2) + (voxel / 24).abs_diff(12).pow(2) < 90;
    let mask: Vec<bool> = (0..VOXELS).map(is_inside).collect();
    for (frames, background) in [(20, None), (20, Some(0.0)), (20, Some(f64::NAN)), (3, None)] {
        let mut entry = |e: usize| match background {
            Some(value) if !mask[e / E::WIDTH % VOXELS] => value,
            _ => 100.0 + random.normal(),
        };
        let y: Vec<E::Real> =
            (0..VOXELS * frames * E::WIDTH).map(|e| Element::round(entry(e))).collect();
        for method in [DenoiseMethod::Shrink, DenoiseMethod::Truncate] {
            let patches = Patches::new(&[24, 24], &[1, 24], frames, VOXELS).with_method(method);
            let patches = if background.is_none() { patches.with_mask(&mask) } else { patches };
            let (mut z, mut noise) = (y.clone(), y[..VOXELS].to_vec());
            let status = patches.denoise::<E>(
                None,
                as_entries(&y),
                as_entries_mut(&mut z),
                Some(&mut noise),
                None,
            );
            if frames == 3 {
                assert!(status == Ok(Status::FewFrames) && z == y);
                continue;
            }
            assert_eq!(
                status.map(|own| own == Status::Done),
                Ok(!background.is_some_and(f64::is_nan))
            );
            let errors =
                (0..z.len()).filter(|e| mask[e / E::WIDTH % VOXELS]).map(|e| z[e].exact() - 100.0);
            assert!(
                errors.fold(0.0, |worst, own| own.abs().max(worst)) < 2.5,
                "{method:?}, {background:?}"
            );
            // A voxel at the edge may have only one patch of 8 voxels, whose estimate scatters by a tenth.
            let (mut sum, mut expected_sum) = (0.0, 0.0);
            for (level, is_inside) in noise.iter().zip(&mask) {
                let expected = if *is_inside { (E::WIDTH as f64).sqrt() } else { 0.0 };
                assert!((level.exact() - expected).abs() <= 0.3 * expected, "{level:?}");
                (sum, expected_sum) = (sum + level.exact(), expected_sum + expected);
            }
            assert!((sum / expected_sum - 1.0).abs() < 0.05, "{sum} for {expected_sum}");
        }
    }
}

/// Patches that a mask cuts down are narrower than the block, and must fit its workspace.
#[test]
fn a_patch_of_any_size_fits_the_workspace() {
    let y = Random::new(4).gaussian(40, 40).to_vec::<f64>();
    for voxels in 2..40 {
        let (mask, block, mut z): (Vec<bool>, _, _) =
            ((0..40).map(|at| at != 0).collect(), [voxels], y.clone());
        let patches = Patches::new(&[40], &[1], 40, 40).with_block(&block).with_mask(&mask);
        assert_eq!(patches.locally_low_rank(Rule::clamp(1.0, 2.0), &y, &mut z), Ok(Status::Done));
    }
}

#[test]
fn threads_give_the_same_bits() {
    let y = Random::new(5).gaussian(60 * 60, 16).to_vec::<f32>();
    let [one, three] = [1, 3].map(|threads| {
        let mut z = y.clone();
        let patches = Patches::new(&[60, 60], &[1, 60], 16, 3600).with_step(&[2, 2]);
        patches.with_threads(threads).locally_low_rank(Rule::soft(8.0), &y, &mut z).unwrap();
        z
    });
    assert!(one == three && one != y);
}

#[test]
fn refusals_name_the_argument_and_write_nothing() {
    let (y, mut z, soft) = ([1.0_f32; 140], [7.0; 140], || Rule::soft(1.0));
    let patches = Patches::new(&EXTENT, &[1, 7], FRAMES, 35);
    let fails_late =
        |_: usize, sigma: &mut [f32]| sigma[0] = if sigma[0] < 3.0 { -1.0 } else { 0.0 };
    for (patches, rule, error) in [
        (patches.with_block(&[3, 0]), soft(), Error::BadBlock),
        (patches.with_block(&[3]), soft(), Error::BadBlock),
        (patches.with_block(&[3, 3]).with_step(&[4, 1]), soft(), Error::BadStep),
        (patches.with_shift(&[1]), soft(), Error::BadShift),
        (patches.with_mask(&[true; 34]), soft(), Error::BadMask),
        (patches, Rule::each(&[1.0]), Error::BadParameter),
        (patches, Rule::soft(-1.0), Error::BadParameter),
        (
            patches.with_block(&[2, 2]).with_step(&[2, 2]).with_shift(&[0, 0]),
            Rule::custom(&fails_late),
            Error::BadCallback,
        ),
        (Patches::new(&EXTENT, &[1, 6], FRAMES, 35), soft(), Error::StridesCollide),
        (Patches::new(&EXTENT, &[1, 7], FRAMES, 36), soft(), Error::SizeMismatch),
    ] {
        assert_eq!(patches.locally_low_rank(rule, &y, &mut z), Err(error));
    }
    for noise in [&[][..], &[-1.0], &[1.0; 2], &[f32::NAN; 35]] {
        assert_eq!(patches.denoise(Some(noise), &y, &mut z, None, None), Err(Error::BadNoise));
    }
    assert_eq!(z, [7.0; 140]);
    assert_eq!(patches.denoise(None, &y, &mut z, None, None), Ok(Status::FewFrames));
}

every_entry!(a_masked_periodic_grid_matches_a_plain_loop, no_voxel_is_harmed);
crate::also_flushing!(a_masked_periodic_grid_matches_a_plain_loop: f32, fpsvt::Complex<f64>; no_voxel_is_harmed: f64, fpsvt::Complex<f32>);
both_types!(
    the_edges_of_the_range_survive_the_sums,
    the_estimate_follows_the_marchenko_pastur_median
);
