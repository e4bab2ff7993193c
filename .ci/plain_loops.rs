//! A user's plain loops over `fpsvt::svt`, for `compiled_code.sh` to inspect.

macro_rules! plain_loop {
    ($name:ident, $number:ty, $len:literal) => {
        #[unsafe(no_mangle)]
        pub fn $name(matrices: &mut [[$number; $len]], mu: $number) {
            for matrix in matrices {
                *matrix = fpsvt::svt(*matrix, mu);
            }
        }
    };
}

plain_loop!(plain_loop_2x2_f32, f32, 4);
plain_loop!(plain_loop_3x2_f32, f32, 6);
plain_loop!(plain_loop_2x2_f64, f64, 4);
plain_loop!(plain_loop_3x2_f64, f64, 6);
