//! What the benchmarks share.

// Each benchmark uses its own part.
#![allow(dead_code)]

pub mod peers;
pub mod timing;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

pub trait Number: fpsvt::Float {
    const NAME: &str;

    fn from_double(value: f64) -> Self;
    fn to_double(self) -> f64;
}

impl Number for f32 {
    const NAME: &str = "f32";

    fn from_double(value: f64) -> Self {
        value as f32
    }

    fn to_double(self) -> f64 {
        self.into()
    }
}

impl Number for f64 {
    const NAME: &str = "f64";

    fn from_double(value: f64) -> Self {
        value
    }

    fn to_double(self) -> f64 {
        self
    }
}

/// With the entries of `gaussian`, this threshold falls among the singular values.
pub const MU: f64 = 0.7;

/// Numbers that start 16 bytes past a cache line, as `malloc` gives them.
pub struct Buffer<T> {
    memory: Vec<T>,
    range: std::ops::Range<usize>,
}

impl<T: Number> Buffer<T> {
    pub fn from_fn(len: usize, mut entry: impl FnMut(usize) -> f64) -> Self {
        let mut memory = vec![T::from_double(0.0); len + 128 / size_of::<T>()];
        let start = memory.as_ptr().align_offset(64) + 16 / size_of::<T>();
        for (index, slot) in memory[start..start + len].iter_mut().enumerate() {
            *slot = T::from_double(entry(index));
        }
        Self { memory, range: start..start + len }
    }

    pub fn zeros(len: usize) -> Self {
        Self::from_fn(len, |_| 0.0)
    }

    /// Entries of deviation 1/√rows, so that columns are about 1 long.
    pub fn gaussian(rows: usize, len: usize) -> Self {
        let mut random = StdRng::seed_from_u64(1);
        let deviation = (rows as f64).sqrt().recip();
        Self::from_fn(len, |_| deviation * random.sample::<f64, _>(rand_distr::StandardNormal))
    }
}

impl<T> std::ops::Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.memory[self.range.clone()]
    }
}

impl<T> std::ops::DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.memory[self.range.clone()]
    }
}

/// Stops a benchmark whose contenders do not compute the same thing.
pub fn assert_agree<T: Number>(name: &str, ours: &[T], theirs: &[T]) {
    let agrees = |(a, b): (&T, &T)| (a.to_double() - b.to_double()).abs() < 1e-4;
    assert!(ours.iter().zip(theirs).all(agrees), "{name} and fpsvt disagree");
}

/// The sections that the command line names, or all of them.
pub fn chosen<const N: usize>(sections: [(&str, fn()); N]) -> Vec<(&str, fn())> {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let find =
        |word: &String| *sections.iter().find(|(name, _)| name == word).expect("a section's name");
    if wanted.is_empty() { sections.into() } else { wanted.iter().map(find).collect() }
}
