//! Makes a solve independent of the size of the outliers.
//!
//! The updates see an outlier only through its sign, or a column's direction. But the scale of the
//! data, the first penalty and the stopping test would all follow it. So they come from the data
//! clipped at a ceiling, which starts a little above the typical size. If the low-rank part
//! outgrows the clipped data, the large entries were no outliers, and the solve starts again higher.

use super::ErrorNorm;
use super::alm::clamp;
use crate::dense::DenseFloat;
use crate::dense::matrix::{Mat, norm, scale, unit_factor};
use crate::error::Error;

/// The ceiling over the median size.
const HEADROOM: f64 = 32.0;
/// This far above the ceiling, a larger outlier changes no digit of an update.
const SATURATION: f64 = 1e17;

pub struct Ceiling {
    /// In the user's scale.
    level: f64,
    /// The most that the next rise may be. A median of what is left may be an outlier.
    max_rise: f64,
    /// The length of the data at the first ceiling, as a factor and the scale that it was found in.
    first_norm: Option<(f64, f64)>,
    kind: ErrorNorm,
}

/// The data at one ceiling, times `inward`.
pub struct Scaled<T> {
    pub x: Mat<T>,
    pub clipped: Mat<T>,
    pub inward: T,
    pub norms: Norms,
}

#[derive(Clone, Copy)]
pub struct Norms {
    /// Residuals are relative to this or to the fit's norm, whichever is larger.
    pub least: f64,
    /// A fit longer than this has outgrown the ceiling.
    pub most: f64,
}

impl Norms {
    /// Follows the data when that is multiplied by `factor`.
    pub fn times(self, factor: f64) -> Self {
        Self { least: self.least * factor, most: self.most * factor }
    }
}

impl Ceiling {
    /// For outliers that are entries or whole columns. With `None`, nothing is an outlier.
    pub fn new<T: DenseFloat>(x: &Mat<T>, kind: Option<ErrorNorm>) -> Result<Self, Error> {
        let mut ceiling = Self {
            level: if kind.is_some() { 0.0 } else { f64::INFINITY },
            max_rise: 2.0 * HEADROOM,
            first_norm: None,
            kind: kind.unwrap_or(ErrorNorm::L1),
        };
        ceiling.level = HEADROOM * ceiling.median_above(x)?;
        Ok(ceiling)
    }

    pub fn raise<T: DenseFloat>(&mut self, x: &Mat<T>) -> Result<(), Error> {
        self.level = (HEADROOM * self.median_above(x)?).min(self.level * self.max_rise);
        self.max_rise *= self.max_rise.min(1e6);
        Ok(())
    }

    fn unit_len<T: DenseFloat>(&self, x: &Mat<T>) -> usize {
        if self.kind == ErrorNorm::L21 { x.rows().max(1) } else { 1 }
    }

    /// The median size of the entries or columns above the level, or infinity if there are none.
    fn median_above<T: DenseFloat>(&self, x: &Mat<T>) -> Result<f64, Error> {
        let above = || x.chunks(self.unit_len(x)).map(size).filter(|size| *size > self.level);
        let mut sizes = Mat::<T>::zeros(above().count(), 1)?;
        sizes.iter_mut().zip(above()).for_each(|(slot, size)| *slot = T::of(size));
        let Some(last) = sizes.len().checked_sub(1) else { return Ok(f64::INFINITY) };
        let by_size = |a: &T, b: &T| T::widened(*a).total_cmp(&T::widened(*b));
        Ok(T::widened(*sizes.select_nth_unstable_by(last / 2, by_size).1))
    }

    pub fn apply<T: DenseFloat>(&mut self, data: &Mat<T>) -> Result<Scaled<T>, Error> {
        let largest = size(data);
        let inward: T = unit_factor(largest.min(self.level));
        let limited = |level: f64| -> Result<Mat<T>, Error> {
            let mut x = Mat::default();
            x.assign(data.view())?;
            if largest > level && self.kind == ErrorNorm::L1 {
                x.iter_mut().for_each(|entry| *entry = clamp(*entry, T::of(level)));
            } else if largest > level {
                for column in x.columns_mut().filter(|column| size(column) > level) {
                    let own = size(column);
                    column.iter_mut().for_each(|y| *y = T::of(T::widened(*y) / own * level));
                }
            }
            scale(&mut x, inward);
            Ok(x)
        };
        let (x, clipped) = (limited(self.level * SATURATION)?, limited(self.level)?);
        let (first_norm, first_inward) =
            *self.first_norm.get_or_insert_with(|| (norm(&clipped), T::widened(inward)));
        let norms = Norms {
            least: first_norm * (T::widened(inward) / first_inward),
            most: if largest > self.level { 2.0 * norm(&clipped) } else { f64::INFINITY },
        };
        Ok(Scaled { x, clipped, inward, norms })
    }
}

fn size<T: DenseFloat>(entries: &[T]) -> f64 {
    entries.iter().fold(0.0, |largest, entry| T::widened(*entry).abs().max(largest))
}
