//! One, two and three real columns, in closed form.
//!
//! A kernel finds the singular values σ, asks the rule for σ′, and multiplies Y by the small
//! symmetric matrix with Y's right singular vectors and the gains σ′ᵢ/σᵢ as eigenvalues. Rank and
//! ties are handled by masks. A branch on data only skips work whose result no lane would select.

pub(super) mod eigen3;
mod frame;
mod gram2;
#[cfg(reflections)]
mod long_factors;
mod one;
mod scaling;
mod square;
mod square_factors;
mod stages;
mod three;
mod tile;
mod two;

#[cfg(vectors)]
pub use gram2::Gram;
#[cfg(reflections)]
pub use long_factors::{LongFactors, LongRoom};
pub use one::OneColumn;
pub use scaling::{SafeRange, Scaled, Scaling, Unscaled};
pub use square::TwoByTwo;
pub use square_factors::{Form, SquareFactors};
pub use stages::Kernel;
pub use three::ThreeColumns;
#[cfg(vectors)]
pub use tile::{BLOCK, PerLane, SHORT_ROWS, Tile, add_two_rows, carry_over, sum_in_runs};
pub use tile::{Registers, Rows};
pub use two::{ThreeByTwo, TwoColumns};
