//! The eigenpairs of one real tridiagonal matrix, by Cuppen's divide and conquer, which spends its time in products.
//!
//! An off-diagonal entry e joins two blocks. With e taken from the diagonal on both sides of it, and the blocks'
//! eigenpairs known, their union is diag(d) + ρ·z·zᵀ in the basis of those vectors. Here ρ = 2e, and z has the last row of
//! the first block's vectors and the first row of the second's, over √2.
//!
//! A pair whose zᵢ is negligible stays as it is, and a rotation makes that so for one of two close values. The other values
//! are the roots of a [`Secular`] equation. Their vectors are zᵢ/(dᵢ − λ), for the z that has exactly the computed
//! roots, as in Gu and Eisenstat, "A Divide-and-Conquer Algorithm for the Symmetric Tridiagonal Eigenproblem". That keeps
//! them orthogonal.

use core::ops::Range;
use std::vec::Vec;

use super::large::Large;
use super::matrix::{Mat, norm, unit_factor};
use super::memory::reserve;
use super::secular::Secular;
use crate::error::Error;
use crate::grid::Matrix;

/// The blocks in which a column of vectors is not zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Extent {
    First,
    Both,
    Second,
}

#[derive(Clone, Copy)]
struct Pair {
    column: usize,
    value: f64,
    z: f64,
    extent: Extent,
}

#[derive(Default)]
pub struct Divider {
    /// A vector in each column, and its value. They are in no order.
    vectors: Mat<f64>,
    values: Mat<f64>,
    /// The pairs of the last merge. In the end they are all the pairs, ascending.
    pairs: Vec<Pair>,
    /// The pairs that a merge changes, ascending, and their indices in the order of their extents.
    changed: Vec<Pair>,
    by_extent: Vec<usize>,
    /// The changed vectors as they were, and the matrix that mixes them.
    old: Mat<f64>,
    mixing: Mat<f64>,
    /// Four columns: the roots, the poles, their weights, and the new z.
    columns: Mat<f64>,
}

impl Divider {
    /// Takes all the memory for matrices of this side.
    pub fn new(side: usize) -> Result<Self, Error> {
        let mut own = Self::default();
        for square in [&mut own.vectors, &mut own.old, &mut own.mixing] {
            square.reserve(side, side)?;
        }
        own.values.reshape(side, 1)?;
        own.columns.reserve(side, 4)?;
        reserve(&mut own.pairs, side)?;
        reserve(&mut own.changed, side)?;
        reserve(&mut own.by_extent, side).map(|()| own)
    }

    /// The eigenvalues, ascending. `band` has each row's diagonal entry and the one after it, which is not negative.
    pub fn decompose(&mut self, band: &[f64]) -> Result<&[f64], Error> {
        let (side, largest) =
            (band.len() / 2, band.iter().fold(0.0, |so_far, x| x.abs().max(so_far)));
        let inward: f64 = unit_factor(largest);
        let link = |row: usize| if row > 0 { band[2 * row - 1] * inward } else { 0.0 };
        self.vectors.reshape(side, 0)?;
        self.vectors.reshape(side, side)?;
        for j in 0..side {
            (self.values[j], self.vectors[j + j * side]) =
                (band[2 * j] * inward - link(j) - link(j + 1), 1.0);
        }
        for level in (0..side.next_power_of_two().ilog2()).rev() {
            for block in 0..1_u64 << level {
                let [first, middle, end] =
                    [0, 1, 2].map(|k| (((2 * block + k) * side as u64) >> (level + 1)) as usize);
                if first < middle && middle < end {
                    self.deflate(
                        first..end,
                        middle,
                        2.0 * link(middle),
                        f64::EPSILON * largest * inward,
                    );
                    self.merge(first..end, middle, 2.0 * link(middle))?;
                }
            }
        }
        self.sort_pairs(0..side, 0);
        self.values
            .iter_mut()
            .zip(&self.pairs)
            .for_each(|(value, pair)| *value = pair.value / inward);
        Ok(&self.values)
    }

    /// The vector of value j, once `decompose` is done.
    pub fn vector(&self, j: usize) -> &[f64] {
        let side = self.vectors.rows();
        &self.vectors[self.pairs[j].column * side..][..side]
    }

    /// Lists the pairs of the two blocks that meet at `middle`, ascending.
    fn sort_pairs(&mut self, both: Range<usize>, middle: usize) {
        self.pairs.clear();
        self.pairs.extend(both.map(|column| {
            let (row, extent) = if column < middle {
                (middle - 1, Extent::First)
            } else {
                (middle, Extent::Second)
            };
            let z =
                self.vectors[row + column * self.vectors.rows()] * core::f64::consts::FRAC_1_SQRT_2;
            Pair { column, value: self.values[column], z, extent }
        }));
        self.pairs
            .sort_unstable_by(|a, b| a.value.total_cmp(&b.value).then(a.column.cmp(&b.column)));
    }

    /// Lists the pairs that the merge must change. The others stay in their columns.
    fn deflate(&mut self, both: Range<usize>, middle: usize, rho: f64, tolerance: f64) {
        let side = self.vectors.rows();
        self.sort_pairs(both.clone(), middle);
        self.changed.clear();
        for mut pair in self.pairs.iter().copied().filter(|pair| rho * pair.z.abs() > tolerance) {
            if let Some(&last) = self.changed.last() {
                let (length, gap) = (pair.z.hypot(last.z), pair.value - last.value);
                let (cos, sin) = (pair.z / length, last.z / length);
                if (gap * cos * sin).abs() <= tolerance {
                    for row in both.clone() {
                        let [x, y] = [last, pair].map(|own| row + own.column * side);
                        let (old, other) = (self.vectors[x], self.vectors[y]);
                        (self.vectors[x], self.vectors[y]) =
                            (cos * old - sin * other, sin * old + cos * other);
                    }
                    self.values[last.column] = last.value + sin * sin * gap;
                    let extent =
                        if last.extent == pair.extent { pair.extent } else { Extent::Both };
                    pair = Pair {
                        value: (pair.value - sin * sin * gap).max(last.value),
                        z: length,
                        extent,
                        ..pair
                    };
                    self.changed.pop();
                }
            }
            self.changed.push(pair);
        }
    }

    /// Gives the changed pairs their new values and vectors, in the same columns.
    fn merge(&mut self, both: Range<usize>, middle: usize, rho: f64) -> Result<(), Error> {
        let (len, side) = (self.changed.len(), self.vectors.rows());
        if len == 0 {
            return Ok(());
        }
        self.by_extent.clear();
        self.by_extent.extend(0..len);
        self.by_extent.sort_unstable_by_key(|k| (self.changed[*k].extent, *k));
        self.find_mixing(rho)?;

        // The changed vectors move aside, and the others to the end, so that the new ones are one block.
        let rows = |column: usize| column * side + both.start..column * side + both.end;
        self.old.reshape(both.len(), len)?;
        for (old, k) in self.old.columns_mut().zip(&self.by_extent) {
            old.copy_from_slice(&self.vectors[rows(self.changed[*k].column)]);
        }
        self.changed.sort_unstable_by_key(|pair| pair.column);
        let split = self.changed.partition_point(|pair| pair.column < both.start + len);
        let (front, mut free) = (&self.changed[..split], self.changed[split..].iter());
        for column in both.start..both.start + len {
            if front.binary_search_by_key(&column, |pair| pair.column).is_err()
                && let Some(place) = free.next()
            {
                self.vectors.copy_within(rows(column), rows(place.column).start);
                self.values[place.column] = self.values[column];
            }
        }
        self.values[both.start..][..len].copy_from_slice(&self.columns[..len]);

        let count =
            |extent: Extent| self.changed.iter().filter(|pair| pair.extent == extent).count();
        let halves = [
            (both.start..middle, 0..len - count(Extent::Second)),
            (middle..both.end, count(Extent::First)..len),
        ];
        let [vectors, old, mixing] =
            [&mut self.vectors, &mut self.old, &mut self.mixing].map(|own| Large::over(own).0);
        for (rows, terms) in halves {
            let old = old
                .from(rows.start - both.start, terms.start)
                .first_rows(rows.len())
                .first_cols(terms.len());
            let mixing = mixing.from(terms.start, 0).first_rows(terms.len());
            let new = vectors.from(rows.start, both.start).first_rows(rows.len()).first_cols(len);
            Large::<f64>(new).set_product(Large(old).plain(), Large(mixing).plain());
        }
        Ok(())
    }

    /// Finds the eigenvectors of the changed pairs' secular problem, with their rows in the order of the extents. Their
    /// values are left in the first of `columns`.
    fn find_mixing(&mut self, rho: f64) -> Result<(), Error> {
        let len = self.changed.len();
        self.columns.reshape(len, 4)?;
        self.mixing.reshape(len, len)?;
        let (values, rest) = self.columns.split_at_mut(len);
        let (poles, rest) = rest.split_at_mut(len);
        let (weights, z) = rest.split_at_mut(len);
        for (k, pair) in self.changed.iter().enumerate() {
            (poles[k], weights[k], z[k]) = (pair.value, pair.z * pair.z, 1.0);
        }
        let equation = Secular { poles, weights, rho };
        for (j, gaps) in self.mixing.columns_mut().enumerate() {
            values[j] = equation.root(j, gaps)?;
            // ρ·zᵢ² is the product of pole i's gaps to the roots, over that of its gaps to the other poles.
            let own = z[j] * gaps[j];
            z.iter_mut()
                .zip(gaps.iter().zip(&*poles))
                .for_each(|(z, (gap, pole))| *z *= gap / (pole - poles[j]));
            z[j] = own;
        }
        z.iter_mut().zip(&self.changed).for_each(|(z, pair)| *z = z.abs().sqrt().copysign(pair.z));
        for column in self.mixing.columns_mut() {
            weights
                .iter_mut()
                .zip(z.iter().zip(&*column))
                .for_each(|(entry, (z, gap))| *entry = z / gap);
            let inverse = norm(weights).recip();
            column
                .iter_mut()
                .zip(&self.by_extent)
                .for_each(|(entry, k)| *entry = weights[*k] * inverse);
        }
        Ok(())
    }
}
