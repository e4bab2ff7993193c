//! The reflection that takes a chunk of rows C into a triangle R, so that RᴴR gains CᴴC.
//!
//! For the diagonal entry r and the column x below it, one reflection does this to each later
//! column, whose entry in R is `own` and whose part in the chunk is a:
//!
//! ```text
//! β = √(r² + ‖x‖²)      h = r + β
//! own gains Δ = xᴴa/β − own·‖x‖²/(hβ)      a loses x·(2·own + Δ)/h
//! ```
//!
//! Δ is small if the chunk is, and is added with Kahan's compensation. So the error does not grow
//! with the number of chunks, even where a bright row dwarfs them all.

use crate::lanes::{Lanes, Number, limits};

/// 1/β, −‖x‖²/(hβ) and −1/h.
#[derive(Clone, Copy)]
pub struct Absorption<V>(pub [V; 3]);

impl<V: Lanes> Absorption<V> {
    /// The reflection for the diagonal entry `r` with the squared length `below` it, and what that entry gains.
    #[inline(always)]
    pub fn new(r: V, below: V) -> (Self, V) {
        let (zero, one, square) = (V::of(0.0), V::of(1.0), r.mul_add(r, below));
        // Squares that underflow would give a reflection that is not unitary.
        let matters = limits::least_column::<V>().lt(square);
        let (beta, top) = (V::select(matters, square, one).sqrt(), V::select(matters, one, zero));
        let (by_beta, by_h) = (top / beta, top / (r + beta));
        (Self([by_beta, zero - below * by_h * by_beta, zero - by_h]), below * by_h)
    }

    /// Δ, and the multiple of x that a gains, for a column with the inner product xᴴa.
    #[inline(always)]
    pub fn on_column<X: Number<Lanes = V>>(&self, own: X, inner: X) -> (X, X) {
        let [by_beta, share, by_h] = self.0;
        let change = own.times(share).plus_times(inner, by_beta);
        (change, own.plus(own).plus(change).times(by_h))
    }
}
