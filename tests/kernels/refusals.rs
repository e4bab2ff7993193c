//! Every refusal that Rust can reach leaves the outputs alone. `ffi-tests/` covers pointers.

use std::collections::HashSet;

use fpsvt::{Batch, Error, Layout, Rule, Status};

use crate::support::penalty::Operator;

fn refusal(layout: Layout, rule: Rule<f64>) -> Error {
    let (y, mut z) = ([1.0; 64], [7.0; 64]);
    let error = Batch::new(layout).apply(rule, &y, &mut z).unwrap_err();
    assert_eq!(z, [7.0; 64]);
    error
}

#[test]
fn negative_and_nan_parameters() {
    use Operator::*;
    for layout in [Layout::col_major(2, 2, 3), Layout::planar(5, 2, 3)] {
        for bad in [-1.0, -f64::MIN_POSITIVE, f64::NEG_INFINITY, f64::NAN] {
            let operators = [
                Soft(bad),
                Weighted(vec![1.0, bad]),
                Partial(9, bad),
                Hard(bad),
                Spectral(bad),
                Nuclear(bad),
                Squared(bad),
                Exp(bad),
                Cubic(bad),
            ];
            for operator in operators {
                assert_eq!(operator.with_rule(|rule| refusal(layout, rule)), Error::BadParameter);
            }
            let mut sigma = [7.0; 6];
            assert_eq!(
                refusal(layout, Rule::each(&[1.0, 1.0, bad]).with_sigma(&mut sigma)),
                Error::BadParameter
            );
            assert_eq!(sigma, [7.0; 6]);
        }
    }
}

#[test]
fn lengths_that_do_not_fit() {
    let layout = Layout::col_major(3, 2, 4);
    assert_eq!(refusal(Layout::col_major(13, 1, 5), Rule::soft(1.0)), Error::SizeMismatch);
    assert_eq!(refusal(layout, Rule::each(&[1.0; 3])), Error::SizeMismatch);
    assert_eq!(refusal(layout, Rule::weighted(&[1.0; 3])), Error::SizeMismatch);
    assert_eq!(refusal(layout, Rule::soft(1.0).with_sigma(&mut [0.0; 7])), Error::SizeMismatch);

    let (batch, mut z) = (Batch::new(layout), [7.0; 24]);
    assert_eq!(batch.apply(Rule::soft(1.0), &[1.0; 23], &mut z), Err(Error::SizeMismatch));
    assert_eq!(batch.apply(Rule::soft(1.0), &[1.0; 24], &mut z[1..]), Err(Error::SizeMismatch));
    assert_eq!(batch.apply_in_place(Rule::soft(1.0), &mut z[1..]), Err(Error::SizeMismatch));
    assert_eq!(batch.singular_values(&[1.0; 24], &mut z), Err(Error::SizeMismatch));
    assert_eq!(z, [7.0; 24]);
}

#[test]
fn shapes_out_of_reach() {
    let mut data = vec![7.0; 2 * 257 * 260];
    for layout in [Layout::col_major(257, 257, 1), Layout::row_major(257, 260, 2)] {
        assert_eq!(
            Batch::new(layout).apply_in_place(Rule::soft(1.0), &mut data),
            Err(Error::UnsupportedShape)
        );
    }
    assert!(data.iter().all(|x| *x == 7.0));
    assert!(Error::UnsupportedShape.to_string().contains("thresholds (fpsvt_dense_apply"));
}

#[test]
fn extents_that_overflow() {
    let packed = Layout::col_major(2, 2, 3);
    for layout in [
        Layout::col_major(2, 2, usize::MAX),
        Layout::col_major(usize::MAX / 2 + 1, 2, 1),
        Layout::planar(3, 2, usize::MAX / 16),
        Layout { matrix_stride: usize::MAX / 2 + 1, ..packed },
        Layout { row_stride: usize::MAX, ..packed },
    ] {
        assert_eq!(refusal(layout, Rule::soft(1.0)), Error::ExtentOverflow, "{layout:?}");
    }
}

#[test]
fn strides_are_refused_exactly_when_entries_collide() {
    let sizes = (0..27).map(|n| [n % 3 + 1, n / 3 % 3 + 1, n / 9 * 2 + 1]);
    for [rows, cols, count] in sizes {
        for [row_stride, col_stride, matrix_stride] in (0..512).map(|n| [n % 8, n / 8 % 8, n / 64])
        {
            let layout = Layout { rows, cols, count, row_stride, col_stride, matrix_stride };
            let place = |e: usize| {
                e % rows * row_stride
                    + e / rows % cols * col_stride
                    + e / (rows * cols) * matrix_stride
            };
            let places: HashSet<usize> = (0..rows * cols * count).map(place).collect();
            if places.len() < rows * cols * count {
                assert_eq!(refusal(layout, Rule::soft(1.0)), Error::StridesCollide, "{layout:?}");
                continue;
            }
            let mut data = [7.0; 64];
            assert_eq!(
                Batch::new(layout).apply_in_place(Rule::soft(99.0), &mut data),
                Ok(Status::Done)
            );
            assert!(
                (0..64).all(|at| data[at] == if places.contains(&at) { 0.0 } else { 7.0 }),
                "{layout:?}"
            );
        }
    }
    let repeated = Layout {
        rows: 1 << 30,
        cols: 1,
        count: 1 << 30,
        row_stride: 1,
        col_stride: 0,
        matrix_stride: 1,
    };
    assert_eq!(refusal(repeated, Rule::soft(1.0)), Error::StridesCollide);
}

#[test]
fn the_stride_of_a_single_row_column_or_matrix_is_ignored() {
    let wild = usize::MAX;
    for (rows, cols, count) in [(1, 1, 1), (1, 1, 40), (1, 5, 3), (20, 1, 2), (2, 2, 1), (9, 3, 1)]
    {
        let tidy = Layout::col_major(rows, cols, count);
        let layout = Layout {
            row_stride: if rows == 1 { wild } else { tidy.row_stride },
            col_stride: if cols == 1 { wild } else { tidy.col_stride },
            matrix_stride: if count == 1 { wild } else { tidy.matrix_stride },
            ..tidy
        };
        let [first, second] = [tidy, layout].map(|layout| {
            let mut data: [f64; 40] = std::array::from_fn(|e| (e * e % 7) as f64);
            Batch::new(layout).apply_in_place(Rule::soft(1.0), &mut data).unwrap();
            data
        });
        assert_eq!(first, second);
    }
}

#[test]
fn empty_batches_succeed() {
    for layout in [Layout::col_major(3, 2, 0), Layout::planar(0, 2, 5), Layout::row_major(9, 9, 0)]
    {
        assert_eq!(Batch::new(layout).apply(Rule::soft(1.0), &[], &mut []), Ok(Status::Done));
        assert_eq!(Batch::new(layout).singular_values::<f32>(&[], &mut []), Ok(Status::Done));
    }
}
