//! Makes a solve independent of the size of the outliers.
//!
//! The updates see an outlier only through its sign, or a column's direction. But the scale of the
//! data, the first penalty and the stopping test would all follow it. So they come from the data
//! clipped at a ceiling, which starts a little above the typical size. If the low-rank part
//! outgrows the clipped data, the large entries were no outliers, and the solve starts again higher.
//! If it proves far smaller, the typical entries were outliers themselves, and it starts again lower.

use super::ErrorNorm;
use super::data::clamp;
use crate::dense::DenseFloat;
use crate::dense::matrix::{Mat, norm, scale, unit_factor};
use crate::error::Error;

/// The ceiling over the median size.
const HEADROOM: f64 = 32.0;
/// How much longer than the fit the clipped data may be, and still serve as the unit of the residual.
const FIT_SLACK: f64 = 8.0;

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
    may_fall: bool,
    /// The iterations for which a fit may outgrow it.
    pub patience: usize,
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
    /// The length of the clipped data.
    pub clipped: f64,
    /// The size of the smallest entry or column that is not zero.
    pub smallest: f64,
    /// A fit longer than this has outgrown the ceiling.
    pub most: f64,
}

impl Norms {
    /// Follows the data when that is multiplied by `factor`.
    pub fn times(self, factor: f64) -> Self {
        Self {
            clipped: self.clipped * factor,
            smallest: self.smallest * factor,
            most: self.most * factor,
        }
    }

    /// What residuals are relative to while the solve is under way.
    pub fn guide(&self, fit: f64) -> f64 {
        self.clipped.max(fit).max(1e-100)
    }

    /// What they are relative to at its end. No outlier can make this larger.
    pub fn certain(&self, fit: f64) -> f64 {
        let has_data = self.smallest.is_finite();
        if has_data {
            self.guide(fit).min((FIT_SLACK * fit).max(self.smallest)).max(1e-100)
        } else {
            1.0
        }
    }
}

impl Ceiling {
    /// Prepares for outliers that are entries or whole columns. With `None`, nothing is an outlier.
    pub fn new<T: DenseFloat>(x: &Mat<T>, kind: Option<ErrorNorm>) -> Result<Self, Error> {
        let mut ceiling = Self {
            level: f64::INFINITY,
            max_rise: 2.0 * HEADROOM,
            first_norm: None,
            kind: kind.unwrap_or(ErrorNorm::L1),
            may_fall: kind.is_some(),
            patience: 0,
        };
        if kind.is_some() {
            ceiling.level = headroom_over(ceiling.median_between(x, 0.0, f64::INFINITY)?);
        }
        Ok(ceiling)
    }

    pub fn raise<T: DenseFloat>(&mut self, x: &Mat<T>) -> Result<(), Error> {
        self.level = headroom_over(self.median_between(x, self.level, f64::INFINITY)?)
            .min(self.level * self.max_rise);
        (self.max_rise, self.may_fall) = (self.max_rise * self.max_rise.min(1e6), false);
        Ok(())
    }

    /// Moves to the entries that are well below the last median, and tells whether there are any.
    pub fn lower<T: DenseFloat>(&mut self, x: &Mat<T>) -> Result<bool, Error> {
        let median = self.median_between(x, 0.0, self.level / (2.0 * HEADROOM))?;
        self.may_fall &= median.is_finite();
        if self.may_fall {
            // The first iterates overshoot, and that must not undo the fall.
            (self.level, self.first_norm, self.patience) = (headroom_over(median), None, 40);
        }
        Ok(self.may_fall)
    }

    fn unit_len<T: DenseFloat>(&self, x: &Mat<T>) -> usize {
        if self.kind == ErrorNorm::L21 { x.rows().max(1) } else { 1 }
    }

    /// The median size of the entries or columns between two sizes, or infinity if there are none.
    fn median_between<T: DenseFloat>(&self, x: &Mat<T>, low: f64, high: f64) -> Result<f64, Error> {
        let between =
            || x.chunks(self.unit_len(x)).map(size).filter(|size| low < *size && *size < high);
        let mut sizes = Mat::<T>::zeros(between().count(), 1)?;
        sizes.iter_mut().zip(between()).for_each(|(slot, size)| *slot = T::of(size));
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
        let sizes = data.chunks(self.unit_len(data)).map(size).filter(|size| *size > 0.0);
        let norms = Norms {
            smallest: sizes.fold(f64::INFINITY, f64::min) * T::widened(inward),
            clipped: first_norm * (T::widened(inward) / first_inward),
            most: if largest > self.level { 2.0 * norm(&clipped) } else { f64::INFINITY },
        };
        Ok(Scaled { x, clipped, inward, norms })
    }
}

fn size<T: DenseFloat>(entries: &[T]) -> f64 {
    entries.iter().fold(0.0, |largest, entry| T::widened(*entry).abs().max(largest))
}

fn headroom_over(median: f64) -> f64 {
    (HEADROOM * median).min(f64::MAX)
}
