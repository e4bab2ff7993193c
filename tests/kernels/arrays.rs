//! The calls on matrices whose size is in their type.

use fpsvt::{Error, Rule, SingularValues, Status};

use crate::support::harness::bound;
use crate::support::matrix::{Element, Mat, rounded};
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(fixed_sizes_keep_the_bound);

fn check<T: Element, A: fpsvt::Matrix<T>>(
    shape: (usize, usize),
    pack: fn(&[T]) -> A,
    unpack: fn(&A) -> &[T],
) {
    let mut random = Random::new(10);
    for _ in 0..3000 {
        let y = random.awkward::<T>(shape);
        let svd = Svd::new(&y);
        let mu = rounded::<T>(
            svd.sigma()[random.below(shape.0.min(shape.1))].min(T::LARGEST)
                * random.uniform(0.0, 1.2),
        );
        let (expected, sigma) = (svd.expect_matrix(&svd.soft(mu)), svd.expect(svd.own_sigma()));
        let (packed, mu) = (pack(&y.to_vec()), T::round(mu));

        let mut results = [[packed]; 4];
        fpsvt::svt_batch(mu, &[packed], &mut results[0]).unwrap();
        fpsvt::svt_batch_in_place(mu, &mut results[1]).unwrap();
        fpsvt::apply(Rule::soft(mu), &[packed], &mut results[2]).unwrap();
        results[3] = [fpsvt::svt(packed, mu)];
        for [z] in results.iter().filter(|_| expected.is_representable::<T>()) {
            let z = Mat::from_slice(shape.0, shape.1, unpack(z));
            assert!(expected.error::<T>(&z.entries) <= bound(shape), "{y:?} at {mu:?}: {z:?}");
        }
        let values = [
            fpsvt::singular_values(packed),
            SingularValues::new(shape.0, shape.1, unpack(&packed)).unwrap(),
        ];
        for values in values.iter().filter(|_| sigma.is_representable::<T>()) {
            assert!(
                sigma.error::<T>(&values.iter().map(|x| x.exact()).collect::<Vec<_>>())
                    <= bound(shape),
                "{y:?}"
            );
        }
        let same = fpsvt::svt(packed, T::round(0.0));
        assert_eq!(Mat::from_slice(shape.0, shape.1, unpack(&same)).bits(), y.bits());
    }
}

fn flat<T: Element, const LEN: usize>() {
    check::<T, [T; LEN]>((LEN / 2, 2), |entries| entries.try_into().unwrap(), |matrix| matrix);
}

fn nested<T: Element, const M: usize, const N: usize>() {
    check::<T, [[T; M]; N]>(
        (M, N),
        |entries| entries.as_chunks().0.try_into().unwrap(),
        |matrix| matrix.as_flattened(),
    );
}

fn fixed_sizes_keep_the_bound<T: Element>() {
    flat::<T, 2>();
    flat::<T, 4>();
    flat::<T, 6>();
    flat::<T, 20>();
    nested::<T, 4, 1>();
    nested::<T, 2, 3>();
    nested::<T, 3, 3>();
    nested::<T, 3, 5>();
}

#[test]
fn one_matrix_turns_to_nan_where_a_batch_would_report() {
    for (y, mu) in [(1.0, -1.0), (1.0, f32::NAN), (f32::NAN, 1.0), (f32::INFINITY, 0.0)] {
        assert!(fpsvt::svt([1.0, 2.0, 3.0, y], mu).iter().all(|x| x.is_nan()));
        assert!(fpsvt::svt([0.0, 0.0, 0.0, 0.0, y, 0.0], mu).iter().all(|x| x.is_nan()));
        assert!(fpsvt::svt([[1.0, y, 3.0]; 3], mu).as_flattened().iter().all(|x| x.is_nan()));
    }
    assert!(fpsvt::singular_values([f64::NAN, 0.0, 0.0, 1.0]).nuclear_norm().is_nan());
}

#[test]
fn norms_and_rank() {
    let sigma = fpsvt::singular_values([[0.0, -2.0, 0.0], [4.0, 0.0, 0.0], [0.0, 0.0, 0.5]]);
    approx::assert_relative_eq!(sigma.nuclear_norm(), 6.5, max_relative = 1e-15);
    approx::assert_relative_eq!(sigma.spectral_norm(), 4.0, max_relative = 1e-15);
    assert_eq!([0.1, 1.0, 3.0, 5.0].map(|threshold| sigma.rank(threshold)), [3, 2, 1, 0]);
    assert_eq!(*fpsvt::singular_values([0.0_f32; 4]), [0.0, 0.0]);
    assert_eq!(*fpsvt::singular_values([0.0_f32; 6]), [0.0, 0.0]);
    assert_eq!(SingularValues::new(4, 4, &[0.0; 16]), Err(Error::UnsupportedShape));
}

#[test]
fn slices_are_checked() {
    let mut z = [[7.0; 4]; 2];
    assert_eq!(fpsvt::svt_batch(1.0, &[[1.0; 4]; 3], &mut z), Err(Error::SizeMismatch));
    assert_eq!(fpsvt::svt_batch_in_place(-1.0, &mut z), Err(Error::BadParameter));
    assert_eq!(fpsvt::svt_batch_in_place(1.0, &mut z[..0]), Ok(Status::Done));
    assert_eq!(z, [[7.0; 4]; 2]);
}

#[cfg(feature = "heapless")]
#[test]
fn heapless_vectors() {
    let y = heapless::Vec::<_, 8>::from_array([[3.0, 0.0, 0.0, 1.0], [0.0, 5.0, 0.0, 0.0]]);
    let (z, status) = fpsvt::svt_heapless(2.0, &y).unwrap();
    assert_eq!(status, Status::Done);
    let expected = [1.0, 0.0, 0.0, 0.0, 0.0, 3.0, 0.0, 0.0];
    approx::assert_abs_diff_eq!(z.as_flattened(), &expected[..], epsilon = 5e-15);
}
