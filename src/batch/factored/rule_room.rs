//! Where a rule works on the singular values of a group that has a workspace.

use crate::batch::pass::Pass;
use crate::batch::records::{put, take};
use crate::grid::Arena;
use crate::lanes::{Lanes, Real, Scalar, Scale, keep_rolled_in_firmware};
use crate::rule::{Raised, Spectra};

pub struct RuleRoom<'a, T: Real> {
    records: &'a mut [T::Baseline],
    /// The rule's scratch, and then the room for the values that it raises.
    numbers: &'a mut [Scalar<T>],
}

/// What a rule has made of a group's singular values.
pub struct NewValues<'a, T: Real> {
    records: &'a mut [T::Baseline],
    record_len: usize,
    pub raised: Raised<'a, T>,
}

impl<'a, T: Real> RuleRoom<'a, T> {
    #[cfg_attr(vectors, inline(never))]
    pub fn new(arena: &mut Arena<'a>, cols: usize, lanes: usize) -> Option<Self> {
        let records = lanes.div_ceil(T::Baseline::COUNT) * Spectra::<T>::record_len(cols);
        Some(Self { records: arena.numbers(records)?, numbers: arena.numbers(2 * lanes * cols)? })
    }

    /// Applies the pass's rule to the `count` matrices from `first` on.
    ///
    /// # Safety
    /// The room must have been made for these lanes and this many values, and the matrices must be in the pass's job.
    #[inline(always)]
    pub unsafe fn apply<V: Lanes<Elem = T>>(
        &mut self,
        pass: &Pass<'_, T>,
        sigma: &[V],
        scale: Scale<V>,
        first: usize,
        count: usize,
    ) -> NewValues<'_, T> {
        debug_assert!(
            sigma.len() == pass.cols()
                && count <= V::COUNT
                && self.numbers.len() == 2 * V::COUNT * sigma.len()
        );
        let (records, record_len) =
            (self.records.as_mut_ptr(), Spectra::<T>::record_len(sigma.len()));
        let (scratch, raised) = self.numbers.split_at_mut(self.numbers.len() / 2);
        let raised = Raised::new(first, V::COUNT, Scalar::unwrapped(raised));
        // SAFETY: the room has a record for each vector of the group, and scratch for all its values.
        unsafe {
            put(records.cast(), record_len, 0, scale.inward);
            put(records.cast(), record_len, 1, scale.outward);
            for (i, value) in sigma.iter().enumerate() {
                keep_rolled_in_firmware();
                put(records.cast(), record_len, 2 + i, *value);
            }
            pass.apply_rule_in(records, first, count, scratch.as_mut_ptr().cast(), Some(&raised));
        }
        NewValues { records: self.records, record_len, raised }
    }
}

impl<T: Real> NewValues<'_, T> {
    /// Value `i` of each matrix that is not raised, in the kernel's scale.
    ///
    /// # Safety
    /// `V` must be the lanes to which the rule was applied, and `i` below the number of values.
    #[inline(always)]
    pub unsafe fn lowered<V: Lanes<Elem = T>>(&self, i: usize) -> V {
        // SAFETY: `apply` has put that value of these lanes in the records.
        unsafe { take(self.records.as_ptr().cast_mut().cast(), self.record_len, 2 + i) }
    }
}
