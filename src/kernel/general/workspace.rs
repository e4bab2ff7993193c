//! How the general kernel divides its workspace.

use super::bidiagonal::Bidiagonal;
use crate::grid::{Arena, Grid};
use crate::kernel::factors::Needs;
use crate::lanes::{Number, Scalar, keep_rolled};

/// The most groups whose QR steps take turns. Firmware has no waits to fill.
pub const MAX_GROUPS: usize = if cfg!(vectors) { 4 } else { 1 };

/// Past this many columns the waits are a small share, and four groups would only crowd the cache.
pub const FOUR_GROUP_COLS: usize = 24;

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
    scratch + square + Bidiagonal::<Scalar<f32>>::room(cols) + 2 * cols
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

/// The groups that take turns in these bytes, at most `wanted`, and the length of each one's log.
/// Neither changes a bit of any result.
#[inline(always)]
pub fn share_out<X: Number>(
    bytes: usize,
    cols: usize,
    wanted: usize,
    needs: Needs,
) -> (usize, usize) {
    let fixed = X::PARTS * (cols | 1) * cols + Bidiagonal::<X::Lanes>::room(cols);
    let usual = if needs == Needs::Nothing { 0 } else { Bidiagonal::<X::Lanes>::usual_log(cols) };
    let vectors = bytes / size_of::<X::Lanes>();
    let most = if cols <= FOUR_GROUP_COLS { MAX_GROUPS } else { MAX_GROUPS.div_ceil(2) };
    let groups = (vectors / (fixed + 2 * usual).max(1)).min(wanted).clamp(1, most);
    (
        groups,
        ((vectors / groups.max(1)).saturating_sub(fixed) / 2).min(2 * usual).max(if usual > 0 {
            cols
        } else {
            0
        }),
    )
}
