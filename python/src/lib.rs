//! The compiled half of the Python package. It takes stacks that the kernels can work on as they
//! are; the Python half makes such stacks of anything else.

#[macro_use]
mod arrays;
mod kernels;
mod patches;
mod rules;
mod solvers;

// The module has not been tested on a free-threaded build.
#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::kernels::{
        apply, derivative, eigh, orthogonal, pinv, project_psd, rebuild, singular_values, svd,
    };
    #[pymodule_export]
    use super::patches::{grid, shrink_patches};
    #[pymodule_export]
    use super::rules::convex_levels;
    #[pymodule_export]
    use super::solvers::solve;

    /// The processors that this process may use, under its control group's quota too.
    #[pyo3::pyfunction]
    fn processors() -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
