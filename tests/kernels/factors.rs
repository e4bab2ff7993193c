//! The SVD, the polar factor and the nearest rotation.

use fpsvt::{Batch, Error, Layout, Status};
use proptest::prelude::any;

use crate::general::SHAPES;
use crate::support::complex::{Case, Placed, TestEntry, general_bound, real_form};
use crate::support::double_double::{Dd, dd};
use crate::support::hard_cases::hard_cases;
use crate::support::harness::{self, Buffer, Path, Storage, paths};
use crate::support::matrix::{Element, Mat, scaled};
use crate::support::random::{Random, cases, runner};

crate::every_entry!(awkward_matrices_have_sound_factors, a_matrix_has_its_own_factors);
crate::both_types!(the_hard_cases, rotations_are_nearest);

/// The c of the promise, times ε.
pub fn unit<E: TestEntry>(shape: (usize, usize)) -> f64 {
    let is_narrow = E::WIDTH == 1 && shape.0.min(shape.1) <= 3;
    E::Real::EPSILON * if is_narrow { harness::bound(shape) } else { general_bound(shape) }
}

/// The largest entry of QᵀQ − I, along the short side.
pub fn skew(q: &Mat) -> f64 {
    let q = if q.rows >= q.cols { q.clone() } else { q.transposed() };
    let entry = |a, b| {
        (0..q.rows).map(|i| dd(q.at(i, a)) * dd(q.at(i, b))).sum::<Dd>() - dd(f64::from(a == b))
    };
    worst(
        (0..q.cols).flat_map(|a| (0..=a).map(move |b| (a, b))).map(|(a, b)| entry(a, b).high.abs()),
    )
}

type Factors = (Mat, Mat, Mat);

fn svd<E: TestEntry>(path: Path, y: &[Mat]) -> (Vec<Factors>, Status) {
    let mut input = Placed::<E>::holding(path.storage, y);
    let (Layout { rows, cols, count, .. }, batch) = (input.layout, path.batch(input.layout));
    let rank = rows.min(cols);
    let [mut u, mut v] =
        [rows, cols].map(|len| Placed::<E>::guards(Layout::col_major(len, rank, count)));
    let mut sigma = vec![Default::default(); rank * count];
    let status =
        batch.svd(input.entries(), Some(u.entries()), &mut sigma, Some(v.entries())).unwrap();
    let values = sigma.chunks(rank).map(|own| Mat::from_slice(rank, 1, own));
    (
        u.into_matrices()
            .into_iter()
            .zip(values)
            .zip(v.into_matrices())
            .map(|((u, s), v)| (u, s, v))
            .collect(),
        status,
    )
}

fn polar<E: TestEntry>(path: Path, y: &[Mat]) -> Vec<Mat> {
    let mut input = Placed::<E>::holding(path.storage, y);
    let mut output = Placed::<E>::guards(input.layout);
    path.batch(input.layout).polar(input.entries(), output.entries()).unwrap();
    output.into_matrices()
}

/// How far ⟨Z, Y⟩ is from `best`, a sum of singular values, in units of σ₁.
fn shortfall(case: &Case, z: &Mat, best: Dd) -> f64 {
    let (largest, exponent) = (case.own_sigma()[0].high, case.svd.exponent);
    let inner: Dd = case
        .y
        .entries
        .iter()
        .zip(&z.entries)
        .map(|(y, z)| dd(scaled(*y, -exponent)) * dd(*z))
        .sum();
    if largest == 0.0 { 0.0 } else { (inner - best).high.abs() / largest }
}

/// Each matrix's worst error in its SVD or its polar factor, as a share of the bound.
pub fn factor_shares<E: TestEntry>(cases: &[Case], path: Path) -> Vec<f64> {
    let y: Vec<Mat> = cases.iter().map(|case| case.y.clone()).collect();
    let ((factors, status), polars) = (svd::<E>(path, &y), polar::<E>(path, &y));
    assert_eq!(status, Status::Done);
    shares_of::<E>(cases, factors, polars)
}

fn shares_of<E: TestEntry>(cases: &[Case], factors: Vec<Factors>, polars: Vec<Mat>) -> Vec<f64> {
    let shape = (cases[0].y.rows / E::WIDTH, cases[0].y.cols);
    let (allowed, rank) = (2.0 * unit::<E>(shape), shape.0.min(shape.1));
    let share = |((case, (u, sigma, v)), z): ((&Case, Factors), Mat)| {
        let [u, v] = [u, v].map(|factor| real_form::<E>(&factor));
        let mut errors = vec![skew(&u), skew(&v), skew(&real_form::<E>(&z))];
        errors.push(shortfall(case, &z, case.own_sigma().into_iter().sum()) / rank as f64);
        // Singular values near the ends of the range cannot be stored to full precision.
        if (E::Real::STEP / E::Real::EPSILON * 64.0..E::Real::LARGEST / 2.0)
            .contains(&case.sigma()[0])
        {
            let own = |k: usize| dd(scaled(sigma.entries[k / E::WIDTH], -case.svd.exponent));
            let entry =
                |i, j| (0..u.cols).map(|k| dd(u.at(i, k)) * own(k) * dd(v.at(j, k))).sum::<Dd>();
            let difference = Mat::from_fn(u.rows, case.y.cols, |i, j| {
                (entry(i, j * E::WIDTH) - dd(scaled(case.y.at(i, j), -case.svd.exponent))).high
            });
            errors.push(difference.norm() / case.own_sigma()[0].high);
        }
        let values = case.svd.expect(case.own_sigma());
        if values.is_representable::<E::Real>() {
            errors.push(2.0 * values.error::<E::Real>(&sigma.entries) * E::Real::EPSILON);
        }
        worst(errors) / allowed
    };
    cases.iter().zip(factors).zip(polars).map(share).collect()
}

pub fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors
        .into_iter()
        .fold(0.0, |worst, own| if own.is_nan() { f64::INFINITY } else { own.max(worst) })
}

fn assert_shares(cases: &[Case], shares: impl Fn(&[Case], Path) -> Vec<f64>) {
    for path in paths() {
        for (case, share) in cases.iter().zip(shares(cases, path)) {
            assert!(share <= 1.0, "{share} of the bound on {path:?}: {:?}", case.y);
        }
    }
}

fn assert_sound<E: TestEntry>(cases: &[Case]) {
    assert_shares(cases, factor_shares::<E>);
}

fn awkward_matrices_have_sound_factors<E: TestEntry>() {
    let check = |seed: u64| {
        let mut random = Random::new(seed);
        for shape in SHAPES.into_iter().chain([(4, 3), (3, 20), (1000, 3)]) {
            let count = if shape.0 * shape.1 <= 12 { 110 } else { 9 };
            assert_sound::<E>(
                &(0..count).map(|_| Case::awkward::<E>(&mut random, shape)).collect::<Vec<_>>(),
            );
        }
        Ok(())
    };
    runner(1).run(&any::<u64>(), check).unwrap();
}

fn a_matrix_has_its_own_factors<E: TestEntry>() {
    let mut random = Random::new(31);
    for (rows, cols) in [(2, 2), (3, 3), (2, 5), (3, 7), (140, 3), (6, 6), (80, 4)] {
        let mut y: Vec<Mat> =
            (0..35).map(|_| random.awkward::<E::Real>((E::WIDTH * rows, cols))).collect();
        y[2].entries[1] = f64::INFINITY;
        for path in paths().filter(|path| path.storage == Storage::RowMajor) {
            let ((together, status), polars) = (svd::<E>(path, &y), polar::<E>(path, &y));
            assert_eq!(status, Status::NonFinite);
            for (k, (u, sigma, v)) in together.iter().enumerate() {
                let (own, z) =
                    (svd::<E>(path, &y[k..=k]).0.remove(0), polar::<E>(path, &y[k..=k]).remove(0));
                for (factor, alone) in [(u, own.0), (sigma, own.1), (v, own.2), (&polars[k], z)] {
                    let holds = if k == 2 {
                        factor.entries.iter().all(|x| x.is_nan())
                    } else {
                        factor.bits() == alone.bits()
                    };
                    assert!(holds, "{path:?}: {:?}", y[k]);
                }
            }
        }
    }
}

fn determinant(m: &Mat) -> Dd {
    let minor =
        |a: usize, b: usize| dd(m.at(0, a)) * dd(m.at(1, b)) - dd(m.at(0, b)) * dd(m.at(1, a));
    if m.rows == 2 {
        minor(0, 1)
    } else {
        (0..3).map(|j| dd(m.at(2, j)) * minor((j + 1) % 3, (j + 2) % 3)).sum()
    }
}

/// The most that ⟨R, Y⟩ can be is Σσ, less twice the last value if Y's determinant is negative.
/// This judges the calls on one matrix too. `E` must be real.
pub fn rotation_shares<E: TestEntry<Real = T>, T: Element>(cases: &[Case], path: Path) -> Vec<f64> {
    let y: Vec<Mat> = cases.iter().map(|case| case.y.clone()).collect();
    let (n, mut input) = (y[0].rows, Buffer::<T>::holding(path.storage, &y));
    let mut output = Buffer::<T>::guards(input.layout);
    assert_eq!(
        path.batch(input.layout).nearest_rotation(input.data(), output.data()),
        Ok(Status::Done)
    );
    let share = |case: &Case, z: Mat| {
        assert!(determinant(&z).high > 0.99, "{path:?}: {:?}", case.y);
        let (sigma, is_reflected) = (
            case.own_sigma(),
            determinant(&case.y.map(|x| scaled(x, -case.svd.exponent))).high < 0.0,
        );
        let best = sigma.iter().copied().sum::<Dd>()
            - sigma[n - 1] * dd(if is_reflected { 2.0 } else { 0.0 });
        worst([skew(&z), shortfall(case, &z, best) / n as f64])
            / (2.0 * T::EPSILON * harness::bound((n, n)))
    };
    let alone = |case: &Case| match n {
        2 => from_columns(fpsvt::nearest_rotation(columns::<T, 2>(&case.y))),
        _ => from_columns(fpsvt::nearest_rotation(columns::<T, 3>(&case.y))),
    };
    let signed = if n == 2 { signed_svd_share::<E, T, 2> } else { signed_svd_share::<E, T, 3> };
    let all = |(case, z)| worst([share(case, z), share(case, alone(case)), signed(case)]);
    cases.iter().zip(output.into_matrices()).map(all).collect()
}

pub fn columns<T: Element, const N: usize>(matrix: &Mat) -> [[T; N]; N] {
    std::array::from_fn(|j| std::array::from_fn(|i| T::round(matrix.at(i, j))))
}

pub fn from_columns<T: Element, const N: usize>(columns: [[T; N]; N]) -> Mat {
    Mat::from_slice(N, N, columns.as_flattened())
}

/// With the last value's sign moved into U, the signed SVD of one matrix must be an ordinary one.
fn signed_svd_share<E: TestEntry<Real = T>, T: Element, const N: usize>(case: &Case) -> f64 {
    let fpsvt::SignedSvd { u, sigma, v } = fpsvt::signed_svd(columns::<T, N>(&case.y));
    let (u, sigma, v) = (from_columns(u), Mat::from_slice(N, 1, &sigma), from_columns(v));
    assert!(determinant(&u).high > 0.99 && determinant(&v).high > 0.99, "{:?}", case.y);
    assert!(
        sigma.map(|x| -x.abs()).entries.is_sorted() && sigma.entries[N - 2] >= 0.0,
        "{:?}",
        case.y
    );
    let signs = |j: usize| sigma.entries[j].signum();
    let u = Mat::from_fn(N, N, |i, j| u.at(i, j) * signs(j));
    let polar = u.times(&v.transposed());
    shares_of::<E>(std::slice::from_ref(case), vec![(u, sigma.map(f64::abs), v)], vec![polar])[0]
}

fn assert_nearest<T: Element + TestEntry<Real = T>>(cases: &[Case]) {
    assert_shares(cases, rotation_shares::<T, T>);
}

fn rotations_are_nearest<T: Element + TestEntry<Real = T>>() {
    let mut random = Random::new(32);
    for n in [2, 3] {
        let diagonals = [[2.0; 3], [-1.0; 3], [1.0, -1.0, 1.0], [0.0; 3], [0.0, -1.0, 0.0]];
        let mut y: Vec<Mat> = diagonals.iter().map(|values| Mat::diagonal(n, n, values)).collect();
        y.extend((0..50).map(|_| random.orthonormal(n, n).rounded::<T>()));
        for _ in 0..cases(100) {
            let values = [(); 3].map(|()| random.below(3) as f64);
            let own = random.with_sigma((n, n), &values[..n]).rounded::<T>();
            y.extend([
                Mat::from_fn(n, n, |i, j| own.at(i, j) * if j == 0 { -1.0 } else { 1.0 }),
                own,
            ]);
        }
        y.extend((0..600).map(|_| random.awkward::<T>((n, n))));
        assert_nearest::<T>(&y.into_iter().map(Case::new::<T>).collect::<Vec<_>>());
    }
}

fn the_hard_cases<T: Element + TestEntry<Real = T>>() {
    for hard in hard_cases().into_iter().filter(|hard| hard.is_single == (size_of::<T>() == 4)) {
        let cases = [Case::new::<T>(hard.y.rounded::<T>())];
        assert_sound::<T>(&cases);
        if hard.y.rows == hard.y.cols && matches!(hard.y.rows, 2 | 3) {
            assert_nearest::<T>(&cases);
        }
    }
}

#[test]
fn either_factor_may_be_left_out_and_lengths_must_fit() {
    for (rows, cols) in [(3, 3), (2, 5), (3, 5), (7, 4)] {
        let (y, batch) = (
            Random::new(33).gaussian(rows, cols).entries,
            Batch::new(Layout::col_major(rows, cols, 1)),
        );
        let rank = rows.min(cols);
        let [mut u, mut sigma, mut v] = [rows * rank, rank, cols * rank].map(|len| vec![0.0; len]);
        let [mut only_u, mut only_v] = [u.clone(), v.clone()];
        assert_eq!(batch.svd(&y, Some(&mut u[1..]), &mut sigma, None), Err(Error::SizeMismatch));
        assert_eq!(batch.svd(&y, None, &mut sigma[1..], None), Err(Error::SizeMismatch));
        batch.svd(&y, Some(&mut u), &mut sigma, Some(&mut v)).unwrap();
        batch.svd(&y, Some(&mut only_u), &mut sigma, None).unwrap();
        batch.svd(&y, None, &mut sigma, Some(&mut only_v)).unwrap();
        assert_eq!((u, v), (only_u, only_v));
        let rotation = batch.nearest_rotation(&y, &mut y.clone());
        assert_eq!(
            rotation,
            if rows == cols { Ok(Status::Done) } else { Err(Error::UnsupportedShape) }
        );
    }
}

#[test]
fn one_matrix_that_is_not_finite_gives_nan() {
    for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        fn all<const N: usize>(y: [[f32; N]; N]) -> Vec<f32> {
            let (svd, pairs) = (fpsvt::signed_svd(y), fpsvt::eigh(y));
            let squares = [svd.u, svd.v, pairs.vectors, fpsvt::nearest_rotation(y)];
            [squares.as_flattened(), &[svd.sigma, pairs.values]].concat().concat()
        }
        assert!(all([[1.0, bad], [0.0, 2.0]]).iter().all(|x| x.is_nan()));
        assert!(all([[0.0; 3], [0.0; 3], [1.0, 2.0, bad]]).iter().all(|x| x.is_nan()));
    }
}
