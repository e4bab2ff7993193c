//! The compiled half of the Python package. It takes stacks that the kernels can work on as they
//! are; the Python half makes such stacks of anything else.

#[macro_use]
mod arrays;
mod kernels;
mod rules;
mod solvers;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::kernels::{apply, derivative, nearest_rotation, polar, singular_values, svd};
    #[pymodule_export]
    use super::solvers::solve;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
