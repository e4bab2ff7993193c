//! How the general kernel divides its workspace.

use crate::grid::{Arena, Grid};
use crate::kernel::band::band_room;
use crate::kernel::factors::Needs;
use crate::lanes::{Number, keep_rolled};

/// The most buffers of each kind that an operation takes.
const CHUNKS: usize = 3;
const SQUARES: usize = 4;

/// The rows that the kernel holds at once: enough to pay for the roots of their reflectors, and all
/// those of a matrix that is nearly square. Firmware and the stack have less room.
pub const fn chunk_rows(cols: usize) -> usize {
    let (more, share) = match (cfg!(vectors), cols) {
        (false, _) => (8, 2 * cols / 3),
        (true, ..=3) => (32, 0),
        (true, _) => (64, cols),
    };
    cols + if more > share { more } else { share }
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
