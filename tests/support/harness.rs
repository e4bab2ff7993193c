//! Runs batches on every back end and layout, with guards around and between the entries.

use fpsvt::{Backend, Batch, Layout, Rule, Status};

use super::matrix::{Element, Mat};

/// Every mover: register shapes, staged ones, long ones with and without a tail, and wide ones.
pub const SHAPES: [(usize, usize); 23] = [
    (1, 1),
    (2, 1),
    (1, 3),
    (5, 1),
    (43, 1),
    (2, 2),
    (3, 2),
    (2, 3),
    (4, 2),
    (2, 5),
    (7, 2),
    (10, 2),
    (13, 2),
    (16, 2),
    (2, 41),
    (64, 2),
    (3, 3),
    (4, 3),
    (3, 5),
    (11, 3),
    (16, 3),
    (3, 45),
    (64, 3),
];

/// The promised error, in units of ε·σ₁.
pub fn bound((rows, cols): (usize, usize)) -> f64 {
    match (rows.max(cols), rows.min(cols)) {
        (1001.., _) => 32.0,
        (_, 3) => 16.0,
        (17.., _) => 8.0,
        _ => 4.0,
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    ColMajor,
    RowMajor,
    Planar,
    PaddedMatrices,
    PaddedColumns,
    PaddedPlanes,
    Scattered,
}

impl Storage {
    pub const ALL: [Storage; 7] = [
        Storage::ColMajor,
        Storage::RowMajor,
        Storage::Planar,
        Storage::PaddedMatrices,
        Storage::PaddedColumns,
        Storage::PaddedPlanes,
        Storage::Scattered,
    ];

    pub fn layout(self, rows: usize, cols: usize, count: usize) -> Layout {
        let (row_stride, col_stride, matrix_stride) = match self {
            Storage::ColMajor => return Layout::col_major(rows, cols, count),
            Storage::RowMajor => return Layout::row_major(rows, cols, count),
            Storage::Planar => return Layout::planar(rows, cols, count),
            Storage::PaddedMatrices => (cols, 1, rows * cols + 3),
            Storage::PaddedColumns => (1, rows + 1, (rows + 1) * cols + 2),
            Storage::PaddedPlanes => ((count + 5) * cols, count + 5, 1),
            Storage::Scattered => (2, 2 * rows + 1, (2 * rows + 1) * cols),
        };
        Layout { rows, cols, count, row_stride, col_stride, matrix_stride }
    }
}

pub const GUARD: f64 = -77.0;
const MARGIN: usize = 67;

/// Matrices placed in a buffer of guard values.
pub struct Buffer<T> {
    pub layout: Layout,
    memory: Vec<T>,
    start: usize,
}

impl<T: Element> Buffer<T> {
    /// The start moves with the count, so that alignments vary.
    pub fn guards(layout: Layout) -> Buffer<T> {
        let mut buffer = Buffer { layout, memory: Vec::new(), start: MARGIN + layout.count % 16 };
        buffer.memory = vec![
            T::round(GUARD);
            buffer.index(layout.count - 1, layout.rows - 1, layout.cols - 1)
                + MARGIN
        ];
        buffer
    }

    pub fn holding(storage: Storage, matrices: &[Mat]) -> Buffer<T> {
        let mut buffer =
            Buffer::guards(storage.layout(matrices[0].rows, matrices[0].cols, matrices.len()));
        for (k, matrix) in matrices.iter().enumerate() {
            for (e, entry) in matrix.entries.iter().enumerate() {
                let index = buffer.index(k, e % matrix.rows, e / matrix.rows);
                buffer.memory[index] = T::round(*entry);
            }
        }
        buffer
    }

    fn index(&self, k: usize, i: usize, j: usize) -> usize {
        self.start
            + k * self.layout.matrix_stride
            + i * self.layout.row_stride
            + j * self.layout.col_stride
    }

    pub fn data(&mut self) -> &mut [T] {
        &mut self.memory[self.start..]
    }

    /// The matrices, once all else has proved to be guards still.
    pub fn into_matrices(mut self) -> Vec<Mat> {
        let Layout { rows, cols, count, .. } = self.layout;
        let mut take = |k, i, j| {
            let index = self.index(k, i, j);
            std::mem::replace(&mut self.memory[index], T::round(GUARD)).exact()
        };
        let matrices = (0..count).map(|k| Mat::from_fn(rows, cols, |i, j| take(k, i, j))).collect();
        assert!(self.memory.iter().all(|x| x.exact() == GUARD), "padding was written");
        matrices
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Path {
    pub backend: Backend,
    pub storage: Storage,
}

/// Every storage on every chosen back end.
pub fn paths() -> impl Iterator<Item = Path> {
    let backends = super::backends::chosen();
    backends.into_iter().flat_map(|backend| Storage::ALL.map(|storage| Path { backend, storage }))
}

impl Path {
    pub fn try_apply<T: Element>(
        self,
        rule: Rule<T>,
        y: &[Mat],
    ) -> (Vec<Mat>, Result<Status, fpsvt::Error>) {
        let mut input = Buffer::holding(self.storage, y);
        let mut output = Buffer::guards(input.layout);
        let result = Batch::new(input.layout).with_backend(self.backend).apply(
            rule,
            input.data(),
            output.data(),
        );
        (output.into_matrices(), result)
    }

    pub fn apply<T: Element>(self, rule: Rule<T>, y: &[Mat]) -> Vec<Mat> {
        let (z, result) = self.try_apply(rule, y);
        assert_eq!(result, Ok(Status::Done), "{self:?}");
        z
    }

    pub fn apply_in_place<T: Element>(self, rule: Rule<T>, y: &[Mat]) -> Vec<Mat> {
        let mut buffer = Buffer::holding(self.storage, y);
        let result = Batch::new(buffer.layout)
            .with_backend(self.backend)
            .apply_in_place(rule, buffer.data());
        assert_eq!(result, Ok(Status::Done), "{self:?}");
        buffer.into_matrices()
    }

    pub fn svt<T: Element>(self, mu: f64, y: &[Mat]) -> Vec<Mat> {
        self.apply(Rule::soft(T::round(mu)), y)
    }

    pub fn singular_values<T: Element>(self, y: &[Mat]) -> (Vec<Mat>, Status) {
        let mut input = Buffer::<T>::holding(self.storage, y);
        let rank = y[0].rows.min(y[0].cols);
        let mut sigma = Buffer::guards(Layout::col_major(rank, 1, y.len()));
        let batch = Batch::new(input.layout).with_backend(self.backend);
        let status =
            batch.singular_values(input.data(), &mut sigma.data()[..rank * y.len()]).unwrap();
        (sigma.into_matrices(), status)
    }
}
