//! How the general kernel divides its workspace.

use crate::grid::{Arena, Grid};
use crate::kernel::band::band_room;
use crate::kernel::factors::Needs;
use crate::lanes::{Number, keep_rolled};

/// The most buffers of each kind that an operation takes.
const CHUNKS: usize = 3;
const SQUARES: usize = 4;

/// A chunk's rows beyond its columns, at the least. So many pay for the square roots of their reflectors.
const EXTRA_ROWS: usize = 64;
/// Up to three columns the chunks are on the stack, which has less room.
const EXTRA_ROWS_ON_STACK: usize = 32;
/// One lane's roots are cheap beside its rows, and its workspace was promised to be small.
const EXTRA_ROWS_ON_ONE_LANE: usize = 8;

/// The rows that the kernel holds at once. On vectors, those include all of a matrix that is nearly square.
pub const fn chunk_rows(cols: usize) -> usize {
    let (least, share) = match (cfg!(vectors), cols) {
        (false, _) => (EXTRA_ROWS_ON_ONE_LANE, 2 * cols / 3),
        (true, ..=3) => (EXTRA_ROWS_ON_STACK, 0),
        (true, _) => (EXTRA_ROWS, cols),
    };
    cols + if least > share { least } else { share }
}

/// The entries in lanes that any operation needs for `cols` columns, with the least log.
pub const fn room(cols: usize) -> usize {
    let (chunk, square) = (chunk_rows(cols) | 1, (cols | 1) * cols);
    let scratch = (CHUNKS * cols + 2) * chunk + SQUARES * square + 5 * cols + 1;
    scratch + square + band_room(cols) + 2 * cols
}

/// What the groups use in turn. A buffer that the operation does not need has no columns.
pub struct Scratch<'a, X: Number> {
    pub chunks: [Grid<'a, X>; CHUNKS],
    pub squares: [Grid<'a, X>; SQUARES],
    /// One column as long as a row, and two as long as a chunk's columns.
    pub columns: [Grid<'a, X>; 3],
    pub reflections: &'a mut [[X::Lanes; 3]],
    /// A gain or a pivot for each singular value.
    pub values: &'a mut [X::Lanes],
}

impl<'a, X: Number> Scratch<'a, X> {
    #[inline(never)]
    pub fn new(arena: &mut Arena<'a>, (rows, cols): (usize, usize), needs: Needs) -> Option<Self> {
        let (height, more) = (rows.min(chunk_rows(cols)), needs as usize);
        let mut grids = [arena.grid(0, 0)?; CHUNKS + SQUARES + 3];
        for (index, grid) in grids.iter_mut().enumerate() {
            keep_rolled();
            let (rows, cols) = match index {
                0..CHUNKS if index <= more.div_ceil(2) => (height, cols),
                CHUNKS.. if index - CHUNKS <= more.max(1) => (cols, cols),
                _ if index == CHUNKS + SQUARES => (cols, 1),
                _ if index > CHUNKS + SQUARES => (height, 1),
                _ => continue,
            };
            *grid = arena.grid(rows, cols)?;
        }
        let [y, z, dy, first, second, third, fourth, columns @ ..] = grids;
        Some(Self {
            chunks: [y, z, dy],
            squares: [first, second, third, fourth],
            columns,
            reflections: arena.arrays(cols)?,
            values: arena.numbers(cols)?,
        })
    }
}
