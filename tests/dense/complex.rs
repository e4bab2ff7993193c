//! Complex matrices, the SVD, and rules that raise, in the dense layer.

use fpsvt::dense::{self, DenseEntry, DenseFloat};
use fpsvt::{Complex, Error, Layout, Rule, Status};

use crate::support::complex::{Case, Placed, TestEntry, general_bound, real_form};
use crate::support::double_double::{Dd, dd};
use crate::support::harness::Storage;
use crate::support::matrix::{Element, Mat, rounded, scaled};
use crate::support::random::Random;

crate::both_types!(complex_matrices_match_the_oracle, values_rise_from_zero);
crate::every_entry!(the_factors_are_sound);

fn complex_matrices_match_the_oracle<T: Element + DenseFloat>()
where
    Complex<T>: TestEntry<Real = T>,
{
    let mut random = Random::new(51);
    // A batch of one stays in this layer, and the larger batch goes to the kernels.
    for (shape, count) in [((5, 5), 1), ((30, 7), 1), ((6, 21), 1), ((9, 6), 5)].repeat(12) {
        let cases: Vec<Case> =
            (0..count).map(|_| Case::awkward::<Complex<T>>(&mut random, shape)).collect();
        let y: Vec<Mat> = cases.iter().map(|case| case.y.clone()).collect();
        let (mu, rank) =
            (rounded::<T>((cases[0].sigma()[2] * 0.9).min(T::LARGEST)), shape.0.min(shape.1));
        let (mut data, mut sigma) = (
            Placed::<Complex<T>>::holding(Storage::ALL[random.below(7)], &y),
            vec![T::default(); rank * count],
        );
        assert_eq!(
            dense::singular_values_complex(data.layout, data.entries(), &mut sigma),
            Ok(Status::Done)
        );
        assert_eq!(
            dense::apply_complex_in_place(data.layout, Rule::soft(T::round(mu)), data.entries()),
            Ok(Status::Done)
        );
        for ((case, z), sigma) in cases.iter().zip(data.into_matrices()).zip(sigma.chunks(rank)) {
            let values = case.svd.expect(case.own_sigma());
            if values.is_representable::<T>() {
                let error = Complex::<T>::error(&case.svd.expect_matrix(&case.svd.soft(mu)), &z);
                assert!(
                    error.max(values.error::<T>(&Mat::from_slice(rank, 1, sigma).entries))
                        <= general_bound(shape),
                    "{:?}",
                    case.y
                );
            }
        }
    }
}

fn the_factors_are_sound<E: TestEntry + DenseEntry>() {
    let mut random = Random::new(52);
    for (rows, cols, true_rank) in [(70, 66, 66), (65, 140, 3), (9, 5, 0), (140, 130, 1)] {
        let left = real_form::<E>(&random.gaussian(E::WIDTH * rows, true_rank));
        let y = [left.times(&random.gaussian(E::WIDTH * true_rank, cols)).rounded::<E::Real>()];
        let (mut input, rank) = (Placed::<E>::holding(Storage::RowMajor, &y), rows.min(cols));
        let [mut u, mut v] =
            [rows, cols].map(|len| Placed::<E>::guards(Layout::col_major(len, rank, 1)));
        let mut sigma = vec![Default::default(); rank];
        assert_eq!(
            dense::svd(input.layout, input.entries(), u.entries(), &mut sigma[1..], v.entries()),
            Err(Error::SizeMismatch)
        );
        assert_eq!(
            dense::svd(input.layout, input.entries(), u.entries(), &mut sigma, v.entries()),
            Ok(Status::Done)
        );
        let [u, v] = [u, v].map(|factor| real_form::<E>(&factor.into_matrices()[0]));
        let (allowed, side) =
            (2.0 * general_bound((rows, cols)) * E::Real::EPSILON, E::WIDTH * rank);
        let values: Vec<f64> = (0..side).map(|j| sigma[j / E::WIDTH].exact()).collect();
        let rebuilt = u.times(&Mat::diagonal(side, side, &values)).times(&v.transposed());
        assert!(rebuilt.distance(&real_form::<E>(&y[0])) <= allowed * values[0]);
        for factor in [u, v] {
            assert!(
                factor.transposed().times(&factor).distance(&Mat::diagonal(
                    side,
                    side,
                    &vec![1.0; side]
                )) <= 2.0 * allowed
            );
        }
    }
}

/// faer's QR iteration stalls on this matrix, and the general kernel takes over.
#[test]
fn paired_values_are_answered() {
    let text = include_str!("../../data/paired-values-11x11.txt");
    let numbers = text
        .lines()
        .skip(1)
        .flat_map(str::split_whitespace)
        .flat_map(|x| [x.parse().unwrap(), 0.0]);
    let y = Mat { rows: 22, cols: 11, entries: numbers.collect() };
    for storage in [Storage::ColMajor, Storage::RowMajor] {
        answer::<f32>(storage, &y);
        answer::<f64>(storage, &y);
    }
    fn answer<T: Element + DenseFloat>(storage: Storage, y: &Mat)
    where
        Complex<T>: TestEntry<Real = T>,
    {
        let case = Case::new::<Complex<T>>(y.rounded::<T>());
        let mut data = Placed::<Complex<T>>::holding(storage, std::slice::from_ref(&case.y));
        let transposed = Layout { row_stride: 1, col_stride: 11, ..data.layout };
        assert_eq!(
            dense::apply_complex_in_place(transposed, Rule::soft(T::round(0.5)), data.entries()),
            Ok(Status::Done)
        );
        let expected = case.svd.expect_matrix(&case.svd.soft(0.5));
        assert!(
            Complex::<T>::error(&expected, &data.into_matrices()[0]) <= general_bound((11, 11))
        );
    }
}

fn values_rise_from_zero<T: Element + DenseFloat>() {
    let mut random = Random::new(53);
    for (shape, exponent) in [((8, 5), 0), ((5, 12), -100), ((70, 66), 0)] {
        let rank = shape.0.min(shape.1);
        let values: Vec<f64> = (0..rank)
            .map(|i| scaled([3.0, 1.0].get(i).copied().unwrap_or(0.0), exponent))
            .collect();
        let y = random.with_sigma(shape, &values).rounded::<T>();
        let (mut z, mut sigma) = (y.to_vec::<T>(), vec![T::default(); rank]);
        let rule = Rule::clamp(T::round(0.5), T::round(2.0)).with_sigma(&mut sigma);
        assert_eq!(
            dense::apply_in_place(Layout::col_major(shape.0, shape.1, 1), rule, &mut z),
            Ok(Status::Done)
        );
        let (z, allowed) =
            (Mat::from_slice(shape.0, shape.1, &z), 4.0 * general_bound(shape) * T::EPSILON);
        let own = crate::support::reference::Svd::new(&z).sigma();
        for i in 0..rank {
            assert!(
                [own[i], sigma[i].exact()]
                    .iter()
                    .all(|value| (value - values[i].clamp(0.5, 2.0)).abs() <= allowed)
            );
        }
        let aligned: Dd = values.iter().map(|value| dd(value * value.clamp(0.5, 2.0))).sum();
        assert!((z.dot(&y) - aligned.high).abs() <= allowed * values[0]);
    }
}

/// Most parts are tiny, and a reflector's pivot often has two parts just under 1.
fn entries_of_every_size_match_the_oracle<T: Element + DenseFloat>()
where
    Complex<T>: TestEntry<Real = T>,
{
    let mut random = Random::new(53);
    for shape in [(80, 70), (30, 7), (20, 24)] {
        let y = Mat::from_fn(2 * shape.0, shape.1, |_, _| random.uniform(-1.0, 1.0).powi(401));
        let case = Case::new::<Complex<T>>(y.rounded::<T>());
        let mut data =
            Placed::<Complex<T>>::holding(Storage::RowMajor, std::slice::from_ref(&case.y));
        let status =
            dense::apply_complex_in_place(data.layout, Rule::soft(T::round(0.125)), data.entries());
        let error = Complex::<T>::error(
            &case.svd.expect_matrix(&case.svd.soft(0.125)),
            &data.into_matrices()[0],
        );
        assert!(status == Ok(Status::Done) && error <= general_bound(shape), "{shape:?}: {error}");
    }
}

crate::also_flushing!(
    complex_matrices_match_the_oracle: f32, f64;
    entries_of_every_size_match_the_oracle: f32, f64;
    the_factors_are_sound: f32, f64, fpsvt::Complex<f32>, fpsvt::Complex<f64>;
);
