//! All the memory that a thread needs for its tiles, taken before anything is written.

use std::vec::Vec;

use super::means::Means;
use super::series::reserved;
use super::tile::Tile;
use crate::batch::Layout;
use crate::batch::plan::{MAX_GENERAL, workspace_size};
use crate::call::{AnySize, KernelsUpTo, Operands, Workspace, operations};
#[cfg(feature = "dense")]
use crate::dense::batch::ExactRoom;
use crate::error::{Error, Status};
use crate::lanes::{Backend, Entry};
use crate::rule::Rule;

pub struct Worker<E: Entry> {
    pub tile: Tile<E>,
    pub means: Means<E::Real>,
    pub engines: Engines<E>,
}

/// The memory of both engines. Under a mask, patches that are narrow enough for the kernels may come with wider ones.
pub struct Engines<E: Entry> {
    workspace: Vec<u8>,
    #[cfg(feature = "dense")]
    dense: ExactRoom<E>,
    #[cfg(not(feature = "dense"))]
    dense: core::marker::PhantomData<E>,
}

impl<E: Entry> Engines<E> {
    /// The memory for batches of up to this many rows, columns and matrices.
    pub fn new(largest: &Layout) -> Result<Self, Error> {
        let narrower = Layout { cols: largest.cols.min(MAX_GENERAL), ..*largest };
        let workspace = reserved(workspace_size::<E>(&narrower, Backend::best()))?;
        let dense = match largest.short_side() {
            #[cfg(feature = "dense")]
            side if side > MAX_GENERAL => {
                crate::dense::memory::prepare_thread()?;
                ExactRoom::new(largest, true)?
            }
            _ => Default::default(),
        };
        Ok(Self { workspace, dense })
    }

    pub fn apply(
        &mut self,
        layout: Layout,
        entries: &mut [E],
        rule: Rule<'_, E::Real>,
    ) -> Result<Status, Error> {
        // SAFETY: the bytes are borrowed for this call.
        let storage = unsafe { Workspace::new(self.workspace.spare_capacity_mut()) };
        let context = AnySize { storage, kernels_up_to: KernelsUpTo::Widest, threads: 1 };
        let operands = Operands::in_place(layout, entries)?;
        #[cfg(feature = "dense")]
        if crate::call::route::takes_dense::<E>(&layout, &context) {
            let ExactRoom { exact, staging } = &mut self.dense;
            return operations::apply_by(exact, staging, operands, rule);
        }
        operations::apply(operands, rule, &context)
    }
}
