//! Eigenvalues, eigenvectors and the projection on the positive semidefinite matrices.

use fpsvt::{Batch, Error, Layout, Status};

use crate::factors::{columns, from_columns, skew, worst};
use crate::support::complex::{Placed, TestEntry, from_real_form, general_bound, real_form};
use crate::support::double_double::{Dd, dd};
use crate::support::harness::{Path, Storage, paths};
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::random::{Random, cases};
use crate::support::reference::Svd;
use crate::support::structured::Structured;

crate::every_entry!(
    hard_spectra_keep_the_bounds,
    a_hill_climb_finds_no_break,
    many_columns_keep_the_bounds,
    the_widest_have_the_values_that_they_were_given,
    values_at_the_largest_number_stay_finite,
    a_matrix_does_not_feel_its_neighbours,
    a_matrix_at_the_floor_has_the_same_bits_among_definite_ones,
);

const FAMILIES: usize = 13;

/// The Hermitian matrix that has this lower triangle.
fn mirrored<E: TestEntry>(a: &Mat) -> Mat {
    Mat::from_fn(a.rows, a.cols, |number, j| match (number / E::WIDTH, number % E::WIDTH) {
        (i, 1) if i == j => 0.0,
        (i, _) if i >= j => a.at(number, j),
        (i, part) => a.at(E::WIDTH * j + part, i) * [1.0, -1.0][part],
    })
}

/// NaN in every number that must not be read.
fn spoilt<E: TestEntry>(a: &Mat) -> Mat {
    Mat::from_fn(a.rows, a.cols, |i, j| {
        if i < E::WIDTH * j || (E::WIDTH == 2 && i == 2 * j + 1) { f64::NAN } else { a.at(i, j) }
    })
}

/// Entry (i, j) of Sylvester's Hadamard matrix.
fn walsh(i: usize, j: usize) -> f64 {
    [1.0, -1.0][(i & j).count_ones() as usize % 2]
}

/// The real matrix, or D·A·Dᴴ with powers of the imaginary unit in D, which has the same values exactly.
fn with_phases<E: TestEntry>(n: usize, entry: impl Fn(usize, usize) -> f64) -> Mat {
    let phases = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]];
    Mat::from_fn(E::WIDTH * n, n, |number, j| {
        let (i, part) = (number / E::WIDTH, number % E::WIDTH);
        entry(i, j) * phases[(E::WIDTH - 1) * (i + 3 * j) % 4][part]
    })
}

/// A matrix of about unit size, of one of the families that trouble eigensolvers.
fn hard_matrix<E: TestEntry>(random: &mut Random, n: usize, floor: f64, family: usize) -> Mat {
    let (family, step) = (family % FAMILIES, 0.5_f64.powf(random.uniform(1.0, 50.0)));
    let mut value = |j: usize| match family {
        0 => (1 + j / 2) as f64 * [1.0, -1.0][j % 2],
        1 => random.below(3) as f64 - 1.0,
        2 => floor + step * random.normal(),
        3 => random.uniform(1.0, 2.0),
        4 => -random.uniform(1.0, 2.0),
        5 => f64::from(j <= n / 3) * random.normal(),
        _ => step.powf(j as f64 / n as f64) * random.normal(),
    };
    let values: Vec<f64> = (0..n).flat_map(|j| vec![value(j); E::WIDTH]).collect();
    let mut a = Mat::diagonal(values.len(), values.len(), &values);
    for _ in 0..random.below(4) {
        let u = real_form::<E>(&random.orthonormal(a.rows, 1));
        let reflect = |a: Mat| a.plus(-2.0, &u.times(&u.transposed().times(&a))).transposed();
        a = reflect(reflect(a));
    }
    let (dense, grade) = (random.gaussian(a.rows, n), |i: usize| step.powf(i as f64 / n as f64));
    let constant = random.uniform(-1.0, 0.2);
    mirrored::<E>(&match family {
        7 => Mat::from_fn(a.rows, n, |i, j| dense.at(i, j) * grade(i / E::WIDTH) * grade(j)),
        8 => Mat::from_fn(a.rows, n, |i, j| f64::from(i / E::WIDTH == j + 1)),
        9 => random.structured((a.rows, n)),
        10 => dense,
        // One large value, which is mostly negative.
        11 => with_phases::<E>(n, |_, _| constant),
        // A cluster at each sign.
        12 => with_phases::<E>(n, |i, j| {
            (walsh(i, j) + f64::from(i == j) * step * j as f64) / (n as f64).sqrt()
        }),
        _ => from_real_form::<E>(&a),
    })
}

fn eigh<E: TestEntry>(path: Path, a: &[Mat], has_vectors: bool) -> (Vec<Mat>, Vec<Mat>, Status) {
    let (mut input, n) = (Placed::<E>::holding(path.storage, a), a[0].cols);
    let mut vectors = Placed::<E>::guards(Layout::col_major(n, n, a.len()));
    let (mut values, batch) = (vec![Default::default(); n * a.len()], path.batch(input.layout));
    let status = batch.eigh(input.entries(), &mut values, has_vectors.then(|| vectors.entries()));
    let values = values.chunks(n).map(|own| Mat::from_slice(n, 1, own)).collect();
    (values, vectors.into_matrices(), status.unwrap())
}

fn eigh_of_one<T: Element, const N: usize>(a: &Mat) -> (Vec<f64>, Mat) {
    let fpsvt::Eigh { values, vectors } = fpsvt::eigh(columns::<T, N>(a));
    (Mat::from_slice(N, 1, &values).entries, from_columns(vectors))
}

fn project<E: TestEntry>(path: Path, floor: f64, a: &[Mat]) -> Vec<Mat> {
    let mut input = Placed::<E>::holding(path.storage, a);
    let (mut output, batch) = (Placed::<E>::guards(input.layout), path.batch(input.layout));
    batch.project_psd(Element::round(floor), input.entries(), output.entries()).unwrap();
    batch.project_psd_in_place(Element::round(floor), input.entries()).unwrap();
    let (z, in_place) = (output.into_matrices(), input.into_matrices());
    assert!(z.iter().zip(in_place).all(|(z, own)| z.bits() == own.bits()), "{path:?}");
    z
}

/// A matrix's real form with its exact results, all in the scale of the reference.
struct Exact {
    a: Mat,
    exponent: i32,
    norm: f64,
    values: Vec<Dd>,
    projection: Vec<Dd>,
}

impl Exact {
    fn new<E: TestEntry>(a: &Mat, floor: f64) -> Exact {
        let a = real_form::<E>(a);
        let (svd, pairs) = Svd::eigenpairs(&a);
        let (floor, n) = (svd.own(floor), a.rows);
        let entry = |e: usize| -> Dd {
            pairs.iter().map(|(value, v)| value.max(floor) * v[e % n] * v[e / n]).sum()
        };
        Exact {
            projection: (0..n * n).map(entry).collect(),
            values: pairs.iter().map(|pair| pair.0).step_by(E::WIDTH).collect(),
            a: a.map(|x| scaled(x, -svd.exponent)),
            exponent: svd.exponent,
            norm: svd.own_sigma()[0].high,
        }
    }

    /// The Euclidean distance, after two subnormal steps a number.
    fn distance<T: Element>(&self, computed: &[f64], exact: &[Dd]) -> f64 {
        let allowance = scaled(2.0 * T::STEP, -self.exponent);
        let gap = |(x, y): (&f64, &Dd)| (dd(scaled(*x, -self.exponent)) - *y).high.abs();
        let squares = computed.iter().zip(exact).map(|own| worst([gap(own) - allowance]).powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// The longest column of A·V − V·Λ.
    fn residual<E: TestEntry>(&self, v: &Mat) -> f64 {
        let entry = |i, j: usize| {
            let product: Dd = (0..v.rows).map(|k| dd(self.a.at(i, k)) * dd(v.at(k, j))).sum();
            (product - self.values[j] * dd(v.at(i, j))).high.powi(2)
        };
        worst((0..v.cols).map(|j| (0..v.rows).map(|i| entry(i, j)).sum::<f64>().sqrt()))
    }
}

/// Returns each matrix's worst error over its bound.
fn assert_bounds<E: TestEntry>(a: &[Mat], floor: f64) -> Vec<f64> {
    let mut shares = vec![0.0; a.len()];
    let exact: Vec<Exact> = a.iter().map(|a| Exact::new::<E>(a, floor)).collect();
    let input: Vec<Mat> = a.iter().map(spoilt::<E>).collect();
    let unit = 2.0 * general_bound((a[0].cols, a[0].cols)) * E::Real::EPSILON;
    for path in paths() {
        let (values, vectors, status) = eigh::<E>(path, &input, true);
        let (alone, z) = (eigh::<E>(path, &input, false).0, project::<E>(path, floor, &input));
        assert_eq!(status, Status::Done);
        for (k, exact) in exact.iter().enumerate() {
            let (own_floor, place) = (scaled(floor, -exact.exponent), (path, floor, &a[k]));
            // The reference is itself no better than this, which shows for a matrix of zeros.
            let allowed = unit * exact.norm + 1e-26;
            let mut note = |share: f64, what: &str| {
                assert!(
                    share <= 1.0,
                    "{what}: {share} of the bound: {:.3000}",
                    format!("{place:?}")
                );
                shares[k] = share.max(shares[k]);
            };
            for values in [&values[k].entries, &alone[k].entries] {
                assert!(values.is_sorted(), "{values:?} {place:?}");
                note(exact.distance::<E::Real>(values, &exact.values) / allowed, "values");
            }
            note(skew(&real_form::<E>(&vectors[k])) / unit, "orthogonality");
            note(exact.residual::<E>(&vectors[k]) / allowed, "residual");

            if E::WIDTH == 1 && matches!(a[k].cols, 2 | 3) {
                let (values, vectors) = if a[k].cols == 2 {
                    eigh_of_one::<E::Real, 2>(&input[k])
                } else {
                    eigh_of_one::<E::Real, 3>(&input[k])
                };
                assert!(values.is_sorted(), "{values:?} {place:?}");
                note(
                    exact.distance::<E::Real>(&values, &exact.values) / allowed,
                    "one matrix's values",
                );
                note(
                    worst([skew(&vectors) / unit, exact.residual::<E>(&vectors) / allowed]),
                    "one matrix's vectors",
                );
            }

            let error =
                exact.distance::<E::Real>(&real_form::<E>(&z[k]).entries, &exact.projection);
            let allowed = allowed.max(unit * own_floor.abs());
            note(error / (allowed * (E::WIDTH as f64).sqrt()), "projection");
            assert_eq!(z[k].entries, mirrored::<E>(&z[k]).entries, "{place:?}");
            if exact.values[0].high > own_floor + 2.0 * allowed {
                assert_eq!(spoilt::<E>(&z[k]).bits(), input[k].bits(), "{place:?}");
            }
        }
    }
    shares
}

fn hard_spectra_keep_the_bounds<E: TestEntry>() {
    let mut random = Random::new(33);
    let (lowest, highest) = (*E::Real::EXPONENTS.start(), E::Real::EXPONENTS.end() - 8);
    for n in [1, 2, 3, 4, 5, 6, 12, 33] {
        for round in 0..cases(if n < 12 { 12 } else { 3 }) as usize {
            let any = lowest + random.below((highest - lowest) as usize) as i32;
            let exponent = *[0, lowest, highest].get(round).unwrap_or(&any);
            let floor = [0.0, 0.3, -0.3][random.below(3)];
            let mut draw = |k| {
                let mut a = hard_matrix::<E>(&mut random, n, floor, 2 * round + k);
                // The reference takes its scale from the matrix, which must then be near the floor's.
                a.entries[0] += floor / 1024.0;
                let largest = worst(a.entries.iter().map(|x| x.abs())).max(1.0);
                a.map(|x| scaled(x, exponent - largest.log2() as i32 / 2 * 2)).rounded::<E::Real>()
            };
            let a: Vec<Mat> = (0..if n < 33 { 19 } else { 2 }).map(&mut draw).collect();
            assert_bounds::<E>(&a, rounded::<E::Real>(scaled(floor, exponent)));
        }
    }
}

fn a_hill_climb_finds_no_break<E: TestEntry>() {
    let mut random = Random::new(37);
    let sides = [2, 3, 4, 8, 16].into_iter().take(if cases(1) > 1 { 5 } else { 4 });
    for n in sides {
        let mut highest = 0.0_f64;
        for family in 0..FAMILIES {
            let base = hard_matrix::<E>(&mut random, n, 0.0, family);
            let mut best =
                Structured::around(base, random.gaussian(E::WIDTH * n, n), E::Real::EPSILON);
            for _ in 0..cases(2) {
                let mut near: Vec<_> = (0..7).map(|_| best.neighbour(&mut random)).collect();
                near.push(best);
                let a: Vec<Mat> =
                    near.iter().map(|own| mirrored::<E>(&own.matrix::<E>())).collect();
                let shares = assert_bounds::<E>(&a, 0.0);
                let k = (0..a.len()).max_by(|p, q| shares[*p].total_cmp(&shares[*q])).unwrap();
                (best, highest) = (near.swap_remove(k), highest.max(shares[k]));
            }
        }
        println!("{} {n}: climbed to {highest:.2} of a bound", E::NAME);
    }
}

/// The reference is slow here. A longer search takes every family.
fn many_columns_keep_the_bounds<E: TestEntry>() {
    let (mut random, n) = (Random::new(38), 64 / E::WIDTH);
    let clusters = |i, j| walsh(i, j) / 8.0 + f64::from(i == j) * 1e-6 * j as f64 / 63.0;
    let mut a = vec![with_phases::<E>(n, |_, _| -0.99), with_phases::<E>(n, clusters)];
    let families = if cases(1) > 1 { 0..FAMILIES } else { 10..11 };
    a.extend(families.map(|family| hard_matrix::<E>(&mut random, n, 0.0, family)));
    assert_bounds::<E>(&a.iter().map(Mat::rounded::<E::Real>).collect::<Vec<_>>(), 0.0);
}

/// H·Λ·H/256 is exact in single precision, so it needs no reference.
fn the_widest_have_the_values_that_they_were_given<E: TestEntry>() {
    let n = 256;
    let one_large = |j: usize| f64::from(j == 0) * -253.5;
    let clusters = |j: usize| [1.0, -1.0][j % 2] + (j / 32) as f64 / 16384.0;
    let with = |values: &[f64]| {
        // Entry (i, j) depends only on the bits in which i and j differ.
        let sum = |bits| (0..n).map(|k| walsh(bits, k) * values[k]).sum::<f64>() / n as f64;
        let sums: Vec<f64> = (0..n).map(sum).collect();
        with_phases::<E>(n, |i, j| sums[i ^ j])
    };
    for value in [one_large as fn(usize) -> f64, clusters] {
        let mut exact: Vec<f64> = (0..n).map(value).collect();
        let (a, projection) =
            ([with(&exact)], with(&exact.iter().map(|x| x.max(0.0)).collect::<Vec<_>>()));
        exact.sort_by(f64::total_cmp);
        let allowed = 2.0 * general_bound((n, n)) * E::Real::EPSILON * -exact[0];
        for path in paths().filter(|path| path.storage == Storage::RowMajor) {
            let values = eigh::<E>(path, &a, false).0;
            assert!(values[0].distance(&Mat::from_slice(n, 1, &exact)) <= allowed, "{path:?}");
            assert!(project::<E>(path, 0.0, &a)[0].distance(&projection) <= allowed, "{path:?}");
        }
    }
}

fn values_at_the_largest_number_stay_finite<E: TestEntry>() {
    for n in [2, 3, 4, 9] {
        let value = |j: usize| [-1.0, 1.0, 0.5][j % 3] * E::Real::LARGEST;
        assert_bounds::<E>(&[with_phases::<E>(n, |i, j| if i == j { value(j) } else { 0.0 })], 0.0);
    }
}

/// A group of definite matrices is not decomposed, and no result may show whether its group was.
fn a_matrix_at_the_floor_has_the_same_bits_among_definite_ones<E: TestEntry>() {
    let mut random = Random::new(39);
    for n in [2, 3, 4, 12] {
        let a = hard_matrix::<E>(&mut random, n, 0.0, 3).rounded::<E::Real>();
        let (exact, indefinite) = (Exact::new::<E>(&a, 0.0), a.map(|x| -x));
        let least = scaled(exact.values[0].high, exact.exponent);
        for path in paths().filter(|path| path.storage == Storage::ColMajor) {
            for power in -2..18 {
                let floor = least - f64::from(power).exp2() * E::Real::EPSILON;
                let alone = project::<E>(path, floor, std::slice::from_ref(&a));
                let mixed = project::<E>(path, floor, &[a.clone(), indefinite.clone()]);
                assert_eq!(alone[0].bits(), mixed[0].bits(), "{path:?} {n} {power}");
            }
        }
    }
}

fn a_matrix_does_not_feel_its_neighbours<E: TestEntry>() {
    let mut random = Random::new(34);
    for n in [2, 3, 4, 9] {
        let mut a: Vec<Mat> = (0..35).map(|k| hard_matrix::<E>(&mut random, n, 0.1, k)).collect();
        a[2].entries[E::WIDTH] = f64::INFINITY;
        a[5] = a[5].map(|x| x * 1e-30);
        for path in paths().filter(|path| path.storage == Storage::RowMajor) {
            let results = |a: &[Mat]| {
                let (values, vectors, status) = eigh::<E>(path, a, true);
                ([values, vectors, project::<E>(path, 0.1, a)], status)
            };
            let (together, status) = results(&a);
            assert_eq!(status, Status::NonFinite);
            for k in 0..a.len() {
                for (all, alone) in together.iter().zip(results(&a[k..=k]).0) {
                    let is_nan = all[k].entries.iter().all(|x| x.is_nan());
                    let holds = if k == 2 { is_nan } else { all[k].bits() == alone[0].bits() };
                    assert!(holds, "{path:?}: {:?} gives {:?}", a[k], all[k]);
                }
            }
        }
    }
}

#[test]
fn a_floor_far_from_the_matrix_is_kept() {
    for path in paths() {
        let a = Mat::from_slice(2, 2, &[1e-30_f32, 2e-30, 2e-30, 1e-30]);
        let z = project::<f32>(path, 1e30, std::slice::from_ref(&a)).remove(0);
        assert!(z.distance(&Mat::diagonal(2, 2, &[1e30; 2])) < 1e24, "{path:?}: {z:?}");
        assert_eq!(project::<f32>(path, -1e30, std::slice::from_ref(&a))[0].bits(), a.bits());
    }
}

#[test]
fn refusals_write_nothing() {
    let (a, mut z, mut values) = ([1.0_f32; 6], [7.0; 6], [7.0; 3]);
    let [square, oblong] = [2, 3].map(|rows| Batch::new(Layout::col_major(rows, 2, 1)));
    assert_eq!(oblong.eigh(&a, &mut values[..2], None), Err(Error::UnsupportedShape));
    assert_eq!(oblong.project_psd(0.0, &a, &mut z), Err(Error::UnsupportedShape));
    assert_eq!(square.eigh(&a[..4], &mut values, None), Err(Error::SizeMismatch));
    assert_eq!(square.eigh(&a[..4], &mut values[..2], Some(&mut z)), Err(Error::SizeMismatch));
    let wide = vec![1.0_f32; 257 * 257];
    let refusal =
        Batch::new(Layout::col_major(257, 257, 1)).project_psd(0.0, &wide, &mut wide.clone());
    assert!(refusal.unwrap_err().to_string().contains("past 256 there are only thresholds"));
    for floor in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        assert_eq!(square.project_psd(floor, &a[..4], &mut z[..4]), Err(Error::BadParameter));
    }
    assert_eq!((z, values), ([7.0; 6], [7.0; 3]));
}
