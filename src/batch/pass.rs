//! One pass of a rule over a job, with its optional output of singular values.

use core::cell::Cell;
use core::mem::MaybeUninit;

use super::Job;
use crate::lanes::Real;
use crate::rule::{Kind, MAX_RECORDS, Raised, Shrink, Spectra};

pub struct Pass<'a, T: Real> {
    rule: &'a Shrink<'a, T>,
    sigma: *mut T,
    /// The long side, and the short one.
    shape: (usize, usize),
    /// The threshold, if the pass is soft thresholding and nothing more.
    pub soft: Option<T>,
    pub wants_matrices: bool,
    pub is_identity: bool,
    pub has_failed: Cell<bool>,
    /// Where a narrow path's raised values go.
    raised: Option<&'a Raised<'a, T>>,
}

impl<'a, T: Real> Pass<'a, T> {
    /// # Safety
    /// `sigma` must be null, or writable for the singular values of every matrix it will see.
    #[inline(always)]
    pub unsafe fn new(
        rule: &'a Shrink<'a, T>,
        shape: (usize, usize),
        sigma: *mut T,
        wants_matrices: bool,
    ) -> Self {
        debug_assert!(shape.0 >= shape.1 && sigma.is_aligned());
        let mu = if let Kind::Soft(mu) = rule.kind { Some(mu) } else { None };
        let is_identity = wants_matrices && mu == Some(T::of(0.0));
        let soft = mu.filter(|_| sigma.is_null());
        Self {
            rule,
            sigma,
            shape,
            soft,
            wants_matrices,
            is_identity,
            has_failed: Cell::new(false),
            raised: None,
        }
    }

    /// The rule, if the pass is a projection on the spectral ball and nothing more.
    #[cfg(vectors)]
    pub fn cap(&self) -> Option<crate::rule::Cap<T>> {
        let Kind::SpectralBall(radius) = self.rule.kind else { return None };
        (self.wants_matrices && self.sigma.is_null()).then_some(crate::rule::Cap(radius))
    }

    /// The threshold, if the pass only writes matrices that are soft thresholded, and may change them.
    #[cfg(reflections)]
    pub fn lowers_softly(&self) -> Option<T> {
        self.soft.filter(|_| self.wants_matrices && !self.is_identity)
    }

    /// The gain of a zero matrix. That is usually 1, which keeps the signs of its zeros. But a soft threshold writes
    /// plain zeros for a group that is wholly under it, and a matrix must have the same bits in any group, so there it is 0.
    #[cfg(reflections)]
    #[inline(always)]
    pub fn gain_of_zero<V: crate::lanes::Lanes>(&self) -> V {
        V::of(if self.lowers_softly().is_some() { 0.0 } else { 1.0 })
    }

    /// Where the values of matrix `index` go, if the pass only writes them as they are.
    #[cfg(vectors)]
    pub fn plain_values(&self, index: usize) -> Option<*mut T> {
        let is_plain =
            matches!(self.rule.kind, Kind::Soft(mu) if mu == T::of(0.0)) && !self.wants_matrices;
        (is_plain && !self.sigma.is_null()).then(|| self.sigma.wrapping_add(index * self.cols()))
    }

    #[inline(always)]
    pub fn cols(&self) -> usize {
        self.shape.1
    }

    /// Whether the job is tall and not empty, and has the pass's shape and the output that it writes.
    pub fn suits<E>(&self, job: &Job<'_, E>) -> bool {
        job.is_tall()
            && (job.layout.rows, job.layout.cols) == self.shape
            && (job.has_output() || !self.wants_matrices)
    }

    /// The same pass, with a place for raised values.
    #[inline(always)]
    pub fn noting<'r>(&'r self, raised: &'r Raised<'r, T>) -> Pass<'r, T> {
        Pass { raised: Some(raised), has_failed: self.has_failed.clone(), ..*self }
    }

    /// # Safety
    /// As for [`Spectra::new`], with at most three singular values.
    #[cfg_attr(vectors, inline(never))]
    pub unsafe fn apply_rule(&self, records: *mut T::Baseline, first: usize, count: usize) {
        debug_assert!(self.cols() <= 3);
        let mut scratch = MaybeUninit::<[[T::Baseline; 3]; MAX_RECORDS]>::uninit();
        // SAFETY: the records hold at most three values each, so the scratch has room for them.
        unsafe {
            self.apply_rule_in(records, first, count, scratch.as_mut_ptr().cast(), self.raised)
        }
    }

    /// # Safety
    /// As for [`Spectra::new`].
    #[inline(never)]
    pub unsafe fn apply_rule_in(
        &self,
        records: *mut T::Baseline,
        first: usize,
        count: usize,
        scratch: *mut T,
        raised: Option<&Raised<'_, T>>,
    ) {
        // SAFETY: the records and the scratch are those that `Spectra::new` requires.
        let mut spectra = unsafe { Spectra::new(records, self.shape, first, count, scratch) };
        spectra.raised = raised;
        self.has_failed.set(self.has_failed.get() || self.rule.lower(&mut spectra).is_err());
        if !self.sigma.is_null() {
            // SAFETY: `new` requires that `sigma` has room for the values of every matrix.
            unsafe { spectra.write_to(self.sigma.add(first * self.shape.1)) };
        }
    }
}
