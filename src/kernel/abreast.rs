//! The kernels for tall matrices, on a strip of tiles that make each pass over the rows together.
//!
//! They take the steps of [`Kernel::run`](super::Kernel::run) in [`Plain`] units, and give its bits.

use super::plane::{Gram, Plane, Spread};
use super::three::{self, Basis, Parts};
use super::{OneColumn, Ordinary, Plain, ThreeColumns, TwoColumns, Units, gains, two};
use crate::lanes::Lanes;
use crate::rule::{Group, Map};

/// The most tiles in a strip.
pub const WIDTH: usize = 16;

pub type PerTile<P> = [P; WIDTH];

/// A batch, seen one strip at a time. Each closure takes the index of a tile.
pub trait Strips<V: Lanes, const N: usize> {
    /// Moves on to the next strip, if there is one.
    fn advance(&mut self) -> bool;
    /// Leaves this strip to the kernel that can scale.
    fn decline(&mut self);
    /// As [`Tile::is_long`](super::Tile::is_long).
    fn is_long(&self) -> bool;
    fn group(&self, tile: usize) -> Group;
    fn for_each(&self, visit: impl FnMut(usize));
    /// Folds `add` over the rows, in the order of a [`Rows`](super::Rows) tile.
    fn sum<const K: usize>(
        &mut self,
        sums: &mut PerTile<[V; K]>,
        add: impl Fn(usize, [V; N], [V; K]) -> [V; K],
    );
    fn write(&mut self, new_row: impl Fn(usize, [V; N]) -> [V; N]);
}

pub trait Abreast<V: Lanes, const N: usize> {
    fn run_abreast(strips: &mut impl Strips<V, N>, rule: &impl Map<V::Elem>);
}

/// Whether every tile is ordinary. If not, the strip is declined.
#[inline(always)]
fn accepts<V: Lanes, const N: usize>(
    strips: &mut impl Strips<V, N>,
    ordinary: Ordinary<V>,
    energy: impl Fn(usize) -> V,
) -> bool {
    let mut holds = ordinary.holds(energy(0));
    strips.for_each(
        #[inline(always)]
        |t| holds = V::both(holds, ordinary.holds(energy(t))),
    );
    let is_ordinary = V::all(holds, V::COUNT);
    if !is_ordinary {
        strips.decline();
    }
    is_ordinary
}

impl<V: Lanes> Abreast<V, 1> for OneColumn {
    #[cfg_attr(optimised, inline(always))]
    fn run_abreast(strips: &mut impl Strips<V, 1>, rule: &impl Map<V::Elem>) {
        let [mut energy, mut gain] = [[[V::of(0.0)]; WIDTH]; 2];
        while strips.advance() {
            strips.sum(
                &mut energy,
                #[inline(always)]
                |_, [y], [sum]| [y.mul_add(y, sum)],
            );
            if !accepts(
                strips,
                Ordinary::new(false, rule),
                #[inline(always)]
                |t| energy[t][0],
            ) {
                continue;
            }
            strips.for_each(
                #[inline(always)]
                |t| {
                    gain[t] = gains([energy[t][0].sqrt()], Plain.scale(), rule, strips.group(t));
                },
            );
            strips.write(
                #[inline(always)]
                |t, [y]| [y * gain[t][0]],
            );
        }
    }
}

impl<V: Lanes> Abreast<V, 2> for TwoColumns {
    #[cfg_attr(optimised, inline(always))]
    fn run_abreast(strips: &mut impl Strips<V, 2>, rule: &impl Map<V::Elem>) {
        let (zero, one) = (V::of(0.0), V::of(1.0));
        let (mut products, mut w) = ([[zero; 3]; WIDTH], [[zero; 3]; WIDTH]);
        let (mut slope, mut residual) = ([zero; WIDTH], [[zero]; WIDTH]);
        let mut planes = [Plane::new(Spread::new(plain_gram(products[0]), rule), zero); WIDTH];
        while strips.advance() {
            strips.sum(
                &mut products,
                #[inline(always)]
                |_, row, sums| Gram::add_row(sums, row),
            );
            if !accepts(
                strips,
                Ordinary::new(true, rule),
                #[inline(always)]
                |t| plain_gram(products[t]).trace(),
            ) {
                continue;
            }
            let mut needs_residual = !strips.is_long();
            strips.for_each(
                #[inline(always)]
                |t| {
                    let gram = plain_gram(products[t]);
                    slope[t] = gram.slope();
                    needs_residual =
                        needs_residual || !V::all(gram.determinant(one, rule).1, V::COUNT);
                },
            );
            if needs_residual {
                strips.sum(
                    &mut residual,
                    #[inline(always)]
                    |t, row, sum| Gram::add_residual(sum, slope[t], row),
                );
            }
            strips.for_each(
                #[inline(always)]
                |t| {
                    let gram = plain_gram(products[t]);
                    let mut area = gram.area_from(residual[t][0]);
                    if strips.is_long() {
                        let (determinant, will_do) = gram.determinant(one, rule);
                        area = V::select(will_do, determinant, area);
                    }
                    planes[t] = Plane::new(Spread::new(gram, rule), area);
                },
            );
            strips.for_each(
                #[inline(always)]
                |t| {
                    let gains = planes[t].gains(Plain.scale(), rule, strips.group(t));
                    w[t] = two::gain_matrix(gains, planes[t].axis);
                },
            );
            strips.write(
                #[inline(always)]
                |t, row| two::times(row, &w[t]),
            );
        }
    }
}

#[inline(always)]
fn plain_gram<V: Lanes>(products @ [a, _, c]: [V; 3]) -> Gram<V> {
    Gram::new(products, Plain.normalising(a + c))
}

impl<V: Lanes> Abreast<V, 3> for ThreeColumns {
    #[cfg_attr(optimised, inline(always))]
    fn run_abreast(strips: &mut impl Strips<V, 3>, rule: &impl Map<V::Elem>) {
        let zero = V::of(0.0);
        // The Gram matrices, and then the gain matrices.
        let mut symmetric = [[zero; 6]; WIDTH];
        let mut basis = [Basis::standard(); WIDTH];
        let (mut turned, mut across, mut residual) =
            ([[zero; 4]; WIDTH], [[zero; 3]; WIDTH], [[zero]; WIDTH]);
        while strips.advance() {
            strips.sum(
                &mut symmetric,
                #[inline(always)]
                |_, row, sums| three::add_row(sums, row),
            );
            if !accepts(
                strips,
                Ordinary::new(false, rule),
                #[inline(always)]
                |t| symmetric[t][0] + symmetric[t][1] + symmetric[t][2],
            ) {
                continue;
            }
            strips.for_each(
                #[inline(always)]
                |t| basis[t] = Basis::new(symmetric[t]),
            );
            strips.sum(
                &mut turned,
                #[inline(always)]
                |t, row, sums| three::add_turned(sums, &basis[t].vectors, row),
            );
            strips.for_each(
                #[inline(always)]
                |t| across[t] = basis[t].across(turned[t]),
            );
            strips.sum(
                &mut residual,
                #[inline(always)]
                |t, row, sum| three::add_across(sum, across[t], row),
            );
            strips.for_each(
                #[inline(always)]
                |t| {
                    let parts = Parts::new(basis[t], turned[t], residual[t], rule);
                    let (gains, frame) = parts.weigh(Plain.scale(), rule, strips.group(t));
                    symmetric[t] = frame.gain_matrix(gains);
                },
            );
            strips.write(
                #[inline(always)]
                |t, row| three::times(row, &symmetric[t]),
            );
        }
    }
}
