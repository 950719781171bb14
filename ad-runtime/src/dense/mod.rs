//! Dense matrix kernels. They compute values; only `layered` and `lifted` know of derivatives.
//!
//! Products and triangular solves are generic over [`Scalar`], so that one text serves floats, complex
//! numbers and lifted floats; factorizations are in `f64`. With the `linalg` feature, large `f64` and `f32`
//! operands go to `faer`. Products and LU also work without it.

#[cfg(feature = "linalg")]
mod cholesky;
#[cfg(feature = "linalg")]
pub(crate) mod faer;
mod layered;
mod lifted;
mod lu;
pub(crate) mod norms;
mod product;
#[cfg(feature = "linalg")]
mod qr;
mod recycled;
#[cfg(feature = "linalg")]
mod registers;
mod scalar;
#[cfg(feature = "linalg")]
mod stein;
mod storage;
mod triangle;
mod vector;

pub use layered::{Decomposition, Matrices};
pub use lifted::Map;
pub use lu::DenseLu;
pub use product::{is_block, multiply, product};
pub use recycled::{Recycled, recycled_map};
#[cfg(feature = "linalg")]
pub(crate) use registers::Registers;
pub use scalar::{RealScalar, Scalar};
pub use storage::{Layout, Storage, Structure};
pub use triangle::{Diag, Triangle, Uplo};
pub use vector::{add_guarded, add_scaled, all_finite, inner_guarded, is_plain, scale};
#[cfg(feature = "linalg")]
pub use {cholesky::DenseCholesky, qr::DenseQr, stein::Stein};

/// A vector of entries below 1 that no matrix of practice has a special relation to.
fn probe(n: usize) -> ndarray::Array1<f64> {
    ndarray::Array1::from_shape_fn(n, |i| ((i + 1) as f64).powi(2).sin())
}
