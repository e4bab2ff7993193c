//! The only choice between the two engines. The kernels take as long for one matrix as for a vector's
//! worth, so the dense engine wins on a few large ones.

use super::Context;
use crate::batch::plan::{MAX_GENERAL, MAX_NARROW};
use crate::batch::{Bytes, Reach};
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
    use crate::kernel::factors::is_nearly_square;

    // These limits follow the counts at which both engines take as long in the `single` benchmark.
    /// The dense engine wins on one matrix of any width that it is offered.
    const LEAST_COUNT: usize = 2;
    /// The kernels need one more matrix for each such width, in single precision and in double. A real column counts
    /// twice, and a complex one three times.
    const WIDTH_PER_MATRIX: (usize, usize) = (112, 160);
    /// Past this short side, a tall matrix in single precision suits the dense engine's products so well that the
    /// kernels need `LEAST_TALL_COUNT` of them.
    const LEAST_TALL_SIDE: usize = 16;
    const LEAST_TALL_COUNT: usize = 4;

    let (side, is_single) = (layout.short_side(), size_of::<E::Real>() == 4);
    let by_width = (side * (1 + E::PARTS)).div_ceil(if is_single {
        WIDTH_PER_MATRIX.0
    } else {
        WIDTH_PER_MATRIX.1
    });
    let is_tall = side > LEAST_TALL_SIDE && !is_nearly_square(layout.rows.max(layout.cols), side);
    let least_count =
        by_width.max(if is_tall && is_single { LEAST_TALL_COUNT } else { LEAST_COUNT });
    let kernels_win = cfg!(vectors) && side <= MAX_GENERAL && layout.count >= least_count;
    side > context.kernels_up_to() && !kernels_win
}

/// Whether randomized SVT and the solvers leave matrices with this short side to the kernels.
#[cfg(feature = "dense")]
pub fn is_too_narrow_to_sample(short_side: usize) -> bool {
    short_side <= KernelsUpTo::Narrow as usize
}
