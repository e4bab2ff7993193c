//! nalgebra's fixed-size matrices pass in and out as they are.

use nalgebra::Matrix3x2;

#[test]
fn nalgebra_matrices_fit() {
    let y = Matrix3x2::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0);
    let mut svd = y.svd(true, true);
    svd.singular_values.apply(|sigma: &mut f64| *sigma = (*sigma - 1.0).max(0.0));
    assert!((Matrix3x2::from(fpsvt::svt(y.data.0, 1.0)) - svd.recompose().unwrap()).norm() < 1e-13);
}
