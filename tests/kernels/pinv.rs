//! The pseudo-inverse.

use fpsvt::{Batch, Error, Layout, Status};

use crate::support::complex::{Case, Placed, TestEntry, general_bound, real_form};
use crate::support::double_double::{Dd, dd};
use crate::support::harness::{Path, Storage, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::random::{Random, cases};

crate::every_entry!(
    it_keeps_its_bound,
    penroses_conditions_hold,
    a_matrix_has_its_own_inverse,
    the_usual_cut_clears_the_noise
);

const SHAPES: [(usize, usize); 14] = [
    (1, 1),
    (5, 1),
    (2, 2),
    (3, 2),
    (2, 7),
    (3, 3),
    (3, 6),
    (150, 3),
    (4, 4),
    (6, 7),
    (9, 5),
    (70, 4),
    (12, 12),
    (20, 35),
];

fn pinv<E: TestEntry>(path: Path, [rtol, damping]: [f64; 2], y: &[Mat]) -> (Vec<Mat>, Status) {
    let mut input = Placed::<E>::holding(path.storage, y);
    let (Layout { rows, cols, count, .. }, batch) = (input.layout, path.batch(input.layout));
    let mut z = Placed::<E>::guards(Layout::col_major(cols, rows, count));
    let status =
        batch.pinv(Element::round(rtol), Element::round(damping), input.entries(), z.entries());
    (z.into_matrices(), status.unwrap())
}

/// The adjoint of the exact result in the inverse of the reference's scale, and the error that is promised.
/// There is none where a value is too near the cut, or the result is out of range.
fn expected<E: TestEntry>(case: &Case, [rtol, damping]: [f64; 2]) -> Option<(Mat, f64)> {
    let (sigma, damping) = (case.own_sigma(), case.svd.own(damping));
    let unit = 2.0 * general_bound((sigma.len(), sigma.len())) * E::Real::EPSILON;
    let (largest, cut) = (sigma[0].high, rtol * sigma[0].high);
    let kept = sigma.iter().take_while(|value| value.high > cut).count();
    let gap = sigma.get(kept.checked_sub(1)?)?.high - sigma.get(kept).map_or(0.0, |own| own.high);
    let inverse = |value: &Dd| {
        dd(f64::from(value.high > cut)) * *value
            / (*value * *value + damping * damping + dd(1e-200))
    };
    let values: Vec<Dd> = sigma.iter().map(inverse).collect();
    let norm = values.iter().map(|value| value.high.powi(2)).sum::<f64>().sqrt();
    let is_clear = sigma.iter().all(|value| (value.high - cut).abs() > unit * largest);
    let range = E::Real::STEP / E::Real::EPSILON * 64.0..E::Real::LARGEST / 2.0;
    (is_clear && range.contains(&scaled(norm, -case.svd.exponent))).then(|| {
        let doubled: Vec<Dd> = values.iter().flat_map(|value| vec![*value; E::WIDTH]).collect();
        let entries = case.svd.own_entries(&doubled).iter().map(|x| x.high).collect();
        (
            Mat { rows: case.y.rows, cols: E::WIDTH * case.y.cols, entries },
            unit * largest / gap * norm * (E::WIDTH as f64).sqrt(),
        )
    })
}

fn it_keeps_its_bound<E: TestEntry>() {
    let (mut random, mut checked) = (Random::new(35), 0);
    for shape in SHAPES {
        for round in 0..cases(if shape.0 * shape.1 < 50 { 6 } else { 2 }) as usize {
            let cases: Vec<Case> =
                (0..18).map(|_| Case::awkward::<E>(&mut random, shape)).collect();
            let damping = [0.0, (0.1 * cases[0].sigma()[0]).min(1e30)][round % 2];
            let parameters = [[1e-3, 0.0, 0.3][round % 3], damping].map(rounded::<E::Real>);
            let y: Vec<Mat> = cases.iter().map(|case| case.y.clone()).collect();
            let exact: Vec<_> = cases.iter().map(|case| expected::<E>(case, parameters)).collect();
            for path in paths() {
                for ((case, z), exact) in
                    cases.iter().zip(pinv::<E>(path, parameters, &y).0).zip(&exact)
                {
                    let Some((exact, allowed)) = exact else { continue };
                    let own = real_form::<E>(&z).transposed().map(|x| scaled(x, case.svd.exponent));
                    assert!(
                        own.distance(exact) <= *allowed,
                        "{path:?} {parameters:?}: {:?} gives {z:?}",
                        case.y
                    );
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 50, "only {checked} cases had a promise");
}

fn penroses_conditions_hold<E: TestEntry>() {
    let mut random = Random::new(36);
    for (rows, cols) in SHAPES {
        let mut draw = |k: usize| {
            let rank = k % (rows.min(cols) + 1);
            // Whole numbers make the rank exact.
            let [left, right] = [(rows, rank), (rank, cols)].map(|(rows, cols)| {
                Mat::from_fn(E::WIDTH * rows, cols, |_, _| random.below(9) as f64 - 4.0)
            });
            real_form::<E>(&left).times(&right)
        };
        let y: Vec<Mat> = (0..9).map(&mut draw).collect();
        let unit = 2.0 * general_bound((rows, cols)) * E::Real::EPSILON;
        for path in paths() {
            for (y, z) in y.iter().zip(pinv::<E>(path, [unit, 0.0], &y).0) {
                let [y, z] = [y, &z].map(real_form::<E>);
                let (left, right) = (y.times(&z), z.times(&y));
                let allowed = unit * y.norm() * z.norm();
                assert!(left.times(&y).distance(&y) <= allowed * y.norm(), "{path:?}: {y:?}");
                assert!(right.times(&z).distance(&z) <= allowed * z.norm(), "{path:?}: {y:?}");
                assert!(left.distance(&left.transposed()) <= allowed, "{path:?}: {y:?}");
                assert!(right.distance(&right.transposed()) <= allowed, "{path:?}: {y:?}");
            }
        }
    }
}

/// The manual's `rtol` is at least twice what rounding leaves of a zero. `FPSVT_CASES` makes the search longer.
fn the_usual_cut_clears_the_noise<E: TestEntry>() {
    let mut random = Random::new(38);
    for (rows, cols) in
        [(2, 2), (3, 2), (8, 2), (3, 3), (4, 3), (8, 3), (4, 4), (5, 5), (8, 6), (9, 9)]
    {
        let (mut worst, count) = (0.0_f64, cases(20_000) as usize / (rows * cols));
        for rank in [1, cols - 1] {
            // Whole numbers whose products fill the digits make the rank exact.
            let top = (1.0 / E::Real::EPSILON / (E::WIDTH * rank) as f64).sqrt();
            let mut draw = |rows: usize, cols: usize| {
                Mat::from_fn(E::WIDTH * rows, cols, |_, _| random.uniform(-top, top).trunc())
            };
            let y: Vec<Mat> = (0..count)
                .map(|_| real_form::<E>(&draw(rows, rank)).times(&draw(rank, cols)))
                .collect();
            for path in paths().filter(|path| path.storage == Storage::ColMajor) {
                let mut input = Placed::<E>::holding(path.storage, &y);
                let (batch, mut sigma) =
                    (path.batch(input.layout), vec![Default::default(); cols * count]);
                let mut u = vec![E::default(); rows * cols * count];
                batch.svd(input.entries(), Some(&mut u), &mut sigma, None).unwrap();
                for own in Mat::from_slice(cols, count, &sigma).entries.chunks(cols) {
                    worst = worst.max(own[rank] / own[0] / E::Real::EPSILON);
                }
            }
        }
        println!("{} {rows}×{cols}: {worst:.2} ε·σ₁", E::NAME);
        assert!(0.0 < worst && 2.0 * worst <= rows.max(8) as f64);
    }
}

fn a_matrix_has_its_own_inverse<E: TestEntry>() {
    let mut random = Random::new(37);
    for (rows, cols) in [(2, 2), (3, 3), (2, 5), (140, 3), (6, 6), (80, 4)] {
        let mut y: Vec<Mat> =
            (0..35).map(|_| random.awkward::<E::Real>((E::WIDTH * rows, cols))).collect();
        y[2].entries[1] = f64::NAN;
        for path in paths().filter(|path| path.storage == Storage::RowMajor) {
            let (together, status) = pinv::<E>(path, [1e-3, 0.01], &y);
            assert_eq!(status, Status::NonFinite);
            assert!(together[2].entries.iter().all(|x| x.is_nan()), "{path:?}");
            for k in (0..y.len()).filter(|k| *k != 2) {
                let alone = pinv::<E>(path, [1e-3, 0.01], &y[k..=k]).0.remove(0);
                assert!(alone.bits() == together[k].bits(), "{path:?}: {:?}", y[k]);
            }
        }
    }
}

#[test]
fn refusals_write_nothing() {
    let (batch, y, mut z) = (Batch::new(Layout::col_major(3, 2, 1)), [1.0_f32; 6], [7.0; 6]);
    for (rtol, damping) in [(-1.0, 0.0), (f32::NAN, 0.0), (0.0, -1.0), (0.0, f32::NAN)] {
        assert_eq!(batch.pinv(rtol, damping, &y, &mut z), Err(Error::BadParameter));
    }
    assert_eq!(batch.pinv(0.0, 0.0, &y, &mut z[..5]), Err(Error::SizeMismatch));
    assert_eq!(z, [7.0; 6]);
}
