//! Real or complex numbers in lanes, so that one body serves both.

use super::Lanes;

/// One entry of each matrix of a group, laid out as `[Lanes; PARTS]`.
pub trait Number: Copy + 'static {
    type Lanes: Lanes;
    const PARTS: usize;

    /// A real number ignores `im`.
    fn from_parts(re: Self::Lanes, im: Self::Lanes) -> Self;
    fn re(self) -> Self::Lanes;
    fn im(self) -> Self::Lanes;
    /// `self + a·b`.
    fn plus_product(self, a: Self, b: Self) -> Self;
    /// `self + conj(a)·b`.
    fn plus_inner(self, a: Self, b: Self) -> Self;
    /// `sum + |self|²`.
    fn add_square_to(self, sum: Self::Lanes) -> Self::Lanes;

    #[inline(always)]
    fn real(re: Self::Lanes) -> Self {
        Self::from_parts(re, Lanes::of(0.0))
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::real(Lanes::of(0.0))
    }

    #[inline(always)]
    fn conj(self) -> Self {
        Self::from_parts(self.re(), self.im().xor(Lanes::of(-0.0)))
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self::from_parts(self.re() + other.re(), self.im() + other.im())
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self::from_parts(self.re() - other.re(), self.im() - other.im())
    }

    /// The sum, and what it rounded away, as in Kahan's summation.
    #[inline(always)]
    fn plus_keeping_error(self, other: Self) -> (Self, Self) {
        let sum = self.plus(other);
        (sum, other.minus(sum.minus(self)))
    }

    #[inline(always)]
    fn times(self, factor: Self::Lanes) -> Self {
        Self::from_parts(self.re() * factor, self.im() * factor)
    }

    /// `self + other·factor`.
    #[inline(always)]
    fn plus_times(self, other: Self, factor: Self::Lanes) -> Self {
        let (re, im) = (other.re(), other.im());
        Self::from_parts(re.mul_add(factor, self.re()), im.mul_add(factor, self.im()))
    }

    #[inline(always)]
    fn pick(mask: <Self::Lanes as Lanes>::Mask, yes: Self, no: Self) -> Self {
        let re = Lanes::select(mask, yes.re(), no.re());
        Self::from_parts(re, Lanes::select(mask, yes.im(), no.im()))
    }
}

impl<V: Lanes> Number for V {
    type Lanes = V;
    const PARTS: usize = 1;

    #[inline(always)]
    fn from_parts(re: V, _: V) -> V {
        re
    }

    #[inline(always)]
    fn re(self) -> V {
        self
    }

    #[inline(always)]
    fn im(self) -> V {
        V::of(0.0)
    }

    #[inline(always)]
    fn plus_product(self, a: V, b: V) -> V {
        a.mul_add(b, self)
    }

    #[inline(always)]
    fn plus_inner(self, a: V, b: V) -> V {
        a.mul_add(b, self)
    }

    #[inline(always)]
    fn add_square_to(self, sum: V) -> V {
        self.mul_add(self, sum)
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct ComplexLanes<V>(V, V);

impl<V: Lanes> Number for ComplexLanes<V> {
    type Lanes = V;
    const PARTS: usize = 2;

    #[inline(always)]
    fn from_parts(re: V, im: V) -> Self {
        Self(re, im)
    }

    #[inline(always)]
    fn re(self) -> V {
        self.0
    }

    #[inline(always)]
    fn im(self) -> V {
        self.1
    }

    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        Self(
            a.1.neg_mul_add(b.1, a.0.mul_add(b.0, self.0)),
            a.1.mul_add(b.0, a.0.mul_add(b.1, self.1)),
        )
    }

    #[inline(always)]
    fn plus_inner(self, a: Self, b: Self) -> Self {
        Self(
            a.1.mul_add(b.1, a.0.mul_add(b.0, self.0)),
            a.1.neg_mul_add(b.0, a.0.mul_add(b.1, self.1)),
        )
    }

    #[inline(always)]
    fn add_square_to(self, sum: V) -> V {
        self.1.mul_add(self.1, self.0.mul_add(self.0, sum))
    }
}
