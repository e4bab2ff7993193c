//! The only choice between the two engines. The kernels take as long for one matrix as for a vector's
//! worth, so the dense engine wins on a few large ones.

use super::Context;
use crate::batch::plan::{MAX_GENERAL, MAX_NARROW};
use crate::batch::run::{Bytes, Reach};
use crate::error::Error;

/// The short side up to which a batch of any count stays on the kernels, and a matrix therefore has the
/// same bits in every batch.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "dense"), allow(dead_code))]
pub enum KernelsUpTo {
    /// The dense entries' limit, up to which the kernels win even on one matrix.
    Narrow = MAX_NARROW as isize,
    /// Python's limit, up to which the kernels lose little on one matrix.
    Small = 64,
    /// The limit for patches, whose bits must not depend on the size of a tile.
    Widest = MAX_GENERAL as isize,
}

/// The context of an entry that takes the dense engine too, if the build has it.
pub struct AnySize<S = ()> {
    /// The source of the kernels' workspace.
    pub storage: S,
    /// Wider batches go to whichever engine is faster.
    pub kernels_up_to: KernelsUpTo,
    /// The most threads, or 0 for rayon's pool, if there is one.
    pub threads: usize,
}

#[cfg(feature = "dense")]
impl AnySize {
    pub(crate) const FASTEST: Self =
        Self { storage: (), kernels_up_to: KernelsUpTo::Narrow, threads: 0 };
}

impl<S> Reach for AnySize<S> {}

impl<S: Context> Context for AnySize<S> {
    const MAY_SPLIT: bool = true;
    const MAY_TAKE_DENSE: bool = cfg!(feature = "dense");

    fn threads(&self) -> usize {
        self.threads
    }

    fn kernels_up_to(&self) -> usize {
        self.kernels_up_to as usize
    }

    fn lend<R>(
        &self,
        size: usize,
        threads: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.storage.lend(size, threads, work)
    }
}

/// Whether a batch goes to the dense engine, in a context that allows it.
#[cfg(feature = "dense")]
pub fn takes_dense<E: crate::Entry>(layout: &crate::Layout, context: &impl Context) -> bool {
    let (side, is_single) = (layout.short_side(), size_of::<E::Real>() == 4);
    // These limits follow the counts at which both engines take as long in the `single` benchmark. A tall matrix
    // suits the dense engine's products better.
    let by_width = (side * (1 + E::PARTS)).div_ceil(if is_single { 112 } else { 160 });
    let is_tall = side > 16 && layout.rows.max(layout.cols) > 2 * side;
    let least_count = by_width.max(if is_tall && is_single { 4 } else { 2 });
    let kernels_win = cfg!(vectors) && side <= MAX_GENERAL && layout.count >= least_count;
    side > context.kernels_up_to() && !kernels_win
}

/// Whether randomized SVT and the solvers leave matrices with this short side to the kernels.
#[cfg(feature = "dense")]
pub fn is_too_narrow_to_sample(short_side: usize) -> bool {
    short_side <= KernelsUpTo::Narrow as usize
}
