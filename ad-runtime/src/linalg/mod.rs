//! Dense linear algebra, with its derivatives.
//!
//! Every routine takes `f64` or `f32` arrays or views of any layout, and works in plain code too. A solve's
//! derivatives reuse its factors, so at any order they add O(n²) for each right-hand side. To solve often with
//! one matrix, keep an [`Lu`], a [`Cholesky`] or a [`Qr`].
//!
//! Routines for symmetric matrices read the lower triangle, and only it gets an adjoint.
//!
//! ```
//! use costate::ndarray::{Array1, Array2, array};
//! use costate::{Error, differentiate, linalg};
//!
//! #[differentiate]
//! fn compliance(stiffness: &Array2<f64>, load: &Array1<f64>) -> Result<f64, Error> {
//!     let displacement = linalg::solve(stiffness, load)?;
//!     Ok(load.dot(&displacement))
//! }
//!
//! let (value, (_, by_load)) = compliance::gradient(&array![[2.0, 0.0], [0.0, 4.0]], &array![2.0, 4.0])?;
//! assert_eq!((value, by_load), (6.0, array![2.0, 2.0]));
//! # Ok::<(), Error>(())
//! ```

mod determinant;
mod eigen;
mod factored;
mod factorizations;
mod factors;
mod quadratic;
mod singular;
mod solves;
mod system;
mod ties;

pub use determinant::{det, log_det};
pub use eigen::eigh;
pub use factorizations::{Cholesky, Lu, Qr};
pub use factors::cholesky;
use ndarray::ArrayView2;
pub use quadratic::{inverse_quadratic_form, quadratic_form};
pub use singular::svd;
pub use solves::{discrete_lyapunov, inv, inv_spd, lstsq, solve, solve_spd};

pub use crate::dense::{RealScalar, Scalar};
use crate::error::{Error, ErrorKind};
pub use crate::intrinsic::Columns;

/// The order of `a`, if it is square.
fn order<T>(a: ArrayView2<T>) -> Result<usize, Error> {
    match a.dim() {
        (rows, columns) if rows == columns => Ok(rows),
        (rows, columns) => {
            Err(Error::new(ErrorKind::Shape, format!("the matrix is {rows} × {columns}, but must be square")))
        }
    }
}

/// An error unless every entry is finite.
fn finite(a: ArrayView2<f64>) -> Result<(), Error> {
    match a.indexed_iter().find(|(_, entry)| !entry.is_finite()) {
        None => Ok(()),
        Some(((i, j), entry)) => {
            Err(Error::new(ErrorKind::NotFinite, format!("entry [{i}, {j}] of the matrix is {entry}")))
        }
    }
}
