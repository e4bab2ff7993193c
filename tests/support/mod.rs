//! The oracle and the harness. The oracle shares no code with the crate.

// Each test program uses its own part.
#![allow(dead_code)]

pub mod backends;
pub mod complex;
pub mod double_double;
#[cfg(unix)]
pub mod fenced;
pub mod flush;
pub mod hard_cases;
pub mod harness;
pub mod heap;
pub mod matrix;
pub mod penalty;
pub mod random;
pub mod reference;
pub mod structured;

/// Runs a generic test function for both element types.
#[macro_export]
macro_rules! both_types {
    ($($name:ident),* $(,)?) => {
        $(mod $name {
            #[test]
            fn f32() {
                super::$name::<f32>();
            }
            #[test]
            fn f64() {
                super::$name::<f64>();
            }
        })*
    };
}

/// Runs a generic test function for all four types of entry.
#[macro_export]
macro_rules! every_entry {
    ($($name:ident),* $(,)?) => {
        $(mod $name {
            $crate::every_entry!(@ $name: f32 f32, f64 f64, c32 fpsvt::Complex<f32>, c64 fpsvt::Complex<f64>);
        })*
    };
    (@ $name:ident: $($test:ident $entry:ty),*) => {
        $(#[test]
        fn $test() {
            super::$name::<$entry>();
        })*
    };
}

/// Runs generic test functions again, for the listed types, with subnormals flushed to zero.
#[macro_export]
macro_rules! also_flushing {
    ($($name:ident: $($entry:ty),+);* $(;)?) => {
        mod flushing {
            $(#[test]
            fn $name() {
                $($crate::support::flush::flushing(super::$name::<$entry>);)+
            })*
        }
    };
}
