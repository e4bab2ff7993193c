//! A call touches nothing outside its slices. Guard values show stray writes, but only a page that
//! faults shows a stray read.

use fpsvt::{Batch, Layout, Rule, Status};

use crate::support::fenced::Fenced;
use crate::support::harness::{SHAPES, paths};
use crate::support::matrix::Element;

crate::both_types!(a_batch_may_start_or_end_where_memory_does);

fn a_batch_may_start_or_end_where_memory_does<T: Element>() {
    let [mut y, mut z, mut sigma, mut mu] = [(); 4].map(|()| Fenced::new(128 << 10));
    for (e, entry) in y.numbers().iter_mut().enumerate() {
        *entry = T::round((e * e % 101) as f64 - 50.0);
    }
    mu.numbers().fill(T::round(20.0));
    for (path, (rows, cols)) in paths().flat_map(|path| SHAPES.map(|shape| (path, shape))) {
        for count in 1..=33 {
            let layout = path.storage.layout(rows, cols, count);
            let Layout { row_stride, col_stride, matrix_stride, .. } = layout;
            let len =
                (rows - 1) * row_stride + (cols - 1) * col_stride + (count - 1) * matrix_stride + 1;
            let batch = Batch::new(layout).with_backend(path.backend);
            let each =
                Rule::<T>::each(mu.last(count)).with_sigma(sigma.last(rows.min(cols) * count));
            let soft = || Rule::soft(T::round(20.0));
            let results = [
                batch.apply(soft(), y.numbers(), z.numbers()),
                batch.apply(soft(), y.last(len), z.last(len)),
                batch.apply(each, y.last(len), z.last(len)),
            ];
            assert_eq!(results, [Ok(Status::Done); 3], "{path:?}, {layout:?}");
        }
    }
}
