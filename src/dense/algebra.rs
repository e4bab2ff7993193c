//! The routines on faer, compiled once for each type, on one thread and in memory that the caller owns.

use core::ops::{Add, Div, Mul, Sub};

use faer::dyn_stack::MemStack;
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch,
    apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect,
};
use faer::linalg::matmul::matmul_with_conj;
use faer::traits::ComplexField;
use faer::traits::math_utils::from_f64;
use faer::{Accum, Conj, MatMut, MatRef, Par};
use num_complex::Complex;
use std::vec::Vec;

use super::memory::{on_enough_stack, prepare_thread, reserve};
use super::reflections::{BLOCK, PANEL, bidiagonalise, factor_qr, tridiagonalise};
use super::storage::{Mat, View};
use crate::error::Error;
use crate::lanes::{Entry, Float, Real};

/// `f32` or `f64`, in the dense layer. This trait is sealed.
pub trait DenseFloat:
    Float + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
}

/// `f32`, `f64`, or a [`Complex`] of either, in the dense layer. This trait is sealed.
pub trait DenseEntry: Entry<Real: DenseFloat> {}

impl DenseFloat for f32 {}
impl DenseFloat for f64 {}
impl<T: DenseFloat> DenseEntry for T {}
impl<T: DenseFloat> DenseEntry for Complex<T> {}

/// The routines for this type of entry. They are compiled here, and linked only if they are asked for.
#[inline(always)]
pub fn routines<E: Entry>() -> Routines<E> {
    macro_rules! compiled_for {
        ($entry:ty) => {{
            #[inline(never)]
            fn own() -> Routines<$entry> {
                Routines::new()
            }
            // SAFETY: `Entry` is sealed, and its parts and their width tell that `E` is this very type.
            unsafe { core::mem::transmute_copy(&own()) }
        }};
    }
    match const { (E::PARTS, E::Real::IS_SINGLE) } {
        (1, true) => compiled_for!(f32),
        (1, false) => compiled_for!(f64),
        (_, true) => compiled_for!(Complex<f32>),
        (_, false) => compiled_for!(Complex<f64>),
    }
}

/// The routines, once this thread has what they need.
#[inline(always)]
pub fn ready_routines<E: Entry>() -> Result<Routines<E>, Error> {
    prepare_thread().map(|()| routines())
}

/// A matrix that takes part in a product: its first entry, its rows and columns, and their strides.
#[derive(Clone, Copy)]
pub struct Strided<E>(pub *mut E, pub [usize; 2], pub [usize; 2]);

/// Each factor comes with whether its conjugate is meant.
type Multiply<E> = unsafe fn(Strided<E>, Option<f64>, [(Strided<E>, bool); 2]);
type Reflect<E> = fn(&mut Reflectors<E>, &mut Mat<E>, Conj) -> Result<(), Error>;
type Reduce<E> = fn(&mut Reflectors<E>, &mut Mat<E>, &mut [E]);

pub struct Routines<E> {
    /// Sets a matrix to a·b, or adds that times a factor. All three must be there, with the first apart.
    pub multiply: Multiply<E>,
    factor_qr: fn(&mut Reflectors<E>) -> Result<(), Error>,
    /// Multiplies a matrix's last rows by the product of the reflectors, or by its conjugate.
    reflect: Reflect<E>,
    bidiagonalise: Reduce<E>,
    tridiagonalise: Reduce<E>,
    scratch_bytes: fn(usize) -> usize,
}

impl<E: ComplexField + Copy + Default> Routines<E> {
    fn new() -> Self {
        Self {
            multiply: |Strided(start, [rows, cols], strides), added, factors| {
                let mode = if added.is_some() { Accum::Add } else { Accum::Replace };
                let [left, right] = factors.map(|own| if own.1 { Conj::Yes } else { Conj::No });
                // SAFETY: the field `multiply` requires that every entry is there, and that the target is apart.
                let (target, [a, b]) = unsafe {
                    let [down, across] = strides.map(usize::cast_signed);
                    let read = |(Strided(start, [rows, cols], strides), _): (Strided<E>, bool)| {
                        let [down, across] = strides.map(usize::cast_signed);
                        MatRef::from_raw_parts(start, rows, cols, down, across)
                    };
                    (MatMut::from_raw_parts_mut(start, rows, cols, down, across), factors.map(read))
                };
                let factor = from_f64(added.unwrap_or(1.0));
                on_enough_stack::<E, _>(|| {
                    matmul_with_conj(target, mode, a, left, b, right, factor, Par::Seq)
                });
            },
            factor_qr: |Reflectors { vectors, blocks, scratch, .. }| {
                let stack = stack_for::<E>(scratch, vectors.cols())?;
                on_enough_stack::<E, _>(|| factor_qr(write(vectors), write(blocks), stack));
                Ok(())
            },
            reflect: |Reflectors { vectors, blocks, scratch, .. }, target, conj| {
                let (skipped, stack) =
                    (target.rows() - vectors.rows(), stack_for::<E>(scratch, target.cols())?);
                on_enough_stack::<E, _>(|| {
                    reflect(
                        read(vectors),
                        read(blocks),
                        conj,
                        write(target).get_mut(skipped.., ..),
                        Par::Seq,
                        stack,
                    )
                });
                Ok(())
            },
            bidiagonalise: |Reflectors { vectors, blocks, waiting, .. }, a, band| {
                on_enough_stack::<E, _>(|| {
                    bidiagonalise(write(a), band, [vectors, blocks, waiting].map(write))
                })
            },
            tridiagonalise: |Reflectors { vectors, blocks, waiting, .. }, a, band| {
                on_enough_stack::<E, _>(|| {
                    tridiagonalise(write(a), band, [vectors, blocks, waiting].map(write))
                })
            },
            scratch_bytes: scratch_bytes::<E>,
        }
    }
}

/// A sequence of Householder reflectors, in faer's form.
#[derive(Default)]
pub struct Reflectors<E> {
    vectors: Mat<E>,
    blocks: Mat<E>,
    waiting: Mat<E>,
    scratch: Vec<u8>,
}

impl<E: Entry> Reflectors<E> {
    /// Takes all the memory for matrices of up to this shape.
    pub fn reserve(&mut self, rows: usize, cols: usize) -> Result<(), Error> {
        self.vectors.reserve(rows, cols)?;
        self.blocks.reserve(BLOCK, cols)?;
        self.waiting.reserve(rows.min(2 * cols) + cols + 2 * PANEL, 2 * PANEL)?;
        reserve(&mut self.scratch, (routines::<E>().scratch_bytes)(cols))
    }

    /// Becomes the Q of a tall matrix.
    pub fn factor_qr(&mut self, a: View<'_, E>) -> Result<(), Error> {
        self.vectors.assign(a)?;
        self.blocks.reshape(BLOCK, a.cols)?;
        (ready_routines::<E>()?.factor_qr)(self)
    }

    /// The R that goes with that Q.
    pub fn triangle(&self, triangle: &mut Mat<E>) -> Result<(), Error> {
        triangle.reshape(self.vectors.cols(), self.vectors.cols())?;
        for (j, (column, source)) in triangle.columns_mut().zip(self.vectors.columns()).enumerate()
        {
            column[..=j].copy_from_slice(&source[..=j]);
            column[j + 1..].fill(E::default());
        }
        Ok(())
    }

    /// Q times a matrix that is `top` above zeros.
    pub fn times(&mut self, top: &Mat<E>, product: &mut Mat<E>) -> Result<(), Error> {
        product.reshape(self.vectors.rows(), top.cols())?;
        for (column, source) in product.columns_mut().zip(top.columns()) {
            let (own, rest) = column.split_at_mut(source.len());
            own.copy_from_slice(source);
            rest.fill(E::default());
        }
        (ready_routines::<E>()?.reflect)(self, product, Conj::No)
    }

    /// Uses `a` up, and becomes the reflectors of the right side. `band` gets each row's two entries.
    pub fn bidiagonalise(&mut self, a: &mut Mat<E>, band: &mut Mat<E>) -> Result<(), Error> {
        self.reduce(a, band, ready_routines::<E>()?.bidiagonalise)
    }

    /// Uses the Hermitian `a` up, and becomes its Q. `band` gets each column's two entries, from the diagonal down.
    pub fn tridiagonalise(&mut self, a: &mut Mat<E>, band: &mut Mat<E>) -> Result<(), Error> {
        self.reduce(a, band, ready_routines::<E>()?.tridiagonalise)
    }

    fn reduce(
        &mut self,
        a: &mut Mat<E>,
        band: &mut Mat<E>,
        routine: Reduce<E>,
    ) -> Result<(), Error> {
        let len = a.cols() - 1;
        self.vectors.reshape(len, len)?;
        self.blocks.reshape(BLOCK, len)?;
        self.waiting.reshape(a.rows() + a.cols() + 2 * PANEL, 2 * PANEL)?;
        band.reshape(2, a.cols())?;
        band[2 * len + 1] = E::default();
        routine(self, a, band);
        Ok(())
    }

    /// Multiplies `target` by the product of a reduction's reflectors, or by its conjugate, which is a bidiagonal's P.
    pub fn times_in_place(&mut self, target: &mut Mat<E>, conjugates: bool) -> Result<(), Error> {
        (ready_routines::<E>()?.reflect)(
            self,
            target,
            if conjugates { Conj::Yes } else { Conj::No },
        )
    }
}

/// The bytes to apply a block of reflectors to this many columns.
fn scratch_bytes<E: ComplexField>(cols: usize) -> usize {
    reflect_scratch::<E>(0, BLOCK, cols).unaligned_bytes_required()
}

fn stack_for<E: ComplexField>(scratch: &mut Vec<u8>, cols: usize) -> Result<&mut MemStack, Error> {
    reserve(scratch, scratch_bytes::<E>(cols))?;
    Ok(MemStack::new(scratch.spare_capacity_mut()))
}

fn read<T: Copy + Default>(matrix: &Mat<T>) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(matrix, matrix.rows(), matrix.cols())
}

fn write<T: Copy + Default>(matrix: &mut Mat<T>) -> MatMut<'_, T> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    MatMut::from_column_major_slice_mut(matrix, rows, cols)
}
