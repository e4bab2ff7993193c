//! The routines taken from faer, on one thread and in workspace that the caller owns.

use core::ops::{Add, Div, Mul, Sub};

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch,
    apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect,
};
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::linalg::svd::{self, ComputeSvdVectors, SvdParams};
use faer::traits::ComplexField;
use faer::{Accum, Auto, ColMut, Conj, MatMut, MatRef, Par};
use num_complex::Complex;

use super::decompose::SvdParts;
use super::matrix::{Mat, View};
use crate::error::Error;
use crate::lanes::Float;

/// `f32` or `f64`, in the dense layer. This trait is sealed.
pub trait DenseFloat: Float + Algebra {}

/// The private side of [`DenseFloat`]. Its functions are compiled once, in this crate.
pub trait Algebra:
    Sized + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// Sets `target` to a·b, or adds that times a factor.
    fn multiply(target: &mut Mat<Self>, added: Option<Self>, a: View<'_, Self>, b: View<'_, Self>);

    /// Householder QR of a tall matrix, in place. Returns false if it took a column as dependent.
    fn factor_qr(
        a: &mut Mat<Self>,
        blocks: &mut Mat<Self>,
        scratch: &mut Scratch,
    ) -> Result<bool, Error>;

    /// Multiplies `target` by the Q of `factor_qr`.
    fn apply_q(
        a: &Mat<Self>,
        blocks: &Mat<Self>,
        target: &mut Mat<Self>,
        scratch: &mut Scratch,
    ) -> Result<(), Error>;

    /// The thin SVD of a tall matrix, with no QR first. Returns false if it did not converge.
    fn factor_svd(
        a: View<'_, Self>,
        parts: SvdParts<'_, Self>,
        route: SvdRoute,
        scratch: &mut Scratch,
    ) -> Result<bool, Error>;

    /// The same for complex entries, into U, σ and V.
    fn complex_svd(
        a: View<'_, Complex<Self>>,
        parts: [&mut Mat<Complex<Self>>; 3],
        route: SvdRoute,
        scratch: &mut Scratch,
    ) -> Result<bool, Error>;
}

/// How faer takes the SVD of the bidiagonal form.
#[derive(Clone, Copy, PartialEq)]
pub enum SvdRoute {
    DivideAndConquer,
    QrIteration,
    /// QR iteration with no vectors.
    ValuesOnly,
}

impl SvdRoute {
    /// faer's own size for the change of method.
    const DIVIDES_FROM: usize = 128;

    /// The routes that differ at this size, fastest first.
    pub fn for_columns(cols: usize) -> &'static [Self] {
        &[Self::DivideAndConquer, Self::QrIteration][usize::from(cols < Self::DIVIDES_FROM)..]
    }
}

#[derive(Default)]
pub struct Scratch(Option<MemBuffer>);

impl Scratch {
    fn holding(&mut self, need: StackReq) -> Result<&mut MemStack, Error> {
        let buffer =
            match self.0.take().filter(|buffer| buffer.len() >= need.unaligned_bytes_required()) {
                Some(buffer) => buffer,
                None => {
                    let bytes = StackReq::new::<u8>(need.unaligned_bytes_required());
                    MemBuffer::try_new(bytes).map_err(|_| Error::OutOfMemory)?
                }
            };
        Ok(MemStack::new(self.0.insert(buffer)))
    }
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

fn write_as<T: Copy + Default>(
    matrix: Option<&mut Mat<T>>,
    rows: usize,
    cols: usize,
) -> Result<Option<MatMut<'_, T>>, Error> {
    matrix.map(|matrix| matrix.reshape(rows, cols).map(|()| write(matrix))).transpose()
}

fn thin_svd<T: ComplexField>(
    a: MatRef<'_, T>,
    sigma: &mut [T],
    [u, v]: [Option<MatMut<'_, T>>; 2],
    route: SvdRoute,
    scratch: &mut Scratch,
) -> Result<bool, Error> {
    let [want_u, want_v] = [u.is_some(), v.is_some()]
        .map(|is_wanted| if is_wanted { ComputeSvdVectors::Thin } else { ComputeSvdVectors::No });
    let options = SvdParams {
        qr_ratio_threshold: f64::INFINITY,
        recursion_threshold: match route {
            SvdRoute::DivideAndConquer => SvdRoute::DIVIDES_FROM,
            SvdRoute::QrIteration | SvdRoute::ValuesOnly => usize::MAX,
        },
        ..<SvdParams as Auto<T>>::auto()
    };
    let need =
        svd::svd_scratch::<T>(a.nrows(), a.ncols(), want_u, want_v, Par::Seq, options.into());
    let sigma = ColMut::from_slice_mut(sigma).as_diagonal_mut();
    Ok(svd::svd(a, sigma, u, v, Par::Seq, scratch.holding(need)?, options.into()).is_ok())
}

macro_rules! algebra {
    ($float:ty) => {
        impl DenseFloat for $float {}

        impl Algebra for $float {
            fn multiply(
                target: &mut Mat<Self>,
                added: Option<Self>,
                a: View<'_, Self>,
                b: View<'_, Self>,
            ) {
                let mode = if added.is_some() { Accum::Add } else { Accum::Replace };
                faer::linalg::matmul::matmul(
                    write(target),
                    mode,
                    read(a),
                    read(b),
                    added.unwrap_or(1.0),
                    Par::Seq,
                );
            }

            fn factor_qr(
                a: &mut Mat<Self>,
                blocks: &mut Mat<Self>,
                scratch: &mut Scratch,
            ) -> Result<bool, Error> {
                let (rows, cols) = (a.rows(), a.cols());
                let block = qr::recommended_block_size::<Self>(rows, cols);
                blocks.reshape(block, cols)?;
                let need = qr::qr_in_place_scratch::<Self>(
                    rows,
                    cols,
                    block,
                    Par::Seq,
                    Default::default(),
                );
                let stack = scratch.holding(need)?;
                Ok(qr::qr_in_place(write(a), write(blocks), Par::Seq, stack, Default::default())
                    .rank
                    == cols)
            }

            fn apply_q(
                a: &Mat<Self>,
                blocks: &Mat<Self>,
                target: &mut Mat<Self>,
                scratch: &mut Scratch,
            ) -> Result<(), Error> {
                let stack = scratch.holding(reflect_scratch::<Self>(
                    a.rows(),
                    blocks.rows(),
                    target.cols(),
                ))?;
                reflect(
                    read(a.view()),
                    read(blocks.view()),
                    Conj::No,
                    write(target),
                    Par::Seq,
                    stack,
                );
                Ok(())
            }

            fn factor_svd(
                a: View<'_, Self>,
                parts: SvdParts<'_, Self>,
                route: SvdRoute,
                scratch: &mut Scratch,
            ) -> Result<bool, Error> {
                let u = write_as(parts.u, a.rows, a.cols)?;
                let v = (route != SvdRoute::ValuesOnly).then_some(parts.v);
                let v = write_as(v, a.cols, a.cols)?;
                parts.sigma.reshape(a.cols, 1)?;
                thin_svd(read(a), parts.sigma, [u, v], route, scratch)
            }

            fn complex_svd(
                a: View<'_, Complex<Self>>,
                [u, sigma, v]: [&mut Mat<Complex<Self>>; 3],
                route: SvdRoute,
                scratch: &mut Scratch,
            ) -> Result<bool, Error> {
                let vectors =
                    [write_as(Some(u), a.rows, a.cols)?, write_as(Some(v), a.cols, a.cols)?];
                thin_svd(read(a), sigma, vectors, route, scratch)
            }
        }
    };
}

algebra!(f32);
algebra!(f64);
