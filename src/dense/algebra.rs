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

use super::reflections::{BLOCK, PANEL, bidiagonalise, factor_qr};
use super::storage::{Mat, View};
use crate::error::Error;
use crate::lanes::{Entry, Float};

/// `f32` or `f64`, in the dense layer. This trait is sealed.
pub trait DenseFloat: Float + Algebra {}

/// `f32`, `f64`, or a [`Complex`] of either, in the dense layer. This trait is sealed.
pub trait DenseEntry: Entry<Real: DenseFloat> + Field {}

impl<T: DenseFloat> DenseEntry for T {}
impl<T: DenseFloat> DenseEntry for Complex<T> {}

/// The private side of [`DenseFloat`].
pub trait Algebra:
    Sized + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn real_routines() -> Routines<Self>;
    fn complex_routines() -> Routines<Complex<Self>>;
}

/// The private side of [`DenseEntry`].
pub trait Field: Sized {
    fn routines() -> Routines<Self>;
}

impl<T: DenseFloat> Field for T {
    fn routines() -> Routines<Self> {
        T::real_routines()
    }
}

impl<T: DenseFloat> Field for Complex<T> {
    fn routines() -> Routines<Self> {
        T::complex_routines()
    }
}

macro_rules! algebra {
    ($($float:ty),*) => {
        $(impl DenseFloat for $float {}

        impl Algebra for $float {
            #[inline(never)]
            fn real_routines() -> Routines<Self> {
                Routines::new()
            }

            #[inline(never)]
            fn complex_routines() -> Routines<Complex<Self>> {
                Routines::new()
            }
        })*
    };
}

algebra!(f32, f64);

type Multiply<E> = fn(&mut Mat<E>, Option<f64>, View<'_, E>, View<'_, E>);
type Reflect<E> = fn(&mut Reflectors<E>, &mut Mat<E>, Conj) -> Result<(), Error>;
type Bidiagonalise<E> = fn(&mut Reflectors<E>, &mut Mat<E>, &mut [E]);

pub struct Routines<E> {
    /// Sets a matrix to a·b, or adds that times a factor.
    pub multiply: Multiply<E>,
    factor_qr: fn(&mut Reflectors<E>) -> Result<(), Error>,
    /// Multiplies a matrix's last rows by the product of the reflectors, or by its conjugate.
    reflect: Reflect<E>,
    bidiagonalise: Bidiagonalise<E>,
}

impl<E: ComplexField + Copy + Default> Routines<E> {
    fn new() -> Self {
        Self {
            multiply: |target, added, a, b| {
                let mode = if added.is_some() { Accum::Add } else { Accum::Replace };
                let [left, right] =
                    [a, b].map(|view| if view.is_conjugate { Conj::Yes } else { Conj::No });
                on_enough_stack::<E, _>(|| {
                    matmul_with_conj(
                        write(target),
                        mode,
                        read(a),
                        left,
                        read(b),
                        right,
                        from_f64(added.unwrap_or(1.0)),
                        Par::Seq,
                    )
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
                        read(vectors.view()),
                        read(blocks.view()),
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
        }
    }
}

/// faer's small products pack 8,192 entries on the stack, which in c64 is all that some threads have.
/// Where too little is left, the work moves to a stack on the heap.
fn on_enough_stack<E, R>(work: impl FnOnce() -> R) -> R {
    let needed = 8192 * size_of::<E>() + (32 << 10);
    stacker::maybe_grow(needed, 4 * needed, work)
}

/// A sequence of Householder reflectors, in faer's form.
#[derive(Default)]
pub struct Reflectors<E> {
    vectors: Mat<E>,
    blocks: Mat<E>,
    waiting: Mat<E>,
    scratch: Vec<u8>,
}

impl<E: DenseEntry> Reflectors<E> {
    /// Becomes the Q of a tall matrix.
    pub fn factor_qr(&mut self, a: View<'_, E>) -> Result<(), Error> {
        self.vectors.assign(a)?;
        self.blocks.reshape(BLOCK, a.cols)?;
        (E::routines().factor_qr)(self)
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
        (E::routines().reflect)(self, product, Conj::No)
    }

    /// Uses `a` up, and becomes the reflectors of the right side. `band` gets each row's two entries.
    pub fn bidiagonalise(&mut self, a: &mut Mat<E>, band: &mut Mat<E>) -> Result<(), Error> {
        let len = a.cols() - 1;
        self.vectors.reshape(len, len)?;
        self.blocks.reshape(BLOCK, len)?;
        self.waiting.reshape(a.rows() + a.cols() + 2 * PANEL, 2 * PANEL)?;
        band.reshape(2, a.cols())?;
        band[2 * len + 1] = E::default();
        (E::routines().bidiagonalise)(self, a, band);
        Ok(())
    }

    /// Multiplies `target` by the P of the bidiagonalisation.
    pub fn times_in_place(&mut self, target: &mut Mat<E>) -> Result<(), Error> {
        (E::routines().reflect)(self, target, Conj::Yes)
    }
}

/// Room to apply a block of reflectors to this many columns.
fn stack_for<E: ComplexField>(scratch: &mut Vec<u8>, cols: usize) -> Result<&mut MemStack, Error> {
    let bytes = reflect_scratch::<E>(0, BLOCK, cols).unaligned_bytes_required();
    scratch.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory)?;
    Ok(MemStack::new(scratch.spare_capacity_mut()))
}

/// Whether faer still has its thread-local packing buffer, without which it panics. A thread's
/// destructors run in reverse, so a sentinel made just after that buffer goes just before it.
#[cfg(feature = "capi")]
pub fn algebra_is_usable() -> bool {
    struct Sentinel;
    impl Drop for Sentinel {
        fn drop(&mut self) {}
    }
    std::thread_local! {
        static SENTINEL: Sentinel = {
            // Smaller products do without the buffer.
            const SIDE: usize = 32;
            let (ones, mut product) = ([1.0_f32; SIDE * SIDE], [0.0; SIDE * SIDE]);
            let ones = MatRef::from_column_major_slice(&ones, SIDE, SIDE);
            let product = MatMut::from_column_major_slice_mut(&mut product, SIDE, SIDE);
            faer::linalg::matmul::matmul(product, Accum::Replace, ones, ones, 1.0, Par::Seq);
            Sentinel
        };
    }
    SENTINEL.try_with(|_| ()).is_ok()
}

fn read<T>(view: View<'_, T>) -> MatRef<'_, T> {
    if view.is_row_major {
        MatRef::from_row_major_slice(view.entries, view.rows, view.cols)
    } else {
        MatRef::from_column_major_slice(view.entries, view.rows, view.cols)
    }
}

fn write<T: Copy + Default>(matrix: &mut Mat<T>) -> MatMut<'_, T> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    MatMut::from_column_major_slice_mut(matrix, rows, cols)
}
