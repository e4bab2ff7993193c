//! Soft thresholding and singular values.

use super::status::{code, fpsvt_status};
use super::view::{Matrices, apart, span};
use crate::batch::Layout;
use crate::call::Operands;
use crate::call::operations::{self, lower, soft_on_packed};
use crate::error::{Error, Status, require};
use crate::lanes::{Entry, Float};
use crate::rule::Rule;

/// Applies a rule that cannot raise a value.
#[inline]
pub unsafe fn apply<E: Entry>(
    layout: *const Layout,
    rule: Rule<'_, E::Real>,
    y: *const E,
    z: *mut E,
) -> fpsvt_status {
    let matrices = unsafe { Matrices::new(layout, y, Some(z)) };
    code(matrices.and_then(|matrices| lower(matrices.operands()?, rule, &())))
}

pub unsafe fn singular_values<E: Entry<Real = T>, T: Float>(
    layout: *const Layout,
    y: *const E,
    sigma: *mut T,
) -> Result<Status, Error> {
    unsafe {
        let matrices = Matrices::new(layout, y, None)?;
        operations::singular_values(matrices.read_only(), matrices.sigma(sigma, &[])?, &())
    }
}

#[inline(always)]
unsafe fn packed<T: Float, const M: usize, const N: usize>(
    count: usize,
    mu: T,
    y: *const T,
    z: *mut T,
) -> Result<Status, Error> {
    if count > 0 {
        let (input, output) =
            (span(y.cast::<[[T; M]; N]>(), count)?, span(z.cast::<[[T; M]; N]>(), count)?);
        require(y == z || apart(&input, &output), Error::Overlap)?;
    }
    // SAFETY: the array is aligned and apart from the outputs, and the header requires its length.
    unsafe {
        soft_on_packed::<T, M, N>(Operands::unchecked(Layout::col_major(M, N, count), y, z), mu)
    }
}

/// Singular value thresholding: each singular value s becomes max(s - mu, 0).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_f32(
    layout: *const Layout,
    mu: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    code(unsafe { Matrices::new(layout, y, Some(z)) }.and_then(|matrices| {
        let (layout, operands) = (matrices.layout, matrices.operands()?);
        // Firmware has room for the quick code of one shape here, and this is the commonest.
        if !cfg!(vectors) && layout == Layout::col_major(3, 2, layout.count) {
            // SAFETY: the layout is packed 3×2, as just compared.
            return unsafe { soft_on_packed::<f32, 3, 2>(operands, mu) };
        }
        // Helium gains several times on the squares too, and its processors have more flash.
        for side in if cfg!(helium) { 2..4 } else { 0..0 } {
            if layout == Layout::col_major(side, side, layout.count) {
                let soft = if side == 2 {
                    soft_on_packed::<f32, 2, 2>
                } else {
                    soft_on_packed::<f32, 3, 3>
                };
                // SAFETY: the layout is packed, with that side.
                return unsafe { soft(operands, mu) };
            }
        }
        lower(operands, Rule::soft(mu), &())
    }))
}

/// As `fpsvt_svt_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_f64(
    layout: *const Layout,
    mu: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::soft(mu), y, z) }
}

/// Writes min(rows, cols) singular values for each matrix, descending, packed in `sigma`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_singular_values_f32(
    layout: *const Layout,
    y: *const f32,
    sigma: *mut f32,
) -> fpsvt_status {
    code(unsafe { singular_values(layout, y, sigma) })
}

/// As `fpsvt_singular_values_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_singular_values_f64(
    layout: *const Layout,
    y: *const f64,
    sigma: *mut f64,
) -> fpsvt_status {
    code(unsafe { singular_values(layout, y, sigma) })
}

/// `fpsvt_svt_f32` for `count` packed, column-major 2x2 matrices. It links only its own code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_2x2_f32(
    count: usize,
    mu: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    code(unsafe { packed::<f32, 2, 2>(count, mu, y, z) })
}

/// As `fpsvt_svt_2x2_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_2x2_f64(
    count: usize,
    mu: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    code(unsafe { packed::<f64, 2, 2>(count, mu, y, z) })
}

/// `fpsvt_svt_f32` for `count` packed, column-major 3x2 matrices. It links only its own code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_3x2_f32(
    count: usize,
    mu: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    code(unsafe { packed::<f32, 3, 2>(count, mu, y, z) })
}

/// As `fpsvt_svt_3x2_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_3x2_f64(
    count: usize,
    mu: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    code(unsafe { packed::<f64, 3, 2>(count, mu, y, z) })
}

/// `fpsvt_svt_f32` for `count` packed, column-major 3x3 matrices. It links only its own code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_3x3_f32(
    count: usize,
    mu: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    code(unsafe { packed::<f32, 3, 3>(count, mu, y, z) })
}

/// As `fpsvt_svt_3x3_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_3x3_f64(
    count: usize,
    mu: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    code(unsafe { packed::<f64, 3, 3>(count, mu, y, z) })
}
