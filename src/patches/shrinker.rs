//! What is done to each tile of patches.

use core::cell::Cell;

use super::voxels::{Run, Voxels};
use super::worker::Worker;
use crate::batch::Layout;
use crate::error::{Error, Status, require};
use crate::lanes::{Entry, Lanes, Real, Scalar};
use crate::rule::{Kind, Noisy, Rule};

/// What [`Patches::denoise`](crate::Patches::denoise) does to the singular values that stand above the noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DenoiseMethod {
    /// Gavish and Donoho's optimal shrinkage. It has the least mean error, and fades weak signal.
    #[default]
    Shrink,
    /// Keeps them as they are, and keeps each frame's mean. It preserves contrast, so take it if you fit
    /// a model to the result.
    Truncate,
}

/// Below this many frames, too few singular values are noise to tell its level well.
pub const ENOUGH_FRAMES: usize = 16;

/// Changes a packed batch in place.
pub type Transform<'a, E> = dyn Fn(Layout, &mut [E]) -> Result<Status, Error> + 'a;

#[doc(hidden)]
pub enum Shrinker<'a, E: Entry> {
    Rule(Rule<'a, E::Real>),
    /// A denoiser has one level of noise, a map of them, or none if the noise is to be estimated.
    Denoise(&'a [E::Real], DenoiseMethod),
    #[cfg_attr(not(feature = "dense"), allow(dead_code))]
    Transform(&'a Transform<'a, E>),
}

impl<E: Entry> Shrinker<'_, E> {
    /// `voxels` counts those of the series, and `short_side` is that of a whole block.
    pub fn check(
        &self,
        voxels: usize,
        short_side: usize,
        mask: Option<&[u8]>,
    ) -> Result<(), Error> {
        match self {
            Self::Rule(Rule { shrink, sigma }) => {
                require(
                    sigma.is_none() && !matches!(shrink.kind, Kind::Each(_)),
                    Error::BadParameter,
                )?;
                shrink.kind.check(short_side, 1)
            }
            Self::Denoise(noise, _) => {
                let is_unused =
                    |voxel: usize| noise.len() > 1 && mask.is_some_and(|mask| mask[voxel] == 0);
                let is_sound =
                    |(voxel, level): (usize, &E::Real)| *level >= Real::of(0.0) || is_unused(voxel);
                let fits = noise.len() <= 1 || noise.len() == voxels;
                require(fits && noise.iter().enumerate().all(is_sound), Error::BadNoise)
            }
            Self::Transform(_) => Ok(()),
        }
    }

    /// Whether the user's Rust or C code may fail, and need not be thread-safe.
    pub fn calls_back(&self) -> bool {
        matches!(self, Self::Rule(rule) if rule.shrink.kind.calls_back())
    }

    /// Whether more singular values of zero would change nothing.
    pub fn ignores_zero_values(&self) -> bool {
        match self {
            Self::Rule(rule) => !rule.shrink.kind.may_raise(),
            Self::Denoise(..) => true,
            Self::Transform(_) => false,
        }
    }

    /// The noise, if this is a denoiser, which must know each patch's own shape.
    fn noise(&self) -> Option<&[E::Real]> {
        match self {
            Self::Denoise(noise, _) => Some(noise),
            Self::Rule(rule) => match &rule.shrink.kind {
                Kind::Optimal(noise) => Some(core::slice::from_ref(noise)),
                Kind::OptimalEach(_) => Some(&[]),
                _ => None,
            },
            Self::Transform(_) => None,
        }
    }

    /// Whether one rule serves every patch, with nothing to note about any.
    pub fn treats_all_alike(&self) -> bool {
        matches!(self, Self::Rule(_)) && self.noise().is_none()
    }

    pub fn estimates(&self) -> bool {
        self.noise().is_some_and(<[_]>::is_empty)
    }

    pub fn truncates(&self) -> bool {
        matches!(self, Self::Denoise(_, DenoiseMethod::Truncate))
    }

    pub fn shrink(
        &self,
        Worker { tile, means, engines }: &mut Worker<E>,
        voxels: &Voxels<'_>,
    ) -> Result<Status, Error> {
        let (truncates, mut gravest) = (self.truncates(), Status::Done);
        if truncates {
            means.take_out(tile.numbers());
        }
        tile.found.clear();
        for (index, patch) in tile.patches.iter().enumerate() {
            let noise = match self.noise() {
                None => break,
                Some([]) => Real::of(f64::NAN),
                Some([level]) => *level,
                Some(map) => root_mean_square(map, tile.runs(patch), voxels),
            };
            let noise =
                (Scalar(noise) * means.scales.get(index).copied().unwrap_or(Scalar::of(1.0))).0;
            // The mean takes one row's worth of the noise with it.
            let (rows, frames) = (patch.voxels - usize::from(truncates), tile.packing.frames);
            let sides = [rows.max(frames), rows.min(frames)];
            tile.found.push(Cell::new(Noisy { sides, noise, truncates, rank: Real::of(0.0) }));
        }
        tile.each_batch(|layout, entries, found| {
            gravest = gravest.graver(match self {
                Self::Transform(transform) => transform(layout, entries),
                Self::Rule(rule) if found.is_empty() => {
                    engines.apply(layout, entries, Rule { shrink: rule.shrink, sigma: None })
                }
                _ => engines.apply(layout, entries, Rule::optimal_each(found)),
            }?);
            Ok(())
        })?;
        if truncates {
            means.put_back(tile.numbers());
            for (own, scale) in tile.found.iter().zip(&means.scales) {
                own.set(Noisy { noise: (Scalar(own.get().noise) / *scale).0, ..own.get() });
            }
        }
        Ok(gravest)
    }
}

fn root_mean_square<T: Real>(map: &[T], runs: &[Run], voxels: &Voxels<'_>) -> T {
    let levels =
        || runs.iter().flat_map(|run| voxels.in_map(*run)).map(|voxel| T::widened(map[voxel]));
    let largest = levels().fold(0.0, f64::max);
    if largest == 0.0 || largest == f64::INFINITY {
        return T::of(largest);
    }
    let (sum, count) =
        levels().fold((0.0, 0.0), |(sum, count), x| (sum + (x / largest).powi(2), count + 1.0));
    T::of(largest * (sum / count).sqrt())
}
