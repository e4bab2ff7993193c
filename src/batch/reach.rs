//! What a caller lends the engine, and which of its code the caller can reach.

use core::mem::MaybeUninit;

use crate::lanes::{Backend, Real, Task};

/// A workspace.
pub type Bytes = [MaybeUninit<u8>];

/// The code that a call can reach. No other code is compiled or linked for it.
pub trait Reach {
    /// Whether the call has a workspace, and so takes a short side over three.
    const SERVES_GENERAL: bool = true;
    /// Whether the caller picks the back end, and so may ask for scalars on a processor with vectors.
    const MAY_BE_SCALAR: bool = false;

    /// Runs a task on the back end.
    #[inline(always)]
    fn run<T: Real, W: Task<T>>(backend: Backend, task: W) -> W::Output {
        #[cfg(vectors)]
        return if const { Self::MAY_BE_SCALAR } {
            backend.run(task)
        } else {
            backend.run_on_vectors(task)
        };
        #[cfg(not(vectors))]
        backend.run(task)
    }
}
