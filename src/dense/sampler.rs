//! Seeded Gaussian numbers. A seed must give the same results in every release, which a library's
//! default generator does not promise.

use super::DenseFloat;

/// Steele, Lea and Flood's SplitMix64.
pub struct Sampler(pub u64);

impl Sampler {
    /// In (0, 1].
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (((bits ^ (bits >> 31)) >> 11) + 1) as f64 / (1_u64 << 53) as f64
    }

    /// Box and Muller's transform.
    pub fn fill<T: DenseFloat>(&mut self, values: &mut [T]) {
        for pair in values.chunks_mut(2) {
            let radius = (-2.0 * self.uniform().ln()).sqrt();
            let (sin, cos) = (core::f64::consts::TAU * self.uniform()).sin_cos();
            pair.iter_mut().zip([sin, cos]).for_each(|(value, side)| *value = T::of(radius * side));
        }
    }
}
