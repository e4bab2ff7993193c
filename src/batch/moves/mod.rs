//! Loads, stores and transposes between users' memory and lanes.

#[cfg(vectors)]
pub(super) mod columns;
#[cfg(vectors)]
pub(super) mod order;
pub mod places;
#[cfg(vectors)]
pub(super) mod stage;
#[cfg(vectors)]
mod transpose;
