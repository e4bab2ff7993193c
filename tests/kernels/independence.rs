//! A matrix's bits do not depend on its position, its neighbours or the batch's size.

use fpsvt::{Batch, Layout, Rule};

use crate::support::harness::{SHAPES, Storage, bound, paths};
use crate::support::matrix::{Element, Mat};
use crate::support::penalty::Operator;
use crate::support::random::Random;
use crate::support::reference::Svd;

crate::both_types!(
    any_slice_of_a_batch_gives_the_same_bits,
    a_huge_matrix_anywhere_changes_no_other,
    large_batches_give_the_same_bits,
    crowded_planes_give_the_same_bits,
    the_outputs_address_changes_no_bit,
    every_length_of_column
);

/// Both sides of every lane count.
const COUNTS: [usize; 17] = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65];

fn assert_same(first: &[Mat], second: &[Mat], context: impl std::fmt::Debug) {
    assert_eq!(first.len(), second.len());
    for (first, second) in first.iter().zip(second) {
        assert!(first.bits() == second.bits(), "{context:?}: {first:?} against {second:?}");
    }
}

fn any_slice_of_a_batch_gives_the_same_bits<T: Element>() {
    let mut random = Random::new(5);
    for shape in SHAPES {
        // Ordinary matrices appear both among their own kind and beside ones that need scaling.
        let mut y = random.batch::<T>(shape, 40);
        y.extend((0..60).map(|_| random.awkward::<T>(shape)));
        for path in paths() {
            for operator in
                [Operator::Soft(0.7), Operator::Partial(1, 0.7), Operator::Spectral(1.5)]
            {
                let whole = operator.with_rule::<T, _>(|rule| path.apply(rule, &y));
                for count in COUNTS {
                    let start = random.below(y.len() - count);
                    let part = operator.with_rule::<T, _>(|rule| {
                        path.apply_in_place(rule, &y[start..start + count])
                    });
                    assert_same(&part, &whole[start..start + count], (path, &operator, count));
                }
            }
        }
    }
}

/// Ordinary groups have loops of their own, which hand over at one that needs scaling and resume
/// some way after it. In place, a group that both loops wrote would be shrunk twice.
fn a_huge_matrix_anywhere_changes_no_other<T: Element>() {
    let mut random = Random::new(9);
    let short = (0..100).step_by(3).map(|at| (100, vec![at]));
    let batches: Vec<_> = short.chain([(5000, vec![70, 2500, 2503, 4990])]).collect();
    let soft =
        [(2, 2), (3, 2), (3, 1), (5, 2), (7, 2), (13, 2)].map(|shape| (shape, Operator::Soft(0.3)));
    let capped = [(2, 2), (3, 2)].map(|shape| (shape, Operator::Spectral(1.5)));
    for (shape, operator) in soft.into_iter().chain(capped) {
        let mut pattern = random.batch::<T>(shape, 37);
        pattern.push(pattern[0].map(|x| x * T::LARGEST / 64.0).rounded::<T>());
        for path in paths() {
            let apply = |y: &[Mat]| operator.with_rule::<T, _>(|rule| path.apply_in_place(rule, y));
            let alone: Vec<Mat> = pattern.chunks(1).flat_map(apply).collect();
            for (count, huge) in &batches {
                let arranged = |from: &[Mat]| -> Vec<Mat> {
                    let source = |k: usize| if huge.contains(&k) { 37 } else { k % 37 };
                    (0..*count).map(|k| from[source(k)].clone()).collect()
                };
                assert_same(&apply(&arranged(&pattern)), &arranged(&alone), (path, shape, huge));
            }
        }
    }
}

/// Large enough to align the stores and, with `rayon`, to be split among threads.
fn large_batches_give_the_same_bits<T: Element>() {
    let mut random = Random::new(6);
    for (shape, count) in
        [((2, 2), 70_004), ((3, 2), 50_002), ((3, 3), 33_333), ((5, 2), 30_001), ((40, 2), 4_003)]
    {
        let pattern: Vec<Mat> = (0..37).map(|_| random.awkward::<T>(shape)).collect();
        let mu: Vec<T> = (0..count).map(|k| T::round((k % 37) as f64 / 20.0)).collect();
        let y: Vec<Mat> = pattern.iter().cycle().take(count).cloned().collect();
        let rank = shape.1;
        for path in
            paths().filter(|path| [Storage::ColMajor, Storage::Planar].contains(&path.storage))
        {
            let (mut sigma, mut few_sigma) =
                (vec![T::round(0.0); count * rank], vec![T::round(0.0); 37 * rank]);
            let few = [
                path.svt::<T>(0.7, &pattern),
                path.apply(Rule::each(&mu[..37]).with_sigma(&mut few_sigma), &pattern),
            ];
            let many =
                [path.svt::<T>(0.7, &y), path.apply(Rule::each(&mu).with_sigma(&mut sigma), &y)];
            for (few, many) in few.iter().zip(&many) {
                many.chunks(37).for_each(|chunk| assert_same(chunk, &few[..chunk.len()], path));
            }
            assert_same(&path.apply_in_place(Rule::each(&mu), &y), &many[1], path);
            let [few_values, values] = [&pattern, &y].map(|y| path.singular_values::<T>(y).0);
            values
                .chunks(37)
                .for_each(|chunk| assert_same(chunk, &few_values[..chunk.len()], path));
            assert!(
                sigma.chunks(37 * rank).all(|chunk| *chunk == few_sigma[..chunk.len()]),
                "{path:?}"
            );
        }
    }
}

/// Planar batches are staged or taken in strips when their planes crowd a cache set, and prefetched when very large.
fn crowded_planes_give_the_same_bits<T: Element>() {
    let mut random = Random::new(8);
    let crowded = [5, 16, 17, 18, 32, 35].into_iter().flat_map(|rows| [2, 3].map(|n| (rows, n)));
    let large = ((10, 2), (12 << 20) / 20 / size_of::<T>() + 77);
    for (shape, count) in crowded.chain([(9, 1), (40, 1)]).map(|shape| (shape, 1024)).chain([large])
    {
        let mut pattern = random.batch::<T>(shape, 37);
        pattern[1] = random.with_sigma(shape, &[3.0, 1.0, 0.0]).rounded::<T>();
        pattern.push(pattern[0].map(|x| x * T::LARGEST / 64.0).rounded::<T>());
        let source = |k: usize| if k == 300 { 37 } else { k % 37 };
        let y: Vec<Mat> = (0..count).map(|k| pattern[source(k)].clone()).collect();
        let thresholds = |len: usize, source: &dyn Fn(usize) -> usize| -> Vec<T> {
            (0..len).map(|k| T::round(source(k) as f64 / 20.0)).collect()
        };
        let (few_mu, mu) = (thresholds(38, &|k| k), thresholds(count, &source));
        for path in paths().filter(|path| path.storage == Storage::Planar) {
            let results = |y: &[Mat], mu: &[T]| {
                let (soft, sigma) = (path.svt::<T>(2.0, y), path.singular_values::<T>(y).0);
                [soft, sigma, path.apply_in_place(Rule::each(mu), y)]
            };
            for (few, many) in results(&pattern, &few_mu).iter().zip(results(&y, &mu)) {
                let same = |k: usize| many[k].bits() == few[source(k)].bits();
                assert_eq!((0..count).find(|k| !same(*k)), None, "{path:?}, {shape:?}");
            }
        }
    }
}

/// The first tile's length follows the output's address.
fn the_outputs_address_changes_no_bit<T: Element>() {
    let (mut random, len) = (Random::new(10), 8 * 1024);
    for (rows, cols) in [(4, 2), (8, 1)] {
        let mut memory: Vec<T> = (0..3 * len).map(|_| T::round(random.normal())).collect();
        let (y, rest) = memory.split_at_mut(len);
        for path in paths().filter(|path| path.storage == Storage::Planar) {
            let batch = Batch::new(Layout::planar(rows, cols, 1024)).with_backend(path.backend);
            let [near, far] = [0, 200].map(|gap| -> Vec<u64> {
                let z = &mut rest[gap..gap + len];
                batch.apply(Rule::soft(T::round(0.7)), y, z).unwrap();
                z.iter().map(|entry| entry.exact().to_bits()).collect()
            });
            assert!(near == far, "{path:?}, {rows}×{cols}");
        }
    }
}

/// Every tail length, and every change of mover.
fn every_length_of_column<T: Element>() {
    let mut random = Random::new(7);
    for shape in (1..=80).flat_map(|rows| [(rows, 1), (rows, 2), (rows, 3)]) {
        let y = random.batch::<T>(shape, 34);
        let svds: Vec<_> = y.iter().map(Svd::new).collect();
        let expected: Vec<_> = svds.iter().map(|svd| svd.expect_matrix(&svd.soft(0.75))).collect();
        for path in paths() {
            let z = path.svt::<T>(0.75, &y);
            assert_same(&z[33..], &path.apply_in_place(Rule::soft(T::round(0.75)), &y[33..]), path);
            for (z, expected) in z.iter().zip(&expected) {
                assert!(expected.error::<T>(&z.entries) <= bound(shape), "{path:?}, {shape:?}");
            }
        }
    }
}
