//! Short loops, written out.

/// A `for` loop over at most six indices, as straight code. Inlining copies a pass's helpers into
/// it hundreds of times, and the optimiser is slow to unroll that many loops in one function.
macro_rules! unrolled {
    (for $index:ident in 0..$len:tt $body:block) => {
        const { assert!($len <= 6) };
        unrolled!($index, $len, $body, 0 1 2 3 4 5)
    };
    ($index:ident, $len:tt, $body:block, $($value:literal)*) => {
        $(if const { $len > $value } {
            let $index: usize = $value;
            $body
        })*
    };
}
