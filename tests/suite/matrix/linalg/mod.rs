//! `costate::linalg`.

mod apart;
mod derivatives;
mod ties;
mod values;

use costate::ndarray::Array2;

use super::{assert_close, random};

/// A positive definite matrix with NaN above its diagonal, and the whole of it.
fn definite(n: usize) -> (Array2<f64>, Array2<f64>) {
    let root = random(n, n, 5);
    let whole = root.dot(&root.t()) + Array2::<f64>::eye(n);
    (Array2::from_shape_fn((n, n), |(i, j)| if i < j { f64::NAN } else { whole[[i, j]] }), whole)
}
