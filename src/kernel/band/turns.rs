//! How many groups take turns at their sweeps, and how long their logs are. Neither changes a bit of any result.

use super::sweeps::{Band, Method};
use crate::grid::Arena;
use crate::lanes::{Lanes, keep_rolled};

/// The most groups whose sweeps take turns. One lane has no waits to fill.
pub const MAX_GROUPS: usize = if cfg!(vectors) { 4 } else { 1 };

/// Past this many columns the waits are a small share, and four groups would only crowd the cache.
pub const FOUR_GROUP_COLS: usize = 24;

/// The vectors that a band takes beside its log.
pub const fn band_room(cols: usize) -> usize {
    6 * cols + 2
}

/// The pairs of vectors in a log that seldom runs out, with a sweep or two for each value.
pub const fn usual_log(cols: usize) -> usize {
    cols * (3 * cols / 2 + 8)
}

#[derive(Clone, Copy)]
pub struct Turns {
    pub groups: usize,
    cols: usize,
    log_len: usize,
}

impl Turns {
    /// Shares the arena out among at most `wanted` groups, each of which takes `own` vectors beside its band.
    #[inline(always)]
    pub fn new<V: Lanes>(
        arena: &Arena<'_>,
        cols: usize,
        own: usize,
        wanted: usize,
        is_replayed: bool,
    ) -> Self {
        let (vectors, fixed) = (arena.0.len() / size_of::<V>(), own + band_room(cols));
        let (least, usual) = if is_replayed { (cols, usual_log(cols)) } else { (0, 0) };
        let most = if cols <= FOUR_GROUP_COLS { MAX_GROUPS } else { MAX_GROUPS.div_ceil(2) };
        let groups = (vectors / (fixed + 2 * usual).max(1)).min(wanted).clamp(1, most);
        let fitting = (vectors / groups.max(1)).saturating_sub(fixed) / 2;
        Self { groups, cols, log_len: fitting.min(2 * usual).max(least) }
    }

    /// A band for each group, and empty ones after those.
    #[inline(never)]
    pub fn bands<'a, V: Lanes, M: Method<V>>(
        self,
        arena: &mut Arena<'a>,
    ) -> Option<[Band<'a, V, M>; MAX_GROUPS]> {
        let mut bands = core::array::from_fn(|_| Band::empty());
        for band in bands.iter_mut().take(self.groups) {
            keep_rolled();
            band.take_room(arena, self.cols, self.log_len)?;
        }
        Some(bands)
    }
}
