//! The paths that apply a rule to real matrices of up to three columns, which needs no U.

#[cfg(vectors)]
mod gapped;
#[cfg(helium)]
mod helium;
#[cfg(vectors)]
mod long;
mod scalar;
#[cfg(vectors)]
mod small;
#[cfg(vectors)]
mod staged;
pub mod stages;
pub mod strided;
#[cfg(vectors)]
mod strips;
pub(super) mod tasks;
